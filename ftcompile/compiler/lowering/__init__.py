"""From a circuit to tasks: what must be merged and read out.

`rewriting` turns gates into operations on Pauli `products`, `folding` joins those that it can, and
`pauli_frame` turns them into the tasks of a `surgery`.

A *wire* is a qubit of the circuit, and a *patch* is a qubit on the chip. The two differ because the
`cnot_frame` keeps CNOTs in software.

A wire is a parity of patches until it meets an H or a measurement, or grows too wide. A fan-out is
one operation. Equal rotations are joined, and equal CZs share the XOR of their conditions.
"""
