"""What every pass over rotations is told."""

import math
from typing import NamedTuple, Protocol

from ftcompile.circuits.circuit import Circuit
from ftcompile.synthesis.decomposition.decompose import t_count

T_PER_AND = 4


class Adders(Protocol):
    """Adders of one construction, with the options of docs/reference/adders.md."""

    def adder(self, n: int, **options: bool | int) -> Circuit: ...


class WordLength(NamedTuple):
    """The mean T gates of a word for an arbitrary angle: `slope` · log₂(1/error) + `offset`."""

    slope: float
    offset: float

    def at(self, error: float) -> float:
        return max(self.slope * math.log2(1 / error) + self.offset, 1.0)


class Request(NamedTuple):
    """A pass may raise a circuit's `rotation_error`, but not past `error`.

    Attributes:
        word_length: That of the words which the last pass will write.
        adders: They make the additions. With none, a Hamming weight keeps its carries.
        batch: The most rotations that share one Hamming weight, or None for the usual.
        seed: It draws the mixed words.
        workers: The most processes that search for words, or None for one on each core.
    """

    error: float
    word_length: WordLength
    adders: Adders | None = None
    batch: int | None = None
    seed: int = 0
    workers: int | None = None

    def share(self, circuit: Circuit) -> float:
        """The error that is left for each of the circuit's rotations.

        An even split is best when the T count grows as log(1/error).
        """
        return (self.error - circuit.rotation_error) / max(circuit.rotation_count, 1)

    def t_per_word(self, circuit: Circuit) -> float:
        """A forecast, for which no word is searched for."""
        return self.word_length.at(self.share(circuit))

    def t_count(self, circuit: Circuit) -> float:
        """A forecast for the circuit once its words are written."""
        return t_count(circuit.gates) + circuit.rotation_count * self.t_per_word(circuit)

    def angle_tolerance(self, circuit: Circuit) -> float:
        """How far a pass may move each angle. All that takes at most half of the error left."""
        return self.share(circuit)
