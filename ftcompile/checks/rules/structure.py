"""That a layout's numbers refer to things that exist. Every other check relies on this one."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec import UNSET

from ftcompile.circuits.circuit import promised_circuit
from ftcompile.circuits.validate import first_problem
from ftcompile.layout.fractions import exact
from ftcompile.layout.model import MAX_STEPS, Layout, Merge, Readout

MAX_BIT = 2**31 - 1


def describe(index: int, operation: Merge | Readout) -> str:
    """Name an operation by its place in `Layout.operations`."""
    kind = "merge" if isinstance(operation, Merge) else f"readout of patch {operation.patch}"
    return f"operation {index} ({kind} at step {operation.step})"


def ccz_triples(layout: Layout) -> dict[int, list[int]]:
    """The patches of each CCZ state, by its number."""
    triples = defaultdict(list)
    for index, patch in enumerate(layout.patches):
        if patch.ccz is not None:
            triples[patch.ccz].append(index)
    return triples


def structure(layout: Layout) -> Iterator[str]:
    """Yield faults. Only the first means anything: later tests assume that earlier ones passed."""
    if problem := first_problem(layout.circuit):
        yield f"the source circuit is not valid: {problem}"
    for part in (_numbers, _operands, _patches, _inputs, _operations, _endings, _bits, _entry):
        yield from part(layout)


def _numbers(layout: Layout) -> Iterator[str]:
    for name, value, low in (
        ("steps", layout.steps, 0),
        ("reaction_steps", layout.reaction_steps, 0),
        ("cultivation_steps", layout.supply.cultivation_steps, 1),
        ("period_steps", layout.supply.period_steps, 1),
        ("batch", layout.supply.batch, 1),
        ("t_period_steps", layout.supply.t_period_steps, 1),
    ):
        if value is not None and not low <= value <= MAX_STEPS:
            yield f"{name} is {value}; it must be from {low} to {MAX_STEPS:,}"
    reaction, whole = layout.exact_reaction_steps, layout.reaction_steps
    if reaction is not UNSET and not _rounds_up_to(reaction, whole):
        yield f"exact_reaction_steps is {reaction}, but reaction_steps, its round-up, is {whole}"
    circuit = layout.circuit
    if len(layout.outputs) != circuit.qubits:
        yield f"there are {len(layout.outputs)} outputs for {circuit.qubits} qubits"
    measured = sum(gate.name in ("measure", "reset") for gate in circuit.gates)
    if len(layout.records) != measured:
        yield f"there are {len(layout.records)} records for {measured} measure and reset gates"


def _rounds_up_to(steps: float, whole: int) -> bool:
    """Whether a stored number rounds up to `whole`, and so does the ratio that it stands for."""
    return max(whole - 1, 0) <= steps <= whole and exact(steps) > whole - 1


def _is_part_of_a_step(steps: float) -> bool:
    """Whether a stored number is between 0 and 1, and so is the ratio that it stands for."""
    return 0 < steps < 1 and 0 < exact(steps) < 1


def _operands(layout: Layout) -> Iterator[str]:
    """The registers of an addition or other arithmetic have the roles that it needs."""
    circuit = promised_circuit(layout.circuit) or layout.circuit
    promise = circuit.addition or circuit.arithmetic
    if promise is None:
        return
    roles = {register.name: register.role for register in circuit.registers}
    for name, (_, role) in promise.registers().items():
        if roles.get(name) != role:
            kind = circuit.arithmetic.operation if circuit.arithmetic else "addition"
            yield f"the {kind} needs register {name} to be an {role}"


def _patches(layout: Layout) -> Iterator[str]:
    qubits = layout.circuit.qubits
    gates = len(layout.circuit.gates)
    for index, patch in enumerate(layout.patches):
        if not 0 <= patch.start < patch.end <= layout.steps:
            yield (
                f"patch {index} lives from time {patch.start} to {patch.end}; "
                f"it must last at least one step between 0 and {layout.steps}"
            )
        if patch.qubit is not None and not 0 <= patch.qubit < qubits:
            yield f"patch {index} names qubit {patch.qubit}, which does not exist"
        if patch.gate is not None and not 0 <= patch.gate < gates:
            yield f"patch {index} names gate {patch.gate}, which does not exist"
        if (patch.ccz is not None) != (patch.state == "ccz"):
            yield f"patch {index} must have a ccz number exactly if its state is ccz"
    for number, triple in ccz_triples(layout).items():
        if len(triple) != 3:
            yield f"CCZ state {number} has {len(triple)} patches; it needs three"


def _inputs(layout: Layout) -> Iterator[str]:
    registers = layout.circuit.registers
    waiting = {qubit for r in registers if r.role == "input" for qubit in r.indices}
    for index, patch in enumerate(layout.patches):
        if patch.state == "input":
            if patch.qubit is None or patch.qubit not in waiting:
                yield f"input patch {index} does not name an input qubit of its own"
            else:
                waiting.remove(patch.qubit)
    if waiting:
        yield f"input qubit {layout.circuit.qubit_names()[min(waiting)]} has no patch"


def _operations(layout: Layout) -> Iterator[str]:
    count = len(layout.patches)
    gates = len(layout.circuit.gates)
    for index, op in enumerate(layout.operations):
        if isinstance(op, Merge):
            patches = [operand.patch for operand in op.operands]
            if len(patches) < 2 or len(set(patches)) < len(patches):
                yield f"{describe(index, op)} must join two or more patches, each once"
        else:
            patches = [op.patch]
            if (op.condition is None) != (op.basis_if_set is None):
                yield f"{describe(index, op)} needs both condition and basis_if_set, or neither"
            if op.early and not _is_part_of_a_step(op.early):
                yield (
                    f"{describe(index, op)} is early by {op.early}; "
                    "it must be 0, or from 0.000001 to 0.999999"
                )
            if op.early and layout.in_whole_steps:
                yield f"{describe(index, op)} is early, but the layout has no exact_reaction_steps"
        for patch in patches:
            if not 0 <= patch < count:
                yield f"{describe(index, op)} names patch {patch}, which does not exist"
        if op.gate is not None and not 0 <= op.gate < gates:
            yield f"{describe(index, op)} names gate {op.gate}, which does not exist"


def _endings(layout: Layout) -> Iterator[str]:
    """Each patch ends once, in a readout or an output."""
    endings = [0] * len(layout.patches)
    for readout in layout.readouts():
        endings[readout.patch] += 1
    for qubit, output in enumerate(layout.outputs):
        if output.patch is None:
            continue
        if not 0 <= output.patch < len(endings):
            yield f"output {qubit} names patch {output.patch}, which does not exist"
        endings[output.patch] += 1
    for index, count in enumerate(endings):
        if count != 1:
            yield f"patch {index} ends {count} times; it needs exactly one readout or output"


def _bits(layout: Layout) -> Iterator[str]:
    """Each bit is defined once, and before a signal uses it."""
    defined: set[int] = set()
    sources: list[tuple[int, tuple[int, ...]]] = [(op.outcome, ()) for op in layout.operations]
    sources += [(signal.bit, signal.inputs) for signal in layout.signals]
    for bit, inputs in sources:
        if not defined.issuperset(inputs):
            unknown = min(set(inputs) - defined)
            yield f"signal {bit} uses bit {unknown}, which is no outcome or earlier signal"
        if not 0 <= bit <= MAX_BIT:
            yield f"bit {bit} is not from 0 to {MAX_BIT:,}"
        if bit in defined:
            yield f"bit {bit} is defined twice"
        defined.add(bit)
    for index, op in enumerate(layout.operations):
        if op.condition is not None and op.condition not in defined:
            yield f"{describe(index, op)} depends on bit {op.condition}, which nothing defines"
    for qubit, output in enumerate(layout.outputs):
        for frame in (output.x, output.z):
            if frame is not None and frame not in defined:
                yield f"output {qubit} is corrected by bit {frame}, which nothing defines"
    for index, bit in enumerate(layout.records):
        if bit not in defined:
            yield f"record {index} is bit {bit}, which nothing defines"


def _entry(layout: Layout) -> Iterator[str]:
    """A closed layout has two free bits for each input's frame."""
    if layout.entry_frame is None:
        return
    inputs = sum(patch.state == "input" for patch in layout.patches)
    if len(layout.entry_frame) != inputs:
        yield f"the entry frame has {len(layout.entry_frame)} pairs of bits for {inputs} inputs"
    unused = {s.bit for s in layout.signals if s.function == "xor" and not s.inputs}
    for pair in layout.entry_frame:
        for bit in pair:
            if bit not in unused:
                yield f"bit {bit} of the entry frame must be an xor of nothing, listed only once"
            unused.discard(bit)
