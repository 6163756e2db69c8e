"""One reader for every table of values over time."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np

from chpd.case import InputError
from chpd.case.case import Array
from chpd.formats.notes import Notes, Question, counted, listed
from chpd.formats.series import zones
from chpd.formats.series.elapsed import is_elapsed
from chpd.formats.series.layout import column_kind, series_table, unfolded
from chpd.formats.series.options import SeriesOptions
from chpd.formats.series.time_columns import first_day, read_clocks
from chpd.formats.series.time_series import TimeSeries
from chpd.formats.series.timeline import Rows, Timeline, timeline
from chpd.formats.tables.numbers import Written, is_missing, written
from chpd.formats.tables.sheets import Sheet, read_sheets, text_sheet
from chpd.formats.tables.table import TOTAL, Column, Table, cell_text, simple
from chpd.formats.tables.units import Unit, rate_of, split_header, unit_named

_NOT_VALUES = re.compile(r"column1|index|id|nr?o?|row|year|month|day|week|weekday|jahr|monat|tag|unnamed0|")
_STEP_OF_A_YEAR = {days * 86_400 // step: step for days in (365, 366) for step in (900, 1800, 3600)}
_USUAL_MEASURES = ("price", "money", "power", "energy")
_METER = re.compile(r"meter.?reading|zählerstand|zaehlerstand|mätarställning|målerstand|[ck]umul", re.I)
_YEAR_1899_S, _YEAR_2202_S = -2.24e9, 7.32e9
_AUTOMATIC = SeriesOptions()


def read_series(path: str | Path, options: SeriesOptions = _AUTOMATIC) -> TimeSeries:
    return SeriesFile.open(path, options).series()


class SeriesFile:
    """A table with its times read, from which any column can be had as a series."""

    def __init__(self, sheets: list[Sheet], options: SeriesOptions, notes: Notes | None = None) -> None:
        self.options, self.notes = options, Notes()
        self.notes.extend(notes or Notes())
        self.table = unfolded(_chosen_table(sheets, options, self.notes))
        self._clocks = read_clocks(self.table, options, self.notes)
        used = {column.header for column in self._clocks.columns} if self._clocks else set()
        others = [column for column in self.table.columns if column.header not in used]
        kinds = [(column, column_kind(column.cells)) for column in others]
        self._labels = [column for column, kind in kinds if kind == "text"]
        self._values = [column for column, kind in kinds if kind == "number"]
        self._empty = [column for column, kind in kinds if not kind]
        self._values.sort(key=lambda column: _is_counter(column))
        if not self._values:
            raise InputError(f"{self.table.name} has no column of numbers beside its times. Check the file.")
        self._rows = self._selected(self._timed_rows())

    @classmethod
    def open(cls, path: str | Path, options: SeriesOptions = _AUTOMATIC) -> "SeriesFile":
        notes = Notes()
        return cls(read_sheets(path, notes, options.encoding, guess_encoding=True), options, notes)

    @classmethod
    def from_text(cls, text: str, options: SeriesOptions = _AUTOMATIC) -> "SeriesFile":
        return cls([text_sheet("The pasted text", text)], options)

    @property
    def columns(self) -> list[str]:
        """The headers of the columns that hold numbers."""
        return [column.header for column in self._values]

    @property
    def has_dates(self) -> bool:
        return self._clocks is not None and self._clocks.dated

    def series(self, column: str | None = None, wanted_unit: str = "", currency: str = "") -> TimeSeries:
        """With no column named, the first that fits the wanted unit and currency."""
        notes = Notes()
        notes.extend(self.notes)
        chosen = self._column(column or self.options.column, unit_named(wanted_unit), currency, notes)
        numbers = self.table.numbers.column(chosen.cells, self.table.place(chosen))
        unit = self._unit(chosen, numbers, notes)
        values = np.array([_value(number, unit) for number in numbers])
        is_meter = bool(unit and rate_of(unit) and _METER.search(chosen.name))
        options = replace(self.options, stamps="start") if is_meter else self.options
        line = (
            timeline(self._clocks, self._rows, values, options, notes)
            if self._clocks
            else self._spread(notes)
        )
        said = np.flatnonzero([not is_missing(chosen.cells[row]) for row in line.rows])
        if np.isnan(values[line.rows]).all():
            raise InputError(f"{self.table.place(chosen)} holds no numbers. Choose another column.")
        kept = slice(said[0], said[-1] + 1) if self._clocks else slice(None)
        if len(empty := np.delete(line.rows, kept)):
            shown = listed(self.table.row_numbers[row] for row in empty)
            notes.left_out.append(f"Row {shown}: no value, before the first value or after the last.")
        rows, starts = line.rows[kept], line.starts[kept]
        unreadable = {
            starts[
                place
            ]: f"row {self.table.row_numbers[rows[place]]} holds '{cell_text(chosen.cells[rows[place]])[:40]}'"
            for place in np.flatnonzero(np.isnan(values[rows]))
        }
        series = TimeSeries(
            chosen.header, starts, line.ends[kept], values[rows], line.zone, unit, notes, unreadable
        )
        if is_meter and len(rows) > 1:
            series = _differences(series)
        notes.taken.insert(0, _summary(series))
        if series.is_amount and not is_meter and len(rows) > 20 and (np.diff(series.values) > 0).all():
            notes.assumed.append(
                "Each value is the energy of its interval, though they only rise. If they are a meter's "
                "readings, put 'meter reading' into their header."
            )
        return series

    def _column(self, name: str | None, wanted: Unit | None, currency: str, notes: Notes) -> Column:
        if name:
            return self.table.find(name, "column", self._values + self._empty)

        def misfit(column: Column) -> tuple[bool, bool]:
            if not (unit := column.unit):
                return _is_counter(column), bool(wanted)
            if not wanted:
                return _is_counter(column), unit.measure not in _USUAL_MEASURES
            measure = (rate_of(unit) or unit).measure.replace("money", "price")
            return measure != wanted.measure, unit.currency not in ("", currency)

        chosen = min(self._values, key=misfit)
        if others := [
            column.header for column in self._values if column is not chosen and not _is_counter(column)
        ]:
            notes.assumed.append(
                f"The column '{chosen.header}' is the one meant. Others: {listed(others, 4)}."
            )
        return chosen

    def _unit(self, column: Column, numbers: list[Written | None], notes: Notes) -> Unit | None:
        if self.options.unit:
            if unit := unit_named(self.options.unit):
                return unit
            raise Question(
                f"There is no unit '{self.options.unit}'.", "unit", ["kW", "MW", "kWh", "EUR/MWh", "°C"]
            )
        beside = [
            other.cells[0] for other in self._labels if simple(other.name) in ("unit", "einheit", "uom")
        ]
        in_cells = [number.unit for number in numbers[:50] if number]
        stated = [
            column.unit,
            *(unit_named(cell_text(text)) for text in in_cells + beside),
            unit_named(column.name),
        ]
        if unit := next(filter(None, stated), None):
            return unit
        above = " ".join(cell_text(cell) for row in self.table.above for cell in row)[:20_000]
        own = re.findall(rf"{re.escape(column.name)}(?: in|:) +([^\s,}}]+)", above)
        titled = own or re.findall(r"(?:\bin |\[|\(|[Uu]nit:? |Einheit:? )([^\s,;\])]{2,})", above)
        if len(units := set(filter(None, map(unit_named, titled)))) == 1 and (
            own or len(self._values) == 1 or "/" in titled[0]
        ):
            notes.assumed.append(f"The unit is {(unit := units.pop()).name}, as it says above the table.")
        return unit

    def _timed_rows(self) -> Rows:
        """Rows with no time are titles, totals or footnotes, unless one looks like a mistyped time."""
        if self._clocks is None:
            cells = zip(*(column.cells for column in self.table.columns), strict=True)
            timed = np.array([not any(TOTAL.fullmatch(cell_text(cell)) for cell in row) for row in cells])
            timed[self._last_value_row() + 1 :] = False
        else:
            timed = (self._clocks.starts > _YEAR_1899_S) & (self._clocks.starts < _YEAR_2202_S)
        if not timed.any():
            raise InputError(f"{self.table.name} has no row with a time that can be read. Check the file.")
        last = np.flatnonzero(timed)[-1]
        for row in np.flatnonzero(~timed):
            texts = (
                [cell_text(column.cells[row]) for column in self._clocks.columns]
                if self._clocks
                else ["total"]
            )
            has_value = any(column_kind([column.cells[row]]) == "number" for column in self._values)
            is_total = any(TOTAL.match(cell_text(column.cells[row])) for column in self.table.columns)
            if has_value and not is_total and (texts[-1][:1].isdigit() or (row < last and not any(texts))):
                raise InputError(
                    f"{self.table.name}, row {self.table.row_numbers[row]}: '{' '.join(texts)[:60]}' is no time. "
                    "Write it like 2024-01-31 13:00."
                )
        if skipped := [self.table.row_numbers[row] for row in np.flatnonzero(~timed)]:
            self.notes.left_out.append(f"Row {listed(skipped)}: totals or text, with no time.")
        return np.flatnonzero(timed)

    def _last_value_row(self) -> int:
        """Below it stand only notes."""
        rows = list(zip(*(column.cells for column in self.table.columns), strict=True))
        while len(rows) > 1 and column_kind(list(rows[-1])) == "text" and not any(map(written, rows[-1])):
            rows.pop()
        return len(rows) - 1

    def _selected(self, rows: Rows) -> Rows:
        """One area or meter, of a file that lists several for each time."""
        if self.options.where:
            name, _, wanted = self.options.where.partition("=")
            column = self.table.find(name.strip(), "where")
            chosen = rows[
                [cell_text(column.cells[row]).casefold() == wanted.strip().casefold() for row in rows]
            ]
            if not len(chosen):
                raise Question(f"No row has {self.options.where}.", "where", _choices(column, rows))
            self.notes.left_out.append(
                f"{counted(len(rows) - len(chosen), 'row')} without {self.options.where}."
            )
            return chosen
        if self._clocks and len(np.unique(times := self._clocks.starts[rows])) < 0.8 * len(rows):
            for column in self._labels + self._values:
                labels = [column.cells[row] for row in rows]
                if 1 < len(set(labels)) <= len(rows) / 2 and len(
                    set(zip(times, labels, strict=True))
                ) > 0.95 * len(rows):
                    text = (
                        f"{self.table.name} has several rows for each time, told apart by '{column.header}'."
                    )
                    raise Question(text, "where", _choices(column, rows))
        return rows

    def _spread(self, notes: Notes) -> Timeline:
        """Values with no times, evenly over the day or the stated span."""
        zone = zones.zone_name(self.options.timezone) if self.options.timezone else None
        count = len(self._rows)
        year = count * _STEP_OF_A_YEAR.get(count, 0)
        start = datetime.combine(first_day(self.table, self.options, notes, year), time())
        begin, midnight = (zones.absolute(start + timedelta(days=later), zone) for later in (0, 1))
        span = year or (self.options.span_hours or 0) * 3600 or midnight - begin
        if span / count % 60:
            raise InputError(
                f"{self.table.name} has {count} values and no times, and they do not divide {span / 3600:g} hours "
                "into whole minutes. Add a column of times, or mend the number of rows."
            )
        notes.assumed.append(f"The rows have no times: they are {span / count / 60:g} minutes apart.")
        edges: Array = np.linspace(begin, begin + span, count + 1)
        return Timeline(self._rows, edges[:-1], edges[1:], zone)


def _chosen_table(sheets: list[Sheet], options: SeriesOptions, notes: Notes) -> Table:
    names = [sheet.name for sheet in sheets]
    if options.sheet and not (
        sheets := [sheet for sheet in sheets if simple(sheet.name) == simple(options.sheet)]
    ):
        raise Question(f"There is no sheet '{options.sheet}'.", "sheet", names)
    tables = [table for sheet in sheets if (table := series_table(sheet, options.decimal))]
    if not tables:
        raise InputError(f"{listed(names)} holds no rows of numbers. Check that it is the right file.")

    def merit(table: Table) -> tuple[bool, bool, bool]:
        named = any(simple(options.column or "") in simple(column.header) for column in table.columns)
        return (
            named,
            len(table.row_numbers) > 5,
            any(column_kind(column.cells) == "time" for column in table.columns),
        )

    table = max(tables, key=merit)
    if others := [other.name for other in tables if other is not table]:
        notes.assumed.append(f"The sheet '{table.name}' is the one meant. Others: {listed(others)}.")
    return table


def _is_counter(column: Column) -> bool:
    start = [cell_text(cell) for cell in column.cells[:5]]
    counts = start in (list("01234"), list("12345")) and not split_header(column.header)[1]
    return (
        counts
        or is_elapsed(column)
        or (bool(_NOT_VALUES.fullmatch(simple(column.name))) and column.name != "Column 1")
    )


def _value(number: Written | None, unit: Unit | None) -> float:
    """In the column's unit; NaN with a word or a foreign unit beside it."""
    if number is None:
        return np.nan
    own = unit_named(number.unit) if number.unit else unit
    if own is unit or (own and unit and own.measure == "money" and own.currency == unit.currency):
        return number.value if own or not number.unit else np.nan
    if own and unit and (own.measure, own.currency) == (unit.measure, unit.currency):
        return (number.value * own.factor + own.offset - unit.offset) / unit.factor
    return np.nan


def _differences(readings: TimeSeries) -> TimeSeries:
    """The energy between a meter's readings. Where it runs backwards there is a gap."""
    energies = np.diff(readings.values)
    resets = dict.fromkeys(readings.starts[:-1][energies < 0], "the meter runs backwards")
    readings.notes.assumed.append("The values are a meter's readings: each interval has their difference.")
    return replace(
        readings,
        starts=readings.starts[:-1],
        ends=readings.starts[1:],
        values=np.where(energies < 0, np.nan, energies),
        unreadable=resets,
    )


def _choices(column: Column, rows: Iterable[int]) -> list[str]:
    return [
        f"{column.header}={label}" for label in dict.fromkeys(cell_text(column.cells[row]) for row in rows)
    ][:200]


def _summary(series: TimeSeries) -> str:
    first, last = (zones.shown(edge, series.zone) for edge in (series.starts[0], series.ends[-1]))
    unit = f" in {series.unit.name}" if series.unit else ""
    values = counted(int((~np.isnan(series.values)).sum()), "value")
    return f"'{series.name}': {values}{unit} from {first} to {last}, {series.zone or 'with no time zone'}."
