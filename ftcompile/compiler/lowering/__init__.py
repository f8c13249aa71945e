"""From a circuit to tasks: what must be merged and read out.

`rewriting` turns gates into operations on Pauli `products`, `folding` joins those that it can, and
`pauli_frame` turns them into the tasks of a `surgery`.

A *wire* is a qubit of the circuit, and a *patch* is a qubit on the chip. The two differ because the
`cnot_frame` keeps CNOTs in software.

So a wire's Z is the product of several patches' Z, and likewise its X. The number of those patches
is its *weight*. The wire is *narrowed* to one patch, by doing the waiting CNOTs on the chip, when
it meets an H or a measurement or its weight grows too large.

There are two *frames*, each a set of gates that is tracked and not done. The CNOT frame is known
while compiling, and is empty by the end of `rewriting`. The Pauli frame depends on outcomes, so it
is kept as bits (see `logic`), and lasts into the layout.
"""
