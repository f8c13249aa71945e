"""No layout that the file format admits makes a check crash."""

from random import Random

import msgspec
import pytest

import ftcompile
from ftcompile.checks.rules.violations import first_violation
from ftcompile.compiler.options import CompileOptions
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import Supply
from tests.checks.samples import cnot_then_t, random_circuit

NUMBERS = (-(1 << 62), -1, 0, 1, 2, 7, 1 << 62, 1 << 90)
WORDS = ("x", "y", "z", "t", "ht", "input", "n", "e", "ns", "ew", "and", "xnor", "factory")
WORDS += ("border", "measure", "ancilla", "garbage", "a", "b", "", "\n")


def places(document):
    """Every list or dict in the document, with each of its keys."""
    containers = [document]
    for container in containers:
        for key in container if isinstance(container, dict) else range(len(container)):
            yield container, key
            if isinstance(container[key], list | dict):
                containers.append(container[key])


def mutate(document, random):
    container, key = random.choice(list(places(document)))
    value = container[key]
    if random.random() < 0.1:
        del container[key]
    elif isinstance(value, bool):
        container[key] = not value
    elif isinstance(value, int):
        container[key] = random.choice([value - 1, value + 1, random.choice(NUMBERS)])
    elif isinstance(value, str):
        container[key] = random.choice(WORDS)
    elif isinstance(value, list) and value:
        value.insert(random.randrange(len(value)), random.choice(value))
        if random.random() < 0.5:
            del value[random.randrange(len(value))]
    elif isinstance(value, dict):
        name = random.choice(["condition", "factory", "qubit", "gate", "patch", "x", "z"])
        value[name] = random.choice(NUMBERS)


SOURCES = {
    "sample": cnot_then_t,
    "adder": lambda: ftcompile.compile("gidney:n=2", CompileOptions(supply=Supply("factory"))),
    "random": lambda: ftcompile.compile(random_circuit(Random(3), 2, 8)),
}


@pytest.mark.parametrize("rounds", [300, pytest.param(4000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("source", SOURCES)
def test_mutated_files_get_a_verdict(source, rounds):
    random, text = Random(rounds), msgspec.json.encode(SOURCES[source]())
    verdicts = set()
    for _ in range(rounds):
        document = msgspec.json.decode(text)
        for _ in range(random.randint(1, 2)):
            mutate(document, random)
        try:
            layout = msgspec.convert(document, Layout)
        except msgspec.ValidationError:
            continue
        violation, report = first_violation(layout), ftcompile.verify(layout, trials=1)
        assert violation is None or (
            "\n" not in violation and report.failures[0].detail == violation
        )
        verdicts.add(report.ok)
    assert verdicts == {True, False}
