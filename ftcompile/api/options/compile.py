"""The keywords by which any verb reads a source and lays it out, and the options they make."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict, cast

from msgspec.structs import replace

from ftcompile.compiler.options import FACTORY_TILES, CompileOptions, main_magic
from ftcompile.errors import InputError
from ftcompile.importers.zero import Qubits
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.supply import SUPPLIES, T_PERIOD_STEPS, Supply, SupplyKind
from ftcompile.support.arguments import argument, given, whole, with_keywords


class ReadKeywords(TypedDict, total=False):
    """The keywords of `load`."""

    rotation_error: float | None
    rotations: str | None
    zero: Qubits | None


class _SupplyCounts(TypedDict, total=False):
    cultivation_steps: int | None
    period_steps: int | None
    batch: int | None
    t_period_steps: int | None


class _Counts(_SupplyCounts, total=False):
    factories: int | None
    factory_tiles: int | None
    t_factories: int | None
    t_factory_tiles: int | None
    max_tiles: int | None
    repeat: int | None
    effort: int | None


class LayoutKeywords(ReadKeywords, _Counts, total=False):
    """The keywords of `compile` but `seed`, which other verbs have their own use for."""

    floorplan: str | Path | Floorplan | None
    reaction_steps: float | None
    magic: SupplyKind | Supply | None
    supply: SupplyKind | Supply | None
    closed: bool | None
    as_written: bool | None


class CompileKeywords(LayoutKeywords, total=False):
    seed: int | None


_OF_T_BLOCKS = ("t_factories", "t_factory_tiles")
_GOVERNED_BY = {
    **{name: name for name in _SupplyCounts.__annotations__},
    **dict.fromkeys(("factories", "factory_tiles"), "period_steps"),
    **dict.fromkeys(_OF_T_BLOCKS, "t_period_steps"),
}
"""Keywords that only some supplies use: those on which this field of `Supply` has an effect."""


def compile_options(options: CompileOptions | None, keywords: Mapping[str, Any]) -> CompileOptions:
    """The options with these keywords in place of their fields, and of their supply's.

    `repeat` only makes them closed: the repeating is left to the caller.

    >>> compile_options(None, {"magic": "factory", "period_steps": 5}).supply.period_steps
    5
    """
    fields = given(**keywords)
    for name in fields.keys() & {*_Counts.__annotations__, "seed"}:
        fields[name] = whole(name, fields[name])
    if (repeat := fields.pop("repeat", None)) is not None:
        if repeat < 1:
            raise InputError(f"{argument('repeat')} is {repeat}; it must be at least 1")
        if not fields.setdefault("closed", True):
            raise InputError("only a closed layout can be repeated; drop closed=False")
    base = with_keywords(CompileOptions, options, {})
    supply = _supply(base.supply, fields.pop("magic", None), fields.pop("supply", None))
    timing = {name: fields.pop(name) for name in _SupplyCounts.__annotations__ if name in fields}
    if supply.t_period_steps is None and fields.keys() & _OF_T_BLOCKS:
        supply = replace(supply, t_period_steps=T_PERIOD_STEPS)
    supply = replace(supply, **timing)
    for name in [*timing, *fields]:
        _check_effect(name, supply)
    if base.factory_tiles == FACTORY_TILES[main_magic(base.supply)]:  # A default follows the kind.
        fields.setdefault("factory_tiles", FACTORY_TILES[main_magic(supply)])
    return with_keywords(CompileOptions, options, fields | {"supply": supply})


def _supply(base: Supply, magic: object, supply: object) -> Supply:
    if magic is not None and supply is not None:
        raise InputError("magic and supply name the same thing; give one")
    chosen = next(choice for choice in (magic, supply, base) if choice is not None)
    kind = chosen.kind if isinstance(chosen, Supply) else chosen
    if not isinstance(kind, str) or kind not in SUPPLIES:
        raise InputError(f"unknown magic-state supply {kind!r}; choose from {', '.join(SUPPLIES)}")
    if isinstance(chosen, Supply):
        return chosen
    return base if kind == base.kind else Supply(cast(SupplyKind, kind))


def _check_effect(name: str, supply: Supply) -> None:
    field = _GOVERNED_BY.get(name)
    if field is None or _depends_on(supply, field):
        return
    kinds = [kind for kind in SUPPLIES if _depends_on(Supply(cast(SupplyKind, kind)), field)]
    if supply.kind in kinds:
        raise InputError(f"{argument(name)} has no effect when T states come from factories")
    choices = " or ".join(argument("magic", kind) for kind in kinds)
    raise InputError(f"{argument(name)} has no effect without {choices}")


def _depends_on(supply: Supply, field: str) -> bool:
    return replace(supply, **{field: 1}).sources != replace(supply, **{field: 2}).sources
