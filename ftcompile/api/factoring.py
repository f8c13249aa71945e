"""The program of `shor:`, and for a given modulus the check of its exponentiation against `pow`."""

from dataclasses import replace
from functools import partial
from random import Random

from ftcompile.algorithms import windowed
from ftcompile.algorithms.residues import program as residues
from ftcompile.algorithms.residues.parameters import ResidueParameters
from ftcompile.algorithms.residues.tables import ResidueTables
from ftcompile.algorithms.spec import Factoring
from ftcompile.algorithms.windowed import Instance, WindowedParameters
from ftcompile.checks.basis_states import run_on_basis_states
from ftcompile.checks.replay.execution import MismatchError
from ftcompile.checks.report import Check
from ftcompile.circuits.program import Program

_NAME = "exponentiation"
_EXPONENTS = 32

_Values = dict[str, int]
"""The number in each register."""


def factoring_program(spec: str) -> Program:
    """One shot. With true tables, it carries their check for `verify`."""
    factoring = Factoring.parse(spec)
    if factoring.instance is None:
        return factoring.shot()
    check = partial(_check_exponentiation, factoring, factoring.instance)
    return replace(factoring.shot(), check=check)


def _check_exponentiation(factoring: Factoring, instance: Instance, seed: int) -> Check:
    """Run it once on a superposition of random exponents."""
    parameters = factoring.parameters
    try:
        if isinstance(parameters, WindowedParameters):
            found = _run_windowed(factoring, parameters, instance, seed)
        else:
            found = _run_residues(factoring, parameters, instance, seed)
    except MismatchError as error:
        return Check(_NAME, False, str(error))
    inputs = f"on {_EXPONENTS} exponents in superposition, with true tables"
    return Check(_NAME, True, f"{inputs}: {found}, and every phase cancels")


def _exponents(bits: int, draws: Random) -> list[int]:
    return [0, (1 << bits) - 1, *(draws.getrandbits(bits) for _ in range(_EXPONENTS - 2))]


def _starts_and_ends(
    program: Program, starts: list[_Values], seed: int
) -> list[tuple[_Values, _Values]]:
    """Run it. The exponent must come back as it was, since its transform is measured next."""
    pairs = list(zip(starts, run_on_basis_states(program, starts, seed), strict=True))
    for start, end in pairs:
        if end["exponent"] != start["exponent"]:
            raise MismatchError(f"the exponent {start['exponent']} ends as {end['exponent']}")
    return pairs


def _run_residues(
    factoring: Factoring, parameters: ResidueParameters, instance: Instance, seed: int
) -> str:
    modulus, base = instance
    tables = ResidueTables(parameters, modulus, base)
    parameters = tables.parameters
    draws = Random(seed)
    starts = [
        {"exponent": exponent, "accumulator": draws.getrandbits(parameters.mask_bits)}
        for exponent in _exponents(parameters.exponent.bits, draws)
    ]
    program = residues.exponentiation(tables, factoring.adder)
    dropped = parameters.n - parameters.kept_bits
    worst = 0
    for start, end in _starts_and_ends(program, starts, seed):
        power = parameters.exponent.power(start["exponent"], base, modulus)
        excess = end["accumulator"] - start["accumulator"] - (power >> dropped)
        error = min(excess % (modulus >> dropped), -excess % (modulus >> dropped))
        if error > parameters.error_bound:
            raise MismatchError(
                f"for the exponent {start['exponent']} the accumulator is {error:,} from the top "
                f"bits of pow, beyond its bound of {parameters.error_bound:,}"
            )
        worst = max(worst, error)
    return (
        f"the accumulator is within {worst:,} of the top {parameters.kept_bits} bits of pow "
        f"(its bound is {parameters.error_bound:,})"
    )


def _run_windowed(
    factoring: Factoring, parameters: WindowedParameters, instance: Instance, seed: int
) -> str:
    modulus, base = instance
    draws = Random(seed)
    starts = []
    for exponent in _exponents(parameters.exponent.bits, draws):
        start = {"exponent": exponent}
        for name in ("factor", "target"):
            # Padding that is 0 or nearly full overflows: that is the deviation, and no fault.
            paddings = [draws.randrange(1, 1 << parameters.pad - 1) for _ in parameters.starts]
            start[f"{name}_multiple"] = paddings.pop()
            start[f"{name}_runways"] = sum(
                runway << number * parameters.pad for number, runway in enumerate(paddings)
            )
        starts.append(start)
    program = windowed.exponentiation(parameters, factoring.adder, instance)
    for start, end in _starts_and_ends(program, starts, seed):
        power = parameters.exponent.power(start["exponent"], base, modulus)
        for name, wanted in (("factor", power), ("target", 0)):
            if parameters.value(end[name], end.get(f"{name}_runways", 0)) % modulus != wanted:
                raise MismatchError(f"for the exponent {start['exponent']} the {name} is wrong")
    return "the result is that of pow"
