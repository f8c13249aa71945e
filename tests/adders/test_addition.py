"""Every adder against integer addition: right result, clean ancillas, right phases."""

import itertools

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

import ftcompile
from ftcompile.adders.catalog import ADDERS
from ftcompile.adders.options import OPTIONS
from ftcompile.adders.spec import build_adder
from ftcompile.circuits.circuit import Gate
from ftcompile.circuits.lowering import to_clifford_t
from ftcompile.circuits.validate import first_problem
from ftcompile.compiler.options import CompileOptions
from ftcompile.errors import InputError
from tests.adders import cases
from tests.adders.oracle import REVERSIBLE, all_inputs, check_adder, expected, hard_inputs, pack
from tests.circuits.qiskit_oracle import worst_fidelity


def check(spec, exhaustive_up_to=4):
    circuit = build_adder(spec)
    small = circuit.addition.n <= exhaustive_up_to
    check_adder(circuit, all_inputs(circuit) if small else hard_inputs(circuit, 8))
    return circuit


@pytest.mark.parametrize("spec", cases.ALL)
def test_small_and_odd_widths(spec):
    for n in (1, 2, 3, 4, 23):
        assert first_problem(check(f"{spec},n={n}")) is None


@pytest.mark.slow
@pytest.mark.parametrize("spec", cases.ALL)
def test_1024_bits(spec):
    circuit = build_adder(f"{spec},n=1024")
    classical = {gate.name for gate in circuit.gates} <= REVERSIBLE
    check_adder(circuit, hard_inputs(circuit, 64 if classical else 4))


@pytest.mark.parametrize("adder", ["higher-radix", "block-lookahead"])
@pytest.mark.parametrize("n", [*range(1, 7), pytest.param(7, marks=pytest.mark.slow)])
def test_lookahead_on_all_inputs_at_every_radix(adder, n):
    for r in range(1, n + 2):
        check(f"{adder}:n={n},r={r}", exhaustive_up_to=7)


@pytest.mark.parametrize("signed", ["false", "true"])
@pytest.mark.parametrize(
    "head", ["gidney:", "higher-radix:r=1,", "block-lookahead:r=2,", "cuccaro:"]
)
def test_narrower_addends(head, signed):
    tasks = ["", ",controlled=true", ",subtract=true,carry_in=true"]
    tasks += [",carry_out=true,controlled=true"] * (signed == "false")
    for task, a_bits in itertools.product(tasks, (1, 2, 4)):
        check(f"{head}n=4,a_bits={a_bits},signed={signed}{task}")
    check(f"{head}n=256,a_bits=100,signed={signed}")


@pytest.mark.parametrize("adder", [name for name in ADDERS if name != "published"])
def test_every_combination_of_arithmetic(adder):
    options = cases.ARITHMETIC + ["out_of_place=true"] * ("out_of_place" in ADDERS[adder].options)
    head = f"{adder}:n=3" + ",r=1" * ("r" in ADDERS[adder].options)
    for chosen in itertools.product((False, True), repeat=len(options)):
        check(",".join([head, *itertools.compress(options, chosen)]))


@pytest.mark.parametrize("head", ["gidney:n=4", "higher-radix:n=4,r=1", "cuccaro:n=4"])
def test_every_constant(head):
    for constant in range(16):
        for options in ("", ",carry_out=true,controlled=true", ",carry_in=true,subtract=true"):
            check(f"{head},constant={constant}{options}")


@st.composite
def specs(draw):
    name = draw(st.sampled_from([*ADDERS, *["higher-radix"] * 6]))
    n = draw(st.integers(1, 40))
    numbers = {"r": (1, 6), "layers": (1, 3), "constant": (-(2 ** (n - 1)), 2**n - 1)}
    numbers["a_bits"] = (1, n)
    options = [f"n={n}"]
    for key in ADDERS[name].options[1:]:
        if key == "r" or draw(st.booleans()):
            if key in numbers:
                options.append(f"{key}={draw(st.integers(*numbers[key]))}")
            else:
                options.append(f"{key}={draw(st.sampled_from(OPTIONS[key].words))}")
    return f"{name}:{','.join(options)}"


@settings(max_examples=60)
@given(specs())
def test_random_combinations(spec):
    try:
        circuit = check(spec, exhaustive_up_to=2)
    except InputError:
        assume(False)
    assert build_adder(circuit.name) == circuit


def fidelity_in_qiskit(spec):
    circuit = build_adder(spec)
    mapping = {
        pack(circuit, values): pack(circuit, expected(circuit.addition, values))
        for values in all_inputs(circuit)
    }
    return worst_fidelity(circuit, mapping)


@pytest.mark.parametrize(
    "spec",
    [
        "gidney:n=3",
        "gidney:n=2,carry_in=true,carry_out=true,controlled=true,subtract=true",
        "higher-radix:n=3,r=1",
        "higher-radix:n=3,r=1,out_of_place=true",
        "higher-radix:n=3,r=1,constant=3",
        "vbe:n=3,logical_and=true",
        "takahashi-ripple:n=3",
    ],
)
def test_exported_openqasm_adds_superpositions_in_qiskit(spec):
    assert fidelity_in_qiskit(spec) == pytest.approx(1)


def test_the_published_adder_does_not_add_superpositions():
    assert fidelity_in_qiskit("published:n=3,r=2") < 0.6


@pytest.mark.parametrize("lowered", [False, True])
def test_the_oracle_notices_any_dropped_gate(lowered):
    circuit = build_adder("gidney:n=2,carry_in=true")
    circuit = to_clifford_t(circuit) if lowered else circuit
    check_adder(circuit, all_inputs(circuit))
    for index in range(len(circuit.gates)):
        broken = replace(circuit, gates=circuit.gates[:index] + circuit.gates[index + 1 :])
        with pytest.raises(AssertionError):
            check_adder(broken, all_inputs(broken))


def test_the_oracle_notices_a_wrong_phase():
    circuit = build_adder("gidney:n=2")
    broken = replace(circuit, gates=(*circuit.gates, Gate("cz", (0, 3))))
    with pytest.raises(AssertionError, match="wrong phases"):
        check_adder(broken, all_inputs(broken))


def verify_layout(spec):
    report = ftcompile.verify(ftcompile.compile(spec, CompileOptions(effort=0)))
    assert report, str(report)
    assert report.complete, str(report)


@pytest.mark.parametrize(
    "spec", ["higher-radix:n=6,r=2", "cuccaro:n=3", "block-lookahead:n=7,r=2,a_bits=3,signed=true"]
)
def test_a_few_layouts_verify(spec):
    verify_layout(spec)


@pytest.mark.slow
@pytest.mark.parametrize("spec", cases.ALL)
def test_every_layout_verifies(spec):
    # Each is wide enough to use its carry network. Unpaired Toffolis make the replay slow.
    widths = {"higher-radix": 9, "block-lookahead": 9, "published": 7, "draper": 3}
    verify_layout(f"{spec},n={widths.get(spec.partition(':')[0], 5)}")


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        *(f"logical-and:n=1,ancilla={value}" for value in (0, 1)),
        *(f"cnnot:n=4,toffoli={method}" for method in cases.TOFFOLIS),
        *(f"cswap:n=2,cswap={method}" for method in (1, 2)),
        "cnnot:n=4,paired=true",
    ],
)
def test_the_layout_of_every_part_verifies(spec):
    verify_layout(spec)
