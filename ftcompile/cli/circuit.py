"""`ftcompile circuit`."""

from pathlib import Path
from typing import Annotated

import typer

from ftcompile.api.load import circuit_of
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
    zero: common.ZeroOption = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Count a circuit's qubits, T gates, T-depth and reaction depth."""
    from ftcompile.api.count import count, count_steps
    from ftcompile.api.to_qasm import to_qasm

    circuit = circuit_of(common.load_source(source, rotation_error, zero))
    figures: dict[str, object] = {"source": circuit.name, **count(circuit).summary()}
    if circuit.garbage:
        figures["garbage_qubits"] = sum(register.size for register in circuit.garbage)
    if circuit.rotation_error:
        figures["rotation_error"] = circuit.rotation_error
    steps = []
    if by_step:
        if circuit.addition is None or not circuit.name.startswith("published:"):
            raise InputError("--by-step needs an adder made of steps, such as published:n=15,r=3")
        steps = [
            {"step": name, **added.summary()} for name, added in count_steps(circuit.name).items()
        ]
    if output is not None:
        write_text(output, to_qasm(circuit))
    if steps and as_json:
        figures["steps"] = steps
    common.print_figures(figures, as_json)
    if steps and not as_json:
        print(f"\n{format_table(steps)}", end="")
