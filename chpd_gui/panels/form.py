"""A form that is built from declared fields."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QGridLayout, QLineEdit, QMenu, QToolButton, QVBoxLayout, QWidget

from chpd.case import Element, Horizon, InputError, ProfileRef
from chpd.case.case import Water
from chpd_gui import dialogs, icons
from chpd_gui.document import edits, series
from chpd_gui.document.fields import Field, fields_of
from chpd_gui.document.subjects import Subject
from chpd_gui.panels.assumed_note import AssumedNote
from chpd_gui.panels.editors import SEVERAL, Entry, editor_for
from chpd_gui.panels.outages import OutagesDialog
from chpd_gui.widgets.labels import Label

_GROUPS = {
    "main": "",
    "horizon": "Horizon",
    "advanced": "Advanced",
    "commitment": "Switching and outages",
    "state": "Initial and final state",
    "water": "Water",
}
_SHAPE_PEAK = 1.5  # a profile that stays below this is a shape, to be scaled by the value that it replaces
_LABEL_WIDTH = 112


class Row(QObject):
    """One field of a subject: its label, its editor, and what is wrong with it."""

    series_requested = Signal(object)  # a series.Place to show on the Profiles tab

    def __init__(self, field: Field, subject: Subject) -> None:
        super().__init__()
        self.field, self.subject = field, subject
        self.refusal = ""  # why the case did not take the text that the editor shows
        self.label, self.editor, self.note = (
            Label(field.spec.label),
            editor_for(field),
            Label("", "error", scale=0.9),
        )
        self.assumed = AssumedNote(field.name, lambda: self.subject)
        self.editor.setAccessibleName(field.spec.label)
        self.editor.entered.connect(self._enter)
        if isinstance(self.editor, Entry):
            self.editor.textEdited.connect(self._check)
            self.editor.abandoned.connect(self.refresh)
            if field.sort in ("series", "outages"):
                action = self.editor.addAction(
                    icons.icon("profile" if field.sort == "series" else "more", "muted"),
                    QLineEdit.ActionPosition.TrailingPosition,
                )
                action.setToolTip("Let it vary over time" if field.sort == "series" else "Edit the outages")
                action.triggered.connect(
                    self._offer_profiles if field.sort == "series" else self._edit_outages
                )

    def refresh(self) -> None:
        values, case = self.subject.values(self.field.name), self.subject.document.case
        self.refusal = ""
        self.editor.show_value(values[0] if values.count(values[0]) == len(values) else SEVERAL, case)
        for widget in (self.label, self.editor):
            widget.setToolTip(dialogs.tooltip(self.explanation()))
        self._show_fault(self.subject.fault(self.field.name))
        self.assumed.refresh()

    def explanation(self) -> str:
        field, spec = self.field, self.field.spec
        parts = [f"{field.heading(self.subject.document.case)}.", spec.help]
        if spec.blank:
            parts.append(f"Left blank: {spec.blank}.")
        elif field.is_numeric and field.default is not None:
            parts.append(f"Default: {field.text(field.default)}.")
        if field.sort == "series":
            parts.append("A number, a profile such as 2 × heat, or a pasted column.")
        return " ".join(filter(None, parts))

    def _parsed(self, text: str) -> Any:
        return self.field.parse(text, self.subject.document.case)

    def _check(self, text: str) -> None:
        try:
            self._show_fault(self.subject.fault(self.field.name, (self._parsed(text),)))
        except InputError as error:
            self._show_fault(str(error))

    def _enter(self, text: str) -> None:
        """A value out of range is kept, and listed as a problem. One that cannot be read stays in the editor."""
        try:
            self._assign(self._parsed(text))
        except InputError as error:
            self.refusal = str(error)
            self._show_fault(str(error))

    def _assign(self, value: Any) -> None:
        if records := self.subject.records(self.field.name):
            self.subject.assign(self.field.name, [value] * len(records))
        if self.subject.records(self.field.name):
            self.refresh()

    def _show_fault(self, fault: str) -> None:
        self.note.setText(fault)
        self.note.setVisible(bool(fault))

    def _offer_profiles(self) -> None:
        menu = QMenu(self.editor)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for name in self.subject.document.case.profiles:
            menu.addAction(
                icons.icon("profile"), dialogs.menu_text(name), lambda name=name: self._use_profile(name)
            )
        menu.addSeparator()
        if len(values := self.subject.values(self.field.name)) == 1 and isinstance(
            values[0], ProfileRef | tuple
        ):
            menu.addAction("Edit its values", self._show_values)
        menu.addAction("New profile", self._new_profile)
        menu.popup(QCursor.pos())

    def _use_profile(self, name: str) -> None:
        is_shape = max(map(abs, self.subject.document.case.profiles[name]), default=0) <= _SHAPE_PEAK
        sizes = (getattr(value, "scale", value) for value in self.subject.values(self.field.name))
        scales = (size if is_shape and isinstance(size, int | float) and size else 1.0 for size in sizes)
        self.subject.assign(self.field.name, [ProfileRef(profile=name, scale=scale) for scale in scales])

    def _new_profile(self) -> None:
        """It starts with the values that the field has, so nothing changes until it is edited."""
        document, values = self.subject.document, self.subject.values(self.field.name)
        name = edits.Names(document.case.profiles).like(self.field.spec.label.lower())
        profile, scales = series.common_shape(document.case, values)
        case = self.subject.with_values(
            self.field.name, [ProfileRef(profile=name, scale=scale) for scale in scales]
        )
        document.apply(
            "New profile", series.with_series(case, {series.Place(name, is_profile=True): profile})
        )
        self.series_requested.emit(series.Place(name, is_profile=True))

    def _show_values(self) -> None:
        record = self.subject.records(self.field.name)[0]
        value = getattr(record, self.field.name)
        own = series.Place(self.field.name, record.id if isinstance(record, Element) else "")
        self.series_requested.emit(
            series.Place(value.profile, is_profile=True) if isinstance(value, ProfileRef) else own
        )

    def _edit_outages(self) -> None:
        dialog = OutagesDialog(
            self.editor, self.subject.document.case.horizon, self.subject.values(self.field.name)[0]
        )
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self._assign(dialog.outages()))
        dialog.open()


class Form(QWidget):
    """The main fields, then groups that unfold."""

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.rows = {name: Row(field, subject) for name, field in subject.fields().items()}
        self.groups: dict[str, QToolButton] = {}
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        for group, title in _GROUPS.items():
            if rows := [row for row in self.rows.values() if _group_of(row.field) == group]:
                body = _grid(rows)
                if title:
                    self.groups[group] = _unfolder(title, body)
                    self.groups[group].setChecked(group == "horizon")
                    column.addWidget(self.groups[group])
                column.addWidget(body)

    def show_subject(self, subject: Subject) -> None:
        for row in self.rows.values():
            row.subject = subject
            row.refresh()

    def focus(self, field: str) -> None:
        if row := self.rows.get(field):
            if button := self.groups.get(_group_of(row.field)):
                button.setChecked(True)
            row.editor.setFocus()
            if isinstance(row.editor, Entry):
                row.editor.selectAll()


def _group_of(field: Field) -> str:
    if field is fields_of(Horizon).get(field.name):
        return "horizon"
    return "water" if field is fields_of(Water).get(field.name) else field.spec.group


def _grid(rows: Iterable[Row]) -> QWidget:
    body = QWidget()
    grid = QGridLayout(body)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setVerticalSpacing(3)
    grid.setColumnStretch(1, 1)
    for place, row in enumerate(rows):
        row.label.setFixedWidth(round(_LABEL_WIDTH * row.label.fontMetrics().height() / 15))
        grid.addWidget(row.label, 3 * place, 0)
        grid.addWidget(row.editor, 3 * place, 1)
        grid.addWidget(row.note, 3 * place + 1, 0, 1, 2)
        grid.addWidget(row.assumed, 3 * place + 2, 0, 1, 2)
    return body


def _unfolder(title: str, body: QWidget) -> QToolButton:
    def unfold(unfolded: bool) -> None:
        body.setVisible(unfolded)
        button.setIcon(icons.icon("down" if unfolded else "forward", "muted"))

    button = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setText(title)
    button.setCheckable(True)
    button.setStyleSheet("QToolButton { border: none; font-weight: bold; padding: 3px 0; }")
    button.toggled.connect(unfold)
    unfold(False)
    return button
