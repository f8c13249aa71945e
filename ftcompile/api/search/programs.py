"""A program as candidates: with its waiting qubits on the chip, and with some in a yoked store.

Laying a program out is dear, so forecasts from its counts first rule out the choices of storage and
supply that are far from the best.

The registers to store are those that no block uses, and then the least used of the four largest.
One that a `rename` or a pass number mixes with another stays on the chip, as do the operands of a
program that is merged whole.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ftcompile.api.program_rotations import has_additions, rotations_in, synthesise_program
from ftcompile.api.programs import plan_program
from ftcompile.api.search.candidates import Candidate, RotationChoice
from ftcompile.api.search.counted import CountedCandidate, is_only_counted
from ftcompile.api.search.planned import PlannedCandidate, Task
from ftcompile.api.search.rotation_methods import labelled, method_for_program
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Program, Wires, with_scratch_as_registers
from ftcompile.circuits.program_counts import count_program
from ftcompile.circuits.repeating import repeated_program
from ftcompile.compiler.programs.plan import PlannedBlock
from ftcompile.errors import InputError
from ftcompile.layout.supply import SupplyKind
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.search.counted import Needs
from ftcompile.resources.search.forecast import Profile
from ftcompile.resources.search.goal import Goal, Size
from ftcompile.resources.search.menu import Menu
from ftcompile.resources.search.stores import waiting_rounds

_ROTATIONS_SHARE = 0.5
_ROTATIONS_IN_A_SHOT = 0.01
"""Rotations get at most this share of the budget, and spoil at most this share of an algorithm's
shots. Ten times less error costs a tenth more T gates, so little is lost by trying one rung."""

_REGISTERS_WEIGHED = 4
"""Of the registers that blocks use, so many of the largest are each planned in a store."""

_SUPPLY_DOUBT = 1.5
_STORAGE_DOUBT = 1.2
"""A supply, or a choice of storage, is tried if its forecast is within this factor of the best."""

_QUICK_GATES = 300
"""With no more in its main blocks, every supply is tried."""


class ProgramSource:
    """A program, which is synthesised and planned once for each way that is asked for."""

    def __init__(
        self,
        program: Program,
        error: float | None,
        method: str | None,
        *,
        as_written: bool,
        workers: int | None = None,
    ) -> None:
        self._error = error
        self._method = method
        self._workers = workers
        self.shots = program.shots
        self._program = program
        self._as_written = as_written
        self._synthesised: dict[RotationChoice, Program] = {}
        self._wholes: dict[tuple[Program, int], Program] = {}
        self._tasks: dict[tuple[Program, tuple[str, ...]], Task] = {}
        self._needs: dict[Circuit, Needs] = {}

    def candidates(
        self, assumptions: Assumptions, goal: Goal, ladder: Sequence[float]
    ) -> list[Candidate]:
        """`ladder` has the total errors that its rotations may be given, the coarsest first."""
        program = self._program
        if not rotations_in(program):
            return self._candidates_of(program, assumptions, goal)
        error = self._error or _rotation_error(assumptions, ladder)
        method = self._method or method_for_program(program, error, assumptions)
        choice = RotationChoice(method, error)
        if choice not in self._synthesised:
            self._synthesised[choice] = synthesise_program(program, error, method, self._workers)
        synthesised = self._synthesised[choice]
        candidates = self._candidates_of(synthesised, assumptions, goal)
        adds = has_additions(program, synthesised)
        return [labelled(candidate, choice, adds) for candidate in candidates]

    def _candidates_of(
        self, program: Program, assumptions: Assumptions, goal: Goal
    ) -> list[Candidate]:
        if is_only_counted(program):
            return [CountedCandidate.of_program(program)]

        counts = count_program(program)
        runs = assumptions.repeat
        if (program, runs) not in self._wholes:
            self._wholes[program, runs] = _all_runs(program, runs)
        whole = self._wholes[program, runs]
        plain = self._task(whole, runs, ())
        choices = [PlannedCandidate.of_task(plain, counts)]
        if assumptions.storage != "plain" and assumptions.why_no_stores is None:
            for task in self._yoked_tasks(whole, plain, runs):
                choices.append(PlannedCandidate.of_task(task, counts))
        return list(_worth_trying(choices, assumptions, goal))

    def _yoked_tasks(self, program: Program, plain: Task, runs: int) -> Iterator[Task]:
        """With more and more registers in the store: those that no block uses, then the coldest."""
        unused = []
        used = []
        place = 0
        for register in program.registers:
            places = range(place, place + len(register.wires))
            place = places.stop
            if places and plain.plan.unused.issuperset(places):
                unused.append(register.name)
            elif places:
                used.append(register)
        stored = tuple(unused)
        if not self._can_store(program, runs, stored):
            stored = tuple(name for name in unused if self._can_store(program, runs, (name,)))
        last = self._task(program, runs, stored)
        if stored:
            yield last

        used.sort(key=lambda register: len(register.wires), reverse=True)
        weighed = [
            register
            for register in used[:_REGISTERS_WEIGHED]
            if self._can_store(program, runs, (*stored, register.name))
        ]

        def accesses_per_qubit(register: Wires) -> float:
            task = self._task(program, runs, (*stored, register.name))
            return task.plan.accesses / len(register.wires)

        for register in sorted(weighed, key=accesses_per_qubit):
            stored += (register.name,)
            task = self._task(program, runs, stored)
            if task.on_chip < last.on_chip:
                yield task
                last = task

    def _can_store(self, program: Program, runs: int, stored: tuple[str, ...]) -> bool:
        """Not if a renaming or a pass number crosses between these registers and any others."""
        try:
            self._task(program, runs, stored)
        except InputError:
            return False
        return True

    def _task(self, program: Program, runs: int, stored: tuple[str, ...]) -> Task:
        key = program, stored
        if key not in self._tasks:
            plan = plan_program(program, stored)
            self._tasks[key] = Task.of(plan, list(map(self._needs_of, plan.blocks)), runs)
        return self._tasks[key]

    def _needs_of(self, block: PlannedBlock) -> Needs:
        """Of the form that the compiler tries first."""
        circuit = block.circuit
        if block.counts is not None:
            return Needs.stated(circuit.qubits, block.counts, circuit.rotation_error)
        if circuit not in self._needs:
            form = Candidate.of(circuit, as_written=self._as_written)
            self._needs[circuit] = Needs(
                form.counts.qubits,
                form.toffolis,
                form.loose_t_gates,
                form.counts.reaction_depth,
                form.rotation_error,
            )
        return self._needs[circuit]


def _rotation_error(assumptions: Assumptions, ladder: Sequence[float]) -> float:
    most = _ROTATIONS_SHARE * assumptions.budget
    if assumptions.shots is not None:
        most = min(most, _ROTATIONS_IN_A_SHOT)
    return next((rung for rung in ladder if rung * assumptions.repeat <= most), ladder[-1])


def _all_runs(program: Program, runs: int) -> Program:
    """So many runs of the program, one after another."""
    program = with_scratch_as_registers(program)
    if runs == 1:
        return program
    return replace(repeated_program(program, runs), name=program.name)


class _Guess(NamedTuple):
    """The forecast size of a candidate's likeliest design under one kind of supply."""

    candidate: PlannedCandidate
    kind: SupplyKind
    size: Size


def _worth_trying(
    choices: list[PlannedCandidate], assumptions: Assumptions, goal: Goal
) -> Iterator[PlannedCandidate]:
    """By forecast: the cheapest, that of fewest qubits, and the plain one if it is nearly as cheap.

    A limit on the runtime adds the cheapest that loads nothing, since that never waits for a store.
    The first of the `choices` is the plain one.
    """
    if assumptions.storage == "yoked" and len(choices) > 1:
        choices = choices[1:]
    guesses = []
    for candidate in choices:
        for kind, profile in candidate.profiles(assumptions.magic).items():
            size = _likely_size(candidate, kind, profile, assumptions)
            if size is not None:
                guesses.append(_Guess(candidate, kind, size))
    if not guesses:  # The search will say why.
        yield choices[0]
        return

    guesses.sort(key=lambda guess: guess.size.qubit_rounds)
    least_cost = guesses[0].size.qubit_rounds
    smallest = min(guesses, key=lambda guess: guess.size.physical_qubits)
    kept = {guesses[0].candidate: None, smallest.candidate: None}
    for guess in guesses:
        is_plain = not guess.candidate.task.plan.stored
        if is_plain and guess.size.qubit_rounds <= _STORAGE_DOUBT * least_cost:
            kept[guess.candidate] = None
    never_waiting = [guess for guess in guesses if not guess.candidate.task.plan.accesses]
    if goal.max_runtime_s is not None and never_waiting:
        kept[never_waiting[0].candidate] = None
    for candidate in kept:
        yield _with_likely_supplies(candidate, [g for g in guesses if g.candidate is candidate])


def _with_likely_supplies(candidate: PlannedCandidate, guesses: list[_Guess]) -> PlannedCandidate:
    """Its `guesses` are in order of cost."""
    if candidate.gates <= _QUICK_GATES:
        return candidate
    most = _SUPPLY_DOUBT * guesses[0].size.qubit_rounds
    kinds = tuple(guess.kind for guess in guesses if guess.size.qubit_rounds <= most)
    return candidate.of_task(candidate.task._replace(kinds=kinds), candidate.counts)


def _likely_size(
    candidate: PlannedCandidate, kind: SupplyKind, profile: Profile, assumptions: Assumptions
) -> Size | None:
    """At the least distance at which some protocols are forecast to meet the budget, if any."""
    menu = Menu(kind, profile, assumptions, candidate.thoroughness)
    allowance = assumptions.likely_budget / assumptions.repeat
    for unsupplied in menu.distances():
        distance = unsupplied.distance
        if menu.forecast(unsupplied).error > allowance:
            continue
        forecasts = map(menu.forecast, menu.pairings(distance, allowance))
        sound = [forecast for forecast in forecasts if forecast.error <= allowance]
        if not sound:
            continue
        best = min(sound, key=lambda forecast: forecast.volume)
        rounds = assumptions.repeat * best.steps * distance
        accesses = 2 * candidate.task.plan.accesses
        rounds += waiting_rounds(profile.stored, accesses, rounds, distance, assumptions)
        return Size.of(best.tiles + best.beside, rounds, distance, assumptions.hardware)
    return None
