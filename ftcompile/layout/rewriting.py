"""Whether a layout uses other magic states than its circuit asks for as it is written."""

from collections import Counter

from ftcompile.circuits.counts import count
from ftcompile.layout.model import Layout
from ftcompile.support.arguments import argument


def rewriting_note(layout: Layout) -> str | None:
    """A sentence with both counts, or None if they agree.

    A baseline that the compiler has turned into a better adder must not pass for the baseline.
    """
    circuit = layout.circuit
    if "ccz" in layout.supply.sources:
        names = Counter(gate.name for gate in circuit.gates)
        written = _states(names["and"] + names["ccx"], names["t"] + names["tdg"])
    else:
        written = _states(0, count(circuit).t_count)
    used = _states(layout.ccz_states, layout.t_states)
    if written == used:
        return None
    return (
        f"The compiler rewrote the circuit, which takes {written} as written, to take {used}; "
        f"{argument('as_written', True)} stops it from rewriting Toffolis."
    )


def _states(ccz: int, t: int) -> str:
    if not ccz:
        return f"{t:,} T states"
    if not t:
        return f"{ccz:,} CCZ states"
    return f"{ccz:,} CCZ and {t:,} T states"
