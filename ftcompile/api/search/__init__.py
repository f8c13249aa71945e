"""The one search over designs, which `estimate`, its frontier, `choose` and `sweep` share.

Start at `answers.answer`. `resources/search/` defines a design, a menu, a forecast and a bound, and
`compiler/search.py` is the search over layouts for one design. The other words are these:

- A *candidate* is a circuit that may do the job: an adder (`adders`), or a source with its
  rotations approximated to one error (`rotations`).
- A *line* of search is one candidate under one kind of supply. Each has its own menu.
- A *probe* is a layout that a line makes under every request, to calibrate its forecasts.
- A *draft* is a design laid out at effort 0. A *refinement* is the same at a greater effort.
- An *offer* is one price of a layout. Its *rivals* are the best offers before it.
- A *lenient* search lets a fixed distance miss the budget. It runs only if no design meets that.

The search goes through these modules:

1. `candidates` counts each circuit, and `lines` opens its lines.
2. `designs` makes the probes. It then goes through the menus from the least bound up, and has each
   design laid out and priced (`laying_out`, cached by `layouts`) unless its bound cannot win.
3. `findings` keeps the best offers, in a way that makes searches under other requests agree.
4. `answers` turns the best into the result. If there is none, `refusals` names the nearest request
   that works.

The budget and the limits only filter a menu that does not depend on them.

A program is a candidate too: `programs` chooses its storage, and `planned` lays out its main
blocks, or `counted` forecasts it if it has only counts. If it is large, `walking` takes the place
of step 2. `completing` lays out its other blocks before step 4.
"""
