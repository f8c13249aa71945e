"""Any sinter decoder can be named, and one that misbehaves gets a clear message."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
import sinter

from ftcompile.errors import InputError
from ftcompile.physical.circuit import build_circuit
from ftcompile.physical.decoding import decoders
from ftcompile.physical.decoding.decoders import PLAIN, find_decoder
from ftcompile.physical.decoding.whole import WholeDecoding
from ftcompile.physical.noise import NoiseModel
from tests.physical.pieces import Piece
from tests.physical.sampling.tasks import memory

MATCHING = sinter.BUILT_IN_DECODERS[PLAIN]


class OneWord:
    """Like fusion_blossom and mwpf, it has room for 64 observables."""

    def compile_decoder_for_dem(self, *, dem):
        assert dem.num_observables <= 64
        return MATCHING.compile_decoder_for_dem(dem=dem)


class FilesOnly(sinter.Decoder):
    def decode_via_files(self, **arguments):
        MATCHING.decode_via_files(**arguments)


class Broken(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        raise RuntimeError("out of order")


class Misshapen(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        return SimpleNamespace(decode_shots_bit_packed=lambda **_: np.zeros((1, 1), np.uint8))


@pytest.fixture(autouse=True)
def package(monkeypatch):
    module = SimpleNamespace(
        ready=MATCHING,
        one=lambda: {"only": MATCHING},
        two=lambda: {"first": Broken(), "second": MATCHING},
        number=3,
        **{kind.__name__: kind for kind in (OneWord, FilesOnly, Broken, Misshapen)},
    )
    monkeypatch.setitem(sys.modules, "theirs", module)
    find_decoder.cache_clear()


def failures(decoder, circuit=None):
    return WholeDecoding(circuit or memory(3, 0.01), decoder).failures(0, 512, slice(None))


@pytest.mark.parametrize("name", ["ready", "one", "two:second", "OneWord", "FilesOnly"])
def test_each_way_to_name_a_decoder(name):
    expected = failures(PLAIN)
    assert expected.any()
    assert np.array_equal(failures(f"theirs:{name}"), expected)


def test_sinters_vacuous_decoder_does_worse():
    assert failures("vacuous").sum() > 2 * failures(PLAIN).sum()


@pytest.mark.parametrize(("name", "package"), decoders._PACKAGES.items())
def test_sinters_other_decoders(name, package):
    pytest.importorskip(package)
    assert failures(name).sum() < 2 * failures(PLAIN).sum()


def test_more_than_64_observables_fit_a_word():
    piece = Piece(1)
    for x in range(40):
        piece.patch((x, 0))
    circuit = build_circuit(piece.layout(), 3, NoiseModel.uniform(1e-3))
    expected = failures(PLAIN, circuit)
    assert circuit.num_observables == 80
    assert 20 < expected.sum() < 400
    assert np.array_equal(failures("theirs:OneWord", circuit), expected)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("magic", "unknown decoder 'magic'; choose from .*pymatching.*module:attribute"),
        (None, "unknown decoder None"),
        ("fusion_blossom", "not installed; run pip install fusion_blossom"),
        ("no_such_module:x", "cannot be loaded: ModuleNotFoundError"),
        (":", "cannot be loaded"),
        ("theirs:missing", "cannot be loaded: AttributeError"),
        ("theirs:number", "not a sinter.Decoder"),
        ("theirs:two", "theirs:two:first, theirs:two:second"),
        ("theirs:two:third", "must name one entry"),
        ("theirs:ready:key", "no dictionary"),
        ("theirs:Broken", "refused the error model: RuntimeError: out of order"),
        ("theirs:Misshapen", r"shape \(1, 1\), not \(512, 1\)"),
    ],
)
def test_bad_decoders_are_refused(name, message, monkeypatch):
    monkeypatch.setattr(decoders, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=message):
        failures(name)
