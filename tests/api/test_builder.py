"""The public builder: gates, conditions, and appending any source."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, QuantumRegister

import ftcompile
from ftcompile import Addition, Builder, InputError
from ftcompile.circuits.circuit import Condition, Gate
from ftcompile.circuits.validate import first_problem
from tests.adders.oracle import check_function
from tests.arithmetic.oracle import every

ADDERS = ["gidney", "higher-radix:r=1", "block-lookahead:r=1", "cuccaro", "vbe:logical_and=true"]


def at_width(adder, n):
    return f"{adder}{',' if ':' in adder else ':'}n={n}"


def with_inputs(source):
    """A builder with the inputs of a source."""
    builder = Builder()
    inputs = [r for r in ftcompile.load(source).registers if r.role == "input"]
    return builder, {r.name: builder.register(r.name, r.size) for r in inputs}


def assert_verifies(circuit):
    report = ftcompile.verify(circuit, effort=0)
    assert report, str(report)


@pytest.mark.parametrize(
    "spec", ["gidney:n=16", "higher-radix:n=16,r=2", "gidney:n=8,out_of_place=true,carry_out=true"]
)
def test_an_adder_appended_alone_costs_what_its_spec_does(spec):
    builder, wires = with_inputs(spec)
    builder.append(spec, **wires)
    circuit = builder.finish()
    assert circuit.registers == ftcompile.load(spec).registers
    assert ftcompile.count(circuit) == ftcompile.count(spec)
    volumes = [ftcompile.compile(source, effort=0).volume for source in (circuit, spec)]
    assert volumes[0] == pytest.approx(volumes[1], rel=0.05)


def in_a_row(steps, n):
    builder = Builder()
    wires = {name: builder.register(name, n) for name in "xyz"}
    for adder, (a, b, _), inverse in steps:
        builder.append(at_width(adder, n), a=wires[a], b=wires[b], inverse=inverse)

    def function(values):
        values = dict(values)
        for _, (a, b, _), inverse in steps:
            values[b] = (values[b] + (-1 if inverse else 1) * values[a]) % 2**n
        return values

    return builder.finish(), function


@given(
    st.lists(st.tuples(st.sampled_from(ADDERS), st.permutations("xyz"), st.booleans()), max_size=4)
)
def test_adders_in_a_row_agree_with_integers_on_a_superposition(steps):
    circuit, function = in_a_row(steps, 4)
    check_function(circuit, every(x=16, y=16, z=16)[::97], function)


def test_adders_in_a_row_share_their_ancillas_and_their_layout_verifies():
    steps = [
        ("higher-radix:r=2", "xyz", False),
        ("gidney", "yzx", True),
        ("higher-radix:r=2", "zxy", True),
    ]
    circuit, function = in_a_row(steps, 6)
    assert circuit.qubits == 6 + ftcompile.count("higher-radix:n=6,r=2").qubits
    check_function(circuit, every(x=64, y=64, z=64)[::1009], function)
    assert_verifies(circuit)


@pytest.mark.parametrize(
    "spec",
    [
        "gidney:n=3,out_of_place=true,carry_out=true",
        "vbe:n=3,logical_and=true,carry_out=true",
        "published:n=4,r=3",
        "less-than:n=3",
        "mod-add:n=3,modulus=7,constant=3,controlled=true",
        "lookup:address=3,n=3",
        "lookup-add:address=2,n=4,pieces=2",
        "mod-mul:n=3,modulus=7,constant=3,window=2,controlled=true",
    ],
)
def test_a_source_and_its_inverse_leave_nothing_behind(spec):
    builder, wires = with_inputs(spec)
    builder.append(spec, inverse=True, **builder.append(spec, **wires))
    circuit = builder.finish()
    assert {r.role for r in circuit.registers} == {"input", "ancilla"}
    limits = {name: 2 ** len(qubits) for name, qubits in wires.items()}
    limits |= {name: int(bound, 16) for name, bound in circuit.below}
    check_function(circuit, every(**limits)[::3], lambda values: {})


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("kind", ["file", "text", "layout"])
def test_an_exported_or_compiled_adder_is_a_source(tmp_path, kind, inverse):
    spec = "higher-radix:n=4,r=1"
    (path := tmp_path / "adder.qasm").write_text(text := ftcompile.to_qasm(spec))
    source = {"file": path, "text": text}.get(kind) or ftcompile.compile(spec, effort=0)
    builder, wires = with_inputs(spec)
    for _ in range(2):
        builder.append(source, inverse=inverse, **wires)
    circuit, sign = builder.finish(), -2 if inverse else 2
    assert circuit.qubits == ftcompile.count(spec).qubits
    check_function(circuit, every(a=16, b=16)[::11], lambda v: {"b": (v["b"] + sign * v["a"]) % 16})


def test_a_qiskit_circuit_is_a_source():
    theirs = QuantumCircuit(QuantumRegister(2, "pair"))
    theirs.t(0)
    theirs.cx(0, 1)
    builder = Builder()
    builder.append(theirs, pair=builder.register("q", 2)[::-1], inverse=True)
    assert builder.finish().gates == (Gate("cx", (1, 0)), Gate("tdg", (1,)))


def test_each_append_measures_into_bits_of_its_own():
    text = "qreg q[2]; creg c[1]; measure q[0] -> c[0]; if(c==1) x q[1];"
    builder = Builder()
    q = builder.register("q", 2)
    first, second = (builder.append(text, q=q)["c"] for _ in range(2))
    with builder.when(*first, *second, xor=True):
        builder.s(q[1])
    circuit = builder.finish()
    assert first_problem(circuit) is None
    assert circuit.bits == 2
    assert [gate.condition for gate in circuit.gates if gate.condition] == [
        Condition((0,), (1,)),
        Condition((1,), (1,)),
        Condition((0, 1), (1, 1), xor=True),
    ]
    assert_verifies(circuit)


def test_inputs_start_as_the_first_source_to_meet_them_asks():
    builder = Builder()
    x, y, flag = builder.register("x", 3), builder.register("y", 3), builder.register("flag", 1)
    builder.append("mod-add:n=3,modulus=5", a=x, b=y)
    builder.append("less-than:n=3", a=x, b=y, out=flag)
    circuit = builder.finish()
    assert circuit.below == (("x", "0x5"), ("y", "0x5"))
    assert [r.role for r in circuit.registers[:3]] == ["input", "input", "output"]
    assert_verifies(circuit)


def test_an_operand_that_may_pass_the_modulus_fails_verification():
    builder = Builder()
    x, y = builder.register("x", 3, below=5), builder.register("y", 3, below=5)
    builder.append("gidney:n=3", a=x, b=y)
    builder.append("mod-add:n=3,modulus=5", a=x, b=y)
    assert ftcompile.verify(builder.finish(), effort=0).verdict == "failed"


@pytest.mark.parametrize("carries", [True, False])
def test_a_promise_holds_an_own_adder_to_the_integers(carries):
    builder = Builder()
    a, b = builder.register("a", 2), builder.register("b", 2)
    if carries:
        builder.toffoli(a[0], b[0], b[1])
    builder.xor(a, b)
    floorplan = ftcompile.Floorplan("mine", ("rrrrrrr", "rQrQrAr", "rrrrrrr", "rQrQrAr", "rrrrrrr"))
    circuit = builder.finish("mine", promise=Addition(2))
    report = ftcompile.verify(circuit, floorplan=floorplan, effort=0)
    assert report.verdict == ("verified" if carries else "failed")


def test_undo_takes_the_inverse_of_each_gate():
    builder = Builder()
    x, y = builder.register("q", 2)
    bit = builder.measure(y)
    with builder.record() as block:
        builder.t(x)
        with builder.when(bit, values=[0]):
            builder.s(x)
    builder.undo(block)
    assert builder.finish().gates[3:] == (
        Gate("sdg", (0,), None, Condition((0,), (0,))),
        Gate("tdg", (0,)),
    )


def released(builder):
    builder.release(ancilla := builder.ancilla())
    return ancilla


def under_a_condition(builder, q, action):
    with builder.when(builder.measure(q[0])):
        action()


def undo_a_measurement(builder, q):
    with builder.record() as block:
        builder.measure(q[0])
    builder.undo(block)


def undo_twice(builder, q):
    with builder.record() as block:
        builder.logical_and(q[0], q[1])
    builder.undo(block)
    builder.undo(block)


MISTAKES = {
    "cx: there is no qubit 5": lambda b, q: b.cx(0, 5),
    "cx: there is no qubit -1": lambda b, q: b.cx(-1, 0),
    r"cx: q\[0\] is given twice": lambda b, q: b.cx(0, 0),
    "h: a list is not a qubit": lambda b, q: b.h(q),
    "x: ancilla 4 has been released": lambda b, q: b.x(released(b)),
    "release: ancilla 4 has been released": lambda b, q: b.release(released(b)),
    r"release: q\[1\] is not an ancilla": lambda b, q: b.release(q[1]),
    r"unand: q\[2\] is not an ancilla": lambda b, q: b.unand(*q[:3]),
    "'q' is not a new name": lambda b, q: b.register("q", 1),
    "size is 0": lambda b, q: b.register("p", 0),
    "below bounds an input": lambda b, q: b.register("p", 2, below=5),
    "4 qubits do not match 3": lambda b, q: b.xor(q, q[1:]),
    "depends on bit 0, but there are 0": lambda b, q: b.when(0).__enter__(),
    "logical_and cannot stand": lambda b, q: under_a_condition(b, q, lambda: b.logical_and(0, 1)),
    "a measure cannot be run backwards": undo_a_measurement,
    "unand: ancilla 4 has been released": undo_twice,
    r"no register 'c'; it has a\[2\], b\[2\]": lambda b, q: b.append("gidney:n=2", c=q),
    "a has 2 qubits, but 4 were given": lambda b, q: b.append("gidney:n=2", a=q),
    "give b= its 2 qubits": lambda b, q: b.append("gidney:n=2", a=q[:2]),
    r"q\[1\] is given twice": lambda b, q: b.append("gidney:n=2", a=q[:2], b=q[1:3]),
    "out must start in 0": lambda b, q: b.append("less-than:n=1", a=q[0], b=q[1], out=q[2]),
    "which the inverse returns to 0": lambda b, q: b.append(
        "less-than:n=1", a=0, b=1, inverse=True
    ),
    "cannot invert": lambda b, q: b.append(
        "qreg q[4]; creg c[4]; measure q -> c;", q=q, inverse=True
    ),
    r"finish: q\[0\] is not an ancilla": lambda b, q: b.finish(outputs={"out": q[:1]}),
    "needs a register 'a' of size 2": lambda b, q: b.finish(promise=Addition(2)),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named_and_leaves_a_valid_circuit(message):
    builder = Builder()
    with pytest.raises(InputError, match=message):
        MISTAKES[message](builder, builder.register("q", 4))
    assert first_problem(builder.finish()) is None


def test_one_qubit_or_value_stands_for_a_list_of_one():
    def build(wrap):
        builder = ftcompile.Builder()
        x, y = builder.register("q", 2)
        builder.xor(wrap(x), wrap(y))
        with builder.when(builder.measure(x), values=wrap(0)):
            builder.x(y)
        return builder.finish(outputs={"o": wrap(builder.copy(x))}, garbage=wrap(builder.copy(y)))

    assert build(lambda number: number) == build(lambda number: [number])
    with pytest.raises(InputError, match="give outputs by name"):
        ftcompile.Builder().finish(outputs=[0])


def test_a_block_cannot_be_undone_while_it_is_recorded():
    builder = ftcompile.Builder()
    with builder.record() as block:
        builder.logical_and(*builder.register("q", 2))
        with pytest.raises(InputError, match="still being recorded"):
            builder.undo(block)
    builder.undo(block)
    assert [gate.name for gate in builder.finish().gates] == ["and", "unand"]


def test_an_output_is_refused_on_an_input_that_is_only_partly_cleared():
    builder = ftcompile.Builder()
    a, b = builder.register("a", 2), builder.register("b", 2)
    builder.reset(b[0])
    with pytest.raises(InputError, match=r"out must start in 0, but b\[1\] is an input"):
        builder.append("lookup:address=2,n=2", address=a, out=b)
    builder.reset(b[1])
    assert builder.append("lookup:address=2,n=2", address=a, out=b)["out"] == b
