"""The public builder of programs, which appends any source."""

from typing import Any

from ftcompile.api.load import Source, circuit_or_program, load_with_rotations
from ftcompile.circuits import program_builder
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.passes import Qubits
from ftcompile.circuits.program import Block, Program


class ProgramBuilder(program_builder.ProgramBuilder):
    """A program under construction: blocks in sequence, in repeats and in branches.

    >>> import ftcompile
    >>> steps = ProgramBuilder()
    >>> a, b = steps.register("a", 8), steps.register("b", 8)
    >>> with steps.repeat(10**9):
    ...     _ = steps.append("gidney:n=8", a=a, b=b)
    >>> ftcompile.count(steps.finish("sums")).t_count
    28000000000
    """

    def __init__(self) -> None:
        super().__init__()
        self._loaded: dict[str, Circuit | Program] = {}
        """By spec, text or path."""

    def append(
        self, source: Source | Block, /, *labels: int, **registers: Any
    ) -> dict[str, Qubits]:
        """Call a circuit or a program.

        Args:
            source: Anything that `load` takes, or a `Block`.
            labels: Numbers for a block's `make`, which gets them after the passes.
            registers: The qubits for each of its registers, by name. One that starts in 0 may be
                left out, and gets new qubits. An earlier outcome may stand for an input qubit,
                which then starts with that value and is freed afterwards.

        Returns:
            The qubits of each of its registers, the outcomes of each classical one, and all its
            `outcomes` in order.
        """
        if isinstance(source, Block):
            load_with_rotations(source.circuit)  # Refuses one that is not well formed.
            return super().append(source, *labels, **registers)
        if not isinstance(source, str):
            return super().append(circuit_or_program(source), *labels, **registers)
        if source not in self._loaded:
            self._loaded[source] = circuit_or_program(source)
        return super().append(self._loaded[source], *labels, **registers)
