"""The distinct joins of a program, and how often each block and each join runs.

Every body is summed up once, by its first call, its last call and a tally. The join between two
bodies follows from those calls alone, since all other qubits wait, and any slot is like any other.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ftcompile.circuits.passes import (
    Moving,
    Operand,
    advanced,
    first_wire,
    fixed,
    meeting,
    wires_reached,
)
from ftcompile.circuits.program import (
    Allocate,
    Block,
    Body,
    Branch,
    Call,
    Free,
    Program,
    Rename,
    Repeat,
    Statement,
)
from ftcompile.circuits.program_counts import ONCE, Calls, runs_of
from ftcompile.errors import InputError
from ftcompile.layout.program_layout import Place


class Wiring(NamedTuple):
    """What a join must do between two blocks, which are given by their numbers."""

    before: int
    after: int
    sources: tuple[int | Place, ...]
    """For each operand of the later block: one of the earlier block's, or where it comes from."""
    fates: tuple[Place | None, ...]
    """For each operand of the earlier block: where it goes, unless the later one takes it."""
    in_turn: bool = False
    """A qubit that leaves may on some pass be one that arrives, so all must leave first."""


class Use(NamedTuple):
    """How often something runs, and how many qubits wait on the chip meanwhile."""

    calls: Calls
    waiting_sum: float
    """Over the mean calls, with those on berths."""
    most_waiting: int
    """In the annex."""
    berths: int = 0
    """The most that are in use."""

    def plus(self, other: "Use") -> "Use":
        most = max(self.most_waiting, other.most_waiting)
        berths = max(self.berths, other.berths)
        return Use(self.calls.plus(other.calls), self.waiting_sum + other.waiting_sum, most, berths)

    def within(self, runs: Calls, more_waiting: int) -> "Use":
        """The use in a body that runs so often, while so many more qubits wait."""
        each_run = self.waiting_sum + self.calls.mean * more_waiting
        most = self.most_waiting + more_waiting
        return Use(self.calls.times(runs), each_run * runs.mean, most, self.berths)


@dataclass
class Tally:
    uses: dict[int | Wiring, Use] = field(default_factory=dict)
    """By the number of a block, or the wiring of a join."""
    branches: Calls = field(default_factory=Calls)

    def count(self, part: int | Wiring, calls: Calls, waiting: int, berthed: int = 0) -> None:
        self._add(part, Use(calls, calls.mean * (waiting + berthed), waiting, berthed))

    def count_join(self, wiring: Wiring, calls: Calls, waiting_after: int) -> None:
        """The qubits that a join puts into slots are in its layout, so they are not waiting."""
        self.count(wiring, calls, waiting_after - wiring.fates.count("slot"))

    def include(self, other: "Tally", runs: Calls = ONCE, more_waiting: int = 0) -> None:
        for part, use in other.uses.items():
            self._add(part, use.within(runs, more_waiting))
        self.branches = self.branches.plus(other.branches.times(runs))

    def _add(self, part: int | Wiring, use: Use) -> None:
        self.uses[part] = self.uses[part].plus(use) if part in self.uses else use


class _Qubit(NamedTuple):
    """An operand of a call, as seen from one end of a body that holds the call."""

    name: Operand | None
    """None if it is not live there, or if renaming has hidden which wire it is on."""
    place: Place
    """Where it waits. `nowhere` if it is not live there."""


_NO_QUBIT = _Qubit(None, "nowhere")


class _End(NamedTuple):
    """The first or the last call of a body."""

    block: int
    qubits: tuple[_Qubit, ...]
    waiting: int
    """During the call, less the qubits that are live on the chip at the start of the body."""
    freed: frozenset[Operand] = frozenset()
    """Of a first call: the qubits that the body frees before it."""

    def renamed(self, change: Callable[[Operand], Operand]) -> "_End":
        qubits = (q if q.name is None else _Qubit(change(q.name), q.place) for q in self.qubits)
        return self._replace(qubits=tuple(qubits), freed=frozenset(map(change, self.freed)))


class _Summary(NamedTuple):
    first: _End
    last: _End
    tally: Tally
    growth: int
    """How many more qubits are live on the chip at the end than at the start."""


def tally_of(program: Program, stored: frozenset[int], number: Callable[[Block], int]) -> Tally:
    """Each body of the program must call a block. The `stored` wires wait off the chip."""
    tally = Tally()
    whole = _Summariser(number).body(program.body, stored)
    tally.include(whole.tally, more_waiting=len(program.inputs - stored))
    return tally


class _Summariser:
    def __init__(self, number: Callable[[Block], int]) -> None:
        self._number = number
        self._programs: dict[tuple[Program, frozenset[int]], _Summary] = {}

    def body(self, body: Body, stored: frozenset[int]) -> _Summary:
        tally = Tally()
        first = last = None
        growth = 0
        between: list[Statement] = []
        """The statements since the last call."""
        for statement in body:
            if isinstance(statement, Allocate | Free | Rename):
                between.append(statement)
                growth += _growth(statement, stored)
                continue
            inner = self._statement(statement, stored)
            entry = _seen_from_before(inner.first, between)
            entry = entry._replace(waiting=entry.waiting + growth)
            if last is None:
                first = entry
            else:
                tally.count_join(_wiring(last, entry), ONCE, entry.waiting)
            tally.include(inner.tally, more_waiting=growth)
            growth += inner.growth
            last = inner.last._replace(freed=frozenset())
            between = []
        assert first is not None
        assert last is not None
        return _Summary(first, _seen_from_after(last, between), tally, growth)

    def _statement(self, statement: Call | Repeat | Branch, stored: frozenset[int]) -> _Summary:
        if isinstance(statement, Repeat):
            return _repeated(statement, self.body(statement.body, stored))
        if isinstance(statement, Branch):
            return _branched(statement, self.body(statement.body, stored))
        callee = statement.callee
        if isinstance(callee, Block):
            return self._block(callee, statement, stored)
        given = dict(zip(callee.operands, statement.operands, strict=True))
        own = frozenset(wire for wire, operand in given.items() if _is_stored(operand, stored))
        if (callee, own) not in self._programs:
            self._programs[callee, own] = self.body(callee.body, own)
        inner = self._programs[callee, own]
        outer = partial(_in_caller, given)
        return inner._replace(first=outer(inner.first), last=outer(inner.last))

    def _block(self, block: Block, call: Call, stored: frozenset[int]) -> _Summary:
        operands = call.operands + call.berthed
        qubits = tuple(_Qubit(q, "store" if _is_stored(q, stored) else "slot") for q in operands)
        end = _End(self._number(block), qubits, -_on_chip(qubits))
        tally = Tally()
        tally.count(end.block, ONCE, end.waiting, len(call.berthed))
        return _Summary(end, end, tally, 0)


def _is_stored(operand: Operand, stored: frozenset[int]) -> bool:
    """One join serves for every pass, so the answer must be the same on each."""
    if not stored or not isinstance(operand, Moving):
        return operand in stored
    wires = wires_reached([operand])
    if wires <= stored:
        return True
    if not wires.isdisjoint(stored):
        raise InputError("a pass number runs over both stored qubits and ones that are not stored")
    return False


def _in_caller(given: dict[int, Operand], end: _End) -> _End:
    return end.renamed(lambda wire: given[first_wire(wire)])


def _repeated(repeat: Repeat, inner: _Summary) -> _Summary:
    loop = repeat.loop
    tally = Tally()
    tally.include(inner.tally, runs_of(repeat))
    if loop.passes > 1:
        again = inner.first.renamed(partial(advanced, loop=loop, passes=1))
        seams = Calls(loop.passes - 1, loop.passes - 1)
        tally.count_join(_wiring(inner.last, again), seams, again.waiting)
    first = inner.first.renamed(partial(fixed, loop=loop, number=0))
    last = inner.last.renamed(partial(fixed, loop=loop, number=loop.passes - 1))
    return _Summary(first, last, tally, 0)


def _branched(branch: Branch, inner: _Summary) -> _Summary:
    """Taken or not, it begins and ends with the operands of its first call on their homes."""
    runs = runs_of(branch)
    # Only what is live outside the branch, and has a name there, can be brought beforehand.
    qubits = tuple(_NO_QUBIT if qubit.name is None else qubit for qubit in inner.first.qubits)
    ready = _End(inner.first.block, qubits, -_on_chip(qubits))
    tally = Tally(branches=ONCE)
    tally.count(ready.block, Calls(), ready.waiting)
    tally.count_join(_wiring(ready, inner.first), runs, inner.first.waiting)
    tally.include(inner.tally, runs)
    tally.count_join(_wiring(inner.last, ready), runs, ready.waiting)
    return _Summary(ready, ready, tally, 0)


def _on_chip(qubits: Iterable[_Qubit]) -> int:
    return sum(qubit.place == "slot" for qubit in qubits)


def _growth(statement: Allocate | Free | Rename, stored: frozenset[int]) -> int:
    if isinstance(statement, Rename):
        for old, new in zip(statement.old, statement.new, strict=True):
            if (old in stored) != (new in stored):
                raise InputError("the program renames a stored qubit to one that is not stored")
        return 0
    on_chip = sum(wire not in stored for wire in statement.wires)
    return on_chip if isinstance(statement, Allocate) else -on_chip


def _seen_from_before(end: _End, statements: list[Statement]) -> _End:
    for statement in reversed(statements):
        if isinstance(statement, Allocate):
            end = _without(end, statement.wires)
            end = end._replace(freed=end.freed.difference(statement.wires))
        elif isinstance(statement, Free):
            end = end._replace(freed=end.freed.union(statement.wires))
        elif isinstance(statement, Rename):
            old: dict[Operand, Operand] = dict(zip(statement.new, statement.old, strict=True))
            end = _through(end, statement.new, statement.old)
            end = end._replace(freed=frozenset(old.get(name, name) for name in end.freed))
    return end


def _seen_from_after(end: _End, statements: list[Statement]) -> _End:
    for statement in statements:
        if isinstance(statement, Free):
            end = _without(end, statement.wires)
        elif isinstance(statement, Rename):
            end = _through(end, statement.old, statement.new)
    return end


def _without(end: _End, wires: Iterable[Operand]) -> _End:
    dead = set(wires)
    return end._replace(qubits=tuple(_NO_QUBIT if q.name in dead else q for q in end.qubits))


def _through(end: _End, old: tuple[int, ...], new: tuple[int, ...]) -> _End:
    names: dict[Operand | None, Operand | None] = dict(zip(old, new, strict=True))
    for name, _ in end.qubits:
        if isinstance(name, Moving) and not wires_reached([name]).isdisjoint(old):
            names[name] = None
    qubits = (_Qubit(names.get(name, name), place) for name, place in end.qubits)
    return end._replace(qubits=tuple(qubits))


def _wiring(last: _End, first: _End) -> Wiring:
    """`first` is seen from just after `last`."""
    left_at = {name: k for k, (name, _) in enumerate(last.qubits) if name is not None}
    sources = tuple(
        place if name is None else left_at.get(name, place) for name, place in first.qubits
    )
    staying = set(sources)
    kept = _without(last, first.freed).qubits
    fates = tuple(None if k in staying else place for k, (_, place) in enumerate(kept))

    leaving = [q.name for q, fate in zip(last.qubits, fates, strict=True) if fate in _WAITS]
    arriving = [q.name for q, source in zip(first.qubits, sources, strict=True) if source in _WAITS]
    return Wiring(last.block, first.block, sources, fates, _may_meet(leaving, arriving))


_WAITS = ("slot", "store")


def _may_meet(leaving: list[Operand | None], arriving: list[Operand | None]) -> bool:
    if not leaving or not arriving:
        return False
    if None in leaving or None in arriving:
        return True
    these, those = ([name for name in names if name is not None] for names in (leaving, arriving))
    return meeting(these, those) is not None
