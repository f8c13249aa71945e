"""Reading Qualtran's bloqs.

`planner` follows their decompositions into a tree of `plans`, and `wiring` makes the gates of one
circuit from it. For a program, `large` plans, `cutting` cuts the tree, and `program` writes it.
"""

from ftcompile.importers.qualtran.reader import from_qualtran

__all__ = ["from_qualtran"]
