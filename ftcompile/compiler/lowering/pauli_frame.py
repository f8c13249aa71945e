"""Pauli-product operations to a surgery, with every Pauli correction kept in software."""

from collections import defaultdict

from ftcompile.compiler.lowering.logic import ONE, ZERO, Parity
from ftcompile.compiler.lowering.products import (
    PAULI_EIGHTHS,
    S_DAGGER_EIGHTHS,
    S_EIGHTHS,
    ControlledPauli,
    Discard,
    DoublyControlled,
    Ending,
    PauliRotation,
    Product,
    ProductCircuit,
    X,
    Z,
    conjugate,
    conjugates,
    factor_of,
    patch_of,
    pauli_of,
)
from ftcompile.compiler.lowering.style import Style
from ftcompile.compiler.lowering.surgery import (
    CczInjection,
    Copy,
    Coupling,
    FinalQubit,
    Injection,
    Injections,
    Release,
    Surgery,
    Task,
)
from ftcompile.layout.model import Basis, State

_MAX_SPELLED_OUT = 3
"""A patch's frame is given a signal of its own once it has more bits than this."""
_MAX_UNREAD = 24
"""The same while nothing reads it, when its bits may still cancel."""
_MAX_RANK = 3
"""Independent products in one group of injections: enough for a Toffoli."""

# Every odd number of eighths is a T or a T†, with or without the Pauli: 3 = 4 − 1 and 5 = 4 + 1.
_WITH_T_DAGGER = (3, 7)
_WITH_PAULI = (3, 5)


def to_surgery(circuit: ProductCircuit, style: Style) -> Surgery:
    """Turn each operation into tasks, whose choices depend on the frame so far."""
    tracker = _Tracker(circuit, style)
    entry_frame = [tracker.enter(patch) for patch in circuit.inputs] if style.closed else None
    for op in circuit.operations:
        if isinstance(op, PauliRotation):
            tracker.rotate(op)
        elif isinstance(op, ControlledPauli):
            tracker.couple(op)
        elif isinstance(op, DoublyControlled):
            tracker.inject_ccz(op)
        else:
            tracker.discard(op)
    finals = [tracker.final(ending) for ending in circuit.endings]
    return Surgery(
        states=tracker.states,
        inputs=circuit.inputs,
        tasks=tracker.tasks,
        finals=finals,
        records=circuit.records,
        logic=tracker.logic,
        entry_frame=entry_frame,
    )


def _constant(value: bool) -> Parity:
    return ONE if value else ZERO


class _Tracker:
    """The Pauli frame, and the tasks so far."""

    def __init__(self, circuit: ProductCircuit, style: Style) -> None:
        self.logic = circuit.logic.copy()
        self.style = style
        self.tasks: list[Task] = []
        self.states: dict[int, State] = dict.fromkeys(circuit.inputs, "input")
        """The patches that exist. Any other is still |0⟩ and costs nothing."""
        self.flips: dict[int, Parity] = defaultdict(frozenset)
        """By factor: whether the frame changes its sign."""
        self.span: set[Product] = set()
        """All that the last group's products generate. It is empty if no other may join them."""

    def enter(self, patch: int) -> tuple[int, int]:
        """Give an input a frame that is not known until the layout runs."""
        x, z = self.logic.new_bit(), self.logic.new_bit()
        for pauli, bit in ((Z, x), (X, z)):
            self.logic.define(bit, ZERO)
            self.flips[factor_of(patch, pauli)] = frozenset({bit})
        return x, z

    def final(self, ending: Ending) -> FinalQubit:
        """The qubit with its frame. A patch that is still |0⟩ is left out, unless it is closed."""
        if ending.patch is None:
            return FinalQubit(None, ending.value, ZERO, False)
        x, z = (self.flips[factor_of(ending.patch, pauli)] for pauli in (Z, X))
        if self.style.closed:
            self.states.setdefault(ending.patch, "z")
        if ending.patch not in self.states:
            return FinalQubit(None, x, ZERO, ending.hadamard)
        return FinalQubit(ending.patch, x, z, ending.hadamard)

    def rotate(self, op: PauliRotation) -> None:
        """A Pauli goes into the frame. A T or an S is injected."""
        eighths = op.eighths
        when = op.condition
        logic = self.logic
        if eighths == PAULI_EIGHTHS:
            self._add_to_frame(op.product, when)
            return
        product = self._without_zeros(op.product)
        if not product or self._starts_rotated(op):
            return
        flip = self._flip(op.product)
        outcome = logic.new_bit()
        reading = logic.new_bit()
        # The new patch's Z equals the product, negated if `sign`.
        sign = flip ^ {outcome}
        read = frozenset({reading})
        state: State
        choice = awaits = condition = None
        if eighths % 2:  # The merge applies T or T†, and a readout in Y mends the wrong one.
            state = "t"
            awaits = logic.bit_of(flip ^ _constant(eighths in _WITH_T_DAGGER))
            choice = logic.bit_of(frozenset({awaits, outcome}))
            condition = None if when == ONE else logic.bit_of(when)
            byproduct = logic.both(when, read ^ _constant(eighths in _WITH_PAULI))
        elif when == ONE:  # The merge applies S or S†, which differ only by the Pauli.
            state = "y"
            byproduct = read ^ sign ^ _constant(eighths == S_DAGGER_EIGHTHS)
        else:  # A conditional S: the patch is read in Y to apply it, and in X to do nothing.
            state = "x"
            byproduct = read ^ logic.both(when, sign ^ _constant(eighths == S_EIGHTHS))
            choice = awaits = logic.bit_of(when)
        part = Injection(product, state, outcome, reading, choice, awaits, condition, op.gate)
        self._inject(part, alone=when != ONE)
        self._add_to_frame(op.product, byproduct)

    def _starts_rotated(self, op: PauliRotation) -> bool:
        """A patch whose first operation is a T or an S starts in the state that this gives."""
        factor = min(op.product)
        patch = patch_of(factor)
        eighths = op.eighths
        if len(op.product) > 1 or patch in self.states or op.condition != ONE:
            return False
        if eighths % 2 and not self.style.t_anywhere:
            return False
        # The other rotations of |0⟩ differ from these two states by a Pauli.
        self.states[patch] = "ht" if eighths % 2 else "y"
        self.flips[factor] = _constant(eighths in _WITH_T_DAGGER)
        self.flips[conjugate(factor)] ^= _constant(eighths == S_EIGHTHS or eighths in _WITH_PAULI)
        return True

    def _inject(self, part: Injection, *, alone: bool) -> None:
        """Add an injection to the last group, or begin a group. One that is `alone` stays so."""
        product = part.product
        self._create(product)
        last = self.tasks[-1] if self.tasks else None
        if not alone and isinstance(last, Injections) and self._may_join(last, product):
            self.tasks[-1] = Injections((*last.parts, part), last.factors | product)
        else:
            self.tasks.append(Injections((part,), product))
            self.span = set() if alone else {frozenset()}
        self.span |= {product ^ other for other in self.span}

    def _may_join(self, group: Injections, product: Product) -> bool:
        """Whether the group has room, shares a factor with the product, and commutes with it."""
        most = 2**_MAX_RANK
        if not self.span or len(group.parts) >= most:
            return False
        if product not in self.span and len(self.span) >= most:
            return False
        if not product & group.factors or group.factors & conjugates(product):
            return False
        return len(group.factors | product) <= self.style.max_width

    def couple(self, op: ControlledPauli) -> None:
        """One that is too wide is cut in two. The frame on each side spreads to the other."""
        when = op.condition
        sides = (op.first, op.second)
        if len(op.first | op.second) > self.style.max_width:
            narrow, wide = sorted(sides, key=len)
            factors = sorted(wide)
            for half in (factors[: len(factors) // 2], factors[len(factors) // 2 :]):
                self.couple(op._replace(first=narrow, second=frozenset(half)))
            return
        flips = [self.logic.both(when, self._flip(side)) for side in sides]
        first, second = (self._without_zeros(side) for side in sides)
        if first and second and when:
            self._add_coupling(first, second, when, op.gate)
        self._add_to_frame(op.first, flips[1])
        self._add_to_frame(op.second, flips[0])

    def _add_coupling(
        self, first: Product, second: Product, when: Parity, gate: int | None
    ) -> None:
        """Add the task for a controlled Pauli: a copy if it can be one, or else a coupling."""
        if when == ONE and (self._copy(first, second, gate) or self._copy(second, first, gate)):
            return
        byproducts = (self.logic.new_bit(), self.logic.new_bit())
        condition = None if when == ONE else self.logic.bit_of(when)
        self._create(first | second)
        self.tasks.append(Coupling((first, second), byproducts, condition, first | second, gate))
        self._add_to_frame(first, frozenset({byproducts[0]}))
        self._add_to_frame(second, frozenset({byproducts[1]}))

    def _copy(self, source: Product, target: Product, gate: int | None) -> bool:
        """A CNOT onto a patch that is still |0⟩ is a single merge with |+⟩."""
        factor = min(target)
        if len(target) > 1 or patch_of(factor) in self.states or factor in source:
            return False
        self._create(source)
        self.states[patch_of(factor)] = "x"
        outcome = self.logic.new_bit()
        self.tasks.append(Copy(source | {conjugate(factor)}, outcome, gate))
        self._add_to_frame(target, frozenset({outcome}))
        return True

    def inject_ccz(self, op: DoublyControlled) -> None:
        """The state gives the phase (p + s)(q + t)(r + u) for signs s, t, u. CZs undo the signs.

        Here p, q and r are the three products as bits. A sign is its merge's outcome and its frame.
        """
        logic = self.logic
        products = op.products
        others = [(products[k - 2], products[k - 1]) for k in range(3)]  # The other two.
        live = tuple(map(self._without_zeros, products))
        if not all(live):  # One operand is known from the frame alone, so this is a CZ.
            k = live.index(frozenset())
            self.couple(ControlledPauli(*others[k], self._flip(products[k]), op.gate))
            return
        outcomes = tuple(logic.new_bit() for _ in live)
        readings = tuple(logic.new_bit() for _ in live)
        for product, outcome in zip(live, outcomes, strict=True):
            if len(product) == 1 and patch_of(min(product)) not in self.states:
                # Z does nothing to |0⟩, so the frame may hold whichever makes this sign 0.
                self.flips[min(product)] = frozenset({outcome})
            self._create(product)
        signs = [self._flip(p) ^ {outcome} for p, outcome in zip(products, outcomes, strict=True)]
        signs = list(map(logic.single, signs))
        factors = frozenset[int]().union(*live)
        self.tasks.append(CczInjection(live, outcomes, readings, factors, op.gate))
        for k, product in enumerate(products):
            self.couple(ControlledPauli(*others[k], signs[k], op.gate))
            self._add_to_frame(product, logic.both(signs[k - 2], signs[k - 1]) ^ {readings[k]})

    def discard(self, op: Discard) -> None:
        """Read a patch out. The frame alone gives the Z of one that is still |0⟩."""
        patch, pauli = patch_of(op.factor), pauli_of(op.factor)
        value = self.flips[op.factor]
        other = conjugate(op.factor)
        basis: Basis = "x" if pauli == X else "z"
        if op.eighths:
            # S then X is −Y, and √X then Z is +Y.
            basis = "y"
            value ^= self.flips[other] ^ _constant((op.eighths == S_EIGHTHS) == (pauli == X))
        if patch in self.states or basis != "z":
            both = frozenset({op.factor, other})
            self._create(both)
            outcome = self.logic.new_bit()
            self.tasks.append(Release(patch, basis, outcome, both, op.gate))
            value ^= {outcome}
        self.logic.define(op.result, value)

    def _without_zeros(self, product: Product) -> Product:
        """Leave out Z of the patches that are still |0⟩."""
        states = self.states
        return frozenset([f for f in product if patch_of(f) in states or pauli_of(f) == X])

    def _create(self, product: Product) -> None:
        """Make those of the patches exist that did not, in |0⟩."""
        for factor in sorted(product):
            self.states.setdefault(patch_of(factor), "z")

    def _flip(self, product: Product) -> Parity:
        """Whether the frame changes the product's sign."""
        total = ZERO
        for factor in sorted(product):
            if len(self.flips[factor]) > _MAX_SPELLED_OUT:
                self.flips[factor] = self.logic.single(self.flips[factor])
            total ^= self.flips[factor]
        return total

    def _add_to_frame(self, product: Product, when: Parity) -> None:
        """Put the product, as a Pauli, into the frame."""
        for factor in sorted(conjugates(self._without_zeros(product))):
            flip = self.flips[factor] ^ when
            if len(flip) > _MAX_UNREAD:
                flip = self.logic.single(flip)
            self.flips[factor] = flip
