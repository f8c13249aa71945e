"""Which designs there are, what each may cost, and why a request cannot be met."""
