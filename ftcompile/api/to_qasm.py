"""A source's Clifford+T circuit as OpenQASM."""

from typing import Unpack

from ftcompile.api.load import Source, circuit_of
from ftcompile.api.options.compile import ReadKeywords
from ftcompile.circuits.lowering import to_clifford_t


def to_qasm(source: Source, **keywords: Unpack[ReadKeywords]) -> str:
    """A source's circuit as Clifford+T OpenQASM 2.

    Args:
        source: Anything that `load` takes.
        rotation_error, rotations, zero: As in `load`.

    >>> to_qasm("qreg q[1]; rz(pi/4) q[0];").splitlines()[-1]
    't q[0];'
    """
    from ftcompile.formats import qasm

    return qasm.to_qasm(to_clifford_t(circuit_of(source, **keywords)))
