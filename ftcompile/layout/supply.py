"""Where a layout's magic states come from (rule 7).

A kind of supply is one function in `SUPPLIES`. Every stage asks for its `sources`, never its name.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple, cast

from msgspec import UNSET, Struct
from msgspec.structs import force_setattr

from ftcompile.layout.floorplan import BORDER, DIGITS, FACTORY, T_FACTORY, USABLE

SupplyKind = Literal["cultivation", "factory", "border", "ccz"]
Magic = Literal["t", "ccz"]
"""A T state is one patch. A CCZ state is three, which start in the same step."""

PATCHES_PER_STATE: dict[Magic, int] = {"t": 1, "ccz": 3}
T_PERIOD_STEPS = 3
CCZ_PERIOD_STEPS = 6
"""The periods of factories, unless a `Supply` gives its own."""


class StateSource(NamedTuple):
    """What one kind of magic state asks of the grid.

    Its patch starts on one of the kinds of tile in `tiles`, which it has held for `lead_in_steps`.
    If there are `blocks`, it also lies beside a factory of one of those floorplan characters. That
    hands out no state before `period_steps`, and at most `batch` in any `period_steps` steps.
    """

    tiles: str = USABLE
    lead_in_steps: int = 0
    blocks: str = ""
    period_steps: int = 0
    batch: int = 1

    @property
    def anywhere(self) -> bool:
        """Whether any usable tile can make the state."""
        return not self.blocks and self.tiles == USABLE

    @property
    def first_step(self) -> int:
        """No state is ready before this."""
        return self.lead_in_steps + self.period_steps


class Supply(Struct, frozen=True, forbid_unknown_fields=True):
    """Where magic states come from.

    Args:
        kind: `cultivation` makes a T state on its own tile. A `factory` puts T states on tiles
            beside its block. `border` puts them on `M` tiles at any time. `ccz` factories make one
            CCZ state for each Logical-And or Toffoli, and any other T state is cultivated.
        cultivation_steps: How long a cultivated state's tile is held before its patch starts.
        period_steps: The period of a factory: by default 3, or 6 for CCZ states.
        batch: The T states that a factory makes in a period.
        t_period_steps: With `ccz`, take the other T states from `T` blocks of this period.

    >>> Supply("ccz").sources["ccz"].period_steps, Supply("ccz").sources["t"].lead_in_steps
    (6, 3)
    """

    kind: SupplyKind = "cultivation"
    cultivation_steps: int = 3
    period_steps: int = cast(int, UNSET)
    batch: int = 1
    t_period_steps: int | None = None

    def __post_init__(self) -> None:
        if cast(object, self.period_steps) is UNSET:
            default = CCZ_PERIOD_STEPS if self.kind == "ccz" else T_PERIOD_STEPS
            force_setattr(self, "period_steps", default)

    @property
    def sources(self) -> dict[Magic, StateSource]:
        """Every supply has a source of T states."""
        return SUPPLIES[self.kind](self)


def _cultivation(supply: Supply) -> dict[Magic, StateSource]:
    return {"t": StateSource(lead_in_steps=supply.cultivation_steps)}


def _factory(supply: Supply) -> dict[Magic, StateSource]:
    return {"t": StateSource(blocks=FACTORY, period_steps=supply.period_steps, batch=supply.batch)}


def _border(supply: Supply) -> dict[Magic, StateSource]:
    return {"t": StateSource(tiles=BORDER)}


def _ccz(supply: Supply) -> dict[Magic, StateSource]:
    ccz = StateSource(blocks=DIGITS, period_steps=supply.period_steps)
    if supply.t_period_steps is None:
        return {"ccz": ccz, **_cultivation(supply)}
    loose = StateSource(blocks=T_FACTORY, period_steps=supply.t_period_steps, batch=supply.batch)
    return {"ccz": ccz, "t": loose}


SUPPLIES: dict[str, Callable[[Supply], dict[Magic, StateSource]]] = {
    "cultivation": _cultivation,
    "factory": _factory,
    "border": _border,
    "ccz": _ccz,
}
