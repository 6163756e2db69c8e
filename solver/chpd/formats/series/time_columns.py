"""The clock time of each row, from whichever columns hold it."""

import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from chpd.case import InputError
from chpd.case.case import Array
from chpd.formats.notes import Notes, Question, listed
from chpd.formats.series import zones
from chpd.formats.series.elapsed import elapsed_columns, elapsed_seconds, is_elapsed, stated_seconds
from chpd.formats.series.layout import PERIOD, column_kind
from chpd.formats.series.options import SeriesOptions
from chpd.formats.series.stamps import DAY, Stamp, day_of, interval, midnight, settle_days
from chpd.formats.tables import Cell
from chpd.formats.tables.numbers import written
from chpd.formats.tables.table import Column, Table, cell_text, simple

_TIME_WORD = re.compile(
    r"time|dat[eoau]|zeit|stamp|^tid|^aika|epoch|^(day|tag|ts|t|utc|mtu|start|von|from)$|时间|日期"
)
_PERIOD_WORD = re.compile(
    r"hour|stunde|^(he|hr|h|hh|std|t|time|timme|tunti|heure|hora|ora|godzina|uur|step|zeit|uhrzeit)$|period|interval|quarter"
)
_END_WORD = re.compile(r"\b(end|ending|ende|to|until|bis|til|till|fin|he)\b")
_PARTS = (
    "year|yyyy|yr|jahr|år|vuosi|année",
    "month|mm|mo|monat|måned|månad|kuukausi|mois",
    "day|dd|dy|tag|dag|päivä|jour",
)
_SPREADSHEET_1970 = 25_569  # days


@dataclass
class Clocks:
    """Clock times as seconds since 1970; NaN in a row that has none."""

    starts: Array
    offsets: Array  # from UTC, where the row states one
    lengths: Array  # where the row states its end
    columns: list[Column] = field(default_factory=list)
    zone: str | None = None
    numbers: Array | None = None  # of the period within its day, from 0, where the file counts periods
    dated: bool = False


def read_clocks(table: Table, options: SeriesOptions, notes: Notes) -> Clocks | None:
    """None if the table has no times."""
    chosen = table.find(options.time_column, "time_column") if options.time_column else None
    timed = [column for column in map(_as_times, table.columns) if column]
    if chosen and all(chosen.header != column.header for column in timed):
        if not _is_time_of_day(table, chosen, timed):
            return _counted_time(table, [chosen], options, notes)
        timed = [column for column in timed if _sample(column).day]
    elif not timed and not _from_parts(table):
        return _counted_time(table, elapsed_columns(table), options, notes)
    if options.time_unit:
        notes.left_out.append("The unit of time, since the file has dates or clock times.")
    if chosen:
        timed.sort(key=lambda column: column.header != chosen.header)
    else:
        timed.sort(key=lambda column: (marks_end(column), _zone_of(column, table) != "UTC"))
    dated = [column for column in timed if _sample(column).day] or _from_parts(table)
    clocked = [column for column in timed if not _sample(column).day]
    if not dated and not clocked:
        return None
    clocked = clocked or [column for column in map(_as_clock, table.columns) if column]
    main = (dated or clocked)[0]
    clocks = _read(table, main, options)
    if dated and chosen and clocked and clocked[0].header == chosen.header:
        clocks.starts, clocks.lengths = clocks.starts // DAY * DAY, clocks.lengths * np.nan
    clocks.dated = bool(dated)
    if not dated:
        clocks.starts = _running_on(clocks.starts) + midnight(first_day(table, options, notes))
    elif not np.nansum(clocks.starts % DAY) and not np.nansum(clocks.lengths % DAY):
        _add_time_of_day(table, clocks, clocked, options)
    _add_second_column(table, clocks, dated[1:] + clocked, options, notes)
    if not chosen and (others := [item.header for item in dated[1:] if not marks_end(item)]):
        notes.assumed.append(f"The times are those in '{main.header}'. Others: {listed(others, 4)}.")
    clocks.zone = clocks.zone or next(
        filter(None, (_zone_of(column, table) for column in clocks.columns)), None
    )
    return clocks


def _is_time_of_day(table: Table, column: Column, timed: list[Column]) -> bool:
    """Whether a column of numbers completes one of bare dates."""
    has_dates = any(_sample(other).day and not _sample(other).seconds for other in timed) or _from_parts(
        table
    )
    periods = _period_column(table, timed)
    return bool(has_dates and (_as_clock(column) or (periods and periods.header == column.header)))


def marks_end(column: Column) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", column.header).lower()
    return bool(_END_WORD.search(words)) and not re.search(r"\b(from|von|start)\b", words)


def first_day(table: Table, options: SeriesOptions, notes: Notes, span: float = 0) -> date:
    """Of a table with no dates: the one in its title, or the user's. A whole year begins on 1 January."""
    words = [word for row in table.above for cell in row for word in cell_text(cell).split()]
    days = {found[0].day for word in words[:500] if (found := interval(word.strip("(),"))) and found[0].day}
    if options.day is None and len(days) == 1:
        (time,) = settle_days(days, options.date_order, table.name).values()
        notes.assumed.append(
            f"The rows have no dates: they begin on {day_of(time)}, the date above the table."
        )
        return day_of(time)
    if options.day is None:
        raise Question(f"{table.name} has no dates: on which day does it begin?", "day", ["YYYY-MM-DD"])
    day = options.day.replace(month=1, day=1) if 364 * DAY < span <= 366 * DAY else options.day
    notes.assumed.append(f"The rows have no dates: they begin on {day}.")
    return day


def _zone_of(column: Column, table: Table) -> str | None:
    """From the header, or from comments such as "time in UTC" and "Time zone: CET"."""
    above = " ".join(cell_text(cell) for row in table.above for cell in row)[:20_000]
    subjects = (rf"(?<!\w){re.escape(column.name)}", "(?:time ?zone|zeitzone|times?(?: are)?)")
    said = (
        found for subject in subjects for found in re.findall(rf"{subject}(?: in|:|=)? +(\S+)", above, re.I)
    )
    return next(filter(None, map(zones.stated_zone, [column.header, *said])), None)


def _sample(column: Column) -> Stamp:
    found = (interval(cell) for cell in column.cells if isinstance(cell, str))
    return next((times[0] for times in found if times), Stamp(None, None))


def _as_times(column: Column) -> Column | None:
    """The column, with spreadsheet day numbers and Unix times as text; None if it holds no times."""
    kind = column_kind(column.cells)
    if kind != "number" or column.unit:
        return column if kind == "time" and not is_elapsed(column) else None
    start = np.array([number.value for cell in column.cells[:30] if (number := written(cell))])
    steps = np.abs(np.diff(start))
    evenly = len(steps) > 2 and 0 < steps.max() <= 1 and np.ptp(steps) < 1e-4 and 36_000 < start[0] < 55_000
    if not len(start) or not (evenly or _TIME_WORD.search(simple(column.name))):
        return None
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", cell_text(float(start[0]))):
        return Column(column.header, [cell_text(cell) for cell in column.cells], name=column.name)
    for low, high, scale, origin in (
        (2e4, 1e5, DAY, _SPREADSHEET_1970),
        (3e8, 7e9, 1, 0),
        (3e11, 7e12, 1e-3, 0),
    ):
        counts_seconds = origin and (stated_seconds(column) or (len(steps) and np.median(steps) > 31))
        if low < start[0] < high and not counts_seconds:
            rounding = 60 if origin and np.all(np.abs((start * 1440 + 0.5) % 1 - 0.5) < 0.1) else 1
            cells = [
                f"{zones.naive(round((number.value - origin) * scale / rounding) * rounding)}{'' if origin else 'Z'}"
                if (number := written(cell)) and low < number.value < high
                else cell
                for cell in column.cells
            ]
            return Column(column.header, cells, name=column.name)
    return None


def _as_clock(column: Column) -> Column | None:
    """Times of day that look like numbers: 13.30, 1330, or a spreadsheet's share of a day."""
    if column.unit or not re.fullmatch(r"time|zeit|uhrzeit|tid|kl|klo|hhmm|hour|heure", simple(column.name)):
        return None
    numbers = [number.value if (number := written(cell)) else None for cell in column.cells]
    known = np.array([number for number in numbers if number is not None])
    if len(known) < 3 or known.min() < 0 or known.max() > 2400:
        return None
    dotted = all(re.fullmatch(r"\d\d?\.[0-5]\d", cell_text(cell)) for cell in column.cells[:30])
    factor = 100 if dotted else 1

    def minutes(number: float) -> int:
        hours, rest = divmod(round(number * factor), 100)
        return round(number * 1440) if known.max() <= 1 and not dotted else hours * 60 + rest

    is_share = known.max() <= 1 and (known % 1).any()
    if not (dotted or is_share or (known.max() > 300 and (known % 100 < 60).all())):
        return None
    cells: list[Cell] = ["" if n is None else f"{minutes(n) // 60:02}:{minutes(n) % 60:02}" for n in numbers]
    return Column(column.header, cells, name=column.name)


def _named(table: Table, pattern: str) -> Column | None:
    return next((column for column in table.columns if re.fullmatch(pattern, simple(column.name))), None)


def _from_parts(table: Table) -> list[Column]:
    """A column of dates from columns for year, month and day."""
    parts = [column for pattern in _PARTS if (column := _named(table, pattern))]
    if len(parts) < 3:
        return []
    rows = zip(*(column.cells for column in parts), strict=True)
    return [Column(parts[-1].header, ["-".join(map(cell_text, row)) for row in rows], name=parts[-1].name)]


def _read(table: Table, column: Column, options: SeriesOptions) -> Clocks:
    parsed = [interval(cell) if isinstance(cell, str) else None for cell in column.cells]
    stamps = [stamp for pair in parsed if pair for stamp in pair if stamp]
    days = settle_days((stamp.day for stamp in stamps if stamp.day), options.date_order, table.place(column))

    def row(pair: tuple[Stamp, Stamp | None] | None) -> tuple[float, float | None, float | None]:
        if pair is None or (days and not pair[0].day):
            return np.nan, None, None
        start, end = pair
        time = (days[start.day] if start.day else 0) + (start.seconds or 0)
        if end is None:
            return time, start.offset, None
        length = days[end.day] + (end.seconds or 0) - time if end.day else ((end.seconds or 0) - time) % DAY
        return time, start.offset, length

    starts, offsets, lengths = np.array([row(pair) for pair in parsed], dtype=float).T
    zone = zones.stated_zone(" ".join({stamp.zone for stamp in stamps} - {"GMT"}))
    return Clocks(starts, offsets, lengths, [column], zone)


def _running_on(seconds: Array) -> Array:
    """Times of day that pass midnight go on into the next day."""
    known = np.flatnonzero(~np.isnan(seconds))
    steps = np.diff(seconds[known], prepend=seconds[known[:1]])
    if np.median(steps) >= 0:
        seconds[known] += DAY * np.cumsum(steps < -DAY / 2)
    return seconds


def _period_column(table: Table, used: list[Column]) -> Column | None:
    """A column that numbers the hours or quarters of a day."""
    for column in table.columns:
        sample = [cell_text(cell) for cell in column.cells[:23]]
        numbers = [int(found[1]) for text in sample if (found := PERIOD.fullmatch(text))]
        counts = len(numbers) > 5 and numbers[0] < 2 and (np.diff(numbers) == 1).mean() > 0.9
        named = (
            _PERIOD_WORD.search(simple(column.name)) and len(numbers) > len(sample) / 2 and not column.unit
        )
        hours = column.unit is None and (named or (counts and len(table.columns) > len(used) + 1))
        if hours and all(column.header != other.header for other in used):
            return column
    return None


def _period_numbers(column: Column) -> Array:
    found = (
        PERIOD.fullmatch(cell_text(cell)) or re.fullmatch(r"(\d+)", cell_text(cell)) for cell in column.cells
    )
    return np.array([float(number[1][:9]) if number else np.nan for number in found])


def _add_time_of_day(table: Table, clocks: Clocks, clocked: list[Column], options: SeriesOptions) -> None:
    counted = [column for column in table.columns if is_elapsed(column) and stated_seconds(column) in (1, 60)]
    periods = None if clocked or counted else _period_column(table, clocks.columns)
    known = clocks.starts[~np.isnan(clocks.starts)]
    if not clocked and (not (periods or counted) or (len(set(known)) == len(clocks.starts) > 1)):
        return
    blank = np.array([cell == "" for cell in clocks.columns[0].cells])  # merged cells: the date stands once
    clocks.starts = clocks.starts[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
    if not clocked and counted:
        seconds = elapsed_seconds(table, counted[0], None, Notes())
        if seconds is not None and np.nanmax(seconds) <= DAY:
            clocks.starts, clocks.columns = clocks.starts + seconds, [*clocks.columns, counted[0]]
        return
    if periods is None:
        times = _read(table, clocked[0], options)
        clocks.starts, clocks.offsets, clocks.lengths = (
            clocks.starts + times.starts,
            times.offsets,
            times.lengths,
        )
        clocks.columns.append(clocked.pop(0))
        return
    numbers = np.where(np.isnan(clocks.starts), np.nan, _period_numbers(periods))  # a total is no hour
    if np.isnan(numbers).all():
        return
    minutes = _named(table, "minutes?|min|mi")
    numbers -= 0 if np.nanmin(numbers) == 0 or (minutes and np.nanmax(numbers) < 24) else 1
    length = DAY / next((count for count in (24, 48, 96) if np.nanmax(numbers) < count * 25 / 24), 288)
    clocks.starts = clocks.starts + numbers * length + (60 * _period_numbers(minutes) if minutes else 0)
    clocks.columns += [periods, *([minutes] if minutes else [])]
    if not minutes:
        clocks.lengths, clocks.numbers = np.full(len(numbers), length), numbers


def _counted_time(table: Table, columns: list[Column], options: SeriesOptions, notes: Notes) -> Clocks | None:
    """From the first of these columns that names its unit. Elapsed time runs straight through a clock change."""
    hours = None if options.time_unit else _counted_hours(table, columns[:1], options, notes)
    if hours or not columns:
        return hours
    column, *others = sorted(columns, key=lambda column: not stated_seconds(column))
    if (seconds := elapsed_seconds(table, column, options.time_unit, notes)) is None:
        return None
    if others:
        names = listed(other.header for other in others)
        notes.assumed.append(f"The times are those in '{column.header}'. Others: {names}.")
    start = midnight(first_day(table, options, notes, np.nanmax(seconds)))
    zone = options.file_timezone or options.timezone
    ahead = zones.offsets(np.array([start]), zones.zone_name(zone))[0][0] if zone else np.nan
    return Clocks(start + seconds, np.full(len(seconds), ahead), np.full(len(seconds), np.nan), [column])


def _counted_hours(table: Table, among: list[Column], options: SeriesOptions, notes: Notes) -> Clocks | None:
    """A count of hours, such as 1 to 8760."""
    column = _period_column(table, [])
    if column is None or not re.search(r"hour|stunde|^(h|hr|he|timeh|zeith)$", simple(column.name)):
        return None
    numbers = _period_numbers(column)
    is_other = among and (among[0] is not column or (is_elapsed(column) and numbers[0] not in (0, 1)))
    has_fractions = any(
        re.fullmatch(r"-\d+|-?\d+[.,]\d*[1-9]\d*", cell_text(cell)) for cell in column.cells[:50]
    )
    if is_other or has_fractions or not 0 <= np.nanmax(numbers) < 100_000:
        return None
    starts = _running_on((numbers - min(np.nanmin(numbers), 1)) * 3600) + midnight(
        first_day(table, options, notes, np.nanmax(numbers) * 3600)
    )
    one_day = numbers - min(np.nanmin(numbers), 1) if np.nanmax(numbers) <= 25 else None
    return Clocks(starts, np.full(len(starts), np.nan), np.full(len(starts), 3600.0), [column], None, one_day)


def _add_second_column(
    table: Table, clocks: Clocks, others: list[Column], options: SeriesOptions, notes: Notes
) -> None:
    """A further column of times gives the rows' ends, or the local clock beside UTC."""
    main = clocks.columns[0]
    for column in others[:3]:
        is_end = marks_end(column) and not marks_end(main)
        if not is_end and (_zone_of(main, table) != "UTC" or not _sample(column).day):
            continue
        try:
            second = _read(table, column, options)
        except InputError:
            notes.left_out.append(f"The column '{column.header}', whose dates are unclear.")
            continue
        ahead = second.starts - clocks.starts
        known = ~np.isnan(ahead)
        if is_end and np.isnan(clocks.lengths).all():
            clocks.lengths = ahead if _sample(column).day else ahead % DAY
        elif (
            not is_end
            and known.any()
            and np.abs(ahead[known]).max() <= 14 * 3600
            and clocks.zone in (None, "UTC")
        ):
            clocks.zone = _zone_of(column, table) or zones.zone_with_offsets(
                second.starts[known], ahead[known]
            )
            clocks.offsets = np.where(known, ahead, np.nan)
            clocks.starts = np.where(known, second.starts, clocks.starts)
            clocks.offsets[~known] = 0
