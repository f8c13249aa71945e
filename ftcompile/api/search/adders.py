"""The adders that `choose` considers, and the cheap counts that rule some of them out.

Both lookaheads are tried at radices up to 2√n, and above 256 bits only at 4, 8, 16, …. The
`higher-radix` adder with the smallest probe is also tried with each other carry network, with
`erase=ripple`, with `sum=select` and at the radices beside its own.
"""

from collections.abc import Iterable, Mapping
from functools import partial
from operator import le

from msgspec.structs import asdict

from ftcompile.adders.catalog import ADDERS, ARITHMETIC
from ftcompile.adders.options import Value
from ftcompile.adders.own import as_adder
from ftcompile.adders.prefix import NETWORKS
from ftcompile.adders.spec import Spec, build_adder
from ftcompile.api.load import Source, circuit_of
from ftcompile.api.search.candidates import Candidate
from ftcompile.api.search.designs import Search
from ftcompile.api.verify import verify
from ftcompile.circuits.circuit import Circuit
from ftcompile.circuits.counts import count
from ftcompile.errors import InputError
from ftcompile.support.arguments import argument, listed
from ftcompile.support.workers import Workers

RADICES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
WIDE = 256
"""Above this width a layout takes many seconds, so the search tries fewer."""

_LOOKAHEADS = ("higher-radix", "block-lookahead")
_MAIN = ("gidney", "higher-radix")
_TASK_OPTIONS = (*ARITHMETIC, "out_of_place")

_BASELINES = tuple(name for name in ADDERS if name not in (*_MAIN, *_LOOKAHEADS, "published"))
"""The other adders of the literature. `published` is left out, because it leaves garbage."""

_FEWEST_T: dict[str, Value] = {"logical_and": True, "toffoli": "measured"}
"""A baseline is tried with these for the fewest T states, and without for the fewest qubits."""


class AdderCandidates:
    """Builds and counts adders on a pool, and drops those that another beats outright."""

    def __init__(self, pool: Workers, *, as_written: bool) -> None:
        self._as_written = as_written
        self._pool = pool
        self._counts: dict[str, tuple[int, ...]] = {}

    def unbeaten(self, specs: list[str]) -> list[Candidate]:
        """The candidates for those specs that are new, and that none so far beats."""
        new = [spec for spec in specs if spec not in self._counts]
        built = dict(self._pool.run(partial(_counted, as_written=self._as_written), new))
        self._counts.update((spec, built[spec][1]) for spec in new)
        return _without_twins([built[spec][0] for spec in undominated(new, self._counts)])

    def neighbours_of_leader(self, search: Search) -> list[Candidate]:
        """The neighbours of the `higher-radix` adder of least probe volume, or else fewest gates.

        No probe depends on the budget or the limits, so neither does this choice.
        """
        lines = [
            line
            for line in search.lines
            if line.candidate.name.startswith("higher-radix:")
            and line.candidate.name in self._counts
            and line.failure is None
        ]
        if not lines:
            return []
        leader = min(lines, key=lambda line: (line.probe_volume, line.candidate.gates))
        return self.unbeaten(neighbours(leader.candidate.name))


def _counted(spec: str, *, as_written: bool) -> tuple[Candidate, tuple[int, ...]]:
    """The candidate, and its counts as it is built. Rewritten, it may lose its few qubits."""
    adder = build_adder(spec)
    counts = (*count(adder).summary().values(), len(adder.gates))
    return Candidate.of(adder, as_written=as_written), counts


def _without_twins(candidates: list[Candidate]) -> list[Candidate]:
    """Of two specs of one adder that the compiler rewrites to the same counts, the later stays.

    That is the plain baseline, which the compiler can also lay out as it is written.
    """
    by_counts = {}
    for candidate in candidates:
        adder = candidate.name.partition(":")[0]
        key = (adder, candidate.counts, candidate.gates) if adder in _BASELINES else candidate.name
        by_counts[key] = candidate
    return list(by_counts.values())


def radices(n: int) -> list[int]:
    """The radices worth trying. From n/2 up the adder is a ripple, and past 2√n nearly so."""
    return [r for r in RADICES if r < n / 2 and r * r <= 4 * n]


def adder_specs(n: int, task: str) -> list[str]:
    """Every clean adder that does the task, and the lookaheads at each radix.

    >>> [spec for spec in adder_specs(6, "subtract=true") if spec.startswith("higher")]
    ['higher-radix:n=6,r=1,subtract=true', 'higher-radix:n=6,r=2,subtract=true']
    """
    wanted = Spec.parse(f"higher-radix:n={n}{',' if task else ''}{task}").given
    others = [key for key in wanted if key not in ("n", *_TASK_OPTIONS)]
    if others:
        takes = f"{argument('task')} takes {', '.join(_TASK_OPTIONS)}"
        raise InputError(f"choose sets {others[0]} itself; {takes}")
    specs = [Spec("gidney", wanted).canonical()]
    ladder = radices(n)
    if n > WIDE:
        ladder = [r for r in ladder if r >= 4 and r.bit_count() == 1]  # Powers of two.
    specs += _valid(Spec(name, {**wanted, "r": r}) for name in _LOOKAHEADS for r in ladder)
    for name in _BASELINES:
        takes_options = ADDERS[name].options
        if set(wanted) <= set(takes_options):
            thrifty = {key: value for key, value in _FEWEST_T.items() if key in takes_options}
            specs += _valid([Spec(name, {**wanted, **thrifty}), Spec(name, wanted)])
    return list(dict.fromkeys(specs))


def own_adders(sources: Source | Iterable[Source], like: str) -> list[Circuit]:
    """The user's adders, once each is seen to do what the spec `like` does, and to do it right."""
    found: dict[str, Circuit] = {}
    for source in listed(sources):
        circuit = circuit_of(source)
        task = build_adder(like).addition
        assert task is not None
        adder = as_adder(circuit, subtract=task.subtract)
        for key, value in asdict(task).items():
            theirs = getattr(adder.addition, key)
            if theirs != value:
                raise InputError(f"{adder.name} has {key} = {theirs}, but the task has {value}")
        if adder.garbage:
            raise InputError(f"{adder.name} leaves garbage in register {adder.garbage[0].name}")
        report = verify(adder, effort=0)
        if report.failures:
            raise InputError(f"{adder.name} does not do the task: {report.failures[0].detail}")
        reasons = [skipped.reason for skipped in report.not_run if skipped.name == "addition"]
        if reasons:
            raise InputError(f"{adder.name} cannot be checked to do the task: {reasons[0]}")
        if found.setdefault(adder.name, adder) != adder:
            raise InputError(f"two different adders are named {adder.name}; rename one")
    return list(found.values())


def neighbours(spec: str) -> list[str]:
    """A `higher-radix` adder with one of its parts exchanged, or at a neighbouring radix."""
    base = Spec.parse(spec)
    design = base.design()
    ladder = radices(design.n)
    at = ladder.index(design.r)
    changes = [("carry", name) for name in NETWORKS] + [("erase", "ripple"), ("sum", "select")]
    changes += [("r", str(r)) for r in ladder[max(at - 1, 0) : at + 2]]
    return [other for other in _valid(base.with_option(*c) for c in changes) if other != spec]


def _valid(specs: Iterable[Spec]) -> list[str]:
    """The canonical text of each spec that can be built."""
    names = []
    for spec in specs:
        try:
            names.append(spec.canonical())
        except InputError:
            continue  # These options do not go together.
    return names


def undominated(specs: Iterable[str], counts: Mapping[str, tuple[int, ...]]) -> list[str]:
    """The specs that none in `counts` beats on every count. Of equals, the earliest stays.

    A baseline has every other adder as its rival. The two main adders have only their own kind, so
    that the ripple and some radices are always laid out.
    """
    kept = []
    for spec in specs:
        name = spec.partition(":")[0]
        rivals = list(counts)
        if name in _MAIN:
            rivals = [rival for rival in rivals if rival.startswith(f"{name}:")]
        no_worse = [rival for rival in rivals if all(map(le, counts[rival], counts[spec]))]
        only_equals = all(counts[rival] == counts[spec] for rival in no_worse)
        if only_equals and no_worse[0] == spec:
            kept.append(spec)
    return kept
