"""From tasks to sites: the floorplan, and where each patch sits on it.

One of the `families` gives a floorplan, with its `supply_areas`. A `chip` is any floorplan as
the compiler sees it, with its `tape` if it has one. `annealing` or `stacking` places the inputs.

The inputs are lined up from their interaction graph, spread along a Hilbert curve and annealed. An
ancilla takes the nearest free site when it starts.
"""
