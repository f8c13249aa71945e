"""What the search over designs knows without the compiler. `api/search/` runs that search.

A *design* (`design`) is one way to run a circuit: a supply, a distance, protocols, how much of
each, and a chip. The `menu` lists the designs, and depends on neither the budget nor the limits.
A `forecast` says what each may cost. The `goal` says which results are wanted. Any layout is
priced as it stands by `fixed_layout`, and `feasibility` explains a budget that nothing meets.
"""
