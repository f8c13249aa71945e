"""Phaseups, lookups whose signs are left owing, and the modular addition made of them."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

import ftcompile
from ftcompile import InputError, load
from ftcompile.adders.family import CLEAN_ADDERS
from ftcompile.checks.all_inputs.promises import sweep_promise
from ftcompile.checks.promise import check_of_gates
from tests.arithmetic.oracle import check, edges_and_random, every, run_with_signs

BIT_TABLES = st.integers(1, 6).flatmap(
    lambda w: st.lists(st.integers(0, 1), min_size=2**w, max_size=2**w)
)


def toffolis(circuit):
    return sum(gate.name in ("and", "ccx") for gate in circuit.gates)


@given(BIT_TABLES)
def test_a_phaseup_applies_the_sign_of_each_entry(table):
    circuit = load(f"phaseup:address={len(table).bit_length() - 1},table={table}")
    addresses = list(range(len(table)))
    ends, signs = run_with_signs(circuit, addresses, random.Random(0))
    assert ends == addresses
    assert [signs >> address & 1 for address in addresses] == [bit ^ table[0] for bit in table]


def test_a_phaseup_takes_ands_only_for_the_halves():
    assert toffolis(load(f"phaseup:address=6,table={[1] + [0] * 63}")) == 8


def two_lookups(tables, *, pay):
    """out ← the XOR of two entries."""
    builder = ftcompile.Builder()
    address = builder.register("address", 4)
    out = builder.register("out", 5, zero=True)
    signs = {}
    for table in tables:
        with builder.lookup(address, table, 5, signs=signs) as entry:
            builder.xor(entry, out)
    if pay:
        builder.phaseup(address, signs)
        assert signs == {}
    return builder.finish()


def test_one_phaseup_pays_for_many_lookups():
    draws = random.Random(1)
    tables = [[draws.getrandbits(5) for _ in range(16)] for _ in range(2)]

    def function(values):
        return {"out": tables[0][values["address"]] ^ tables[1][values["address"]]}

    check(two_lookups(tables, pay=True), every(address=16), function)
    unpaid = two_lookups(tables, pay=False)
    assert not any(gate.condition for gate in unpaid.gates)
    with pytest.raises(AssertionError, match="wrong phases"):
        check(unpaid, every(address=16), function)


def test_the_builder_refuses_a_table_or_signs_that_do_not_fit():
    builder = ftcompile.Builder()
    address = builder.register("address", 2)
    with pytest.raises(InputError, match="3 entries, but an address of 2 qubits needs 4"):
        builder.lookup(address, [1, 2, 3], 2)
    with pytest.raises(InputError, match="entry 3 is not an integer from 0 to 2"):
        builder.lookup(address, [1, 2, 3, 4], 2)
    signs = {}
    with builder.lookup(address, [1, 0, 0, 0], 1, signs=signs):
        pass
    with pytest.raises(InputError, match="an address of over 1 qubits"):
        builder.phaseup(address[:1], signs)


def modular_sum(table, modulus, sign=1):
    return lambda v: {"b": (v["b"] + sign * v.get("ctrl", 1) * table[v["address"]]) % modulus}


@pytest.mark.parametrize("sign", [1, -1])
def test_modular_addition_of_every_entry_for_every_modulus(sign):
    for modulus in range(2, 9):
        table = [entry % modulus for entry in range(8)]
        spec = f"lookup-add:address=3,n=3,modulus={modulus},table={table},subtract={sign < 0}"
        function = modular_sum(table, modulus, sign)
        check(load(spec), every(address=8, b=modulus), function)
        check(load(f"{spec},controlled=true"), every(address=8, b=modulus, ctrl=2), function)


@pytest.mark.parametrize("adder", CLEAN_ADDERS)
def test_modular_addition_on_every_adder(adder):
    circuit = load(f"lookup-add:address=2,n=5,modulus=29,table=[0 28 -3 14],adder={adder}")
    assert check_of_gates(circuit, 0).check.ok


def test_modular_addition_on_wide_numbers():
    modulus = 2**61 - 1
    circuit = load(f"lookup-add:address=3,n=61,modulus={modulus}")
    table = [int(entry, 16) for entry in circuit.arithmetic.table]
    inputs = edges_and_random([modulus - entry for entry in table], address=8, b=modulus)
    check(circuit, inputs, modular_sum(table, modulus))
    assert toffolis(circuit) == (3 * 61 - 1) + 2 * 4 + 1


@pytest.mark.parametrize(
    ("spec", "other"),
    [
        ("phaseup:address=2,table=[1 0 0 0]", {"table": ("0x1", "0x0", "0x0", "0x1")}),
        ("lookup-add:address=1,n=3,modulus=5,table=[1 4]", {"modulus": "0x6"}),
    ],
)
def test_verify_holds_them_to_their_promises(spec, other):
    circuit = load(spec)
    assert ftcompile.verify(ftcompile.compile(circuit, effort=0), strict=True)
    assert sweep_promise(circuit, random.Random(0)).branches
    wrong = replace(circuit, arithmetic=replace(circuit.arithmetic, **other))
    assert not check_of_gates(wrong, 0).check.ok
    assert not sweep_promise(wrong, random.Random(0)).branches


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("phaseup:address=1,table=[0 2]", "2 does not fit"),
        ("phaseup:address=1,n=2", "no option 'n'"),
        ("lookup-add:address=1,n=3,modulus=5,table=[1 5]", "5 must be below the modulus"),
        ("lookup-add:address=1,n=3,modulus=5,pieces=2", "either modulus or pieces"),
    ],
)
def test_a_bad_spec_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        load(spec)
