"""Puts the plan of a bloq on qubits."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from msgspec.structs import replace

from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.limits import check_gates
from ftcompile.errors import InputError
from ftcompile.importers.qualtran.plans import BloqPlan, Composite, Leaf, UnderControl
from ftcompile.importers.shared.ancillas import AncillaPool
from ftcompile.synthesis.decomposition.actions import controlled
from ftcompile.synthesis.decomposition.decompose import decompose
from ftcompile.synthesis.decomposition.library import STANDARD_GATES

_SWAP = Leaf([Gate("swap", (0, 1))])


class Wiring:
    """Under a control that is 0, no qubit changes, and so every ancilla stays in 0."""

    def __init__(self, qubits: int, tolerance: float) -> None:
        self.gates: list[Gate] = []
        self.pool = AncillaPool(qubits)
        self._tolerance = tolerance
        self._written: set[int] = set()
        """The qubits that may not be 0."""
        self._control: int | None = None
        self._kept: frozenset[int] = frozenset()
        """The qubits that hold data even when the control is 0."""

    def follow(self, plan: BloqPlan, qubits: list[int]) -> list[int]:
        """Take the qubits that go in, and return those that come out."""
        if isinstance(plan, UnderControl):
            self._follow_under_control(plan, qubits)
            return qubits
        if isinstance(plan, Composite):
            wires = list(qubits)
            for inner, taken in plan.parts:
                wires += self.follow(inner, [wires[wire] for wire in taken])
            return [wires[wire] for wire in plan.outputs]
        qubits = qubits + [self.pool.take() for _ in range(plan.creates)]
        staying = len(qubits) - plan.frees
        freed = qubits[staying:]
        if plan.selects and all(qubit < self.pool.start for qubit in freed):
            raise InputError("an effect on an input is a postselection, which is not supported")
        freed = [self._moved_out(qubit) if qubit in self._kept else qubit for qubit in freed]
        self._add_leaf(plan, qubits[:staying] + freed)
        self.pool.give_back(qubit for qubit in freed if qubit >= self.pool.start)
        return qubits[:staying]

    def _moved_out(self, qubit: int) -> int:
        """An ancilla to free in place of a qubit that keeps its state where the control is 0."""
        ancilla = self.pool.take()
        self._add_leaf(_SWAP, [qubit, ancilla])
        return ancilla

    def _add_leaf(self, leaf: Leaf, qubits: list[int]) -> None:
        if self._control is None:
            self._add_placed(leaf.gates, qubits)
            return
        if leaf.actions is None:
            gates = self._each_controlled(leaf.gates)
        else:
            gates = decompose(controlled(leaf.actions, len(qubits), [1]), self._tolerance)
        self._add_placed(gates, [self._control, *qubits])

    def _each_controlled(self, gates: Sequence[Gate]) -> list[Gate]:
        """The gates after a new qubit 0 that controls them. Their own ancillas stay negative."""
        spare = -1 - _ancillas_in(gates)
        result: list[Gate] = []
        for gate in gates:
            moved = tuple(qubit + 1 if qubit >= 0 else qubit for qubit in gate.qubits)
            if gate.name == "reset":
                result.append(Gate("reset", moved))
            elif gate.name in ("and", "unand"):
                first = (0, moved[0], spare)
                second = (spare, *moved[1:])
                result += (Gate("and", first), Gate(gate.name, second), Gate("unand", first))
            else:
                actions = controlled(STANDARD_GATES[gate.name].actions(), len(moved), [1])
                at = (0, *moved)
                for part in decompose(actions, self._tolerance):
                    own = (at[qubit] if qubit >= 0 else spare + 1 + qubit for qubit in part.qubits)
                    result.append(replace(part, qubits=tuple(own)))
        return result

    def _add_placed(self, gates: Sequence[Gate], qubits: list[int]) -> None:
        """Add gates on these qubits. A negative number counts ancillas from the end of the list."""
        ancillas = [self.pool.take() for _ in range(_ancillas_in(gates))]
        at = qubits + ancillas
        for gate in gates:
            self._add(replace(gate, qubits=tuple([at[qubit] for qubit in gate.qubits])))
        self.pool.give_back(ancillas)
        check_gates(len(self.gates))

    def _add(self, gate: Gate) -> None:
        """Leave out the reset of an ancilla that is plainly clean, so that it can be inverted."""
        if gate.name == "reset":
            (qubit,) = gate.qubits
            if qubit >= self.pool.start and qubit not in self._written:
                return
        self.gates.append(gate)
        self._written.update(gate.qubits)
        if gate.name in ("reset", "unand"):
            self._written.remove(gate.qubits[-1])

    def _follow_under_control(self, plan: UnderControl, qubits: list[int]) -> None:
        controls = qubits[: len(plan.values)]
        data = qubits[len(plan.values) :]
        outer = self._control, self._kept
        with self._one_control(controls, plan.values) as control:
            self._control = control
            self._kept |= frozenset(data)
            outputs = self.follow(plan.inner, data)
            # Wires that merely cross must now cross only where the control is 1.
            for swap in swaps_home(list(outputs), data):
                self._add_leaf(_SWAP, list(swap.qubits))
            self.pool.give_back(qubit for qubit in outputs if qubit not in self._kept)
        self._control, self._kept = outer

    @contextmanager
    def _one_control(self, controls: list[int], values: Sequence[int]) -> Iterator[int]:
        """A qubit that is 1 where the controls have their values, and any outer control is 1."""
        pairs = zip(controls, values, strict=True)
        flips = [Gate("x", (qubit,)) for qubit, value in pairs if not value]
        product, *factors = controls if self._control is None else [self._control, *controls]
        triples = []
        for factor in factors:
            triples.append((product, factor, self.pool.take()))
            product = triples[-1][2]
        for gate in (*flips, *(Gate("and", triple) for triple in triples)):
            self._add(gate)
        yield product
        for gate in (*(Gate("unand", triple) for triple in reversed(triples)), *flips):
            self._add(gate)
        self.pool.give_back(ancilla for _, _, ancilla in triples)


def _ancillas_in(gates: Sequence[Gate]) -> int:
    return -min((min((0, *gate.qubits)) for gate in gates), default=0)


def swaps_home(qubits: list[int], homes: Sequence[int]) -> Iterator[Gate]:
    """Bring the state on each of `qubits` to its home."""
    state_on = {qubit: state for state, qubit in enumerate(qubits)}
    for state, home in enumerate(homes):
        qubit = qubits[state]
        if qubit == home:
            continue
        yield Gate("swap", (qubit, home))
        del state_on[qubit]
        if home in state_on:
            displaced = state_on[home]
            state_on[qubit] = displaced
            qubits[displaced] = qubit
