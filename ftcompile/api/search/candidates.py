"""A circuit as the search holds it: packed for the workers, with a first guess at what it needs."""

from collections import Counter
from typing import NamedTuple

import msgspec

from ftcompile.api.search.layouts import KEPT
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.counts import Counts, count
from ftcompile.compiler.options import CompileOptions, main_magic
from ftcompile.layout.supply import Magic, Supply, SupplyKind
from ftcompile.resources.pricing.workload import Workload
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.search.forecast import Profile
from ftcompile.resources.search.menu import Thoroughness, thoroughness_for
from ftcompile.resources.supplies.catalog import SEARCHED
from ftcompile.synthesis.recognition import variants


class RotationChoice(NamedTuple):
    """How rotations were synthesised: the keywords `rotations` and `rotation_error` of one run."""

    method: str
    error: float


class Candidate(NamedTuple):
    """A circuit that may do the job.

    The compiler may rewrite a circuit's Toffolis, and each result is a *form* of the circuit. The
    counts here are those of the form that it tries first.

    Attributes:
        packed: The circuit as MessagePack. Pickle is slow on it, and a worker may not see its file.
        inputs: The qubits of its input registers, each of which holds a tile from the start.
        loose_t_gates: The T gates that are no part of a Toffoli or an And.
        forms_differ: Whether its forms differ in qubits or in T count.
        notes: For the report of any estimate of it.
    """

    name: str
    packed: bytes
    counts: Counts
    inputs: int
    gates: int
    toffolis: int
    loose_t_gates: int
    forms_differ: bool
    rotation_error: float
    notes: tuple[str, ...] = ()
    rotations: RotationChoice | None = None

    @classmethod
    def of(cls, circuit: Circuit, *, as_written: bool) -> "Candidate":
        forms = [circuit]
        # Rewriting a circuit that is too large to probe would take many seconds.
        if not as_written and thoroughness_for(len(circuit.gates)).probed:
            forms = [variant.circuit for variant in variants(circuit)]
        counts = [count(form) for form in forms]
        names = Counter(gate.name for gate in forms[0].gates)
        return cls(
            name=circuit.name,
            packed=msgspec.msgpack.encode(circuit),
            counts=counts[0],
            inputs=sum(r.size for r in circuit.registers if r.role == "input"),
            gates=len(forms[0].gates),
            toffolis=names["and"] + names["ccx"],
            loose_t_gates=names["t"] + names["tdg"],
            forms_differ=len({(each.qubits, each.t_count) for each in counts}) > 1,
            rotation_error=circuit.rotation_error,
        )

    def profiles(self, magic: SupplyKind | None) -> dict[SupplyKind, Profile]:
        """A guess from the counts, for the kind of supply given or for each that is of any use."""
        kinds = [magic] if magic else [kind for kind in SEARCHED if self._can_use(kind)]
        if not kinds:  # The circuit needs no states, so any one kind will do.
            kinds = [SEARCHED[0]]
        return {kind: self.profile(kind) for kind in kinds}

    def profile(self, kind: SupplyKind) -> Profile:
        return Profile.from_counts(self.counts, self.gates, self._states(kind), self.rotation_error)

    @property
    def has_one_smallest_chip(self) -> bool:
        """Whether no limit gives a smaller chip than that to which too tight a limit is raised."""
        return True

    @property
    def thoroughness(self) -> Thoroughness:
        return thoroughness_for(self.gates)

    def workload(self, options: CompileOptions) -> Workload:
        """Lay it out. A limit on tiles is raised to the least that works."""
        return KEPT.get(self.packed, options)

    def unpacked_estimate(self, packed: bytes) -> Estimate:
        """One of its estimates, from the JSON in which a worker sent it."""
        return msgspec.json.decode(packed, type=Estimate)

    def _can_use(self, kind: SupplyKind) -> bool:
        return main_magic(Supply(kind)) in self._states(kind)

    def _states(self, kind: SupplyKind) -> dict[Magic, int]:
        states: dict[Magic, int] = {"t": self.counts.t_count}
        if "ccz" in Supply(kind).sources:
            states = {"ccz": self.toffolis, "t": self.loose_t_gates}
        return {magic: number for magic, number in states.items() if number}
