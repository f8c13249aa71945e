"""What an estimate takes as given: the machine, the error model and the goal."""

from dataclasses import dataclass, field
from numbers import Integral, Real

from ftcompile.errors import InputError
from ftcompile.layout.exposure import Exposure
from ftcompile.layout.supply import Magic, SupplyKind
from ftcompile.resources.error_models.model import ErrorModel
from ftcompile.resources.hardware.machine import Hardware
from ftcompile.resources.supplies.catalog import KINDS, protocols
from ftcompile.resources.supplies.protocol import Conditions, FactoryTable, Protocol

MAX_DISTANCE = 99
DISTANCES = range(3, MAX_DISTANCE + 1, 2)
MAX_REPEAT = 10**18


@dataclass(frozen=True)
class Assumptions:
    """`magic` and `distance` are searched for unless they are given.

    The `budget` covers all of `repeat` runs. `table` holds the user's own factories.
    """

    hardware: Hardware
    model: ErrorModel
    budget: float
    magic: SupplyKind | None = None
    distance: int | None = None
    seed: int = 0
    repeat: int = 1
    table: FactoryTable = field(default_factory=FactoryTable)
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
        # NumPy's integers would overflow in a cost, and JSON takes none of its types.
        for name, kind in (("budget", float), ("distance", int), ("seed", int), ("repeat", int)):
            value = getattr(self, name)
            if value is not None:
                object.__setattr__(self, name, kind(value))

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
