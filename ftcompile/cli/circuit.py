"""`ftcompile circuit`."""

from pathlib import Path
from typing import Annotated

import typer

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.program import Program
from ftcompile.cli import common
from ftcompile.errors import InputError
from ftcompile.support.files import write_text
from ftcompile.support.tables import format_table


def run(
    source: common.SourceArgument,
    output: Annotated[
        Path | None, common.output_option("Save it as Clifford+T OpenQASM 2.", suffix=".qasm")
    ] = None,
    by_step: Annotated[
        bool, typer.Option("--by-step", help="Show what each step of a published adder adds.")
    ] = False,
    rotation_error: common.RotationError = None,
    rotations: common.RotationsOption = None,
    zero: common.ZeroOption = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Count a circuit's qubits, T gates, T-depth and reaction depth."""
    from ftcompile.api.count import count_steps, to_count
    from ftcompile.api.to_qasm import to_qasm

    counted = to_count(
        source, rotation_error=rotation_error, rotations=rotations, zero=zero or None
    )
    figures = _figures(counted, as_json)
    steps = []
    if by_step:
        is_adder = isinstance(counted, Circuit) and counted.addition is not None
        if not is_adder or not counted.name.startswith("published:"):
            raise InputError("--by-step needs an adder made of steps, such as published:n=15,r=3")
        steps = [
            {"step": name, **added.summary()} for name, added in count_steps(counted.name).items()
        ]
    if output is not None:
        write_text(output, to_qasm(counted))
    if steps and as_json:
        figures["steps"] = steps
    common.print_figures(figures, as_json)
    if steps and not as_json:
        print(f"\n{format_table(steps)}", end="")


def _figures(counted: Circuit | Program, as_json: bool) -> dict[str, object]:
    from ftcompile.api.count import count
    from ftcompile.circuits.program_counts import block_calls, mean_toffolis

    counts = count(counted)
    figures: dict[str, object] = {"source": counted.name, **counts.summary()}
    if as_json or isinstance(counted, Program):
        figures["toffoli_count"] = counts.toffoli_count
        figures["rotation_count"] = counts.rotation_count
    if isinstance(counted, Program):
        blocks = block_calls(counted)
        figures["mean_toffoli_count"] = round(mean_toffolis(counted))
        figures["distinct_blocks"] = len(blocks)
        figures["calls"] = sum(calls.worst for calls in blocks.values())
        for note in counted.notes:
            common.note(note)
        return figures
    common.warn_of_garbage(counted)
    if counted.garbage:
        figures["garbage_qubits"] = sum(register.size for register in counted.garbage)
    if counted.rotation_error:
        figures["rotation_error"] = counted.rotation_error
    return figures
