"""Files, text, tables, plots, progress and the worker pool. Nothing here knows about qubits."""
