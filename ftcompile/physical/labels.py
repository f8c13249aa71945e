"""Says in words which stabilizer flow each observable of a circuit tests."""

from collections import defaultdict
from collections.abc import Iterator

from ftcompile.layout.model import MAGIC_STATES, Layout, Readout
from ftcompile.physical.flows import Flows, paulis
from ftcompile.physical.skeleton import Skeleton
from ftcompile.support.masks import members


def flow_labels(layout: Layout, skeleton: Skeleton, flows: Flows) -> list[str]:
    """Each flow, without its sign, like `X:q(0) -> X:q(0) X:q(1) xor m2 m3`.

    An operator at the inputs becomes one at the outputs, times the outcomes that follow `xor`,
    by their bits in the layout. An operator is on a qubit of the source circuit, on a magic state
    such as `t7`, or where the layout was cut open, on a patch such as `patch7`.
    """
    # Stim would write a closing square bracket in a tag as \C.
    qubits = [name.replace("[", "(").replace("]", ")") for name in layout.circuit.qubit_names()]
    inputs, outputs, outcomes = defaultdict(list), defaultdict(list), defaultdict(list)
    ends_as = {output.patch: qubit for qubit, output in enumerate(layout.outputs)}
    for number, life in skeleton.patches.items():
        if life.is_input:
            name = _input_name(layout, qubits, number, life.start)
            _, x, z = flows.carried(number, life.start)
            for flow, pauli in paulis(x, z):
                inputs[flow].append(f"{pauli}:{name}")
        if life.readout is None:
            name = f"patch{number}"
            _, x, z = flows.carried(number, life.end)
            if number in ends_as and life.end == layout.steps:
                name = qubits[ends_as[number]]
                if layout.outputs[ends_as[number]].hadamard:
                    x, z = z, x
            for flow, pauli in paulis(x, z):
                outputs[flow].append(f"{pauli}:{name}")
    for bit, included in _outcome_flows(layout, skeleton, flows):
        for flow in members(included):
            outcomes[flow].append(bit)

    labels = []
    for flow in range(flows.total):
        words = [*(inputs[flow] or ["1"]), "->", *(outputs[flow] or ["1"])]
        if outcomes[flow]:
            words += ["xor", *(f"m{bit}" for bit in sorted(outcomes[flow]))]
        labels.append(" ".join(words))
    return labels


def _input_name(layout: Layout, qubits: list[str], number: int, time: int) -> str:
    """The patches that stand in at the edge of a window are numbered after the layout's own."""
    if number < len(layout.patches) and layout.patches[number].start == time:
        patch = layout.patches[number]
        if patch.state in MAGIC_STATES:
            return f"{patch.state}{number}"
        if patch.qubit is not None:
            return qubits[patch.qubit]
    return f"patch{number}"


def _outcome_flows(layout: Layout, skeleton: Skeleton, flows: Flows) -> Iterator[tuple[int, int]]:
    """The bit of each merge and readout, with the flows that include it."""
    for merge, included in zip(skeleton.merges, flows.outcomes, strict=True):
        yield merge.outcome, included
    for operation in layout.operations:
        if isinstance(operation, Readout) and operation.patch in flows.readouts:
            yield operation.outcome, flows.readouts[operation.patch]
