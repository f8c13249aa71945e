"""The layout of any table, made from the dearest table's by leaving patches out of its merges.

A program's price rests on this being possible. The compiler is watched while it lays out the shape,
and each wide fan-out gets spare bits in the Pauli frame, which are 0. To leave a target out, its
patch is dropped from the merge, and those bits take back what the frame did for it. A gate that is
conditioned on a parity gets a spare bit too, which takes outcomes out of that parity.
"""

from bisect import bisect_left
from collections import defaultdict
from contextlib import ExitStack
from typing import NamedTuple
from unittest.mock import patch

from msgspec.structs import replace

from ftcompile.circuits.circuit import Condition
from ftcompile.compiler import search
from ftcompile.compiler.assembly import assemble
from ftcompile.compiler.lowering import pauli_frame, rewriting
from ftcompile.compiler.lowering.logic import ONE, ZERO
from ftcompile.compiler.lowering.products import X
from ftcompile.compiler.lowering.surgery import Coupling
from ftcompile.compiler.scheduling import scheduler
from ftcompile.compiler.scheduling.board import PlacedMerge
from ftcompile.layout.model import Merge, Signal


class Target(NamedTuple):
    """One CNOT of a fan-out. `sign` is the frame's on its factor, and `spare` adds an X to it."""

    gate: int
    factor: int
    sign: frozenset
    spare: int


class FanOut(NamedTuple):
    """`sign` is the frame's on the control, and `spare` adds a Z to it."""

    task: Coupling
    sign: frozenset
    spare: int
    targets: list


class Rewriter(rewriting._Rewriter):
    """Notes, in its logic, the gate and the factor of each CNOT that is done in a wide merge.

    It also notes, for each gate under a parity, its spare bit and the value of each of its bits.
    """

    def _run(self, gates):
        self.logic.gates = {}
        self.logic.parities = {}
        self._test = self.bits.test
        self.bits.test = self._test_with_a_spare
        super()._run(gates)

    def _test_with_a_spare(self, condition):
        if condition is None or not condition.xor:
            return self._test(condition)
        spare = self.logic.new_bit()
        self.logic.define(spare, ZERO)
        values = {bit: self._test(Condition((bit,), (1,))) for bit in condition.bits}
        self.logic.parities[self.index] = spare, values
        return self._test(condition) ^ {spare}

    def _real_fan_out(self, control, targets, when):
        super()._real_fan_out(control, targets, when)
        products = [self.frame.use((target,), X) for target in targets]
        if when == ONE and all(len(product) == 1 for product in products):
            gates = {min(product): self.index + k for k, product in enumerate(products)}
            self.logic.gates[self.index] = gates


class Tracker(pauli_frame._Tracker):
    """Notes the fan-outs in its logic."""

    def __init__(self, circuit, style):
        super().__init__(circuit, style)
        self.gates = circuit.logic.gates
        self.logic.parities = circuit.logic.parities
        self.logic.fan_outs = []

    def _add_coupling(self, first, second, when, gate):
        super()._add_coupling(first, second, when, gate)
        task = self.tasks[-1]
        gates = self.gates.get(gate, {})
        for control, factors in ((first, second), (second, first)):
            if isinstance(task, Coupling) and factors <= gates.keys():
                targets = [Target(gates[f], f, self.flips[f], self._spare({f})) for f in factors]
                sign = ZERO
                for factor in control:
                    sign ^= self.flips[factor]
                self.logic.fan_outs.append(FanOut(task, sign, self._spare(control), targets))

    def _spare(self, product):
        bit = self.logic.new_bit()
        self.logic.define(bit, ZERO)
        self._add_to_frame(frozenset(product), frozenset({bit}))
        return bit


class Shape:
    """A circuit's `layout`, from which those of the circuit with fewer gates can be derived."""

    def __init__(self, circuit, options):
        self._options = options
        self._coupled = {}
        """By board and task: the terminals of its two products, and its merges."""
        assembled = []

        def assembling(circuit, found, options):
            assembled.append((assemble(circuit, found, options), found))
            return assembled[-1][0]

        def coupling(board, task, sides, *others, couple=scheduler.couple):
            before = len(board.log)
            couple(board, task, sides, *others)
            merges = [op for op in board.log[before:] if isinstance(op, PlacedMerge)]
            self._coupled[board, task] = sides, merges

        with ExitStack() as stack:
            stack.enter_context(patch.object(rewriting, "_Rewriter", Rewriter))
            stack.enter_context(patch.object(pauli_frame, "_Tracker", Tracker))
            stack.enter_context(patch.object(scheduler, "couple", coupling))
            stack.enter_context(patch.object(search, "assemble", assembling))
            self.layout = search.compile_circuit(circuit, options)
        self._found = next(f for made, f in assembled if made.signals is self.layout.signals)

    def without(self, left_out, unread):
        """The layout of the circuit less some gates, and less some bits of its conditions.

        Args:
            left_out: CNOTs of wide fan-outs, and X gates on their targets just before them.
            unread: By gate, the bits to take out of the parity that it is conditioned on.
        """
        gates = self._with_bits_unread(unread)
        found = self._found
        flipped = {_next_on(gates, index) for index in left_out if gates[index].name == "x"}
        cnots = {index for index in left_out if gates[index].name != "x"}
        reached = set()
        dropped = defaultdict(set)
        for fan_out in found.surgery.logic.fan_outs:
            origin = found.variant.origin
            targets = [target._replace(gate=origin[target.gate]) for target in fan_out.targets]
            reached.update(target.gate for target in targets)
            self._take_back(fan_out._replace(targets=targets), cnots, flipped, dropped)
        assert cnots | flipped <= reached, "the layout does some of these gates in its frame"

        placed = [op for log in found.schedule.logs for op in log]
        bits = assemble(self.layout.circuit, found, self._options)
        kept = [index for index in range(len(gates)) if index not in left_out and gates[index]]

        def renumbered(gate):
            return None if gate is None else min(bisect_left(kept, gate), len(kept) - 1)

        operations = []
        signals = list(bits.signals)
        for op, old, new in zip(placed, self.layout.operations, bits.operations, strict=True):
            own = replace(old, condition=new.condition, gate=renumbered(old.gate))
            if isinstance(own, Merge):
                patches = dropped[op.outcome]
                own = replace(
                    own, operands=tuple(o for o in own.operands if o.patch not in patches)
                )
                if not own.operands:
                    signals.insert(0, Signal(own.outcome, "xor", ()))
                    continue
            operations.append(own)
        circuit = replace(self.layout.circuit, gates=tuple(gates[index] for index in kept))
        return replace(
            bits,
            circuit=circuit,
            steps=self.layout.steps,
            patches=tuple(replace(p, gate=renumbered(p.gate)) for p in self.layout.patches),
            operations=tuple(operations),
            signals=tuple(signals),
        )

    def _with_bits_unread(self, unread):
        """The gates, with None for any whose parity has no bits left. Defines their spare bits."""
        found = self._found
        gates = list(self.layout.circuit.gates)
        reached = set()
        for place, (spare, values) in found.surgery.logic.parities.items():
            index = found.variant.origin[place]
            reached.add(index)
            taken_out = ZERO
            for bit in unread.get(index, ()):
                taken_out ^= values[bit]
            found.schedule.board.logic.define(spare, taken_out)
            bits = tuple(bit for bit in values if bit not in unread.get(index, ()))
            condition = Condition(bits, (1,) * len(bits), xor=True)
            gates[index] = replace(gates[index], condition=condition) if bits else None
        assert unread.keys() <= reached, "the layout does some of these gates as one"
        return gates

    def _take_back(self, fan_out, cnots, flipped, dropped):
        """Define one fan-out's spare bits, and note by merge the patches that are `dropped`."""
        board = self._found.schedule.board
        task = fan_out.task
        side = int(fan_out.targets[0].factor in task.products[1])
        sides, merges = self._coupled[board, task]
        terminals = dict(zip(sorted(task.products[side]), sides[side], strict=True))
        in_frame = ZERO
        in_moves = ZERO
        for target in fan_out.targets:
            on_target = ONE if target.gate in flipped else ZERO
            if target.gate in cnots:
                placed, pauli = terminals[target.factor]
                on_target ^= fan_out.sign ^ {task.byproducts[side]}
                in_frame ^= target.sign
                in_moves ^= placed.flips[pauli]
                for merge in merges:
                    dropped[merge.outcome].add(placed.number)
            board.logic.define(target.spare, on_target)
        if all(target.gate in cnots for target in fan_out.targets):  # Neither merge is left.
            in_moves = frozenset({task.byproducts[1 - side]})
            for merge in merges:
                dropped[merge.outcome].update(operand.patch for operand in merge.operands)
        board.logic.define(fan_out.spare, in_frame ^ in_moves)


def _next_on(gates, index):
    """The next gate on the qubit of this one."""
    (qubit,) = gates[index].qubits
    return next(k for k in range(index + 1, len(gates)) if qubit in gates[k].qubits)
