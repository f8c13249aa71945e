"""The figures of an estimate. docs/reference/estimate-json.md explains those of `Figures`."""

import msgspec

from ftcompile.layout.supply import SupplyKind
from ftcompile.resources.hardware.machine import Hardware

Options = dict[str, str | int | None]
"""The arguments of `estimate`, beyond the machine and the budget, that give a result again."""


class SupplyUsed(msgspec.Struct, frozen=True):
    """A protocol, and what it takes at the chosen distance.

    Each of `factories` blocks (none, with cultivation) needs `tiles` tiles, and makes `batch`
    states in `mean_rounds`, or `steps` steps, on average. A cultivating tile is held for
    `reserved_steps`. Unless it `fits`, its states are taken to come as scheduled.
    """

    kind: SupplyKind
    protocol: str
    state_error: float = 0.0
    tiles: int = 1
    steps: int | float = 0
    batch: int = 1
    factories: int = 0
    mean_rounds: float = 0.0
    attempts: float = 1.0
    reserved_steps: int = 0
    interpolated: bool = False
    fits: bool = True


class Repriced(msgspec.Struct, frozen=True):
    """An estimate's own layout and protocols, priced under another `error_model` with no search.

    `error` is at the estimate's distance. The rest is at `distance`: a smaller one if that meets
    the budget for less, and otherwise the same. If the budget would allow a smaller one still,
    but the supply does not fit there, `distance_if_supply_fit` is that distance, with no stalls.
    """

    error_model: str
    error: float
    distance: int
    physical_qubits: int
    runtime_s: float
    qubit_rounds: int
    distance_if_supply_fit: int | None


class BlockFigures(msgspec.Struct, frozen=True):
    """A distinct block, which is either `routed` or forecast, or else all the joins together.

    `calls` is the mean over the branches, and `steps` are those of one call. `runtime_s` and
    `error` are those of all the calls, with every qubit that waits meanwhile. `physical_qubits` are
    those that its patches, routes and factories keep in use, on average.
    """

    name: str
    calls: int | float
    steps: int
    routed: bool
    physical_qubits: int
    runtime_s: float
    error: float


class StoreUsed(msgspec.Struct, frozen=True):
    """A yoked store of so many `banks`, each with a `capacity`, that holds `qubits` in all.

    There are `accesses` loads and stores, each assumed to take `access_rounds`. The chip waits
    `wait_rounds` for them in all.
    """

    kind: str
    qubits: int
    banks: int
    capacity: int
    distance: int
    physical_qubits: int
    accesses: int
    access_rounds: int
    wait_rounds: int


class Figures(msgspec.Struct, frozen=True, kw_only=True):
    """Times and errors are those of all `repeat` runs. The layout's own counts are those of one.

    `supply` makes the CCZ states if there are any, and `t_supply` then makes any T states.
    """

    source: str
    width: int
    height: int
    tiles: int
    steps: int
    volume: int
    active_volume: int
    t_states: int
    ccz_states: int
    repeat: int
    distance: int
    physical_qubits: int
    rounds: int
    runtime_s: float
    error: float
    logical_error: float
    magic_error: float
    rotation_error: float
    budget: float
    within_budget: bool
    qubit_rounds: int
    scheduled_rounds: int
    rounds_p99: int
    runtime_p99_s: float
    samples: int
    distance_set_by: str
    limited_by: str
    qubit_split: dict[str, int]
    error_split: dict[str, float]
    step_split: dict[str, float]
    floorplan: str
    reaction_steps: int
    supply: SupplyUsed
    t_supply: SupplyUsed | None
    hardware: Hardware
    error_model: str
    error_model_form: str
    extrapolation: str | None
    logical_error_range: tuple[float, float] | None
    notes: tuple[str, ...]
    options: Options
    correlated: Repriced | None = None
    partial: bool = False
    rewritten: bool = False
    exact_reaction_steps: float | None = None
    blocks: tuple[BlockFigures, ...] = ()
    joins: BlockFigures | None = None
    routed_share: float = 1.0
    worst_rounds: int = 0
    worst_runtime_s: float = 0.0
    store: StoreUsed | None = None
    shots: float | None = None
    expected_runtime_s: float | None = None
    rotations: str | None = None
    rotation_error_allowed: float | None = None
