"""From circuit to circuit: decomposing gates, approximating rotations, recognising Toffolis."""
