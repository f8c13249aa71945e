"""Circuit to layout. Start reading at `search.compile_circuit`.

One of the `attempts` takes a form of the circuit from `synthesis.recognition` through three passes:

1. `lowering` turns gates into a `Surgery`: tasks, each a few merges or a readout.
2. `placement` puts the inputs on the sites of a floorplan, which `sizing` chooses if none is given.
3. `scheduling` gives every task its steps and routes.

The `search` varies the choices of an attempt, and schedules the best again with `feedback`. Then
`assembly` makes a `Layout` of the schedule with the least volume.
"""
