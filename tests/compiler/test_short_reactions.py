"""Compiling for a reaction that is a fraction of a step."""

import json
from fractions import Fraction
from random import Random

import pytest

import ftcompile
from ftcompile.layout.storage import encode_layout
from tests.checks.samples import random_circuit


def test_a_ripple_gains_from_each_faster_reaction():
    steps = [
        ftcompile.compile("gidney:n=24", reaction_steps=reaction, effort=0).steps
        for reaction in (2, 1.5, 1, 0.4)
    ]
    assert steps == sorted(set(steps), reverse=True)


@pytest.mark.parametrize("seed", range(4))
def test_random_circuits_verify_with_every_supply_and_across_a_seam(seed):
    random = Random(seed)
    options = {
        "reaction_steps": random.choice([0.1, 1 / 3, 0.4, 0.75, 1.5, 2.01]),
        "magic": ("cultivation", "ccz", "factory", "border")[seed % 4],
        "floorplan": random.choice(["auto", "sparse", "dense"]),
        "repeat": random.choice([None, 2]),
    }
    circuit = random_circuit(random, 4, 25, names=["h", "t", "cx", "and", "ccx", "s"])
    assert ftcompile.verify(ftcompile.compile(circuit, effort=0, **options))


@pytest.mark.parametrize(
    ("given", "whole", "exact"),
    [(0.4, 1, Fraction(2, 5)), (Fraction(4, 3), 2, Fraction(4, 3)), (1e-9, 1, Fraction(1, 10**6))],
)
def test_the_file_keeps_the_fraction_beside_a_whole_number(given, whole, exact, tmp_path):
    layout = ftcompile.compile("gidney:n=5", reaction_steps=given, effort=0)
    assert layout.reaction == exact
    path = tmp_path / "layout.json"
    path.write_bytes(encode_layout(layout))
    file = json.loads(path.read_text())
    assert file["version"] == 3
    assert repr(file["layout"]["reaction_steps"]) == repr(whole)
    assert ftcompile.load(path) == layout


def test_a_whole_reaction_leaves_no_trace_of_fractions():
    text = encode_layout(ftcompile.compile("gidney:n=5", reaction_steps=2.0, effort=0))
    assert text == encode_layout(ftcompile.compile("gidney:n=5", reaction_steps=2, effort=0))
    assert b"early" not in text
    assert b"exact" not in text


@pytest.mark.slow
def test_the_volume_of_a_ripple_of_64_bits():
    layout = ftcompile.compile("gidney:n=64", reaction_steps=0.4)
    assert layout.volume <= 46_000
    assert ftcompile.verify(layout)
