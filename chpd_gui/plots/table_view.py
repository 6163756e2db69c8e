"""A table of results on screen."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QFont, QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame, QTableView

from chpd.results.sheets import guarded
from chpd.results.table import Table, cell_text
from chpd_gui import dialogs

Index = QModelIndex | QPersistentModelIndex
_ROLE, _ALIGN = Qt.ItemDataRole, Qt.AlignmentFlag
_ROWS_MEASURED, _ROWS_UNSCROLLED, _PADDING = 60, 40, 18


class TableModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.table = Table("", [], [])

    def show_table(self, table: Table) -> None:
        self.beginResetModel()
        self.table = table
        self.endResetModel()

    def text(self, row: int, column: int) -> str:
        return cell_text(self.table.rows[row][column], self.table.columns[column])

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.table.columns)

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        if role == _DISPLAY:
            return self.text(index.row(), index.column())
        if role == _ALIGNMENT:
            return self._alignment(index.column())
        if role == _TOOLTIP and len(text := self.text(index.row(), index.column())) > 20:
            return dialogs.tooltip(text)
        if role == _FONT and self.table.has_total and index.row() == len(self.table.rows) - 1:
            font = QFont()
            font.setBold(True)
            return font
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole) -> Any:
        if role not in (_DISPLAY, _ALIGNMENT) or orientation != Qt.Orientation.Horizontal:
            return None
        return self.table.columns[section].label if role == _DISPLAY else self._alignment(section)

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return _LEFT if self.table.columns[column].digits is None else _RIGHT


# Qt asks for these thousands of times in a repaint, and its enums are slow to look up.
_DISPLAY, _ALIGNMENT, _TOOLTIP, _FONT = map(
    int, (_ROLE.DisplayRole, _ROLE.TextAlignmentRole, _ROLE.ToolTipRole, _ROLE.FontRole)
)
_LEFT, _RIGHT = _ALIGN.AlignLeft | _ALIGN.AlignVCenter, _ALIGN.AlignRight | _ALIGN.AlignVCenter


class TableView(QTableView):
    """With `fitted`, as high as its rows, for a page that scrolls as a whole. Ctrl+C copies."""

    element_chosen = Signal(str, str)  # the element and field of a clicked row
    element_activated = Signal(str)  # of a double-clicked one

    def __init__(self, *, fitted: bool = False, wrapped: bool = False) -> None:
        super().__init__(wordWrap=wrapped, showGrid=False)
        self.setAlternatingRowColors(True)
        self._fitted, self._needed = fitted, list[int]()
        self.source = TableModel()
        self.setModel(self.source)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.clicked.connect(self._choose)
        self.doubleClicked.connect(self._activate)

    def show_table(self, table: Table) -> None:
        self.source.show_table(table)
        self.setAccessibleName(table.title)
        advance, rows = self.fontMetrics().horizontalAdvance, range(len(table.rows))[-_ROWS_MEASURED:]
        self._needed = [
            advance(max([column.label, *(self.source.text(row, at) for row in rows)], key=len)) + _PADDING
            for at, column in enumerate(table.columns)
        ]
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._choose(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def copy(self) -> None:
        """The selected rows or all, under their headings, as a spreadsheet takes them."""
        table = self.source.table
        chosen = sorted(index.row() for index in self.selectionModel().selectedRows())
        rows = [
            [column.label for column in table.columns],
            *(table.rows[row] for row in chosen or range(len(table.rows))),
        ]
        lines = ("\t".join(" ".join(guarded(cell).split()) for cell in row) for row in rows)
        QGuiApplication.clipboard().setText("\n".join(lines))

    def _fit(self) -> None:
        """Spare room is shared. If there is too little, the widest column of text gives way."""
        widths, columns = list(self._needed), self.source.table.columns
        spare = self.viewport().width() - sum(widths)
        texts = [at for at, column in enumerate(columns) if column.digits is None]
        if texts and (spare < 0 or self.wordWrap()):
            widest = max(texts, key=widths.__getitem__)
            widths[widest] = max(widths[widest] + spare, min(widths[widest], 110))
        elif spare > 0:
            widths = [width + spare // len(widths) for width in widths]
        for at, width in enumerate(widths):
            self.setColumnWidth(at, width)
        rows = min(self.source.rowCount(), _ROWS_UNSCROLLED)
        for row in range(rows * self.wordWrap()):
            self.setRowHeight(row, self.sizeHintForRow(row) + 4)
        if self._fitted:
            bar = self.horizontalScrollBar().sizeHint().height() * (sum(widths) > self.viewport().width())
            self.setFixedHeight(
                sum(map(self.rowHeight, range(rows))) + self.horizontalHeader().sizeHint().height() + bar
            )

    def _choose(self, index: QModelIndex) -> None:
        if (place := self._place(index))[0]:
            self.element_chosen.emit(*place)

    def _activate(self, index: QModelIndex) -> None:
        if name := self._place(index)[0]:
            self.element_activated.emit(name)

    def _place(self, index: QModelIndex) -> tuple[str, str]:
        elements = self.source.table.elements
        return elements[index.row()] if 0 <= index.row() < len(elements) else ("", "")
