"""How slow work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, float, float | None], None]
"""Told what is being done, how much of it is done, and the total if that is known."""
