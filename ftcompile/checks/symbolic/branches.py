"""Draw one branch of a layout's outcomes, and write it as a sum over paths."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from functools import reduce
from random import Random
from typing import NamedTuple

from ftcompile.checks.replay.execution import signals_by_operation
from ftcompile.checks.replay.inputs import input_qubits
from ftcompile.checks.rules.structure import ccz_triples
from ftcompile.checks.rules.timing import latest_sources
from ftcompile.checks.symbolic.operators import Operator
from ftcompile.checks.symbolic.parts import parts, rows_of, size_of
from ftcompile.checks.symbolic.paths import LANES, ONE, Parity, PathSum
from ftcompile.checks.symbolic.toffolis import sum_out_linear_directions
from ftcompile.layout.model import Layout, Merge, Readout, Signal


class Branch(NamedTuple):
    """What a layout did.

    `draws` has an entry for each outcome that was drawn: the places in `records` that hang on it.
    `fixed_up` holds the gates for which some conditional operation went its second way.
    `forced` holds the outcomes that were certain, and `guesses` counts those that only seemed so.
    """

    operator: Operator
    records: list[int]
    draws: list[Sequence[int]]
    fixed_up: set[int]
    forced: list[int]
    guesses: int

    def coins(self, ran: Set[int]) -> int:
        """The number of draws that none of the records in the places `ran` hangs on."""
        return sum(ran.isdisjoint(places) for places in self.draws)


class Tracer:
    """Draws branches. An outcome that is not forced is a fair coin.

    The lanes draw their own outcomes, but for the last that each condition reads, which is chosen
    so that all lanes go the same way. They thus try many Pauli frames for the price of one.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.careful = False
        """Whether to look for outcomes that only Toffolis force."""
        self.records: Sequence[int] = ()
        """If given, the value for each record in place of a coin."""
        self.records_first = False
        """Whether `records` or the ways decide an outcome that completes a condition too."""
        self._due = signals_by_operation(layout)
        self._triples = ccz_triples(layout)
        source = latest_sources(layout, range(len(layout.operations)))
        conditions = {op.condition for op in layout.operations if op.condition is not None}
        # By operation: the condition, and the places of the records, that its outcome completes.
        self._steers = {source[bit]: bit for bit in sorted(conditions)}
        self._recorded = defaultdict(list)
        for place, bit in enumerate(layout.records):
            self._recorded[source[bit]].append(place)

    def steering_records(self) -> set[int]:
        """The places of the records whose last outcome also completes a condition."""
        return {place for index in self._steers for place in self._recorded.get(index, ())}

    def trace(self, ways: Mapping[int, int], random: Random, paths: PathSum) -> Branch:
        """Follow the layout, with each condition at its value in `ways` where chance allows.

        `paths` is an empty sum to write it into.
        """
        layout = self.layout
        patches = _Patches(layout, self._triples, paths)
        bits = {bit: random.getrandbits(LANES) for pair in layout.entry_frame or () for bit in pair}
        inputs = patches.enter_inputs(bits)
        _evaluate(self._due[-1], bits, paths)
        draws = []
        forced = []
        guesses = 0
        fixed_up = set()
        for index, op in enumerate(layout.operations):
            is_set = op.condition is not None and paths.uniform(bits[op.condition])
            if is_set and op.gate is not None:
                fixed_up.add(op.gate)
            rows = patches.show(op, is_set)
            measured = self._measured(paths, rows, index, op)
            outcome = measured.constant
            guess = self._guess(paths, index, measured)
            if guess is not None:
                outcome = guess
                guesses += 1
                paths.constrain(measured.plus(outcome))
            elif measured.variables:
                outcome, recorded = self._draw(paths, index, bits, ways, random)
                if self.careful and recorded and _is_impossible(paths, measured.plus(outcome)):
                    outcome ^= ONE
                if recorded and patches.spare:
                    for part in parts(paths, measured.variables):
                        patches.spare -= rows_of(paths, part)
                draws.append(recorded)
                paths.constrain(measured.plus(outcome))
            else:
                forced.append(outcome)
            if isinstance(op, Readout):
                patches.remove(op.patch)
            bits[op.outcome] = outcome
            _evaluate(self._due.get(index, ()), bits, paths)
        operator = Operator(paths, inputs + patches.leave_outputs(bits))
        paths.settle()
        _drop_wasted_states(paths, patches.spare)
        records = [bits[bit] for bit in layout.records]
        return Branch(operator, records, draws, fixed_up, forced, guesses)

    def _measured(self, paths: PathSum, rows: list[int], index: int, op: Merge | Readout) -> Parity:
        """The parity that an operation measures. If it has no variables, the outcome is forced."""
        paths.settle()
        measured = _total(paths, rows)
        may_be_forced = index in self._recorded or (
            isinstance(op, Readout) and op.condition is None
        )
        while measured.variables and self.careful and may_be_forced:
            if not sum_out_linear_directions(paths):
                break
            measured = _total(paths, rows)
        return measured

    def _guess(self, paths: PathSum, index: int, measured: Parity) -> int | None:
        """An outcome to take in place of a coin. Only `guessing.GuessingTracer` has any."""
        return None

    def _draw(
        self,
        paths: PathSum,
        index: int,
        bits: dict[int, int],
        ways: Mapping[int, int],
        random: Random,
    ) -> tuple[int, Sequence[int]]:
        """An outcome for each lane, and the places of the records that hang on it."""
        outcome = random.getrandbits(LANES)
        condition = self._steers.get(index)
        if condition is None and index not in self._recorded:
            return outcome, ()
        records = {place: self.layout.records[place] for place in self._recorded.get(index, ())}
        watched = list(records.values())
        if condition is not None:
            watched.append(condition)
        values = []
        for value in (0, ONE):
            bits[self.layout.operations[index].outcome] = value
            _evaluate(self._due.get(index, ()), bits, paths)
            values.append({name: bits[name] for name in watched})
        follows = {name: paths.lanes(values[0][name] ^ values[1][name]) for name in watched}
        if condition is not None:
            wanted = values[0][condition] ^ ways[condition]
            if follows[condition] == ONE:
                outcome = wanted
            elif follows[condition]:
                outcome ^= paths.both(outcome ^ wanted, follows[condition])
        if self.records and (condition is None or self.records_first):
            for place, name in records.items():
                if follows[name] == ONE:
                    outcome = values[0][name] ^ self.records[place]
        return outcome, [place for place, name in records.items() if follows[name] & 1]


def _drop_wasted_states(paths: PathSum, spare: set[int]) -> None:
    """A magic state that never met the data leaves a mere number: how unfair its coins were."""
    for part in list(parts(paths, paths.edges)):
        rows = rows_of(paths, part)
        size = size_of(paths, part) if rows <= spare else None
        if size is not None:
            paths.is_zero |= size == -math.inf
            paths.weight += len(part)
            for row in rows:
                paths.pop_row(row)
            for variable in part:
                paths.pop_variable(variable)


def _is_impossible(paths: PathSum, parity: Parity) -> bool:
    """Whether the parity cannot be 0, as when a Toffoli's target was read before its controls."""
    trial = PathSum()
    row = paths.add_row(parity)
    trial.constrain(trial.parity(trial.absorb(paths, False)[row]))
    paths.pop_row(row)
    trial.settle()
    paths.charge(trial.work)
    return trial.is_zero


def _total(paths: PathSum, rows: list[int]) -> Parity:
    variables: set[int] = set()
    constant = 0
    for row in rows:
        variables ^= paths.rows[row]
        constant ^= paths.constants[row]
    return Parity(variables, constant)


def _evaluate(signals: Sequence[Signal], bits: dict[int, int], paths: PathSum) -> None:
    for signal in signals:
        if signal.function == "and":
            value = reduce(paths.both, [bits[bit] for bit in signal.inputs], ONE)
        else:
            value = ONE if signal.function == "xnor" else 0
            for bit in signal.inputs:
                value ^= bits[bit]
        bits[signal.bit] = value


class _Patches:
    """The row of each live patch. It is the patch's value in X if that is `_in_x`, else in Z."""

    def __init__(self, layout: Layout, triples: dict[int, list[int]], paths: PathSum) -> None:
        self._layout = layout
        self._triples = triples
        self._paths = paths
        self._rows: dict[int, int] = {}
        self._in_x: set[int] = set()
        self.spare: set[int] = set()
        """The terms of the magic states that no record has hung on."""

    def enter_inputs(self, bits: dict[int, int]) -> list[int]:
        """Start the input patches in their entry frame, and return the inputs' open rows."""
        layout, paths = self._layout, self._paths
        legs = []
        patches = {p.qubit: i for i, p in enumerate(layout.patches) if p.state == "input"}
        for place, qubit in enumerate(input_qubits(layout.circuit)):
            leg, wire = paths.add_input(qubit)
            legs.append(leg)
            self._rows[patches[qubit]] = wire
            if layout.entry_frame:
                x, z = layout.entry_frame[place]
                paths.z(paths.parity(wire), bits[z])
                paths.constants[wire] ^= bits[x]
        return legs

    def leave_outputs(self, bits: dict[int, int]) -> list[int]:
        """Correct the outputs, and return their open rows."""
        paths = self._paths
        legs = []
        for output in self._layout.outputs:
            if output.patch is None:
                row = paths.add_row(Parity(set()))
            else:
                row = self._row(output.patch, "z")
            if output.x is not None:
                paths.constants[row] ^= bits[output.x]
            if output.z is not None:
                paths.z(paths.parity(row), bits[output.z])
            legs.append(paths.hadamard(row) if output.hadamard else row)
        return legs

    def show(self, op: Merge | Readout, is_set: bool) -> list[int]:
        """The rows whose parity the operation measures."""
        if isinstance(op, Readout):
            basis = op.basis_if_set if is_set and op.basis_if_set else op.basis
            if basis == "y":
                self._paths.s(self._paths.parity(self._row(op.patch, "z")).plus(ONE))
            return [self._row(op.patch, "z" if basis == "z" else "x")]
        if op.condition is not None and not is_set:
            return []
        return [self._row(operand.patch, operand.pauli) for operand in op.operands]

    def remove(self, patch: int) -> None:
        self._paths.pop_row(self._rows.pop(patch))
        self._in_x.discard(patch)

    def _row(self, patch: int, pauli: str) -> int:
        """The patch's value in the basis of this Pauli."""
        if patch not in self._rows:
            self._prepare(patch)
        if (patch in self._in_x) != (pauli == "x"):
            self._in_x ^= {patch}
            self._rows[patch] = self._paths.hadamard(self._rows[patch])
        return self._rows[patch]

    def _prepare(self, index: int) -> None:
        paths = self._paths
        patch = self._layout.patches[index]
        if patch.state in ("x", "ht"):
            self._in_x.add(index)
        if patch.state in ("x", "z"):
            self._rows[index] = paths.add_row(Parity(set()))
            return
        members = [index] if patch.ccz is None else self._triples[patch.ccz]
        values = [Parity({paths.new_variable()}) for _ in members]
        paths.weight -= len(members)
        self._rows.update(zip(members, map(paths.add_row, values), strict=True))
        if patch.state == "y":
            paths.s(values[0])
        elif patch.state == "ccz":
            self.spare.update(paths.ccz(values[0], values[1], values[2], patch.gate))
        else:
            self.spare.add(paths.t(values[0], patch.gate))
