"""Single logical faults whose effect can be worked out on paper."""

import numpy as np
import pytest

import ftcompile
from ftcompile.checks.replay import faulty
from ftcompile.checks.replay.faulty import replay_with_faults
from ftcompile.checks.work import Allowance
from ftcompile.layout.faults import OutcomeFault, PatchFault
from tests.checks.samples import CONTROL, HELPER, MAGIC, TARGET, closed_ccz, cnot_then_t

SHOTS = 2000


def means(layout, faults, shots=SHOTS):
    harms = list(replay_with_faults(layout, [faults] * shots, np.random.default_rng(0)))
    wrong, infidelity = (sum(getattr(h, k).sum() for h in harms) for k in ("wrong", "infidelity"))
    bits = {qubit for harm in harms for qubit, chances in harm.bits.items() if chances.any()}
    return wrong / shots, infidelity / shots, bits


@pytest.mark.parametrize(
    ("faults", "wrong", "infidelity", "bits"),
    [
        ([], 0, 0, set()),
        ([PatchFault(CONTROL, "x", 0)], 1, 1, {0, 1}),
        ([PatchFault(CONTROL, "x", 1)], 1, 1, {0}),
        ([PatchFault(CONTROL, "z", 3)], 0, 1, set()),
        ([PatchFault(CONTROL, "x", 2), PatchFault(CONTROL, "x", 5)], 0, 0, set()),
        ([PatchFault(HELPER, "x", 0)], 0, 0, set()),
        ([PatchFault(MAGIC, "z", 3)], 0, 1, set()),
        # The feed-forward then applies S or its inverse, whose fidelity is 1/2.
        ([OutcomeFault(3)], 0, 0.5, set()),
        # This X spoils only a readout in Y, which is chosen half of the time.
        ([PatchFault(MAGIC, "x", 5)], 0, 0.5, set()),
        ([PatchFault(MAGIC, "x", 5, only_if=(6, False))], 0, 0, set()),
        ([PatchFault(TARGET, "x", 6, only_if=(6, True))], 0.5, 0.5, {1}),
    ],
)
def test_faults_in_a_cnot_and_a_t(faults, wrong, infidelity, bits):
    found = means(cnot_then_t(), faults)
    assert found[:2] == pytest.approx((wrong, infidelity), abs=0.04 if infidelity else 0)
    assert found[2] == bits


def test_a_wrong_outcome_in_a_ccz_gadget_leaves_a_cz():
    """|tr CZ / 4|² is 1/4."""
    assert means(closed_ccz(), [OutcomeFault(0)])[:2] == pytest.approx((0, 0.75), abs=0.04)


def test_a_record_that_cannot_occur_is_a_wrong_output():
    layout = ftcompile.compile("qreg q[1]; creg c[1]; reset q[0];", effort=0)
    assert means(layout, [], 16)[:2] == (0, 0)
    layout = ftcompile.compile("qreg q[1]; creg c[1]; measure q[0] -> c[0];", effort=0)
    assert means(layout, [PatchFault(0, "x", 0)], 64)[0] == 1


def test_the_size_of_the_batches_changes_nothing(monkeypatch):
    layout = ftcompile.compile("gidney:n=3", effort=0)
    shots = [[OutcomeFault(merge.outcome)] for merge in layout.merges()][:12]

    def run():
        harms = list(replay_with_faults(layout, shots, np.random.default_rng(0)))
        return len(harms), np.concatenate([[h.wrong, h.infidelity] for h in harms], axis=1)

    count, together = run()
    monkeypatch.setattr(faulty, "_WORK_OF_A_BATCH", Allowance(0, 0))
    more, alone = run()
    assert more == 12 > count
    assert len(set(together[1])) > 1
    assert alone == pytest.approx(together, abs=1e-6)
