"""Formats that users bring and that no importer reads, so that a refusal can name them."""

import re
from pathlib import Path
from typing import NamedTuple

from ftcompile.errors import InputError

_EXPORT = "export the circuit as OpenQASM"


class _Format(NamedTuple):
    """`signature` matches at the start of a line."""

    name: str
    suffixes: str
    signature: str
    advice: str = _EXPORT


_FORMATS = (
    _Format("QPY", ".qpy", r"\AQISKIT", "open it with qiskit.qpy.load, and pass the circuit"),
    _Format("QIR", ".ll .bc", r"\ABC\ufffd|; ModuleID|%Qubit = type|.{0,80}@__quantum__"),
    _Format("Quipper", ".quipper .quip", r"Inputs: (?:None|\d+:[QC]bit)|QGate\["),
    _Format("an archive", ".zip .gz .tgz .xz .bz2", r"\A(?:PK\x03\x04|\x1f\ufffd)", "unpack it"),
    _Format("Cirq's JSON", "", r'.{0,80}"cirq_type"', "open it with cirq.read_json, and pass that"),
    _Format("pytket's JSON", "", r'\A\s*\{(?s:.*)"commands"\s*:\s*\['),
    _Format("a notebook", ".ipynb", r'\A\s*\{\s*"cells"'),
    _Format("a web page", ".html .htm", r"(?i:\A\s*<(?:!doctype )?html)", "save the raw file"),
    _Format("a Git LFS pointer", "", r"\Aversion https://git-lfs", "fetch it with git lfs pull"),
    _Format("Q#", ".qs", r"namespace [\w.]+\s*\{|operation \w+\(.*\)\s*:"),
    _Format("Python", ".py", r"import (?:qiskit|cirq)|from (?:qiskit|cirq|qualtran)\b"),
    _Format("cQASM", ".cq", r"version [1-3](?:\.\d)?\s*$"),
    _Format("Quil", ".quil", r"DECLARE \w+ (?:BIT|REAL)|DEFGATE |MEASURE \d+ \w+\["),
    _Format("stim", ".stim", r"(?:TICK|DETECTOR|QUBIT_COORDS)\b", "export it with its to_qasm"),
    _Format(
        "a truth table", ".pla .spec", r"\.i \d+\s*\n\.o \d+\s*$", "synthesise a circuit first"
    ),
)
_DECLARES_OPENQASM = re.compile(r"(?:\s++|//[^\n]*+)*+OPENQASM\b")


def refuse_if_unread(start: str, place: str, path: Path | None) -> None:
    """Name the format of a text that could not be read, if its `start` or its suffix shows one."""
    if _DECLARES_OPENQASM.match(start):
        return
    suffix = path.suffix.lower() if path else ""
    signed = (f for f in _FORMATS if re.search(rf"(?m)^[ \t]*+(?:{f.signature})", start))
    named = (f for f in _FORMATS if suffix in f.suffixes.split())
    found = next(signed, None) or next(named, None)
    if found is not None:
        raise InputError(
            f"{place}: this is {found.name}, which ftcompile does not read; {found.advice}"
        ) from None
