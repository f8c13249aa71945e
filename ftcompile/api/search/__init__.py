"""The one search over designs, which `estimate`, its frontier, `choose` and `sweep` share.

1. `candidates`: the circuits that may do the job. They are adders (`adders`), or one source with
   its rotations approximated to each error of a ladder (`rotations`).
2. `designs`: each candidate is laid out once for each kind of supply. These *probes* calibrate the
   forecasts (`lines`). Then the menus are gone through in order of forecast cost, and a design is
   laid out (`laying_out`) unless its forecast, less a slack, rules it out.
3. `findings` keeps the best prices, in a way that makes searches under other requests agree.
4. `answers`: the best layout becomes the result, or else the request is refused with the nearest
   one that works.

The budget and the limits only filter a menu that does not depend on them. `resources/search/` has
the menus and the forecasts, and `compiler/search.py` is the search over layouts for one design.
"""
