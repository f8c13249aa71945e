"""Clean ancillas for the gates that need some."""

from collections import deque
from collections.abc import Iterable, Sequence

from ftcompile.circuits.limits import MAX_QUBITS, check_limit


class AncillaLender:
    """Lends the ancillas −1, −2, …, of which there are `count` so far.

    Only those last used by a gate on one of the same qubits are lent again, so that sharing them
    does not make independent gates wait for each other.
    """

    def __init__(self) -> None:
        self.count = 0
        self._last_users: dict[int, Sequence[int]] = {}
        """The qubits of the last gate that borrowed each ancilla."""
        self._lent: dict[int, list[int]] = {}
        """The ancillas that gates on each qubit have borrowed."""

    def lend(self, count: int, users: Sequence[int]) -> tuple[int, ...]:
        """Ancillas for one gate on `users`, which returns them clean."""
        nearby = dict.fromkeys(a for qubit in users for a in self._lent.get(qubit, ()))
        mine = set(users)
        free = [a for a in nearby if not mine.isdisjoint(self._last_users[a])][:count]
        while len(free) < count:
            self.count += 1
            free.append(-self.count)
        self._last_users.update(dict.fromkeys(free, users))
        for qubit in users:
            kept = (a for a in self._lent.get(qubit, ()) if qubit in self._last_users[a])
            self._lent[qubit] = list(dict.fromkeys((*free, *kept)))
        return tuple(free)

    def forget(self) -> None:
        """Lend none of the present ones again: the next gates may stand where those are in use."""
        self._lent.clear()


class AncillaPool:
    """Clean qubits from `start` on, for a source that allocates and frees its own."""

    def __init__(self, start: int) -> None:
        self.start = start
        self.size = 0
        self._free: deque[int] = deque()

    def take(self) -> int:
        """The one that has been free the longest, which is the least likely to hold a gate up."""
        if self._free:
            return self._free.popleft()
        self.size += 1
        check_limit(self.start + self.size, MAX_QUBITS, "qubits, with ancillas")
        return self.start + self.size - 1

    def give_back(self, qubits: Iterable[int]) -> None:
        self._free.extend(qubits)
