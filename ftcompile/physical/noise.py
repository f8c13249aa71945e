"""Circuit-level noise: the error rate of each kind of physical operation."""

from dataclasses import dataclass, fields, replace

from ftcompile.errors import InputError

MODELS = ("uniform", "si1000")
MAX_RATE = 0.5


@dataclass(frozen=True, kw_only=True)
class NoiseModel:
    """Error probabilities. `NoiseModel()` is noiseless.

    `one_qubit` and `two_qubit` depolarize after a gate. `reset` prepares the orthogonal state and
    `measure` reports the wrong result. `idle` depolarizes each qubit in use that sits out a layer
    of gates, and `wait` each that sits out a layer of resets or measurements.
    """

    one_qubit: float = 0.0
    two_qubit: float = 0.0
    reset: float = 0.0
    measure: float = 0.0
    idle: float = 0.0
    wait: float = 0.0

    def __post_init__(self) -> None:
        for name in RATES:
            rate = getattr(self, name)
            if not 0 <= rate <= MAX_RATE:
                raise InputError(f"the {name} error rate is {rate:g}; it must be from 0 to 0.5")

    @classmethod
    def uniform(cls, p: float) -> "NoiseModel":
        """Uniform depolarizing noise: every operation and every idle layer fails at rate `p`."""
        _check_strength(p, MAX_RATE, "uniform")
        return cls(**dict.fromkeys(RATES, p))

    @classmethod
    def si1000(cls, p: float) -> "NoiseModel":
        """The superconducting-inspired rates of Gidney, Newman, Fowler and Broughton (2021).

        A qubit that sits out a measurement or reset suffers both idle rates, p/10 and 2p.

        >>> NoiseModel.si1000(1e-3).measure
        0.005
        """
        _check_strength(p, MAX_RATE / 5, "si1000")
        idle = p / 10
        resonator = 2 * p
        wait = idle + resonator - 4 / 3 * idle * resonator
        return cls(one_qubit=p / 10, two_qubit=p, reset=2 * p, measure=5 * p, idle=idle, wait=wait)

    @classmethod
    def named(cls, name: str, p: float, /, **rates: float) -> "NoiseModel":
        """One of `MODELS` at strength `p`, with any of `RATES` replaced.

        >>> NoiseModel.named("uniform", 1e-3, idle=0).idle
        0
        """
        if name not in MODELS:
            raise InputError(f"unknown noise model {name!r}; choose {' or '.join(MODELS)}")
        unknown = set(rates) - set(RATES)
        if unknown:
            raise InputError(f"unknown error rate {min(unknown)!r}; choose from {', '.join(RATES)}")
        return replace(cls.uniform(p) if name == "uniform" else cls.si1000(p), **rates)


RATES = tuple(field.name for field in fields(NoiseModel))


def _check_strength(p: float, limit: float, name: str) -> None:
    if not 0 <= p <= limit:
        raise InputError(f"p is {p:g}; {name} noise needs it from 0 to {limit:g}")
