"""Which of the circuit's qubits each patch stands for.

A layout names only its inputs and outputs. The rest is read from its merges, and serves for labels
alone: between gates a patch may hold a parity of several qubits.
"""

from ftcompile.formats.moves import Move, PatchUses, tracks
from ftcompile.layout.model import Layout


def qubits_held(layout: Layout, uses: PatchUses, moves: list[Move]) -> dict[int, int]:
    """The qubit of each patch that has one. A patch that only helps one gate has none.

    A qubit keeps one name through all its moves: that of the input that it was, or else of the
    output that it becomes, or else of the ancilla that its first gate writes.
    """
    outputs = {output.patch: qubit for qubit, output in enumerate(layout.outputs)}
    registers = layout.circuit.registers
    ancillas = {qubit for r in registers if r.role != "input" for qubit in r.indices}
    only_moving = {move.merge.outcome for move in moves if move.kind != "gate"}

    def gates_served(track: list[int]) -> set[int | None]:
        merges = [merge for patch in track for merge in uses.merges[patch]]
        gates = {merge.gate for merge in merges if merge.outcome not in only_moving}
        return gates | {uses.readouts[track[-1]].gate}

    def qubit_of(track: list[int]) -> int | None:
        first = layout.patches[track[0]]
        if first.qubit is not None:
            return first.qubit
        if track[-1] in outputs:
            return outputs[track[-1]]
        if first.gate is None or gates_served(track) == {first.gate}:
            return None
        target = layout.circuit.gates[first.gate].qubits[-1]
        return target if target in ancillas else None

    held: dict[int, int] = {}
    for track in tracks(layout, moves):
        qubit = qubit_of(track)
        if qubit is not None:
            held.update(dict.fromkeys(track, qubit))
    return held
