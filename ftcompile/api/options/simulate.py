"""The options of `simulate` and `simulate_patches`, with the error model that they predict by."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from ftcompile.api.options.compile import LayoutKeywords
from ftcompile.errors import InputError
from ftcompile.layout.model import Layout
from ftcompile.physical.round_kinds import ROUND_KINDS, RoundKind
from ftcompile.physical.sampling.layout_tasks import as_saved
from ftcompile.physical.sampling.options import SamplingOptions, SamplingPoint, grid
from ftcompile.physical.sampling.part import Expectations, Part
from ftcompile.resources import defaults
from ftcompile.resources.error_models.calibrated import Calibration, shipped_name
from ftcompile.resources.error_models.catalog import (
    ErrorModelSource,
    follows_round,
    load_error_model,
)
from ftcompile.resources.error_models.model import ErrorModel
from ftcompile.resources.hardware.machine import Hardware, load_hardware
from ftcompile.resources.search.fixed_layout import protocols_for
from ftcompile.support.arguments import argument, check_keywords, with_keywords


@dataclass(frozen=True, kw_only=True)
class SimulateOptions(SamplingOptions):
    """How to simulate a layout. Each field is also a keyword of `simulate`, which describes it."""

    error_model: ErrorModelSource | None = None
    calibration: str | Path | Calibration | None = None
    hardware: str | Path | Hardware | None = None

    def fit(self) -> Calibration | None:
        """The calibration to predict with. None is shipped for other rates or decoders."""
        model = self._model()
        return model.law if model is not None and isinstance(model.law, Calibration) else None

    def state_error(self, layout: Layout, p: float) -> float | None:
        """The error of the layout's worst kind of magic state, or None if no protocol is known."""
        if self.magic_error is not None:
            return self.magic_error
        protocols = protocols_for(layout, p, error_model=self._model() or defaults.ERROR_MODEL)
        return max((protocol.error for protocol in protocols.values()), default=None)

    def round_kind(self) -> RoundKind:
        """The round that was named, or else that of the fit that was given, or else the usual."""
        if self.round is None:
            model = self._given_model()
            if model is not None and isinstance(model.law, Calibration):
                return ROUND_KINDS[model.law.round]
        return super().round_kind()

    def _given_model(self) -> ErrorModel | None:
        given = [each for each in (self.error_model, self.calibration) if each is not None]
        if len(given) > 1:
            names = f"{argument('error_model')} and {argument('calibration')}"
            raise InputError(f"{names} name the same thing; give one")
        return load_error_model(given[0]) if given else None

    def _model(self) -> ErrorModel | None:
        """The model that was given, if it suits what is sampled, or else the shipped fit."""
        model = self._given_model()
        noise = self.family().name
        round_name = self.round_kind().name
        shipped = shipped_name(noise, self.decoder, round_name)
        if model is None:
            return None if shipped is None else load_error_model(shipped)
        fit = model.law
        if not isinstance(fit, Calibration):
            return model
        if (fit.noise, fit.decoder) != (noise, self.decoder):
            raise InputError(
                f"the calibration is for {fit.noise} noise and {fit.decoder}, not for {noise} and "
                f"{self.decoder}; match its {argument('noise')} and {argument('decoder')}"
            )
        if fit.round == round_name:
            return model
        if shipped is not None and follows_round(self.error_model or self.calibration):
            return load_error_model(shipped)
        raise InputError(
            f"the calibration is for the {fit.round} round, not the {round_name} one; "
            f"give {argument('round', fit.round)}, or another calibration"
        )


class SimulateKeywords(LayoutKeywords, total=False):
    shots: int | None
    errors: int | None
    seed: int | Sequence[int] | None
    noise: str | None
    rates: Mapping[str, float | str] | None
    round: str | None
    decoder: str | None
    decode_steps: int | None
    branch: str | None
    branch_seed: int | None
    steps: tuple[int, int] | None
    window: tuple[int, int, int, int] | None
    magic_error: float | None
    inject_magic: bool | None
    error_model: ErrorModelSource | None
    calibration: str | Path | Calibration | None
    hardware: str | Path | Hardware | None
    csv: str | Path | None
    workers: int | None
    cluster: str | None


class SimulateRequest:
    """A verb's arguments, checked before anything is compiled."""

    def __init__(
        self,
        distances: int | Iterable[int],
        ps: float | Iterable[float] | None,
        options: SimulateOptions | None,
        keywords: Mapping[str, Any],
    ) -> None:
        check_keywords(keywords, SimulateKeywords.__annotations__)
        self.compiling: dict[str, Any] = dict(keywords)
        own = {
            field.name: self.compiling.pop(field.name, None) for field in fields(SimulateOptions)
        }
        options = with_keywords(SimulateOptions, options, own)
        self.options = options
        self._hardware = load_hardware(options.hardware or defaults.HARDWARE)
        self.points: list[SamplingPoint] = grid(distances, self._hardware.p if ps is None else ps)
        for _, p in self.points:
            options.family().at(p)  # It refuses a p that the noise model cannot take.
        model = options._model()
        self.law = None if model is None else model.law

    def part(self, layout: Layout, *, cut: bool) -> Part:
        """What to sample of the layout, once the options are matched to any saved shots."""
        options = as_saved(self.options, layout, self.points)
        options = replace(options, round=options.round_kind().name)
        model = options._model()
        fit = options.fit()
        protocols = partial(
            protocols_for,
            layout,
            error_model=model or defaults.ERROR_MODEL,
            hardware=self._hardware,
        )
        expected = Expectations(
            law=None if model is None else model.law,
            uncertainty=None if model is None else model.uncertainty,
            protocols=lambda distance, p: protocols(p, distance),
            port_rounds=0.0 if fit is None else fit.port_rounds,
        )
        return Part(layout, options, expected, cut=cut)
