"""The branch and the part of a layout that are sampled, and what is expected of them."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ftcompile.errors import InputError
from ftcompile.layout.branch import branch_operations
from ftcompile.layout.exposure import Charge, Exposure, charges, total
from ftcompile.layout.model import MAGIC_STATES, Layout
from ftcompile.layout.supply import Magic
from ftcompile.physical.sampling.options import SamplingOptions
from ftcompile.physical.sampling.results import SimulationResult
from ftcompile.physical.sampling.shots import Count
from ftcompile.physical.sampling.statistics import interval
from ftcompile.physical.signatures import Signatures
from ftcompile.physical.skeleton import Skeleton, skeleton_of
from ftcompile.support.arguments import argument


class Law(Protocol):
    """How often each feature of a layout fails."""

    @property
    def threshold(self) -> float: ...
    def unit_errors(self, distance: int, p: float) -> Exposure: ...


class MagicProtocol(Protocol):
    """A protocol that makes magic states."""

    @property
    def name(self) -> str: ...
    @property
    def error(self) -> float: ...


class Expectations(NamedTuple):
    """What `resources` knows, which this package may not import.

    `uncertainty` gives the factor either side of the law's error that makes a 95% interval.
    `protocols` gives those that `estimate` would use at a distance and p, or none.
    `port_rounds` is how many times √d rounds a noiseless port takes off the law's exposure.
    """

    law: Law | None
    uncertainty: Callable[[Exposure, int, float], float] | None
    protocols: Callable[[int, float], Mapping[Magic, MagicProtocol]]
    port_rounds: float = 0.0


class Part:
    """What the options select. `magic` has one patch of each magic state in it, with its kind.

    A fault that reaches the edge of the part is harmful if the part is `cut` out. Otherwise faults
    strike only the part, but the whole layout decides whether they do harm.
    """

    def __init__(
        self, layout: Layout, options: SamplingOptions, expected: Expectations, *, cut: bool
    ) -> None:
        self.layout, self.options, self.law = layout, options, expected.law
        self._uncertainty = expected.uncertainty
        self._protocols = cache(expected.protocols)
        self._port_rounds = expected.port_rounds
        self._cut = cut
        chosen = options.skeleton()
        self.operations = branch_operations(layout, chosen.seed, chosen.force)
        self.magic = _magic_states(skeleton_of(layout, chosen))
        self._harmful_exposure = cache(self._count_harmful)

    @cached_property
    def effects(self) -> Signatures:
        chosen = self.options.skeleton()
        judged = chosen if self._cut else replace(chosen, steps=None, window=None)
        return Signatures(skeleton_of(self.layout, judged))

    def charges(self, distance: int) -> list[Charge]:
        steps, window = self.options.steps, self.options.window
        return list(
            charges(self.layout, self.operations, distance=distance, steps=steps, window=window)
        )

    def injected_errors(self, distance: int, p: float) -> dict[Magic, float]:
        """The error to put on each kind of magic state as it enters."""
        if not self.options.inject_magic:
            return dict.fromkeys(self.magic.values(), 0.0)
        errors = self._state_errors(distance, p)
        if errors is None:
            raise InputError(
                f"no protocol of the supply {self.layout.supply.kind} is known at p = {p:g}; "
                f"give {argument('magic_error')}"
            )
        return errors

    def result(self, mode: str, distance: int, p: float, count: Count) -> SimulationResult:
        """The sampled `count`, beside the prediction and the magic states' error."""
        options = self.options
        errors = self._state_errors(distance, p)
        magic_faults = None if errors is None else self._magic_faults(errors)
        from_protocols = errors and options.magic_error is None
        protocols = self._protocols(distance, p) if from_protocols else {}
        predicted, predicted_low, predicted_high = self._prediction(distance, p)
        low, high = interval(count.shots, count.errors)
        return SimulationResult(
            source=self.layout.circuit.name,
            mode=mode,
            noise=options.family().name,
            round=options.round_kind().name,
            decoder=options.decoder,
            distance=distance,
            p=p,
            shots=count.shots,
            errors=count.errors,
            rate=count.errors / count.shots,
            rate_low=low,
            rate_high=high,
            predicted_rate=predicted,
            predicted_low=predicted_low,
            predicted_high=predicted_high,
            magic_states=len(self.magic),
            magic_error=None if errors is None else self._mean_error(errors),
            magic_rate=None if magic_faults is None else _any_of(magic_faults),
            magic_injected=options.inject_magic,
            magic_protocols={kind: protocol.name for kind, protocol in protocols.items()},
            branch_seed=options.skeleton().seed if options.branch == "random" else None,
        )

    def _state_errors(self, distance: int, p: float) -> dict[Magic, float] | None:
        """The error of each kind of state in the part, or None if it is not known."""
        kinds = set(self.magic.values())
        given = self.options.magic_error
        if given is not None or not kinds:
            return dict.fromkeys(kinds, given or 0.0)
        protocols = self._protocols(distance, p)
        return {kind: protocols[kind].error for kind in kinds} if protocols else None

    def _mean_error(self, errors: Mapping[Magic, float]) -> float:
        counts = Counter(self.magic.values())
        return math.fsum(errors[kind] * (n / len(self.magic)) for kind, n in counts.items())

    def _magic_faults(self, errors: Mapping[Magic, float]) -> float:
        return -math.fsum(math.log1p(-errors[kind]) for kind in self.magic.values())

    def _count_harmful(self, distance: int) -> Exposure:
        """The exposure, less the share of its faults that act trivially."""
        found = self.charges(distance)
        shares = self.effects.harmful_shares(found).tolist()
        pairs = zip(found, shares, strict=True)
        harmful = total(charge._replace(weight=charge.weight * share) for charge, share in pairs)
        if not self._cut:  # Only a physical circuit has ports.
            return harmful
        lost = self._harmful_ports() * self._port_rounds * math.sqrt(distance)
        return harmful._replace(padding=harmful.padding - lost)

    def _harmful_ports(self) -> float:
        """The ports of noisy patches, each counted by the share of its errors that do harm."""
        ports = []
        for number, life in skeleton_of(self.layout, self.options.skeleton()).patches.items():
            if life.noisy and life.is_input:
                ports.append((number, life.start))
            if life.noisy and life.readout is None:
                ports.append((number, life.end))
        patches, times = np.array(ports, np.int64).reshape(-1, 2).T
        effects = [self.effects.of_errors(2 * patches + pauli, times) for pauli in (0, 1)]
        return float(np.count_nonzero(effects)) / 2

    def _prediction(self, distance: int, p: float) -> list[float | None]:
        """The model's rate, and the lower and upper ends of its interval."""
        if self.law is None or p >= self.law.threshold:
            return [None] * 3
        exposure = self._harmful_exposure(distance)
        faults = max(0.0, float(np.dot(exposure, self.law.unit_errors(distance, p))))
        magic = self._magic_faults(self.injected_errors(distance, p))
        if self._uncertainty is None:
            return [_any_of(faults + magic), None, None]
        factor = self._uncertainty(exposure, distance, p)
        return [_any_of(mean + magic) for mean in (faults, faults / factor, faults * factor)]


def _magic_states(skeleton: Skeleton) -> dict[int, Magic]:
    """The kind of each magic state, by its patch. A CCZ state goes by the last of its three."""
    states = {}
    for index, life in skeleton.patches.items():
        if life.state in MAGIC_STATES:
            state = ("patch", index) if life.ccz is None else ("ccz", life.ccz)
            states[state] = index, MAGIC_STATES[life.state]
    return dict(states.values())


def _any_of(mean_faults: float) -> float:
    """The chance of at least one fault, if their number is Poisson. Never −0.0."""
    return abs(math.expm1(-mean_faults))
