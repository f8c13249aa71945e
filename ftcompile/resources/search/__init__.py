"""What the search over designs knows without the compiler. `api/search/` runs that search.

- A *design* (`design`) is one way to run a circuit: a supply, a distance, protocols, how much of
  each, and a chip.
- The *usual* chip is the one that the compiler chooses unasked. A *tight* one is much smaller, and
  every other one is *roomy*.
- A *pairing* is a design that has its distance and its protocols, in their likeliest amounts, on
  the usual chip. The other designs are variations on a pairing.
- A *ladder* is a fixed series of values to try, such as numbers of factories. A *rung* is one.
- The *menu* (`menu`) lists the designs. It depends on neither the budget nor the limits.
- A *forecast* (`forecast`) guesses what a design takes. A *bound* (`bounds`) is a forecast less a
  slack: the least that the design is believed to take. It is no proof.
- The *goal* (`goal`) says what to minimise, and under which limits.

`fixed_layout` prices any layout as it stands. `feasibility` explains a budget that nothing meets,
and `limits` a limit on tiles, qubits or runtime.
"""
