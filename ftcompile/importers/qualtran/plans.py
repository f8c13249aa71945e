"""Follows a bloq's decompositions down to `And` and the basic gates, before any gate is made."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.limits import MAX_NESTING, check_gates, check_limit
from ftcompile.errors import InputError
from ftcompile.importers.qualtran.arithmetic import writer_of
from ftcompile.importers.shared import cirq_gates
from ftcompile.importers.shared.objects import Library, is_instance
from ftcompile.importers.shared.routines import Routines, written_gates
from ftcompile.importers.shared.wording import quoted
from ftcompile.synthesis.decomposition.actions import Actions, controlled, inverse
from ftcompile.synthesis.decomposition.decompose import decompose
from ftcompile.synthesis.decomposition.library import STANDARD_GATES

qualtran = Library("qualtran")

_BASIC = {
    **{"XGate": "x", "YGate": "y", "ZGate": "z", "Hadamard": "h", "SGate": "s", "TGate": "t"},
    **{"CNOT": "cx", "CZ": "cz", "CYGate": "cy", "CHadamard": "ch", "Toffoli": "ccx"},
    **{"TwoBitSwap": "swap", "TwoBitCSwap": "cswap", "Identity": "id"},
}
_REWIRING = ("Split", "Join", "Cast", "Partition", "Split2", "Join2")
_CONTROLLING = ("Controlled", "ControlledViaAnd")
_MAX_EXTRA_RECURSION = 8_192
"""Qualtran's `Add` recurses once for each bit. This much more still fits the C stack."""


class Leaf(NamedTuple):
    """Gates on a bloq's wires. It `creates` its last ones, or `frees` them.

    One that `selects` is an effect, which takes the state of what it frees as certain. `actions`
    has the global phase that the gates lack, unless they have none.
    """

    gates: Sequence[Gate] = ()
    creates: int = 0
    frees: int = 0
    selects: bool = False
    actions: Actions | None = None

    @property
    def size(self) -> int:
        return max(1, len(self.gates))


class Composite(NamedTuple):
    """Each part takes some of the wires so far, and appends those that it gives."""

    parts: Sequence[tuple["BloqPlan", Sequence[int]]]
    outputs: Sequence[int]
    size: int


class UnderControl(NamedTuple):
    """A plan that runs only where its first wires have these values."""

    inner: "BloqPlan"
    values: Sequence[int]
    size: int


BloqPlan = Leaf | Composite | UnderControl


class _NoDecomposition(InputError):
    """Qualtran cannot take a bloq apart."""


class Planner:
    """Decomposes each distinct bloq once.

    Qualtran's own decomposition comes first, so that the counts are those that it reports.
    """

    def __init__(self, tolerance: float, routines: Routines | None) -> None:
        self._tolerance = tolerance
        self._routines = routines
        self._plans: dict[Any, BloqPlan] = {}

    def plan(self, bloq: Any, depth: int = 0) -> BloqPlan:
        check_limit(depth, MAX_NESTING, "levels of nesting")
        if bloq not in self._plans:
            self._plans[bloq] = self._leaf(bloq) or self._taken_apart(bloq, depth)
        return self._plans[bloq]

    def _taken_apart(self, bloq: Any, depth: int) -> BloqPlan:
        try:
            # Qualtran controls each part, but lets wires cross whatever the control is.
            if _is_a(bloq, "Controlled") and _keeps_its_qubits(bloq):
                inner = self.plan(bloq.subbloq, depth + 1)
                if _crosses_wires(inner, bloq.subbloq.signature.n_qubits()):
                    return UnderControl(inner, _control_values(bloq), inner.size)
            return self._composite(_decomposed(bloq), depth)
        except _NoDecomposition:
            plan = self._arithmetic(bloq) or self._own_way(bloq, depth)
            if plan is None:
                raise
            return plan

    def _composite(self, whole: Any, depth: int) -> Composite:
        wires = _Wires(whole)
        wires.give(qualtran.LeftDangle, whole.signature.lefts())
        parts = []
        size = 0
        for instance, _, _ in whole.iter_bloqnections():
            inner = self.plan(instance.bloq, depth + 1)
            parts.append((inner, wires.take(instance, instance.bloq.signature.lefts())))
            wires.give(instance, instance.bloq.signature.rights())
            size += inner.size
            check_gates(size)
        outputs = wires.take(qualtran.RightDangle, whole.signature.rights())
        return Composite(parts, outputs, max(1, size))

    def _arithmetic(self, bloq: Any) -> Leaf | None:
        """Our own gates for an arithmetic bloq, within any controls and adjoints."""
        core = bloq
        values: list[int] = []
        inverted = False
        while _is_a(core, "Adjoint", *_CONTROLLING):
            if _is_a(core, "Adjoint"):
                inverted = not inverted
            else:
                values += _control_values(core)
            core = core.subbloq
        write = writer_of(core, self._routines) if self._routines else None
        if write is None:
            return None
        qubits = sum(register.total_bits() for register in core.signature)
        gates = written_gates(write, qubits, values, inverted=inverted)
        creates = _qubits_on(bloq, qualtran.Side.RIGHT)
        return Leaf(gates, creates, frees=_qubits_on(bloq, qualtran.Side.LEFT))

    def _own_way(self, bloq: Any, depth: int) -> BloqPlan | None:
        """A plan for the other bloqs that Qualtran gives up on, if there is one."""
        if _is_a(bloq, *_CONTROLLING) and _keeps_its_qubits(bloq):
            inner = self.plan(bloq.subbloq, depth + 1)
            return UnderControl(inner, _control_values(bloq), inner.size)
        if _is_a(bloq, "QROAMCleanAdjointWrapper"):
            return self._composite(_decomposed(bloq.qroam_clean).adjoint(), depth)
        actions = self._actions(bloq, by_parts=True)
        return None if actions is None else self._leaf_of(actions)

    def _leaf(self, bloq: Any) -> Leaf | None:
        if any(register.dtype.num_cbits for register in bloq.signature):
            raise InputError(f"{quoted(str(bloq))} has classical wires, which are not supported")
        if _is_a(bloq, *_REWIRING):
            return Leaf()
        if _is_a(bloq, "And"):
            return _logical_and(bloq)
        if _is_a(bloq, "Allocate"):
            return Leaf(creates=bloq.dtype.num_qubits)
        if _is_a(bloq, "Free", "DiscardQ"):
            # `ModAdd` frees a qubit that is clean only for inputs below its modulus, so reset it.
            count = bloq.signature.n_qubits()
            return Leaf([Gate("reset", (qubit,)) for qubit in range(count)], frees=count)
        if _is_a(bloq, "_ZVector", "_XVector"):
            return _state_or_effect(bloq)
        actions = self._actions(bloq, by_parts=False)
        return None if actions is None else self._leaf_of(actions)

    def _leaf_of(self, actions: Actions) -> Leaf:
        return Leaf(decompose(actions, self._tolerance), actions=actions)

    def _actions(self, bloq: Any, *, by_parts: bool) -> Actions | None:
        """Those of a basic gate, with any controls, or of its adjoint.

        `by_parts` also takes a gate of Cirq's apart, by its decomposition or by its matrix.
        """
        name = next((name for kind, name in _BASIC.items() if _is_a(bloq, kind)), None)
        if name is not None:
            actions = STANDARD_GATES[name].actions()
            return inverse(actions) if getattr(bloq, "is_adjoint", False) else actions
        if _is_a(bloq, "CirqGateAsBloqBase"):
            find = cirq_gates.actions_by_parts if by_parts else cirq_gates.actions_of
            return find(bloq.cirq_gate, self._tolerance)
        if not _is_a(bloq, "Adjoint", "Controlled"):
            return None
        inner = self._actions(bloq.subbloq, by_parts=by_parts)
        if inner is None:
            return None
        if _is_a(bloq, "Adjoint"):
            return inverse(inner)
        return controlled(inner, bloq.subbloq.signature.n_qubits(), _control_values(bloq))


class _Wires:
    """Numbers the wires of a composite bloq, in the order in which its parts give them."""

    def __init__(self, whole: Any) -> None:
        self._sources = {_end(link.right): _end(link.left) for link in whole.connections}
        self._given: dict[tuple[Any, ...], range] = {}
        self._count = 0

    def give(self, owner: Any, registers: Iterable[Any]) -> None:
        for register in registers:
            for index in register.all_idxs():
                start = self._count
                self._count += register.bitsize
                self._given[owner, register.name, index] = range(start, self._count)

    def take(self, owner: Any, registers: Iterable[Any]) -> list[int]:
        wires: list[int] = []
        for register in registers:
            for index in register.all_idxs():
                wires += self._given[self._sources[owner, register.name, index]]
        return wires


def _end(soquet: Any) -> tuple[Any, ...]:
    return soquet.binst, soquet.reg.name, soquet.idx


def _is_a(bloq: Any, *class_names: str) -> bool:
    return is_instance(bloq, "qualtran", *class_names)


def _keeps_its_qubits(bloq: Any) -> bool:
    return all(register.side is qualtran.Side.THRU for register in bloq.signature)


def _crosses_wires(plan: BloqPlan, qubits: int) -> bool:
    """Whether the wiring between a plan's parts takes some qubit to another's place."""
    if not isinstance(plan, Composite):
        return False
    sources: list[int | None] = list(range(qubits))
    for part, taken in plan.parts:
        given = [sources[wire] for wire in taken]
        count = _outputs_of(part, len(taken))
        sources += (given + [None] * count)[:count]
    return [sources[wire] for wire in plan.outputs] != list(range(qubits))


def _outputs_of(plan: BloqPlan, inputs: int) -> int:
    if isinstance(plan, Leaf):
        return inputs + plan.creates - plan.frees
    if isinstance(plan, Composite):
        return len(plan.outputs)
    return inputs


def _qubits_on(bloq: Any, side: Any) -> int:
    return sum(register.total_bits() for register in bloq.signature if register.side is side)


def _control_values(bloq: Any) -> list[int]:
    (values,) = bloq.ctrl_spec.to_cirq_cv().expand()
    return [int(value) for value in values]


def _decomposed(bloq: Any) -> Any:
    if isinstance(bloq, qualtran.CompositeBloq):
        return bloq
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + _MAX_EXTRA_RECURSION)
    try:
        return bloq.decompose_bloq()
    except Exception as error:  # Each bloq's own code raises what it likes.
        reason = " ".join(str(error).split())[:120]
        raise _NoDecomposition(f"Qualtran cannot decompose {quoted(str(bloq))}: {reason}") from None
    finally:
        sys.setrecursionlimit(limit)


def _logical_and(bloq: Any) -> Leaf:
    values = (cirq_gates.number(bloq.cv1), cirq_gates.number(bloq.cv2))
    flips = [Gate("x", (qubit,)) for qubit, value in enumerate(values) if not value]
    if bloq.uncompute:
        return Leaf([*flips, Gate("unand", (0, 1, 2)), *flips], frees=1)
    return Leaf([*flips, Gate("and", (0, 1, 2)), *flips], creates=1)


def _state_or_effect(bloq: Any) -> Leaf:
    gates = []
    if bloq.bit:
        gates.append(Gate("x", (0,)))
    if _is_a(bloq, "_XVector"):
        gates.append(Gate("h", (0,)))
    if bloq.state:
        return Leaf(gates, creates=1)
    return Leaf(gates[::-1], frees=1, selects=True)
