"""The circuit as hardware would see it: its qubits, layers, noise and size."""

import hashlib
from collections import Counter

import pytest

from ftcompile.errors import InputError
from ftcompile.layout.rounds import step_rounds
from ftcompile.physical import size as forecasting
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.noise import NoiseModel
from ftcompile.physical.options import SkeletonOptions
from ftcompile.physical.round_kinds import SEVEN_TICK, SIX_TICK
from ftcompile.physical.size import circuit_size
from tests.physical.oracle import NOISE, both_rounds, step_ticks
from tests.physical.pieces import Piece, random_layout

RESETS, MEASUREMENTS = ("R", "RX", "RY"), ("M", "MX", "MY")
GATES = (*RESETS, *MEASUREMENTS, "CX", "CY", "H")


def layers(circuit):
    """Each tick's instructions as (name, rate, qubits)."""
    found = [[]]
    for instruction in circuit.flattened():
        if instruction.name == "TICK":
            found.append([])
        elif instruction.name not in ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "MPAD"):
            qubits = [t.value for t in instruction.targets_copy() if not t.is_combiner]
            found[-1].append((instruction.name, sum(instruction.gate_args_copy()), qubits))
    return found


@both_rounds
@pytest.mark.parametrize("seed", range(3))
def test_gates_join_neighbours_and_use_each_qubit_once_a_layer(seed, kind):
    circuit = build_circuit(random_layout(seed), 3, NoiseModel(), kind=kind)
    places = circuit.get_final_qubit_coordinates()
    assert len({tuple(place) for place in places.values()}) == circuit.num_qubits
    for layer in layers(circuit):
        assert {name for name, _, _ in layer} <= {*GATES, "MPP"}
        used = [q for name, _, qubits in layer if name in GATES for q in qubits]
        assert len(used) == len(set(used))
        for name, _, qubits in layer:
            for a, b in zip(qubits[::2], qubits[1::2], strict=True) if "C" in name else ():
                assert [abs(p - q) for p, q in zip(places[a], places[b], strict=True)] == [1, 1]


def closed_layout():
    piece = Piece(3)
    a, b = piece.patch((0, 0), state="y"), piece.patch((1, 1), "ns", "x", 1, hadamards=(2,))
    return piece.merge(1, {a: "e", b: "n"}, [(1, 0)]).read(2, a, "y").read(3, b, "x").layout()


def test_every_live_qubit_suffers_the_right_noise_in_every_layer_of_seven():
    rates = {"one_qubit": 0.01, "two_qubit": 0.02, "reset": 0.03, "measure": 0.04}
    noise = NoiseModel(**rates, idle=0.05, wait=0.06)
    after = {"H": 0.01, "CX": 0.02, "CY": 0.02}
    after |= dict.fromkeys(RESETS, 0.03) | dict.fromkeys(MEASUREMENTS, 0.04)
    live, expected, found = set(), Counter(), Counter()
    for tick, layer in enumerate(layers(build_circuit(closed_layout(), 3, noise, kind=SEVEN_TICK))):
        gates = {q: name for name, _, qubits in layer if name in GATES for q in qubits}
        live |= {q for q, name in gates.items() if name in RESETS}
        assert gates.keys() <= live
        idle = noise.wait if tick % 7 in (0, 6) else noise.idle
        number = tick // 7
        expected.update((number, q, after.get(gates.get(q), idle)) for q in live)
        found.update((number, q, rate) for _, rate, qubits in layer if rate for q in qubits)
        live -= {q for q, name in gates.items() if name in MEASUREMENTS}
    assert found == expected
    assert not live


@pytest.mark.parametrize("distance", [3, 5])
def test_every_live_qubit_suffers_the_right_noise_in_every_layer_of_six(distance):
    """The errors that a Y round moves to another tick are counted for their qubit alone."""
    noise = NoiseModel(
        one_qubit=0.01, two_qubit=0.02, reset=0.03, measure=0.04, idle=0.05, wait=0.05
    )
    after = {"H": 0.01, "CX": 0.02, "CY": 0.02}
    after |= dict.fromkeys(RESETS, 0.03) | dict.fromkeys(MEASUREMENTS, 0.04)
    live, expected, found = set(), Counter(), Counter()
    for tick, layer in enumerate(layers(build_circuit(closed_layout(), distance, noise))):
        gates = {q: name for name, _, qubits in layer if name in GATES for q in qubits}
        live |= {q for q, name in gates.items() if name in RESETS}
        assert gates.keys() <= live
        due = [(q, after.get(gates.get(q), noise.idle)) for q in live]
        struck = [(q, rate) for _, rate, qubits in layer if rate for q in qubits]
        for counter, errors in ((expected, due), (found, struck)):
            counter.update((q, rate, None if rate in (0.03, 0.04) else tick) for q, rate in errors)
        live -= {q for q, name in gates.items() if name in MEASUREMENTS}
    assert found == expected
    assert not live


def test_a_qubit_waits_in_the_six_tick_layers_that_reset_or_measure():
    piece = Piece(1)
    piece.patch((0, 0))
    circuit = build_circuit(piece.layout(), 3, NoiseModel(idle=0.05, wait=0.06))
    for layer in layers(circuit)[2:-2]:
        slow = any(name in (*RESETS, *MEASUREMENTS) for name, _, _ in layer)
        assert {rate for _, rate, _ in layer if rate} == {0.06 if slow else 0.05}


def test_seven_tick_circuits_keep_the_bytes_that_saved_shots_are_filed_under():
    text = str(build_circuit(random_layout(0), 3, NOISE, kind=SEVEN_TICK))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "b966f9375b581fcd"


@both_rounds
def test_the_moved_error_of_a_y_round_is_the_one_it_stands_for(kind):
    """Put each measurement error back on its measurement, and compare the error models."""
    circuit = build_circuit(closed_layout(), 5, NoiseModel(measure=0.01, reset=0.02), kind=kind)
    plain = type(circuit)()
    for op in circuit.without_noise().flattened():
        if op.name in MEASUREMENTS:
            plain.append(op.name, op.targets_copy(), 0.01)
        else:
            plain.append(op)
        if op.name in RESETS:
            plain.append("X_ERROR" if op.name == "R" else "Z_ERROR", op.targets_copy(), 0.02)
    assert "PAULI_CHANNEL_1" in str(circuit)
    ours, theirs = (each.flattened().detector_error_model() for each in (circuit, plain))
    assert ours.approx_equals(theirs, atol=1e-9)


@pytest.mark.parametrize("distance", [3, 7])
@pytest.mark.parametrize("force", [False, True])
@both_rounds
def test_rounds_and_forecast_match_the_circuit(distance, force, kind):
    layout, options = random_layout(5), SkeletonOptions(force=force)
    circuit = build_circuit(layout, distance, NOISE, options, kind)
    size = circuit_size(layout, distance, options)
    overhang = 1 if kind == SIX_TICK else 0  # Two more layers, and no TICK after the last.
    assert circuit.num_ticks == sum(step_ticks(layout, distance, kind)) + overhang
    assert sum(step_rounds(layout, distance)) == size.rounds
    assert size.rounds > layout.steps * distance
    assert circuit.num_qubits <= size.qubits < 2 * circuit.num_qubits
    assert circuit.num_detectors <= size.detectors < 3 * circuit.num_detectors


def test_the_seed_fixes_the_bytes_and_draws_the_branch():
    layout = random_layout(3)
    texts = [str(build_circuit(layout, 3, NOISE, SkeletonOptions(seed=s))) for s in (0, 0, 1, 2)]
    assert texts[0] == texts[1]
    assert len(set(texts)) > 1


@pytest.mark.parametrize(("state", "fails"), [("t", "x"), ("ht", "z"), ("input", None)])
@pytest.mark.parametrize("basis", ["x", "z"])
def test_magic_error_flips_the_readout_that_it_should(state, fails, basis):
    piece = Piece(1)
    layout = piece.read(1, piece.patch((0, 0), state=state, flipped=True), basis).layout()
    circuit = build_circuit(layout, 3, NoiseModel(), SkeletonOptions(magic_error=0.25))
    errors = [str(each) for each in circuit.detector_error_model() if each.type == "error"]
    assert errors == ["error(0.25) L0"] * (basis == fails)


@pytest.mark.parametrize("distance", [-3, 1, 4, 53])
def test_a_bad_distance_is_refused(distance):
    with pytest.raises(InputError, match="must be odd"):
        build_circuit(closed_layout(), distance, NOISE)


def test_an_oversized_circuit_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(forecasting, "machine_bytes", lambda: 10**6)
    with pytest.raises(InputError, match=r"qubits.*rounds.*steps or window"):
        build_circuit(closed_layout(), 51, NOISE)


def test_a_circuit_beyond_the_address_space_is_refused(monkeypatch):
    monkeypatch.setattr(forecasting, "address_space_bytes", lambda: 10**8)
    with pytest.raises(InputError, match=r"ulimit -v allows 0\.1 GB"):
        build_circuit(closed_layout(), 3, NOISE)


@pytest.mark.parametrize(
    ("options", "chance"),
    [
        (SkeletonOptions(magic_error=0.35), 0.35),
        (SkeletonOptions(magic_error=0.1, ccz_error=0.35), 0.35),
        (SkeletonOptions(ccz_error=0.35, window=(0, 0, 2, 1)), 0.3),
        (SkeletonOptions(magic_error=0.35, steps=(1, 2)), 0),
    ],
)
def test_a_ccz_state_fails_as_a_whole(options, chance):
    """One of seven errors strikes, and a window on two of the patches sees six of them."""
    piece = Piece(2)
    for x in range(3):
        piece.patch((x, 0), state="ccz", ccz=0, flipped=x == 1)
    circuit = build_circuit(piece.layout(), 3, NoiseModel(), options)
    flips = circuit.compile_detector_sampler(seed=0).sample(20_000, separate_observables=True)[1]
    assert flips.any(axis=1).mean() == pytest.approx(chance, abs=0.012)
