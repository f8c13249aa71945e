"""The machine, and times with their units."""
