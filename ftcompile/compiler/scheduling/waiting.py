"""How far a blocked merge looks for a route, and when it gives up."""

from ftcompile.compiler.scheduling.board import Board, Terminal
from ftcompile.compiler.scheduling.routing import Box
from ftcompile.errors import RoutingError

_FIRST_MARGIN = 3
"""Tiles by which a route may stray outside its patches' box. It doubles as the merge waits."""


class SearchArea:
    """The part of the chip in which a merge of some patches may be routed."""

    def __init__(
        self, board: Board, terminals: list[Terminal], quiet_from: int, margin: int = _FIRST_MARGIN
    ) -> None:
        """Nothing is scheduled after step `quiet_from`, so waiting longer cannot help."""
        self._board = board
        self._terminals = terminals
        self._tiles = [patch.tile for patch, _ in terminals]
        self._quiet_from = quiet_from
        self._margin = max(margin, _FIRST_MARGIN)
        self._waited = 0
        """The steps that have failed since the area was last widened."""
        self.box: Box = board.router.box(self._tiles, self._margin)
        self.ports = board.ports(self.box, terminals)

    def widen(self) -> None:
        """Double the margin. Masks that were made for the old `box` no longer fit."""
        if not self.box.whole:
            self._margin *= 2
            self._waited = 0
            self.box = self._board.router.box(self._tiles, self._margin)
            self.ports = self._board.ports(self.box, self._terminals)

    def cover(self, tiles: int) -> bool:
        """Widen the area until it holds one of the chip's tiles in a mask. False if it is empty."""
        if not tiles:
            return False
        while not self.box.whole and not (tiles >> self.box.offset) & self.box.mask:
            self.widen()
        return True

    def is_last_chance(self, step: int) -> bool:
        """Whether neither a later step nor a wider area could offer more room."""
        return step > self._quiet_from and self.box.whole

    def wait(self, step: int, need: str | None) -> None:
        """Note that a step has failed. Widen the area once it has waited half its margin.

        `need` names what is being routed. If it is given, failing on an idle chip is an error.
        """
        self._waited += 1
        if need and self.is_last_chance(step):
            chip = self._board.chip
            where = " and ".join(map(chip.describe, self._tiles[:2]))
            raise RoutingError(
                f"floorplan {chip.floorplan.name}: even with nothing else running, there is no "
                f"room for {need} from the patch {where}; add routing or ancilla tiles"
            )
        if step > self._quiet_from or 2 * self._waited >= self._margin:
            self.widen()
