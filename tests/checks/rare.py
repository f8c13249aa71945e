"""Circuits that differ from each other only on a rare input."""

from msgspec.structs import replace

import ftcompile


def mark(builder, qubits, key, action):
    """Call `action` with an ancilla that is 1 exactly if the qubits spell the key."""
    with builder.record() as block:
        builder.x(*(qubit for place, qubit in enumerate(qubits) if not key >> place & 1))
        match = qubits[0]
        for qubit in qubits[1:]:
            match = builder.logical_and(match, qubit)
    action(match)
    builder.undo(block)


def oracle(bits, key, gate="z", *, before=(), measured=False):
    """A phase on one key. The gates `before` act on every qubit first."""
    builder = ftcompile.Builder()
    qubits = builder.register("q", bits)
    for name in before:
        getattr(builder, name)(*qubits)
    mark(builder, qubits, key, getattr(builder, gate))
    for qubit in qubits if measured else ():
        builder.measure(qubit)
    return builder.finish("oracle")


def controlled(controls, gate):
    """A gate under controls of mixed polarity, as the OpenQASM reader builds it."""
    modifiers = "".join("negctrl @ " if place % 3 == 1 else "ctrl @ " for place in range(controls))
    qubits = ", ".join(f"q[{place}]" for place in range(controls + 1))
    header = f'OPENQASM 3.0; include "stdgates.inc"; qubit[{controls + 1}] q;'
    return ftcompile.load(f"{header} {modifiers}{gate} {qubits};")


def lookup(address_bits, wrong_at=None):
    table = [(address * 2654435761 >> 13) % 4 for address in range(1 << address_bits)]
    if wrong_at is not None:
        table[wrong_at] ^= 1
    entries = " ".join(map(str, table))
    return ftcompile.load(f"lookup:address={address_bits},n=2,table=[{entries}]")


def leaky(bits, key, *, dirty=True):
    """An ancilla is set on one key, and then released; unless `dirty`, it is cleared first."""
    builder = ftcompile.Builder()
    qubits = builder.register("q", bits)
    flag = builder.ancilla()
    for _ in range(1 if dirty else 2):
        mark(builder, qubits, key, lambda match: builder.cx(match, flag))
        builder.t(flag)
    builder.release(flag)
    return builder.finish("leaky")


def adder_wrong_on(n, key, gate):
    """An adder that, on one pair of operands, first flips or turns a qubit. It promises the sum."""
    builder = ftcompile.Builder()
    a, b = builder.register("a", n), builder.register("b", n)
    if gate == "x":
        mark(builder, a + b[:-1], key, lambda match: builder.cx(match, b[-1]))
    else:
        mark(builder, a + b, key, getattr(builder, gate))
    builder.append(f"gidney:n={n}", a=a, b=b)
    return builder.finish("adder", promise=ftcompile.Addition(n))


def passed_off(wrong, right, **options):
    """The layout of one circuit, saved with another that has the same qubits."""
    layout = ftcompile.compile(wrong, effort=0, **options)
    patches = tuple(replace(patch, gate=None) for patch in layout.patches)
    operations = tuple(replace(op, gate=None) for op in layout.operations)
    return replace(layout, circuit=right, patches=patches, operations=operations)
