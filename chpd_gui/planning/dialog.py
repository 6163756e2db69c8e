"""The dialog of Plan a day. It shows what would be planned after every change."""

from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from html import escape
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QCompleter,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QTextEdit,
    QVBoxLayout,
    QWidget,
)

from chpd.case import Case, InputError
from chpd.formats.series.assign import targets
from chpd.planning import files
from chpd.planning.archive import make_folder
from chpd.planning.day import NOT_RENEWED, PlannedDay, day_in, plan_day
from chpd.planning.files import SourceError
from chpd.planning.routine import DEMAND, PRICES, ROLES, WEATHER, load_routine, save_routine
from chpd_gui import dialogs, theme
from chpd_gui.planning.source_row import SourceRow
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.dates import DateEntry
from chpd_gui.widgets.labels import ElidedLabel
from chpd_gui.widgets.parts import row

_BLANKS = {
    PRICES: "The market's file, as it is downloaded",
    WEATHER: "A forecast, from which the demand follows",
    DEMAND: "A column for each consumer, or their total",
}
_STARTS = {
    "last": "The last plan",
    "case": "The case's initial state",
    "repeating": "Nothing: a day that repeats",
}
_TONES = {"Warnings": "warning", NOT_RENEWED: "warning"}
_AFTER_TYPING_MS = 250


class PlanDialog(QDialog):
    """Once it is accepted, `planned` holds the day, and the routine is saved."""

    def __init__(self, parent: QWidget, case: Case, folder: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Plan a day")
        self._case, self._folder, self._routine = case, folder, load_routine(folder)
        self._titles = {target.key: target.label for target in targets(case)} | ROLES
        self._day_is_chosen = False
        self.planned: PlannedDay | None = None
        self.rows: dict[str, SourceRow] = {}
        self.day, self.start, self.notes = DateEntry(), Choice(_STARTS), QTextEdit(readOnly=True)
        self.zone = QLineEdit(
            self._routine.timezone or "", placeholderText=case.horizon.timezone or "automatic"
        )
        steps = dict.fromkeys(each for each in (self._routine.step_minutes, 15.0, 30.0, 60.0) if each)
        self.step = Choice({None: "The case's"} | {each: f"{each:g} min" for each in steps})
        shares = sorted({0.0, 0.05, 0.1, 0.15, 0.2, self._routine.demand_margin})
        self.margin = Choice({share: f"{share * 100:g}%" if share else "None" for share in shares})
        self.margin.choose(self._routine.demand_margin)
        self.margin.setToolTip(
            "Keep room in the flows, the pumps and the units for this much more heat demand."
        )
        self.more, self.plan = (
            QPushButton("Another series", autoDefault=False),
            QPushButton("Plan", default=True),
        )
        self._grid, self._soon = QGridLayout(), QTimer(self, singleShot=True, interval=_AFTER_TYPING_MS)
        self.day.set_day(date.today() + timedelta(days=1))
        self.start.choose(self._routine.start)
        self.step.choose(self._routine.step_minutes)
        self._arrange()
        self._connect()
        self.refresh()

    def refresh(self) -> None:
        self._soon.stop()
        self.planned, fault = None, None
        settings = {
            "timezone": self.zone.text().strip() or None,
            "step_minutes": self.step.value,
            "start": self.start.value,
            "demand_margin": self.margin.value,
        }
        self._routine = self._routine.model_copy(update=settings)
        with dialogs.busy():
            try:
                self._routine = self._routine.moved_to(self.day.day)
                self.planned = plan_day(self._case, self.day.day, self._routine, self._folder)
            except InputError as error:
                fault = error
            self._show(fault)

    def accept(self) -> None:
        self.refresh()  # a file may have been written again meanwhile
        if self.planned:
            with dialogs.reporting(self, "The day was not planned"):
                make_folder(self._folder)
                save_routine(self._routine, self._folder)
                super().accept()

    def _arrange(self) -> None:
        def titled(title: str, field: QWidget) -> tuple[QWidget, QWidget]:
            field.setAccessibleName(title)
            return dialogs.plain_label(f"  {title}"), field

        self.zone.setMinimumWidth(self.fontMetrics().horizontalAdvance("Europe/Copenhagen") + 14)
        self.day.setAccessibleName("Day")
        for choice in (self.start, self.margin, self.step):
            choice.setMinimumContentsLength(0)
            choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        top = row(
            self.day,
            *titled("Start from", self.start),
            *titled("Margin", self.margin),
            *titled("Step", self.step),
            *titled("Time zone", self.zone),
        )
        self._grid.addWidget(dialogs.plain_label("Day"), 0, 0)
        self._grid.addLayout(top, 0, 1, 1, 5)
        self._grid.setColumnStretch(1, 1)
        self._grid.setVerticalSpacing(4)
        for key in dict.fromkeys((*ROLES, *self._routine.sources)):
            self._add_row(key)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(self.plan, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        place = self.place = ElidedLabel(f"Plans are saved in {self._folder}", "muted", scale=0.92)
        place.setToolTip(dialogs.tooltip(str(self._folder)))
        bottom = row(self.more, place, buttons)
        bottom.setStretchFactor(place, 1)
        self.notes.setAccessibleName("What will be planned")
        column = QVBoxLayout(self)
        column.addLayout(self._grid)
        column.addWidget(self.notes, 1)
        column.addLayout(bottom)
        line = self.fontMetrics().height()
        self.resize(72 * line, 34 * line)

    def _connect(self) -> None:
        zones = QCompleter(sorted(available_timezones()), self, filterMode=Qt.MatchFlag.MatchContains)
        zones.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.zone.setCompleter(zones)
        self._soon.timeout.connect(self.refresh)
        for signal in (
            self.zone.textChanged,
            self.start.activated,
            self.margin.activated,
            self.step.activated,
        ):
            signal.connect(lambda: self._soon.start())
        self.day.textChanged.connect(self._follow_day)
        self.more.setMenu(menu := QMenu(self))
        menu.setStyleSheet("menu-scrollable: 1")
        for key, title in self._titles.items():
            if key not in ROLES:
                menu.addAction(dialogs.menu_text(title), partial(self._add_series, key))

    def _follow_day(self) -> None:
        self._day_is_chosen = True
        self._soon.start()

    def _add_row(self, key: str) -> None:
        source = self.rows[key] = SourceRow(self._grid, self._titles.get(key, key)[:40], _BLANKS.get(key, ""))
        source.chosen.connect(partial(self._take_file, key))
        source.answered.connect(partial(self._take_answer, key))

    def _add_series(self, key: str) -> None:
        if key not in self.rows:
            self._add_row(key)
            self.refresh()
        self.rows[key].choose.click()

    def _take_file(self, key: str, path: Path | None) -> None:
        """Until the user has set the day, it follows a price file that does not cover it."""
        self._routine = self._routine.with_file(key, path)
        if key == PRICES and path and not self._day_is_chosen:
            with dialogs.busy():
                self.day.set_day(day_in(self._routine.sources[key], self.day.day, self._zone()))
            self._day_is_chosen = False
        self.refresh()

    def _take_answer(self, key: str, option: str, value: Any) -> None:
        if option and key in self._routine.sources:
            self._routine = self._routine.with_answer(key, option, value)
            self.refresh()

    def _zone(self) -> str | None:
        return (
            self.planned.case.horizon.timezone
            if self.planned
            else self._routine.timezone or self._case.horizon.timezone
        )

    def _columns(self, key: str) -> list[str]:
        with suppress(InputError, KeyError):
            return files.opened(self._routine.sources[key], self.day.day, self._zone(), 1).columns
        return []

    def _show(self, fault: InputError | None) -> None:
        for key, source in self.rows.items():
            own = fault if isinstance(fault, SourceError) and fault.key == key else None
            source.show_source(self._routine.sources.get(key), self._columns(key), own)
        self.plan.setEnabled(self.planned is not None)
        sections = (
            self.planned.sections if self.planned else {"This day cannot be planned yet": _reasons(fault)}
        )
        parts = []
        for title, lines in sections.items():
            ink = theme.colour(_TONES.get(title, "text") if self.planned else "error").name()
            items = "".join(f"<li>{escape(line)}</li>" for line in lines)
            parts.append(
                f'<b style="color:{ink}">{escape(title)}</b><ul style="margin:2px 0 8px -20px">{items}</ul>'
            )
        self.notes.setHtml("".join(parts))


def _reasons(fault: InputError | None) -> list[str]:
    if isinstance(fault, SourceError):
        return ["Answer the question above." if fault.option else "Mend what is said in red above."]
    return [str(problem) for problem in fault.problems[:50]] if fault else []
