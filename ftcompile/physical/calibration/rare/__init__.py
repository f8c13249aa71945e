"""Failure rates too low to see by direct sampling, measured by planting faults along paths.

About half the edges of a path get a fault, and the decoder then fails on about a third of the
shots. The weights vary most under correlated matching, where neighbouring faults mislead the
decoder in ways that planting does not favour.
"""
