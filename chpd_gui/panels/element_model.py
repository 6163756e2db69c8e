"""The elements of one kind as rows, sorted and filtered."""

import re
from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal

from chpd.case import KINDS, Element, InputError, Problem, ProfileRef
from chpd_gui import dialogs, theme
from chpd_gui.document import Document, edits
from chpd_gui.document.fields import Field, fields_of

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()


class ElementModel(QAbstractTableModel):
    refused = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.kind, self.filter, self.order = "buses", "", (-1, False)
        self.fields: list[Field] = []
        self.rows: list[Element] = []
        self._faults: dict[tuple[str, str], Problem] = {}

    def refresh(self, *, reorder: bool = False) -> None:
        """Edited rows keep their place unless `reorder`, so that none slips away from under the cursor."""
        fields, known = list(fields_of(KINDS[self.kind]).values()), self._document.elements
        wanted = self._wanted(fields)
        if not reorder and fields == self.fields and len(wanted) == len(self.rows):
            same = {item.id for item in wanted} == {item.id for item in self.rows}
            self.rows = [known[item.id] for item in self.rows] if same else wanted
            self._repaint()
            return
        self.beginResetModel()
        self.fields, self.rows = fields, wanted
        self.endResetModel()

    def show_problems(self, problems: Iterable[Problem]) -> None:
        self._faults = {(problem.element, problem.field or "id"): problem for problem in problems}
        self._repaint()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.fields)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return section + 1 if role == Role.DisplayRole else None
        if role == Role.DisplayRole:
            return self.fields[section].heading(self._document.case)
        return dialogs.tooltip(self.fields[section].spec.help) if role == Role.ToolTipRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in _ANSWERED:
            return None
        element, field = self.rows[index.row()], self.fields[index.column()]
        value, fault = getattr(element, field.name), self._faults.get((element.id, field.name))
        if role in (Role.DisplayRole, Role.EditRole):
            return field.brief(value) if role == Role.DisplayRole else field.text(value)
        if role == Role.TextAlignmentRole:
            return _RIGHT if field.is_numeric else None
        if role == Role.BackgroundRole:
            return (
                theme.mixed(theme.colour("background"), theme.colour(fault.severity), 0.22) if fault else None
            )
        if role == Role.ForegroundRole:
            return None if element.in_service else theme.colour("idle")
        return dialogs.tooltip(fault.message if fault else field.spec.blank if value is None else "")

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        element, field, document = self.rows[index.row()], self.fields[index.column()], self._document
        if value == field.text(getattr(element, field.name)):
            return True
        try:
            parsed = field.parse(value, document.case)
            case = edits.edited(document.case, {element.id: {field.name: parsed}})
        except InputError as error:
            self.refused.emit(f"{element.id}, {field.spec.label}: {error}")
            return False
        document.apply(f"Change {field.spec.label}", case, [parsed] if field.name == "id" else None)
        return True

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.order = (column, order == Qt.SortOrder.DescendingOrder)
        self.refresh(reorder=True)

    def _repaint(self) -> None:
        if self.rows:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows) - 1, len(self.fields) - 1))

    def _wanted(self, fields: list[Field]) -> list[Element]:
        rows = list(getattr(self._document.case, self.kind))
        if words := self.filter.casefold().split():
            texts = (
                " ".join(field.brief(getattr(row, field.name)) for field in fields).casefold() for row in rows
            )
            rows = [row for row, text in zip(rows, texts, strict=True) if all(word in text for word in words)]
        column, descending = self.order
        if 0 <= column < len(fields):
            rows.sort(
                key=lambda row: self._key(getattr(row, fields[column].name), fields[column]),
                reverse=descending,
            )
        return rows

    def _key(self, value: Any, field: Field) -> tuple[Any, ...]:
        """Series by their peak, and names as people count: N2 before N10."""
        if value is None:
            return (0,)
        if isinstance(value, ProfileRef):
            return 1, value.scale * max(self._document.case.profiles.get(value.profile) or [0])
        if field.is_numeric:
            return 1, max(value, default=0) if isinstance(value, tuple) else value
        return 1, re.sub(r"\d+", lambda digits: digits[0].zfill(12), field.text(value).casefold())


_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_ANSWERED = {
    Role.DisplayRole,
    Role.EditRole,
    Role.TextAlignmentRole,
    Role.BackgroundRole,
    Role.ForegroundRole,
    Role.ToolTipRole,
}
