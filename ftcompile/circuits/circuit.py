"""The circuit that every later stage starts from."""

from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from ftcompile.support.tables import figures_html

GATE_SIZES = {
    **dict.fromkeys(("x", "y", "z", "h", "s", "sdg", "t", "tdg", "measure", "reset"), 1),
    **dict.fromkeys(("cx", "cz", "swap"), 2),
    **dict.fromkeys(("ccx", "and", "unand"), 3),
}
"""Every gate but the `Rotation`, with the number of its qubits. The target comes last.

`and` is a Toffoli onto a qubit known to be 0 (4 T). `unand` is a Toffoli onto a qubit known to hold
the AND of its controls (no T, one measurement). Neither may carry a condition.
"""

Role = Literal["input", "output", "ancilla", "garbage"]
"""An `input` starts in any state and the rest in 0. Only an `ancilla` promises to end in 0."""


class Condition(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    """True when each of the classical `bits` has its entry in `values`. Bits start at 0.

    With `xor`, it is true when an odd number of them have.
    """

    bits: tuple[int, ...]
    values: tuple[int, ...]
    xor: bool = False


class Gate(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    """One of `GATE_SIZES`. `bit` is the classical bit that a `measure` writes."""

    name: str
    qubits: tuple[int, ...]
    bit: int | None = None
    condition: Condition | None = None


class Rotation(Gate, frozen=True):
    """The gate `rz`: exp(−i·angle·Z/2) on one qubit, up to a global phase.

    It must be *synthesised*, which replaces it by other gates, before the circuit is laid out.
    """

    angle: float = 0.0


class Register(Struct, frozen=True, forbid_unknown_fields=True):
    """Consecutive qubits or classical bits, least significant first."""

    name: str
    start: int
    size: int
    role: Role = "input"

    @property
    def indices(self) -> range:
        return range(self.start, self.start + self.size)


class Addition(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """The arithmetic that an adder promises, on registers with fixed names.

    With x the register `a`, or `constant` (hexadecimal) if there is one, and c the qubit `cin` or
    0, the total is b + x + c, or b − x − c with `subtract`. The total mod 2^n replaces `b`, or goes
    to `out` with `out_of_place`. With `carry_out`, `cout` goes from 0 to 1 when the total is
    outside 0..2^n − 1. With `controlled`, x and c count as 0 unless `ctrl` is 1. `a` has `a_bits`
    bits if that is given, and with `signed` it is in two's complement.
    """

    n: int
    out_of_place: bool = False
    carry_in: bool = False
    carry_out: bool = False
    controlled: bool = False
    subtract: bool = False
    constant: str | None = None
    a_bits: int | None = None
    signed: bool = False

    def registers(self) -> dict[str, tuple[int, Role]]:
        """The size and role of each register that it speaks of."""
        used: list[tuple[bool, str, int, Role]] = [
            (self.constant is None, "a", self.a_bits or self.n, "input"),
            (True, "b", self.n, "input"),
            (self.carry_in, "cin", 1, "input"),
            (self.controlled, "ctrl", 1, "input"),
            (self.out_of_place, "out", self.n, "output"),
            (self.carry_out, "cout", 1, "output"),
        ]
        return {name: (size, role) for present, name, size, role in used if present}


class Arithmetic(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What an operation of docs/reference/arithmetic.md promises. Large numbers are in hex."""

    operation: Literal["less-than", "mod-add", "lookup", "lookup-add", "mod-mul", "phaseup"]
    n: int
    modulus: str | None = None
    constant: str | None = None
    table: tuple[str, ...] = ()
    pieces: int = 1
    controlled: bool = False
    subtract: bool = False

    def registers(self) -> dict[str, tuple[int, Role]]:
        """The size and role of each register that it speaks of."""
        operation = self.operation
        has_a = operation in ("less-than", "mod-add") and self.constant is None
        address_bits = len(self.table).bit_length() - 1
        used: list[tuple[bool, str, int, Role]] = [
            (has_a, "a", self.n, "input"),
            (operation in ("lookup", "lookup-add", "phaseup"), "address", address_bits, "input"),
            (operation not in ("lookup", "phaseup"), "b", self.n, "input"),
            (self.controlled, "ctrl", 1, "input"),
            (operation == "less-than", "out", 1, "output"),
            (operation == "lookup", "out", self.n, "output"),
        ]
        return {name: (size, role) for present, name, size, role in used if present}


class FunctionTable(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What the Python function `name` returned in so many `cases`, each of which is one input.

    A *column* is a hexadecimal number whose bit k is a qubit's value in case k. `results` pairs
    each register that changes with the columns of its qubits afterwards. `inputs` has a column for
    each input qubit. If there are none, the table is complete: the input qubits of case k spell k.
    """

    name: str
    cases: int
    results: tuple[tuple[str, tuple[str, ...]], ...]
    inputs: tuple[str, ...] = ()

    @property
    def is_complete(self) -> bool:
        return not self.inputs


class PromiseOrigin(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """The promised circuit that another repeats `copies` times, or runs with some inputs at 0.

    `circuit` has that one's registers, bounds and promise, but no gates: they are the first copy's.
    """

    circuit: "Circuit"
    copies: int = 1


class Mixture(Struct, frozen=True, forbid_unknown_fields=True):
    """A rotation by `angle` as a random choice: the first of two `words` with this `chance`.

    A word is the names of gates on one qubit, with spaces between. On a fair coin it is conjugated
    by Z. `error` is that of the mean, in diamond norm, and `word_error` bounds that of one word.
    """

    angle: float
    words: tuple[str, str]
    chance: float
    error: float
    word_error: float

    @property
    def t_counts(self) -> list[int]:
        return [sum(name in ("t", "tdg") for name in word.split()) for word in self.words]

    def spelled(self, second: bool, conjugated: bool) -> list[str]:
        """The gates of one choice. There is always at least one."""
        names = self.words[second].split()
        return ["z", *names, "z"] if conjugated or not names else names


class MixtureUse(Struct, frozen=True, array_like=True, gc=False):
    """The gates from `start` to before `stop` are a choice of the mixture of this number."""

    start: int
    stop: int
    mixture: int


class Draw(Struct, frozen=True, forbid_unknown_fields=True):
    """Which of a circuit's gates were chosen at random. `draws` makes other choices."""

    seed: int
    mixtures: tuple[Mixture, ...]
    uses: tuple[MixtureUse, ...]

    @property
    def error(self) -> float:
        """The part of the circuit's `rotation_error` that holds only on average."""
        return sum(self.mixtures[use.mixture].error for use in self.uses)


class Circuit(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Gates on numbered qubits. The registers cover the qubits, and the bits, in order.

    `rotation_error` bounds the summed error of rotations that were approximated. `below` pairs
    the names of input registers with hexadecimal bounds: the circuit holds only for values under
    them. At most one of `addition`, `arithmetic`, `function` and `origin` says what it computes.
    With a `draw`, `rotation_error` holds for the mean over fresh draws.
    """

    name: str
    registers: tuple[Register, ...]
    gates: tuple[Gate, ...]
    bit_registers: tuple[Register, ...] = ()
    addition: Addition | None = None
    rotation_error: float = 0.0
    arithmetic: Arithmetic | None = None
    below: tuple[tuple[str, str], ...] = ()
    function: FunctionTable | None = None
    origin: PromiseOrigin | None = None
    draw: Draw | None = None

    @property
    def promise(self) -> Addition | Arithmetic | FunctionTable | None:
        """What it should do to integers, if it says."""
        return self.addition or self.arithmetic or self.function

    @property
    def qubits(self) -> int:
        return sum(register.size for register in self.registers)

    @property
    def bits(self) -> int:
        return sum(register.size for register in self.bit_registers)

    @property
    def rotation_count(self) -> int:
        """The rotations that are yet to be synthesised."""
        return sum(gate.name == "rz" for gate in self.gates)

    @property
    def garbage(self) -> tuple[Register, ...]:
        """The registers that are left entangled with the result."""
        return tuple(r for r in self.registers if r.role == "garbage" and r.size)

    def qubit_names(self) -> list[str]:
        """Each qubit's name, such as `a[3]`."""
        return [f"{r.name}[{index}]" for r in self.registers for index in range(r.size)]

    def __repr__(self) -> str:
        return f"<Circuit {self.name!r}: {self.qubits} qubits, {len(self.gates)} gates>"

    def _repr_html_(self) -> str:
        registers = ", ".join(f"{r.name}[{r.size}] {r.role}" for r in self.registers)
        sizes = {"qubits": self.qubits, "bits": self.bits, "gates": len(self.gates)}
        return figures_html({"circuit": self.name, "registers": registers, **sizes})


def origin_of(circuit: Circuit, copies: int = 1) -> PromiseOrigin | None:
    """The `origin` for copies of the circuit, or for the circuit with some inputs at 0.

    Approximated rotations keep no promise exactly, so such a circuit has none to pass on.
    """
    if circuit.origin is not None:
        return replace(circuit.origin, copies=circuit.origin.copies * copies)
    if circuit.promise is None or circuit.rotation_error:
        return None
    return PromiseOrigin(replace(circuit, gates=(), bit_registers=()), copies)


def promised_circuit(circuit: Circuit) -> Circuit | None:
    """The circuit if it has a promise, or else its origin with the gates put back, or else None."""
    origin = circuit.origin
    if origin is None:
        return None if circuit.promise is None else circuit
    gates = circuit.gates[: len(circuit.gates) // origin.copies]
    return replace(origin.circuit, gates=gates, bit_registers=circuit.bit_registers)
