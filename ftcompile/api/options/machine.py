"""The arguments that `estimate`, `choose` and `sweep` share, as the records that the search takes.

`Assumptions` is the record for the machine and the budget, and `CompileOptions` for the layout.
"""

from pathlib import Path

from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.families import BUILT_IN
from ftcompile.errors import InputError
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.floorplan_file import read_floorplan
from ftcompile.layout.supply import Supply, SupplyKind
from ftcompile.support.arguments import argument, given
from ftcompile.support.settings import is_file_name


def fixed_options(
    *,
    floorplan: str | Path | Floorplan | None,
    effort: int | None,
    seed: int,
    as_written: bool,
    factories: int | None = None,
    closed: bool = False,
) -> CompileOptions:
    """What the user has fixed about every layout. Each design adds its supply and its chip."""
    chosen = given(factories=factories, effort=effort)
    return CompileOptions(
        floorplan=_in_memory(floorplan), seed=seed, as_written=as_written, closed=closed, **chosen
    )


def check_not_fixed(**arguments: object) -> None:
    """Refuse those arguments that are given, as a saved layout has no use for them."""
    if names := list(given(**arguments)):
        drop = ", ".join(map(argument, names))
        raise InputError(f"a saved layout is already compiled; drop {drop}")


def checked_max_tiles(max_tiles: int | None) -> int | None:
    return CompileOptions(max_tiles=max_tiles).max_tiles


def supply_with(factories: int | None, magic: SupplyKind | None) -> SupplyKind | None:
    """A count of factories means those of T states, unless another supply is named."""
    if factories is None:
        return magic
    if magic and not any(source.blocks for source in Supply(magic).sources.values()):
        needs = f"{argument('magic', 'factory')} or {argument('magic', 'ccz')}"
        raise InputError(f"{argument('factories')} needs {needs}, not {magic}")
    return magic or "factory"


def _in_memory(floorplan: str | Path | Floorplan | None) -> str | Floorplan:
    """A family's name, or the floorplan itself, as a cluster's workers may not see its file."""
    if floorplan is None:
        return "auto"
    if isinstance(floorplan, Floorplan):
        return floorplan
    CompileOptions(floorplan=floorplan)  # It refuses any other type.
    if floorplan in BUILT_IN:
        return str(floorplan)
    if isinstance(floorplan, str) and not is_file_name(floorplan):
        raise InputError(f"unknown floorplan {floorplan!r}; choose {', '.join(BUILT_IN)} or a file")
    return read_floorplan(floorplan)
