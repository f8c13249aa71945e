"""Record what a Python function returns, so that a circuit can carry it as a promise.

The table is plain data. It goes into a layout's file whole, and no code is ever read back.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from operator import index
from random import Random

from ftcompile.circuits.circuit import Circuit, FunctionTable, Register
from ftcompile.errors import InputError

Function = Callable[..., Mapping[str, int]]
"""Takes each input register by name, and returns the registers that change."""

MAX_COMPLETE_BITS = 20
"""A million calls take a few seconds, and their table 256 kB for each qubit that changes."""
SAMPLED_CASES = 4096
_DENSITIES = (0.5, 0.5, 0.5, 0.5, 0.5, 0.8, 0.97, 0.03)
"""Some values are nearly all ones or all zeros, which sets off long carries."""


def tabulate(function: Function, circuit: Circuit) -> FunctionTable:
    """Call the function on every input within its bounds, or on a fixed sample of wide ones.

    >>> registers = (Register("a", 0, 2), Register("odd", 2, 1, "output"))
    >>> tabulate(lambda a: {"odd": a % 2}, Circuit("parity", registers, ())).results
    (('odd', ('a',)),)
    """
    operands = [register for register in circuit.registers if register.role == "input"]
    below = {name: int(bound, 16) for name, bound in circuit.below}
    limits = [below.get(register.name, 1 << register.size) for register in operands]
    recorder = _Recorder(function, circuit)
    columns: list[str] = []
    if sum(register.size for register in operands) <= MAX_COMPLETE_BITS:
        # The first register holds the lowest bits of a case's number, so it must run fastest.
        ranges = [range(1 << register.size) for register in reversed(operands)]
        for values in product(*ranges):
            case = values[::-1]
            if below and any(value >= limit for value, limit in zip(case, limits, strict=True)):
                recorder.skip()
            else:
                recorder.call(case)
    else:
        cases = _sample(operands, limits)
        for case in cases:
            recorder.call(case)
        for place, register in enumerate(operands):
            columns += _columns([case[place] for case in cases], register.size)
    name = getattr(function, "__name__", type(function).__name__)
    return FunctionTable(str(name), recorder.cases, recorder.results(), tuple(columns))


class _Recorder:
    """Calls the function, and keeps the value of each input and output register afterwards."""

    def __init__(self, function: Function, circuit: Circuit) -> None:
        self.cases = 0
        self._function = function
        self._operands = [r.name for r in circuit.registers if r.role == "input"]
        self._sizes = {r.name: r.size for r in circuit.registers if r.role in ("input", "output")}
        self._values: dict[str, list[int]] = {name: [] for name in self._sizes}
        self._returned: set[str] = set()

    def skip(self) -> None:
        self.cases += 1
        for values in self._values.values():
            values.append(0)

    def call(self, case: Sequence[int]) -> None:
        before = dict(zip(self._operands, case, strict=True))
        try:
            changed = self._function(**before)
        except Exception as error:
            raise _refusal(before, f"raises {type(error).__name__}: {error}") from error
        if not isinstance(changed, Mapping):
            problem = f"returns {type(changed).__name__}; return values by name, as in {{'out': 6}}"
            raise _refusal(before, problem)
        self.cases += 1
        for name, values in self._values.items():
            values.append(before.get(name, 0))
        for name, value in changed.items():
            size = self._sizes.get(name)
            if size is None:
                known = ", ".join(self._sizes)
                raise _refusal(before, f"returns {name!r}; the inputs and outputs are {known}")
            if not hasattr(value, "__index__") or not 0 <= index(value) < 1 << size:
                problem = f"returns a value for {name} that is no integer from 0 to 2^{size} − 1"
                raise _refusal(before, problem)
            self._values[name][-1] = index(value)
        self._returned.update(changed)

    def results(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        return tuple(
            (name, _columns(values, self._sizes[name]))
            for name, values in self._values.items()
            if name in self._returned
        )


def _refusal(before: Mapping[str, int], problem: str) -> InputError:
    # Python refuses to write a very long integer in decimal.
    shown = {name: value if value < 1 << 64 else hex(value) for name, value in before.items()}
    arguments = ", ".join(f"{name}={value}" for name, value in shown.items())
    return InputError(f"finish: promise({arguments}) {problem}")


def _sample(operands: Sequence[Register], limits: Sequence[int]) -> list[tuple[int, ...]]:
    """Different inputs: all 0, all at their largest, and then random ones."""
    random = Random(0)

    def draw(size: int, limit: int) -> int:
        density = random.choice(_DENSITIES)
        digits = random.choices("10", (density, 1 - density), k=size)
        return int("".join(digits), 2) % limit

    cases = {tuple(0 for _ in limits): None, tuple(limit - 1 for limit in limits): None}
    # Narrow bounds may allow fewer inputs than are wanted.
    for _ in range(4 * SAMPLED_CASES):
        if len(cases) < SAMPLED_CASES:
            pairs = zip(operands, limits, strict=True)
            cases[tuple(draw(register.size, limit) for register, limit in pairs)] = None
    return list(cases)


def _columns(values: Sequence[int], size: int) -> tuple[str, ...]:
    """For each bit of the values, a hexadecimal number whose bit k is that bit of value k."""
    digits = "".join([f"{value:0{size}b}" for value in reversed(values)])
    return tuple(f"{int(digits[size - 1 - place :: size], 2):x}" for place in range(size))
