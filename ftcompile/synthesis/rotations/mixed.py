"""Mixed synthesis: each use of a rotation draws one of two coarse words, whose errors cancel.

One word turns a little too far and the other not far enough, each by about √error, so each is half
as long as a plain word (Kliuchnikov, Lauter, Minko, Paetznick and Petit, arXiv:2203.10064).
"""

import math
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Mixture, Rotation
from ftcompile.circuits.draws import MixedRotation, drawn
from ftcompile.errors import InputError
from ftcompile.synthesis.rotations import gridsynth
from ftcompile.synthesis.rotations.gridsynth import Word
from ftcompile.synthesis.rotations.request import Request, WordLength

WORD_LENGTH = WordLength(slope=1.5, offset=3.0)
"""That of the longer word, fitted to the mean over random angles at errors from 1e-4 to 1e-10."""

_REACHES = (1.4, 1.0, 0.7)
"""How far from the angle to aim, in units of √(error / 2). At 1 the error is met but for rounding.
Further out the words are shorter, and about half of the pairs still meet it."""


class _Aimed(NamedTuple):
    """A word, with `stay` = |U₀₀|² and the `excess` of its angle, both as mpmath numbers."""

    word: Word
    stay: Any
    excess: Any


def with_mixed_words(circuit: Circuit, request: Request) -> Circuit:
    """One draw of the circuit."""
    gridsynth.check_length(circuit, request.t_per_word(circuit))
    mixtures = gridsynth.for_each_angle(mixture_for, circuit, request)
    mixtures |= {-angle: _opposite(mixture) for angle, mixture in mixtures.items()}
    gates = []
    error = circuit.rotation_error
    for gate in circuit.gates:
        if isinstance(gate, Rotation):
            mixture = mixtures[gate.angle]
            gate = MixedRotation("rz", gate.qubits, None, gate.condition, gate.angle, mixture)
            error += mixture.error
        gates.append(gate)
    return drawn(replace(circuit, gates=tuple(gates), rotation_error=error), request.seed)


@lru_cache(maxsize=1 << 12)
def mixture_for(angle: float, allowed: float) -> Mixture:
    """A mixture within `allowed` of rz(angle) in diamond norm, as measured and not assumed."""
    unders: list[_Aimed] = []
    overs: list[_Aimed] = []
    with gridsynth.precision_for(math.sqrt(allowed)):
        for reach in _REACHES:
            offset = reach * math.sqrt(allowed / 2)
            unders.append(_aimed(angle, -offset))
            overs.append(_aimed(angle, offset))
            pairs = [pair for pair in product(unders, overs) if pair[0].excess < 0 < pair[1].excess]
            mixtures = [_balanced(angle, under, over) for under, over in pairs]
            close_enough = [mixture for mixture in mixtures if mixture.error <= allowed]
            if close_enough:
                return min(close_enough, key=lambda mixture: sorted(mixture.t_counts, reverse=True))
    raise InputError(f"pygridsynth found no pair of words within {allowed:.3g} of rz({angle})")


def _opposite(mixture: Mixture) -> Mixture:
    """The mixture for the opposite angle, which has the same errors."""
    first, second = (" ".join(gridsynth.inverse(word.split())) for word in mixture.words)
    return replace(mixture, angle=-mixture.angle, words=(first, second))


def _aimed(angle: float, offset: float) -> _Aimed:
    """A word whose angle lies strictly between `angle` and `angle` + 2·`offset`."""
    import mpmath

    reach = 0.999 * 2 * math.sin(abs(offset) / 2)
    word = gridsynth.word_near(mpmath.mpf(angle) + offset, reach, up_to_phase=True)
    entry = gridsynth.first_entry(word)
    excess = mpmath.arg(entry.conjugate() ** 2 * mpmath.expj(-mpmath.mpf(angle)))
    return _Aimed(word, abs(entry) ** 2, excess)


def _balanced(angle: float, under: _Aimed, over: _Aimed) -> Mixture:
    """The mixture in which the two excesses cancel.

    A coin conjugates the word by Z, which cancels its off-diagonal part to first order. What is
    left is the exact rotation with some chance F, or else a fault, so the error is 2(1 − F).
    """
    import mpmath

    pull_under, pull_over = (each.stay * mpmath.sin(abs(each.excess)) for each in (under, over))
    chance = pull_over / (pull_under + pull_over)
    exact_under, exact_over = (
        each.stay * mpmath.cos(each.excess / 2) ** 2 for each in (under, over)
    )
    error = 2 * (1 - chance * exact_under - (1 - chance) * exact_over)
    word_error = max(gridsynth.distance(each.word, angle) for each in (under, over))
    words = (" ".join(under.word), " ".join(over.word))
    return Mixture(angle, words, float(chance), float(error), word_error)
