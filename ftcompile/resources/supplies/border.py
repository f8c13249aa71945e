"""The `border` supply: perfect states that cost nothing, for comparison with other tools."""

from collections.abc import Mapping

from ftcompile.layout.supply import Magic, Supply
from ftcompile.resources.supplies.protocol import Conditions, Kind, Protocol, Protocols

FREE = Protocol(
    name="free states at the border",
    caveats=("Border states are free and perfect: for comparison with other tools only.",),
)


def _protocols(conditions: Conditions) -> dict[Magic, list[Protocol]]:
    return {"t": [FREE]}


def _supply(protocols: Protocols, steps: Mapping[Magic, int]) -> Supply:
    return Supply("border")


KIND = Kind(_protocols, _supply, searched=False)
