"""Boolean functions of classical bits, each as an exclusive or of conjunctions."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ftcompile.circuits.circuit import Condition
from ftcompile.circuits.limits import MAX_CONDITION_BITS, MAX_CONDITION_TERMS, check_limit

Predicate = tuple[Condition, ...]
"""True when an odd number of its terms are."""

ALWAYS = Condition((), ())
TRUE: Predicate = (ALWAYS,)
FALSE: Predicate = ()

_MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}
MAX_COMPUTED_BITS = 64


class Bits(NamedTuple):
    """Classical bits, read as a number."""

    indices: Sequence[int]


Value = int | Bits | list[Predicate]
"""An unsigned number: a constant, or its binary digits from the least significant."""


def conjoin(first: Condition, second: Condition | None) -> Condition | None:
    """The condition that both hold, or None if they contradict each other."""
    if second is None:
        return first
    values = dict(zip(first.bits, first.values, strict=True))
    for bit, value in zip(second.bits, second.values, strict=True):
        if values.setdefault(bit, value) != value:
            return None
    bits = tuple(sorted(values))
    return Condition(bits, tuple(values[bit] for bit in bits))


def _cancelled(terms: Iterable[Condition]) -> Predicate:
    """The exclusive or of the terms. 1 ⊕ x becomes the one term x = 0."""
    odd = [term for term, count in Counter(terms).items() if count % 2]
    check_limit(len(odd), MAX_CONDITION_TERMS, "terms in a condition")
    if len(odd) == 2 and ALWAYS in odd:
        other = odd[1 - odd.index(ALWAYS)]
        if len(other.bits) == 1:
            return (Condition(other.bits, (1 - other.values[0],)),)
    return tuple(odd)


def negation(predicate: Predicate) -> Predicate:
    return _cancelled(TRUE + predicate)


def either(predicates: Iterable[Predicate]) -> Predicate:
    """True when one of some mutually exclusive predicates is."""
    return _cancelled(term for predicate in predicates for term in predicate)


def _combine(operator: str, left: Predicate, right: Predicate) -> Predicate:
    if operator == "^":
        return _cancelled(left + right)
    check_limit(len(left) * len(right), MAX_CONDITION_TERMS, "terms in a condition")
    products = (conjoin(a, b) for a in left for b in right)
    both = _cancelled(term for term in products if term is not None)
    return both if operator == "&" else _cancelled(left + right + both)


def digits(value: Value) -> list[Predicate]:
    """The binary digits, from the least significant."""
    if isinstance(value, list):
        return value
    width = len(value.indices) if isinstance(value, Bits) else value.bit_length()
    check_limit(width, MAX_COMPUTED_BITS, "bits in a computed condition")
    if isinstance(value, Bits):
        return [(Condition((bit,), (1,)),) for bit in value.indices]
    return [TRUE if value >> place & 1 else FALSE for place in range(width)]


def truth(value: Value) -> Predicate:
    """True when the value is not 0."""
    if isinstance(value, list) and len(value) == 1:
        return value[0]
    return digits(operate(value, "!=", 0))[0]


def operate(left: Value, operator: str, right: Value) -> Value:
    """Apply a comparison, or one of `&&`, `||`, `&`, `|` and `^`."""
    if operator in ("&&", "||"):
        return [_combine(operator[0], truth(left), truth(right))]
    if operator in _MIRRORED and isinstance(left, Bits) and isinstance(right, int):
        return [compare(left.indices, operator, right)]
    if operator in _MIRRORED and isinstance(left, int) and isinstance(right, Bits):
        return [compare(right.indices, _MIRRORED[operator], left)]
    pairs = list(zip_longest(digits(left), digits(right), fillvalue=FALSE))
    if operator not in _MIRRORED:
        return [_combine(operator, a, b) for a, b in pairs]
    # The highest place at which the two differ decides, and `result` is what the lower ones say.
    result = TRUE if operator in ("==", "!=", "<=", ">=") else FALSE
    for a, b in pairs:
        differ = _combine("^", a, b)
        larger = {"<": b, ">": a}.get(operator[0], FALSE)
        decided = _combine("&", differ, larger)
        result = either((decided, _combine("&", negation(differ), result)))
    return [negation(result) if operator == "!=" else result]


def compare(bits: Sequence[int], operator: str, value: int) -> Predicate:
    """Compare the number in `bits`, least significant first, with a constant.

    >>> compare(range(2), "==", 2) == (Condition((0, 1), (0, 1)),)
    True
    """
    check_limit(len(bits), MAX_CONDITION_BITS, "bits in a condition")
    if operator in ("<=", ">"):
        value += 1
    wanted = tuple(value >> place & 1 for place in range(len(bits)))
    fits = value >> len(bits) == 0
    if operator in ("==", "!="):
        result = (Condition(tuple(bits), wanted),) if fits else FALSE
    elif fits:
        # A smaller number first differs, from the top, at a place where the constant has a 1.
        check_limit(sum(wanted), MAX_CONDITION_TERMS, "terms in a condition")
        result = tuple(
            Condition(tuple(bits[place:]), (0, *wanted[place + 1 :]))
            for place, digit in enumerate(wanted)
            if digit
        )
    else:
        result = TRUE if value > 0 else FALSE
    return negation(result) if operator in ("!=", ">", ">=") else result
