"""Working out what an import would give. It needs no window, so large files can be read in a child process."""

import copy
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from chpd.case import Case, InputError, Problem, validate
from chpd.case.layout import placed
from chpd.formats.importing import Import
from chpd.formats.networks.columns import Columns
from chpd.formats.notes import Notes
from chpd.formats.options import ImportOptions
from chpd.formats.series import SeriesFile, SeriesOptions
from chpd.formats.series.assign import NEW_PROFILE, assign, day_with_clock_change, likely_target, targets
from chpd.formats.series.layout import column_kind
from chpd.formats.tables.numbers import NumberReader
from chpd.formats.tables.sheets import Sheet, read_sheets, text_sheet
from chpd.formats.tables.table import Column, Table, make_table
from chpd_gui.jobs.worker import Channel

ROWS_SHOWN = 50
Progress = Callable[[str], None]


@dataclass
class Preview:
    """A case or an error, with as much as was learnt about the files either way."""

    case: Case | None = None
    notes: Notes = field(default_factory=Notes)
    error: InputError | None = None


def in_background(channel: Channel, work: Callable[[Progress], Preview], scratch: str) -> Preview:
    tempfile.tempdir = scratch  # the dialog removes it, also after Stop
    return work(channel.report)


@dataclass
class NetworkPreview(Preview):
    problems: list[Problem] = field(default_factory=list)
    tables: list[Columns] = field(default_factory=list)
    formats: set[str] = field(default_factory=set)


def network_preview(
    paths: list[Path], options: ImportOptions, into: Case | None, progress: Progress
) -> NetworkPreview:
    reading = Import(paths, options, on_progress=progress)
    preview = NetworkPreview(notes=reading.notes, formats=reading.formats)
    try:
        case = reading.read(into)
        progress("Drawing the network")
        preview.case = placed(case)
        preview.problems = validate(case.model_copy(update={"assumptions": {}}))  # the notes name those
    except InputError as error:
        preview.error = error
    for columns in map(copy.copy, reading.tables):
        columns.table, columns.rivals, columns.also_used = _first_rows(columns.table), [], []
        columns.found = {role: _cut(column) for role, column in columns.found.items()}
        preview.tables.append(columns)
    return preview


def _cut(column: Column) -> Column:
    return replace(column, cells=column.cells[:ROWS_SHOWN])


def _first_rows(table: Table) -> Table:
    return Table(table.name, [*map(_cut, table.columns)], table.row_numbers[:ROWS_SHOWN], NumberReader(()))


@dataclass(frozen=True)
class SeriesChoices:
    options: SeriesOptions
    target: str | None  # None leaves it to the series' name and unit
    selected: str | None
    day_is_chosen: bool
    assigning: dict[str, Any]  # further arguments of `assign`


@dataclass
class SeriesPreview(Preview):
    sheets: list[str] = field(default_factory=list)
    rows: Table | None = None  # as they stand in the file, until a table has been found in it
    columns: list[str] = field(default_factory=list)
    time_columns: list[str] = field(default_factory=list)
    name: str = ""
    target: str | None = None
    day: date | None = None


class SeriesSource:
    """A file or pasted text, which is read again only when an option asks for it."""

    def __init__(self, source: Path | str, case: Case) -> None:
        self._source, self._case = source, case
        self._sheets: dict[str | None, tuple[list[Sheet], Notes]] = {}  # by encoding
        self._file: SeriesFile | None = None

    def preview(self, choices: SeriesChoices, progress: Progress) -> SeriesPreview:
        preview = SeriesPreview()
        try:
            self._assign(self._read(choices.options, preview, progress), choices, preview)
        except InputError as error:
            preview.error = error
        return preview

    def _read(self, options: SeriesOptions, preview: SeriesPreview, progress: Progress) -> SeriesFile:
        progress("Reading the file")
        sheets, notes = self._read_sheets(options.encoding)
        if not sheets:
            raise InputError("The workbook has no sheet of cells. Check that it is the right file.")
        preview.sheets = [sheet.name for sheet in sheets]
        sheet = next((sheet for sheet in sheets if sheet.name == options.sheet), sheets[0])
        start = replace(sheet, rows=sheet.rows[:ROWS_SHOWN])
        preview.rows = _first_rows(make_table(start, [], list(range(len(start.rows))), None))
        day = self._file.options.day if self._file and self._file.has_dates else options.day
        options = replace(options, column=None, day=day)
        if self._file is None or self._file.options != options:
            progress("Reading the times")
            self._file = None
            self._file = SeriesFile(sheets, options, notes)
        table = self._file.table
        preview.rows, preview.columns = _first_rows(table), self._file.columns
        preview.time_columns = [
            item.header for item in table.columns if column_kind(item.cells) in ("time", "number")
        ]
        return self._file

    def _read_sheets(self, encoding: str | None) -> tuple[list[Sheet], Notes]:
        if encoding not in self._sheets:
            notes = Notes()
            if isinstance(self._source, Path):
                self._sheets[encoding] = (
                    read_sheets(self._source, notes, encoding, guess_encoding=True),
                    notes,
                )
            else:
                self._sheets[encoding] = [text_sheet("The clipboard", self._source)], notes
        return self._sheets[encoding]

    def _assign(self, file: SeriesFile, choices: SeriesChoices, preview: SeriesPreview) -> None:
        case, column = self._case, choices.options.column
        if choices.target is None:
            target = likely_target(case, file.series(column, "", case.currency), choices.selected)
        else:
            target = next(
                item for item in (NEW_PROFILE, *targets(case, choices.selected)) if item.key == choices.target
            )
        preview.target = target.key
        series = file.series(column, target.spec.unit, case.currency)
        day, (first, last) = choices.options.day or case.horizon.start.date(), series.whole_days()
        if not choices.day_is_chosen and first <= last and not first <= day <= last:
            day = first
        preview.name, preview.day = series.name, day
        moved_to = day if day != case.horizon.start.date() else day_with_clock_change(case, series)
        preview.case, preview.notes = assign(case, series, target, day=moved_to, **choices.assigning)
