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
from ftcompile.algorithms import fourier
from ftcompile.algorithms.exponent import POST_PROCESSING_ERROR, Exponent
from ftcompile.algorithms.sites import Past, Sites
from ftcompile.algorithms.windows import Window, windows
from ftcompile.arithmetic import lookup
from ftcompile.circuits.builder import Builder
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.passes import Qubits
from ftcompile.circuits.program import Program
from ftcompile.circuits.program_builder import ProgramBuilder
from ftcompile.support.masks import members

_SEARCHED_BITS = 20
"""The bits of the answer that they leave to a classical search."""
_PIECE_BITS = 100
_DEVIATION = 0.04
"""With these two, n = 2048 has 20 pieces and their 38 bits of padding."""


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
    factor_window: int = 4
    pieces: int = 0
    pad: int = 0

    def with_defaults(self) -> "WindowedParameters":
        """Choose the pieces, and then the least padding.

        >>> chosen = WindowedParameters(n=2048).with_defaults()
        >>> chosen.pieces, chosen.pad
        (20, 38)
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
    """Its value is `main`, plus each runway at the place where the next piece starts."""

    main: Qubits
    runways: Qubits


def shot(
    name: str, parameters: WindowedParameters, adder: AdderFamily, instance: Instance | None
) -> Program:
    """Encode 1 and 0, and then multiply by each window of the exponent and measure it."""
    steps = ProgramBuilder()
    arithmetic = _Arithmetic(steps, parameters, adder, instance)
    hadamard = fourier.hadamard_block()
    registers = []
    for value, label in ((1, "factor"), (0, "target")):
        register = arithmetic.new_register(lambda part, size: steps.allocate(size, part), label)
        multiple = steps.allocate(parameters.pad, "multiple")
        for qubits in (register.runways, multiple):
            if qubits:
                fourier.superpose(steps, hadamard, qubits)
        arithmetic.encode(register, multiple, value)
        registers.append(register)
    factor, target = registers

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
    registers = []
    for value, label in ((1, "factor"), (0, "target")):
        register = arithmetic.new_register(steps.register, label)
        arithmetic.encode(register, steps.register(f"{label}_multiple", parameters.pad), value)
        registers.append(register)
    width = parameters.exponent_window
    with arithmetic.sites.repeat(len(exponent) // width) as done:
        stop = len(exponent) - width * done
        arithmetic.multiply(exponent[stop - width : stop], len(exponent), *registers)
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
        self._shapes: dict[int, Circuit] = {}
        """By the bits of the main register."""
        self._fold = _fold_block(adder, parameters.pad, undo=False)
        self._unfold = _fold_block(adder, parameters.pad, undo=True)

    def new_register(self, take: Callable[[str, int], Qubits], name: str) -> _Register:
        parameters = self._parameters
        main = take(name, parameters.n + parameters.pad)
        if parameters.pieces == 1:
            return _Register(main, Qubits())
        return _Register(main, take(f"{name}_runways", (parameters.pieces - 1) * parameters.pad))

    def encode(self, register: _Register, multiple: Qubits, value: int) -> None:
        """Make a register hold value + multiple × N, whatever its runways hold. Free `multiple`."""
        parameters = self._parameters
        pad = parameters.pad
        pieces = _pieces(parameters.starts, pad, *register)
        for lower, higher in reversed(list(pairwise(pieces))):
            subtractor = self._adder.adder(len(higher), a_bits=pad, subtract=True)
            self._steps.append(subtractor, a=lower[-pad:], b=higher)
        parts = windows(pad, parameters.address_bits)
        for part in parts:
            table = partial(self._multiples, part, value if part == parts[0] else 0)
            self._add_entry(part.of(multiple), table, register)
        # N is odd, so the register's low bits tell which multiple it is.
        for part in parts:
            table = partial(self._negated_quotients, part, value if part == parts[0] else 0)
            self._add_entry(part.of(register.main), table, _Register(multiple, Qubits()))
        self._steps.free(multiple)

    def multiply(self, window: Qubits, stop: int, factor: _Register, target: _Register) -> None:
        """Multiply `factor` by a window's power. `target` holds 0 before and after.

        It stands in a repeat whose passes take the exponent's windows from bit `stop` down.
        """
        self._add_product(window, partial(self._powers, stop, 1), factor, target)
        self._add_product(window, partial(self._powers, stop, -1), target, factor)
        old = [*factor.main, *factor.runways]
        new = [*target.main, *target.runways]
        self._steps.rename(old + new, new + old)

    def _add_product(
        self,
        window: Qubits,
        powers: Callable[[int], list[int]],
        factor: _Register,
        target: _Register,
    ) -> None:
        """target += factor × powers[window]. Each runway is first folded into one carry."""
        parameters = self._parameters
        pad = parameters.pad
        width = parameters.factor_window
        folds = []
        for number, start in enumerate(parameters.starts[1:]):
            runway = factor.runways[number * pad : (number + 1) * pad]
            low_bits = factor.main[start : start + pad]
            folds.append(self._steps.append(self._fold, a=runway, b=low_bits))
        bits = [*factor.main, *(fold["cout"][0] for fold in folds)]
        parts = windows(len(bits), width)
        regular = len(factor.main) // width
        with self.sites.repeat(regular) as done:
            address = window + factor.main[done * width : (done + 1) * width]
            self._add_entry(address, partial(self._products, powers, parts[:regular]), target)
        for part in parts[regular:]:
            table = partial(self._products, powers, [part])
            self._add_entry(window + part.of(bits), table, target)
        for fold in folds:
            self._steps.append(self._unfold, a=fold["a"], b=fold["b"], cout=fold["cout"])

    def _add_entry(
        self, address: Sequence[int], table: Callable[[int], list[int]], target: _Register
    ) -> None:
        """target += table[address], where the table is that of the visit."""
        n = len(target.main)
        starts = self._parameters.starts if target.runways else [0]
        build = partial(_add_entry_block, self._adder, n, starts, self._parameters.pad)
        if n not in self._shapes:
            self._shapes[n] = build(lookup.dearest_table(len(address), n))

        def make(visit: int, _past: Past) -> Circuit:
            return build(table(visit))

        given = {name: qubits for name, qubits in target._asdict().items() if qubits}
        self.sites.call(self._shapes[n], make, address=address, **given)

    # The rest is called only when the program is run. Each takes the visit last.

    @property
    def _instance(self) -> Instance:
        assert self._given_instance is not None
        return self._given_instance

    def _multiples(self, part: Window, offset: int, _visit: int) -> list[int]:
        return [value * self._instance.modulus + offset for value in part.values()]

    def _negated_quotients(self, part: Window, offset: int, _visit: int) -> list[int]:
        limit = 1 << self._parameters.pad
        inverse = pow(self._instance.modulus, -1, limit)
        return [(offset - value) * inverse % limit for value in part.values()]

    def _powers(self, stop: int, sign: int, visit: int) -> list[int]:
        """A window's powers, or with the sign −1 the negatives of their inverses."""
        modulus, base = self._instance
        width = self._parameters.exponent_window
        values = Window(stop - width * (visit + 1), width).values()
        powers = [self._parameters.exponent.power(value, base, modulus) for value in values]
        return [sign * pow(power, sign, modulus) for power in powers]

    def _products(
        self, powers: Callable[[int], list[int]], parts: list[Window], visit: int
    ) -> list[int]:
        """For a site that takes each of the factor's `parts` in turn, for each window."""
        window, part = divmod(visit, len(parts))
        weights = self._parameters.factor_weights
        factors = [sum(weights[place] for place in members(bits)) for bits in parts[part].values()]
        modulus = self._instance.modulus
        multipliers = powers(window)
        return [factor * power % modulus for factor in factors for power in multipliers]


def _pieces(
    starts: list[int], pad: int, main: Sequence[int], runways: Sequence[int]
) -> list[list[int]]:
    """The qubits of each piece, with its runway on top."""
    return [
        [*main[start:stop], *runways[number * pad : (number + 1) * pad]]
        for number, (start, stop) in enumerate(pairwise([*starts, len(main)]))
    ]


def _fold_block(adder: AdderFamily, pad: int, *, undo: bool) -> Circuit:
    """Add a runway `a` to the low bits `b` of the next piece, with the carry in `cout`."""
    circuit = Builder()
    a = circuit.register("a", pad)
    b = circuit.register("b", pad)
    cout = circuit.register("cout", 1, zero=not undo)
    circuit.append(adder.adder(pad, carry_out=True), inverse=undo, a=a, b=b, cout=cout)
    if undo:
        circuit.reset(*cout)
    return circuit.finish("unfold" if undo else "fold")


def _add_entry_block(
    adder: AdderFamily, n: int, starts: list[int], pad: int, table: Sequence[int]
) -> Circuit:
    """Add a table's entry of n bits to all the pieces side by side."""
    circuit = Builder()
    address = circuit.register("address", len(table).bit_length() - 1)
    main = circuit.register("main", n)
    runways = circuit.register("runways", (len(starts) - 1) * pad) if starts[1:] else []
    with lookup.looked_up(circuit, address, lookup.FullTable(table), n) as entry:
        addends = _pieces(starts, pad, entry, [])
        targets = _pieces(starts, pad, main, runways)
        for a, b in circuit.parallel(zip(addends, targets, strict=True)):
            circuit.append(adder.adder(len(b), a_bits=len(a)), a=a, b=b)
    return circuit.finish(f"lookup-add {len(address)}x{n}")
