"""The colours of every picture. X is red and Z is blue, as in tqec.

The viewer gets every constant here, under its name in lower case.
"""

from ftcompile.layout import floorplan

PAULI = {"x": "#e0433f", "z": "#2f66e0"}
MIXED = "#0f8f86"
"""A merge with both X and Z operands."""
MOVE = "#4b5468"
"""A merge that only moves or turns a patch."""

INK = "#1c2433"
SOFT_INK = "#566074"
GRID = "#ffffff"
HADAMARD = "#ffd21f"
MAGIC = "#8a45d8"
CCZ = "#d6338f"
HALO = HADAMARD
CRITICAL = "#f06a00"
ROLE = {
    "qubit": "#ffe9a6",
    "ancilla": "#c4ebf7",
    "helper": "#ffffff",
    "t": "#d7b8fa",
    "ccz": "#ffb8dc",
    "y": "#a8e6b8",
}
SMALL_ROLE = {
    "qubit": "#e8a90c",
    "ancilla": "#2ba6cf",
    "helper": "#7c879b",
    "t": MAGIC,
    "ccz": CCZ,
    "y": "#2fa352",
}
"""Stronger fills, for patches too small to have sides."""

FLOOR = {
    floorplan.ROUTING: "#f1f3f7",
    **dict.fromkeys(floorplan.DATA + floorplan.ANCILLA + floorplan.Y_SITE, "#dde3ec"),
    **dict.fromkeys(floorplan.DIGITS, "#b9a3d9"),
    floorplan.T_FACTORY: "#8f7bbd",
    floorplan.BORDER: "#e9defa",
    floorplan.DEAD: "#4a5364",
}
