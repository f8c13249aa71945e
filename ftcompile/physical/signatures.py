"""Which logical faults do harm. A fault's signature is a 64-bit hash of the flows that it flips."""

import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ftcompile.layout.exposure import Charge
from ftcompile.physical.flows import logical_flows
from ftcompile.physical.skeleton import Skeleton

Indices = NDArray[np.int64]


class Signatures:
    """The signature of every fault in a skeleton. A harmful set XORs to 0 with chance 2^-64."""

    def __init__(self, skeleton: Skeleton) -> None:
        coin = random.Random(0)
        flows = logical_flows(skeleton, lambda _: coin.getrandbits(64))
        bits = (merge.outcome for merge in skeleton.merges)
        self.outcomes = dict(zip(bits, flows.outcomes, strict=True))
        self._stride = skeleton.steps.stop + 1
        rows = [(patch, row) for patch in sorted(flows.history) for row in flows.history[patch]]
        self._keys = np.array([patch * self._stride + row.time for patch, row in rows], np.int64)
        # An X error flips the flows that carry Z, and a Z error those that carry X.
        self._errors = np.array([(row.z, row.x) for _, row in rows], np.uint64).reshape(-1, 2)

    def of_errors(self, targets: Indices, times: Indices) -> NDArray[np.uint64]:
        """Target 2i is an X error on patch i, and 2i + 1 a Z error."""
        patches, paulis = np.divmod(targets, 2)
        rows = np.searchsorted(self._keys, patches * self._stride + times, side="right") - 1
        return np.asarray(self._errors[rows, paulis])

    def harmful_shares(self, charges: Sequence[Charge]) -> NDArray[np.float64]:
        """The share of each charge's faults that flip a flow. Beyond a window's edge, all do."""
        targets = [fault_targets(charge) for charge in charges]
        counts = np.array([len(each) for each in targets], np.int64)
        owners = np.repeat(np.arange(len(charges)), counts)
        patches, paulis = np.divmod(np.array([t for each in targets for t in each], np.int64), 2)
        steps = np.array([(each.start, each.stop) for each in charges], np.int64).reshape(-1, 2)
        first, stop = patches * self._stride + steps[owners].T + 1
        harmful_times = self._harmful_before(stop, paulis) - self._harmful_before(first, paulis)
        harmful = harmful_times / (stop - first)
        harmful[~np.isin(patches, self._keys // self._stride)] = 1
        shares = np.bincount(owners, harmful, len(charges)) / counts
        for index, charge in enumerate(charges):
            if charge.patch is None and charge.merge is not None:
                # Half of a route's faults are a wrong outcome.
                outcome_share = 0 if self.outcomes.get(charge.merge.outcome) == 0 else 1
                shares[index] = (shares[index] + outcome_share) / 2
        return np.asarray(shares)

    def _harmful_before(self, keys: Indices, paulis: Indices) -> Indices:
        """At how many earlier pairs of a patch and a time an error of this kind is harmful."""
        harmful = self._errors != 0
        spans = np.diff(self._keys, append=self._keys[-1:])[:, None] * harmful
        rows = np.searchsorted(self._keys, keys, side="right") - 1
        before = (np.cumsum(spans, axis=0) - spans)[rows, paulis]
        return np.asarray(before + (keys - self._keys[rows]) * harmful[rows, paulis])


def fault_targets(site: Charge) -> list[int]:
    """The errors that a fault here may leave on a patch, numbered as in `of_errors`."""
    if site.patch is not None:
        return [2 * site.patch, 2 * site.patch + 1]
    assert site.merge is not None
    return [2 * operand.patch + "xz".index(operand.pauli) for operand in site.merge.operands]
