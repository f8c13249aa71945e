"""Simulators, and running a layout or a circuit on them."""
