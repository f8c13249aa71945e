"""A first guess at the tactics of an attempt, from the structure of its circuit and the supply."""

from dataclasses import replace

from ftcompile.compiler.attempts import Attempt, AttemptRunner
from ftcompile.compiler.scheduling.chains import is_mostly_chains
from ftcompile.compiler.sizing import magic_at_once

_HARVEST_FROM_STEPS = 20
"""From this many steps of cultivation on, the first attempt harvests. Tuned on 16 circuits."""
_HARVEST_FROM_STEPS_IF_MAGIC_BOUND = 9
"""The same for a circuit that mostly waits for magic states."""
_MAGIC_BOUND_FROM = 3
"""With this many magic patches at once for each patch, a circuit mostly waits for them."""
_SERIAL_BELOW = 0.25
"""With fewer magic patches at once than this for each patch, a circuit is like a ripple."""
_STEP_COST_IN_A_RIPPLE = 3
"""Each of its carries holds up the next. Tuned on `gidney` and `cuccaro` of 10 to 80 bits."""
_MAX_TASKS_TO_COMPARE = 30_000
"""A larger surgery is not lowered a second time to see whether light merges suit it."""
_STEPS_FOR_LIGHT_MERGES = 2
"""The steps that light merges may add to the critical path."""
_EARLINESS_INSIDE_STEPS = 0.15
_SPARE_INSIDE_STEPS = 1.8
_LEAD_INSIDE_STEPS = 12
"""A ripple that reacts inside steps outruns its routes, so its other tasks should come late,
and its T states early and with room to wait. Tuned on `gidney` from 24 to 80 bits."""


def suited(runner: AttemptRunner, attempt: Attempt) -> Attempt:
    """The attempt, with the tactics that suit its circuit and the supply at first sight."""
    cultivation_steps = runner.options.supply.sources["t"].lead_in_steps
    if attempt.stack_depth or (runner.given and runner.given.needs_turns):
        return replace(attempt, harvest=cultivation_steps >= _HARVEST_FROM_STEPS)

    surgery = runner.surgery(attempt)
    task_graph = runner.task_graph(attempt)
    magic = magic_at_once(task_graph, runner.options)
    patches = runner.peak_patches(attempt)
    harvest_from = _HARVEST_FROM_STEPS
    if magic >= _MAGIC_BOUND_FROM * patches:
        harvest_from = _HARVEST_FROM_STEPS_IF_MAGIC_BOUND
    attempt = replace(attempt, harvest=cultivation_steps >= harvest_from)
    if cultivation_steps and is_mostly_chains(surgery):
        return attempt.walking()

    if not is_like_a_ripple(runner, attempt):
        return attempt
    attempt = replace(attempt, step_cost=_STEP_COST_IN_A_RIPPLE)
    if len(surgery.tasks) > _MAX_TASKS_TO_COMPARE:
        return attempt
    pipelined = attempt.pipelined()
    light = runner.task_graph(pipelined)
    if light.steps > task_graph.steps + _STEPS_FOR_LIGHT_MERGES:
        return attempt
    if surgery.ccz_states and attempt.earliness == Attempt.earliness:
        # The factories set the pace, so a task that comes early only stands in their way.
        pipelined = replace(pipelined, earliness=0.0)
    if not runner.options.reaction_steps % 1:
        return pipelined
    if pipelined.earliness == Attempt.earliness:
        pipelined = replace(pipelined, earliness=_EARLINESS_INSIDE_STEPS)
    if surgery.t_states and attempt.spare_scale == Attempt.spare_scale:
        pipelined = replace(pipelined, spare_scale=_SPARE_INSIDE_STEPS)
    return replace(pipelined, lead_steps=_LEAD_INSIDE_STEPS)


def is_like_a_ripple(runner: AttemptRunner, attempt: Attempt) -> bool:
    """Whether it uses magic states, but few at once for all its patches."""
    surgery = runner.surgery(attempt)
    task_graph = runner.task_graph(attempt)
    magic = magic_at_once(task_graph, runner.options)
    return bool(surgery.magic) and magic < _SERIAL_BELOW * runner.peak_patches(attempt)
