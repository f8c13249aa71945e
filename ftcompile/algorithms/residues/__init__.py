"""Factoring by residue arithmetic (Gidney, arXiv:2505.15917).

Each window of the exponent picks a *multiplier*, and the power that is wanted is their product
modulo N. That product is found modulo one small prime at a time, where discrete logarithms turn it
into a sum. The residue's *share* of the power's top bits is added to an accumulator, and the
residue is erased. So no register is as wide as N, and only the exponent is large.
"""
