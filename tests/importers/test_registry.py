"""Which importer takes a source, the formats that none does, and qubits that start in 0."""

import gzip
import os
import re

import pytest

import ftcompile
from ftcompile.errors import InputError, NeedsRotationError
from tests.importers.qasm.oracle import HEADER, listing, qiskit, t_count

TEXT = "qreg q[5]; qreg work[2]; cx q[0],q[3]; cx q[0],work[0]; reset work[0];"


@pytest.mark.parametrize("text", ["qreg q[1];h q;", f"{HEADER}qreg q[1];\r\nh q[0]; // a/b.json"])
def test_openqasm_from_memory(text):
    assert listing(ftcompile.load(text)) == "h0"


def test_rotations_raise_their_own_error():
    with pytest.raises(NeedsRotationError, match=r"<text>:1: rz\(0.3\) .* pass rotation_error"):
        ftcompile.load("qreg q[1]; rz(0.3) q;")


def test_a_name_that_is_not_utf8_can_be_saved(tmp_path, cli):
    path = tmp_path / os.fsdecode(b"caf\xe9.qasm")
    path.write_text(TEXT)
    assert cli("compile", path, "--effort", 0, "-o", tmp_path / "out.json").status == 0
    assert ftcompile.load(tmp_path / "out.json").circuit.name == r"caf\udce9.qasm"


@pytest.mark.parametrize(
    ("name", "content", "format_name"),
    [
        ("adder", b'Inputs: 0:Qbit, 1:Qbit\nQGate["H"](0)\n', "Quipper"),
        ("a.qasm", b"; ModuleID = 'bell'\n%Qubit = type opaque\n", "QIR"),
        ("a.bin", b"BC\xc0\xde\x35\x14\0\0", "QIR"),
        ("a.qasm.gz", gzip.compress(TEXT.encode(), mtime=0), "an archive"),
        ("a.json", b'{\n  "cirq_type": "Circuit",\n  "moments": []}', "Cirq's JSON"),
        ("a.json", b'{"bits": [], "commands": [], "phase": "0.0"}', "pytket's JSON"),
        ("a.qasm", b"<!DOCTYPE html>\n<html>", "a web page"),
        ("a.quil", b"H 0\nCNOT 0 1\n", "Quil"),
        ("a.py", b"import qiskit\ntext = '''\nOPENQASM 2.0;'''", "Python"),
    ],
)
def test_formats_that_are_not_read_are_named(tmp_path, name, content, format_name):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(
        InputError, match=f"{name}: this is {format_name}, which ftcompile does not"
    ):
        ftcompile.load(tmp_path / name)


def test_qpy_is_named(tmp_path):
    from qiskit import qpy

    with (tmp_path / "saved").open("wb") as file:
        qpy.dump(qiskit.QuantumCircuit(2), file)
    with pytest.raises(InputError, match="this is QPY"):
        ftcompile.load(tmp_path / "saved")


def test_a_mistake_in_openqasm_is_not_taken_for_another_format(tmp_path):
    (tmp_path / "a.py").write_text(f"{HEADER}TICK q;")
    with pytest.raises(InputError, match="unknown gate 'TICK'"):
        ftcompile.load(tmp_path / "a.py")


@pytest.mark.parametrize(
    ("zero", "qubits"),
    [
        ("work", [5, 6]),
        ("q[3], work[1]", [3, 6]),
        (["q[1-3]", "work"], [1, 2, 3, 5, 6]),
        ("q[1:3]", [1, 2, 3]),
        ("3..5", [3, 4, 5]),
        (range(2, 4), [2, 3]),
        (0, [0]),
        ([], []),
    ],
)
def test_zero(zero, qubits):
    circuit = ftcompile.load(TEXT, zero=zero)
    assert [q for r in circuit.registers if r.role != "input" for q in r.indices] == qubits
    assert circuit.gates == ftcompile.load(TEXT).gates
    assert ftcompile.verify(ftcompile.compile(circuit, effort=0))


def test_only_a_qubit_that_is_reset_promises_to_end_in_zero():
    registers = ftcompile.load(TEXT, zero="q[3],work").registers
    assert [(r.name, r.role) for r in registers] == [
        ("q", "input"),
        ("q_3", "output"),
        ("q_4", "input"),
        ("work", "ancilla"),
    ]


@pytest.mark.parametrize(
    ("zero", "message"),
    [
        ("anc", "cannot start 'anc' in zero: give a register ('q', 'work')"),
        ("2:4", "a range with both ends included"),
        ("q[2-5]", "qubit 5 in zero: 'q' has 5 qubits"),
        ("4-2", "put the lower one first"),
        (-1, "the circuit has 7 qubits"),
        (range(10**12), "the circuit has 7 qubits"),
        (1.5, "cannot start a float"),
    ],
)
def test_zero_must_name_qubits(zero, message):
    with pytest.raises(InputError, match=re.escape(message)):
        ftcompile.load(TEXT, zero=zero)


@pytest.mark.parametrize(
    ("name", "gates"),
    [
        ("angle_wrap.qasm", "s0 t0"),
        ("ccz.qasm", "h2 ccx012 h2"),
        ("gphase_operand.qasm", "h0"),
        ("hqslib_include.qasm", "h0 cx01"),
        ("reset_in_gate.qasm", "reset0"),
        ("def_subroutine.qasm", "h0 cx01"),
        ("own_include.qasm", "h0 cx01"),
        ("cast_condition.qasm", "measure0 measure1 x0"),
        ("int_bit_index.qasm", "x1"),
        ("modulo_index.qasm", "cx01 cx12 cx20"),
        ("bit_initialiser.qasm", "measure0"),
        ("bare_measure.qasm", "h0 measure0"),
        ("toffoli.qc", "h2 ccx012 t2"),
        ("toffoli.real", "ccx012"),
        ("spelled_c3x.qasm", 8),
        ("c3sx.qasm", 12),
        ("mcx_undefined.qasm", 8 + 16),
    ],
)
def test_files_that_users_brought(shared, name, gates):
    circuit = ftcompile.load(shared / "inputs" / name)
    assert (t_count if isinstance(gates, int) else listing)(circuit) == gates


def test_a_register_too_wide_for_any_chip_is_refused_before_it_is_lowered():
    with pytest.raises(InputError, match="needs at least"):
        ftcompile.compile("qreg q[1000000]; cx q[0],q[1];")


def test_a_bounded_register_starts_in_zero_whole_or_not_at_all():
    spec = "mod-add:n=3,modulus=5"
    with pytest.raises(InputError, match="only part of 'b'"):
        ftcompile.load(spec, zero="b[0]")
    assert [name for name, _ in ftcompile.load(spec, zero="b").below] == ["a"]
