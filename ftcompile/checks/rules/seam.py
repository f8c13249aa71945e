"""That a closed layout ends as it began, so that it can follow itself (rule 8)."""

from collections.abc import Iterator

from ftcompile.layout.model import Layout, Output, Patch


def seam_faults(layout: Layout) -> Iterator[str]:
    """Why a well-formed layout does not end as it began, if it does not."""
    names = layout.circuit.qubit_names()
    inputs = _input_patches(layout)
    for register in layout.circuit.registers:
        for qubit in register.indices:
            output = layout.outputs[qubit]
            if output.hadamard:
                yield f"{names[qubit]} ends with an H still to be applied"
            elif qubit in inputs:
                fault = _mismatch(layout, layout.patches[inputs[qubit]], output)
                if fault:
                    yield f"{names[qubit]} {fault}"
            elif output.patch is not None or (output.x is not None and register.role != "ancilla"):
                yield f"{names[qubit]} starts in 0 with no patch, but does not end so"


def _mismatch(layout: Layout, first: Patch, output: Output) -> str | None:
    """How a qubit's output differs from its `first` patch, if it does."""
    if output.patch is None:
        return f"starts on tile {first.tile}, but ends with no patch"
    last = layout.patches[output.patch]
    if last.tile != first.tile:
        return f"starts on tile {first.tile}, but ends on {last.tile}"
    if last.z_sides != first.z_sides:
        return f"starts with Z on its {first.z_sides} sides, but ends with it on {last.z_sides}"
    if (last.flipped + len(last.hadamards)) % 2:
        return "ends flipped: its boundaries are of the other physical type"
    return None


def _input_patches(layout: Layout) -> dict[int, int]:
    """The patch of each input qubit, in the order of the qubits."""
    inputs = [(p.qubit, index) for index, p in enumerate(layout.patches) if p.state == "input"]
    return dict(sorted((qubit, index) for qubit, index in inputs if qubit is not None))
