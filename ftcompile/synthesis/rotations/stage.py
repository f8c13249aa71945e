"""The stage that replaces a circuit's rotations, by one of the `METHODS`."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.limits import MAX_QUBITS, check_gates, check_limit
from ftcompile.synthesis.rotations import mixed, plain
from ftcompile.synthesis.rotations.dropping import dropped
from ftcompile.synthesis.rotations.guarding import guarded
from ftcompile.synthesis.rotations.hamming_weight import with_hamming_weights
from ftcompile.synthesis.rotations.merging import merged
from ftcompile.synthesis.rotations.phase_gradient import (
    with_gradient_additions,
    with_phases_spelled_out,
)
from ftcompile.synthesis.rotations.request import Adders, Request, WordLength

Pass = Callable[[Circuit, Request], Circuit]


def _guarded(circuit: Circuit, request: Request) -> Circuit:
    """Rounding approximates too, and leaves no rotation behind to show where. So this is first."""
    return guarded(circuit)


_ONE_BY_ONE = (merged, _guarded, dropped)
METHODS: dict[str, tuple[Pass, ...]] = {
    "plain": _ONE_BY_ONE,
    "mixed": _ONE_BY_ONE,
    "hamming-weight": (*_ONE_BY_ONE, with_hamming_weights, dropped),
    "phase-gradient": (with_phases_spelled_out, *_ONE_BY_ONE, with_gradient_additions, dropped),
}
"""The passes that come before the words."""

WORDS: dict[str, tuple[Pass, WordLength]] = {
    "plain": (plain.with_plain_words, plain.WORD_LENGTH),
    "mixed": (mixed.with_mixed_words, mixed.WORD_LENGTH),
}

_MARGIN = 1 - 1e-9
"""It keeps the rounding of sums from carrying them past the total."""


class Method(NamedTuple):
    """One of `METHODS`, with one of `WORDS` for the rotations that it leaves. See `Request`."""

    name: str = "plain"
    words: str = "plain"
    adders: Adders | None = None
    batch: int | None = None
    seed: int = 0


class Outline(NamedTuple):
    """A circuit in which only the words are still to be written, which is the slow part.

    Its `rotation_error` leaves out the `inherited_error`, which the source came with.
    """

    circuit: Circuit
    request: Request
    write_words: Pass
    inherited_error: float
    has_additions: bool

    def finished(self, workers: int | None = None) -> Circuit:
        """With its words, which up to so many `workers` search for. None is one for each core."""
        circuit = self.circuit
        if circuit.rotation_count:
            circuit = self.write_words(circuit, self.request._replace(workers=workers))
        check_gates(len(circuit.gates))
        return replace(circuit, rotation_error=circuit.rotation_error + self.inherited_error)


def outline(circuit: Circuit, error: float, method: Method) -> Outline:
    """Run all of a method's passes but the last. Additions are kept only if they save T gates."""
    write_words, word_length = WORDS[method.words]
    request = Request(error * _MARGIN, word_length, method.adders, method.batch, method.seed)
    start = replace(circuit, rotation_error=0.0, origin=None)
    rewritten = _after(_ONE_BY_ONE, start, request)
    has_additions = False
    if METHODS[method.name] != _ONE_BY_ONE:
        grouped = _after(METHODS[method.name], start, request)
        if grouped.qubits > start.qubits and request.t_count(grouped) < request.t_count(rewritten):
            check_limit(grouped.qubits, MAX_QUBITS, "qubits, with ancillas")
            rewritten = grouped
            has_additions = True
    return Outline(guarded(rewritten), request, write_words, circuit.rotation_error, has_additions)


def _after(passes: tuple[Pass, ...], circuit: Circuit, request: Request) -> Circuit:
    for rewrite in passes:
        circuit = rewrite(circuit, request)
    return circuit


def synthesise(
    circuit: Circuit, error: float, method: Method, workers: int | None = None
) -> Circuit:
    """The circuit with no rotation, and with at most `error` added to its `rotation_error`."""
    if not circuit.rotation_count:
        return circuit
    return outline(circuit, error, method).finished(workers)
