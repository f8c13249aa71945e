"""What Qualtran itself says of a bloq: its registers, its parts and its counts."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from ftcompile.importers.qualtran.plans import GateCounts, NoDecomposition, NoGates
from ftcompile.importers.qualtran.running import running_bloqs
from ftcompile.importers.shared.objects import Library, is_instance
from ftcompile.importers.shared.wording import quoted

cirq = Library("cirq")
qualtran = Library("qualtran")
_registers = Library("qualtran._infra.gate_with_registers")
_counting = Library("qualtran.resource_counting")

CONTROLLING = ("Controlled", "ControlledViaAnd")
_MAX_NAME = 60


class Decomposition(NamedTuple):
    """Each part takes some of the wires so far, and appends those that it gives."""

    inputs: int
    parts: Sequence[tuple[Any, Sequence[int]]]
    outputs: Sequence[int]


class Core(NamedTuple):
    """A bloq without its wrappers: the values of the controls around it, and any adjoint."""

    bloq: Any
    values: Sequence[int]
    is_inverted: bool


class Answers:
    """Asks Qualtran about each distinct bloq once."""

    def __init__(self) -> None:
        self._decompositions: dict[Any, Decomposition] = {}
        self._costs: dict[Any, Any] = {}

    def decomposition(self, bloq: Any) -> Decomposition:
        if bloq not in self._decompositions:
            self._decompositions[bloq] = self._new_decomposition(bloq)
        return self._decompositions[bloq]

    def _new_decomposition(self, bloq: Any) -> Decomposition:
        """Qualtran cannot invert one in which some part's adjoint names its registers anew."""
        try:
            return _mended(bloq, numbered(decomposed(bloq)))
        except NoDecomposition:
            if type(bloq) is qualtran.Adjoint:
                with suppress(NoGates):
                    return _backwards(self.decomposition(bloq.subbloq))
            raise

    def counts(self, bloq: Any) -> GateCounts | None:
        """None if Qualtran has no count, or only a symbolic one."""
        with suppress(Exception), running_bloqs():  # Each bloq's own code raises what it likes.
            cost = _counting.get_cost_value(bloq, _counting.QECGatesCost(), self._costs)
            return GateCounts(
                toffolis=int(cost.toffoli + cost.cswap + cost.and_bloq),
                t=int(cost.t),
                rotations=int(cost.rotation),
                cliffords=int(cost.clifford + cost.measurement),
            )
        return None


def is_a(bloq: Any, *class_names: str) -> bool:
    return is_instance(bloq, "qualtran", *class_names)


def name_of(bloq: Any) -> str:
    return str(bloq).partition("\n")[0][:_MAX_NAME]


def keeps_its_qubits(bloq: Any) -> bool:
    return all(register.side is qualtran.Side.THRU for register in bloq.signature)


def qubits_in(registers: Iterable[Any]) -> int:
    return sum(int(register.total_qubits()) for register in registers)


def qubits_on(bloq: Any, side: str) -> int:
    """Those of the registers that only go in (LEFT), only come out (RIGHT), or both (THRU)."""
    return qubits_in(register for register in bloq.signature if register.side.name == side)


def can_be_controlled(bloq: Any) -> bool:
    """Whether it is clear what it does where a control is 0.

    A register that it creates or frees is then 0. If it does both, one may be the other renamed.
    """
    is_quantum = not any(register.dtype.num_cbits for register in bloq.signature)
    return is_quantum and not (qubits_on(bloq, "LEFT") and qubits_on(bloq, "RIGHT"))


def passing(registers: Iterable[Any]) -> list[bool]:
    """For each qubit of some registers, whether it both goes in and comes out."""
    return [r.side is qualtran.Side.THRU for r in registers for _ in range(r.total_qubits())]


def control_values(bloq: Any) -> list[int]:
    (values,) = bloq.ctrl_spec.to_cirq_cv().expand()
    return [int(value) for value in values]


def core_of(bloq: Any) -> Core:
    values: list[int] = []
    is_inverted = False
    while is_a(bloq, "Adjoint", *CONTROLLING):
        if is_a(bloq, "Adjoint"):
            is_inverted = not is_inverted
        else:
            values += control_values(bloq)
        bloq = bloq.subbloq
    return Core(bloq, values, is_inverted)


def stated_callees(bloq: Any) -> list[tuple[Any, int]]:
    """What a bloq calls and how often, if it says so without being decomposed."""
    if type(core_of(bloq).bloq).build_call_graph is qualtran.Bloq.build_call_graph:
        return []
    with suppress(Exception), running_bloqs():
        return [(callee, int(calls)) for callee, calls in _counting.get_bloq_callee_counts(bloq)]
    return []


def lists_more_than(bloq: Any, limit: int) -> bool:
    """Whether its decomposition has more parts than that. It stops listing them at the limit.

    Its stated calls cannot tell, as one `Power` may make millions of them.
    """
    core = core_of(bloq).bloq
    with suppress(Exception), running_bloqs():  # A failure is met again in decomposing.
        if type(core).build_composite_bloq is not qualtran.Bloq.build_composite_bloq:
            return _builds_more_than(core, limit)
        qubits = _registers.get_named_qubits(core.signature)
        context = cirq.DecompositionContext(cirq.SimpleQubitManager())
        operations = cirq.flatten_to_ops(core.decompose_from_registers(context=context, **qubits))
        return any(True for _ in islice(operations, limit, None))
    return False


def _builds_more_than(bloq: Any, limit: int) -> bool:
    builder, wires = qualtran.BloqBuilder.from_signature(bloq.signature)
    left = iter(range(limit))

    def counting(add: Callable[..., Any]) -> Callable[..., Any]:
        def add_one(*arguments: Any, **keywords: Any) -> Any:
            if next(left, None) is None:
                raise _TooManyParts
            return add(*arguments, **keywords)

        return add_one

    for name in ("add", "add_d", "add_t"):
        setattr(builder, name, counting(getattr(builder, name)))
    try:
        bloq.build_composite_bloq(builder, **wires)
    except _TooManyParts:
        return True
    return False


class _TooManyParts(Exception):
    """Ends a decomposition early."""


def ancillas_of(bloq: Any) -> int:
    """The qubits that Qualtran counts beyond a bloq's registers."""
    with suppress(Exception), running_bloqs():
        qubits = int(_counting.get_cost_value(bloq, _counting.QubitCount()))
        return max(0, qubits - int(bloq.signature.n_qubits()))
    return 0


def decomposed(bloq: Any) -> Any:
    """A bloq's decomposition, as a composite bloq."""
    if isinstance(bloq, qualtran.CompositeBloq):
        return bloq
    try:
        with running_bloqs():
            return bloq.decompose_bloq()
    except Exception as error:  # Each bloq's own code raises what it likes.
        reason = " ".join(str(error).split())[:120].rstrip(".")
        label = quoted(str(bloq))
        if "symbolic" in reason.lower():
            raise NoGates(f"Qualtran cannot decompose {label}: {reason}; give it numbers") from None
        raise NoDecomposition(f"Qualtran cannot decompose {label}: {reason}") from None


def numbered(whole: Any) -> Decomposition:
    """A composite bloq's parts in order, with a number for each qubit of each connection."""
    sources = {_end(link.right): _end(link.left) for link in whole.connections}
    given: dict[tuple[Any, ...], range] = {}
    count = 0

    def give(owner: Any, registers: Iterable[Any]) -> None:
        nonlocal count
        for register in registers:
            for index in register.all_idxs():
                given[owner, register.name, index] = range(count, count + register.dtype.num_qubits)
                count += register.dtype.num_qubits

    def take(owner: Any, registers: Iterable[Any]) -> list[int]:
        wires: list[int] = []
        for register in registers:
            for index in register.all_idxs():
                wires += given[sources[owner, register.name, index]]
        return wires

    give(qualtran.LeftDangle, whole.signature.lefts())
    inputs = count
    parts = []
    for instance, _, _ in whole.iter_bloqnections():
        signature = instance.bloq.signature
        if any(register.is_symbolic() for register in signature):
            raise NoGates(f"the size of {quoted(str(instance.bloq))} is symbolic; give it numbers")
        parts.append((instance.bloq, take(instance, signature.lefts())))
        give(instance, signature.rights())
    return Decomposition(inputs, parts, take(qualtran.RightDangle, whole.signature.rights()))


def _backwards(forwards: Decomposition) -> Decomposition:
    """The adjoint of each part, from the last to the first."""
    end = forwards.inputs + sum(qubits_in(part.signature.rights()) for part, _ in forwards.parts)
    renamed = {wire: new for new, wire in enumerate(forwards.outputs)}
    parts = []
    for part, taken in reversed(forwards.parts):
        start = end - qubits_in(part.signature.rights())
        parts.append((_adjoint_in_order(part), [renamed[wire] for wire in range(start, end)]))
        for wire in taken:
            renamed[wire] = len(renamed)
        end = start
    outputs = [renamed[wire] for wire in range(forwards.inputs)]
    return Decomposition(len(forwards.outputs), parts, outputs)


def _adjoint_in_order(bloq: Any) -> Any:
    """An adjoint that takes the registers which the bloq gives, and gives those it takes."""
    with suppress(Exception):  # Some bloqs have none.
        own = bloq.adjoint()
        wanted = bloq.signature.adjoint()
        takes_them = _are_alike(own.signature.lefts(), wanted.lefts())
        if takes_them and _are_alike(own.signature.rights(), wanted.rights()):
            return own
    return qualtran.Adjoint(bloq)


def _are_alike(registers: Iterable[Any], others: Iterable[Any]) -> bool:
    """Whether they have the same sizes and names in turn. A lone register may have any name."""
    first = [(int(register.total_qubits()), register.name) for register in registers]
    second = [(int(register.total_qubits()), register.name) for register in others]
    if len(first) == len(second) == 1:
        return first[0][0] == second[0][0]
    return first == second


def _mended(bloq: Any, decomposition: Decomposition) -> Decomposition:
    """Qualtran 0.7 ends a Montgomery product by adding the modulus, where it means to subtract it.

    That is at odds with the bloq's own classical action. The mended step costs the same.
    """
    product = core_of(bloq)
    if not is_a(product.bloq, "DirtyOutOfPlaceMontgomeryModMul"):
        return decomposition
    is_undone = product.is_inverted != product.bloq.uncompute
    parts = []
    for part, taken in decomposition.parts:
        step = core_of(part)
        is_reduction = is_a(step.bloq, "AddK") and step.bloq.k == product.bloq.mod
        if is_reduction and step.is_inverted == is_undone:
            part = part.adjoint()
        parts.append((part, taken))
    return decomposition._replace(parts=parts)


def _end(soquet: Any) -> tuple[Any, ...]:
    return soquet.binst, soquet.reg.name, soquet.idx
