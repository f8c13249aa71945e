"""The phase gates, as eighths of a turn."""

EIGHTHS = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
"""Each phase gate multiplies the state 1 by exp(iπ/4) to this power."""

PHASE_WORDS = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
"""The fewest gates for each number of eighths, from 0 to 7."""
