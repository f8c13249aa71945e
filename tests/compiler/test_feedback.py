"""Feeding the waits of a schedule back into the order of its tasks."""

import math
from itertools import islice
from random import Random

import pytest

import ftcompile
from ftcompile import CompileOptions
from ftcompile.compiler.assembly import assemble
from ftcompile.compiler.attempts import Attempt, AttemptRunner
from ftcompile.compiler.feedback import fed_back
from ftcompile.compiler.search import compile_circuit
from tests.checks.samples import random_circuit


def ignore(done, total):
    pass


def first_schedule(circuit, options, **choices):
    return AttemptRunner(circuit, options).run(Attempt("compact", 0, **choices), math.inf, ignore)


@pytest.mark.parametrize("seed", range(4))
def test_a_schedule_with_waits_fed_back_verifies(seed):
    circuit = random_circuit(Random(seed), 5, 30)
    options = CompileOptions(supply=["cultivation", "factory", "ccz", "border"][seed])
    first = first_schedule(circuit, options, spare_scale=2)
    _, found = islice(fed_back(first, ignore), 2)
    layout = assemble(circuit, found, options)
    assert layout.volume == found.volume
    assert ftcompile.verify(layout, trials=4)


def test_a_task_that_waits_for_its_factory_is_seen_to():
    circuit = ftcompile.load("qreg q[3]; t q;")
    supply = ftcompile.Supply("factory", period_steps=10)
    found = first_schedule(circuit, CompileOptions(supply=supply, factories=1))
    # The states come in steps 10, 20 and 30, and each readout takes a step as it may be in Y.
    assert found.setup.task_graph.measured_waits(found.schedule.board.usable) == [11, 21, 31]


def test_feedback_shortens_a_congested_schedule():
    first = first_schedule(ftcompile.load("lookup:address=6,n=33"), CompileOptions())
    assert min(found.volume for found in islice(fed_back(first, ignore), 4)) < first.volume


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "most"), [("gidney:n=64", 55_000), ("higher-radix:n=64,r=4", 57_000)]
)
def test_the_adders_of_64_bits_stay_small(spec, most):
    assert ftcompile.compile(spec).volume <= most


@pytest.mark.slow
def test_more_attempts_never_give_a_larger_layout():
    circuit = ftcompile.load("draper:n=4")
    options = CompileOptions(effort=2)
    volumes = [compile_circuit(circuit, options, attempts=n).volume for n in (1, 24, 80, None)]
    assert volumes == sorted(volumes, reverse=True)
