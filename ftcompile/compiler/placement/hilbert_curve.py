"""A space-filling curve, so that neighbours in a line stay neighbours on the chip."""

import math
from collections.abc import Iterator

from ftcompile.layout.floorplan import Tile


def hilbert_curve(width: int, height: int) -> Iterator[Tile]:
    """Every tile of a rectangle, along a Hilbert curve stretched to fit.

    >>> list(hilbert_curve(4, 2))
    [(0, 0), (0, 1), (1, 1), (1, 0), (2, 0), (2, 1), (3, 1), (3, 0)]
    """
    # A box is its first corner, then the direction and size of the side that the curve runs
    # along from there, then those of the other side. Complex numbers serve as vectors.
    if width >= height:
        boxes = [(0j, 1 + 0j, width, 1j, height)]
    else:
        boxes = [(0j, 1j, height, 1 + 0j, width)]
    while boxes:
        corner, along, length, across, breadth = boxes.pop()
        half = length // 2
        rise = breadth // 2
        if length == 1 or breadth == 1:
            for index in range(length * breadth):
                point = corner + index * (along if breadth == 1 else across)
                yield int(point.real), int(point.imag)
        elif length > breadth * math.sqrt(2):  # A long box is cut in two.
            boxes.append((corner + half * along, along, length - half, across, breadth))
            boxes.append((corner, along, half, across, breadth))
        else:  # Any other is cut in three: up, along and down again.
            far = corner + (length - 1) * along + (rise - 1) * across
            boxes.append((far, -across, rise, -along, length - half))
            boxes.append((corner + rise * across, along, length, across, breadth - rise))
            boxes.append((corner, across, rise, along, half))
