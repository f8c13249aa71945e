"""Every script of examples/benchmarks/ runs to its end, at a tiny size.

Scripts rewrite pages and keep their results, so each runs in a copy of the checkout.
"""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDER = Path("examples/benchmarks")


class Tiny:
    """How to run a script small: its arguments, and other values for its top-level constants.

    `needs` names optional packages. With `may_miss`, status 1 is allowed too: a tiny sample cannot
    be held to the script's tolerance.
    """

    def __init__(self, arguments="", *, needs=(), may_miss=False, **constants):
        self.arguments = arguments.split()
        self.needs = needs
        self.statuses = (0, 1) if may_miss else (0,)
        self.constants = constants


ADDER = "gidney:n=2"
TINY = {
    "algorithms": Tiny(),  # From the stored rows.
    "arithmetic": Tiny(QUALTRAN={"less-than:n=4": 4}, LAID_OUT=[ADDER], WIDE=ADDER),
    "build_adders": Tiny(WIDTHS=(16,)),
    "choose_time": Tiny("1"),
    "cnot_peers": Tiny("1000", needs=("tqec", "bloq"), CASES=[("z", 3)], FAST_REPEATS=1),
    "counts_forecast": Tiny(FITTED_ON=[ADDER], HELD_OUT=["gidney:n=6"]),
    "estimate_steps": Tiny(f"{ADDER} --budget 1e-3 --workers 1", STEP=8),
    "export_formats": Tiny(ADDER, FRAMES=2),
    "extrapolation": Tiny(),
    "large_simulation": Tiny("gidney:n=1 3 1e-3 64"),
    "long_planting": Tiny("--runs 1 --fit uniform-correlated", DISTANCES=(3,)),
    "oversized_inputs": Tiny(MILLION=10),
    "predictions": Tiny("GHZ -d 3 --errors 20 --workers 1", may_miss=True),
    "read_qasm": Tiny("100"),
    "recovery": Tiny("1", NUMBERS={}, RANDOM_GATES=100, READ_BACK=ADDER, AS_BUILT=ADDER),
    "ripple_or_lookahead": Tiny(
        "--workers 1",
        SUPPLIES={"cultivation": "Cultivation"},
        RADICES={2: (2,)},
        DECODER_WIDTHS=(2,),
        SLOWER_REACTIONS=("3 us",),
        LIMITED_WIDTH=2,
        LIMITS=(250_000,),
        OTHERS=(),
        QDK={2: 1},
    ),
    "rotations": Tiny("plain", needs=("pygridsynth",), SIDE=1, STEPS=2, FOURIER_QUBITS=2, ANGLES=1),
    "rounds": Tiny("--errors 5 --planted 1024", may_miss=True),
    "scaling": Tiny("--appends 2 --toffolis 40"),
    "search": Tiny(TUNED_ON=[(ADDER, {"effort": 0})], HELD_OUT=[]),
    "shor": Tiny(),  # From the stored rows.
    "stim_build": Tiny("--decoders", DECODERS=[("gidney:n=1", 3)]),
    "stim_distance": Tiny("gidney:n=1"),
    "true_states": Tiny(CASES=[(ADDER, "cultivation", 7, 1e-3, {"replays": 10})]),
    "verify_layouts": Tiny(TIMED=[ADDER], MUTATED={"gidney:n=3": 1}, WIDE=["gidney:n=4"], RARE={}),
    "volumes": Tiny(
        "--only adders chips times",
        PRICED=[ADDER],
        UNPRICED=[],
        BLOCK=ADDER,
        CHIPS=[(6, 150)],
        RANDOM_GATES=[50],
    ),
    "window_agreement": Tiny(CASES=[(ADDER, 3, 1e-3, "pymatching", 64)]),
    "worker_pool": Tiny("--runs 2"),
}
IMPORTED_BY_OTHERS = {"pages", "standard_memory"}


def with_constants(source, constants):
    """The source, with each constant set again right after its own assignment."""
    statements = []
    unseen = dict(constants)
    for statement in ast.parse(source).body:
        statements.append(statement)
        if not isinstance(statement, ast.Assign | ast.AnnAssign):
            continue
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and node.id in unseen:
                statements += ast.parse(f"{node.id} = {unseen.pop(node.id)!r}").body
    assert not unseen, f"the script has no constant {', '.join(unseen)}"
    return ast.unparse(ast.Module(statements, []))


def test_every_script_has_a_tiny_run():
    scripts = {path.stem for path in (ROOT / FOLDER).glob("*.py")}
    assert scripts - IMPORTED_BY_OTHERS == set(TINY), "give each script a line in TINY"
    for name, tiny in TINY.items():
        with_constants((ROOT / FOLDER / f"{name}.py").read_text(encoding="utf-8"), tiny.constants)


def test_a_constant_is_replaced_and_a_missing_one_is_noticed():
    variables = {}
    exec(with_constants("A, B = 1, 2\nC = A + B", {"B": 10}), variables)
    assert variables["C"] == 11
    with pytest.raises(AssertionError, match="no constant D"):
        with_constants("A = 1", {"D": 1})


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the scripts measure memory as Linux does")
@pytest.mark.parametrize("name", TINY)
def test_a_script_runs(name, tmp_path):
    tiny = TINY[name]
    for package in tiny.needs:
        pytest.importorskip(package)
    for folder in ("docs", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    script = tmp_path / FOLDER / f"{name}.py"
    source = with_constants(script.read_text(encoding="utf-8"), tiny.constants)
    script.write_text(source, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, script, *tiny.arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert "Traceback" not in done.stderr, done.stderr[-3000:]
    assert done.returncode in tiny.statuses, done.stderr[-3000:]
