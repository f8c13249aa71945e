"""The one search over designs, which `estimate`, its frontier, `choose` and `sweep` share.

Start at `answers.answer`. `resources/search/` defines a design, a menu, a forecast and a bound, and
`compiler/search.py` is the search over layouts for one design. The other words are these:

- A *candidate* is a circuit that may do the job: an adder (`adders`), or a source with its
  rotations approximated to one error (`rotations`). It may be a program too: see below.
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

A program differs in these ways:

- In step 1, `programs` makes a candidate of each choice of registers for a yoked store that its
  forecasts do not rule out. Each is a `planned.PlannedCandidate`. A program of nothing but counts
  is one `counted.CountedCandidate`, whose designs are all forecast.
- In step 2, a design is laid out only for the *main* blocks, which carry most of the runtime, and
  the others are forecast. The store itself is chosen with each price (`resources/search/stores`).
- If the main blocks are large, `walking` takes the place of the menus' order. A *walk* lays out a
  few unlike designs, and then the neighbours of the best. It sets no price aside, so two requests
  need not agree.
- Before step 4, `completing` lays out every block of the best designs, and prices them again. If
  none then meets the request, the search starts over with every block as a main one.

Where the search saves time:

- Designs within about 10% of the best are refined at each effort up to the one asked for. Above 150
  gates, only the usual chip with the likeliest amounts gets the last effort. Above 1,400 gates
  effort 1 does this only if the circuit has forms of different sizes.
- A program's main blocks carry 70% of its forecast time. Up to 1,000 gates, every block is a main
  one. Supplies and storage whose forecast is far from the best are not tried, even for a frontier.
"""
