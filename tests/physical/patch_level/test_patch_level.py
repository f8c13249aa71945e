import math
import random

import numpy as np
import pytest
import stim

from ftcompile.layout.branch import branch_operations
from ftcompile.layout.exposure import Exposure, charges
from ftcompile.layout.model import Merge, Operand, Patch, Readout
from ftcompile.physical.calibration.pieces import bare_layout
from ftcompile.physical.patch_level.sampler import PatchSampler
from ftcompile.physical.sampling.shots import SamplingGoal
from ftcompile.physical.signatures import Signatures
from ftcompile.physical.skeleton import skeleton_of
from tests.physical.pieces import random_layout


def sample(layout, magic=(), magic_error=0.0, shots=200_000, **rates):
    found = list(charges(layout, branch_operations(layout), distance=3))
    sampler = PatchSampler(layout, found, Signatures(skeleton_of(layout)), magic)
    rng = np.random.default_rng(0)
    return sampler.sample(
        Exposure(**rates)._asdict(), magic_error, SamplingGoal(shots), rng, lambda _: None
    )


def rate(tally):
    return tally.count.errors / tally.count.shots


def odd(mean):
    """The chance that a Poisson count is odd."""
    return (1 - math.exp(-2 * mean)) / 2


def test_faults_of_one_kind_cancel_in_pairs():
    tally = sample(bare_layout("open", [Patch((0, 0), 0, 10, "input", "ns")]), idle=0.1)
    assert rate(tally) == pytest.approx(1 - (1 - odd(0.5)) ** 2, rel=0.01)


def test_a_z_error_does_no_harm_to_a_zero():
    tally = sample(bare_layout("zero", [Patch((0, 0), 0, 10, "z", "ns")]), idle=0.02)
    assert rate(tally) == pytest.approx(odd(0.1), rel=0.03)
    assert tally.by_tile.sum() == pytest.approx(0.1 * tally.count.shots, rel=0.03)


def test_route_faults_fall_on_the_route_and_magic_faults_on_the_state():
    patches = [Patch((0, 0), 0, 1, "input", "ew"), Patch((3, 0), 0, 1, "t", "ew")]
    merge = Merge(0, (Operand(0, "z", "e"), Operand(1, "z", "w")), ((1, 0), (2, 0)), 0)
    layout = bare_layout("t", patches, [merge, Readout(1, 1, "x", 0)])
    tally = sample(layout, magic=[1], magic_error=0.02, route=0.01)
    assert tally.by_tile[0] / tally.count.shots == pytest.approx([0, 0.01, 0.01, 0.02], rel=0.1)
    assert tally.magic_faults == tally.by_tile[0, 3]


def test_a_rare_fault_needs_no_more_time_than_a_common_one():
    layout = bare_layout("open", [Patch((0, 0), 0, 10, "input", "ns")])
    assert rate(sample(layout, shots=10**15, idle=1e-12)) == pytest.approx(1e-11, rel=0.05, abs=0)


def final_state(skeleton, faults):
    """Stim's stabilizers at the end, all outcomes at their first possible value, with those."""
    simulator, spare = stim.TableauSimulator(), max(skeleton.patches) + 1
    simulator.set_num_qubits(2 * spare)
    record = []

    def measure(factors):
        product = stim.PauliString("*".join(f"{pauli.upper()}{i}" for i, pauli in factors))
        record.append(simulator.peek_observable_expectation(product) == -1)
        simulator.postselect_observable(product, desired_value=record[-1])

    for step in skeleton.steps:
        for i, life in skeleton.patches.items():
            if life.start == step:
                start = f"H {i}\nCX {i} {i + spare}" if life.is_input else f"R{life.state} {i}"
                simulator.do(stim.Circuit(start))
        for merge in skeleton.merges:
            if merge.step == step:
                measure((operand.patch, operand.pauli) for operand in merge.operands)
        for target, time in faults:
            if time == step + 1:
                simulator.do(stim.Circuit(f"{'XZ'[target % 2]} {target // 2}"))
        for i, life in skeleton.patches.items():
            if life.end == step + 1 and life.readout:
                measure([(i, life.readout)])
    return record, simulator.canonical_stabilizers()


def test_a_signature_is_zero_exactly_when_stim_sees_no_change():
    verdicts = []
    for seed in range(6):
        skeleton, coin = skeleton_of(random_layout(seed)), random.Random(seed)
        effects, clean = Signatures(skeleton), final_state(skeleton, [])
        for _ in range(25):
            patch, life = coin.choice(list(skeleton.patches.items()))
            faults = [
                (2 * patch + coin.randrange(2), coin.randint(life.start + 1, life.end))
                for _ in range(coin.randint(1, 2))
            ]
            harmless = not np.bitwise_xor.reduce(effects.of_errors(*np.array(faults).T))
            assert harmless == (final_state(skeleton, faults) == clean)
            verdicts.append(harmless)
    assert 10 < sum(verdicts) < len(verdicts) - 10


@pytest.mark.parametrize("seed", range(4))
def test_the_harmful_share_of_each_charge_is_what_sampling_finds(seed):
    layout = random_layout(seed)
    found = list(charges(layout, branch_operations(layout), distance=3))
    rates = dict.fromkeys(Exposure._fields, 0.1)
    shares = Signatures(skeleton_of(layout)).harmful_shares(found)
    expected = 2000 * shares * [charge.amount for charge in found]
    seen = sample(layout, shots=20_000, **rates).by_charge
    assert np.all(np.abs(seen - expected) <= 5 * np.sqrt(expected))
    assert 0 <= shares.min() < shares.max() <= 1
