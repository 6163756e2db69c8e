"""The Profiles tab: the horizon, and its series as a table and a plot."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QSplitter, QToolButton, QVBoxLayout, QWidget

from chpd.case import Case, Horizon
from chpd_gui import dialogs, icons
from chpd_gui.document import Document, edits, series
from chpd_gui.document.fields import fields_of
from chpd_gui.document.series import Place
from chpd_gui.document.subjects import WholeCase
from chpd_gui.panels.form import Row
from chpd_gui.panels.series_grid import SeriesGrid, SeriesModel
from chpd_gui.widgets.labels import Label

if TYPE_CHECKING:
    from chpd_gui.panels.profile_plot import ProfilePlot

_NONE_YET = "There are no profiles yet. Add one, or paste columns from a spreadsheet into the table."
_USERS_NAMED = 8


class Profiles(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.place: Place | None = None  # the series that is plotted
        self.plot: ProfilePlot | None = None  # made when the tab is first shown, as pyqtgraph loads slowly
        self.model = SeriesModel(document)
        self.grid, self.caption, self._split = SeriesGrid(self.model), Label("", "muted"), QSplitter()
        self.horizon = {name: Row(field, WholeCase(document)) for name, field in fields_of(Horizon).items()}
        self.add_action = self._action("New profile", "add", self._add)
        self.rename_action = self._action("Rename…", "", self._rename)
        self.delete_action = self._action("Delete profile", "delete", self._delete)
        self._arrange()
        self.grid.selectionModel().currentColumnChanged.connect(self._follow_cursor)
        self.model.refused.connect(lambda text: dialogs.show_error(self, "Not changed", text))
        document.changed.connect(self._refresh)
        document.replaced.connect(self._refresh)

    def show_series(self, place: Place) -> None:
        self.place = place
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self.grid.setFocus()  # so that a paste works at once
        if self.plot is None:
            from chpd_gui.panels.profile_plot import ProfilePlot

            self.plot = ProfilePlot()
            self.plot.dragged.connect(self._set_value)
            self._split.addWidget(self.plot)
            self._split.setSizes([2000, 3000])
        self._refresh()

    def _action(self, text: str, icon: str, run: Callable[[], None]) -> QAction:
        action = QAction(icons.icon(icon), text, self) if icon else QAction(text, self)
        action.triggered.connect(run)
        self.grid.addAction(action)
        return action

    def _arrange(self) -> None:
        fields, bar, column = QGridLayout(), QHBoxLayout(), QVBoxLayout(self)
        fields.setVerticalSpacing(2)
        for place, row in enumerate(self.horizon.values()):
            fields.addWidget(row.label, 0, place)
            fields.addWidget(row.editor, 1, place)
            fields.addWidget(row.note, 2 + place, 0, 1, len(self.horizon))
            fields.setColumnStretch(place, 1)
        for action in self.grid.actions():
            button = QToolButton(autoRaise=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            button.setDefaultAction(action)
            bar.addWidget(button)
        bar.addStretch()
        self._split.addWidget(self.grid)
        column.setContentsMargins(6, 6, 4, 4)
        column.addLayout(fields)
        column.addLayout(bar)
        column.addWidget(self._split, 1)
        column.addWidget(self.caption)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        wanted = self.place
        for row in self.horizon.values():
            row.refresh()
        self.model.refresh()
        self.place = wanted if wanted in self.model.lists else next(iter(self.model.places), None)
        if self.place and self.grid.currentIndex().column() != (
            column := self.model.places.index(self.place)
        ):
            self.grid.setCurrentIndex(self.model.index(0, column))
        if len(self.model.places) < 50:
            for column in range(len(self.model.places)):
                self.grid.setColumnWidth(
                    column, max(self.grid.horizontalHeader().sectionSizeHint(column), 66)
                )
        self._show_place()

    def _follow_cursor(self) -> None:
        if (column := self.grid.currentIndex().column()) >= 0:
            self.place = self.model.places[column]
            self._show_place()

    def _show_place(self) -> None:
        case, place = self._document.case, self.place
        for action in (self.rename_action, self.delete_action):
            action.setEnabled(bool(place and place.is_profile))
        self.caption.setText(
            f"{self._users(case, place)} Drag a point, or paste a column." if place else _NONE_YET
        )
        if self.plot:
            values = self.model.lists[place][: case.horizon.steps] if place else ()
            self.plot.show_values(
                case.horizon, values, self.model.title(place) if place else "", self._unit(place)
            )

    def _users(self, case: Case, place: Place) -> str:
        if not place.is_profile:
            return f"The own values of {place.element or 'the case'}."
        users = list(dict.fromkeys(user.element or "the case" for user in series.users_of(case, place.field)))
        more = f" and {len(users) - _USERS_NAMED} more" if len(users) > _USERS_NAMED else ""
        return (
            f"Used by {', '.join(users[:_USERS_NAMED])}{more}."
            if users
            else "Not used: choose it in an element's field."
        )

    def _unit(self, place: Place | None) -> str:
        """That of the fields which take the values as they are."""
        case, known = self._document.case, self._document.elements
        users = [place] if place and not place.is_profile else []
        if place and place.is_profile:
            users = [user for user, use in series.users_of(case, place.field).items() if use.scale == 1]
        units = {fields_of(type(known.get(user.element, case)))[user.field].unit(case) for user in users}
        return units.pop() if len(units) == 1 else ""

    def _set_value(self, step: int, value: float) -> None:
        if self.place:
            values = self.model.lists[self.place]
            case = series.with_series(
                self._document.case, {self.place: (*values[:step], value, *values[step + 1 :])}
            )
            self._document.apply("Drag a value", case)

    def _add(self) -> None:
        case = self._document.case
        self.place = Place(edits.Names(case.profiles).numbered("profile "), is_profile=True)
        self._document.apply(
            "New profile", series.with_series(case, {self.place: (1.0,) * case.horizon.steps})
        )

    def _rename(self) -> None:
        old = self.place.field if self.place else ""
        with dialogs.reporting(self, "Not renamed"):
            if (name := dialogs.ask_text(self, "Rename profile", "New name:", old)) is not None:
                case = series.profile_renamed(self._document.case, old, name)
                self.place = Place(name, is_profile=True)
                self._document.apply("Rename profile", case)

    def _delete(self) -> None:
        if self.place:
            self._document.apply(
                "Delete profile", series.profile_removed(self._document.case, self.place.field)
            )
