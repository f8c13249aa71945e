"""`.qc` and `.real` files."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

import ftcompile
from ftcompile.circuits.validate import first_problem
from ftcompile.errors import InputError
from tests.importers.qasm.oracle import assert_same, listing, qiskit, run

QC = """# Сумматор
.v a b c d e
.i a b c
.o d
.c 0 1

BEGIN carry (x y z)
tof x y z; tof x y
END carry

BEGIN
carry a b d  # the first bit
carry b c d
tof a' e
H e
T*^3 e
Rz(3pi/2^2) a
END
"""
REAL = """# A full adder
.version 2.0
.numvars 5
.variables a b c d e
.inputs a b c 0 1
.outputs g g sum carry g
.constants ---01
.garbage 11--1
.define p3
.description Peres
.enddefine
.module carry
.variables x y z
.begin
p3 x y z
.end
.begin
carry a b d
carry b c d
t2 -a e
.end
"""
TFC = ".v a,b,c,d,e\n.i a,b,c\n.c 01\nBEGIN\nt3 a,b,d\nt2 a,b\nT3 b,c,d\nt2 b,c\nt2 a',e\nEND\n"


@pytest.mark.parametrize("text", [QC[: QC.index("H e")] + "END", REAL, TFC])
def test_a_full_adder_adds(text):
    circuit = ftcompile.load(text)
    assert [(r.name, r.role) for r in circuit.registers] == [
        *((name, "input") for name in "abc"),
        *((name, "output") for name in "de"),
    ]
    for number in range(8):
        a, _, total, carry, last = run(circuit, number)[0]
        assert (total + 2 * carry, last) == (number.bit_count(), a)


def test_repeats_and_rotations():
    assert listing(ftcompile.load(QC)).endswith("h4 tdg4 tdg4 tdg4 s0 t0")


@pytest.mark.parametrize("text", [QC, REAL])
def test_their_layouts_verify(text):
    assert ftcompile.verify(ftcompile.compile(text, effort=0))


def lines_of(gates):
    """Lines of the named gates, each on that many of five wires."""
    line = st.builds(
        lambda gate, order: " ".join([gate[0], *order[: gate[1]]]),
        st.sampled_from(gates),
        st.permutations("abcde"),
    )
    return st.lists(line, min_size=1, max_size=8).map("\n".join)


@pytest.mark.slow
@given(
    lines_of(
        [(name, 1) for name in ("H", "X", "Z", "S", "P", "S*", "P*", "T", "T*", "tof")]
        + [("tof", 2), ("cnot", 2), ("Z", 2), ("swap", 2), ("tof", 3), ("Z", 3), ("t3", 3)]
    )
)
def test_qc_agrees_with_pyzx(lines):
    pyzx = pytest.importorskip("pyzx")
    text = f".v a b c d e\nBEGIN\n{lines}\nEND\n"
    theirs = pyzx.Circuit.from_qc(text).to_basic_gates().to_qasm()
    assert_same(ftcompile.load(text), qiskit.qasm2.loads(theirs))


@given(
    lines_of(
        [(f"t{n}", n) for n in range(1, 6)]
        + [("f2", 2), ("f3", 3), ("f4", 4), ("v", 2), ("v+", 2), ("v+3", 3), ("p3", 3), ("pi3", 3)]
    ),
    st.booleans(),
)
def test_real_agrees_with_qiskits_gates(lines, negative):
    gates = qiskit.circuit.library
    peres = qiskit.QuantumCircuit(3)
    peres.ccx(0, 1, 2)
    peres.cx(0, 1)
    bases = {"t": gates.XGate(), "f": gates.SwapGate(), "v": gates.SXGate(), "v+": gates.SXdgGate()}
    bases |= {"p": peres.to_gate(), "pi": peres.inverse().to_gate()}
    theirs, written = qiskit.QuantumCircuit(5), []
    for word, *names in map(str.split, lines.split("\n")):
        gate = bases[word.rstrip("12345")]
        if controls := len(names) - gate.num_qubits:
            gate = gate.control(controls, ctrl_state=2**controls - 1 - negative, annotated=True)
        theirs.append(gate, ["abcde".index(name) for name in names])
        written.append(f"{word} {'-' * (negative and controls > 0)}{' '.join(names)}\n")
    assert_same(ftcompile.load(f".variables a b c d e\n.begin\n{''.join(written)}.end"), theirs)


GATES = qiskit.circuit.library


def on_three_wires(*calls):
    """A Qiskit circuit. Each call is a gate and its wires, of which any extra ones control it."""
    circuit = qiskit.QuantumCircuit(3)
    for gate, names in calls:
        controls = len(names) - gate.num_qubits
        if controls:
            state = sum(name.islower() << place for place, name in enumerate(names[:controls]))
            gate = gate.control(controls, ctrl_state=state, annotated=True)
        circuit.append(gate, ["abc".index(name) for name in names.lower()])
    return circuit


def simulated_by_qcviewer(axis, v):
    """The matrix that its simulator gives `RX(v)`, `RY(v)` or `RZ(v)`."""
    cos, sin = math.cos(math.pi * v), math.sin(math.pi * v)
    matrices = {
        "X": [[cos, -1j * sin], [-1j * sin, cos]],
        "Y": [[cos, -sin], [sin, cos]],
        "Z": [[1, 0], [0, cos + 1j * sin]],
    }
    return GATES.UnitaryGate(matrices[axis])


@pytest.mark.parametrize("axis", "XYZ")
@pytest.mark.parametrize(("written", "v"), [("0.25", 0.25), ("-0.5", -0.5), ("3 pi/4", 0.75)])
@pytest.mark.parametrize(("wires", "names"), [("b", "b"), ("c a", "ca"), ("a' b c", "Abc")])
def test_qcviewers_rotations(axis, written, v, wires, names):
    ours = ftcompile.load(qc(f"R{axis}({written}) {wires}"))
    assert_same(ours, on_three_wires((simulated_by_qcviewer(axis, v), names)))


H, T, X = GATES.HGate(), GATES.TGate(), GATES.XGate()
LATER = "\nEND\nBEGIN Pair (x y)\nT x\nstep x y\nEND Pair\nBEGIN STEP(x y)\ntof x y"


@pytest.mark.parametrize(
    ("body", "calls"),
    [
        ("Rx(0.7853981633974483) a", [(GATES.RXGate(math.pi / 4), "a")]),
        ("RX(pi/4) a", [(GATES.RXGate(math.pi / 4), "a")]),
        ("RZ(1 pi/4)^2 a b", [(GATES.SGate(), "ab")]),
        ("b : HT*p", [(H, "b"), (GATES.TdgGate(), "b"), (GATES.SGate(), "b")]),
        ("H a' c | b", [(H, "Acb")]),
        ("FRE c | a b", [(GATES.SwapGate(), "cab")]),
        ('T2 a "b"\' c', [(X, "aBc")]),
        ("PAIR c a" + LATER, [(T, "c"), (X, "ca")]),
        ("Pair^2 b' | c a" + LATER, [(T, "Bc"), (X, "Bca")] * 2),
        ("tof a b\nEND\nBEGIN tof(x y)\ntof y x", [(X, "ba")]),
    ],
)
def test_the_rest_of_qcviewers_grammar(body, calls):
    assert_same(ftcompile.load(qc(body)), on_three_wires(*calls))


def test_qcviewers_measurement():
    assert run(ftcompile.load(qc("tof a b\nMEASURE b\nMEASURE c")), 0b001)[1] == [1, 0]


@pytest.mark.parametrize(
    ("written", "gate"),
    [
        *((name, GATES.IGate()) for name in ("0#", "id#")),
        *((name, X) for name in ("n#", "x#", "c")),
        *((name, GATES.SdgGate()) for name in ("si#", "sp#", "s+#")),
        *((name, GATES.SXdgGate()) for name in ("vi", "vp#")),
        ("H#", H),
        ("y#", GATES.YGate()),
        ("z#", GATES.ZGate()),
        ("s#", GATES.SGate()),
        ("if#", GATES.SwapGate()),
        ("q#:4", T),
        ("q#:-2.0", GATES.SdgGate()),
        ("rx#:2", GATES.RXGate(math.pi / 2)),
        ("ry#:-2", GATES.RYGate(-math.pi / 2)),
        ("rz#:1", GATES.RZGate(math.pi)),
    ],
)
def test_mqts_gates(written, gate):
    for wires, names in [("c a", "ca"), ("-b c a", "Bca")]:
        word = written.replace("#", str(len(names)))
        ours = ftcompile.load(real(f"{word} {wires}", ".initial_layout c b a"))
        assert_same(ours, on_three_wires((gate, names)))


@pytest.mark.parametrize(("text", "suffix"), [(QC, ".qc"), (REAL, ".real"), (QC, ".txt")])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("cp1251"),
        lambda text: text.replace("\n", " \r\n\r\n  ").encode(),
        lambda text: text.replace(" ", "\t").rstrip().encode(),
        lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, text, suffix, save):
    (path := tmp_path / f"adder{suffix}").write_bytes(save(text))
    assert ftcompile.load(path) == replace(ftcompile.load(text), name=path.name)


def qc(body, header=""):
    return f".v a b c\n{header}\nBEGIN\n{body}\nEND"


def real(body, header=""):
    return f".variables a b c\n{header}\n.begin\n{body}\n.end"


DOUBLING = "BEGIN g0(a)\nEND\n" + "".join(
    f"BEGIN g{n + 1}(a)\ng{n} a\ng{n} a\nEND\n" for n in range(60)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (qc("tof a z"), ":4: 'z' is not a declared wire"),
        (qc("tof a a"), ":4: this gate is given the same wire twice"),
        (qc("tof a b'"), ":4: only a control of tof can be negated"),
        (qc("cnot a"), ":4: cnot acts on at least 2 wires, not 1"),
        (qc("t3 a b"), ":4: t3 acts on 3 wires, not 2"),
        (qc("Q a"), ":4: unknown gate 'Q'"),
        (qc("Rz(0.3) a"), ":4: Rz(0.3) is not Clifford+T"),
        (qc("H a\nRz(pi/2^3) a\nH a"), ":5: Rz(pi/2^3) is not Clifford+T"),
        (qc("", ".i a z"), ":2: 'z' is not a declared wire"),
        (qc("", ".i a\n.c 1"), ":3: .c needs a 0 or 1 for each wire that .i leaves out: 2 wires"),
        (qc("H a")[:-3], ":4: the file ends before END"),
        (qc("H a") + "\nH b", ":6: expected .v, .i, .o, .c or BEGIN but found 'H'"),
        (qc("END; H a"), ":4: END must be the last statement"),
        (qc("END\nBEGIN"), ":5: there is a second main circuit"),
        (".v a a\nBEGIN\nEND", ":1: the wire 'a' is declared twice"),
        (qc("H^99999999999 a"), ":4: more than the limit of 10,000,000 gates"),
        (qc("g60 a", DOUBLING), "more than the limit of 10,000,000 gates"),
        (real("t2 a b c"), ":4: t2 acts on 2 wires, not 3"),
        (real("w2 a b"), ":4: unknown gate 'w2'"),
        (real("q2 a b"), ":4: 'q2' needs a divisor of π"),
        (real("h1:2 a"), ":4: 'h1:2' is no rotation"),
        (qc("rz(0.25) a"), ":4: rz(0.25) is ambiguous"),
        (qc("RZ(0.7854) a"), ":4: RZ(0.7854) is ambiguous"),
        (qc("RZ(0.25) a\nRz(pi/4) b"), ":4: RZ(0.25) is ambiguous"),
        (qc("Rz(pi/2) a b"), ":4: Rz(pi/2) acts on 1 wire, not 2"),
        (qc("H a | b c"), ":4: H takes 1 target after the bar, not 2"),
        (qc("SelectZero a"), ":4: 'SelectZero' is a postselection"),
        (qc("g a\nEND\nBEGIN g(x)\nH y"), ":7: 'y' is not a declared wire"),
        (qc("g a\nEND\nBEGIN g(x)\nk x\nEND\nBEGIN k(x)\ng x"), ":10: the subcircuit 'g' calls"),
        (qc("END\nBEGIN g(x)\nEND\nBEGIN g(x)"), ":7: the name 'g' is taken"),
        (real("", ".numvars 4"), ":2: .variables lists 3 wires, but .numvars has 4"),
        (real("", ".numvars 99999999999"), ":2: more than the limit of 1,000,000 qubits"),
        (real("", ".constants 01"), ":2: .variables lists 3 wires, but .constants has 2"),
        (real("", ".constants 0x1"), ":2: .constants takes a 0, a 1 or a -"),
        (real("", ".module m m.real"), ":2: a module in another file is not supported"),
        (real("", ".module m\n" * 200), "limit of 100 modules"),
        (real("t1 a")[:-4], ":4: the file ends before .end"),
        (real("") + "\nt1 a", ":6: expected nothing after .end"),
    ],
    ids=lambda value: value[-24:],
)
def test_mistakes_get_one_line_with_their_place(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        ftcompile.load(text)


def tokens(text):
    return re.findall(r"\w+|\s+|.", text)


EDIT = st.tuples(
    st.integers(0, 10_000),
    st.integers(0, 2),
    st.sampled_from(sorted({*tokens(QC + REAL + TFC), "", "²", "9" * 5000})) | st.text(max_size=2),
)


@settings(max_examples=300)
@given(st.sampled_from([QC, REAL, TFC]), st.lists(EDIT, min_size=1, max_size=3))
def test_damaged_files_give_a_circuit_or_one_line(sample, edits):
    pieces = tokens(sample)
    for place, removed, inserted in edits:
        place %= len(pieces)
        pieces[place : place + removed] = [inserted]
    try:
        problem = first_problem(ftcompile.load("".join(pieces)))
    except InputError as error:
        problem = None if re.fullmatch(r"<text>(:\d+)?: .{5,300}", str(error)) else str(error)
    assert problem is None


@pytest.mark.parametrize("name", ["a|0", "(a)", "^1"])
def test_a_wire_may_have_signs_in_its_name(name):
    assert listing(ftcompile.load(f".v {name} b\nBEGIN\ntof {name} b\nEND")) == "cx01"


@pytest.mark.parametrize("begin", ["BEGIN U^-1(x)", "BEGIN,U^-1,x"])
def test_a_subcircuit_may_have_signs_in_its_name(begin):
    text = f".v a\n{begin}\nT* x\nEND\nBEGIN\nU^-1^2 a\nEND"
    assert listing(ftcompile.load(text)) == "tdg0 tdg0"


@pytest.mark.parametrize(
    "body", [f"rz({math.pi / 4}) a\nrz(0) a", f"RZ(0) a\nRz({math.pi / 4}) a"], ids=range(2)
)
def test_an_angle_with_one_likely_unit_is_read(body):
    assert listing(ftcompile.load(f".v a\nBEGIN\n{body}\nEND")) == "t0"
