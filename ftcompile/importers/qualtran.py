"""Reads a Qualtran bloq by following its decompositions down to `And` and the basic gates."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Gate, Role
from ftcompile.circuits.limits import MAX_NESTING, check_gates, check_limit
from ftcompile.circuits.names import unused_name
from ftcompile.errors import InputError
from ftcompile.importers.shared import cirq_gates
from ftcompile.importers.shared.ancillas import AncillaPool
from ftcompile.importers.shared.assembler import Assembler
from ftcompile.importers.shared.assembly import assemble
from ftcompile.importers.shared.objects import Library, is_instance
from ftcompile.importers.shared.wording import quoted
from ftcompile.synthesis.decomposition.actions import Actions, controlled, inverse
from ftcompile.synthesis.decomposition.decompose import decompose
from ftcompile.synthesis.decomposition.library import STANDARD_GATES
from ftcompile.synthesis.decomposition.templates import Template

qualtran = Library("qualtran")
_counting = Library("qualtran.resource_counting")

_BASIC = {
    **{"XGate": "x", "YGate": "y", "ZGate": "z", "Hadamard": "h", "SGate": "s", "TGate": "t"},
    **{"CNOT": "cx", "CZ": "cz", "CYGate": "cy", "CHadamard": "ch", "Toffoli": "ccx"},
    **{"TwoBitSwap": "swap", "TwoBitCSwap": "cswap", "Identity": "id"},
}
_MAX_REGISTER_QUBITS = 20_000
"""Qualtran could not decompose an adder that is wider, and would be slow to find that out."""
_MAX_EXTRA_RECURSION = 8_192
"""Qualtran's `Add` recurses once for each bit. This much more still fits the C stack."""
_REWIRING = ("Split", "Join", "Cast", "Partition", "Split2", "Join2")


def from_qualtran(source: Any, *, rotation_error: float | None = None) -> Circuit:
    """Convert a bloq. Its registers keep their names, and become least significant first.

    Each `And` stays a Logical-And. Registers that the bloq creates start in 0, and the qubits that
    it allocates and frees are the register `anc`.
    """
    name = str(source).partition("\n")[0][:80]

    def read(assembler: Assembler) -> None:
        assembler.where = lambda: f"bloq {quoted(name)}"
        assembler.has_own_ands = True
        template = assembler.admit(flattened(source, assembler.tolerance), "a rotation in it")
        qubits: list[int] = []
        taken: set[str] = set()
        for register in _registers(source):
            taken.add(own := unused_name(register.name, taken))
            role: Role = "output" if register.side is qualtran.Side.RIGHT else "input"
            indices = assembler.declare(own, register.total_bits(), quantum=True, role=role)
            for start in range(0, len(indices), max(1, register.bitsize)):
                qubits += reversed(indices[start : start + register.bitsize])
        if ancillas := template.qubits - len(qubits):
            own = unused_name("anc", taken)
            qubits += assembler.declare(own, ancillas, quantum=True, role="ancilla")
        assembler.apply(template, tuple(qubits))

    return assemble(read, name, rotation_error)


def _registers(bloq: Any) -> list[Any]:
    """A register that comes out under the name and size of one that went in is that one."""
    sizes = {r.name: r.total_bits() for r in bloq.signature if r.side is qualtran.Side.LEFT}
    right = qualtran.Side.RIGHT
    return [r for r in bloq.signature if r.side is not right or sizes.get(r.name) != r.total_bits()]


def flattened(bloq: Any, tolerance: float) -> Template:
    """The bloq's gates, on its registers in Qualtran's order and then on its ancillas."""
    _check_size(bloq)
    plan = _Planner(tolerance).plan(bloq, 0)
    places, count = {}, 0
    for register in _registers(bloq):
        place = range(count, count := count + register.total_bits())
        places[register.name, register.side is qualtran.Side.RIGHT] = place
    inputs = [q for r in bloq.signature.lefts() for q in places[r.name, False]]
    homes = [
        qubit for r in bloq.signature.rights() for qubit in places[r.name, (r.name, True) in places]
    ]
    run = _Run(count)
    outputs = run.follow(plan, inputs)
    # What the bloq creates is made in its own register from the start, so that it need not move.
    unused = set(range(count)).difference(inputs)
    names = {
        q: home for q, home in zip(outputs, homes, strict=True) if q >= count and home in unused
    }
    spare = (qubit for qubit in range(count, count + run.pool.size) if qubit not in names)
    names |= {qubit: index for index, qubit in enumerate(list(spare), count)}
    gates = [replace(g, qubits=tuple([names.get(q, q) for q in g.qubits])) for g in run.gates]
    gates += _swaps([names.get(qubit, qubit) for qubit in outputs], homes)
    return Template(gates, max(count, 1 + max(names.values(), default=0)))


def _swaps(qubits: list[int], homes: Sequence[int]) -> Iterator[Gate]:
    """Bring the state on each of `qubits` to its home."""
    holder = {qubit: index for index, qubit in enumerate(qubits)}
    for index, home in enumerate(homes):
        if (qubit := qubits[index]) != home:
            yield Gate("swap", (qubit, home))
            del holder[qubit]
            if home in holder:
                holder[qubit] = holder[home]
                qubits[holder[qubit]] = qubit


def _check_size(bloq: Any) -> None:
    """Qualtran can mostly count a bloq's gates far sooner than it can list them."""
    qubits = bloq.signature.n_qubits()
    if qualtran.symbolics.is_symbolic(qubits):
        raise InputError("its size is symbolic; give it numbers")
    check_limit(qubits, _MAX_REGISTER_QUBITS, "qubits in a bloq's registers")
    count = 0
    with suppress(Exception):  # Whatever stops the count is met again, and named, in decomposing.
        count = int(sum(_counting.get_cost_value(bloq, _counting.QECGatesCost()).asdict().values()))
    check_gates(count)


class _Leaf(NamedTuple):
    """Gates on a bloq's wires. It `creates` its last ones, or `frees` them."""

    gates: Sequence[Gate] = ()
    creates: int = 0
    frees: int = 0
    selects: bool = False

    @property
    def size(self) -> int:
        return max(1, len(self.gates))


class _Composite(NamedTuple):
    """Each step takes some of the wires so far, and appends those that it gives."""

    steps: Sequence[tuple["_Leaf | _Composite", Sequence[int]]]
    outputs: Sequence[int]
    size: int


class _Run:
    """Puts plans on qubits."""

    def __init__(self, qubits: int) -> None:
        self.gates: list[Gate] = []
        self.pool = AncillaPool(qubits)
        self._written: set[int] = set()

    def follow(self, plan: _Leaf | _Composite, qubits: list[int]) -> list[int]:
        """Take the qubits that go in, and return those that come out."""
        if isinstance(plan, _Composite):
            wires = list(qubits)
            for inner, taken in plan.steps:
                wires += self.follow(inner, [wires[wire] for wire in taken])
            return [wires[wire] for wire in plan.outputs]
        qubits = qubits + [self.pool.take() for _ in range(plan.creates)]
        needed = -min((min((0, *gate.qubits)) for gate in plan.gates), default=0)
        at = qubits + [self.pool.take() for _ in range(needed)]
        for gate in plan.gates:
            self._add(replace(gate, qubits=tuple([at[qubit] for qubit in gate.qubits])))
        kept = len(qubits) - plan.frees
        freed = [qubit for qubit in at[kept:] if qubit >= self.pool.start]
        if plan.selects and not freed:
            raise InputError("an effect on an input is a postselection, which is not supported")
        self.pool.give_back(freed)
        return qubits[:kept]

    def _add(self, gate: Gate) -> None:
        """Leave out the reset of an ancilla that is plainly clean, so that it can be inverted."""
        if (
            gate.name == "reset"
            and gate.qubits[0] >= self.pool.start
            and gate.qubits[0] not in self._written
        ):
            return
        self.gates.append(gate)
        self._written.update(gate.qubits)
        if gate.name in ("reset", "unand"):
            self._written.remove(gate.qubits[-1])


class _Planner:
    """Decomposes each distinct bloq once, and knows its size before any gate is made."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._plans: dict[Any, _Leaf | _Composite] = {}

    def plan(self, bloq: Any, depth: int) -> _Leaf | _Composite:
        check_limit(depth, MAX_NESTING, "levels of nesting")
        if bloq not in self._plans:
            leaf = _leaf(bloq, self._tolerance)
            self._plans[bloq] = leaf or self._composite(_decomposed(bloq), depth)
        return self._plans[bloq]

    def _composite(self, whole: Any, depth: int) -> _Composite:
        wires: dict[Any, range] = {}
        count = size = 0

        def give(owner: Any, registers: Iterable[Any]) -> None:
            nonlocal count
            for register in registers:
                for index in register.all_idxs():
                    wire = range(count, count := count + register.bitsize)
                    wires[owner, register.name, index] = wire

        def take(owner: Any, registers: Iterable[Any]) -> list[int]:
            ends = ((owner, r.name, index) for r in registers for index in r.all_idxs())
            return [wire for end in ends for wire in wires[sources[end]]]

        sources = {
            (c.right.binst, c.right.reg.name, c.right.idx): (
                c.left.binst,
                c.left.reg.name,
                c.left.idx,
            )
            for c in whole.connections
        }
        give(qualtran.LeftDangle, whole.signature.lefts())
        steps = []
        for instance, _, _ in whole.iter_bloqnections():
            inner = self.plan(instance.bloq, depth + 1)
            steps.append((inner, take(instance, instance.bloq.signature.lefts())))
            give(instance, instance.bloq.signature.rights())
            check_gates(size := size + inner.size)
        return _Composite(steps, take(qualtran.RightDangle, whole.signature.rights()), max(1, size))


def _decomposed(bloq: Any) -> Any:
    if isinstance(bloq, qualtran.CompositeBloq):
        return bloq
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + _MAX_EXTRA_RECURSION)
    try:
        return bloq.decompose_bloq()
    except Exception as error:  # Each bloq's own code raises what it likes.
        reason = " ".join(str(error).split())[:120]
        raise InputError(f"Qualtran cannot decompose {quoted(str(bloq))}: {reason}") from None
    finally:
        sys.setrecursionlimit(limit)


def _is(bloq: Any, *names: str) -> bool:
    return is_instance(bloq, "qualtran", *names)


def _leaf(bloq: Any, tolerance: float) -> _Leaf | None:
    if any(r.dtype.num_cbits for r in bloq.signature):
        raise InputError(f"{quoted(str(bloq))} has classical wires, which are not supported")
    if _is(bloq, *_REWIRING):
        return _Leaf()
    if _is(bloq, "And"):
        values = (cirq_gates.number(bloq.cv1), cirq_gates.number(bloq.cv2))
        flips = [Gate("x", (qubit,)) for qubit, value in enumerate(values) if not value]
        gates = [*flips, Gate("unand" if bloq.uncompute else "and", (0, 1, 2)), *flips]
        return _Leaf(gates, creates=int(not bloq.uncompute), frees=int(bloq.uncompute))
    if _is(bloq, "Allocate"):
        return _Leaf(creates=bloq.dtype.num_qubits)
    if _is(bloq, "Free", "DiscardQ"):
        # `ModAdd` frees a qubit that is clean only for inputs below its modulus, so reset it.
        count = bloq.signature.n_qubits()
        return _Leaf([Gate("reset", (q,)) for q in range(count)], frees=count)
    if _is(bloq, "_ZVector", "_XVector"):
        names = ["x"] * bool(bloq.bit) + ["h"] * _is(bloq, "_XVector")
        gates = [Gate(name, (0,)) for name in names]
        if bloq.state:
            return _Leaf(gates, creates=1)
        return _Leaf(gates[::-1], frees=1, selects=True)
    actions = _actions(bloq, tolerance)
    return None if actions is None else _Leaf(decompose(actions, tolerance))


def _actions(bloq: Any, tolerance: float) -> Actions | None:
    """Those of a basic gate, with any controls, or of its adjoint."""
    if name := next((name for kind, name in _BASIC.items() if _is(bloq, kind)), None):
        actions = STANDARD_GATES[name].actions()
        return inverse(actions) if getattr(bloq, "is_adjoint", False) else actions
    if _is(bloq, "CirqGateAsBloqBase"):
        return cirq_gates.actions_of(bloq.cirq_gate, tolerance)
    if _is(bloq, "Adjoint", "Controlled"):
        inner = _actions(bloq.subbloq, tolerance)
        if inner is None:
            return None
        if _is(bloq, "Adjoint"):
            return inverse(inner)
        values = next(iter(bloq.ctrl_spec.to_cirq_cv().expand()))
        return controlled(inner, bloq.subbloq.signature.n_qubits(), values)
    return None
