"""Which methods for a circuit's rotations are worth laying out, judged by counts alone.

No word is searched for here. Each rotation stands in as a chain of the mean length.

Methods and batches of one, two and four times the default are ranked by a forecast from counts. The
best is laid out, and below 4,000 gates a close second too. Under a limit or for a frontier, so is
`mixed`, which needs no ancilla. The error is the coarsest of 3e-1, 3e-2, … within a third of one
run's budget. Below 1,400 gates, one or two more are tried. A program gets one method, the best for
the block that runs the most rotations.
"""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from ftcompile.api.options.rotations import parse_method
from ftcompile.api.program_rotations import rotations_in
from ftcompile.api.rotations import mean_t_count
from ftcompile.api.search.candidates import Candidate, RotationChoice
from ftcompile.api.search.lines import Line
from ftcompile.circuits.circuit import Circuit, Gate, Rotation
from ftcompile.circuits.draws import word_on
from ftcompile.circuits.program import Program
from ftcompile.circuits.program_counts import block_calls, count_program
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.search.goal import Size
from ftcompile.resources.search.menu import Menu
from ftcompile.synthesis.rotations.hamming_weight import usual_batch
from ftcompile.synthesis.rotations.stage import Outline, outline

# Tuned on Ising steps of 3 x 3, 4 x 4, 6 x 6 and 10 x 10 spins, and Fourier transforms of 8 and 14.
_BATCH_FACTORS = (1, 2, 4)
"""Against `usual_batch`. A larger batch saves T gates, but the data wait beside more ancillas."""
_WIDTH_POWER = 0.5
"""Counts miss the routing to ancillas, which costs about this power of the growth in qubits."""
_DOUBT = 1.3
"""The runner-up is tried too if its forecast is within this factor of the best."""
_QUICK_GATES = 4_000
"""A larger circuit takes too long to lay out for that."""


class Weighed(NamedTuple):
    """A `method` as the keyword `rotations` takes it, with its forecast gates and qubit-rounds."""

    method: str
    outline: Outline
    gates: int
    cost: float


def weighed_methods(
    circuit: Circuit, error: float, fixed: str | None, assumptions: Assumptions
) -> list[Weighed]:
    """The methods that give different circuits, the likeliest first.

    Plain words are never cheaper than mixed ones, so they are here only if they are `fixed`.
    """
    weighed = []
    for method, outlined in _outlines(circuit, error, fixed):
        stand_in = _with_stand_in_words(outlined)
        widening = (stand_in.qubits / circuit.qubits) ** _WIDTH_POWER
        cost = widening * _forecast_cost(stand_in, assumptions)
        weighed.append(Weighed(method, outlined, len(stand_in.gates), cost))
    return sorted(weighed, key=lambda each: each.cost)


def worth_trying(weighed: list[Weighed], *, is_limited: bool) -> list[Weighed]:
    """The best, and a close runner-up.

    Under a limit or for a frontier, also words alone: they need no ancilla and wait for no sum.
    """
    best = weighed[0]
    chosen = [best]
    if best.gates <= _QUICK_GATES:
        chosen += [each for each in weighed[1:2] if each.cost <= _DOUBT * best.cost]
    if is_limited:
        chosen += [each for each in weighed[len(chosen) :] if not each.outline.has_additions]
    return chosen


def method_for_program(program: Program, error: float, assumptions: Assumptions) -> str:
    """The likeliest method for the block that runs the most rotations.

    Additions would widen the whole workspace, so they are weighed only if rotations matter. They
    are not for a block that differs from call to call, whose calls must all have one shape.
    """
    calls = block_calls(program)
    rotating = [block for block in calls if block.circuit.rotation_count]
    if not rotating or any(block.make is not None for block in rotating):
        return "mixed"
    heaviest = max(rotating, key=lambda block: calls[block].worst * block.circuit.rotation_count)
    runs = calls[heaviest].worst
    rotations = heaviest.circuit.rotation_count
    each_error = error / rotations_in(program)
    t_gates = runs * rotations * mean_t_count(each_error, "mixed")
    if t_gates <= count_program(program).t_count:
        return "mixed"
    in_all_runs = dataclasses.replace(assumptions, repeat=assumptions.repeat * runs)
    return weighed_methods(heaviest.circuit, rotations * each_error, None, in_all_runs)[0].method


def labelled(candidate: Candidate, choice: RotationChoice, has_additions: bool) -> Candidate:
    """A method that found no addition to make is named for its words."""
    method = parse_method(choice.method)
    if has_additions or method.name == method.words:
        return candidate._replace(rotations=choice)
    note = f"{method.name} saves no T gates here, so each rotation is a word."
    in_words = choice._replace(method=method.words)
    return candidate._replace(rotations=in_words, notes=(*candidate.notes, note))


def _outlines(circuit: Circuit, error: float, fixed: str | None) -> Iterator[tuple[str, Outline]]:
    names = ["mixed", "hamming-weight", "phase-gradient"] if fixed is None else [fixed]
    seen: list[Circuit] = []
    for name in names:
        for method in _with_batches(name, circuit):
            outlined = outline(circuit, error, parse_method(method))
            if outlined.circuit in seen:
                break  # A larger batch would change nothing either.
            seen.append(outlined.circuit)
            yield method, outlined


def _with_batches(method: str, circuit: Circuit) -> list[str]:
    """The method with each size of batch to try, if it has batches and leaves their size open."""
    parsed = parse_method(method)
    if parsed.name != "hamming-weight" or parsed.batch is not None:
        return [method]
    options = method.partition(":")[2].strip()
    rest = f",{options}" if options else ""
    sizes = [factor * usual_batch(circuit) for factor in _BATCH_FACTORS]
    return [f"{parsed.name}:batch={size}{rest}" for size in sizes]


def _with_stand_in_words(outlined: Outline) -> Circuit:
    circuit = outlined.circuit
    t_gates = round(outlined.request.t_per_word(circuit))
    # Every other T of a real word has an S beside it.
    word = (["h", "t", "h", "s", "t"] * t_gates)[: 5 * t_gates // 2]
    gates: list[Gate] = []
    for gate in circuit.gates:
        gates += word_on(word, gate) if isinstance(gate, Rotation) else [gate]
    return replace(circuit, gates=tuple(gates), rotation_error=0.0)


def _forecast_cost(circuit: Circuit, assumptions: Assumptions) -> float:
    """The qubit-rounds of one run of its likeliest design, whatever the budget and the limits."""
    candidate = Candidate.of(circuit, as_written=True)
    costs = []
    for kind, profile in candidate.profiles(assumptions.magic).items():
        menu = Menu(kind, profile, assumptions, candidate.thoroughness)
        design = Line(candidate, menu).probe
        forecast = menu.forecast(design)
        rounds = forecast.steps * design.distance
        size = Size.of(forecast.tiles, rounds, design.distance, assumptions.hardware)
        is_supplied = len(design.provisions) == len(profile.states)
        costs.append((not is_supplied, size.qubit_rounds))
    return min(costs)[1]
