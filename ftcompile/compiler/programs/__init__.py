"""A program to layouts on one chip. Start reading at `plan.plan_of`, then `laying_out`.

1. `merging` makes one block of small neighbours, since every seam loses overlap.
2. `waiting` lets qubits wait on `berths`, if that saves tiles. `wiring` finds the distinct
   joins and counts the calls, without unrolling anything.
3. `laying_out` sizes a work zone for the dearest block, and compiles every block on it, closed.
4. `moving` routes each join, and `annex` adds room for the qubits that wait.
5. For a small program, `listing` writes every call out, and `stitching` makes one layout of them.

Words that they use:

- An operand's *home* is the tile on which a closed block takes it and leaves it.
- A *join* takes the operands from where one block leaves them to where the next takes them.
- A qubit that is no operand *waits*: on a *berth* in the zone, in a *slot* of the *annex*, or off
  the chip in a yoked store.
- One patch a step enters or leaves the zone, through one tile, the *gate*. Any slot takes the same
  time, so nothing but a stitched layout needs to know which qubit is in which.
"""
