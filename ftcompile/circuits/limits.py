"""How large a circuit that comes from outside may be. Each limit is far above real use."""

from ftcompile.errors import InputError

MAX_FILE_BYTES = 1 << 28
MAX_QUBITS = 1_000_000
MAX_BITS = 10_000_000
MAX_GATES = 10_000_000
MAX_NESTING = 100
"""Of gate definitions, of blocks and of brackets, each. It keeps clear of Python's own stack."""
MAX_PASSES = 10**30
"""Of one repeat."""
MAX_CONTROLS = 1_000
MAX_CONDITION_BITS = 10_000
MAX_CONDITION_TERMS = 1_000


def check_limit(amount: int, limit: int, what: str) -> None:
    """Refuse an amount that is past its limit."""
    if amount > limit:
        raise InputError(f"more than the limit of {limit:,} {what}")


def check_gates(amount: int) -> None:
    check_limit(amount, MAX_GATES, "gates after expansion")
