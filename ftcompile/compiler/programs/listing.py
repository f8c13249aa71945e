"""Every call of a small program in turn, as a stitched layout will run them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Condition, Gate, Register
from ftcompile.circuits.program import Block, Branch, Call, Program, statements
from ftcompile.circuits.program_counts import ONCE
from ftcompile.circuits.unrolling import Scope, Unroller
from ftcompile.compiler.programs.wiring import Tally, Wiring
from ftcompile.layout.program_layout import Place


class Prepare(NamedTuple):
    """A qubit becomes live, in 0 or, if a condition on the circuit's bits holds, in 1."""

    qubit: int
    one_if: Condition | None


class Drop(NamedTuple):
    """A qubit is read out. That is a `reset` of the circuit, unless it only carried a bit."""

    qubit: int
    is_gate: bool = True


class Run(NamedTuple):
    """A block, by its number, on some qubits. It stands for a range of the circuit's gates.

    Its own circuit first measures each qubit that only carries a bit, of which it has `carriers`.
    """

    block: int
    qubits: tuple[int, ...]
    gates: range
    carriers: int = 0
    berthed: tuple[int, ...] = ()

    @property
    def in_zone(self) -> tuple[int, ...]:
        return self.qubits + self.berthed


Event = Prepare | Drop | Run


class Listing(NamedTuple):
    """The unrolled `circuit`, what happens in it, and which qubit ends as each of its own."""

    circuit: Circuit
    events: list[Event]
    endings: dict[int, int]


Number = Callable[[Circuit, Block | None], int]
"""Numbers a circuit that is the true form of a block, or else a branch."""


def listing_of(program: Program, number: Number) -> Listing:
    lister = _Lister(program, number)
    circuit, _ = lister.circuit()
    return Listing(circuit, lister.events, lister.endings)


class _Lister(Unroller):
    """Notes what the unrolling does. A branch is one block of conditional gates."""

    def __init__(self, program: Program, number: Number) -> None:
        super().__init__(program)
        self.events: list[Event] = []
        self.endings: dict[int, int] = {}
        self._number = number
        self._in_branch = False
        self._in_block = False
        self._berthed: tuple[int, ...] = ()

    def _call(self, call: Call, scope: Scope) -> None:
        self._berthed = tuple(scope.qubits[wire] for wire in call.berthed)
        super()._call(call, scope)

    def _block(self, block: Block, circuit: Circuit, operands: list[int]) -> list[int]:
        start = len(self.gates)
        self._in_block = True
        bits = super()._block(block, circuit, operands)
        self._in_block = False
        if not self._in_branch:
            gates = range(start, len(self.gates))
            number = self._number(circuit, block)
            self.events.append(Run(number, tuple(operands), gates, berthed=self._berthed))
        return bits

    def _guarded(self, branch: Branch, scope: Scope, flag: int) -> None:
        if self._in_branch:
            super()._guarded(branch, scope, flag)
            return
        start = len(self.gates)
        first_bit = self.bits
        live = {flag, *scope.qubits.values()}
        self._in_branch = True
        super()._guarded(branch, scope, flag)
        self._in_branch = False

        gates = self.gates[start:]
        read = {bit for gate in gates if gate.condition for bit in gate.condition.bits}
        earlier = sorted(bit for bit in read if bit < first_bit)
        names = [each.callee.name for each in statements(branch.body) if isinstance(each, Call)]
        circuit, operands = _cut_out(f"reserved for {names[0]}", gates, live, earlier)
        carriers = [-1 - place for place in range(len(earlier))]
        for qubit, bit in zip(carriers, earlier, strict=True):
            self.events.append(Prepare(qubit, Condition((bit,), (1,))))
        span = range(start, len(self.gates))
        number = self._number(circuit, None)
        self.events.append(Run(number, (*carriers, *operands), span, len(carriers)))
        self.events += [Drop(qubit, is_gate=False) for qubit in carriers]

    def _take(self, one_if: Condition | None) -> int:
        qubit = super()._take(one_if)
        if not self._in_branch and not self._in_block:
            self.events.append(Prepare(qubit, one_if))
        return qubit

    def _give_back(self, qubit: int) -> None:
        super()._give_back(qubit)
        if not self._in_branch:
            self.events.append(Drop(qubit))

    def _swap_to(self, scope: Scope, places: Mapping[int, int]) -> None:
        if not self._in_branch:  # The last swaps only say which patch is which output.
            self.endings = {places[wire]: qubit for wire, qubit in scope.qubits.items()}
        super()._swap_to(scope, places)


def _cut_out(
    name: str, gates: Sequence[Gate], live: set[int], earlier: list[int]
) -> tuple[Circuit, list[int]]:
    """Some gates as a circuit, and its operands. Its first qubits carry the `earlier` bits."""
    touched = list(dict.fromkeys(qubit for gate in gates for qubit in gate.qubits))
    operands = [qubit for qubit in touched if qubit in live]
    ancillas = [qubit for qubit in touched if qubit not in live]
    qubit_of = {qubit: k for k, qubit in enumerate(operands + ancillas, len(earlier))}
    bit_of = {bit: k for k, bit in enumerate(earlier)}

    def own(bit: int) -> int:
        return bit_of.setdefault(bit, len(bit_of))

    cut = [Gate("measure", (k,), k) for k in range(len(earlier))]
    for gate in gates:
        when = gate.condition
        if when is not None:
            when = replace(when, bits=tuple(map(own, when.bits)))
        qubits = tuple(qubit_of[qubit] for qubit in gate.qubits)
        bit = None if gate.bit is None else own(gate.bit)
        cut.append(replace(gate, qubits=qubits, bit=bit, condition=when))
    inputs = len(earlier) + len(operands)
    registers = (Register("operands", 0, inputs), Register("anc", inputs, len(ancillas), "ancilla"))
    return Circuit(name, registers, tuple(cut), (Register("outcomes", 0, len(bit_of)),)), operands


def joins_of(listing: Listing, homes_of: Sequence[int]) -> Iterator[tuple[Event, Wiring | None]]:
    """Each event, with the join that must come before it if it is a run.

    `homes_of` gives, for each block, the one whose homes it shares.
    """
    last: Run | None = None
    dropped: set[int] = set()
    prepared: set[int] = set()
    for event in listing.events:
        if isinstance(event, Run):
            wiring = None if last is None else _wiring(last, event, dropped, prepared, homes_of)
            yield event, wiring
            last = event
            dropped = set()
            prepared = set()
            continue
        if isinstance(event, Prepare):
            prepared.add(event.qubit)
        else:
            dropped.add(event.qubit)
        yield event, None


def _wiring(
    last: Run, run: Run, dropped: set[int], prepared: set[int], homes_of: Sequence[int]
) -> Wiring:
    left_at = {qubit: k for k, qubit in enumerate(last.in_zone) if qubit not in dropped}
    sources: list[int | Place] = []
    for qubit in run.in_zone:
        sources.append("nowhere" if qubit in prepared else left_at.get(qubit, "slot"))
    staying = set(sources)
    fates: list[Place | None] = []
    for k, qubit in enumerate(last.in_zone):
        if k in staying:
            fates.append(None)
        else:
            fates.append("nowhere" if qubit in dropped else "slot")
    return Wiring(homes_of[last.block], homes_of[run.block], tuple(sources), tuple(fates))


def listed_tally(listing: Listing, homes_of: Sequence[int]) -> Tally:
    tally = Tally()
    live = sum(r.size for r in listing.circuit.registers if r.role == "input")
    for event, wiring in joins_of(listing, homes_of):
        if not isinstance(event, Run):
            live += 1 if isinstance(event, Prepare) else -1
            continue
        waiting = live - len(event.in_zone)
        tally.count(event.block, ONCE, waiting, len(event.berthed))
        if wiring is not None:
            tally.count_join(wiring, ONCE, waiting)
    return tally
