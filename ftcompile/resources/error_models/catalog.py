"""Every error model that has a name. A new one is a `Law`, and a line in `MODELS`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ftcompile.errors import InputError
from ftcompile.resources.error_models import formulas
from ftcompile.resources.error_models.calibrated import SHIPPED, Calibration, load_calibration
from ftcompile.resources.error_models.model import ErrorModel
from ftcompile.support.files import name_of
from ftcompile.support.settings import is_file_name
from ftcompile.support.text import suggestion

ErrorModelSource = str | Path | Calibration | ErrorModel


def _fitted(fit: Calibration, name: str) -> ErrorModel:
    form = f"fitted to {fit.noise} noise, {fit.round} rounds and {fit.decoder} decoding"
    correlated_noise = fit.noise if fit.decoder == "pymatching-correlated" else None
    return ErrorModel(name, fit, form, fit.noise, fit.uncertainty, correlated_noise)


def _gidney_2025(name: str) -> ErrorModel:
    model = formulas.GIDNEY_2025.model(name, remark=" (second-hand)")
    return replace(model, correlated_noise="uniform")


def _shipped(fit: str, name: str) -> ErrorModel:
    return _fitted(load_calibration(fit), name)


MODELS: dict[str, Callable[[str], ErrorModel]] = {
    "calibrated": partial(_shipped, "uniform"),
    **{f"calibrated-{fit}": partial(_shipped, fit) for fit in SHIPPED},
    "fowler-gidney": formulas.FOWLER_GIDNEY.model,
    "azure": formulas.AZURE.model,
    "gidney-2025": _gidney_2025,
}


def follows_round(source: ErrorModelSource | None) -> bool:
    """Whether this stands for the shipped fit of whichever round is sampled.

    A name with no round in it does, and so does what `load_calibration` returns for such a name.

    >>> follows_round("calibrated"), follows_round("calibrated-uniform-seven-tick")
    (True, False)
    """
    if isinstance(source, Calibration):
        return any(source is load_calibration(name) for name in SHIPPED if follows_round(name))
    if not isinstance(source, str) or source.endswith("-tick"):
        return False
    return source in MODELS or source in SHIPPED


def load_error_model(source: ErrorModelSource) -> ErrorModel:
    """A built-in model, a formula in a `.toml` file, or a fit from `calibrate` or its file.

    >>> load_error_model("azure").form
    '0.03 (p/0.01)^((d+1)/2) per tile and d rounds'
    """
    if isinstance(source, ErrorModel):
        return source
    if isinstance(source, Calibration):
        return _fitted(source, "calibration")
    if not isinstance(source, str | Path):
        kind = type(source).__name__
        raise InputError(f"the error model is a {kind}; give a name, a path or a Calibration")
    name = str(source)
    if source in MODELS:
        return MODELS[name](name)
    if source in SHIPPED:
        return _shipped(name, name)
    if not is_file_name(source):
        advice = suggestion(name, MODELS)
        raise InputError(f"error model {name[:40]!r} is neither built in nor a file; {advice}")
    path = Path(source)
    if path.suffix.lower() == ".toml":
        return formulas.read_formula(path).model(name_of(path))
    return _fitted(load_calibration(path), name_of(path))
