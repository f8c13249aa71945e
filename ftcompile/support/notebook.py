"""How a notebook gets the picture of a layout, whose own package lies below `formats/`.

`ftcompile/__init__.py`, which stands above every floor, supplies the function.
"""

from collections.abc import Callable
from typing import Any

pictures: dict[str, Callable[[Any], str]] = {}
"""For the name of a class, the function that draws one of them as SVG."""
