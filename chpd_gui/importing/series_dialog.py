"""Importing a time series into the open case, with a plot of what will come."""

from datetime import date
from pathlib import Path
from zoneinfo import available_timezones

from PySide6.QtCore import QDate
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QCheckBox, QDateEdit

from chpd.case import Case, InputError
from chpd.formats.notes import Notes, Question
from chpd.formats.series import FILLS, SeriesFile, SeriesOptions, TimeSeries
from chpd.formats.series.assign import (
    NEW_PROFILE,
    Target,
    assign,
    day_with_clock_change,
    likely_target,
    targets,
)
from chpd.formats.series.elapsed import TIME_UNITS
from chpd.formats.series.layout import column_kind
from chpd.formats.series.stamps import DATE_ORDERS
from chpd.formats.series.timeline import STAMPS
from chpd.formats.tables.sheets import Sheet, read_sheets, text_sheet
from chpd_gui.document.series import Place
from chpd_gui.importing.fields import AUTOMATIC, DECIMALS, ENCODINGS, Text
from chpd_gui.importing.preview_dialog import PreviewDialog
from chpd_gui.importing.table_preview import TablePreview
from chpd_gui.panels.profile_plot import ProfilePlot
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.labels import Label
from chpd_gui.window import MainWindow

_READING = (
    "sheet",
    "time_column",
    "time_unit",
    "where",
    "unit",
    "file_timezone",
    "date_order",
    "decimal",
    "stamps",
    "encoding",
)
_STEPS = (5, 10, 15, 30, 60)


class SeriesDialog(PreviewDialog):
    def __init__(self, window: MainWindow, source: Path | str) -> None:
        """From a file, or from pasted text."""
        super().__init__(window, "Import a time series")
        self._source, self._base = source, window.document.case
        self._selected = window.document.selection[0] if len(window.document.selection) == 1 else None
        self._targets = {target.key: target for target in (NEW_PROFILE, *targets(self._base, self._selected))}
        self._sheets: dict[str | None, tuple[list[Sheet], Notes]] = {}  # by encoding
        self._file: SeriesFile | None = None
        self._profile, self._target_is_chosen = "", False
        self.plot, self.rows = _Plot(), TablePreview()
        self.day, self.keep_peak = _Day(self._base.horizon.start.date()), _Tick("Shape only: keep the peaks")
        self.tabs.addTab(self.plot, "Plot")
        self.tabs.addTab(self.rows, "Rows")
        self._add_fields()
        self.refresh()

    def _add_fields(self) -> None:
        form, own_step = self.form, self._base.horizon.step_minutes
        form.add_line(Label(self._source.name if isinstance(self._source, Path) else "The clipboard"))
        form.add("sheet", "Sheet", Choice(AUTOMATIC))
        form.add("column", "Values", Choice(AUTOMATIC))
        form.add("where", "Only rows with", Choice(AUTOMATIC))
        form.add("to", "Use as", Choice({key: target.label for key, target in self._targets.items()}))
        form.add("day", "Day", self.day, "The case's horizon moves to this day.")
        steps = {None: f"{own_step:g} min, as in the case"} | {
            step: f"{step} min" for step in _STEPS if step != own_step
        }
        form.add("step_minutes", "Step", Choice(steps), "Values are resampled with the energy kept.")
        form.add("fill", "Gaps", Choice({None: "Ask"} | _capitalised(FILLS)))
        form.add("scale", "Multiply by", Text("1"))
        form.add("keep_peak", "", self.keep_peak)
        form.add_line(Label("How it is read", bold=True))
        form.add("unit", "Unit", Text("As the file says"), "Such as kW, kWh or EUR/MWh.")
        form.add("time_column", "Times", Choice(AUTOMATIC))
        form.add("time_unit", "Times count", Choice(AUTOMATIC | _capitalised(TIME_UNITS)))
        form.add(
            "file_timezone", "Time zone", Text("Automatic"), "Of the file's times, such as Europe/Berlin."
        )
        form.add("stamps", "Intervals", Choice(AUTOMATIC | _capitalised(STAMPS)))
        form.add("date_order", "Dates", Choice(AUTOMATIC | _capitalised(DATE_ORDERS)))
        form.add("decimal", "Decimal mark", Choice(DECIMALS))
        form.add("encoding", "Encoding", Choice(ENCODINGS))
        form.fields["file_timezone"].suggest(sorted(available_timezones()))
        form.show_field("where", False)
        form.show_field("time_unit", False)
        form.show_field("encoding", isinstance(self._source, Path))
        form.fields["to"].currentIndexChanged.connect(lambda: setattr(self, "_target_is_chosen", True))
        self.day.dateChanged.connect(self.refresh)
        self.keep_peak.toggled.connect(self.refresh)

    def read(self) -> tuple[Case, Notes]:
        file = self._read_file()
        if not self._target_is_chosen:
            self._guess(file.series(self.form["column"], "", self._base.currency))
        target = self._targets[self.form["to"]]
        series = file.series(self.form["column"], target.spec.unit, self._base.currency)
        self.form.fields["column"].setItemText(
            0, f"Automatic: {series.name}" if not self.form["column"] else "Automatic"
        )
        self.day.move_into(series)
        is_other_day = self.day.value != self._base.horizon.start.date()
        case, notes = assign(
            self._base,
            series,
            target,
            day=self.day.value if is_other_day else day_with_clock_change(self._base, series),
            step_minutes=self.form["step_minutes"],
            fill=self.form["fill"],
            scale=self.form.number("scale", 1.0),
            keep_peak=self.keep_peak.value,
        )
        self._show_values(case, target)
        return case, notes

    def _read_file(self) -> SeriesFile:
        """Read again only when an option asks for it."""
        horizon, entered = self._base.horizon, {name: self.form[name] for name in _READING}
        sheets, notes = self._read_sheets(entered["encoding"])
        if not sheets:
            raise InputError("The workbook has no sheet of cells. Check that it is the right file.")
        self.form.fields["sheet"].offer(AUTOMATIC | {sheet.name: sheet.name for sheet in sheets})
        self.form.show_field("sheet", len(sheets) > 1)
        day = self._file.options.day if self._file and self._file.has_dates else self.day.value
        span = horizon.steps * horizon.step_hours
        options = SeriesOptions(**entered, timezone=horizon.timezone, day=day, span_hours=span)
        if self._file is None or self._file.options != options:
            self._file = None
            self.rows.show_sheet(next((sheet for sheet in sheets if sheet.name == options.sheet), sheets[0]))
            self._file = SeriesFile(sheets, options, notes)
            table = self._file.table
            times = [item.header for item in table.columns if column_kind(item.cells) in ("time", "number")]
            self.form.fields["column"].offer(AUTOMATIC | {name: name for name in self._file.columns})
            self.form.fields["time_column"].offer(AUTOMATIC | {name: name for name in times})
            self.rows.show_table(table)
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

    def _guess(self, series: TimeSeries) -> None:
        self.form.fields["to"].choose(likely_target(self._base, series, self._selected).key)
        self._target_is_chosen = False

    def _show_values(self, case: Case, target: Target) -> None:
        if self.problem.text():
            self.tabs.setCurrentWidget(self.plot)
        *_, self._profile = case.profiles
        unit = "" if self.keep_peak.value else target.spec.unit.replace("¤", case.currency)
        self.plot.show_values(case.horizon, case.profiles[self._profile], self._profile, unit)

    def complain(self, error: InputError) -> None:
        if isinstance(error, Question) and error.option == "timezone":
            error = Question(error.text, "file_timezone", ())
        elif isinstance(error, Question) and error.option == "where":
            self.form.fields["where"].offer({None: "All"} | {choice: choice for choice in error.choices})
        super().complain(error)
        if self._file is None:
            self.tabs.setCurrentWidget(self.rows)

    def clear_preview(self) -> None:
        self.plot.show_values(self._base.horizon, (), "", "")

    def apply(self, case: Case) -> bool:
        self.main.document.apply(f"Import {self._profile}", case)
        self.main.show_tab(self.main.profiles)
        self.main.profiles.show_series(Place(self._profile, is_profile=True))
        return True


class _Day(QDateEdit):
    def __init__(self, day: date) -> None:
        super().__init__(QDate(day.year, day.month, day.day))
        self.setCalendarPopup(True)
        self.setKeyboardTracking(False)
        self.setDisplayFormat("yyyy-MM-dd")
        self.setDateRange(QDate(1900, 1, 1), QDate(2200, 12, 31))
        self._is_chosen = False
        self.dateChanged.connect(lambda: setattr(self, "_is_chosen", True))

    @property
    def value(self) -> date:
        return date(self.date().year(), self.date().month(), self.date().day())

    def move_into(self, series: TimeSeries) -> None:
        """To the series' first whole day, if it lacks this one and the user has not chosen."""
        first, last = series.whole_days()
        if not self._is_chosen and first <= last and not first <= self.value <= last:
            self.blockSignals(True)
            self.setDate(QDate(first.year, first.month, first.day))
            self.blockSignals(False)


class _Tick(QCheckBox):
    @property
    def value(self) -> bool:
        return self.isChecked()


class _Plot(ProfilePlot):
    """Its points cannot be dragged."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super(ProfilePlot, self).mousePressEvent(event)


def _capitalised(choices: dict[str, str]) -> dict[str, str]:
    return {value: text.capitalize() for value, text in choices.items()}
