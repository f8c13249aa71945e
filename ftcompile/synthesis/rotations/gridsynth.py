"""Approximates Z rotations by Clifford+T words, with pygridsynth (Ross and Selinger 2016).

From 80 distinct angles on, the work is shared among the cores.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import groupby
from typing import Any, TypeVar

from ftcompile.circuits.circuit import Circuit, Rotation
from ftcompile.circuits.limits import check_gates
from ftcompile.circuits.phases import EIGHTHS, PHASE_WORDS
from ftcompile.errors import InputError, NeedsRotationError
from ftcompile.support.arguments import argument
from ftcompile.synthesis.decomposition.angles import TOLERANCE, nearest_eighths
from ftcompile.synthesis.rotations.request import Request

Found = TypeVar("Found")

Word = tuple[str, ...]
"""The names of gates on one qubit, first gate first."""

SMALLEST_ERROR = 1e-15
"""An angle is a double, which is itself uncertain by about this much."""

_FINEST_SPELLED = math.pi / 64
"""The angle in an X with six controls, if it is spelled as one rotation for each parity."""
_NEARLY_EXACT = 1e-3
"""An angle this near a multiple of π/4 was probably meant as one, and typed in few digits."""
_ANGLES_WORTH_A_WORKER = 40
"""So many take longer than a process takes to start and to import pygridsynth."""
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


def check_length(circuit: Circuit, t_per_word: float) -> None:
    """Refuse, before any is searched for, words that would be too many gates. Each T has an H."""
    check_gates(len(circuit.gates) + round(circuit.rotation_count * 2 * t_per_word))


def for_each_angle(
    find: Callable[..., Found], circuit: Circuit, request: Request
) -> dict[float, Found]:
    """`find(angle, allowed=...)` for each distinct angle of the rotations, without its sign."""
    from ftcompile.support.workers import core_count, open_workers

    angles = sorted({abs(gate.angle) for gate in circuit.gates if isinstance(gate, Rotation)})
    workers = min(core_count(), len(angles) // _ANGLES_WORTH_A_WORKER)
    if request.workers is not None:
        workers = min(workers, request.workers)
    with open_workers(max(workers, 1)) as pool:
        return dict(pool.run(partial(find, allowed=request.share(circuit)), angles))


def inverse(word: Sequence[str]) -> Word:
    return tuple(_INVERSES.get(name, name) for name in reversed(word))


@lru_cache(maxsize=1 << 12)
def approximate(angle: float, allowed: float) -> tuple[Word, float]:
    """A word within `allowed` of rz(angle), and its distance, which is measured and not assumed."""
    with precision_for(allowed):
        word = word_near(angle, allowed, up_to_phase=False)
        error = distance(word, angle)
    if error > allowed:
        raise InputError(f"pygridsynth missed rz({angle}) by {error:.3g}, more than {allowed:.3g}")
    return word, error


@contextmanager
def precision_for(error: float) -> Iterator[None]:
    """Give mpmath enough digits for words of this error. The functions below count on that."""
    try:
        import mpmath
        import pygridsynth.gridsynth  # noqa: F401
    except ImportError:
        raise InputError(
            'approximating rotations needs pygridsynth; run pip install ".[rotations]" '
            "in the ftcompile checkout"
        ) from None
    # The distance is the root of a difference from 1, so it needs over twice the error's digits.
    with mpmath.workdps(40 + 3 * round(-math.log10(error))):
        yield


def word_near(angle: Any, reach: float, *, up_to_phase: bool) -> Word:
    """A word within about `reach` / 2 of rz(angle), so that its angle is within about `reach`."""
    import mpmath
    from pygridsynth.gridsynth import gridsynth_gates

    letters = gridsynth_gates(mpmath.mpf(angle), mpmath.mpf(reach), seed=0, up_to_phase=up_to_phase)
    # The letters are a matrix product, last gate first, and W is a global phase.
    return _merged([letter.lower() for letter in reversed(letters) if letter != "W"])


def _merged(names: list[str]) -> Word:
    """Join each stretch of diagonal gates."""
    word: list[str] = []
    for diagonal, group in groupby(names, lambda name: name in EIGHTHS):
        if diagonal:
            word += PHASE_WORDS[sum(EIGHTHS[name] for name in group) % 8]
        else:
            word += group
    return tuple(word)


def first_entry(word: Word) -> Any:
    """U₀₀ of the word's matrix, scaled to determinant 1, which leaves its sign open."""
    import mpmath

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
    return top


def distance(word: Word, angle: float) -> float:
    """From rz(angle), in operator norm up to a global phase."""
    import mpmath

    overlap = abs((first_entry(word) * mpmath.expj(mpmath.mpf(angle) / 2)).real)
    return float(mpmath.sqrt(abs(2 - 2 * overlap)))
