"""The compiler against the verifier, which shares no logic with it."""

from pathlib import Path
from random import Random

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftcompile
from ftcompile import CompileOptions, Supply
from ftcompile.errors import InputError
from ftcompile.importers.qasm import parse_qasm
from ftcompile.layout.storage import encode_layout
from tests.checks.samples import random_circuit

LAYOUTS = Path(__file__).parents[2] / "layouts"
QUICK = CompileOptions(effort=0)


def qasm(body, qubits=3):
    head = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{qubits}]; creg c[1];'
    return parse_qasm(head + body, "test.qasm")


def verified(source, options=QUICK):
    layout = ftcompile.compile(source, options)
    report = ftcompile.verify(layout)
    assert report, report
    return layout


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    floorplan=st.sampled_from(["auto", "sparse", "paired", "compact", "linear"]),
    supply=st.builds(
        Supply,
        st.sampled_from(["cultivation", "factory", "border"]),
        st.integers(1, 6),
        st.integers(1, 6),
        st.sampled_from([1, 4]),
    ),
    reaction_steps=st.integers(0, 3) | st.floats(0, 3) | st.sampled_from([0.4, 1 / 3]),
    factory_tiles=st.sampled_from([1, 6, 17]),
)
def test_random_circuits_verify(seed, **options):
    random = Random(seed)
    circuit = random_circuit(random, random.randint(1, 5), random.randint(0, 30))
    verified(circuit, CompileOptions(effort=0, **options))


@pytest.mark.parametrize("path", sorted(LAYOUTS.glob("*.txt")), ids=lambda path: path.stem)
def test_every_shipped_floorplan_hosts_an_adder_and_random_circuits(path):
    kind = {"factories": "factory", "border": "border"}.get(path.stem.split("-")[0], "cultivation")
    options = CompileOptions(floorplan=path, supply=Supply(kind), effort=0)
    verified("gidney:n=3", options)
    for seed in range(4):
        verified(random_circuit(Random(seed), 5, 30), options)


@pytest.mark.parametrize(
    "body",
    [
        "",
        "h q[0];",
        "swap q[0],q[1];",
        "measure q[0] -> c[0];",
        "reset q[0]; h q[0]; t q[0];",
        "reset q[0]; h q[0]; tdg q[0]; h q[0]; measure q[0] -> c[0];",
        "reset q[0]; h q[0]; s q[0]; h q[0]; measure q[0] -> c[0];",
        "reset q[0]; x q[0]; cx q[1],q[0]; h q[1];",
        "s q[0]; x q[0]; h q[0]; measure q[0] -> c[0];",
        "measure q[0] -> c[0]; if(c==1) measure q[1] -> c[0]; if(c==0) reset q[2];",
        "measure q[0] -> c[0]; if(c==1) h q[1]; if(c==0) ccx q[0],q[1],q[2];",
    ],
)
def test_corner_cases_verify(body):
    verified(qasm(body))


@pytest.mark.parametrize("spec", ["cuccaro:n=12", "takahashi-ripple:n=12"])
def test_a_ladder_that_is_cut_still_adds(spec, monkeypatch):
    whole = verified(spec, CompileOptions(effort=0))
    monkeypatch.setattr("ftcompile.compiler.lowering.rewriting._MAX_RUNGS", 4)
    assert verified(spec, CompileOptions(effort=0)).operations != whole.operations


def test_wide_fans_and_ladders_of_cnots_verify():
    gates = [f"cx q[0],q[{i}];" for i in range(1, 30)]
    gates += [f"cx q[{i}],q[{i + 1}];" for i in range(29)]
    gates += [f"cx q[{i}],q[0];" for i in range(1, 30)]
    verified(qasm("".join(gates) + "t q[0];", 30))


@pytest.mark.parametrize(
    ("body", "t_states"),
    [
        ("t q[0]; t q[0];", 0),
        ("t q[0]; x q[0]; t q[0];", 0),
        ("t q[0]; cx q[0],q[1]; s q[0];", 1),
        ("t q[0]; h q[0]; t q[0];", 2),
        ("t q[0]; cx q[1],q[0]; t q[0];", 2),
        ("ccx q[0],q[1],q[2];", 7),
    ],
)
def test_only_rotations_about_the_same_product_are_joined(body, t_states):
    assert verified(qasm(body)).t_states == t_states


def test_cnots_that_cancel_cost_no_merge():
    layout = verified(qasm("cx q[0],q[1]; cx q[1],q[2]; t q[2]; cx q[1],q[2]; cx q[0],q[1];"))
    assert [len(merge.operands) for merge in layout.merges()] == [4]


def test_independent_gates_share_a_step():
    layout = verified(qasm("t q;", 4), CompileOptions(floorplan="sparse"))
    assert len({merge.step for merge in layout.merges()}) < 4


def test_ancilla_sites_are_reused():
    layout = verified("higher-radix:n=16,r=2")
    assert len({patch.tile for patch in layout.patches}) < len(layout.patches) / 2


def test_an_adder_uses_one_magic_state_per_t_gate():
    source = "higher-radix:n=12,r=3"
    assert verified(source).t_states == ftcompile.count(source).t_count


def test_lookahead_takes_logarithmic_time():
    steps = [ftcompile.compile(f"higher-radix:n={n},r=4", QUICK).steps for n in (32, 128)]
    assert steps[1] < 1.8 * steps[0]


def test_the_same_seed_gives_the_same_bytes():
    first, second = (ftcompile.compile("higher-radix:n=6,r=2") for _ in range(2))
    assert msgspec.json.encode(first) == msgspec.json.encode(second)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "volume"),
    [
        ("gidney:n=8", 2088),
        ("higher-radix:n=12,r=3", 6360),
        ("cuccaro:n=4", 648),
        ("cuccaro:n=20", 9180),
        ("draper:n=6", 3036),
    ],
)
def test_volumes_do_not_grow(source, volume):
    assert verified(source, CompileOptions()).volume <= volume


@pytest.mark.slow
def test_every_reference_circuit_verifies(shared):
    paths = sorted((shared / "circuits").glob("*/*.qasm"))
    assert paths
    for path in paths:
        if "256" not in path.name:
            approximate = 1e-3 if path.stem == "qft_n4" else None
            verified(ftcompile.load(path, rotation_error=approximate))


@pytest.mark.slow
def test_a_layout_too_large_for_memory_is_refused():
    options = CompileOptions(reaction_steps=1000, floorplan="sparse")
    with pytest.raises(ftcompile.InputError, match="the compiler's limits are"):
        ftcompile.compile("gidney:n=1200", options)


def test_the_first_guess_at_factories_allows_for_bursts():
    """A ripple adder wants all its magic states on the way up, at about twice its mean rate."""
    guessed, starved = (
        ftcompile.compile(
            "gidney:n=48", CompileOptions(effort=0, supply=Supply("factory"), factories=factories)
        )
        for factories in (None, 3)
    )
    assert guessed.volume < starved.volume


def test_a_later_attempt_past_the_size_limit_does_not_lose_the_layout(monkeypatch):
    first = ftcompile.compile("gidney:n=8", QUICK)
    monkeypatch.setattr("ftcompile.compiler.refusals.MAX_TILES", first.tiles)
    assert verified("gidney:n=8", CompileOptions()).tiles <= first.tiles


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ({"floorplan": 3}, "floorplan is 3"),
        ({"floorplan": ["QrQ"]}, "a path or a Floorplan"),
        ({"floorplan": ""}, "floorplan is ''"),
        ({"effort": None}, "effort is None; it must be a whole number"),
        ({"effort": 1.5}, "effort is 1.5; it must be a whole number"),
        ({"reaction_steps": "1"}, "reaction_steps is '1'; it must be a number"),
        ({"reaction_steps": -0.5}, "reaction_steps is -0.5; it must be from 0 to 1,000"),
        ({"reaction_steps": float("nan")}, "reaction_steps is nan; it must be from 0 to 1,000"),
        ({"seed": "a"}, "seed is 'a'"),
        ({"supply": Supply(cultivation_steps=2.5)}, "cultivation_steps is 2.5"),
        ({"closed": "no"}, "closed is 'no'"),
    ],
)
def test_an_option_of_the_wrong_type_is_named(field, message):
    with pytest.raises(InputError, match=message):
        CompileOptions(**field)


def test_numpy_integers_give_the_same_bytes_as_plain_ones():
    def compiled(two):
        options = CompileOptions(supply=Supply("factory", two, two), reaction_steps=two, seed=two)
        return encode_layout(ftcompile.compile("gidney:n=2", options, effort=0))

    assert compiled(np.int64(2)) == compiled(2)
