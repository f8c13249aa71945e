"""Circuit to layout. Start reading at `search.compile_circuit`.

One of the `attempts` takes a form of the circuit from `synthesis.recognition` through three passes:

1. `lowering` turns gates into a `Surgery`: tasks, each a few merges or a readout.
2. `placement` puts the inputs on the sites of a floorplan, which `sizing` chooses if none is given.
3. `scheduling` gives every task its steps and routes.

The `search` begins with one of the `starts`, tries `changes` to it, and schedules the best again
with `feedback`. Then `assembly` makes a `Layout` of the schedule with the least volume, and
`improving` takes steps off it. Before anything is routed, `suiting` guesses an attempt's tactics,
`expectation` its steps, and `refusals` turns away what cannot work.

Words that all three passes use:

- A *step* is d rounds, the time of one merge. A *tile* has room for one patch.
- A *merge* measures a product of Paulis of some patches, through a *route* of free tiles.
- A *site* is a tile on which a patch may stay, and the *corridor* is the tiles kept for routes.
- In *dense storage*, patches wait in *stacks*, and move to a *work zone* for their merges. It is
  *flanked* if the stacks open on the zone's left and right, and a *window* if the zone travels.
- A *bit* is the outcome of a merge or a readout, or a function of such outcomes. Nothing may depend
  on it until the *reaction* steps have passed.
- The *lead-in* of a T state is the steps for which its tile is held, to cultivate it.
"""
