"""The rules of the grid. `violations` runs them all, under these names:

- `structure`: everything named exists, and each bit is defined once. Each patch ends in one readout
  or output.
- `lifetimes`: inputs start at time 0, and outputs last to the end. A Y preparation or readout takes
  a step with no merge, and an early readout falls in one.
- `tiles`, `sides` and `routes`: rules 2 and 3 of docs/reference/grid.md. Nothing holds a dead tile,
  or one that is in use.
- `boundaries`, `reaction` and `supply`: rules 4, 6 and 7.
- `order`: operations that do not commute are listed in their order in time.
- `seam`: a closed layout ends as it began.
"""
