"""Merged cells. A file holds the value in the first of them, and the reader of the sheet sees it in all."""

from collections.abc import Iterable

from chpd.formats.limits import MAX_CELLS, check_cells
from chpd.formats.tables import Cell
from chpd.formats.tables.numbers import written

Merge = tuple[tuple[int, int], tuple[int, int]]  # the first and the last row and column, from 0


def unmerge(rows: list[list[Cell]], merges: Iterable[Merge]) -> None:
    """Repeat each value downwards, and a number also across.

    Text that is merged across is a title or the name of a group of columns, and stays in its first place.
    A row with no value of its own only makes the row above it taller, and stays empty.
    """
    filled: dict[int, bool] = {}
    work = 0
    for (top, left), (bottom, right) in merges:
        if top >= len(rows) or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        bottom = min(bottom, len(rows) - 1)
        is_value = written(value) and sum(cell != "" for cell in rows[top][:50]) > 1
        right = min(right, len(rows[top]) - 1) if is_value else left
        if (work := work + (bottom - top + 1) * (right - left + 1)) > MAX_CELLS:
            check_cells("A sheet with merged cells", work)
        for number in range(top, bottom + 1):
            row = rows[number]
            if number not in filled:
                filled[number] = any(cell != "" for cell in row)
            if filled[number]:
                row += [""] * (right + 1 - len(row))
                row[left : right + 1] = [value] * (right + 1 - left)
