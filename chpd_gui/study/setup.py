"""The form in which a study is set up."""

from datetime import date
from pathlib import Path
from zoneinfo import available_timezones

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QCompleter,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from chpd.case import InputError
from chpd.formats.series.assign import targets
from chpd.results.wording import METHODS, PIPE_MODELS, span
from chpd.study.definition import SeriesFile, Study, parse
from chpd_gui import dialogs, theme
from chpd_gui.document import Document, numbers
from chpd_gui.importing.choosing import SERIES_FILES
from chpd_gui.study.scenario_list import ScenarioList, put
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.dates import DateEntry
from chpd_gui.widgets.labels import Label
from chpd_gui.widgets.parts import button, row

_MODES = [
    ("rolling", "Rolling horizon: the state carries over"),
    ("days", "Independent cyclic days: all in parallel"),
]


class Setup(QWidget):
    edited = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._opened = document, Study(case=document.case)
        self.series: tuple[SeriesFile, ...] = ()
        self.own_period, self.horizon = QCheckBox("Another period than the case's"), Label(tone="muted")
        self.start, self.days = DateEntry(), QSpinBox(minimum=1, maximum=3660, suffix=" days")
        self.step, self.zone = (
            QLineEdit(placeholderText="step in min"),
            QLineEdit(placeholderText="the case's"),
        )
        self.files = QListWidget()
        self.add_file = button("Add file…", self._add_series)
        self.remove_file = button("Remove", self._remove_series)
        self.mode, self.method = Choice(_MODES), Choice(METHODS.items())
        self.pipe_model = Choice(PIPE_MODELS)
        self.window_hours, self.look_ahead = (
            QLineEdit(placeholderText="24"),
            QLineEdit(placeholderText="none"),
        )
        self.gap, self.time_limit = QLineEdit(), QLineEdit(placeholderText="none")
        self.scheduler = QLineEdit(placeholderText="this computer; or tcp://host:8786")
        self.folder = QLineEdit()
        self.scenario_list = ScenarioList(document)
        self._dress()
        self._lay_out()
        self.show_study(self._opened)
        self._connect()

    def study(self) -> Study:
        """Of the open case. Raises an InputError if an entry is faulty."""
        options = {"method": self.method.value, "time_limit": _number(self.time_limit, "Time limit", "s")}
        options["pipe_model"] = self.pipe_model.value
        options["gap"] = (_number(self.gap, "Target gap", "%") or 0) / 100
        period = {
            "start": self.start.day if self.own_period.isChecked() else None,
            "days": self.days.value(),
            "step_minutes": _number(self.step, "Step", "min"),
            "timezone": self.zone.text().strip() or None,
        }
        entered = {
            "case": self._document.case,
            "period": period if self.own_period.isChecked() else None,
            "series": self.series,
            "mode": self.mode.value,
            "window_hours": _number(self.window_hours, "Window", "h") or 24,
            "look_ahead_hours": _number(self.look_ahead, "Look-ahead", "h") or 0,
            "options": dict(self._opened.options) | options,
            "scenarios": self.scenario_list.scenarios,
            "sweeps": self.scenario_list.sweeps,
        }
        return parse(Study, dict(self._opened) | entered)

    def show_study(self, study: Study) -> None:
        self._opened, period = study, study.period
        self.own_period.setChecked(period is not None)
        start = period.start if period else study.case.horizon.start
        self.start.set_day(date(start.year, start.month, start.day))
        self.days.setValue(period.days if period else 7)
        self.zone.setText(period.timezone or "" if period else "")
        self.mode.choose(study.mode)
        self.method.choose(study.options.method)
        self.pipe_model.choose(study.options.pipe_model)
        for entry, value in (
            (self.step, period.step_minutes if period else None),
            (self.window_hours, study.window_hours),
            (self.look_ahead, study.look_ahead_hours),
            (self.gap, round(100 * study.options.gap, 10)),
            (self.time_limit, study.options.time_limit),
        ):
            entry.setText("" if value is None else numbers.shown(value))
        self.scenario_list.show_lists(study.scenarios, study.sweeps)
        self._show_series(study.series)

    def _dress(self) -> None:
        self.own_period.setStyleSheet(f"QCheckBox{theme.EMPTY_BOX}")
        zones = QCompleter(sorted(available_timezones()), self)
        zones.setFilterMode(Qt.MatchFlag.MatchContains)
        zones.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.zone.setCompleter(zones)
        self.files.setFixedHeight(4 * self.fontMetrics().height())
        self.files.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for widget, name in (
            (self.start, "The first day"),
            (self.days, "The period's length"),
            (self.step, "The step in minutes; blank for the case's"),
            (self.window_hours, "The hours that are kept of each solve"),
            (self.look_ahead, "The further hours that each solve sees"),
            (
                self.pipe_model,
                "Plug flow traces the water as it moves. The other two are the paper's, and the node method needs independent days",
            ),
            (self.gap, "Each solve stops once it is proven this close to the best"),
            (self.time_limit, "The seconds that each solve may take"),
            (self.folder, "Each finished day is kept here, and is not solved again"),
        ):
            widget.setToolTip(name)
            widget.setAccessibleName(name)

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.setSpacing(6)
        form.addRow(Label("Time", bold=True))
        form.addRow(self.own_period)
        form.addRow(self.horizon)
        form.addRow("From", row(self.start, self.days, self.step))
        form.addRow("Time zone", self.zone)
        form.addRow("Series", self.files)
        form.addRow("", row(self.add_file, self.remove_file, None))
        form.addRow(Label("Solving", bold=True))
        form.addRow("Days", self.mode)
        form.addRow("Window (h)", _pair(self.window_hours, "Look-ahead (h)", self.look_ahead))
        form.addRow("Method", _pair(self.method, "Pipe model", self.pipe_model))
        form.addRow("Target gap (%)", _pair(self.gap, "Time limit (s)", self.time_limit))
        right, running = QVBoxLayout(), QFormLayout()
        running.addRow(Label("Running", bold=True))
        running.addRow("Cluster", self.scheduler)
        running.addRow("Folder", row(self.folder, button("Choose…", self._choose_folder)))
        right.addWidget(Label("Scenarios", bold=True))
        right.addWidget(self.scenario_list, 1)
        right.addLayout(running)
        columns = QHBoxLayout(self)
        left = QVBoxLayout()
        left.addLayout(form)
        left.addStretch()
        columns.addLayout(left, 1)
        columns.addSpacing(14)
        columns.addLayout(right, 1)

    def _connect(self) -> None:
        entries = (self.step, self.zone, self.window_hours, self.look_ahead, self.gap, self.time_limit)
        signals = [entry.textChanged for entry in entries] + [
            self.mode.currentIndexChanged,
            self.method.currentIndexChanged,
            self.pipe_model.currentIndexChanged,
        ]
        for signal in (
            *signals,
            self.own_period.toggled,
            self.start.textChanged,
            self.days.valueChanged,
            self.scenario_list.edited,
        ):
            signal.connect(self._changed)
        self._document.changed.connect(self._refresh)
        self._document.replaced.connect(self._refresh)
        self.files.currentRowChanged.connect(self._refresh)
        self.files.itemActivated.connect(
            lambda: self._ask_series(self.files.currentRow(), self.series[self.files.currentRow()])
        )

    def _changed(self) -> None:
        self._refresh()
        self.edited.emit()

    def _refresh(self) -> None:
        own = self.own_period.isChecked()
        for widget in (self.start, self.days, self.step, self.zone):
            widget.setEnabled(own)
        self.look_ahead.setEnabled(self.mode.value == "rolling")
        self.remove_file.setEnabled(self.files.currentRow() >= 0)
        self.horizon.setText(
            "Series with no file repeat the case's values." if own else span(self._document.case.horizon)
        )

    def _show_series(self, series: tuple[SeriesFile, ...]) -> None:
        self.series = series
        self.files.clear()
        labels = {target.key: target.label for target in targets(self._document.case)} if series else {}
        for source in series:
            self.files.addItem(f"{labels.get(source.to, source.to)}, from {Path(source.file).name}")
            self.files.item(self.files.count() - 1).setToolTip(
                dialogs.tooltip(f"{source.file}\n{source.column or ''}")
            )
        self._changed()

    def _add_series(self) -> None:
        if path := dialogs.choose_open(self, "Series from a file", SERIES_FILES):
            self._ask_series(len(self.series), SeriesFile(to="", file=str(path)))

    def _ask_series(self, at: int, source: SeriesFile) -> None:
        from chpd.study.period import study_case
        from chpd_gui.study.series_dialog import SeriesDialog

        with dialogs.reporting(self, "The series cannot be added yet"):
            case, _ = study_case(self.study().model_copy(update={"series": ()}))
            SeriesDialog(self, case, source, lambda new: self._show_series(put(self.series, at, new))).open()

    def _remove_series(self) -> None:
        self._show_series(put(self.series, self.files.currentRow(), None))

    def _choose_folder(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(
            self, "Folder for the study's results", self.folder.text()
        ):
            self.folder.setText(chosen)


def _pair(left: QWidget, title: str, right: QWidget) -> QHBoxLayout:
    """Two entries in one row of the form, in line with those of the other rows."""
    label = dialogs.plain_label(title)
    label.setIndent(8)
    label.setFixedWidth(label.fontMetrics().horizontalAdvance("Look-ahead (h)") + 14)
    layout = row(left, label, right)
    for entry in (left, right):
        layout.setStretchFactor(entry, 1)
    return layout


def _number(entry: QLineEdit, label: str, unit: str) -> float | None:
    try:
        return numbers.parse(entry.text(), unit) if entry.text().strip() else None
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
