"""The public builder, which appends any source."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager

from ftcompile.api.load import Source, circuit_with_rotations
from ftcompile.circuits import builder
from ftcompile.circuits.circuit import Circuit


class Builder(builder.Builder):
    """A circuit under construction. Qubits and bits are the numbers that its methods return.

    Each call is checked as it is made. Ancillas share qubits once they are released.

    >>> import ftcompile
    >>> builder = Builder()
    >>> a, b = builder.register("a", 16), builder.register("b", 16)
    >>> _ = builder.append("higher-radix:n=16,r=4", a=a, b=b)
    >>> _ = builder.append("gidney:n=16", a=a, b=b, inverse=True)
    >>> ftcompile.count(builder.finish("there-and-back")).t_count
    232
    """

    def append(
        self, source: Source, /, *, inverse: bool = False, **registers: int | Iterable[int]
    ) -> dict[str, list[int]]:
        """Apply another circuit, with its Logical-Ands kept and its ancillas shared.

        Args:
            source: Anything that `load` takes. Its rotations stay rotations.
            inverse: Run it backwards. Its outputs must then be given, and end in 0. Those that an
                earlier `append` took are released.
            registers: The qubits for each of its registers, by name. One that starts in 0 may be
                left out, and gets new qubits; an unused input register given for it is taken to
                start in 0.

        Returns:
            The qubits of each of its registers, and the bits of each classical one.

        >>> builder = Builder()
        >>> a, b = builder.register("a", 2), builder.register("b", 2)
        >>> builder.append("less-than:n=2", a=a, b=b)
        {'a': [0, 1], 'b': [2, 3], 'out': [4]}
        """
        return super().append(circuit_with_rotations(source), inverse=inverse, **registers)

    def lookup(
        self,
        address: Sequence[int],
        table: Sequence[int],
        n: int,
        *,
        signs: dict[int, frozenset[int]] | None = None,
    ) -> AbstractContextManager[list[int]]:
        """n ancillas that hold table[address] within a `with` block, which must change neither.

        Args:
            address: Its qubits, least significant first.
            table: One number of n bits for each address.
            n: The bits of an entry.
            signs: A dict, empty at first, that collects the phase corrections in place of applying
                them. One `phaseup` then pays for all the lookups at this address.

        >>> builder = Builder()
        >>> address, b = builder.register("address", 2), builder.register("b", 4)
        >>> signs = {}
        >>> for table in ([3, 1, 4, 1], [5, 9, 2, 6]):
        ...     with builder.lookup(address, table, 4, signs=signs) as entry:
        ...         _ = builder.append("gidney:n=4", a=entry, b=b)
        >>> builder.phaseup(address, signs)
        """
        from ftcompile.arithmetic import lookup, tables

        self._unconditional("lookup")
        self._draft.check("lookup", address)
        entries = tables.checked_table(table, len(address), n)
        if signs is None:
            return lookup.looked_up(self, address, entries, n)
        return lookup.deferred(self, address, entries, n, signs)

    def phaseup(self, address: Sequence[int], signs: dict[int, frozenset[int]]) -> None:
        """Apply the corrections that `lookup` collected in `signs`, and empty it.

        The address must hold what it held at each of those lookups.
        """
        from ftcompile.arithmetic import phaseup

        self._unconditional("phaseup")
        self._draft.check("phaseup", address)
        phaseup.pay(self, address, signs)
        signs.clear()

    def _invert(self, circuit: Circuit) -> Circuit:
        from ftcompile.arithmetic.spec import build_inverse

        return build_inverse(circuit) or super()._invert(circuit)
