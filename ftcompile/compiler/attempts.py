"""One attempt at a layout: lower, size, place and schedule, with a given set of choices."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.lowering.folding import fold
from ftcompile.compiler.lowering.pauli_frame import to_program
from ftcompile.compiler.lowering.program import Program
from ftcompile.compiler.lowering.rewriting import rewrite
from ftcompile.compiler.lowering.style import Style
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.annealing import place
from ftcompile.compiler.placement.chip import MIN_WORK_SITES, Chip
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.compiler.placement.interactions import Interactions
from ftcompile.compiler.placement.stacking import stack
from ftcompile.compiler.scheduling.ordering import Dependencies, Plan
from ftcompile.compiler.scheduling.scheduler import Machine, Schedule, schedule
from ftcompile.compiler.scheduling.tactics import Tactics
from ftcompile.compiler.sizing import Sizer, magic_at_once
from ftcompile.errors import InputError, RoutingError
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.floorplan_file import MAX_TILES, read_floorplan
from ftcompile.support.arguments import argument
from ftcompile.synthesis.recognition import Variant, variants

_MAX_VOLUME = 20_000_000_000
"""Scheduling keeps one bit per tile and step, so this takes about 3 GB."""
_SEATED = 2 / 3
"""The share of the work zone in which patches may stay."""
_SEATS_PER_WEIGHT = 4
"""In dense storage a wire spreads over at most one seat in this many, so that a Toffoli fits."""
_SLOW_CULTIVATION_STEPS, _SLOW_WHEN_HUNGRY = 20, 9
"""From this many steps of cultivation on, the first attempt harvests. Tuned on 16 circuits."""
_HUNGRY = 3
"""With this many magic patches at once for each patch, a circuit mostly waits for them."""
_SERIAL = 0.25
"""With fewer magic patches at once than this for each patch, a circuit is like a ripple."""
_MAX_TASKS_TO_COMPARE = 30_000
"""A larger program is not lowered a second time to see whether light merges suit it."""
_STEPS_FOR_LIGHT_MERGES = 2
"""The steps that light merges may add to the critical path."""


@dataclass(frozen=True)
class Attempt:
    """The choices that the search varies.

    `max_weight` is explained in `Style`, `eagerness` in `Dependencies.plan`, `room` and `factories`
    in `Sizer`, and `lead`, `reach` and `harvest` in `Tactics`. `sweeps` are those of the annealing.
    """

    family: str
    seed: int
    variant: int = 0
    """Which of the equivalent circuits that `recovery` offers."""
    max_weight: int = 3
    eagerness: float | None = 0.5
    room: float = 1.0
    factories: float = 1.0
    stack_depth: int = 0
    """The least depth of dense storage, or 0 for none."""
    sweeps: int = 12
    slack: float = 0.1
    """A bit is urgent if its slack is at most this share of the critical path."""
    lead: int = 3
    reach: int = 4
    harvest: bool = False

    def pipelined(self) -> "Attempt":
        """For a ripple: light merges, made well ahead, with magic states far out of their way."""
        return replace(self, max_weight=1, lead=8, reach=20, harvest=False)


class Found(NamedTuple):
    attempt: Attempt
    variant: Variant
    program: Program
    schedule: Schedule
    volume: int


class _Lowered(NamedTuple):
    program: Program
    dependencies: Dependencies
    interactions: Interactions


class Memo:
    """What compilations of one circuit share, whatever their options. It changes no result."""

    def __init__(self, circuit: Circuit) -> None:
        self.variants = variants(circuit)
        self.programs: dict[tuple[int, Style, int], _Lowered] = {}
        self.plans: dict[tuple[int, Style, int, float | None], Plan] = {}
        self.firsts: dict[tuple[CompileOptions, Attempt], Schedule] = {}
        """The first schedule under some options, with which every effort begins."""


class Workbench:
    """Runs attempts on one circuit, and keeps what they have in common."""

    def __init__(self, circuit: Circuit, options: CompileOptions, memo: Memo | None = None) -> None:
        self.circuit, self.options = circuit, options
        floorplan = _given_floorplan(options)
        self.given = None if floorplan is None else Chip(floorplan)
        self._memo, self._shared = memo or Memo(circuit), memo is not None
        self.variants = _usable_variants(self._memo.variants, options)
        self.work = 0
        """The tasks and magic states that the attempts have placed."""
        self._tried: set[object] = set()

    @property
    def runs(self) -> int:
        return len(self._tried)

    def suited(self, attempt: Attempt) -> Attempt:
        """The attempt, with the tactics that suit its circuit and the supply at first sight."""
        lead_in = self.options.supply.sources["t"].lead_in_steps
        if attempt.stack_depth or (self.given and self.given.needs_turns):
            return replace(attempt, harvest=lead_in >= _SLOW_CULTIVATION_STEPS)
        program, dependencies, _ = self._lowered(attempt.variant, self._style(attempt))
        magic, patches = magic_at_once(dependencies, self.options), self.peak_patches(attempt)
        slow = _SLOW_WHEN_HUNGRY if magic >= _HUNGRY * patches else _SLOW_CULTIVATION_STEPS
        attempt, serial = replace(attempt, harvest=lead_in >= slow), magic < _SERIAL * patches
        if not (serial and program.magic) or len(program.tasks) > _MAX_TASKS_TO_COMPARE:
            return attempt
        light = self._lowered(attempt.variant, self._style(attempt.pipelined())).dependencies
        cheap = light.steps <= dependencies.steps + _STEPS_FOR_LIGHT_MERGES
        return attempt.pipelined() if cheap else attempt

    def peak_patches(self, attempt: Attempt) -> int:
        """The sites that a built-in floorplan needs. Discarded inputs need only a tile each."""
        style = self._style(attempt)
        inputs = len(self._lowered(attempt.variant, style).program.inputs)
        peak = self._plan(attempt.variant, style, attempt.eagerness).peak_patches
        return max(peak, inputs if attempt.stack_depth else math.ceil(inputs / 2))

    def run(
        self, attempt: Attempt, volume_to_beat: float, report: Callable[[int, int], None]
    ) -> Found | None:
        """None if the attempt does not beat that volume, or is the same as an earlier one."""
        options, style = self.options, self._style(attempt)
        chip = self.given or Chip(self._built_in(attempt))
        seats = None
        if attempt.stack_depth:
            seats = max(round(_SEATED * len(chip.work_sites)), MIN_WORK_SITES)
            weight = max(min(attempt.max_weight, seats // _SEATS_PER_WEIGHT), 1)
            style = style._replace(max_weight=weight, max_width=seats)
        eagerness = attempt.eagerness
        program, dependencies, interactions = self._lowered(attempt.variant, style)
        plan = self._plan(attempt.variant, style, eagerness)
        urgent = dependencies.urgent(attempt.slack * dependencies.steps)
        tactics = Tactics(urgent, attempt.lead, attempt.reach, attempt.harvest, seats)
        placing = None if seats else (attempt.seed, attempt.sweeps)
        # Variants and weights that lower to programs of one size are taken to be the same.
        size = (len(program.tasks), program.t_states, program.logic.count, dependencies.steps)
        key = (chip.floorplan.rows, size, eagerness, tactics, placing)
        if key in self._tried:
            return None
        self._tried.add(key)
        tiles = self._check_size(chip, program, plan, dependencies.steps, stored=bool(seats))

        def go_on(tasks: int, steps: int) -> bool:
            report(tasks, len(program.tasks))
            return steps * tiles < volume_to_beat

        self.work += len(program.tasks) + program.t_states + len(program.states) + 1
        first = replace(options, effort=0), attempt
        found = self._memo.firsts.get(first)
        if found is None:
            if seats:
                placement = stack(interactions, chip, seats)
            else:
                placement = place(interactions, chip, attempt.sweeps, attempt.seed)
            machine = Machine(chip, options.supply, options.reaction_steps)
            found = schedule(program, plan, placement, machine, tactics, go_on)
        if found and self._shared and volume_to_beat == math.inf:
            self._memo.firsts[first] = found
        if found is None or (volume := found.steps * tiles) >= volume_to_beat:
            return None
        return Found(attempt, self.variants[attempt.variant], program, found, volume)

    def _style(self, attempt: Attempt) -> Style:
        sources = self.options.supply.sources
        return Style(
            attempt.max_weight,
            ccz_states="ccz" in sources,
            t_anywhere=sources["t"].anywhere,
            closed=self.options.closed,
        )

    def _lowered(self, variant: int, style: Style) -> _Lowered:
        programs = self._memo.programs
        if (key := (variant, style, self.options.reaction_steps)) not in programs:
            program = to_program(fold(rewrite(self.variants[variant].circuit, style)), style)
            dependencies = Dependencies(program, self.options.reaction_steps)
            programs[key] = _Lowered(program, dependencies, Interactions(program))
        return programs[key]

    def _plan(self, variant: int, style: Style, eagerness: float | None) -> Plan:
        plans = self._memo.plans
        if (key := (variant, style, self.options.reaction_steps, eagerness)) not in plans:
            plans[key] = self._lowered(variant, style).dependencies.plan(eagerness)
        return plans[key]

    def _built_in(self, attempt: Attempt) -> Floorplan:
        dependencies = self._lowered(attempt.variant, self._style(attempt)).dependencies
        sizer = Sizer(dependencies, self.peak_patches(attempt), self.options)
        return sizer.floorplan(attempt.family, attempt.room, attempt.factories, attempt.stack_depth)

    def _check_size(
        self, chip: Chip, program: Program, plan: Plan, steps: int, *, stored: bool
    ) -> int:
        name, data = chip.floorplan.name, chip.data_sites
        tiles = chip.floorplan.width * chip.floorplan.height
        if tiles > MAX_TILES or tiles * steps > _MAX_VOLUME:
            raise InputError(
                f"{self.circuit.name} needs about {tiles:,} tiles for {steps:,} steps; the "
                f"compiler's limits are {MAX_TILES:,} tiles and a volume of {_MAX_VOLUME:,}"
            )
        inputs = sorted(q for p, q in program.inputs.items() if p not in program.discarded_inputs)
        if len(chip.graph) < len(program.inputs):
            inputs = sorted(program.inputs.values())
        if len(data) < len(inputs):
            left_out = self.circuit.qubit_names()[inputs[len(data)]]
            last = f"the last is {chip.describe(data[-1])}, and " if data else ""
            raise RoutingError(
                f"floorplan {name} is too small: it has {len(data)} data tiles (Q) for "
                f"{len(inputs)} input qubits; {last}none is left for {left_out}"
            )
        sites = len(chip.work_sites) + sum(map(len, chip.stacks)) if stored else len(chip.sites)
        if sites < plan.peak_patches:
            raise RoutingError(
                f"floorplan {name} is too small: {self.circuit.name} keeps {plan.peak_patches} "
                f"patches at once, and only {sites} Q or A tiles reach a routing tile"
            )
        return tiles


def _usable_variants(found: list[Variant], options: CompileOptions) -> list[Variant]:
    """With CCZ states, only those in which no Toffoli that was found is left as T gates."""
    if "ccz" not in options.supply.sources:
        return found
    loose = [sum(gate.name in ("t", "tdg") for gate in v.circuit.gates) for v in found]
    return [variant for variant, count in zip(found, loose, strict=True) if count == min(loose)]


def _given_floorplan(options: CompileOptions) -> Floorplan | None:
    choice = options.floorplan
    if choice == "auto" or choice in FAMILIES:
        return None
    if isinstance(choice, str) and choice.isalpha() and not Path(choice).exists():
        raise InputError(
            f"unknown floorplan {choice!r}; choose auto, {', '.join(FAMILIES)} or a file"
        )
    floorplan = choice if isinstance(choice, Floorplan) else read_floorplan(choice)
    tiles = floorplan.width * floorplan.height
    if options.max_tiles is not None and tiles > options.max_tiles:
        raise RoutingError(
            f"floorplan {floorplan.name} has {tiles:,} tiles, "
            f"and {argument('max_tiles')} is {options.max_tiles:,}"
        )
    return floorplan
