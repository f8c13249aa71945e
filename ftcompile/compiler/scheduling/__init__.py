"""From sites to routed steps.

The `scheduler` takes the tasks in the order that `ordering` gives, and hands each to the module of
its gadget: `injection`, `ccz`, `coupling` or `moves`. They find routes with `routing` and
`branches`, and record them on the `board`.

- T about a product P: merge P with Z of a |T⟩ patch, and read that in X or Y. If the critical path
  waits for it, it is auto-corrected: merge its X with a Y patch first, then read it in X or Z.
- S about P: merge P with Z of a Y patch, and read that in X.
- CNOT or CZ: merge one side with Z of a |+⟩ patch, and the other with its X. With a patch that is
  still |0⟩, one merge does.
- Conditional CZ: the same, with the second merge conditional. If the critical path waits for it,
  the choice is delayed: that merge always runs, with one more patch whose readout undoes it.
- Logical-And or Toffoli: four or seven T, which merge with `proxies` so that a carry costs one
  reaction. Or merge each operand with a patch of a CCZ state, then two or three conditional CZs.
- Uncompute: a readout, and a CZ on that outcome.

All sets of tiles are bit masks (see `placement.chip`). A time is the moment when a step begins.

A patch *shows* a Pauli to a merge that measures it, on the two sides that are that Pauli's *ports*.
A *trunk* is the route that joins the existing patches of a merge, and a *branch* extends it to the
tile of a new one. A chip is *quiet* once everything that has been scheduled is over.

Long-lived patches stay off the corridor, on `sites` or in `storage`, whose work zone may be a
travelling `window`. Storage keeps the books of its `stacks`, and looks ahead in a `timetable`. An
order from `narrowing` saves it moves.

T states come by `deliveries`, or else any idle tile cultivates them, and where that is slow,
`harvesting` steers the routes. In `chains` of T gates the qubit goes to its states instead, on
`walks`. Last come the transversal H gates of `boundaries`.
"""
