"""Compile quantum circuits to verified surface-code layouts, then price, simulate and export them.

The names listed here are the whole public API. Each is imported when first used.
"""

import ast
from importlib import import_module
from pkgutil import get_data
from typing import TYPE_CHECKING, Any

from ftcompile.support import notebook

if TYPE_CHECKING:
    from ftcompile.adders.comparison import AdderCost as AdderCost
    from ftcompile.api.builder import Builder as Builder
    from ftcompile.api.calibrate import CalibrateOptions as CalibrateOptions
    from ftcompile.api.calibrate import calibrate as calibrate
    from ftcompile.api.choose import choose as choose
    from ftcompile.api.compare import compare as compare
    from ftcompile.api.compile import compile as compile
    from ftcompile.api.compile import compile_blocks as compile_blocks
    from ftcompile.api.count import count as count
    from ftcompile.api.estimate import estimate as estimate
    from ftcompile.api.export import export as export
    from ftcompile.api.load import load as load
    from ftcompile.api.options.simulate import SimulateOptions as SimulateOptions
    from ftcompile.api.program_builder import ProgramBuilder as ProgramBuilder
    from ftcompile.api.simulate import simulate as simulate
    from ftcompile.api.simulate_patches import simulate_patches as simulate_patches
    from ftcompile.api.sweep import sweep as sweep
    from ftcompile.api.to_qasm import to_qasm as to_qasm
    from ftcompile.api.to_stim import to_stim as to_stim
    from ftcompile.api.to_svg import to_svg as to_svg
    from ftcompile.api.to_tqec import to_tqec as to_tqec
    from ftcompile.api.verify import verify as verify
    from ftcompile.checks.report import Verification as Verification
    from ftcompile.circuits.circuit import Addition as Addition
    from ftcompile.circuits.circuit import Circuit as Circuit
    from ftcompile.circuits.counts import Counts as Counts
    from ftcompile.circuits.program import Block as Block
    from ftcompile.circuits.program import Program as Program
    from ftcompile.compiler.options import CompileOptions as CompileOptions
    from ftcompile.errors import InputError as InputError
    from ftcompile.layout.floorplan import Floorplan as Floorplan
    from ftcompile.layout.model import Layout as Layout
    from ftcompile.layout.program_layout import ProgramLayout as ProgramLayout
    from ftcompile.layout.supply import Supply as Supply
    from ftcompile.physical.patch_level.hotspots import PatchLevelResult as PatchLevelResult
    from ftcompile.physical.patch_level.true_results import TrueStateResult as TrueStateResult
    from ftcompile.physical.sampling.results import SimulationResult as SimulationResult
    from ftcompile.resources.error_models.calibrated import Calibration as Calibration
    from ftcompile.resources.error_models.calibrated import load_calibration as load_calibration
    from ftcompile.resources.error_models.calibrated import save_calibration as save_calibration
    from ftcompile.resources.hardware.machine import Hardware as Hardware
    from ftcompile.resources.hardware.machine import load_hardware as load_hardware
    from ftcompile.resources.results.choice import Choice as Choice
    from ftcompile.resources.results.estimate import Estimate as Estimate


def _homes() -> dict[str, str]:
    """The module of each name, read from the imports above, which only a type checker runs."""
    tree = ast.parse(get_data(__name__, "__init__.py") or b"")
    block = next(node for node in tree.body if isinstance(node, ast.If))
    imports = [node for node in block.body if isinstance(node, ast.ImportFrom)]
    return {alias.name: str(node.module) for node in imports for alias in node.names}


def _public(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ftcompile' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*sorted(_HOMES), "__version__"]


__version__ = "0.1.0"
_HOMES = _homes()
notebook.pictures["Layout"] = lambda layout: _public("to_svg")(layout)

if not TYPE_CHECKING:  # Hidden, so that a type checker still reports a misspelt name.
    __all__ = sorted(_HOMES)
    __getattr__ = _public
