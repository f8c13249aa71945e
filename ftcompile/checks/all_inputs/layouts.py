"""Decide, a branch of outcomes at a time, whether a layout is its circuit on every input.

On a branch, the layout takes the input x to a state L(x), and the circuit, with the same records,
to C(x). They must be equal up to one factor that is the same for all x, or at least for all x that
the circuit's measurements do not tell apart. An outcome that the input forces is not drawn but kept
as a function of it, so a measurement leaves no input out.
"""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from ftcompile.checks.all_inputs.bits import InputBits, LeftoverError, varying
from ftcompile.checks.all_inputs.stores import input_bits, stores_for
from ftcompile.checks.all_inputs.sums import InputSum
from ftcompile.checks.boolean.functions import FALSE, Witness
from ftcompile.checks.symbolic.branches import Branch, Tracer
from ftcompile.checks.symbolic.operators import Operator, gates_run, trace_circuit
from ftcompile.checks.symbolic.overlaps import join
from ftcompile.checks.symbolic.parts import parts, size_of
from ftcompile.checks.symbolic.paths import ONE, Parity
from ftcompile.checks.symbolic.proof import same_size
from ftcompile.checks.symbolic.trials import ENOUGH_TRIALS
from ftcompile.checks.symbolic.ways import PERIOD, Ways
from ftcompile.checks.work import Allowance, TooEntangledError
from ftcompile.layout.model import Layout
from ftcompile.support.garbage import collector_paused
from ftcompile.support.progress import Progress

WORK_OF_A_SUM = Allowance(5_000_000, 5_000)
"""In elements of sets touched. An adder or a lookup takes under 1,000 for each operation."""


class Sweep(NamedTuple):
    """How many `branches` were right on every input, or 0 if that was not shown.

    If it was not, a fault would show on the `witnesses`. `too_large` says that the functions of
    the inputs, or the sum, outgrew the limits.
    """

    branches: int
    witnesses: Sequence[Witness] = ()
    too_large: bool = False


def sweep_inputs(
    layout: Layout,
    in_x: frozenset[int],
    random: Random,
    most: int,
    progress: Progress | None = None,
) -> Sweep:
    """Compare the layout with its circuit on all inputs, for at `most` so many branches.

    The input qubits `in_x` are given in the X basis. By linearity, any basis covers all states.
    """
    for functions in stores_for(layout.circuit):
        try:
            with collector_paused():
                bits = input_bits(layout.circuit, functions)
                return Sweep(_Comparison(layout, bits, in_x, random).repeat(most, progress))
        except LeftoverError as error:
            return Sweep(0, error.witnesses)
        except TooEntangledError:
            if not functions.is_spent:
                break
    return Sweep(0, too_large=True)


class _Comparison:
    """Each method raises `LeftoverError` unless the layout and the circuit provably agree."""

    def __init__(
        self, layout: Layout, bits: InputBits, in_x: frozenset[int], random: Random
    ) -> None:
        self._layout = layout
        self._bits = bits
        self._in_x = in_x
        self._random = random
        self._tracer = Tracer(layout)
        self._ways = Ways(layout, random)
        self._max_work = WORK_OF_A_SUM.of(layout)
        self._unitary: Operator | None = None
        if not layout.records:
            self._unitary = trace_circuit(layout.circuit, [], self._new_sum())

    def repeat(self, most: int, progress: Progress | None) -> int:
        """Compare enough branches, by the standard of `symbolic.trials`, and count them."""
        needed = min(most, PERIOD)
        done = 0
        for _ in range(4 * ENOUGH_TRIALS):
            if progress is not None:
                progress("covering all inputs", done, needed)
            branch = self._tracer.trace(self._ways.draw(), self._random, self._new_sum())
            # Outcomes that cannot occur say nothing, and leave a setting of the conditions out.
            is_possible = not branch.operator.paths.is_zero
            lanes_agree = is_possible and self._compare(branch)
            if not lanes_agree:
                needed = min(most, ENOUGH_TRIALS)
            done += is_possible
            if done >= needed:
                return done
        raise LeftoverError

    def _new_sum(self) -> InputSum:
        return InputSum(self._bits, self._in_x, self._max_work)

    def _compare(self, branch: Branch) -> bool:
        """Return whether the agreement holds in all lanes, and not only in lane 0."""
        circuit = self._layout.circuit
        ours = branch.operator
        theirs = self._unitary or trace_circuit(circuit, branch.records, self._new_sum())
        overlap, size = self._overlap(theirs, ours)
        # An outcome that tells more than the circuit's results do has measured the data.
        recorded = _echelon(self._forced_results(branch.records))
        for bit in (*branch.forced, *overlap.phase.take_parts(overlap.lanes_agree)):
            self._require_recorded(bit, recorded)
        _, our_size = self._overlap(ours, ours)
        _, their_size = self._overlap(theirs, theirs)
        coins = branch.coins(gates_run(circuit, branch.records, overlap))
        is_parallel = same_size(size, (our_size + their_size) / 2)
        is_as_likely = same_size((our_size - their_size) / 2, -coins)
        if not (is_parallel and is_as_likely):
            raise LeftoverError
        return overlap.lanes_agree

    def _forced_results(self, records: Sequence[int]) -> list[int]:
        """What the circuit learns of its input, with the random results that the input 0 had.

        The layout's records cannot say. It might have measured the data, and hidden that in the
        record of a gate that did not run, or xored it onto a random one.
        """
        forced: list[int] = []

        def choose(place: int, measured: Parity) -> int:
            if measured.variables:
                return records[place] & ONE
            forced.append(measured.constant)
            return measured.constant

        if any(map(varying, records)):
            trace_circuit(self._layout.circuit, choose, self._new_sum())
        return forced

    def _overlap(self, first: Operator, second: Operator) -> tuple[InputSum, float]:
        """⟨first|second⟩, and the base-2 logarithm of its square, which no input may change."""
        paths = self._new_sum()
        join(paths, first, second)
        paths.settle()
        size: float = paths.weight
        for part in parts(paths, paths.edges):
            part_size = size_of(paths, part)
            if part_size is None:
                raise self._bits.leftover(paths.constants_of(paths.edges))
            size += part_size
            paths.lanes_agree = False
        if paths.is_zero or size == -math.inf:
            raise LeftoverError
        return paths, size

    def _require_recorded(self, bit: int, basis: dict[int, int]) -> None:
        """Require the bit to be the same for any two inputs that agree in a basis of records."""
        bits, functions = self._bits, self._bits.functions
        if bits.function(bit) == FALSE:
            return
        function = bits.function(_reduced(bit, basis))
        if function == FALSE:
            return
        splitters = [bits.function(record) for record in basis.values()]
        # Each entry is a set of inputs that agree in so many of the records.
        waiting = [(bits.allowed, 0)]
        while waiting:
            inputs, agreed = waiting.pop()
            functions.charge(2)
            ones = functions.both(inputs, function)
            if ones in (FALSE, inputs):
                continue
            if agreed == len(splitters):
                zeros = functions.xor(inputs, ones)
                raise LeftoverError([functions.witness(ones), functions.witness(zeros)])
            half = functions.both(inputs, splitters[agreed])
            waiting += [(half, agreed + 1), (functions.xor(inputs, half), agreed + 1)]


def _echelon(bits: Sequence[int]) -> dict[int, int]:
    """A basis for the xors of the bits' atoms, by the highest atom of each."""
    basis: dict[int, int] = {}
    for bit in bits:
        rest = _reduced(bit, basis)
        if rest:
            basis[rest.bit_length()] = rest
    return basis


def _reduced(bit: int, basis: dict[int, int]) -> int:
    """What is left of the bit's atoms when members of the basis have cancelled all they can."""
    atoms = varying(bit)
    for length in sorted(basis, reverse=True):
        if atoms >> length - 1 & 1:
            atoms ^= basis[length]
    return atoms
