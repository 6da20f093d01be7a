"""The processes that share a run, as one of them sees it. Each has a block of the grid."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from airshed.core.block import Block
from airshed.core.grid import Grid

Item = TypeVar("Item")


class Team:
    """A process that is alone. `model/mpi.py` has the team of several.

    Every member must make the same calls in the same order.
    """

    size, is_first = 1, True

    def split(self, grid: Grid) -> "tuple[Team, Block]":
        """The team laid out over this grid, and this member's block."""
        return self, Block.of(grid)

    def neighbours(self, axis: int) -> tuple[bool, bool]:
        """Whether the grid goes on beyond the block's low end, and beyond its high end."""
        return False, False

    def trade(self, axis: int, field: NDArray[Any], received: NDArray[Any], depth: int = 1) -> None:
        """Give each neighbour the cells that lie this deep in `field`, counted from its side.

        What it gives goes in that end of `received`, which has length two on the axis.
        """

    def any(self, flag: bool) -> bool:
        return flag

    def gather(self, item: Item) -> list[Item]:
        """Every member's item, for the first member; nothing for the others."""
        return [item]

    def from_first(self, work: Callable[[], Item]) -> Item:
        """The first member does the work, and every member gets its result."""
        return work()

    def beyond(
        self, axis: int, field: NDArray[Any], outside: NDArray[Any], depth: int = 1
    ) -> NDArray[Any]:
        """A field in the cells this far beyond the block; `outside` where the domain ends."""
        if not any(self.neighbours(axis)):
            return outside
        found = np.array(outside, order="C")
        self.trade(axis, field, found, depth)
        return found


ALONE = Team()
