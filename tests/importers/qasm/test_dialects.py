"""Gates that exporters leave undefined, and included files."""

import re

import numpy as np
import pytest

from ftcompile.errors import InputError
from ftcompile.importers.qasm import parse_qasm, read_qasm
from ftcompile.importers.qasm.dialects import LIBRARIES, known_gate
from ftcompile.synthesis.decomposition.matrices import unitary
from tests.importers.qasm.oracle import HEADER, HEADER3, listing, qiskit, quantum_info, run, t_count

gates = qiskit.circuit.library
ANGLES = (0.3, 0.7, 1.1)


def under(gate, controls):
    return gate.control(controls, annotated=True)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("ccz", gates.CCZGate()),
        ("c3sx", gates.C3SXGate()),
        ("cs", gates.CSGate()),
        ("csdg", gates.CSdgGate()),
        ("rcccx", gates.RC3XGate()),
        ("iswap", gates.iSwapGate()),
        ("ecr", gates.ECRGate()),
        ("dcx", gates.DCXGate()),
        ("r", gates.RGate(0.3, 0.7)),
        ("ryy", gates.RYYGate(0.3)),
        ("rzx", gates.RZXGate(0.3)),
        ("ccnot", gates.CCXGate()),
        ("mcx_gray", gates.MCXGate(4)),
        ("cccccx", gates.MCXGate(5)),
        ("c5x", gates.MCXGate(5)),
        ("mcphase", gates.MCPhaseGate(0.3, 3)),
        ("ccswap", under(gates.SwapGate(), 2)),
        ("mcry", under(gates.RYGate(0.3), 2)),
    ],
)
def test_undefined_gates_are_qiskits(name, theirs):
    gate = known_gate(name, theirs.num_qubits)
    ours = unitary(gate.actions(*ANGLES[: gate.parameters]), gate.qubits)
    assert np.allclose(ours, quantum_info.Operator(theirs).data)


def test_quantinuums_gates():
    three = qiskit.QuantumCircuit(2)
    for gate, angle in zip((three.rxx, three.ryy, three.rzz), ANGLES, strict=True):
        gate(angle, 0, 1)
    wanted = {
        "Rz": gates.RZGate(0.3),
        "U1q": gates.RGate(0.3, 0.7),
        "ZZ": gates.RZZGate(np.pi / 2),
        "RZZ": gates.RZZGate(0.3),
        "Rxxyyzz": three,
    }
    for name, gate in LIBRARIES["hqslib1.inc"].items():
        ours = unitary(gate.actions(*ANGLES[: gate.parameters]), gate.qubits)
        assert np.allclose(ours, quantum_info.Operator(wanted[name]).data)
    text = 'include "hqslib1.inc"; qreg q[2]; ZZ() q[0],q[1]; Rz(pi/4) q[1];'
    assert listing(parse_qasm(text, "a")) == "cx01 s1 cx01 t1"


def test_each_mcx_counts_its_own_controls():
    text = "qreg q[5]; mcx q[0],q[4]; mcx q[0],q[1],q[2],q[3]; mcx q[0] /* , */, q[1], q[4];"
    circuit = parse_qasm(text, "a")
    assert t_count(circuit) == 8 + 7
    assert run(circuit, 0b00111)[0][:5] == [1, 1, 1, 1, 0]
    assert run(circuit, 0b00101)[0][:5] == [1, 0, 1, 0, 1]


def test_a_global_phase_may_list_qubits():
    text = "qubit[2] q; gphase(0.5) q[0]; gphase(0.5) q[0], q[1]; gphase(0.5); "
    assert listing(parse_qasm(HEADER3 + text + "ctrl @ gphase(pi) q[1], q[0];", "a")) == "z1"


def test_qiskits_initialize_resets():
    theirs = qiskit.QuantumCircuit(1)
    theirs.initialize([0.5**0.5, 1j * 0.5**0.5])
    first, *rest = parse_qasm(qiskit.qasm2.dumps(theirs), "a").gates
    ours = qiskit.QuantumCircuit(1)
    for gate in rest:
        getattr(ours, gate.name)(0)
    assert first.name == "reset"
    assert quantum_info.Statevector(ours).equiv(quantum_info.Statevector.from_label("r"))


@pytest.fixture
def including(tmp_path):
    """Read a source that includes one file, in a folder with the given others."""

    def read(name, **files):
        (tmp_path / "own" / "lib").mkdir(parents=True, exist_ok=True)
        for key, text in files.items():
            (tmp_path / "own" / f"{key.replace('_', '/')}.inc").write_text(text)
        source = tmp_path / "own" / "main.qasm"
        source.write_text(f'{HEADER}qreg q[2];\ninclude "{name}";\nflip q[1];')
        return read_qasm(source)

    return read


def test_files_under_the_sources_folder_are_included(including):
    circuit = including(
        "lib/a.inc",
        lib_a='OPENQASM 2.0; include "b.inc"; include "../c.inc"; include "d.inc"; h q[0];',
        lib_b="gate one a { x a; }",
        c="gate two a { one a; z a; }",
        d="gate flip a { two a; }",
    )
    assert listing(circuit) == "h0 x1 z1"


@pytest.mark.parametrize(
    ("name", "files", "message"),
    [
        ("../outside.inc", {}, "main.qasm:4: cannot include '../outside.inc': only files in or"),
        ("link.inc", {}, "only files in or under the source's folder"),
        ("none.inc", {}, "there is no such file"),
        ("lib", {}, "there is no such file"),
        ("\0", {}, "not a usable path"),
        ("main.qasm", {}, "in a cycle"),
        ("a.inc", {"a": 'include "b.inc";', "b": '\ninclude "a.inc";'}, "b.inc:2: cannot include"),
        ("a.inc", {"a": "\n\nx r;"}, "a.inc:3: 'r' is not a declared register"),
        ("a.inc", {"a": "\nrz(pi/8) q[0]; gate flip a { }"}, "a.inc:2: rz(pi/8) is not Clifford+T"),
        ("a.inc", {"a": ""}, "main.qasm:5: unknown gate 'flip'"),
        ("a.inc", {"a": 'include "b.inc";' * 2000, "b": ""}, "limit of 1,000 included files"),
    ],
)
def test_other_includes_are_refused(including, tmp_path, name, files, message):
    (tmp_path / "outside.inc").write_text("gate flip a { x a; }")
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "link.inc").symlink_to(tmp_path / "outside.inc")
    with pytest.raises(InputError, match=re.escape(message)):
        including(name, **files)


def test_an_included_file_is_not_overwritten(cli, including, tmp_path):
    including("a.inc", a="gate flip a { x a; }")
    included = tmp_path / "own" / "a.inc"
    assert cli("circuit", tmp_path / "own" / "main.qasm", "-o", included).status == 2
    assert included.read_text() == "gate flip a { x a; }"
