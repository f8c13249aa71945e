"""CNOTs kept in software: each wire is a parity of patches until that stops being cheap."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence, Set

from ftcompile.compiler.lowering.products import Product, X, Z, factor_of, other_pauli

_MIN_FAN_OUT = 4
"""Fewer targets are finished one by one, each together with its other controls."""


class CnotFrame:
    """Maps each wire's Z to a product of patches' Z, and its X to a product of their X.

    Those patches are the wire's *support*, and a wire is a *user* of each. A *ladder* is a chain of
    CNOTs in which each target is the next control, and each of them is a *rung*.

    A logical H needs a wire that is alone on one patch, and then only relabels that patch.
    `apply` is called with the controls and targets of each CNOT that has to be done for real,
    and with the wires whose own CNOTs would better have been done at once.
    """

    def __init__(self, apply: Callable[[Product, Product, Sequence[int]], None]) -> None:
        self._apply = apply
        self.support: tuple[dict[int, set[int]], ...] = ({}, {})
        """By Pauli, then by wire: the patches."""
        self._users: tuple[dict[int, set[int]], ...] = (defaultdict(set), defaultdict(set))
        """By Pauli, then by patch: the wires."""
        self.relabelled: list[int] = []
        """By patch: 1 after an odd number of logical H."""
        self._zeros: set[int] = set()
        """The patches that are still |0⟩, from which a CNOT does nothing."""

    def __contains__(self, wire: int) -> bool:
        return wire in self.support[Z]

    def add(self, wire: int, *, zero: bool) -> int:
        """Put a wire on a new patch."""
        patch = len(self.relabelled)
        self.relabelled.append(0)
        if zero:
            self._zeros.add(patch)
        for pauli in (Z, X):
            self.support[pauli][wire] = set()
            self._toggle(pauli, wire, {patch})
        return patch

    def use(self, wires: Iterable[int], pauli: int) -> Product:
        """The product of one Pauli of each wire, for an operation to act with."""
        patches: set[int] = set()
        for wire in wires:
            patches ^= self.support[pauli][wire]
        return self._factors(patches, pauli)

    def cnot(self, control: int, target: int) -> None:
        """Take a CNOT into the frame. Controls that are still |0⟩ drop out of it at once."""
        self._toggle(Z, target, self.support[Z][control])
        self._toggle(X, control, self.support[X][target])
        zero_controls = (self.support[Z][control] & self._zeros) - self.support[X][target]
        if zero_controls:
            self._take_out(zero_controls, set(self.support[X][target]))

    def hadamard(self, wire: int) -> None:
        """Do a logical H, by exchanging the names of X and Z on the wire's patch."""
        patch = self.isolate(wire)
        self.relabelled[patch] ^= 1
        self._zeros.discard(patch)

    def isolate(self, wire: int) -> int:
        """Leave the wire alone on one patch, and return that patch."""
        if len(self.support[X][wire]) > 1:
            self.narrow(wire, X)
        return self.narrow(wire, Z)

    def narrow(self, wire: int, pauli: int) -> int:
        """Do the CNOTs that bring one Pauli of the wire onto a single patch, and return it."""
        support = self.support[pauli][wire]
        if len(support) == 1:
            return min(support)
        if pauli == X and len(support) == 2:
            # One other wire reads this one. Finishing that wire costs the same single CNOT.
            readers = self._users[Z][self._pivot(wire)] - {wire}
            if len(readers) == 1:
                self.narrow(readers.pop(), Z)
        pivot = self._pivot(wire)
        rest = support - {pivot}
        if not rest:
            return pivot
        if pauli == Z:
            self._flush(rest, {pivot}, [wire])
        elif self.is_ladder(wire):
            rungs = {user for patch in rest for user in self._users[Z][patch]}
            self._flush({pivot}, rest, sorted(rungs))
        else:
            self._flush({pivot}, rest, [])
        return pivot

    def cut(self, wire: int) -> None:
        """Bring the wire's X onto one patch, and report none of its CNOTs as overdue."""
        pivot = self._pivot(wire)
        self._flush({pivot}, self.support[X][wire] - {pivot}, [])

    def is_ladder(self, wire: int) -> bool:
        """Whether the wire's X has spread down a chain of CNOTs, and not by a fan-out.

        Undoing that one control at a time would take a wide CNOT for every rung.
        """
        return 2 * len(self._users[Z][self._pivot(wire)]) < len(self.support[X][wire])

    def remove(self, wire: int, pauli: int) -> tuple[int, Product]:
        """Take out a wire whose Pauli is measured.

        Returns the factor to read out, and the Pauli that a result of 1 leaves on other patches:
        CNOTs that were waiting on the wire need only that.
        """
        patch = self.narrow(wire, pauli)
        other = other_pauli(pauli)
        byproduct = self._factors(self.support[other][wire] - {patch}, other)
        for basis in (Z, X):
            self._toggle(basis, wire, set(self.support[basis][wire]))
            del self.support[basis][wire]
        for user in list(self._users[pauli][patch]):
            self._toggle(pauli, user, {patch})
        return factor_of(patch, pauli ^ self.relabelled[patch]), byproduct

    def finish(self) -> None:
        """Do every waiting CNOT: wide fan-outs first, then those whose targets nothing reads."""
        for wire in sorted(self.support[X], key=lambda wire: (-len(self.support[X][wire]), wire)):
            if len(self.support[X][wire]) > _MIN_FAN_OUT and not self.is_ladder(wire):
                self.narrow(wire, X)
        wires = sorted(self.support[Z], key=lambda wire: (len(self.support[X][wire]), wire))
        for wire in wires:
            self.narrow(wire, Z)

    def _pivot(self, wire: int) -> int:
        """The patch to narrow a wire onto. Its X and Z anticommute, so they share one."""
        return min(self.support[Z][wire] & self.support[X][wire])

    def _flush(self, controls: set[int], targets: set[int], wires: Sequence[int]) -> None:
        """Do a CNOT between patches on the chip. `wires` is handed to `apply`."""
        self._apply(self._factors(controls, Z), self._factors(targets, X), wires)
        self._take_out(controls, targets)

    def _take_out(self, controls: set[int], targets: set[int]) -> None:
        """Take a CNOT between patches out of the frame."""
        for pauli, changed, added in ((Z, targets, controls), (X, controls, targets)):
            wires: set[int] = set()
            for patch in changed:
                wires ^= self._users[pauli][patch]
            for wire in wires:
                self._toggle(pauli, wire, added)

    def _toggle(self, pauli: int, wire: int, patches: Set[int]) -> None:
        """Multiply one Pauli of a wire by that Pauli of some patches."""
        self.support[pauli][wire] ^= patches
        for patch in patches:
            self._users[pauli][patch] ^= {wire}

    def _factors(self, patches: Set[int], pauli: int) -> Product:
        """One Pauli of each patch, for an operation. After one with X, a patch is no longer |0⟩."""
        if pauli == X and self._zeros:
            self._zeros -= patches
        return frozenset([factor_of(patch, pauli ^ self.relabelled[patch]) for patch in patches])
