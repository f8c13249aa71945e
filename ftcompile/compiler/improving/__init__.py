"""From a layout to a shorter one on the same floorplan. Start reading at `shortening.shortened`.

The scheduler routes each merge once, round those before it. This pass takes such choices back. The
gadgets, the signals and the listed order stay as they are: only steps, routes and the tiles of
short-lived patches change.

1. `events` says what must wait for what, whichever tiles are used.
2. `cuts` picks the events that hold up the end. They move a step earlier, and a few collide.
3. `negotiation` finds those a new place, and rips up what is in their way, at `prices` that rise.
   It weighs `priced_routes` from networkx against `shifts` in time and a patch's `relocation`.
4. `rebuilding` makes a layout of the last draft in which everything had a place.

All this happens on a `draft`. A *holder* is what takes tiles there: a merge, or a patch.
"""
