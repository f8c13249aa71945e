"""Factoring by windowed multiplications (Gidney and Ekerå, arXiv:1905.09749).

A register holds its value plus a random multiple of N, so that a plain addition does for a modular
one (the *coset representation*). It is cut into pieces that add side by side, each with a carry
runway above it (arXiv:1905.08488). The exponent is made, used and measured a window at a time.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ftcompile.adders.family import AdderFamily
from ftcompile.algorithms import fourier, padded
from ftcompile.algorithms.exponent import POST_PROCESSING_ERROR, Exponent
from ftcompile.algorithms.padded import Padding
from ftcompile.algorithms.sites import Past, Sites
from ftcompile.algorithms.windows import Window
from ftcompile.arithmetic import lookup, lookup_series
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.passes import Qubits
from ftcompile.circuits.program import Program
from ftcompile.circuits.program_builder import ProgramBuilder
from ftcompile.support.masks import members

_SEARCHED_BITS = 20
"""The bits of the answer that they leave to a classical search."""
_PIECE_BITS = 128
"""This and the default windows were tuned for n = 2048 under `fowler-gidney`, on the layouts of a
lookup and addition of 512 bits, with pieces of 64 to 170 bits and windows from 3 + 3 to 4 + 4."""
_DEVIATION = 0.04
"""About where one more bit of padding costs as much as the shots that it saves."""


@dataclass(frozen=True, kw_only=True)
class WindowedParameters:
    """The options of `shor:method=windowed`. `with_defaults` chooses those left at 0.

    Args:
        n: The bits of the modulus.
        exponent_window: The bits of the exponent in each lookup's address.
        factor_window: The bits of the factor in each.
        pieces: Into how many a register is cut.
        pad: The bits of each runway, and of the multiple of N above the top piece.
    """

    n: int
    exponent_window: int = 4
    factor_window: int = 3
    pieces: int = 0
    pad: int = 0

    def with_defaults(self) -> "WindowedParameters":
        """Choose the pieces, and then the least padding.

        >>> chosen = WindowedParameters(n=2048).with_defaults()
        >>> chosen.pieces, chosen.pad
        (16, 38)
        """
        chosen = replace(self, pieces=self.pieces or max(self.n // _PIECE_BITS, 1))
        if not self.pad:
            chosen = replace(chosen, pad=self.address_bits)
            while chosen.deviation > _DEVIATION:
                chosen = replace(chosen, pad=chosen.pad + 1)
        return chosen

    @property
    def address_bits(self) -> int:
        return self.exponent_window + self.factor_window

    @property
    def exponent(self) -> Exponent:
        """One shot must do, so the short register is nearly as long as the answer."""
        half = math.ceil(self.n / 2)
        width = self.exponent_window
        short_bits = math.ceil(max(half - _SEARCHED_BITS, half / 2) / width) * width
        return Exponent(short_bits + math.ceil(half / width) * width, short_bits)

    @property
    def starts(self) -> list[int]:
        """The lowest bit of each piece."""
        return [self.n * piece // self.pieces for piece in range(self.pieces)]

    @property
    def padding(self) -> Padding:
        return Padding(self.n + self.pad, tuple(self.starts), self.pad)

    def value(self, main: int, runways: int) -> int:
        """What a register holds, from the numbers in its main bits and in all its runways."""
        for start in self.starts[1:]:
            runways, runway = divmod(runways, 1 << self.pad)
            main += runway << start
        return main

    @property
    def factor_weights(self) -> list[int]:
        """What each bit of a factor is worth: the main ones, and the carry from each runway."""
        places = [*range(self.n + self.pad), *(start + self.pad for start in self.starts[1:])]
        return [1 << place for place in places]

    @property
    def additions(self) -> int:
        """Of a table's entry: two sums over the factor for each window of the exponent."""
        factor_windows = math.ceil((self.n + self.pad + self.pieces - 1) / self.factor_window)
        return 2 * factor_windows * (self.exponent.bits // self.exponent_window)

    @property
    def deviation(self) -> float:
        """Their bound on the chance that the padding overflows and spoils a shot."""
        return 4 * math.sqrt(self.additions * self.pieces / 2**self.pad)

    @property
    def shots(self) -> float:
        """The mean number that it takes to factor, if none has a logical error."""
        return 1 / (1 - self.deviation) / (1 - POST_PROCESSING_ERROR)


class Instance(NamedTuple):
    """The number to factor, and the base whose powers are taken."""

    modulus: int
    base: int


class _Register(NamedTuple):
    """The qubits of a `Padding`. `carries` are there only while its runways are folded."""

    main: Qubits
    runways: Qubits
    carries: Qubits

    @property
    def operands(self) -> dict[str, Qubits]:
        """For one of the blocks of `padded`."""
        if not self.runways:
            return {"main": self.main}
        return {"main": self.main, "runways": self.runways}


class _Sum(NamedTuple):
    """constant + factor × multipliers[window], in parts that are each reduced by the modulus."""

    multipliers: list[int]
    modulus: int
    constant: int = 0


_SumForPass = Callable[[int], _Sum]
"""By the pass of the repeat around it, if there is one. Only a program that is run calls it."""


def shot(
    name: str, parameters: WindowedParameters, adder: AdderFamily, instance: Instance | None
) -> Program:
    """Encode 1 and 0, and then multiply by each window of the exponent and measure it."""
    steps = ProgramBuilder()
    arithmetic = _Arithmetic(steps, parameters, adder, instance)
    hadamard = fourier.hadamard_block()

    def encoded(label: str, value: int) -> _Register:
        register = arithmetic.new_register(lambda part, size: steps.allocate(size, part), label)
        multiple = steps.allocate(parameters.pad, "multiple")
        for qubits in (register.runways, multiple):
            if qubits:
                fourier.superpose(steps, hadamard, qubits)
        arithmetic.encode(register, multiple, value)
        return register

    factor = arithmetic.folded(encoded("factor", 1))
    target = encoded("target", 0)
    exponent = parameters.exponent
    transform = fourier.FourierTransform(steps, adder, exponent.bits)
    for start, stop in pairwise((0, exponent.long_bits, exponent.bits)):
        with arithmetic.sites.repeat((stop - start) // parameters.exponent_window):
            window = steps.allocate(parameters.exponent_window, "exponent")
            fourier.superpose(steps, hadamard, window)
            arithmetic.multiply(window, stop, factor, target)
            transform.measure(window)
            steps.free(window)
        transform.start_another_register()
    transform.close()
    steps.free(*factor, *target)
    return steps.finish(name, shots=parameters.shots)


def exponentiation(
    parameters: WindowedParameters, adder: AdderFamily, instance: Instance
) -> Program:
    """The arithmetic of a shot, with inputs where that has superpositions. `factor` gets the power.

    `factor` and `target` must start in 0. Their runways and multiples may hold anything.
    """
    steps = ProgramBuilder()
    arithmetic = _Arithmetic(steps, parameters, adder, instance)
    exponent = steps.register("exponent", parameters.exponent.bits)

    def encoded(label: str, value: int) -> _Register:
        register = arithmetic.new_register(steps.register, label)
        arithmetic.encode(register, steps.register(f"{label}_multiple", parameters.pad), value)
        return register

    factor = arithmetic.folded(encoded("factor", 1))
    target = encoded("target", 0)
    width = parameters.exponent_window
    with arithmetic.sites.repeat(len(exponent) // width) as done:
        stop = len(exponent) - width * done
        arithmetic.multiply(exponent[stop - width : stop], len(exponent), factor, target)
    arithmetic.unfolded(factor)
    return steps.finish("exponentiation")


class _Arithmetic:
    """Appends operations on padded registers to `steps`."""

    def __init__(
        self,
        steps: ProgramBuilder,
        parameters: WindowedParameters,
        adder: AdderFamily,
        instance: Instance | None,
    ) -> None:
        self.sites = Sites(steps, true_tables=instance is not None)
        self._steps = steps
        self._parameters = parameters
        self._adder = adder
        self._given_instance = instance
        self._shapes: dict[Padding, Circuit] = {}
        padding = parameters.padding
        if padding.runway_bits:
            self._offset = padded.offset_block(adder, padding)
            self._fold = padded.fold_block(adder, padding)
            self._unfold = padded.unfold_block(adder, padding)

    def new_register(self, take: Callable[[str, int], Qubits], name: str) -> _Register:
        padding = self._parameters.padding
        register = _Register(take(name, padding.bits), Qubits(), Qubits())
        if not padding.runway_bits:
            return register
        return register._replace(runways=take(f"{name}_runways", padding.runway_bits))

    def encode(self, register: _Register, multiple: Qubits, value: int) -> None:
        """Make a register hold value + multiple × N, whatever its runways hold. Free `multiple`."""
        steps = self._steps
        if register.runways:
            steps.append(self._offset, **register.operands)
        zeros = steps.allocate(self._parameters.exponent_window)
        plain = _Register(multiple, Qubits(), Qubits())
        self._add_sum(zeros, partial(self._multiple, value), plain, register)
        # N is odd, so the register's low bits tell which multiple it is.
        low_bits = _Register(register.main[: len(multiple)], Qubits(), Qubits())
        self._add_sum(zeros, partial(self._negated_quotient, value), low_bits, plain)
        steps.free(zeros, multiple)

    def folded(self, register: _Register) -> _Register:
        """Fold each runway into one carry, so that the register has few bits as a factor."""
        if not register.runways:
            return register
        carries = self._steps.append(self._fold, **register.operands)["carries"]
        return register._replace(carries=carries)

    def unfolded(self, register: _Register) -> _Register:
        if register.carries:
            self._steps.append(self._unfold, carries=register.carries, **register.operands)
        return register._replace(carries=Qubits())

    def multiply(self, window: Qubits, stop: int, factor: _Register, target: _Register) -> None:
        """Multiply `factor`, which is folded, by a window's power. `target` is 0 before and after.

        It stands in a repeat whose passes take the exponent's windows from bit `stop` down.
        """
        self._add_sum(window, partial(self._powers, stop, 1), factor, target)
        product = self.folded(target)
        emptied = self.unfolded(factor)
        self._add_sum(window, partial(self._powers, stop, -1), product, emptied)
        old = [qubit for part in (*product, *emptied) for qubit in part]
        new = [qubit for part in (*factor, *target) for qubit in part]
        self._steps.rename(old, new)

    def _add_sum(
        self, window: Qubits, sum_for: _SumForPass, factor: _Register, target: _Register
    ) -> None:
        """Add a sum to `target`, with one lookup for each window of the factor.

        A series of lookups begins and ends with a window of zeros. The first adds the constant.
        """
        steps = self._steps
        width = self._parameters.factor_window
        count = len(factor.main) + len(factor.carries)
        crossed = steps.allocate(lookup_series.crossed_products(len(window), width))
        windows = math.ceil(count / width)
        zeros = steps.allocate((windows + 1) * width - count)
        zero_window = zeros[:width]
        filling = zeros[width:]  # Of the factor's last window.
        bits = [*factor.main, *factor.carries, *filling, *zero_window]
        add = partial(self._add_entry, target, low=window, crossed=crossed)

        add(partial(self._constants, sum_for), high=zero_window, next_high=bits[:width])
        starts = range(0, count, width)
        # A pass number can slice only one register, so the last few windows are written out.
        regular = len(factor.main) // width - 1
        if regular:
            with self.sites.repeat(regular) as done:
                both = factor.main[done * width : (done + 2) * width]
                table = partial(self._products, sum_for, starts[:regular])
                add(table, high=both[:width], next_high=both[width:])
        for start in starts[regular:]:
            both = Qubits(bits[start : start + 2 * width])
            table = partial(self._products, sum_for, [start])
            add(table, high=both[:width], next_high=both[width:])
        steps.free(crossed, zeros)

    def _add_entry(
        self, target: _Register, table: Callable[[int], list[int]], **addresses: Sequence[int]
    ) -> None:
        """Add an entry of the visit's table to `target`."""
        parameters = self._parameters
        padding = parameters.padding
        if not target.runways:
            padding = Padding(len(target.main), (0,), parameters.pad)
        windows = parameters.exponent_window, parameters.factor_window
        build = partial(padded.add_entry_block, self._adder, padding, *windows)
        if padding not in self._shapes:
            self._shapes[padding] = build(lookup.dearest_table(sum(windows), padding.bits))

        def make(visit: int, _past: Past) -> Circuit:
            return build(table(visit))

        self.sites.call(self._shapes[padding], make, **addresses, **target.operands)

    # The rest is called only when the program is run. Each takes the visit or the pass last.

    @property
    def _instance(self) -> Instance:
        assert self._given_instance is not None
        return self._given_instance

    def _multiple(self, value: int, _pass: int) -> _Sum:
        multipliers = [self._instance.modulus] * 2**self._parameters.exponent_window
        return _Sum(multipliers, 1 << self._parameters.padding.bits, value)

    def _negated_quotient(self, value: int, _pass: int) -> _Sum:
        limit = 1 << self._parameters.pad
        inverse = pow(self._instance.modulus, -1, limit)
        return _Sum([-inverse] * 2**self._parameters.exponent_window, limit, value * inverse)

    def _powers(self, stop: int, sign: int, done: int) -> _Sum:
        """With a window's powers, or with the sign −1 the negatives of their inverses."""
        modulus, base = self._instance
        width = self._parameters.exponent_window
        values = Window(stop - width * (done + 1), width).values()
        powers = [self._parameters.exponent.power(value, base, modulus) for value in values]
        return _Sum([sign * pow(power, sign, modulus) for power in powers], modulus)

    def _constants(self, sum_for: _SumForPass, visit: int) -> list[int]:
        return [sum_for(visit).constant] * 2**self._parameters.address_bits

    def _products(self, sum_for: _SumForPass, starts: Sequence[int], visit: int) -> list[int]:
        """For a site that takes in turn the factor's windows that begin at the bits `starts`."""
        done, part = divmod(visit, len(starts))
        multipliers, modulus, _ = sum_for(done)
        width = self._parameters.factor_window
        weights = self._parameters.factor_weights[starts[part] :][:width]
        weights += [0] * (width - len(weights))
        factors = [sum(weights[place] for place in members(bits)) for bits in range(1 << width)]
        return [factor * each % modulus for factor in factors for each in multipliers]
