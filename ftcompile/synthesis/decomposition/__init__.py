"""From any gate to Clifford+T gates, Toffolis and Z rotations.

A gate given by other angles or by a matrix is made exact if it is within 1e-10 of one of these:

- On 1 qubit, any Clifford+T gate of up to 20 T.
- On 2 or 3, any Clifford, or a product of a few T rotations.
- On up to 16, a permutation with phases, also between Hadamards on one qubit, such as Qiskit's
  `mcx`.

Separate statements that spell out such a permutation on up to 6 qubits are joined. A matrix within
1e-5 of a unitary is read as that unitary.
"""
