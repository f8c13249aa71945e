"""Where qubits wait: in plain patches, or in a yoked store beside the chip.

A *store* is some equal *banks*, and a bank is patches of one distance that are checked together.
Each kind of bank is one module behind `bank.Bank`, and `catalog` lists the stores worth pricing.
"""
