"""What an estimate assumes unless told otherwise. The CLI reads this without loading numpy."""

from typing import Literal

Storage = Literal["plain", "yoked"]
"""Where a program's waiting qubits may go. By default they go where it is cheaper."""

HARDWARE = "gidney-2025"
ERROR_MODEL = "calibrated"
BUDGET = 1e-3
