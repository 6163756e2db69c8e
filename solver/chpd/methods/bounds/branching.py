"""The nested partition of one step's ranges."""

import heapq
from collections.abc import Callable
from dataclasses import replace

from chpd.case.case import Array
from chpd.methods.bounds.cells import Cell
from chpd.model.program import Box

_MEMORY = 0.8  # of the running mean of what a split gains


class Partition:
    """Cells that together hold every point of a program. The lowest of their bounds is the program's."""

    def __init__(self, cells: list[Cell], ceiling: float) -> None:
        """Cells whose bound reaches the ceiling are dropped, so the partition's bound never passes it."""
        self._ceiling, self._splits = ceiling, 0
        self._cells: list[Cell] = []
        self.bound = -float("inf")
        self._add(cells)
        self._gain = 0.1 * (ceiling - self.bound)

    @property
    def promise(self) -> float:
        """What the next split is expected to gain; 0 if there is nothing left to split."""
        first = self._cells[:1]  # another thread may be taking it
        if not first or first[0].split is None:
            return 0.0
        return self._gain + 0.02 * (self._ceiling - self.bound) / (1 + self._splits)

    @property
    def point(self) -> Array | None:
        """The relaxed point of the cell with the lowest bound."""
        return self._cells[0].point if self._cells else None

    def lowest_points(self, count: int) -> list[Array]:
        return [cell.point for cell in heapq.nsmallest(count, self._cells) if cell.point is not None]

    def refine(self, assess: Callable[[list[Box]], list[Cell]]) -> None:
        """Cut the cell with the lowest bound in two."""
        cell, before = self._cells[0], self.bound
        assert cell.split is not None
        (variable, place), lower, upper = cell.split, cell.box.copy(), cell.box.copy()
        lower.high[variable] = upper.low[variable] = place
        halves = assess([lower, upper])
        heapq.heappop(self._cells)
        self._add(halves)
        self._splits += 1
        self._gain = _MEMORY * self._gain + (1 - _MEMORY) * (self.bound - before)

    def _add(self, cells: list[Cell]) -> None:
        for cell in cells:
            if cell.bound < self._ceiling:
                heapq.heappush(self._cells, replace(cell, bound=max(cell.bound, self.bound)))
        self.bound = self._cells[0].bound if self._cells else self._ceiling
