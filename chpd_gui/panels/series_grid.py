"""Every list of values in the case as a column, with a row for each step."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal

from chpd.case import Case, InputError, specs
from chpd_gui import theme
from chpd_gui.document import Document, cells, numbers, series, series_cells
from chpd_gui.document.series import Place, Values
from chpd_gui.panels.element_model import ROOT, Index, Role
from chpd_gui.panels.grid import Grid


class SeriesModel(QAbstractTableModel):
    refused = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._horizon = document, document.case.horizon
        self.lists: dict[Place, Values] = {}
        self.places: list[Place] = []

    def refresh(self) -> None:
        case = self._document.case
        lists = series.lists_in(case)
        if list(lists) == self.places and case.horizon == self._horizon and lists:
            self.lists = lists
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, len(lists) - 1))
            return
        self.beginResetModel()
        self.lists, self.places, self._horizon = lists, list(lists), case.horizon
        self.endResetModel()

    def title(self, place: Place) -> str:
        if place.is_profile:
            return place.field
        owner = self._document.elements.get(place.element)
        spec = specs(type(owner) if owner else Case).get(place.field)
        return f"{place.element}: {spec.label if spec else place.field}".removeprefix(": ")

    def value(self, row: int, column: int) -> float | None:
        values = self.lists[self.places[column]]
        return values[row] if row < len(values) else None

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self._horizon.steps

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.places)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        return (
            self._horizon.clock(section)
            if orientation == Qt.Orientation.Vertical
            else self.title(self.places[section])
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        value = self.value(index.row(), index.column())
        if value is None:
            return (
                theme.mixed(theme.colour("background"), theme.colour("error"), 0.22)
                if role == Role.BackgroundRole
                else None
            )
        if role == Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == Role.DisplayRole:
            return numbers.rounded(value)
        return numbers.shown(value) if role == Role.EditRole else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        try:
            self.write([[value]], [index.row()], [index.column()])
        except InputError as error:
            self.refused.emit(str(error))
            return False
        return True

    def write(self, block: cells.Block, rows: list[int], columns: list[int]) -> None:
        places = [self.places[column] for column in columns]
        titles = {self.title(place): place for place in self.places}
        case = series_cells.pasted(self._document.case, block, rows, places, titles)
        self._document.apply("Change values", case)


class SeriesGrid(Grid):
    def __init__(self, model: SeriesModel) -> None:
        super().__init__()
        self._model = model
        self.setModel(model)
        self.horizontalHeader().setDefaultSectionSize(72)

    def text_at(self, row: int, column: int) -> str:
        value = self._model.value(row, column)
        return "" if value is None else numbers.shown(value)

    def write(self, block: cells.Block, rows: list[int], columns: list[int]) -> None:
        if not self.selected()[0]:  # with nothing selected, a paste makes new profiles
            rows, columns = list(range(self._model.rowCount())), []
        self._model.write(block, rows, columns)
