"""The rules of the grid. `violations` runs them all."""
