"""Repeat the symbolic replay until enough branches are decided, or the work runs out."""

import math
from typing import NamedTuple

import numpy as np

from ftcompile.checks.replay.inputs import input_qubits
from ftcompile.checks.symbolic.paths import LANES
from ftcompile.checks.symbolic.product_proof import ProductProver
from ftcompile.checks.symbolic.promises import SAMPLES, Promises
from ftcompile.checks.symbolic.proof import Prover, Verdict
from ftcompile.checks.symbolic.ways import PERIOD
from ftcompile.checks.work import Allowance, TooEntangledError
from ftcompile.layout.model import Layout
from ftcompile.support.progress import Progress

# In elements of sets touched, of which a second takes about 25 million.
WORK_TO_STOP_REPEATING = Allowance(300_000_000, 300)
WORK_TO_GIVE_UP = Allowance(700_000_000, 6000)
_WORK_OF_PRODUCTS = Allowance(700_000_000, 30_000)
"""Eight trials of the longest block of the 20 × 20 Hubbard model take 18,000 for each entry."""

ENOUGH_TRIALS = 24
"""The fewest that may pass a layout. A fault that shows in every second escapes once in 2²⁴."""
_UNDECIDED_TRIALS = 12
"""After one undecided trial nothing can pass, but a few more may yet find a clear fault."""
_DRAWS_PER_TRIAL = 4
"""A drawn branch may be one that cannot occur, and is then no trial."""
TOO_FEW_TRIALS = "undecided: too few trials fit in the limits on work and memory"


class Finding(NamedTuple):
    """`trials` showed the `fault`, or else were a pass if there is no `doubt`.

    `covers_all` says that each trial of a pass covered every input.
    """

    trials: int
    how: str = ""
    fault: str | None = None
    doubt: str | None = None
    covers_all: bool = False


def replay_symbolically(
    layout: Layout,
    trials: int,
    random: np.random.Generator,
    *,
    hurry: bool,
    progress: Progress | None = None,
    allowance: Allowance | None = None,
    by_products: bool = False,
) -> Finding:
    """Run `trials` trials, or with `hurry` as many as the allowance of work covers.

    With `by_products`, they are those of `product_proof`, which finds no faults.
    """
    if allowance is None:
        allowance = _WORK_OF_PRODUCTS if by_products else WORK_TO_GIVE_UP
    max_work = allowance.of(layout) if hurry else math.inf
    prover = (ProductProver if by_products else Prover)(layout, random, max_work)
    most_undecided = 1 if by_products else _UNDECIDED_TRIALS
    done = 0
    in_all_lanes = 0
    undecided = 0
    for drawn in range(_DRAWS_PER_TRIAL * trials + ENOUGH_TRIALS):
        # Many frames make up for few trials, unless lanes ever part: a fault can be the reason.
        enough = drawn >= PERIOD and in_all_lanes == drawn
        slow = hurry and prover.work > WORK_TO_STOP_REPEATING.of(layout)
        if done == trials or undecided == most_undecided or (slow and (enough or undecided)):
            break
        if progress is not None:
            progress("replaying", done, trials)
        try:
            verdict = prover.trial()
        except TooEntangledError:
            break
        if verdict is Verdict.DIFFERENT:
            return Finding(done + 1, fault=prover.fault)
        if verdict is Verdict.UNDECIDED:
            undecided += 1
        elif verdict is Verdict.EQUAL:
            done += 1
            if prover.lanes_agree:
                in_all_lanes += 1
    if undecided:
        doubt = "undecided: the layout's T phases do not cancel the circuit's, so it may be wrong"
        return Finding(0, doubt=doubt)
    if done < min(trials, ENOUGH_TRIALS) and not enough:
        return Finding(0, doubt=TOO_FEW_TRIALS)
    # A drawn record leaves out the inputs that cannot give it.
    covers_all = not (layout.records and input_qubits(layout.circuit))
    inputs = "all inputs at once" if covers_all else "all inputs that can give the drawn records"
    how = f"{inputs}, as a sum over paths"
    if by_products:
        how += " with each Toffoli paired as a whole"
    if in_all_lanes:
        how += f" ({in_all_lanes:,} of them under {LANES} Pauli frames each)"
    if prover.trusted and prover.promises is Promises.KEPT_ON_SAMPLES:
        covers_all = False
        how += f", with the circuit's promises tried on {SAMPLES:,} classical inputs"
    return Finding(done, how, covers_all=covers_all)
