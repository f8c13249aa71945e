"""Find a sinter decoder by its name, and compile it for an error model."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Protocol

import numpy as np
import numpy.typing as npt
import sinter
import stim

from ftcompile.errors import InputError

PLAIN, CORRELATED = MATCHERS = ("pymatching", "pymatching-correlated")
_PACKAGES = {
    "fusion_blossom": "fusion_blossom",
    "hypergraph_union_find": "mwpf",
    "mw_parity_factor": "mwpf",
}
"""What each of sinter's other decoders needs to have installed."""

Bytes = npt.NDArray[np.uint8]


def packed_bytes(bits: int) -> int:
    """The bytes that hold so many packed bits."""
    return (bits + 7) // 8


class Compiled(Protocol):
    """sinter's `CompiledDecoder`: a row of packed bits for each shot, in and out."""

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes: ...


@cache
def find_decoder(name: str) -> sinter.Decoder:
    """One of sinter's own, or `module:attribute` for any other.

    The attribute is a `sinter.Decoder`, or a class or function that gives one. If it gives a
    dictionary of them, as for sinter's `--custom_decoders_module_function`, `:key` follows.
    """
    if name in sinter.BUILT_IN_DECODERS:
        package = _PACKAGES.get(name)
        if package is not None and find_spec(package) is None:
            raise InputError(f"the decoder {name} is not installed; run pip install {package}")
        return sinter.BUILT_IN_DECODERS[name]
    if not isinstance(name, str) or ":" not in name:
        raise InputError(
            f"unknown decoder {name!r}; choose from {', '.join(sinter.BUILT_IN_DECODERS)}, "
            "or give any other sinter decoder as module:attribute"
        )
    module, attribute, *key = name.split(":", 2)
    with _blaming(name, "cannot be loaded"):
        found = getattr(import_module(module), attribute)
        if callable(found) and not _is_decoder(found):
            found = found()
    if isinstance(found, Mapping):
        keys = key or list(found)
        if len(keys) != 1 or keys[0] not in found:
            choices = ", ".join(f"{module}:{attribute}:{each}" for each in found) or "it is empty"
            raise InputError(f"the decoder {name} must name one entry of its dictionary: {choices}")
        found = found[keys[0]]
    elif key:
        raise InputError(f"the decoder {module}:{attribute} is no dictionary; leave out :{key[0]}")
    if not _is_decoder(found):
        raise InputError(f"the decoder {name} is a {type(found).__name__}, not a sinter.Decoder")
    return found


def compile_decoder(name: str, model: stim.DetectorErrorModel) -> Compiled:
    """The named decoder, ready for shots of the error model."""
    decoder = find_decoder(name)
    if name in MATCHERS:
        compiled: Compiled = decoder.compile_decoder_for_dem(dem=model)
        return compiled
    return _Foreign(name, decoder, model)


def _is_decoder(found: object) -> bool:
    """Packages need not inherit from `sinter.Decoder`, and many do not."""
    methods = ("compile_decoder_for_dem", "decode_via_files")
    return not isinstance(found, type) and any(hasattr(found, method) for method in methods)


@contextmanager
def _blaming(name: str, what: str) -> Iterator[None]:
    """A decoder is the user's code, so its failure is a message and not our traceback."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(f"the decoder {name} {what}: {type(error).__name__}: {error}") from error


class _Foreign:
    """Runs a decoder in memory or, as older ones need, through files, and checks its answers."""

    def __init__(self, name: str, decoder: sinter.Decoder, model: stim.DetectorErrorModel) -> None:
        self._name, self._decoder, self._model = name, decoder, model
        self._detectors, self._observables = model.num_detectors, model.num_observables
        self._compiled: Compiled | None = None
        if hasattr(decoder, "compile_decoder_for_dem"):
            with _blaming(name, "refused the error model"), suppress(NotImplementedError):
                self._compiled = decoder.compile_decoder_for_dem(dem=model)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        events = bit_packed_detection_event_data
        with _blaming(self._name, "failed"):
            if self._compiled is None:
                guesses = self._through_files(events)
            else:
                decode = self._compiled.decode_shots_bit_packed
                guesses = np.asarray(decode(bit_packed_detection_event_data=events))
        shape = len(events), packed_bytes(self._observables)
        if guesses.shape != shape:
            raise InputError(
                f"the decoder {self._name} gave predictions of shape {guesses.shape}, not {shape}"
            )
        return guesses

    def _through_files(self, events: Bytes) -> Bytes:
        with TemporaryDirectory() as name:
            model, shots, guesses = (Path(name, file) for file in ("model.dem", "in.b8", "out.b8"))
            self._model.to_file(model)
            events.tofile(shots)
            self._decoder.decode_via_files(
                num_shots=len(events),
                num_dets=self._detectors,
                num_obs=self._observables,
                dem_path=model,
                dets_b8_in_path=shots,
                obs_predictions_b8_out_path=guesses,
                tmp_dir=Path(name),
            )
            found = np.fromfile(guesses, dtype=np.uint8)
        return found.reshape(len(events), len(found) // len(events))
