"""Labels for qubits that fit on a patch, no two of them alike."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from ftcompile.circuits.circuit import Register
from ftcompile.support.text import printable

_LETTERS = 3
"""With an index of two digits, this many letters can still be read on a patch."""


def qubit_labels(registers: Sequence[Register]) -> list[str]:
    """One for each qubit: a few letters of its register's name, and its index.

    >>> names = ["carry", "data_in", "data_out", "q", "q1"]
    >>> qubit_labels([Register(name, start, 1) for start, name in enumerate(names)])
    ['car0', 'din0', 'dou0', 'q0', 'q1[0]']
    """
    names = _short_names([printable(register.name) for register in registers])
    labels = []
    for name, register in zip(names, registers, strict=True):
        # Without brackets, q1[0] would read as q[10].
        form = "{}[{}]" if name[-1:].isdigit() else "{}{}"
        labels += [form.format(name, index) for index in range(register.size)]
    return labels


def _short_names(names: list[str]) -> list[str]:
    """Each name's first letters. Those that clash take the next longer form, until none do."""
    short = [name[:_LETTERS] for name in names]

    def first_and_differing(place: int, rivals: list[int]) -> str:
        name = names[place]
        shared = _shared_letters([names[rival] for rival in rivals])
        if len(name) <= _LETTERS or shared == len(name):
            return short[place]
        return name[0] + name[shared:].lstrip("_")[: _LETTERS - 1]

    longer_forms: list[Callable[[int, list[int]], str]] = [
        first_and_differing,
        lambda place, _: names[place],
        lambda place, _: f"{names[place]}#{place}",
    ]
    attempts = [0] * len(names)
    while clashes := _clashes(short):
        for rivals in clashes:
            for place in rivals:
                # The last form holds the register's number, so it is nobody else's last form.
                form = longer_forms[min(attempts[place], len(longer_forms) - 1)]
                short[place] = form(place, rivals)
                attempts[place] += 1
    return short


def _shared_letters(names: list[str]) -> int:
    """How many letters all the names begin with."""
    for place, letters in enumerate(zip(*names, strict=False)):
        if len(set(letters)) > 1:
            return place
    return min(map(len, names))


def _clashes(names: list[str]) -> list[list[int]]:
    """The places of each name that occurs more than once."""
    places = defaultdict(list)
    for place, name in enumerate(names):
        places[name].append(place)
    return [group for group in places.values() if len(group) > 1]
