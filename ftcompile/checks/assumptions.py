"""What a layout states about itself, and `verify` has to take on trust."""

from collections.abc import Iterator

from ftcompile.checks.replay.inputs import bounds, brief
from ftcompile.checks.report import Assumption
from ftcompile.circuits.circuit import Circuit, promised_circuit
from ftcompile.layout.model import Layout


def assumptions_of(layout: Layout) -> tuple[Assumption, ...]:
    """Those that bear on the layout, which must obey the rule `structure`."""
    return (*_of_circuit(layout.circuit), *_of_machine(layout))


def _of_circuit(circuit: Circuit) -> Iterator[Assumption]:
    limits = [f"{register.name} < {brief(bound)}" for register, bound in bounds(circuit).items()]
    if limits:
        yield Assumption("below", f"{', '.join(limits)}; no other input was tried")
    zeros = [r.name for r in circuit.registers if r.role != "input" and r.size]
    if zeros:
        yield Assumption("zero", f"{', '.join(zeros)} must start in 0")
    if circuit.garbage:
        names = ", ".join(register.name for register in circuit.garbage)
        yield Assumption("garbage", f"{names} may stay entangled with the result")
    if circuit.draw is not None:
        yield Assumption(
            "rotation_error",
            f"the gates are one draw of mixed rotations, whose mean over fresh draws is within "
            f"{circuit.rotation_error:g} of the true rotations",
        )
    elif circuit.rotation_error:
        error = f"{circuit.rotation_error:g}"
        yield Assumption("rotation_error", f"the gates are within {error} of the true rotations")
    promised = promised_circuit(circuit)
    if promised is not None and promised.function is not None:
        table = promised.function
        yield Assumption("function", f"the recorded table is what {table.name} returns")


def _of_machine(layout: Layout) -> Iterator[Assumption]:
    if any(op.condition is not None for op in layout.operations):
        delay = _steps(float(layout.reaction))
        yield Assumption("reaction_steps", f"an outcome can be acted on after {delay}")
    used = {"t": layout.t_states, "ccz": layout.ccz_states}
    for magic, source in layout.supply.sources.items():
        if not used[magic]:
            continue
        state = f"{magic.upper()} state"
        if source.blocks:
            is_second = magic == "t" and layout.supply.kind == "ccz"
            name = "t_period_steps" if is_second else "period_steps"
            made = f"a {state}" if source.batch == 1 else f"{source.batch} {state}s"
            yield Assumption(name, f"a factory makes {made} in {_steps(source.period_steps)}")
        elif source.lead_in_steps:
            time = _steps(source.lead_in_steps)
            yield Assumption("cultivation_steps", f"a {state} is cultivated in {time}")
        else:
            yield Assumption("border", f"a {state} is ready on an M tile at any time")


def _steps(count: float) -> str:
    return "1 step" if count == 1 else f"{count:,.10g} steps"
