"""One design of one circuit: compiled for the hardware, and priced."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.counts import count
from ftcompile.compiler.attempts import Memo
from ftcompile.compiler.options import CompileOptions
from ftcompile.compiler.placement.families import FAMILIES
from ftcompile.compiler.search import compile_circuit
from ftcompile.errors import InputError
from ftcompile.layout.floorplan import Floorplan
from ftcompile.layout.floorplan_file import read_floorplan
from ftcompile.layout.model import Layout
from ftcompile.layout.supply import Magic, Supply, SupplyKind
from ftcompile.resources.pricing.assumptions import Assumptions
from ftcompile.resources.results.estimate import Estimate
from ftcompile.resources.results.figures import Options
from ftcompile.resources.results.summary import summarise
from ftcompile.resources.search.forecast import Sketch
from ftcompile.resources.search.search import Compilers, TooFewQubits, price_circuit
from ftcompile.resources.search.trials import Chip, Needs
from ftcompile.resources.supplies.catalog import SEARCHED
from ftcompile.support.arguments import given
from ftcompile.support.progress import Progress
from ftcompile.support.settings import is_file_name

FEWEST = 0
"""As `max_qubits`, this asks for the least limit that can be met."""


class _Effort(NamedTuple):
    """A search lays out about `gates` in all, in from `fewest` to `most` drafts.

    The compiler's attempts on the winner get what is left, unless the effort is `unstinted`.
    """

    fewest: int
    most: int
    gates: int
    unstinted: bool = False


_EFFORTS = (
    _Effort(3, 6, 4_000),
    _Effort(3, 8, 7_000),
    _Effort(8, 14, 50_000, unstinted=True),
    _Effort(12, 24, 500_000, unstinted=True),
)

HUGE_GATES, HUGE_LAYOUTS = 100_000, 2
"""A circuit of more gates takes minutes to compile, so it gets only so many layouts."""

_MEMO_GATES = 10_000
"""For a larger circuit, keeping every draft's program and schedule takes too much memory."""

_LIMITS_TRIED = 12


class Design(NamedTuple):
    """The arguments of one estimate. `source` names the circuit, and None is left to the search."""

    source: str
    floorplan: str | Floorplan = "auto"
    magic: SupplyKind | None = None
    factories: int | None = None
    effort: int = 0
    max_tiles: int | None = None
    max_qubits: int | None = None
    closed: bool = False

    def compile_options(self, seed: int) -> CompileOptions:
        fields = ("floorplan", "factories", "effort", "max_tiles", "closed")
        return CompileOptions(seed=seed, **{name: getattr(self, name) for name in fields})


def floorplan_in_memory(floorplan: str | Path | Floorplan | None) -> str | Floorplan:
    """A family's name, or the floorplan itself, as a cluster's workers may not see its file."""
    if floorplan is None or isinstance(floorplan, Floorplan):
        return floorplan or "auto"
    CompileOptions(floorplan=floorplan)  # It refuses any other type.
    if floorplan in ("auto", *FAMILIES):
        return str(floorplan)
    if isinstance(floorplan, str) and not is_file_name(floorplan):
        raise InputError(
            f"unknown floorplan {floorplan!r}; choose auto, {', '.join(FAMILIES)} or a file"
        )
    return read_floorplan(floorplan)


def guesses(circuit: Circuit, magic: SupplyKind | None) -> dict[SupplyKind, Sketch]:
    """A first sketch of the circuit under each kind of supply that is worth trying."""
    sketch = Sketch.from_counts(count(circuit), len(circuit.gates), circuit.rotation_error)
    names = Counter(gate.name for gate in circuit.gates)
    counts: dict[Magic, int] = {"ccz": names["and"] + names["ccx"], "t": names["t"] + names["tdg"]}
    with_ccz = replace(sketch, states={state: n for state, n in counts.items() if n})
    found = {}
    for kind in [magic] if magic else SEARCHED[: None if sketch.states else 1]:
        if "ccz" not in Supply(kind).sources:
            found[kind] = sketch
        elif counts["ccz"] or magic:
            found[kind] = with_ccz
    return found


def _size(circuit: Circuit) -> tuple[int, int]:
    counts = count(circuit)
    return counts.qubits, counts.t_count


def evaluate(
    circuit: Circuit, assumptions: Assumptions, design: Design, progress: Progress | None = None
) -> Estimate:
    """The least qubits × rounds within the design's limits, or else `TooFewQubits`."""
    evaluator = Evaluator(circuit, assumptions, design, progress)
    if design.max_qubits == FEWEST:
        return evaluator.fewest()
    return evaluator.within(design.max_qubits)


class Evaluator:
    """It keeps its latest layouts, as searches under different limits ask for many of the same."""

    def __init__(
        self, circuit: Circuit, assumptions: Assumptions, design: Design, progress: Progress | None
    ) -> None:
        self._circuit, self._design, self._progress = circuit, design, progress
        self._assumptions = replace(assumptions, magic=design.magic)
        self._options = design.compile_options(assumptions.seed)
        memo = Memo(circuit) if len(circuit.gates) <= HUGE_GATES else None
        self._forms = [variant.circuit for variant in memo.variants] if memo else [circuit]
        self._memo = memo if len(circuit.gates) <= _MEMO_GATES else None
        self._guesses = guesses(self._forms[0], design.magic)
        self._layouts = 0
        self._lay_out = lru_cache(8)(self._compile)

    def within(self, max_qubits: int | None) -> Estimate:
        checked, floorplan = self._options, self._design.floorplan
        own = isinstance(floorplan, Floorplan)
        chip = Chip(checked.factories, checked.max_tiles, max_qubits, given=own)
        price, notes = price_circuit(self._guesses, self._assumptions, chip, self._compilers())
        options: Options = {
            "floorplan": floorplan.name if isinstance(floorplan, Floorplan) else floorplan,
            "factories": checked.factories,
            "effort": checked.effort,
            **given(max_tiles=checked.max_tiles, max_qubits=max_qubits),
            **({"repeat": self._assumptions.repeat} if checked.closed else {}),
        }
        return summarise(price, options, notes)

    def fewest(self, limit: int | None = 1) -> Estimate:
        """Raise the limit on qubits, by as little as each failure allows, until it is met."""
        for _ in range(_LIMITS_TRIED):
            try:
                return self.within(limit)
            except TooFewQubits as error:
                limit = error.hint
        return self.within(None)

    def _compilers(self) -> Compilers:
        level, gates = self._design.effort, len(self._forms[0].gates)
        if gates > HUGE_GATES:
            return Compilers(partial(self._layout, level, None), None, HUGE_LAYOUTS, HUGE_LAYOUTS)
        effort, draft = _EFFORTS[level], partial(self._layout, 0, None)
        layouts = effort.gates // (gates + 1)
        drafts = min(max(layouts, effort.fewest), effort.most)
        # Forms of different sizes can differ by a third in volume, so each gets an attempt.
        choices = len(self._forms) if len(set(map(_size, self._forms))) > 1 else 1
        attempts = None if effort.unstinted else max(layouts - effort.fewest, choices)
        final = partial(self._layout, level, attempts) if level and attempts != 1 else None
        return Compilers(draft, final, drafts, effort.most)

    def _layout(self, effort: int, attempts: int | None, needs: Needs) -> Layout:
        if isinstance(found := self._lay_out(effort, attempts, needs), InputError):
            raise found
        return found

    def _compile(self, effort: int, attempts: int | None, needs: Needs) -> Layout | InputError:
        if self._progress is not None:
            text = f"layout {self._layouts + 1}: {needs.supply.kind}, effort {effort}"
            self._progress(text, self._layouts, None)
        self._layouts += 1
        try:
            options = replace(self._options, effort=effort, **given(**needs._asdict()))
            return compile_circuit(self._circuit, options, attempts=attempts, memo=self._memo)
        except InputError as error:
            return error
