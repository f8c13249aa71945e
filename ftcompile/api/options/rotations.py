"""The keyword `rotations`: a method's name and options, such as `hamming-weight:batch=32`."""

from ftcompile.adders.family import CLEAN_ADDERS, AdderFamily, own_options
from ftcompile.adders.spec import Spec, shortened
from ftcompile.errors import InputError
from ftcompile.support.arguments import argument
from ftcompile.synthesis.rotations.stage import WORDS, Method

_OPTIONS = {
    "plain": (),
    "mixed": ("seed",),
    "hamming-weight": ("batch", "adder", "words", "seed"),
    "phase-gradient": ("adder", "words", "seed"),
}
_LEAST_BATCH = 3
"""Two rotations have a Hamming weight of two bits, so they save nothing."""


def parse_method(text: str | None) -> Method:
    """The method that the text names. None is `plain`. An adder's own options may follow it.

    >>> parse_method("hamming-weight: batch=32, adder=higher-radix, r=2").batch
    32
    """
    if text is None:
        return Method()
    name, _, listed = (part.strip() for part in str(text).partition(":"))
    if name not in _OPTIONS:
        raise InputError(
            f"{argument('rotations')} is {shortened(name)!r}; choose from {', '.join(_OPTIONS)}"
        )
    options: dict[str, str] = {}
    for item in listed.split(",") if listed else ():
        key, _, value = (part.strip() for part in item.partition("="))
        if key in options:
            raise InputError(f"{name}: {shortened(key)} is given twice; give each option once")
        options[key] = value
    own = {key: options.pop(key) for key in _OPTIONS[name] if key in options}
    words = own.get("words", "plain" if name == "plain" else "mixed")
    if words not in WORDS:
        raise InputError(f"{name}: words={shortened(words)}; choose from {', '.join(WORDS)}")
    adder = own.get("adder", "gidney" if name == "phase-gradient" else None)
    return Method(
        name=name,
        words=words,
        adders=_adders(name, adder, options),
        batch=_whole(name, "batch", own["batch"], _LEAST_BATCH) if "batch" in own else None,
        seed=_whole(name, "seed", own.get("seed", "0"), 0),
    )


def _adders(method: str, name: str | None, options: dict[str, str]) -> AdderFamily | None:
    """`options` are those that the method itself does not take."""
    if name is not None and name not in CLEAN_ADDERS:
        raise InputError(
            f"{method}: adder={shortened(name)}; choose from {', '.join(CLEAN_ADDERS)}"
        )
    known = [*_OPTIONS[method], *(own_options(name) if name else ())]
    for key in options:
        if key not in known:
            takes = ", ".join(known) or "none"
            raise InputError(f"{method} has no option {shortened(key)!r}; it takes {takes}")
    if name is None:
        return None
    spec = Spec(name, {})
    for key, value in options.items():
        spec = spec.with_option(key, value)
    return AdderFamily(spec)


def _whole(method: str, key: str, text: str, least: int) -> int:
    if not (text.isdecimal() and len(text) < 19 and int(text) >= least):
        raise InputError(f"{method}: {key}={shortened(text)}; give a whole number from {least}")
    return int(text)
