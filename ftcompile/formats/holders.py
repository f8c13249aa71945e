"""Which of the circuit's qubits each patch stands for.

A layout names only its inputs and outputs. The rest is read from its merges, and serves for labels
alone: between gates a patch may hold a parity of several qubits.
"""

from collections import defaultdict

from ftcompile.formats.moves import Move, PatchUses, tracks
from ftcompile.layout.model import Layout

_READING = ("measure", "reset", "unand")


def qubits_held(layout: Layout, uses: PatchUses, moves: list[Move]) -> dict[int, int]:
    """The qubit of each patch that has one. A patch that only helps one gate has none.

    A qubit keeps one name through all its moves: that of the input that it was, or else of the
    output that it becomes, or else of the ancilla that its first gate writes. One merge may do a
    whole fan-out of CNOTs, whose targets are then told apart by the gates that read them out.
    """
    outputs = {output.patch: qubit for qubit, output in enumerate(layout.outputs)}
    registers = layout.circuit.registers
    ancillas = {qubit for r in registers if r.role != "input" for qubit in r.indices}
    only_moving = {move.merge.outcome for move in moves if move.kind != "gate"}

    def gates_served(track: list[int]) -> set[int | None]:
        merges = [merge for patch in track for merge in uses.merges[patch]]
        gates = {merge.gate for merge in merges if merge.outcome not in only_moving}
        return gates | {uses.readouts[track[-1]].gate}

    held: dict[int, int] = {}
    made_for: dict[int, list[list[int]]] = defaultdict(list)
    for track in tracks(layout, moves):
        first = layout.patches[track[0]]
        if first.qubit is not None:
            held.update(dict.fromkeys(track, first.qubit))
        elif track[-1] in outputs:
            held.update(dict.fromkeys(track, outputs[track[-1]]))
        elif first.gate is not None and gates_served(track) != {first.gate}:
            made_for[first.gate].append(track)

    gates = layout.circuit.gates
    for first_gate, made in made_for.items():
        is_fan_out = len(made) > 1 and gates[first_gate].name == "cx"
        for track in made:
            naming = uses.readouts[track[-1]].gate if is_fan_out else first_gate
            if naming is None or (is_fan_out and gates[naming].name not in _READING):
                continue
            qubit = gates[naming].qubits[-1]
            if qubit in ancillas:
                held.update(dict.fromkeys(track, qubit))
    return held
