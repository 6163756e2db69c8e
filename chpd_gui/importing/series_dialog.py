"""Importing a time series into the open case, with a plot of what will come."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from zoneinfo import available_timezones

from PySide6.QtCore import QDate, QSignalBlocker
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QDateEdit

from chpd.case import Case, InputError
from chpd.formats.notes import Question
from chpd.formats.series import FILLS, SeriesOptions
from chpd.formats.series.assign import (
    NEW_PROFILE,
    Target,
    targets,
)
from chpd.formats.series.elapsed import TIME_UNITS
from chpd.formats.series.stamps import DATE_ORDERS
from chpd.formats.series.timeline import STAMPS
from chpd.formats.sources import size_of
from chpd_gui.document.series import Place
from chpd_gui.importing.fields import AUTOMATIC, DECIMALS, ENCODINGS, Text, Tick
from chpd_gui.importing.preview_dialog import PreviewDialog
from chpd_gui.importing.previews import Preview, Progress, SeriesChoices, SeriesPreview, SeriesSource
from chpd_gui.importing.table_preview import TablePreview
from chpd_gui.panels.profile_plot import ProfilePlot
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.labels import Label
from chpd_gui.window import MainWindow

_READING = (
    "sheet",
    "column",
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
_LARGE_BYTES = 1_500_000  # a year of quarter-hours has less
_STEPS = (5, 10, 15, 30, 60)


class SeriesDialog(PreviewDialog):
    def __init__(self, window: MainWindow, source: Path | str) -> None:
        """From a file, or from pasted text."""
        super().__init__(window, "Import a time series")
        self._source, self._base = source, window.document.case
        self._selected = window.document.selection[0] if len(window.document.selection) == 1 else None
        self._targets = {target.key: target for target in (NEW_PROFILE, *targets(self._base, self._selected))}
        self._reader = SeriesSource(source, self._base)
        self._profile, self._target_is_chosen = "", False
        self.plot, self.rows = _Plot(), TablePreview()
        self.day, self.keep_peak = _Day(self._base.horizon.start.date()), Tick("Shape only: keep the peaks")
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

    def is_large(self) -> bool:
        return (
            size_of([self._source]) if isinstance(self._source, Path) else len(self._source)
        ) > _LARGE_BYTES

    def work(self) -> Callable[[Progress], Preview]:
        form, horizon = self.form, self._base.horizon
        options = SeriesOptions(
            **{name: form[name] for name in _READING},
            timezone=horizon.timezone,
            day=self.day.value,
            span_hours=horizon.steps * horizon.step_hours,
        )
        assigning = {name: form[name] for name in ("step_minutes", "fill", "keep_peak")}
        assigning["scale"] = form.number("scale", 1.0)
        target = form["to"] if self._target_is_chosen else None
        choices = SeriesChoices(options, target, self._selected, self.day.is_chosen, assigning)
        return partial(self._reader.preview, choices)

    def show_preview(self, preview: SeriesPreview) -> None:
        fields = self.form.fields
        offers = {"sheet": preview.sheets, "column": preview.columns, "time_column": preview.time_columns}
        for name, offered in offers.items():
            if offered:
                fields[name].offer(AUTOMATIC | {text: text for text in offered})
        self.form.show_field("sheet", len(preview.sheets) > 1)
        if preview.name and not self.form["column"]:
            fields["column"].setItemText(0, f"Automatic: {preview.name}")
        if preview.rows:
            self.rows.show_table(preview.rows)
        if preview.target and not self._target_is_chosen:
            fields["to"].choose(preview.target)
            self._target_is_chosen = False
        if preview.day:
            self.day.show_day(preview.day)
        if preview.case and preview.target:
            self._show_values(preview.case, self._targets[preview.target])
        else:
            self.plot.show_values(self._base.horizon, (), "", "")
            self.tabs.setCurrentWidget(self.plot if preview.columns else self.rows)

    def _show_values(self, case: Case, target: Target) -> None:
        if not self._profile:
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
        self.is_chosen = False
        self.dateChanged.connect(lambda: setattr(self, "is_chosen", True))

    @property
    def value(self) -> date:
        return date(self.date().year(), self.date().month(), self.date().day())

    def show_day(self, day: date) -> None:
        """One that the file suggests, and the user has not chosen."""
        with QSignalBlocker(self):
            self.setDate(QDate(day.year, day.month, day.day))


class _Plot(ProfilePlot):
    """Its points cannot be dragged."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super(ProfilePlot, self).mousePressEvent(event)


def _capitalised(choices: dict[str, str]) -> dict[str, str]:
    return {value: text.capitalize() for value, text in choices.items()}
