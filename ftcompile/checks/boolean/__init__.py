"""Exact Boolean functions of a circuit's input bits: one value for every input at once."""
