"""What a circuit costs before it is laid out."""

from collections import Counter
from dataclasses import dataclass, field

from ftcompile.circuits.circuit import Circuit, Gate
from ftcompile.circuits.lowering import COMPOSITE, expand
from ftcompile.support.tables import figures_html


@dataclass(frozen=True)
class Counts:
    """The cost of a circuit's Clifford+T form, with every gate as early as its qubits allow.

    `t_depth` is the longest chain of T gates. It includes the T that prepares a Logical-And's
    target, and a conditional gate waits for its outcome. `reaction_depth` is the longest chain of
    classical decisions. It counts one for a measurement that a later gate depends on, and one for
    a run of T gates with no Hadamard between them, such as a Logical-And or a Toffoli.

    `toffoli_count` includes the Logical-Ands. `rotation_count` is the rotations that are yet to be
    synthesised, whose T gates are in none of the other counts.
    """

    qubits: int
    t_count: int
    t_depth: int
    reaction_depth: int
    toffoli_count: int = field(default=0, compare=False, kw_only=True)
    rotation_count: int = field(default=0, kw_only=True)

    def summary(self) -> dict[str, int]:
        """The four counts of the Clifford+T form by name, and the rotations if there are any."""
        figures = {
            "qubits": self.qubits,
            "t_count": self.t_count,
            "t_depth": self.t_depth,
            "reaction_depth": self.reaction_depth,
        }
        if self.rotation_count:
            figures["rotation_count"] = self.rotation_count
        return figures

    def __repr__(self) -> str:
        figures = ", ".join(f"{name}={value}" for name, value in self.summary().items())
        return f"Counts({figures})"

    def _repr_html_(self) -> str:
        return figures_html(self.summary())


def count(circuit: Circuit) -> Counts:
    """Count a circuit, in time linear in its gates. A conditional gate counts as applied.

    >>> from ftcompile.circuits.circuit import Register
    >>> count(Circuit("toffoli", (Register("q", 0, 3),), (Gate("ccx", (0, 1, 2)),)))
    Counts(qubits=3, t_count=7, t_depth=3, reaction_depth=1)
    """
    clocks = _Clocks(circuit.qubits)
    for gate in circuit.gates:
        if gate.name not in COMPOSITE:
            clocks.apply(gate)
        elif not clocks.apply_whole(gate):
            for part in expand(gate, -1):
                clocks.apply(part)
    names = Counter(gate.name for gate in circuit.gates)
    return Counts(
        circuit.qubits,
        clocks.t_count,
        clocks.t_depth,
        clocks.reaction_depth,
        toffoli_count=names["and"] + names["ccx"],
        rotation_count=names["rz"],
    )


class _Clocks:
    """How many T layers and reactions lie behind each qubit and each outcome."""

    def __init__(self, qubits: int) -> None:
        self.t_count = 0
        self._t = [0] * qubits
        self._reactions = [0] * qubits
        self._outcomes: dict[int, tuple[int, int]] = {}
        # T gates joined by CNOTs commute, so one reaction serves them all until a Hadamard comes.
        # This maps each qubit of such an open run to the set of all its qubits.
        self._runs: dict[int, set[int]] = {}

    @property
    def t_depth(self) -> int:
        return max(self._t, default=0)

    @property
    def reaction_depth(self) -> int:
        return max(self._reactions, default=0)

    def apply_whole(self, gate: Gate) -> bool:
        """Apply a Logical-And or its uncompute in one go, where that equals applying its parts."""
        if gate.name not in ("and", "unand") or not self._runs.keys().isdisjoint(gate.qubits):
            return False
        t, reactions = self._t, self._reactions
        x, y, target = gate.qubits
        if gate.name == "and":
            self.t_count += 4
            t[x] = t[y] = t[target] = max(t[x], t[y], t[target] + 1) + 1
            depth = max(reactions[x], reactions[y], reactions[target]) + 1
            reactions[x] = reactions[y] = reactions[target] = depth
        else:
            t[x] = t[y] = max(t[x], t[y], t[target])
            reactions[x] = reactions[y] = max(reactions[x], reactions[y], reactions[target] + 1)
        return True

    def apply(self, gate: Gate) -> None:
        """Apply one Clifford+T gate, measurement or reset."""
        name = gate.name
        qubit = gate.qubits[0]
        if gate.condition is not None:
            self._wait(gate.qubits, gate.condition.bits)
        if len(gate.qubits) == 2:
            self._join(qubit, gate.qubits[1])
        elif name in ("t", "tdg"):
            self.t_count += 1
            self._t[qubit] += 1
            if qubit not in self._runs:
                self._reactions[qubit] += 1
                self._runs[qubit] = {qubit}
        elif name in ("h", "rz", "measure", "reset"):
            for member in self._runs.get(qubit, ()):
                del self._runs[member]
            if gate.bit is not None:
                self._outcomes[gate.bit] = (self._t[qubit], self._reactions[qubit] + 1)

    def _wait(self, qubits: tuple[int, ...], bits: tuple[int, ...]) -> None:
        """Hold the qubits back until the bits are known."""
        for bit in bits:
            t, reactions = self._outcomes.get(bit, (0, 0))
            for qubit in qubits:
                self._t[qubit] = max(self._t[qubit], t)
                if reactions >= self._reactions[qubit]:
                    self._reactions[qubit] = reactions
                    self._leave(qubit)

    def _join(self, x: int, y: int) -> None:
        """Bring two qubits that meet to the later one's depths, and into its open run."""
        t, reactions, runs = self._t, self._reactions, self._runs
        t[x] = t[y] = max(t[x], t[y])
        # A closed run is later than an open one of the same depth.
        if (reactions[x], x not in runs) < (reactions[y], y not in runs):
            x, y = y, x
        if x in runs and reactions[x] == reactions[y]:
            small, large = runs[x], runs[y]
            if small is not large:
                if len(small) > len(large):
                    small, large = large, small
                large |= small
                runs.update(dict.fromkeys(small, large))
            return
        reactions[y] = reactions[x]
        self._leave(y)
        if x in runs:
            runs[x].add(y)
            runs[y] = runs[x]

    def _leave(self, qubit: int) -> None:
        """Take a qubit out of its open run, if it is in one."""
        if qubit in self._runs:
            self._runs.pop(qubit).remove(qubit)
