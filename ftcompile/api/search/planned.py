"""A planned program as a candidate. A design is tried on its main blocks, and the rest forecast.

The *main* blocks are the few that carry most of the runtime. The chip does not depend on which they
are, so the design that wins is *completed* by laying out the others on it, once.
"""

import pickle
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import msgspec

from ftcompile.api.programs import compile_on, lay_out
from ftcompile.api.search.candidates import Candidate
from ftcompile.circuits.counts import Counts
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.programs.plan import Plan
from ftcompile.errors import TooFewTiles
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.floorplan_file import MAX_TILES
from ftcompile.layout.program_layout import ProgramLayout
from ftcompile.layout.supply import Supply, SupplyKind
from ftcompile.resources.pricing.workload import Workload
from ftcompile.resources.results.estimate import Estimate, ProgramEstimate
from ftcompile.resources.search.counted import Needs
from ftcompile.resources.search.forecast import Profile, in_sequence
from ftcompile.resources.search.program_workload import program_workload
from ftcompile.support.progress import Progress
from ftcompile.support.workers import Workers

_FEW_GATES = 1_000
"""If the blocks have no more in all, every one is a main block."""

_MAIN_SHARE = 0.7
_MAIN_GATES = 6_000
"""Main blocks are added until they carry this share of the forecast time, or have so many gates."""

_TILES_PER_WAITING_QUBIT = 1.5
"""In the annex, with its share of the aisle. A qubit that no block uses takes one."""


class Task(NamedTuple):
    """What a worker needs to try a design.

    Attributes:
        needs: Those of each of the plan's blocks.
        main: The numbers of the blocks that are laid out for every design.
        runs: The plan is a repeat of so many runs, which the search counts for itself.
        kinds: The supplies that are worth trying, or None for all that are of use.
    """

    plan: Plan
    needs: tuple[Needs, ...]
    main: frozenset[int]
    runs: int
    kinds: tuple[SupplyKind, ...] | None = None

    @classmethod
    def of(cls, plan: Plan, needs: Sequence[Needs], runs: int) -> "Task":
        return cls(plan, tuple(needs), _main_blocks(plan, needs), runs)

    @property
    def only(self) -> frozenset[int] | None:
        """The main blocks, or None if every block is one."""
        return self.main if len(self.main) < len(self.needs) else None

    @property
    def on_chip(self) -> int:
        """The most qubits on the chip at once."""
        return max(block.sites + block.waiting for block in self.plan.blocks)

    @property
    def storage_tiles(self) -> int:
        """About how many the annex has. A design's limit on tiles is for the rest of the chip."""
        widest = max(block.sites for block in self.plan.blocks)
        unused = len(self.plan.unused)
        return unused + round(_TILES_PER_WAITING_QUBIT * max(self.on_chip - widest - unused, 0))

    def profile(self, kind: SupplyKind) -> Profile:
        called = []
        for block, needs in zip(self.plan.blocks, self.needs, strict=True):
            profile = needs._replace(qubits=needs.qubits + block.berths).profile(Supply(kind))
            waiting = replace(profile, live=profile.live + block.waiting)
            called.append((block.calls.mean / self.runs, waiting))
        whole = in_sequence(called)
        return replace(whole, storage_tiles=self.storage_tiles, stored=self.plan.stored_qubits)


def _main_blocks(plan: Plan, needs: Sequence[Needs]) -> frozenset[int]:
    gates = [len(block.circuit.gates) for block in plan.blocks]
    if sum(gates) <= _FEW_GATES:
        return frozenset(range(len(gates)))
    main = {number for number, block in enumerate(plan.blocks) if block.counts is not None}
    times = {
        number: block.calls.mean * needs[number].profile(Supply()).steps
        for number, block in enumerate(plan.blocks)
        if number not in main
    }
    for rank, number in enumerate(sorted(times, key=times.__getitem__, reverse=True)):
        if rank and sum(gates[each] for each in (*main, number)) > _MAIN_GATES:
            break
        main.add(number)
        if sum(times.get(each, 0) for each in main) >= _MAIN_SHARE * sum(times.values()):
            break
    return frozenset(main)


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Task:
    task: Task = pickle.loads(packed)
    return task


class PlannedCandidate(Candidate):
    """`packed` is a `Task`. `gates` are those of the main blocks, which each design routes."""

    @classmethod
    def of_task(cls, task: Task, counts: Counts) -> "PlannedCandidate":
        plan = task.plan
        called = [
            (block.calls.worst, needs) for block, needs in zip(plan.blocks, task.needs, strict=True)
        ]
        return cls(
            name=plan.name,
            packed=pickle.dumps(task),
            counts=counts,
            inputs=max(block.circuit.qubits for block in plan.blocks) // 2,
            gates=sum(len(plan.blocks[number].circuit.gates) for number in task.main),
            toffolis=sum(calls * needs.toffolis for calls, needs in called),
            loose_t_gates=sum(calls * needs.t for calls, needs in called),
            forms_differ=False,
            rotation_error=task.profile("border").rotation_error,
        )

    @property
    def task(self) -> Task:
        return _unpacked(self.packed)

    @property
    def has_one_smallest_chip(self) -> bool:
        """A larger work zone of another shape may need a smaller annex."""
        return False

    def with_every_block_main(self) -> "PlannedCandidate":
        task = self.task._replace(main=frozenset(range(len(self.task.needs))))
        return self.of_task(task, self.counts)._replace(rotations=self.rotations)

    def profiles(self, magic: SupplyKind | None) -> dict[SupplyKind, Profile]:
        if magic is None and self.task.kinds is not None:
            return {kind: self.profile(kind) for kind in self.task.kinds}
        return super().profiles(magic)

    def profile(self, kind: SupplyKind) -> Profile:
        return self.task.profile(kind)

    def workload(self, options: CompileOptions) -> Workload:
        task = self.task
        laid_out = self._lay_out(options, task.only, Workers())
        left_out = {k: needs for k, needs in enumerate(task.needs) if k not in task.main}
        fixed = isinstance(options.floorplan, Floorplan)
        workload = program_workload(laid_out, fixed=fixed, runs=task.runs, left_out=left_out)
        # The search takes the annex to be the same in every design, so it is given that figure.
        return replace(workload, storage_tiles=min(task.storage_tiles, workload.tiles - 1))

    def completed(
        self,
        options: CompileOptions,
        draft: ProgramLayout,
        pool: Workers,
        progress: Progress | None,
    ) -> Workload:
        """The design of a `draft`, with every block laid out."""
        laid_out = draft
        if self.task.only is not None:
            laid_out = self._lay_out(options, None, pool, draft, progress)
        fixed = isinstance(options.floorplan, Floorplan)
        return program_workload(laid_out, fixed=fixed, runs=self.task.runs)

    def for_whole_chip(self, options: CompileOptions, least_tiles: int = 0) -> CompileOptions:
        """A design's limit on tiles is for the workspace, and the compiler's is for the chip."""
        if options.max_tiles is None:
            return options
        in_all = min(options.max_tiles + self.task.storage_tiles, MAX_TILES)
        return replace(options, max_tiles=max(in_all, least_tiles))

    def _lay_out(
        self,
        options: CompileOptions,
        only: frozenset[int] | None,
        pool: Workers,
        draft: ProgramLayout | None = None,
        progress: Progress | None = None,
    ) -> ProgramLayout:
        """A limit on tiles is raised to the least that works."""
        task = self.task
        options = self.for_whole_chip(options)
        compile_all = partial(compile_on, pool, progress=progress)
        while True:
            try:
                return lay_out(task.plan, options, only, compile_all, progress, known=draft)
            except TooFewTiles as error:
                if error.least <= (options.max_tiles or 0):
                    raise
                options = replace(options, max_tiles=error.least)

    def unpacked_estimate(self, packed: bytes) -> Estimate:
        return msgspec.json.decode(packed, type=ProgramEstimate)
