"""Rotations as gates of a circuit."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Operator

import ftcompile
from ftcompile import Builder, InputError

pytest.importorskip("pygridsynth")


def distance(circuit, reference):
    """In operator norm, up to a global phase."""
    ours = Operator(qasm2.loads(ftcompile.to_qasm(circuit))).data
    theirs = Operator(reference).data
    overlap = np.trace(theirs.conj().T @ ours)
    return np.linalg.norm(ours - theirs * overlap / abs(overlap), 2)


def rotated(name, angle):
    builder = Builder()
    getattr(builder, name)(angle, *builder.register("q", 1))
    return builder.finish()


@pytest.mark.parametrize("name", ["rx", "ry", "rz"])
@pytest.mark.parametrize("angle", [-0.3, 3 * math.pi / 4, 40.0])
def test_a_rotation_is_qiskits(name, angle):
    reference = QuantumCircuit(1)
    getattr(reference, name)(angle, 0)
    circuit = ftcompile.load(rotated(name, angle), rotation_error=1e-2)
    assert distance(circuit, reference) <= circuit.rotation_error + 1e-12 <= 1e-2


def test_rotations_are_counted_and_refused_without_an_error():
    circuit = rotated("ry", 0.3)
    assert ftcompile.count(circuit).rotation_count == 1
    assert ftcompile.count("qreg q[2]; rzz(0.2) q[0], q[1]; rx(1) q;").rotation_count == 3
    assert ftcompile.count(rotated("rx", math.pi / 4)).rotation_count == 0
    with pytest.raises(InputError, match=r"rotation of q\[0\] by 0.3 is not Clifford\+T; pass"):
        ftcompile.compile(circuit)


def test_an_appended_rotation_is_moved_and_inverted():
    builder = Builder()
    q = builder.register("q", 2)
    builder.append("qreg r[1]; rx(0.3) r[0];", r=q[1], inverse=True)
    reference = QuantumCircuit(2)
    reference.rx(-0.3, 1)
    assert distance(ftcompile.load(builder.finish(), rotation_error=1e-2), reference) <= 1e-2


@pytest.mark.slow
def test_an_and_that_is_rotated_verifies():
    builder = Builder()
    x, y = builder.register("q", 2)
    for _ in range(2):
        both = builder.logical_and(x, y)
        builder.rz(0.3, both)
        builder.unand(x, y, both)
    assert ftcompile.verify(builder.finish(), rotation_error=0.2, effort=0)


@pytest.mark.parametrize("angle", [math.nan, math.inf, "0.3", None, 1j, 10**400])
def test_a_senseless_angle_is_refused(angle):
    with pytest.raises(InputError, match="rx: the angle is"):
        rotated("rx", angle)
