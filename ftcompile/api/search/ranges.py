"""The sources of a sweep: specs with their widths and radices filled in from lists."""

import re
from collections.abc import Iterable
from itertools import product

from ftcompile.adders.catalog import CATALOG
from ftcompile.api.load import Source, is_spec
from ftcompile.arithmetic.catalog import DEFAULTS, OPERATIONS
from ftcompile.errors import InputError
from ftcompile.support.arguments import argument, listed, whole


def with_each(sources: list[Source], **values: int | Iterable[int] | None) -> list[Source]:
    """Each spec with each combination of the values that it takes, and does not set itself.

    >>> with_each(["gidney", "higher-radix:n=9"], n=[4, 8], r=2)
    ['gidney:n=4', 'gidney:n=8', 'higher-radix:n=9,r=2']
    """
    lists = {key: listed(given) for key, given in values.items() if given is not None}
    unused = set(lists)
    filled: list[Source] = []
    for source in sources:
        open_keys = [key for key in lists if is_spec(source) and _is_open(str(source), key)]
        unused -= set(open_keys)
        if not open_keys:
            filled.append(source)
            continue
        name, _, options = str(source).partition(":")
        for numbers in product(*(lists[key] for key in open_keys)):
            added = [f"{key}={whole(key, n)}" for key, n in zip(open_keys, numbers, strict=True)]
            filled.append(f"{name}:{','.join(filter(None, [options.strip(), *added]))}")
    for key in sorted(lists):
        flag = argument(key, flag=f"-{key}")
        if not lists[key]:
            raise InputError(f"{flag} is empty; give at least one")
        if key in unused:
            raise InputError(f"{flag} has no effect: no spec takes {key} and leaves it out")
    return filled


def _is_open(spec: str, key: str) -> bool:
    """Whether the spec takes this option, and does not set it."""
    name = spec.partition(":")[0].strip()
    options = dict(re.findall(r"[:,]\s*(\w+)\s*=\s*([^,\s]*)", spec))
    if key in options:
        return False
    if name == "shor":
        if key == "n":
            return "modulus" not in options
        name = options.get("adder", str(DEFAULTS["adder"]))
    if name in OPERATIONS:
        if key in OPERATIONS[name].options:
            return True
        if "adder" not in OPERATIONS[name].options:
            return False
        name = options.get("adder", str(DEFAULTS["adder"]))
    # An unknown name is filled in too, so that the message is about the name.
    return name not in CATALOG or key in CATALOG[name].options
