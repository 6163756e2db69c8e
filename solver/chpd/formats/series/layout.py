"""Where a sheet's rows of data begin, and sheets with a column for each hour or day."""

import re
from collections import Counter
from itertools import zip_longest

from chpd.formats.series.stamps import interval
from chpd.formats.tables import Cell
from chpd.formats.tables.numbers import is_missing, written
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.table import HEADER_SEARCH_ROWS, Column, Table, cell_text, is_blank, make_table

PERIOD = re.compile(r"(?:h|he|hour|hr|stunde|q|period|t)? ?(\d{1,3})(?:\.0)? ?[abh]?", re.I)
_MOST_SERIES_IN_ROWS = 12


def cell_kind(cell: Cell) -> str:
    if is_missing(cell):
        return ""
    if isinstance(cell, str) and interval(cell):
        return "time"
    return "number" if written(cell) else "text"


def column_kind(cells: list[Cell]) -> str:
    """What most of a column's filled cells are."""
    filled = [cell for cell in cells if cell != ""]
    sample = filled[:: max(1, len(filled) // 40)]
    kinds = Counter(filter(None, map(cell_kind, sample))) or Counter(
        filter(None, map(cell_kind, list(dict.fromkeys(filled))[:40]))
    )
    return kinds.most_common(1)[0][0] if kinds else ""


def series_table(sheet: Sheet, decimal: str | None) -> Table | None:
    """The data begins at the first row that is like the rows further down."""
    filled = [number for number, row in enumerate(sheet.rows) if not is_blank(row) and not _is_comment(row)]
    lower = [sheet.rows[number] for number in filled[(len(filled) + 1) // 3 :]]
    lower = lower[:: max(1, len(lower) // 60)]
    width = max(map(len, lower), default=0)
    kinds = [column_kind([row[place] for row in lower if place < len(row)]) for place in range(width)]
    if "number" not in kinds:
        return None
    if len(filled) <= _MOST_SERIES_IN_ROWS and kinds.count("number") >= 23 and _runs_across(lower[-1]):
        across = zip_longest(*(sheet.rows[number] for number in filled), fillvalue="")
        return series_table(Sheet(f"{sheet.name} (read across)", [list(row) for row in across]), decimal)
    fits = [_is_data(sheet.rows[number], kinds) for number in filled[: HEADER_SEARCH_ROWS + 1]]
    first = next((row for row, fit in enumerate(fits) if fit and all(fits[row + 1 : row + 2])), None)
    if first is None:
        return None
    while first >= 2 and fits[first - 2] and not fits[first - 1] and (first == 2 or width == 1):
        first -= 2  # a fault in the second row of data
    while first and _has_mistyped_time(sheet.rows[filled[first - 1]], kinds):
        first -= 1
    if first >= 2 and _has_faulty_value(sheet.rows[filled[first - 2]], sheet.rows[filled[first - 1]], kinds):
        first -= 1
    return make_table(sheet, _header_rows(sheet, filled[first], kinds), filled[first:], decimal)


def _runs_across(row: list[Cell]) -> bool:
    return all(cell_kind(cell) != "time" for cell in row)


def _has_mistyped_time(row: list[Cell], kinds: list[str]) -> bool:
    """Such a row must not pass for the header."""
    pairs = list(zip(row, kinds, strict=False))
    has_time = any(kind == "time" and re.match(r"\d+[-./:]\d", cell_text(cell)) for cell, kind in pairs)
    return has_time and any(kind == cell_kind(cell) == "number" for cell, kind in pairs)


def _has_faulty_value(above: list[Cell], row: list[Cell], kinds: list[str]) -> bool:
    """Whether the first row below a header of words begins with a count, as the later rows do."""
    return (
        kinds[0] == cell_kind(row[0]) == "number"
        and {*map(cell_kind, above)} == {"text"}
        and len(above) == len(row)
    )


def _is_comment(row: list[Cell]) -> bool:
    return (
        isinstance(row[0], str)
        and row[0].startswith(("#", "//"))
        and not re.match(r"#[A-Z/]+\d?[!?]?$", row[0])
    )


def _is_data(row: list[Cell], kinds: list[str]) -> bool:
    found = [
        (cell_kind(cell), kind) for cell, kind in zip(row, kinds, strict=False) if kind in ("time", "number")
    ]
    if "time" in kinds:
        return ("time", "time") in found and ("text", "time") not in found
    wrong = sum(kind not in ("", "number") for kind, _ in found)
    return sum(kind == "number" for kind, _ in found) > wrong or not any(kind for kind, _ in found)


def _header_rows(sheet: Sheet, first: int, kinds: list[str]) -> list[int]:
    """Up to three rows above the data that name its columns."""
    places = [place for place, kind in enumerate(kinds) if kind == "number"]
    heads: list[int] = []
    for number in range(first - 1, max(first - 6, -1), -1):
        row = sheet.rows[number]
        if is_blank(row) and not heads:
            continue
        names = [row[place] for place in places if place < len(row) and row[place] != ""]
        if not names or len(heads) == 3 or (heads and (len(kinds) == 1 or _is_comment(row))):
            break
        heads.insert(0, number)
    return heads


def unfolded(table: Table) -> Table:
    """A table with a column for each hour, or for each day, as one long series."""
    times = [column for column in table.columns if column_kind(column.cells) == "time"]
    others = [column for column in table.columns if all(column is not time for time in times)]
    by_hour = [column for column in others if PERIOD.fullmatch(column.name) or _names(column) == "clock"]
    by_day = [column for column in others if _names(column) == "day"]
    rows = range(len(table.row_numbers))
    if times and len(by_hour) >= 23 and _kind_of_time(cell_text(times[0].cells[0])) == "day":
        cells = [
            (times[0].cells[row], column.name, column.cells[row], row) for row in rows for column in by_hour
        ]
        cells = [
            cell
            for cell in cells
            if cell[2] != "" or not re.search(r"b$|^\D*(25|9[7-9]|100)$", cell[1], re.I)
        ]
    elif len(by_day) >= 2 or (by_day and len(table.columns) == 2):
        key = (times or table.columns)[0]
        cells = [(column.name, key.cells[row], column.cells[row], row) for column in by_day for row in rows]  # type: ignore[misc]
    else:
        return table
    days, hours, values, sources = (list(part) for part in zip(*cells, strict=True))
    columns = [
        Column("Date", days, name="Date"),
        Column("Hour", hours, name="Hour"),
        Column("Value", values, name="Value"),
    ]
    return Table(table.name, columns, [table.row_numbers[row] for row in sources], table.numbers, table.above)


def _names(column: Column) -> str:
    return _kind_of_time(column.name)


def _kind_of_time(text: str) -> str:
    found = interval(text)
    return "" if not found else "clock" if found[0].day is None else "" if found[0].seconds else "day"
