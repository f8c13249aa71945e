"""What an estimate takes as given: the machine, the error model and the goal."""

from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import get_args

from ftcompile.errors import InputError
from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import Magic, SupplyKind
from ftcompile.resources.defaults import Storage
from ftcompile.resources.error_models.model import ErrorModel
from ftcompile.resources.hardware.machine import Hardware
from ftcompile.resources.memories.catalog import stores, why_no_stores
from ftcompile.resources.memories.store import Store
from ftcompile.resources.supplies.catalog import KINDS, protocols
from ftcompile.resources.supplies.protocol import Conditions, FactoryTable, Protocol

MAX_DISTANCE = 99
DISTANCES = range(3, MAX_DISTANCE + 1, 2)
MAX_REPEAT = 10**18
_MAX_ACCESS_ROUNDS = 10**9

_OPEN_BUDGET = 0.5
_LIKELY_ERROR_OF_A_SHOT = 0.2
"""The next distance costs an algorithm about a fifth more, and removes most of its error. So it
pays once that many shots are lost, and the least expected cost is never near the open budget."""


@dataclass(frozen=True)
class Assumptions:
    """`magic` and `distance` are searched for unless they are given.

    The `budget` covers all of `repeat` runs. `table` holds the user's own factories. `storage` is
    searched for too, and `access_rounds` replaces the time assumed for a yoked store's access.

    An algorithm has `shots`: the runs that it needs if none fails. One that fails is run again, so
    a search then weighs its error too. If `budget_is_open`, the budget only caps that search.
    """

    hardware: Hardware
    model: ErrorModel
    budget: float
    magic: SupplyKind | None = None
    distance: int | None = None
    seed: int = 0
    repeat: int = 1
    table: FactoryTable = field(default_factory=FactoryTable)
    storage: Storage | None = None
    access_rounds: int | None = None
    shots: float | None = None
    budget_is_open: bool = False
    _unit_errors: dict[int, Exposure] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __post_init__(self) -> None:
        if not (isinstance(self.budget, Real) and 0 < self.budget < 1):
            raise InputError(
                f"the budget is {self.budget!r}; it is the chance that the run may fail, "
                "so it must be above 0 and below 1, such as 1e-3"
            )
        if self.magic not in (None, *KINDS):
            *others, last = KINDS
            raise InputError(
                f"unknown magic-state supply {self.magic!r}; choose {', '.join(others)} or {last}"
            )
        if self.distance is not None and not _whole(self.distance, DISTANCES):
            raise InputError(
                f"the distance is {self.distance!r}; it must be odd, from 3 to {MAX_DISTANCE}"
            )
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"the seed is {self.seed!r}; it must be a whole number, 0 or more")
        if not _whole(self.repeat, range(1, MAX_REPEAT + 1)):
            raise InputError(f"repeat is {self.repeat!r}; it must be a whole number from 1 to 1e18")
        self._check_storage()
        # NumPy's integers would overflow in a cost, and JSON takes none of its types.
        whole_numbers = dict.fromkeys(("distance", "seed", "repeat", "access_rounds"), int)
        for name, kind in {"budget": float, **whole_numbers}.items():
            value = getattr(self, name)
            if value is not None:
                object.__setattr__(self, name, kind(value))

    def for_shots(self, shots: float | None, *, budget_is_given: bool) -> "Assumptions":
        """The assumptions for a source, which is an algorithm if it has `shots`."""
        if shots is None or budget_is_given:
            return replace(self, shots=shots)
        return replace(self, shots=shots, budget=_OPEN_BUDGET, budget_is_open=True)

    @property
    def likely_budget(self) -> float:
        """What the error will be near. An open budget is far above that."""
        if self.shots is None:
            return self.budget
        return min(self.budget, _LIKELY_ERROR_OF_A_SHOT)

    def _check_storage(self) -> None:
        if self.storage not in (None, *get_args(Storage)):
            raise InputError(f"unknown storage {self.storage!r}; choose plain or yoked")
        if self.storage == "yoked" and self.why_no_stores is not None:
            raise InputError(f"yoked stores cannot be priced: {self.why_no_stores}")
        if self.access_rounds is None:
            return
        if not _whole(self.access_rounds, range(_MAX_ACCESS_ROUNDS + 1)):
            raise InputError(
                f"an access takes {self.access_rounds!r} rounds; "
                "that must be a whole number from 0 to 1e9"
            )

    @property
    def why_no_stores(self) -> str | None:
        return why_no_stores(self.model, self.hardware.p)

    def stores(self, qubits: int, rounds: float) -> list[Store]:
        """From the smallest up, those that can keep so many qubits so long within the budget."""
        noise = self.model.correlated_noise
        assert noise is not None, "a model with no figures for stores is refused first"
        sized = stores(qubits, noise, self.access_rounds)
        return [store for store in sized if store.least_error_per_round * rounds <= self.budget]

    @property
    def allowance(self) -> float:
        """The budget of one run."""
        return self.budget / self.repeat

    def unit_errors(self, distance: int) -> Exposure:
        """The error of one of each feature, at this distance on this machine."""
        if distance not in self._unit_errors:
            self._unit_errors[distance] = self.model.law.unit_errors(distance, self.hardware.p)
        return self._unit_errors[distance]

    def protocols(self, kind: SupplyKind, magic: Magic) -> list[Protocol]:
        """The ways in which a supply can make one kind of state here, from the least error up."""
        conditions = Conditions(self.hardware.p, self.hardware.reaction_rounds, self.table)
        return protocols(kind, conditions).get(magic, [])

    def purest_first(self, protocols: list[Protocol], distance: int) -> list[Protocol]:
        """In order of all that a state is charged at this distance."""
        return sorted(
            protocols, key=lambda way: way.least_error_per_state(distance, self.unit_errors)
        )


def _whole(value: object, allowed: range) -> bool:
    """Whether the value is an integer of any type, and in the range."""
    return isinstance(value, Integral) and int(value) in allowed
