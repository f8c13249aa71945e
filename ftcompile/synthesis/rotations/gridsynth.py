"""Approximates Z rotations by Clifford+T words, with pygridsynth (Ross and Selinger 2016)."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import groupby

from ftcompile.circuits.circuit import Gate, Rotation
from ftcompile.circuits.limits import check_gates
from ftcompile.circuits.phases import EIGHTHS, PHASE_WORDS
from ftcompile.errors import InputError, NeedsRotationError
from ftcompile.support.arguments import argument
from ftcompile.synthesis.decomposition.angles import TOLERANCE, nearest_eighths

Word = tuple[str, ...]
"""The names of gates on one qubit, first gate first."""

SMALLEST_ERROR = 1e-15
"""An angle is a double, which is itself uncertain by about this much."""

_FINEST_SPELLED = math.pi / 64
"""The angle in an X with six controls, if it is spelled as one rotation for each parity."""
_NEARLY_EXACT = 1e-3
"""An angle this near a multiple of π/4 was probably meant as one, and typed in few digits."""
_INVERSES = {"t": "tdg", "tdg": "t", "s": "sdg", "sdg": "s"}


def check_rotation_error(error: float | None) -> None:
    if error is None:
        return
    if not (isinstance(error, int | float) and SMALLEST_ERROR <= error < 1):
        raise InputError(
            f"the rotation error is {error!r}; it must be at least {SMALLEST_ERROR} and below 1"
        )


def is_dyadic(angle: float) -> bool:
    """Whether exporters use this angle in spelling out an exact gate. See `joining`."""
    multiple = angle / _FINEST_SPELLED
    is_multiple = abs(multiple - round(multiple)) * _FINEST_SPELLED <= TOLERANCE
    is_clifford_t = round(multiple) % 16 == 0
    return is_multiple and not is_clifford_t


def refusal(label: str, angle: float) -> NeedsRotationError:
    """The error for a gate with this rotation in it, when no approximation is allowed."""
    multiple, distance = nearest_eighths(angle)
    hint = ", or write the angle with pi" if multiple and distance < _NEARLY_EXACT else ""
    return NeedsRotationError(
        f"{label} is not Clifford+T; pass {argument('rotation_error')} to approximate it{hint}"
    )


def approximated(gates: Sequence[Gate], total_error: float) -> tuple[list[Gate], float]:
    """The gates with a word for each rotation, and the error of all those words."""
    uses = Counter(gate.angle for gate in gates if isinstance(gate, Rotation))
    words, error = approximate_all(uses, total_error, len(gates) - uses.total())
    result = []
    for gate in gates:
        if isinstance(gate, Rotation):
            word = words[gate.angle]
            shared = {name: Gate(name, gate.qubits, None, gate.condition) for name in set(word)}
            result += [shared[name] for name in word]
        else:
            result.append(gate)
    return result, error


def approximate_all(
    uses: Mapping[float, int], total_error: float, other_gates: int
) -> tuple[dict[float, Word], float]:
    """A word for each angle, and the sum of their errors over all `uses`.

    An error is the distance in operator norm up to a global phase, so errors add at worst. Angles
    that are within their share of a multiple of π/4 are rounded. The others split the remainder
    evenly, which is best when the T count grows as log(1/error).
    """
    words: dict[float, Word] = {}
    spent = 0.0
    left = sum(uses.values())
    # The margin keeps the rounding of these sums from carrying them past the total.
    total_error *= 1 - 1e-9
    for angle in sorted(uses, key=lambda angle: nearest_eighths(angle)[1]):
        multiple, distance = nearest_eighths(angle)
        if distance / 2 > (total_error - spent) / left:
            break
        words[angle] = PHASE_WORDS[multiple]
        spent += uses[angle] * distance / 2
        left -= uses[angle]
    share = (total_error - spent) / max(left, 1)
    if left:
        # A word has about 3·log2(1/error) T gates, and as many H.
        check_gates(other_gates + left * round(6 * math.log2(1 / share)))
    for angle, count in uses.items():
        if angle not in words:
            word, error = _approximate(abs(angle), share)
            words[angle] = word if angle > 0 else _inverse(word)
            spent += count * error
    check_gates(other_gates + sum(len(words[angle]) * count for angle, count in uses.items()))
    return words, spent


def _inverse(word: Word) -> Word:
    return tuple(_INVERSES.get(name, name) for name in reversed(word))


@lru_cache(maxsize=1 << 12)
def _approximate(angle: float, allowed: float) -> tuple[Word, float]:
    """A word within `allowed` of rz(angle), and its distance, which is measured and not assumed."""
    try:
        import mpmath
        from pygridsynth.gridsynth import gridsynth_gates
    except ImportError:
        raise InputError(
            'approximating rotations needs pygridsynth; run pip install ".[rotations]" '
            "in the ftcompile checkout"
        ) from None
    # The distance is the root of a difference from 1, so it needs over twice the error's digits.
    with mpmath.workdps(40 + 3 * round(-math.log10(allowed))):
        letters = gridsynth_gates(mpmath.mpf(angle), mpmath.mpf(allowed), seed=0)
        # The letters are a matrix product, last gate first, and W is a global phase.
        word = _merged([letter.lower() for letter in reversed(letters) if letter != "W"])
        error = _distance(word, angle)
    if error > allowed:
        raise InputError(f"pygridsynth missed rz({angle}) by {error:.3g}, more than {allowed:.3g}")
    return word, error


def _merged(names: list[str]) -> Word:
    """Join each stretch of diagonal gates."""
    word: list[str] = []
    for diagonal, group in groupby(names, lambda name: name in EIGHTHS):
        if diagonal:
            word += PHASE_WORDS[sum(EIGHTHS[name] for name in group) % 8]
        else:
            word += group
    return tuple(word)


def _distance(word: Word, angle: float) -> float:
    """From rz(angle), in operator norm up to a global phase, at mpmath's present precision."""
    import mpmath

    # The word's matrix, scaled to determinant 1, is fixed by its first column.
    top, bottom = mpmath.mpc(1), mpmath.mpc(0)
    turns = {name: mpmath.expjpi(mpmath.mpf(k) / 8) for name, k in EIGHTHS.items()}
    half = 1j / mpmath.sqrt(2)
    for name in word:
        if name == "h":
            top, bottom = (top + bottom) * half, (top - bottom) * half
        elif name == "x":
            top, bottom = 1j * bottom, 1j * top
        else:
            top, bottom = top / turns[name], bottom * turns[name]
    overlap = abs((top * mpmath.expj(mpmath.mpf(angle) / 2)).real)
    return float(mpmath.sqrt(abs(2 - 2 * overlap)))
