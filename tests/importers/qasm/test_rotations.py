import sys

import pytest

from ftcompile.errors import InputError
from ftcompile.importers.qasm import parse_qasm, read_qasm
from ftcompile.synthesis.rotations import gridsynth
from tests.importers.qasm.oracle import HEADER, distance, load, t_count

THREE = f"{HEADER}qreg q[3]; rz(0.3) q[0]; rx(-0.3) q[1]; ry(2.5) q[2];"


@pytest.fixture
def needs_gridsynth():
    return pytest.importorskip("pygridsynth")


@pytest.mark.parametrize("error", [0.1, 1e-4, 1e-10])
def test_the_recorded_error_is_the_real_one(needs_gridsynth, error):
    # On separate qubits the errors add up fully, so the bound is tight.
    circuit = parse_qasm(THREE, "a", rotation_error=error)
    assert 0 < circuit.rotation_error <= error
    assert distance(circuit, load(THREE)) == pytest.approx(circuit.rotation_error, rel=1e-2)


def test_the_error_is_shared_by_every_use(needs_gridsynth):
    text = f"{HEADER}qreg q[1];" + "rz(0.3) q[0];" * 20
    circuit = parse_qasm(text, "a", rotation_error=1e-2)
    assert distance(circuit, load(text)) <= circuit.rotation_error + 1e-12 <= 1e-2


def test_the_result_does_not_depend_on_what_came_before(needs_gridsynth):
    first = parse_qasm(THREE, "a", rotation_error=1e-5)
    gridsynth.approximate.cache_clear()
    parse_qasm("qreg q[1]; rz(1) q[0];", "a", rotation_error=1e-5)
    assert parse_qasm(THREE, "a", rotation_error=1e-5) == first


def test_a_condition_covers_the_whole_approximation(needs_gridsynth):
    circuit = parse_qasm("qreg q[1]; creg c[1]; if(c==1) rz(1) q[0];", "a", rotation_error=1e-3)
    assert t_count(circuit) > 10
    assert all(gate.condition for gate in circuit.gates)


def test_nearly_exact_angles_are_rounded_and_charged():
    circuit = parse_qasm("qreg q[2]; rz(0.785398) q[0]; rz(1e-7) q[1];", "a", rotation_error=1e-6)
    assert [gate.name for gate in circuit.gates] == ["t"]
    assert circuit.rotation_error == pytest.approx((1.634e-7 + 1e-7) / 2, rel=1e-3)


def test_exact_circuits_spend_nothing():
    assert parse_qasm("qreg q[1]; rz(pi/4) q[0];", "a", rotation_error=0.1).rotation_error == 0


@pytest.mark.parametrize("error", [0, -1e-3, 1, 1e-30, float("nan"), float("inf"), "0.1"])
def test_senseless_errors_are_refused(error):
    with pytest.raises(InputError, match="the rotation error is"):
        parse_qasm(THREE, "a", rotation_error=error)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygridsynth.gridsynth", None)
    with pytest.raises(InputError, match=r'pip install "\.\[rotations\]"'):
        parse_qasm(THREE, "a", rotation_error=0.0123)


def test_a_bad_approximation_is_caught(needs_gridsynth, monkeypatch):
    monkeypatch.setattr(
        sys.modules["pygridsynth.gridsynth"], "gridsynth_gates", lambda *_, **__: "HT"
    )
    with pytest.raises(InputError, match="pygridsynth missed"):
        parse_qasm(THREE, "a", rotation_error=0.0124)


def test_the_fourier_transform(needs_gridsynth, shared):
    path = shared / "circuits/qasmbench/qft_n4.qasm"
    with pytest.raises(InputError, match=r"qft_n4\.qasm:15: cu1\(pi/8\) is not Clifford\+T"):
        read_qasm(path)
    text = path.read_text().replace("measure q -> c;", "")
    circuit = parse_qasm(text, "qft", rotation_error=1e-6)
    assert distance(circuit, load(text)) <= circuit.rotation_error <= 1e-6
