"""Qualtran's tables: their entries, and a long one as a repeat of its dearest stretch."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ftcompile.circuits.circuit import Gate
from ftcompile.importers.qualtran.bloqs import is_a, name_of, qubits_in
from ftcompile.importers.qualtran.plans import Composer, Leaf, Plan, Repeated

_STRETCH_GATES = 8_000
"""Somewhat under the size of a block, so that each stretch is one."""
_GATES_TO_NEXT_ENTRY = 6
"""Of unary iteration, with its X gates."""


def entries_of(bloq: Any) -> list[int]:
    """The entry at each address, with zeros past the table's ends.

    The first selection register is the top of the address, and the first target the bottom of the
    entry.
    """
    sizes = zip(bloq.data_shape, bloq.selection_bitsizes, strict=True)
    entries = np.zeros([1 << bits if length > 1 else 1 for length, bits in sizes], dtype=object)
    within = tuple(slice(length) for length in bloq.data_shape)
    place = 0
    for data, bits in zip(bloq.data, bloq.target_bitsizes, strict=True):
        columns = data.reshape(*bloq.data_shape, -1).astype(object)
        for column in range(columns.shape[-1]):
            entries[within] += columns[..., column] % (1 << int(bits)) << place
            place += int(bits)
    return [int(entry) for entry in entries.flat]


def long_lookup(bloq: Any, plan_of: Callable[[Any], Plan]) -> Plan | None:
    """A stand-in for a `QROM`, with the cost of unary iteration over all its entries.

    Each pass takes one Logical-And to step the top of the address, and then looks the bottom up in
    the stretch of the table that has the most ones.
    """
    if not is_a(bloq, "QROM") or not bloq.has_data():
        return None
    tables = [
        data.reshape(-1, *shape) for data, shape in zip(bloq.data, bloq.target_shapes, strict=True)
    ]
    gates = [
        _GATES_TO_NEXT_ENTRY + sum(int(x).bit_count() for row in rows for x in np.ravel(row))
        for rows in zip(*tables, strict=True)
    ]
    low_bits = max(1, (_STRETCH_GATES // max(gates)).bit_length() - 1)
    length = 1 << low_bits
    selecting = qubits_in([*bloq.control_registers, *bloq.selection_registers])
    if selecting < low_bits + 2 or len(gates) < length:
        return None
    starts = range(0, len(gates) - length + 1, length)
    start = max(starts, key=lambda first: sum(gates[first : first + length]))
    stretch = type(bloq)(
        [table[start : start + length] for table in tables],
        selection_bitsizes=(low_bits,),
        target_bitsizes=bloq.target_bitsizes,
        target_shapes=bloq.target_shapes,
        num_controls=1,
    )

    one_pass = Composer(qubits_in(bloq.signature))
    top = one_pass.inputs[:2]
    middle = one_pass.inputs[2 : selecting - low_bits]
    rest = one_pass.inputs[selecting - low_bits :]
    *top, flag = one_pass.add(Leaf([Gate("and", (0, 1, 2))], creates=1), top)
    flag, *rest = one_pass.add(plan_of(stretch), [flag, *rest])
    top = one_pass.add(Leaf([Gate("unand", (0, 1, 2))], frees=1), [*top, flag])
    return Repeated(one_pass.finish(top + middle + rest, name_of(bloq)), -(-len(gates) // length))
