"""Which branch and which part of a layout to lower."""

from dataclasses import dataclass

from ftcompile.errors import InputError
from ftcompile.support.arguments import check_number, wholes


@dataclass(frozen=True, kw_only=True)
class SkeletonOptions:
    """What to build of a layout's Clifford skeleton.

    `seed` draws each conditional operation's branch, unless `force` sets every condition.
    `steps` is (first, stop) and `window` is (left, top, right, bottom) in tiles; as in a slice,
    the upper ends are left out. `magic_error` is the chance of a logical error on each magic state
    as it enters; `ccz_error` replaces it for CCZ states.
    """

    seed: int = 0
    force: bool | None = None
    steps: tuple[int, int] | None = None
    window: tuple[int, int, int, int] | None = None
    magic_error: float = 0.0
    ccz_error: float | None = None

    def __post_init__(self) -> None:
        check_number("magic_error", self.magic_error)
        for error in (self.magic_error, self.ccz_error or 0.0):
            if not 0 <= error <= 0.5:
                raise InputError(f"the magic-state error is {error:g}; it must be 0 to 0.5")
        if self.steps is not None:
            first, stop = wholes("steps", self.steps, "first", "stop")
            if not 0 <= first < stop:
                raise InputError(f"steps {first}:{stop} hold no step; give A:B with 0 <= A < B")
        if self.window is not None:
            left, top, right, bottom = wholes(
                "window", self.window, "left", "top", "right", "bottom"
            )
            if not (0 <= left < right and 0 <= top < bottom):
                raise InputError(
                    f"the window {left}:{right},{top}:{bottom} holds no tile; "
                    "each range must be A:B with 0 <= A < B"
                )
