"""Circuits that are one random draw of their mixed rotations, and their other draws.

A mixture is within its error only on average. So every run of a circuit that has a `draw`, in every
repeat and every shot, must be drawn anew.
"""

from collections.abc import Callable, Sequence
from random import Random

from msgspec.structs import replace

from ftcompile.circuits.circuit import Circuit, Draw, Gate, Mixture, MixtureUse, Rotation

LONGEST_DRAW_NOTE = (
    "Every run must draw its mixed rotations anew. What is laid out is one draw, with the longer "
    "word of each."
)


class MixedRotation(Rotation, frozen=True):
    """A rotation whose mixture has been found, and is yet to be drawn from."""

    mixture: Mixture | None = None


def word_on(word: Sequence[str], like: Gate) -> list[Gate]:
    """The gates of these names, on the qubit and under the condition of another."""
    shared = {name: Gate(name, like.qubits, None, like.condition) for name in set(word)}
    return [shared[name] for name in word]


def drawn(circuit: Circuit, seed: int) -> Circuit:
    """The circuit with a random word in the place of each `MixedRotation`.

    Its `rotation_error` must count their errors already.
    """
    numbers: dict[Mixture, int] = {}
    uses = []
    for position, gate in enumerate(circuit.gates):
        if isinstance(gate, MixedRotation) and gate.mixture is not None:
            number = numbers.setdefault(gate.mixture, len(numbers))
            uses.append(MixtureUse(position, position + 1, number))
    if not uses:
        return circuit
    return _drawn_from(circuit, Draw(seed, tuple(numbers), tuple(uses)), seed)


def before_drawing(circuit: Circuit) -> Circuit:
    """The opposite of `drawn`. Copies of this can be joined, and then drawn as one circuit."""
    if circuit.draw is None:
        return circuit

    def rotation(old: Gate, mixture: Mixture) -> list[Gate]:
        return [MixedRotation("rz", old.qubits, None, old.condition, mixture.angle, mixture)]

    return replace(_with_words(circuit, circuit.draw, rotation), draw=None)


def redrawn(circuit: Circuit, copy: int) -> Circuit:
    """Another draw, independent of those of other numbers. With no `draw` there is no other."""
    if circuit.draw is None:
        return circuit
    seed = Random(f"{circuit.draw.seed} {copy}").getrandbits(53)
    return _drawn_from(circuit, circuit.draw, seed)


def longest_draw(circuit: Circuit) -> Circuit:
    """A draw with the most T gates. Its price covers the others'."""
    if circuit.draw is None:
        return circuit

    def longer(old: Gate, mixture: Mixture) -> list[Gate]:
        first, second = mixture.t_counts
        return word_on(mixture.spelled(second > first, False), old)

    return _with_words(circuit, circuit.draw, longer)


def with_gates_first(gates: Sequence[Gate], circuit: Circuit) -> Circuit:
    """These gates and then the circuit's, whose draw follows its words to their new places."""
    draw = circuit.draw
    if draw is not None:
        shift = len(gates)
        uses = [MixtureUse(use.start + shift, use.stop + shift, use.mixture) for use in draw.uses]
        draw = replace(draw, uses=tuple(uses))
    return replace(circuit, gates=(*gates, *circuit.gates), draw=draw)


def with_rotations_restored(circuit: Circuit) -> Circuit:
    """The circuit with its mixed rotations as rotations again, and without their error."""
    if circuit.draw is None:
        return circuit

    def rotation(old: Gate, mixture: Mixture) -> list[Gate]:
        return [Rotation("rz", old.qubits, None, old.condition, mixture.angle)]

    error = max(circuit.rotation_error - circuit.draw.error, 0.0)
    return replace(_with_words(circuit, circuit.draw, rotation), draw=None, rotation_error=error)


def error_if_fixed(circuit: Circuit) -> float:
    """A bound on the error of these very gates, however often they are run."""
    draw = circuit.draw
    if draw is None:
        return circuit.rotation_error
    words = sum(draw.mixtures[use.mixture].word_error for use in draw.uses)
    return max(circuit.rotation_error - draw.error, 0.0) + words


def title_of(circuit: Circuit) -> str:
    """Its name in an exported file, which says if it is a draw."""
    if circuit.draw is None:
        return circuit.name
    return f"{circuit.name} (one draw of mixed rotations)"


def draw_note(circuit: Circuit) -> str | None:
    """What to tell whoever takes these gates away, if they are a draw."""
    if circuit.draw is None:
        return None
    return (
        f"This is one random draw of {len(circuit.draw.uses):,} mixed rotations. Its rotation "
        f"error of {circuit.rotation_error:.2g} holds only if every run is drawn anew; this draw "
        f"by itself is within {error_if_fixed(circuit):.2g}."
    )


def price_note(circuit: Circuit) -> str | None:
    """What a price of these gates must say, if they are a draw."""
    if circuit.draw is None:
        return None
    spare = t_gates_below_longest(circuit)
    if not spare:
        return LONGEST_DRAW_NOTE
    return (
        "Every run must draw its mixed rotations anew. This prices one draw, and another may take "
        f"up to {spare:,} more T gates: estimate the source to allow for them."
    )


def t_gates_below_longest(circuit: Circuit) -> int:
    """How many more T gates the longest draw has."""
    draw = circuit.draw
    if draw is None:
        return 0
    longer = [max(mixture.t_counts) for mixture in draw.mixtures]
    own = (gate for use in draw.uses for gate in circuit.gates[use.start : use.stop])
    own_t_gates = sum(gate.name in ("t", "tdg") for gate in own)
    return sum(longer[use.mixture] for use in draw.uses) - own_t_gates


def _drawn_from(circuit: Circuit, draw: Draw, seed: int) -> Circuit:
    random = Random(str(seed))

    def at_random(old: Gate, mixture: Mixture) -> list[Gate]:
        second = random.random() >= mixture.chance
        conjugated = random.random() < 0.5
        return word_on(mixture.spelled(second, conjugated), old)

    return _with_words(circuit, replace(draw, seed=seed), at_random)


def _with_words(
    circuit: Circuit, draw: Draw, gates_for: Callable[[Gate, Mixture], list[Gate]]
) -> Circuit:
    """The circuit with new gates for each use, given its first gate so far and its mixture."""
    gates: list[Gate] = []
    uses = []
    done = 0
    for use in draw.uses:
        gates += circuit.gates[done : use.start]
        start = len(gates)
        gates += gates_for(circuit.gates[use.start], draw.mixtures[use.mixture])
        uses.append(MixtureUse(start, len(gates), use.mixture))
        done = use.stop
    gates += circuit.gates[done:]
    return replace(circuit, gates=tuple(gates), draw=replace(draw, uses=tuple(uses)))
