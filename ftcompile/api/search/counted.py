"""A program of one block that is known only by its counts. Nothing of it is laid out."""

import pickle
from collections.abc import Mapping

import msgspec

from ftcompile.api.search.candidates import Candidate
from ftcompile.circuits.program import Program
from ftcompile.circuits.program_counts import Calls, block_calls, count_program, peak_qubits
from ftcompile.compiler.options import MAX_EFFORT, CompileOptions, factories_for
from ftcompile.errors import InputError
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.supply import Magic, Supply, SupplyKind
from ftcompile.resources.pricing.workload import Factories, Part, Workload
from ftcompile.resources.results.estimate import Estimate, ProgramEstimate
from ftcompile.resources.search import counted
from ftcompile.resources.search.counted import ForecastRun, Needs, Workspace
from ftcompile.resources.search.forecast import Profile, in_sequence
from ftcompile.resources.search.menu import THOROUGHNESS, Thoroughness
from ftcompile.support.arguments import argument


def is_only_counted(program: Program) -> bool:
    """Whether it has one block, which has only counts, and no qubit waits beside that."""
    blocks = list(block_calls(program))
    if len(blocks) != 1 or blocks[0].counts is None:
        return False
    return peak_qubits(program) == blocks[0].circuit.qubits


class CountedCandidate(Candidate):
    """`packed` has the block's name, its `Needs` and its `Calls`."""

    @classmethod
    def of_program(cls, program: Program) -> "CountedCandidate":
        ((block, calls),) = block_calls(program).items()
        assert block.counts is not None
        needs = Needs.stated(block.circuit.qubits, block.counts, block.circuit.rotation_error)
        return cls(
            name=program.name,
            packed=pickle.dumps((block.name, needs, calls)),
            counts=count_program(program),
            inputs=needs.qubits,
            gates=0,
            toffolis=calls.worst * needs.toffolis,
            loose_t_gates=calls.worst * needs.t,
            forms_differ=False,
            rotation_error=calls.mean * needs.rotation_error,
            notes=(*counted.notes([block.counts]), *program.notes),
        )

    @property
    def thoroughness(self) -> Thoroughness:
        """A probe would only give the forecast back, and no effort changes that."""
        return THOROUGHNESS[-1]._replace(least_useful_effort=MAX_EFFORT + 1)

    def profile(self, kind: SupplyKind) -> Profile:
        _, needs, calls = self._unpacked()
        return in_sequence([(calls.mean, needs.profile(Supply(kind)))])

    def workload(self, options: CompileOptions) -> Workload:
        name, needs, calls = self._unpacked()
        if isinstance(options.floorplan, Floorplan):
            raise InputError(f"counts alone are laid out on nothing; drop {argument('floorplan')}")
        profile = needs.profile(options.supply)
        factories = factories_in(options, profile.states)
        workspace = Workspace(
            options.supply, factories, options.reaction_steps, family=str(options.floorplan)
        )
        tiles = counted.tiles_wanted(profile, workspace, options.max_tiles)
        run = ForecastRun(profile, workspace._replace(tiles=tiles))
        return Workload(
            name=self.name,
            parts=(Part(name, run, calls.mean, calls.worst),),
            laid_out=None,
            floorplan="forecast",
            width=0,
            height=0,
            tiles=tiles,
            supply=options.supply,
            reaction_steps=options.reaction_steps,
            factories=factories,
            block_tiles=tuple(
                each.tiles for each in factories.values() for _ in range(each.number)
            ),
            fixed=False,
        )

    def unpacked_estimate(self, packed: bytes) -> Estimate:
        return msgspec.json.decode(packed, type=ProgramEstimate)

    def _unpacked(self) -> tuple[str, Needs, Calls]:
        name, needs, calls = pickle.loads(self.packed)
        return name, needs, calls


def factories_in(options: CompileOptions, states: Mapping[Magic, float]) -> dict[Magic, Factories]:
    """Those that the options ask for. A state that needs none is made on its one tile."""
    factories = {}
    for magic in states:
        factories[magic] = Factories(0, 1)
        if options.supply.sources[magic].blocks:
            number, tiles = factories_for(magic, options)
            factories[magic] = Factories(number or 1, tiles)
    return factories
