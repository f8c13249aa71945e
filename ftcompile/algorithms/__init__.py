"""Whole algorithms, as programs built on any adder."""
