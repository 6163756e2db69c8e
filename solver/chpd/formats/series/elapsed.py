"""Columns that count the time since a start, as loggers and simulations write them."""

import re

import numpy as np

from chpd.case import InputError
from chpd.case.case import Array
from chpd.formats.notes import Notes, Question
from chpd.formats.series.layout import column_kind
from chpd.formats.series.stamps import DAY
from chpd.formats.tables.numbers import written
from chpd.formats.tables.table import Column, Table, cell_text, simple
from chpd.formats.tables.units import seconds_in

TIME_UNITS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
_HEADER = re.compile(
    r"(?:(?:elapsed|simulation|sim|run|test|rel|relative|lauf|mess|versuchs)[\W_]*)?(?:time|zeit|tid|temps|t|elapsed)"
    r"(?:[\W_]*(?:in[\W_]+)?([a-z]+))?\W*|\W*(seconds|secs?|sekunden|minutes|minuten|hours|stunden)\W*"
)
_BRACKETED = re.compile(r"[\[(](\w+)[\])]")
_ROW_NUMBER = re.compile(r"column1|index|idx|id|nr?o?|row|unnamed0|lfdnr|month|monat|week|")
_DURATION = re.compile(r"(-?)(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_USUAL_COUNTS = (
    48,
    92,
    96,
    100,
    144,
    288,
    35_040,
    35_136,
)  # of rows that only number the steps of a day or year


def stated_seconds(column: Column) -> float | None:
    """The unit in which a header says that its column counts."""
    header = column.header.lower()
    found = _HEADER.fullmatch(header)
    words = (
        [found[1] or found[2] or ""]
        if found
        else _BRACKETED.findall(header) + re.findall(r"[a-z]+", header)[-1:]
    )
    return next(filter(None, map(seconds_in, words)), None)


def is_elapsed(column: Column) -> bool:
    """A column whose header leaves a doubt must rise: T may hold temperatures."""
    if _durations(column) is not None:
        return True
    found = _HEADER.fullmatch(column.header.lower())
    is_named = found and (not found[1] or seconds_in(found[1]))
    in_time = any(map(seconds_in, _BRACKETED.findall(column.header)))
    if not (is_named or in_time) or column_kind(column.cells) != "number":
        return False
    if is_named and not re.match(r"t(?![aei])", column.header, re.I):
        return True
    texts = [cell_text(cell).replace(",", ".") for cell in column.cells[:200]]
    start = np.array([float(text) for text in texts if re.fullmatch(r"-?\d+(\.\d+)?", text)])
    is_temperature = not in_time and column.header.startswith("T") and not (len(start) and start[0] == 0)
    return bool(len(start) > 1 and (np.diff(start) > 0).all() and not is_temperature)


def elapsed_columns(table: Table) -> list[Column]:
    """Those that say so, or else a first column that counts up evenly from the start."""
    if named := [column for column in table.columns if is_elapsed(column)]:
        return named
    first, *others = table.columns
    if (
        first.unit
        or _ROW_NUMBER.fullmatch(simple(first.name))
        or all(column_kind(item.cells) != "number" for item in others)
    ):
        return []
    start = np.array([number.value for cell in first.cells[:20] if (number := written(cell))])
    steps = np.diff(start)
    return (
        [first]
        if len(start) > 3 and steps[0] > 0 and start[0] <= steps[0] and np.allclose(steps, steps[0])
        else []
    )


def elapsed_seconds(table: Table, column: Column, unit: str | None, notes: Notes) -> Array | None:
    """NaN in a row that has none. None if the column only numbers hours or the rows of a day."""
    if (durations := _durations(column)) is not None:
        return durations
    if column_kind(column.cells) != "number":
        raise InputError(
            f"{table.name}: the column '{column.header}' holds no dates or times. Choose another."
        )
    if unit and not seconds_in(unit):
        raise Question(f"There is no unit of time '{unit}'.", "time_unit", TIME_UNITS)
    numbers = table.numbers.column(column.cells, table.place(column))
    counts = np.array([number.value if number else np.nan for number in numbers])
    known = counts[~np.isnan(counts)]
    in_cells = next((seconds_in(number.unit) for number in numbers if number and number.unit), None)
    size = seconds_in(unit) if unit else stated_seconds(column) or in_cells
    numbers_rows = known[0] in (0, 1) and bool((np.diff(known) == 1).all())
    if not size and numbers_rows and len(known) in _USUAL_COUNTS:
        return None
    size = size or _likely_seconds(table, column, known, numbers_rows, notes)
    if size >= 3600 and numbers_rows and known[0] == 1:
        notes.assumed.append(f"'{column.header}' counts from 1: its first row begins at midnight.")
        counts -= 1
    if not np.abs(known).max() * size < 3000 * DAY:
        raise Question(f"{table.place(column)} would span more than 3,000 days.", "time_unit", TIME_UNITS)
    seconds: Array = counts * size
    return np.round(seconds, 0 if size > 1 and np.abs(np.diff(known)).min(initial=1) * size >= 5 else 3)


def _likely_seconds(table: Table, column: Column, counts: Array, numbers_rows: bool, notes: Notes) -> float:
    """The unit in which the rows fill a day or a year, or seconds for steps as long as a meter's."""
    step = float(np.median(np.abs(np.diff(counts)))) if len(counts) > 1 else 0.0
    span = np.ptp(counts) + step
    hours = (23, 24, 25, 168, 8760, 8784) if numbers_rows else (24, 8760, 8784)
    fitting = [
        unit for unit in ("s", "min", "h") if np.isclose(span * (seconds_in(unit) or 0) / 3600, hours).any()
    ]
    if not fitting and step < 300:
        raise Question(f"{table.place(column)} counts time, and names no unit.", "time_unit", TIME_UNITS)
    unit = fitting[0] if fitting else "s"
    notes.assumed.append(f"'{column.header}' names no unit: it counts {TIME_UNITS[unit]}.")
    return seconds_in(unit) or 1


def _durations(column: Column) -> Array | None:
    """Of a stopwatch, whose hours run past 24 or begin below 0."""
    ends = [_DURATION.fullmatch(cell_text(cell)) for cell in column.cells[:3] + column.cells[-10:]]
    if not any(ends[:3]) or not any(
        found and (found[1] or int(found[2]) * 60 + int(found[3]) > 1440) for found in ends
    ):
        return None
    parts = (_DURATION.fullmatch(cell_text(cell)) for cell in column.cells)
    seconds = np.array(
        [
            (int(found[2]) * 3600 + int(found[3]) * 60 + float(found[4] or 0)) * (-1 if found[1] else 1)
            if found
            else np.nan
            for found in parts
        ]
    )
    steps = np.diff(seconds[~np.isnan(seconds)])
    return (
        seconds if (steps > 0).all() and steps.max(initial=0) <= 3 * np.median(steps) else None
    )  # else a slip
