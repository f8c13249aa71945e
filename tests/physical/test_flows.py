"""The physical circuit does what the patch-level circuit does, and its observables miss nothing."""

import numpy as np
import pytest
import stim

from ftcompile.api.compile import compile
from ftcompile.layout.branch import branch_operations
from ftcompile.layout.model import Readout
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.flows import logical_flows
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.round_kinds import SIX_TICK
from ftcompile.physical.skeleton import skeleton_of
from tests.physical.oracle import both_rounds, patch_circuit, step_ticks
from tests.physical.pieces import Piece, physical, random_layout, turned


def claimed_flows(layout, distance, options, records):
    """Each observable as a patch-level flow, with the sign that the physical circuit gives it."""
    circuit = build_circuit(layout, distance, NoiseModel(), options)
    detectors, observables = circuit.compile_m2d_converter(skip_reference_sample=True).convert(
        measurements=circuit.compile_sampler(seed=1).sample(32), separate_observables=True
    )
    assert (detectors == detectors[0]).all()
    assert (observables == observables[0]).all()
    skeleton = skeleton_of(layout, options)
    flows = logical_flows(skeleton)
    assert circuit.num_observables == flows.total
    bits = {
        merge.outcome: mask for merge, mask in zip(skeleton.merges, flows.outcomes, strict=True)
    }
    for op in layout.readouts():
        bits[op.outcome] = flows.readouts[op.patch]
    claimed = []
    for k, negative in enumerate(observables[0]):
        before, after = (stim.PauliString(len(layout.patches)) for _ in range(2))
        for number, life in skeleton.patches.items():
            ends = (before, life.start, life.is_input), (after, life.end, not life.readout)
            for pauli, time, is_open in ends:
                _, x, z = flows.carried(number, time)
                pauli[number] = "IXZY"[(x >> k & 1) + 2 * (z >> k & 1)] if is_open else "I"
        used = [records[bit] for bit, mask in bits.items() if mask >> k & 1]
        claimed.append(
            stim.Flow(input=before, output=-after if negative else after, measurements=used)
        )
    return claimed


def rank(flows, qubits):
    basis = []
    for flow in flows:
        vector = sum(1 << record for record in flow.measurements_copy())
        for pauli in (flow.input_copy(), flow.output_copy()):
            # Stim numbers I, X, Y, Z from 0 to 3, so a product of Paulis is their XOR.
            vector = vector << 2 * qubits | sum(each << 2 * q for q, each in enumerate(pauli))
        for row in basis:
            vector = min(vector, vector ^ row)
        basis += [vector] * bool(vector)
    return len(basis)


def check_flows(layout, distance, options):
    logical, records = patch_circuit(layout, options.seed, options.force)
    claimed = claimed_flows(layout, distance, options, records)
    assert logical.has_all_flows(claimed)
    discarded = len(list(layout.readouts()))  # Each leaves a flow 1 -> Z on its reset qubit.
    assert rank(claimed, len(layout.patches)) == len(claimed)
    assert len(claimed) == len(logical.flow_generators()) - discarded
    return claimed


@pytest.mark.parametrize("seed", range(16))
def test_random_layouts_have_exactly_the_patch_level_flows(seed):
    check_flows(random_layout(seed), 5 if seed % 4 == 0 else 3, SkeletonOptions(seed=seed))


@pytest.mark.parametrize("force", [False, True])
def test_an_adder_has_exactly_the_patch_level_flows_in_both_branches(force):
    check_flows(compile("gidney:n=3"), 3, SkeletonOptions(force=force))


@pytest.mark.parametrize("distance", [3, 5, 7, 9])
@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize("flip", [False, True])
def test_s_gate_has_its_signs(distance, mirror, flip):
    """S by a Y patch, then H and Y readout: every source of a sign at once."""
    piece = Piece(3)
    data, y = piece.patch((0, 0), hadamards=(2,)), piece.patch((1, 0), state="y")
    piece.merge(1, {data: "e", y: "w"}).read(2, y, "x").read(2, data, "y")
    check_flows(turned(piece.layout(), mirror, flip), distance, SkeletonOptions())


def test_a_wrong_sign_is_noticed():
    layout = random_layout(1)
    flow = check_flows(layout, 3, SkeletonOptions())[0]
    wrong = stim.Flow(
        input=flow.input_copy(), output=-flow.output_copy(), measurements=flow.measurements_copy()
    )
    assert not patch_circuit(layout)[0].has_flow(wrong)


def logical_errors(layout):
    """Each (time, patch, Pauli) at which a patch holds a qubit as a step begins."""
    ends = {op.patch: op for op in branch_operations(layout) if isinstance(op, Readout)}
    for number, patch in enumerate(layout.patches):
        end = ends[number].step + (ends[number].basis == "y") if number in ends else patch.end
        for time in range(patch.start + (patch.state in ("x", "y", "z")), end):
            yield from ((time, number, pauli) for pauli in "xz")


def physical_flips(layout, distance, errors, kind=SIX_TICK):
    """Put each logical operator along an edge of its patch, in a shot of its own.

    It strikes in a step's second tick, before any gate of that step.
    """
    circuit = build_circuit(layout, distance, NoiseModel(), kind=kind).flattened()
    qubit_at = {tuple(place): q for q, place in circuit.get_final_qubit_coordinates().items()}
    starts = np.cumsum([0, *step_ticks(layout, distance, kind)]) + 1
    simulator = stim.FlipSimulator(batch_size=len(errors))
    ticks, waiting = 0, dict(enumerate(errors))
    for instruction in circuit:
        if instruction.name in ("CX", "TICK"):
            for shot in [shot for shot, (time, _, _) in waiting.items() if starts[time] == ticks]:
                time, number, pauli = waiting.pop(shot)
                patch = layout.patches[number]
                side = "n" if (patch.z_sides == "ns") == (pauli == "z") else "w"
                left, top = (2 * (distance + 1) * axis + 1 for axis in patch.tile)
                mask = np.zeros((circuit.num_qubits, len(errors)), dtype=bool)
                for k in range(0, 2 * distance, 2):
                    mask[qubit_at[(left + k, top) if side == "n" else (left, top + k)], shot] = True
                basis = physical(patch, side, time - 1).upper()
                simulator.broadcast_pauli_errors(pauli=basis, mask=mask)
        simulator.do(instruction)
        ticks += instruction.name == "TICK"
    assert not simulator.get_detector_flips().any()
    return simulator.get_observable_flips().any(axis=0).tolist()


@both_rounds
@pytest.mark.parametrize("source", [0, 1, 2, 3, "gidney:n=2"])
def test_a_logical_error_is_caught_unless_it_acts_trivially(source, kind):
    layout = compile(source) if isinstance(source, str) else random_layout(source)
    errors = list(logical_errors(layout))
    flows = patch_circuit(layout)[0].flow_generators()
    harmful = [not patch_circuit(layout, error=error)[0].has_all_flows(flows) for error in errors]
    assert physical_flips(layout, 3, errors, kind) == harmful
    assert any(harmful)


def test_an_error_that_fixes_the_state_is_not_a_failure():
    piece = Piece(2)
    piece.patch((0, 0), state="z")
    assert physical_flips(piece.layout(), 3, [(1, 0, "x"), (1, 0, "z")]) == [True, False]
