"""Cover every input at once, with a sum over paths whose constants are functions of the input.

The inputs are not summed over. Each stands for itself, and every And makes a new Boolean function
of them. If the circuit is classical but for phases and a few superpositions, all other variables
sum out, and what is left of the layout's overlap with the circuit is such a function. If it is 0,
the two agree on every input. If not, an input on which it is 1 is a witness to replay.
"""
