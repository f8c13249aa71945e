"""From any gate to Clifford+T gates, Toffolis and Z rotations."""
