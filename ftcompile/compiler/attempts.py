"""One attempt at a layout: lower, size, place and schedule, with a given set of choices."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from ftcompile.circuits.circuit import Circuit
from ftcompile.compiler.lowering.folding import fold
from ftcompile.compiler.lowering.pauli_frame import to_surgery
from ftcompile.compiler.lowering.rewriting import rewrite
from ftcompile.compiler.lowering.style import Style
from ftcompile.compiler.lowering.surgery import Surgery
from ftcompile.compiler.options import CompileOptions, PinnedOptions
from ftcompile.compiler.placement.annealing import Placement, place
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.placement.interactions import Interactions
from ftcompile.compiler.placement.stacking import along_tape, stack
from ftcompile.compiler.refusals import check_limits, check_sites, given_floorplan
from ftcompile.compiler.scheduling.ordering import Plan, TaskGraph
from ftcompile.compiler.scheduling.scheduler import Platform, Schedule, schedule
from ftcompile.compiler.scheduling.tactics import STEP_COST, Tactics
from ftcompile.compiler.scheduling.timetable import Traffic, traffic
from ftcompile.compiler.sizing import WINDOW, Sized, Sizer, floorplan_name, zone_capacity
from ftcompile.errors import RoutingError
from ftcompile.layout.floorplan import Floorplan
from ftcompile.synthesis.recognition import Variant, variants

_CAPACITY_PER_WEIGHT = 4
"""In dense storage a wire spreads over at most one work site in this many, so a Toffoli fits."""
_WIDEST_IN_A_WINDOW = 12
"""The most patches that one task may touch there."""
_WORK_IN_A_WINDOW = 3
"""So many times longer an attempt takes there, with all its moves."""
_WORK_IF_WALKING = 1.5
"""The same where qubits walk. It was 1.2 to 2 on an Ising model and a Fourier transform."""
_PATIENCE_INSIDE_STEPS = 2
"""Readouts inside steps outrun the routes, so merges must come further ahead of them. Tuned on
`gidney` and `cuccaro` of 24 to 96 bits. Lookups and lookahead adders neither gain nor lose."""
_CHIPS_KEPT = 4
"""It bounds the memory of the chips and placements that attempts share."""


@dataclass(frozen=True)
class Attempt:
    """The choices that the search varies."""

    family: str
    """Of the built-in floorplan: one of `FAMILIES`, or of `sizing.RANKED`."""
    seed: int
    variant: int = 0
    """Which of the equivalent circuits that `synthesis.recognition` offers."""
    max_weight: int = 3
    """See `Style`."""
    earliness: float | None = 0.25
    narrow: bool = False
    """This and the last are explained in `TaskGraph.plan`.

    The default earliness and `lead_steps` were tuned on lookahead adders, a lookup, and five
    circuits of the Feynman suite.
    """
    spare_scale: float = 1.0
    """Scales the first guess at the spare sites."""
    factory_scale: float = 1.0
    """Scales the first guess at the number of factories."""
    stack_depth: int = 0
    """The least depth of dense storage, or 0 for none."""
    max_tiles: int | None = None
    """A limit on the built-in floorplan, in place of that in the options."""
    passed_over: int = 0
    """How many built-in floorplans that fit, and of which more is expected, are not taken."""
    sweeps: int = 12
    """Of the annealing."""
    urgent_slack: float = 0.1
    """A bit is urgent if its slack is at most this share of the critical path."""
    lead_steps: int = 5
    """This and the next four are explained in `Tactics`."""
    detour_tiles: int = 4
    harvest: bool = False
    walks_kept: int = 0
    step_cost: float = STEP_COST

    def walking(self) -> "Attempt":
        """For chains of T gates. Their qubits fetch their own states, and need less room.

        These were tuned as the constants of `walks` were.
        """
        spare_scale = 0.7 if self.spare_scale == Attempt.spare_scale else self.spare_scale
        earliness = 0.5 if self.earliness == Attempt.earliness else self.earliness
        return replace(self, walks_kept=2, spare_scale=spare_scale, earliness=earliness)

    def pipelined(self) -> "Attempt":
        """For a ripple: light merges, made well ahead, with magic states far out of their way."""
        return replace(self, max_weight=1, lead_steps=8, detour_tiles=20, harvest=False)


class Setup(NamedTuple):
    """What it takes to schedule an attempt's surgery again."""

    task_graph: TaskGraph
    placement: Placement
    platform: Platform
    tactics: Tactics


class Scheduled(NamedTuple):
    """An attempt that ran to its end."""

    attempt: Attempt
    variant: Variant
    surgery: Surgery
    setup: Setup
    schedule: Schedule
    volume: int

    @property
    def tiles(self) -> int:
        floorplan = self.setup.platform.chip.floorplan
        return floorplan.width * floorplan.height

    @property
    def work(self) -> int:
        """What it took to schedule: about the tasks, patches and magic states that were placed."""
        return self.work_with(self.setup.tactics)

    def work_with(self, tactics: Tactics) -> int:
        """What it would have taken with other tactics."""
        surgery = self.surgery
        work = len(surgery.tasks) + surgery.t_states + len(surgery.states) + 1
        if tactics.travels:
            return _WORK_IN_A_WINDOW * work
        if tactics.walks_kept:
            return round(_WORK_IF_WALKING * work)
        return work


class _Lowered(NamedTuple):
    surgery: Surgery
    task_graph: TaskGraph
    interactions: Interactions


class Memo:
    """What compilations of one circuit share, whatever their options. It changes no result."""

    def __init__(self, circuit: Circuit) -> None:
        self.variants = variants(circuit)
        self.lowered: dict[tuple[int, Style, float], _Lowered] = {}
        """By variant, style and reaction steps."""
        self.plans: dict[tuple[int, Style, float, float | None, bool], Plan] = {}
        """By the same, earliness, and whether the order is narrow."""
        self.traffic: dict[tuple[int, Style, float, float | None, bool], Traffic] = {}
        """By the same."""
        self.first_schedules: dict[tuple[CompileOptions, Attempt, Floorplan], Scheduled] = {}
        """The first schedule under some options, with which every effort begins."""


class AttemptRunner:
    """Runs attempts on one circuit, and keeps what they have in common."""

    def __init__(self, circuit: Circuit, options: CompileOptions, memo: Memo | None = None) -> None:
        self.circuit = circuit
        self.options = options
        floorplan = given_floorplan(options)
        self.given = None if floorplan is None else Chip(floorplan)
        """The user's own floorplan, if there is one."""
        self._memo = memo or Memo(circuit)
        self._memo_is_shared = memo is not None
        self.variants = _usable_variants(self._memo.variants, circuit, options)
        self._tried: set[object] = set()
        """What tells apart the attempts that have been run: their choices and surgery's size."""
        self._begun: set[object] = set()
        """The same, but exact, for those that were run before there was any layout."""
        self._fitting: dict[object, Sized | None] = {}
        # Most changes to an attempt leave its chip and its placement alone.
        self._chip = lru_cache(_CHIPS_KEPT)(Chip)
        self._place = lru_cache(_CHIPS_KEPT)(place)

    @property
    def runs(self) -> int:
        """How many different attempts have been run."""
        return len(self._tried)

    def peak_patches(self, attempt: Attempt) -> int:
        """The sites that a built-in floorplan needs."""
        style = self._style(attempt)
        peak = self._plan(attempt, style).peak_patches
        inputs = len(self.surgery(attempt).inputs)
        if attempt.stack_depth:
            return max(peak, inputs)
        # Discarded inputs need only a tile each, and a lattice has two tiles for each site.
        return max(peak, math.ceil(inputs / 2))

    def sizes(self, attempt: Attempt) -> list[int]:
        """The tiles of each built-in floorplan that some limit would give the attempt."""
        sizes: list[int] = []
        for sized in self._floorplans(attempt):
            if not sizes or sized.tiles < sizes[-1]:
                sizes.append(sized.tiles)
        return sizes

    def surgery(self, attempt: Attempt) -> Surgery:
        """What the attempt lowers the circuit to, if no work zone limits its tasks."""
        return self._lowered(attempt.variant, self._style(attempt)).surgery

    def task_graph(self, attempt: Attempt) -> TaskGraph:
        """Of that surgery."""
        return self._lowered(attempt.variant, self._style(attempt)).task_graph

    def fits(self, attempt: Attempt) -> bool:
        """Whether one of the attempt's built-in floorplans meets the limit on tiles."""
        return self._first_that_fits(attempt) is not None

    def lacks_factories(self, attempt: Attempt) -> bool:
        """Whether the attempt meets the limit on tiles, but only by giving up factories."""
        fitting = self._first_that_fits(attempt)
        if fitting is None or not fitting.factories:
            return False
        return fitting.factories != next(self._floorplans(attempt)).factories

    def expected_volume(self, attempt: Attempt) -> float:
        """A rough figure, found without scheduling. It is infinite if no floorplan fits."""
        sized = self._first_that_fits(attempt)
        return math.inf if sized is None else sized.expected_volume

    def run(
        self, attempt: Attempt, volume_to_beat: float, report: Callable[[int, int], None]
    ) -> Scheduled | None:
        """None if the attempt does not beat that volume, or is the same as an earlier one.

        `report` is called with the tasks that have been placed, and their total.
        """
        options = self.options
        chip = self.given or self._chip(self.built_in(attempt))
        style = self._style(attempt)
        capacity = None
        if attempt.stack_depth:
            capacity = zone_capacity(len(chip.work_sites), attempt.family, self.surgery(attempt))
            style = self._style_within(attempt, capacity)
        surgery, task_graph, interactions = self._lowered(attempt.variant, style)
        plan = self._plan(attempt, style)
        urgent = task_graph.urgent(attempt.urgent_slack * task_graph.steps)
        travels = attempt.family == WINDOW and chip.tape is not None
        tactics = Tactics(
            urgent,
            attempt.lead_steps,
            attempt.detour_tiles,
            attempt.harvest,
            attempt.walks_kept,
            capacity,
            travels,
            _PATIENCE_INSIDE_STEPS if options.reaction_steps % 1 else 1,
            attempt.step_cost,
        )

        annealing = None if capacity else (attempt.seed, attempt.sweeps)
        choices = (chip.floorplan.rows, attempt.earliness, attempt.narrow, tactics, annealing)
        size = (len(surgery.tasks), surgery.t_states, surgery.logic.count, task_graph.steps)
        if volume_to_beat == math.inf:
            # There is no layout yet, so only the very same attempt may be passed over.
            if (choices, attempt.variant, style) in self._begun:
                return None
            self._begun.add((choices, attempt.variant, style))
        elif (choices, size) in self._tried:
            return None  # Variants and weights that lower to one size are taken to be the same.
        self._tried.add((choices, size))

        tiles = chip.floorplan.width * chip.floorplan.height
        check_limits(self.circuit, tiles, task_graph.steps)
        check_sites(self.circuit, chip, surgery, plan, tactics)

        def go_on(tasks: int, steps: int) -> bool:
            report(tasks, len(surgery.tasks))
            return steps * tiles < volume_to_beat

        # Of a limit on tiles, only the floorplan that it leads to matters.
        unlimited = replace(options, effort=0, max_tiles=None)
        memo_key = (unlimited, replace(attempt, max_tiles=None), chip.floorplan)
        first = self._memo.first_schedules.get(memo_key)
        if first:
            return first._replace(attempt=attempt) if first.volume < volume_to_beat else None

        if travels:
            placement = along_tape(interactions, chip, surgery.merged_patches(plan.order))
        elif capacity:
            placement = stack(interactions, chip, capacity, surgery.merged_patches(plan.order))
        else:
            placement = self._place(interactions, chip, attempt.sweeps, attempt.seed)
        if isinstance(options, PinnedOptions):
            placement = placement.pinned(surgery.inputs, options.homes)
        platform = Platform(chip, options.supply, options.reaction_steps)
        routed = schedule(surgery, plan, placement, platform, tactics, go_on)
        if routed is None or routed.steps * tiles >= volume_to_beat:
            return None
        setup = Setup(task_graph, placement, platform, tactics)
        variant = self.variants[attempt.variant]
        found = Scheduled(attempt, variant, surgery, setup, routed, routed.steps * tiles)
        if self._memo_is_shared and volume_to_beat == math.inf:
            self._memo.first_schedules[memo_key] = found
        return found

    def _style(self, attempt: Attempt) -> Style:
        sources = self.options.supply.sources
        style = Style(
            attempt.max_weight,
            ccz_states="ccz" in sources,
            t_anywhere=sources["t"].anywhere,
            closed=self.options.closed,
            as_written=self.options.as_written,
        )
        if attempt.family != WINDOW:
            return style
        if self._lowered(attempt.variant, style).surgery.widest <= _WIDEST_IN_A_WINDOW:
            return style
        return style._replace(max_width=_WIDEST_IN_A_WINDOW)

    def _style_within(self, attempt: Attempt, capacity: int) -> Style:
        """A style in which every task fits a work zone of that capacity."""
        style = self._style(attempt)
        weight = max(min(attempt.max_weight, capacity // _CAPACITY_PER_WEIGHT), 1)
        if weight == attempt.max_weight and self.surgery(attempt).widest <= capacity:
            return style
        return style._replace(max_weight=weight, max_width=min(capacity, style.max_width))

    def _lowered(self, variant: int, style: Style) -> _Lowered:
        key = (variant, style, self.options.reaction_steps)
        if key not in self._memo.lowered:
            products = fold(rewrite(self.variants[variant].circuit, style), style)
            surgery = to_surgery(products, style)
            task_graph = TaskGraph(surgery, self.options.reaction_steps)
            self._memo.lowered[key] = _Lowered(surgery, task_graph, Interactions(surgery))
        return self._memo.lowered[key]

    def _plan(self, attempt: Attempt, style: Style) -> Plan:
        narrow = attempt.narrow
        key = (attempt.variant, style, self.options.reaction_steps, attempt.earliness, narrow)
        if key not in self._memo.plans:
            task_graph = self._lowered(attempt.variant, style).task_graph
            self._memo.plans[key] = task_graph.plan(attempt.earliness, narrow=narrow)
        return self._memo.plans[key]

    def traffic(self, attempt: Attempt) -> Traffic:
        """What the attempt's order of tasks would ask of a window."""
        style = self._style(attempt)
        reaction_steps = self.options.reaction_steps
        key = (attempt.variant, style, reaction_steps, attempt.earliness, attempt.narrow)
        if key not in self._memo.traffic:
            order = self._plan(attempt, style).order
            self._memo.traffic[key] = traffic(self.surgery(attempt), order)
        return self._memo.traffic[key]

    def built_in(self, attempt: Attempt) -> Floorplan:
        """The floorplan that the attempt takes, if none is given."""
        sized = self._first_that_fits(attempt)
        if sized is None:
            raise RoutingError(f"no {attempt.family} floorplan fits in the tiles that are allowed")
        return Floorplan(floorplan_name(attempt.family), tuple(sized.rows))

    def _first_that_fits(self, attempt: Attempt) -> Sized | None:
        limit = attempt.max_tiles or self.options.max_tiles or math.inf
        # Most changes to an attempt leave its floorplan alone.
        sizes = (attempt.family, attempt.spare_scale, attempt.factory_scale, attempt.stack_depth)
        surgery = (attempt.variant, attempt.max_weight, self.peak_patches(attempt), attempt.narrow)
        key = (surgery, sizes, limit, attempt.passed_over)
        if key not in self._fitting:
            fitting = (sized for sized in self._floorplans(attempt, limit) if sized.tiles <= limit)
            self._fitting[key] = next(islice(fitting, attempt.passed_over, None), None)
        return self._fitting[key]

    def _floorplans(self, attempt: Attempt, limit: float = math.inf) -> Iterator[Sized]:
        task_graph = self.task_graph(attempt)
        moves = self.traffic(attempt) if attempt.family == WINDOW else None
        sizer = Sizer(task_graph, self.peak_patches(attempt), self.options, limit, moves)
        return sizer.floorplans(
            attempt.family, attempt.spare_scale, attempt.factory_scale, attempt.stack_depth
        )


def _usable_variants(
    found: list[Variant], circuit: Circuit, options: CompileOptions
) -> list[Variant]:
    """With CCZ states, only those in which no Toffoli that was found is left as T gates."""
    if options.as_written:
        return [variant for variant in found if variant.circuit.gates == circuit.gates]
    if "ccz" not in options.supply.sources:
        return found
    t_gates = [sum(gate.name in ("t", "tdg") for gate in v.circuit.gates) for v in found]
    fewest = min(t_gates)
    return [variant for variant, count in zip(found, t_gates, strict=True) if count == fewest]
