"""Every operation against Python's integers: right result, clean ancillas, right phases."""

import itertools
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ftcompile import load
from ftcompile.adders.family import CLEAN_ADDERS
from ftcompile.circuits.validate import first_problem
from tests.adders.oracle import check_function, pack
from tests.arithmetic import oracle
from tests.arithmetic.oracle import check, edges_and_random, every
from tests.circuits.qiskit_oracle import worst_fidelity

SMALL = ["adder=gidney", "adder=higher-radix,r=1"]
WIDE = ["adder=gidney", "adder=higher-radix,r=8"]
SECP256K1 = 2**256 - 2**32 - 977
CONSTANT = int("01" * 128, 2)
OPTIONS = [
    (f"controlled={controlled},subtract={sign < 0}", {"ctrl": 2} if controlled else {}, sign)
    for controlled in (False, True)
    for sign in (1, -1)
]


def inline(table):
    return f"table=[{' '.join(map(str, table))}]"


def drawn(address, n):
    rng = random.Random(address * n)
    return [rng.getrandbits(n) for _ in range(2**address)]


@pytest.mark.parametrize("adder", [*SMALL, "adder=higher-radix,r=2"])
def test_less_than_on_all_inputs(adder):
    for n in range(1, 6):
        check(load(f"less-than:n={n},{adder}"), every(a=2**n, b=2**n), oracle.less_than, 1)


@pytest.mark.parametrize("adder", SMALL)
@pytest.mark.parametrize(("options", "control", "sign"), OPTIONS)
def test_mod_add_on_all_inputs_for_every_modulus(adder, options, control, sign):
    for n in range(1, 5):
        for modulus in range(2, 2**n + 1):
            spec = f"mod-add:n={n},modulus={modulus},{options},{adder}"
            inputs = every(a=modulus, b=modulus, **control)
            check(load(spec), inputs, oracle.mod_add(modulus, None, sign), 1)
            for constant in range(modulus) if n <= 3 else (modulus // 3,):
                function = oracle.mod_add(modulus, constant, sign)
                check(load(f"{spec},constant={constant}"), every(b=modulus, **control), function, 1)


@given(
    st.integers(1, 5).flatmap(lambda w: st.lists(st.integers(0, 7), min_size=2**w, max_size=2**w))
)
def test_any_table_is_looked_up_and_added(table):
    size = len(table)
    options = f"address={size.bit_length() - 1},n=3,{inline(table)}"
    check(load(f"lookup:{options}"), every(address=size), lambda v: {"out": table[v["address"]]}, 1)
    check(load(f"lookup-add:{options}"), every(address=size, b=8), oracle.lookup_add(table, [3]))


@pytest.mark.parametrize("adder", SMALL)
@pytest.mark.parametrize(("options", "control", "sign"), OPTIONS)
def test_lookup_add_on_all_inputs(adder, options, control, sign):
    for address, widths in itertools.product((1, 2, 3), ([5], [3, 2], [2, 2, 1], [1] * 5)):
        table = drawn(address, 5)
        spec = f"lookup-add:address={address},n=5,pieces={len(widths)},{inline(table)}"
        inputs = every(address=2**address, b=32, **control)
        check(load(f"{spec},{options},{adder}"), inputs, oracle.lookup_add(table, widths, sign))


@pytest.mark.parametrize("adder", SMALL)
@pytest.mark.parametrize("control", [{}, {"ctrl": 2}])
def test_mod_mul_on_all_inputs(adder, control):
    cases = [(3, m, k) for m in range(2, 9) for k in range(1, m) if math.gcd(k, m) == 1]
    for n, modulus, constant in [*cases, (1, 2, 1), (4, 15, 7), (5, 21, -2), (6, 59, 40)]:
        for window in (1, 2, 4):
            spec = f"mod-mul:n={n},modulus={modulus},constant={constant},window={window}"
            circuit = load(f"{spec},controlled={bool(control)},{adder}")
            check(circuit, every(b=modulus, **control), oracle.mod_mul(modulus, constant))


@pytest.mark.slow
@pytest.mark.parametrize("adder", WIDE)
def test_256_bits(adder):
    near = (CONSTANT, SECP256K1 - CONSTANT, 2**256 - SECP256K1)
    inputs = edges_and_random(near, a=2**256, b=2**256)
    check(load(f"less-than:n=256,{adder}"), inputs, oracle.less_than, 1)
    for options, control, sign in OPTIONS:
        spec = f"mod-add:n=256,modulus={SECP256K1},{options},{adder}"
        inputs = edges_and_random(near, a=SECP256K1, b=SECP256K1, **control)
        check(load(spec), inputs, oracle.mod_add(SECP256K1, None, sign), 1)
        inputs = edges_and_random(near, b=SECP256K1, **control)
        function = oracle.mod_add(SECP256K1, CONSTANT, sign)
        check(load(f"{spec},constant={CONSTANT}"), inputs, function, 1)
    table = drawn(4, 256)
    options = f"address=4,n=256,{inline(table)}"
    check(load(f"lookup:{options}"), every(address=16), lambda v: {"out": table[v["address"]]}, 1)
    inputs = edges_and_random([-entry for entry in table], address=16, b=2**256)
    function = oracle.lookup_add(table, [128, 128])
    check(load(f"lookup-add:{options},pieces=2,{adder}"), inputs, function)


@pytest.mark.slow
@pytest.mark.parametrize(("adder", "control"), [(WIDE[0], {"ctrl": 2}), (WIDE[1], {})])
def test_mod_mul_at_256_bits(adder, control):
    spec = f"mod-mul:n=256,modulus={SECP256K1},constant={CONSTANT},window=6"
    inputs = edges_and_random([pow(CONSTANT, -1, SECP256K1)], b=SECP256K1, **control)
    circuit = load(f"{spec},controlled={bool(control)},{adder}")
    check(circuit, inputs, oracle.mod_mul(SECP256K1, CONSTANT), 1)


@pytest.mark.parametrize(
    "adder", [*CLEAN_ADDERS, "vbe,logical_and=true", "higher-radix,r=2,sum=select,toffoli=4"]
)
def test_any_adder_serves(adder):
    for spec, inputs, function in [
        ("less-than:n=3", every(a=8, b=8), oracle.less_than),
        ("mod-add:n=3,modulus=7,constant=3", every(b=7), oracle.mod_add(7, 3)),
        ("mod-mul:n=4,modulus=11,constant=7,window=2", every(b=11), oracle.mod_mul(11, 7)),
    ]:
        circuit = load(f"{spec},adder={adder}")
        assert first_problem(circuit) is None
        assert load(circuit.name) == circuit
        check_function(circuit, inputs, function)


@pytest.mark.parametrize(
    ("spec", "inputs", "function"),
    [
        ("mod-add:n=2,modulus=3", every(a=3, b=3), oracle.mod_add(3)),
        (
            "lookup-add:address=2,n=2,table=[1 2 0 2]",
            every(address=4, b=4),
            oracle.lookup_add([1, 2, 0, 2], [2]),
        ),
    ],
)
def test_exported_openqasm_keeps_superpositions_in_qiskit(spec, inputs, function):
    circuit = load(spec)
    mapping = {pack(circuit, v): pack(circuit, v | function(v)) for v in inputs}
    assert worst_fidelity(circuit, mapping) == pytest.approx(1)


def test_the_oracle_notices_any_dropped_gate():
    table = [1, 2, 0, 2]
    circuit = load(f"lookup-add:address=2,n=2,{inline(table)}")
    for index in range(len(circuit.gates)):
        broken = replace(circuit, gates=circuit.gates[:index] + circuit.gates[index + 1 :])
        with pytest.raises(AssertionError):
            check(broken, every(address=4, b=4), oracle.lookup_add(table, [2]), 8)
