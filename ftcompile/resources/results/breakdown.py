"""Where a price's time, qubits and error go: block by block, to the joins, and to a store."""

from collections.abc import Iterator

from ftcompile.resources.memories.catalog import FITTED_DISTANCE, FITTED_P
from ftcompile.resources.pricing.price import PartPrice, Price
from ftcompile.resources.results.figures import BlockFigures, StoreUsed
from ftcompile.resources.supplies.protocol import tile_qubits


def blocks(price: Price) -> tuple[BlockFigures, ...]:
    """Each distinct block that may be called."""
    of_blocks = [each for each in price.parts if each.calls and not each.part.is_join]
    return tuple(_figures(each.part.name, [each], price) for each in of_blocks)


def joins(price: Price) -> BlockFigures | None:
    """All the joins together, with the steps of a mean one."""
    of_joins = [each for each in price.parts if each.calls and each.part.is_join]
    if not of_joins:
        return None
    return _figures("joins", of_joins, price)


def _figures(name: str, parts: list[PartPrice], price: Price) -> BlockFigures:
    calls = sum(each.calls for each in parts)
    weights = [each.calls / calls for each in parts]
    runs = [each.part.run for each in parts]
    steps = sum(weight * run.steps for weight, run in zip(weights, runs, strict=True))
    volume = sum(weight * run.active_volume for weight, run in zip(weights, runs, strict=True))
    return BlockFigures(
        name=name,
        calls=int(calls) if calls == int(calls) else calls,
        steps=round(steps),
        routed=all(run.routed for run in runs),
        physical_qubits=round(volume / max(steps, 1) * tile_qubits(price.distance)),
        runtime_s=price.assumptions.hardware.seconds(sum(each.rounds for each in parts)),
        error=sum(each.error for each in parts),
    )


def routed_share(price: Price) -> float:
    """The share of the runtime that is spent in layouts, and not in forecasts."""
    forecast = sum(each.rounds for each in price.parts if not each.part.run.routed)
    if not forecast:
        return 1.0
    return 1 - forecast / sum(each.rounds for each in price.parts)


def store_used(price: Price) -> StoreUsed | None:
    store = price.store
    if store is None:
        return None
    return StoreUsed(
        kind=store.bank.kind,
        qubits=price.measured.stored,
        banks=store.banks,
        capacity=store.bank.capacity,
        distance=store.bank.distance,
        physical_qubits=store.physical_qubits,
        accesses=round(sum(each.calls * each.part.accesses for each in price.parts)),
        access_rounds=store.access_rounds(price.distance),
        wait_rounds=round(sum(each.calls * each.store_rounds for each in price.parts)),
    )


def store_notes(price: Price) -> Iterator[str]:
    """What a reader must know of the store, or of its absence."""
    if price.store is None:
        if price.assumptions.storage == "yoked":
            yield "There is no yoked store: it takes a program with a register that mostly waits."
        return
    note = "The store's error is from the fits of arXiv:2312.04522, which are good to one figure"
    if price.store.bank.distance > FITTED_DISTANCE:
        note += f" and extrapolated from d <= {FITTED_DISTANCE}"
    if price.assumptions.hardware.p < FITTED_P:
        note += f"; those for p = {FITTED_P:g} stand in, so it errs on the safe side"
    yield f"{note}."
    if any(each.calls and each.part.accesses for each in price.parts):
        yield (
            "A load or a store is charged its time, but no error of its own, and no tiles between "
            "the banks and the chip."
        )
