"""Sets of logical faults for a replay: drawn at a model's rates, or left by a real decoder."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ftcompile.layout.branch import branch_operations
from ftcompile.layout.exposure import Charge, Exposure
from ftcompile.layout.faults import Fault, OutcomeFault, PatchFault
from ftcompile.layout.model import Layout, Merge, Pauli, Readout
from ftcompile.physical.circuit import Lowering
from ftcompile.physical.decoding.decoders import compile_decoder
from ftcompile.physical.detector_model import error_model
from ftcompile.support.masks import members

_PAULIS: tuple[Pauli, Pauli] = ("x", "z")
_DETECTION_EVENTS_PER_BATCH = 1 << 28


class _FaultSite(NamedTuple):
    """Where faults strike, perhaps `only_if` a condition bit has a given value."""

    charge: Charge
    only_if: tuple[int, bool] | None


class FaultDrawer:
    """Faults as the patch-level mode has them, in shots that hold at least one.

    `charges` are those of the layout at its worst. What belongs to one way of a condition strikes
    only if the run goes that way. `magic` has a patch of each magic state, and the state's error.
    """

    def __init__(
        self,
        layout: Layout,
        charges: Sequence[Charge],
        rates: Exposure,
        magic: Mapping[int, float],
    ) -> None:
        self._layout = layout
        self._sites = list(_sites(layout, charges))
        means = [site.charge.amount * getattr(rates, site.charge.feature) for site in self._sites]
        self._magic = list(magic)
        self._ends = np.cumsum([0.0, *means, *-np.log1p(-np.array([*magic.values()]))])
        self.mean = float(self._ends[-1])
        self.chance = abs(float(np.expm1(-self.mean)))
        """That a shot holds any fault."""
        self._triples = defaultdict(list)
        for index, patch in enumerate(layout.patches):
            self._triples[patch.ccz].append(index)

    def draw(self, random: np.random.Generator) -> list[Fault]:
        # Faults come as a Poisson process, whose first event is known to fall within the shot.
        first = -np.log1p(-random.random() * self.chance)
        places = random.random(1 + random.poisson(max(0.0, self.mean - first))) * self.mean
        faults: list[Fault] = []
        for index in np.searchsorted(self._ends[1:-1], places, side="right").tolist():
            if index < len(self._sites):
                faults.append(_strike(self._sites[index], random))
            else:
                faults += self._spoil(self._magic[index - len(self._sites)], random)
        return faults

    def _spoil(self, index: int, random: np.random.Generator) -> list[Fault]:
        """A twirled T state has one error, and a CCZ state seven: Z on any of its patches."""
        patch = self._layout.patches[index]
        if patch.ccz is None:
            return [PatchFault(index, "x" if patch.state == "ht" else "z", patch.start)]
        triple = self._triples[patch.ccz]
        chosen = int(random.integers(1, 8))
        return [PatchFault(triple[place], "z", patch.start) for place in members(chosen)]


def _sites(layout: Layout, charges: Sequence[Charge]) -> Iterator[_FaultSite]:
    choices = {(op.patch, op.step): op for op in layout.readouts() if op.condition is not None}
    for charge in charges:
        readout = choices.get((-1 if charge.patch is None else charge.patch, charge.start))
        if charge.merge is not None and charge.merge.condition is not None:
            bit = charge.merge.condition
            yield _FaultSite(charge, (bit, True))
            if charge.patch is not None:
                yield _FaultSite(charge._replace(feature="idle"), (bit, False))
        elif charge.feature == "y" and readout and readout.basis != readout.basis_if_set:
            assert readout.condition is not None
            yield _FaultSite(charge, (readout.condition, readout.basis_if_set == "y"))
        else:
            yield _FaultSite(charge, None)


def _strike(site: _FaultSite, random: np.random.Generator) -> Fault:
    """X or Z on a patch. On a route, a wrong outcome or the merge's own Pauli on an operand."""
    charge = site.charge
    coin = int(random.integers(2))
    time = int(random.integers(charge.start, charge.stop)) + 1
    if charge.patch is not None:
        return PatchFault(charge.patch, _PAULIS[coin], time, site.only_if)
    assert charge.merge is not None
    if coin:
        return OutcomeFault(charge.merge.outcome)
    operand = charge.merge.operands[random.integers(len(charge.merge.operands))]
    return PatchFault(operand.patch, operand.pauli, time, site.only_if)


def conditions_of(layout: Layout) -> list[int]:
    return sorted({op.condition for op in layout.operations if op.condition is not None})


def every_branch(layout: Layout) -> Iterator[tuple[dict[int, bool], Layout]]:
    """Each setting of the conditions, and the layout with its operations fixed that way."""
    ways: dict[bool, dict[int, Merge | Readout]] = {
        way: {op.outcome: op for op in branch_operations(layout, force=way)}
        for way in (False, True)
    }
    conditions = conditions_of(layout)
    for setting in product((False, True), repeat=len(conditions)):
        values = dict(zip(conditions, setting, strict=True))
        chosen = (
            ways[op.condition is not None and values[op.condition]].get(op.outcome)
            for op in layout.operations
        )
        yield values, replace(layout, operations=tuple(op for op in chosen if op is not None))


class DecodedBranch:
    """Samples and decodes the physical circuit of one branch, whose operations are all fixed.

    What the decoder gets wrong is a set of flows. Any logical faults that flip just those flows do
    the same to the branch, whatever states enter it, so one such set stands for the shot.
    """

    def __init__(self, lowering: Lowering, decoder: str, seed: int) -> None:
        circuit = lowering.circuit()
        self._sampler = circuit.compile_detector_sampler(seed=seed)
        self._decoder = compile_decoder(decoder, error_model(circuit))
        self._batch = max(1, _DETECTION_EVENTS_PER_BATCH // max(1, circuit.num_detectors))
        self._basis: dict[int, tuple[int, frozenset[Fault]]] = {}
        for flows, fault in _effects(lowering):
            flows, others = self._reduce(flows)
            if flows:
                self._basis[flows.bit_length()] = flows, others ^ {fault}

    def failed_shots(self, shots: int) -> list[list[Fault]]:
        """The faults of each shot that fails, out of `shots` more."""
        failed = []
        for first in range(0, shots, self._batch):
            events, flips = self._sampler.sample(
                min(self._batch, shots - first), separate_observables=True, bit_packed=True
            )
            flips ^= self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
            for row in flips[flips.any(axis=1)]:
                rest, faults = self._reduce(int.from_bytes(row.tobytes(), "little"))
                assert not rest, "faults on the patches and outcomes can flip any flows"
                failed.append(sorted(faults, key=repr))
        return failed

    def _reduce(self, flows: int) -> tuple[int, frozenset[Fault]]:
        """Gaussian elimination: the flows that are left, and the faults that flip the others."""
        faults = frozenset[Fault]()
        while flows.bit_length() in self._basis:
            flipped, cause = self._basis[flows.bit_length()]
            flows ^= flipped
            faults ^= cause
        return flows, faults


def _effects(lowering: Lowering) -> Iterator[tuple[int, Fault]]:
    """The flows that each single logical fault flips."""
    for patch, history in lowering.flows.history.items():
        for time, x, z in history:
            yield z, PatchFault(patch, "x", time)
            yield x, PatchFault(patch, "z", time)
    for merge, flows in zip(lowering.skeleton.merges, lowering.flows.outcomes, strict=True):
        yield flows, OutcomeFault(merge.outcome)
