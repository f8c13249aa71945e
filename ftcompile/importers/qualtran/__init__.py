"""Reading Qualtran's bloqs. `plans` follows their decompositions, and `wiring` makes the gates."""

from ftcompile.importers.qualtran.reader import from_qualtran

__all__ = ["from_qualtran"]
