"""Give each task, in turn, the earliest steps in which it can be routed.

A task is placed whole, temporary patches included, so a later one can always wait for a free chip.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ftcompile.compiler.lowering.products import Product, patches_of
from ftcompile.compiler.lowering.surgery import (
    CczInjection,
    Coupling,
    FinalQubit,
    Injections,
    Release,
    Surgery,
    Task,
)
from ftcompile.compiler.placement.annealing import Placement
from ftcompile.compiler.placement.chip import Chip
from ftcompile.compiler.scheduling.board import Board, PlacedMerge, PlacedPatch, PlacedReadout
from ftcompile.compiler.scheduling.boundaries import BoundaryTypes
from ftcompile.compiler.scheduling.ccz import CczInjector
from ftcompile.compiler.scheduling.chains import walker_for
from ftcompile.compiler.scheduling.coupling import couple
from ftcompile.compiler.scheduling.deliveries import Deliveries
from ftcompile.compiler.scheduling.injection import Injector
from ftcompile.compiler.scheduling.moves import merge_soonest
from ftcompile.compiler.scheduling.ordering import Plan
from ftcompile.compiler.scheduling.sites import Sites
from ftcompile.compiler.scheduling.storage import Storage
from ftcompile.compiler.scheduling.tactics import Tactics
from ftcompile.compiler.scheduling.window import Window
from ftcompile.layout.supply import Supply


class Platform(NamedTuple):
    """What the surgery runs on."""

    chip: Chip
    supply: Supply
    reaction_steps: float


@dataclass(frozen=True)
class Schedule:
    """`outputs` has the patch of each of `finals`, and `logs` the operations, by task.

    `steps` includes any that a closed surgery needs to restore its `boundaries`.
    """

    board: Board
    finals: list[FinalQubit]
    outputs: list[PlacedPatch | None]
    logs: list[list[PlacedMerge | PlacedReadout]]
    boundaries: BoundaryTypes
    steps: int


def schedule(
    surgery: Surgery,
    plan: Plan,
    placement: Placement,
    platform: Platform,
    tactics: Tactics,
    go_on: Callable[[int, int], bool] = lambda tasks, steps: True,
) -> Schedule | None:
    """Place every task, unless `go_on` says no to the tasks placed and the steps taken so far."""
    scheduler = _Scheduler(surgery, plan, placement, platform, tactics)
    board = scheduler.board
    sites = scheduler.sites
    # By qubit: the patch that it starts as.
    homes = dict(zip(surgery.inputs.values(), sites.patches.values(), strict=True))
    # One log for each task, and a last one for the moves that close the layout.
    logs: list[list[PlacedMerge | PlacedReadout]] = [[] for _ in range(len(surgery.tasks) + 1)]
    walker = walker_for(sites, plan.order, logs, platform.supply, tactics)
    for done, index in enumerate(plan.order):
        board.log = logs[index]
        if walker is None or not walker.place(index):
            scheduler.place(index, surgery.tasks[index])
        if not go_on(done, board.occupancy.horizon):
            return None

    board.log = logs[-1]
    finals = surgery.finals
    for final in finals:
        if final.patch is not None and final.patch not in sites.patches:
            sites.start(final.patch, 0, None)
    if surgery.entry_frame is not None:
        finals = _close(sites, finals, homes)
    outputs = [None if final.patch is None else sites.patches[final.patch] for final in finals]
    if tactics.capacity is not None or platform.chip.needs_turns:
        # A move replaces a patch, which orders even the tasks that commute on it.
        logs = [*(logs[index] for index in plan.order), logs[-1]]
    merges = (op for log in logs for op in log if isinstance(op, PlacedMerge))
    boundaries = BoundaryTypes([patch.number for patch in homes.values()], merges)
    ends = (patch.end or max(patch.idle, patch.start + 1) for patch in board.patches)
    steps = max(ends, default=1)
    if surgery.entry_frame is not None:
        steps = boundaries.restore([patch.number for patch in outputs if patch], steps)
    return Schedule(board, finals, outputs, logs, boundaries, steps)


def _close(
    sites: Sites, finals: list[FinalQubit], homes: dict[int, PlacedPatch]
) -> list[FinalQubit]:
    """Put each qubit back as its input was. Moving a patch can also undo its relabelling."""
    qubits = {final.patch: qubit for qubit, final in enumerate(finals) if final.patch is not None}
    home_of = {number: homes[qubit] for number, qubit in qubits.items()}
    for number in sites.homecoming_order(home_of):
        sites.bring_home(number, home_of[number], finals[qubits[number]].hadamard)
    return [_without_hadamard(final) for final in finals]


def _without_hadamard(final: FinalQubit) -> FinalQubit:
    """The qubit once a move has undone its relabelling, which exchanges its frame's X and Z."""
    if not final.hadamard:
        return final
    return FinalQubit(final.patch, x=final.z, z=final.x, hadamard=False)


class _Scheduler:
    """The board, the sites, and the injectors that place tasks on them."""

    def __init__(
        self,
        surgery: Surgery,
        plan: Plan,
        placement: Placement,
        platform: Platform,
        tactics: Tactics,
    ) -> None:
        chip, supply, reaction_steps = platform
        sources = supply.sources
        board = Board(chip, surgery.logic, reaction_steps)
        self.board = board
        self.plan = plan
        self.tactics = tactics
        for bits in surgery.entry_frame or ():
            for bit in bits:
                board.learn(bit, 0)
        lead_in = sources["t"].lead_in_steps
        if tactics.capacity is None:
            self.sites = Sites(board, surgery, placement, lead_in, tactics.step_cost)
        else:
            storage = Window if tactics.travels else Storage
            self.sites = storage(board, surgery, placement, lead_in, tactics.capacity, plan.order)
        deliveries = None
        if surgery.t_states and not sources["t"].anywhere:
            deliveries = Deliveries(chip, sources["t"], supply.kind)
        self.injector = Injector(board, self.sites, deliveries, lead_in, tactics)
        if surgery.ccz_states:
            factories = Deliveries(chip, sources["ccz"], supply.kind)
            self.ccz = CczInjector(board, self.sites, factories, tactics.patience)

    def place(self, index: int, task: Task) -> None:
        """Start the task's new patches, and hand it to the module of its gadget."""
        sites = self.sites
        if isinstance(task, Release):
            self._release(task)
            return
        sites.expose(task.factors, task.gate)
        new = [number for number in patches_of(task.factors) if number not in sites.patches]
        wanted = self._soonest(task) if new else 0
        born = [sites.start(number, wanted, task.gate) for number in new]
        handed_on = self.plan.handed_on.get(index, frozenset())
        if isinstance(task, Injections):
            self.injector.place(task, handed_on)
        elif isinstance(task, CczInjection):
            self.ccz.place(task)
        elif isinstance(task, Coupling):
            self._couple(task, self.plan.leader[index], handed_on, born)
        else:
            outcome = merge_soonest(self.board, sites.terminals(task.factors), task.gate)
            self.board.logic.define(task.outcome, outcome)
        for patch in born:
            sites.start_just_in_time(patch)

    def _couple(
        self, task: Coupling, leader: int, handed_on: Product, born: list[PlacedPatch]
    ) -> None:
        """The patches that are started sooner to hurry it are added to `born`."""
        sides = [self.sites.terminals(product) for product in task.products]
        hurried = bool(handed_on & task.products[leader])
        if hurried:
            for patch, _ in sides[leader]:
                if patch not in born and self.sites.start_sooner(patch):
                    born.append(patch)
        couple(self.board, task, sides, leader, hurried, self.tactics)

    def _soonest(self, task: Task) -> int:
        """The first step in which the task could use a new patch."""
        if isinstance(task, Injections):
            return self.injector.soonest(task)
        if isinstance(task, CczInjection):
            return self.ccz.soonest(task)
        return self.sites.ready(task.factors)

    def _release(self, task: Release) -> None:
        """Read a patch out after its last merge. One that was never merged lasts a step."""
        board = self.board
        sites = self.sites
        patch = sites.patches.get(task.patch) or sites.start(task.patch, 0, task.gate)
        step = max(patch.idle, patch.start + 1)
        board.logic.define(task.outcome, board.read(patch, step, task.basis, task.gate))
        sites.release(task.patch)
