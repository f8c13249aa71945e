"""From Z rotations to Clifford+T gates."""
