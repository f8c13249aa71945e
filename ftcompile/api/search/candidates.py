"""A circuit as the search holds it: packed for the workers, with a first guess at what it needs."""

from collections import Counter
from typing import NamedTuple

import msgspec

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.counts import Counts, count
from ftcompile.layout.supply import Magic, Supply, SupplyKind
from ftcompile.resources.search.forecast import Profile
from ftcompile.resources.search.menu import thoroughness_for
from ftcompile.resources.supplies.catalog import SEARCHED
from ftcompile.synthesis.recognition import variants


class Candidate(NamedTuple):
    """`counts`, `gates` and `toffolis` are those of the form that the compiler tries first.

    The circuit is `packed`, because pickle is slow on it and a worker may not see its file.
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

    @classmethod
    def of(cls, circuit: Circuit, *, as_written: bool) -> "Candidate":
        forms = [circuit]
        # Rewriting a circuit that is too large to probe would take many seconds.
        if not as_written and thoroughness_for(len(circuit.gates)).probed:
            forms = [variant.circuit for variant in variants(circuit)]
        form = forms[0]
        counts = [count(form) for form in forms]
        names = Counter(gate.name for gate in form.gates)
        return cls(
            name=circuit.name,
            packed=msgspec.msgpack.encode(circuit),
            counts=counts[0],
            inputs=sum(r.size for r in circuit.registers if r.role == "input"),
            gates=len(form.gates),
            toffolis=names["and"] + names["ccx"],
            loose_t_gates=names["t"] + names["tdg"],
            forms_differ=len({(each.qubits, each.t_count) for each in counts}) > 1,
            rotation_error=circuit.rotation_error,
        )

    def profiles(self, magic: SupplyKind | None) -> dict[SupplyKind, Profile]:
        """A guess from the counts, for the kind of supply given or for each that is of any use."""
        kinds = [magic] if magic else [kind for kind in SEARCHED if self._can_use(kind)]
        return {
            kind: Profile.from_counts(
                self.counts, self.gates, self._states(kind), self.rotation_error
            )
            for kind in kinds or SEARCHED[:1]
        }

    def _can_use(self, kind: SupplyKind) -> bool:
        main_magic = next(iter(Supply(kind).sources))
        return main_magic in self._states(kind)

    def _states(self, kind: SupplyKind) -> dict[Magic, int]:
        states: dict[Magic, int] = {"t": self.counts.t_count}
        if "ccz" in Supply(kind).sources:
            states = {"ccz": self.toffolis, "t": self.loose_t_gates}
        return {magic: number for magic, number in states.items() if number}
