"""Columns of values, pasted from a spreadsheet."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from chpd.case import Case, InputError
from chpd_gui.document import edits, numbers, series
from chpd_gui.document.cells import Block
from chpd_gui.document.series import Place


def pasted(
    case: Case, block: Block, rows: Sequence[int], places: Sequence[Place], titles: Mapping[str, Place]
) -> Case:
    """Write columns into these rows and places, all or nothing. Further columns become new profiles.

    A heading over a whole horizon of values picks its series by `titles`, or names a new profile.
    """
    steps, columns = case.horizon.steps, [list(column) for column in zip_longest(*block, fillvalue="")]
    if len(block) == 1 and len(columns) == steps > 1:  # a day that was kept in a row
        columns = [block[0]]
    headed = len(columns[0]) == steps + 1 and all(_is_heading(column[0], titles) for column in columns)
    if headed:
        places = [
            titles.get(column[0].strip(), Place(column[0].strip(), is_profile=True)) for column in columns
        ]
        columns, rows = [column[1:] for column in columns], range(steps)
        if len(set(places)) < len(places):
            raise InputError("Two columns have the same heading. Give each its own.")
    if len(columns[0]) > len(rows) or (len(columns) > len(places) and len(columns[0]) != steps):
        raise InputError(
            f"There are {len(columns[0])} values for {len(rows)} steps. Paste at the first step, "
            "or change the step length or the number of steps first."
        )
    names, lists = edits.Names(case.profiles), series.lists_in(case)
    places = [*places, *(Place(names.numbered("profile "), is_profile=True) for _ in columns[len(places) :])]
    mark = numbers.decimal_mark(cell for column in columns for cell in column)
    new = {}
    for place, column in zip(places, columns, strict=False):
        values = dict(enumerate(lists.get(place, ()) if len(column) < steps else ()))
        values |= {
            row: _number(case, place, row, cell, mark) for row, cell in zip(rows, column, strict=False)
        }
        if len(values) <= max(values):
            raise InputError(f"'{place.field}' has no values before that step. Fill its rows from the top.")
        new[place] = tuple(values[row] for row in range(len(values)))
    return series.with_series(case, new)


def _is_heading(cell: str, titles: Mapping[str, Place]) -> bool:
    return cell.strip() in titles or bool(re.search(r"[^\W\deE]", cell))


def _number(case: Case, place: Place, row: int, cell: str, mark: str) -> float:
    where = f"'{place.element or place.field}', row {row + 1} ({case.horizon.clock(row)})"
    if not cell.strip():
        raise InputError(f"{where} is blank. Give a number in every row.")
    try:
        return numbers.parse(cell, mark=mark)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
