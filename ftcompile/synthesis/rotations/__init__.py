"""From rotations to Clifford+T gates. Start at `stage`.

A *method* is a list of passes, each a function from a circuit and a `request.Request` to a circuit:

- `merging` adds up rotations that meet, and `dropping` leaves out those too small to matter.
- `hamming_weight` and `phase_gradient` turn a *group* of commuting rotations into additions.
  `grouping` finds the groups, by following `paulis` through the Clifford gates, and `holding` puts
  each member's Pauli product on a qubit of its own.
- `guarding` makes the circuit safe to approximate.
- `plain` and `mixed` replace each rotation that is left by a *word* of gates, from `gridsynth`.

An error here bounds the change in the chance of any outcome, so the errors of the parts add up.
"""
