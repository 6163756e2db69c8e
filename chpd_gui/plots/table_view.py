"""A table of results on screen."""

from itertools import pairwise
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QFont, QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame, QMenu, QTableView

from chpd.case import InputError
from chpd.results.export import TABLE_ENDINGS, write_table
from chpd.results.sheets import guarded
from chpd.results.table import Table, cell_text
from chpd_gui import dialogs
from chpd_gui.plots.plot import file_name

Index = QModelIndex | QPersistentModelIndex
_ROLE, _ALIGN = Qt.ItemDataRole, Qt.AlignmentFlag
_ROWS_MEASURED, _ROWS_UNSCROLLED, _PADDING = 60, 60, 12
_GUTTER = "\u2003"  # keeps text off the number to its left


class TableModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.indents, self.headings = Table("", [], []), [""], list[str]()

    def show_table(self, table: Table) -> None:
        self.beginResetModel()
        self.table = table
        self.headings = [column.label for column in table.columns]
        numeric = [column.digits is not None for column in table.columns]
        self.indents = ["", *(_GUTTER * (left and not right) for left, right in pairwise(numeric))]
        self.endResetModel()

    def text(self, row: int, column: int) -> str:
        return cell_text(self.table.rows[row][column], self.table.columns[column])

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.table.columns)

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        if role == _DISPLAY:
            return self.indents[index.column()] + self.text(index.row(), index.column())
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
        if role == _ALIGNMENT:
            return self._alignment(section)
        return "\n".join(self.indents[section] + line for line in self.headings[section].split("\n"))

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return _LEFT if self.table.columns[column].digits is None else _RIGHT


# Qt asks for these thousands of times in a repaint, and its enums are slow to look up.
_DISPLAY, _ALIGNMENT, _TOOLTIP, _FONT = map(
    int, (_ROLE.DisplayRole, _ROLE.TextAlignmentRole, _ROLE.ToolTipRole, _ROLE.FontRole)
)
_LEFT, _RIGHT = _ALIGN.AlignLeft | _ALIGN.AlignVCenter, _ALIGN.AlignRight | _ALIGN.AlignVCenter


class TableView(QTableView):
    """With `fitted`, as high as its rows, for a page that scrolls as a whole. Ctrl+C copies; its menu saves."""

    element_chosen = Signal(str, str)  # the element and field of a clicked row
    element_activated = Signal(str)  # of a double-clicked one

    def __init__(self, *, fitted: bool = False, wrapped: bool = False) -> None:
        super().__init__(wordWrap=wrapped, showGrid=False)
        self.setAlternatingRowColors(True)
        self._fitted, self._needed = fitted, list[int]()  # for each column's cells, in pixels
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
            max(map(advance, self._longest(at, rows)), default=0) for at in range(len(table.columns))
        ]
        self._fit()
        # Left to the next paint, the layout would have Qt paint the whole table, over what lies below its page.
        self.executeDelayedItemsLayout()
        self.horizontalHeader().doItemsLayout()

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

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Copy", self.copy)
        menu.addAction("Save the table…", self.save)
        menu.popup(event.globalPos())

    def selected_elements(self) -> list[str]:
        return [name for index in self.selectionModel().selectedRows() if (name := self._place(index)[0])]

    def save(self) -> None:
        table = self.source.table
        filters = "Excel (*.xlsx);;CSV (*.csv)"
        if path := dialogs.choose_save(self, "Save the table", filters, file_name(table.title)):
            with dialogs.reporting(self, "The table was not saved"):
                if path.suffix.lower() not in TABLE_ENDINGS:
                    raise InputError(
                        f"A table cannot be saved as {path.name}. End the name in .xlsx or .csv."
                    )
                write_table(path, table)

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

    def _longest(self, column: int, rows: range) -> list[str]:
        texts = sorted((self.source.text(row, column) for row in rows), key=len)
        return [self.source.indents[column] + text for text in texts[-3:]]

    def _widths(self) -> list[int]:
        """Headings take more lines if they would not all fit on one."""
        advance, source = self.fontMetrics().horizontalAdvance, self.source
        labels = [column.label for column in source.table.columns]
        for headings in (labels, list(map(_in_two_lines, labels)), list(map(_in_three_lines, labels))):
            heads = [
                max(advance(indent + line) for line in heading.split("\n"))
                for indent, heading in zip(source.indents, headings, strict=False)
            ]
            widths = [max(pair) + _PADDING for pair in zip(heads, self._needed, strict=True)]
            if sum(widths) <= self.viewport().width() or self.wordWrap():
                break
        if headings != source.headings:
            source.headings = headings
            source.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(headings) - 1)
        return widths

    def _fit(self) -> None:
        """Spare room is shared. If there is too little, the widest column of text gives way."""
        widths, columns = self._widths(), self.source.table.columns
        spare = self.viewport().width() - sum(widths)
        texts = [at for at, column in enumerate(columns) if column.digits is None]
        if texts and (spare < 0 or self.wordWrap()):
            widest = max(texts, key=widths.__getitem__)
            widths[widest] = max(widths[widest] + spare, min(widths[widest], 170))
        elif spare > 0:
            widths = [width + spare // len(widths) for width in widths]
        for at, width in enumerate(widths):
            self.setColumnWidth(at, width)
        rows = min(self.source.rowCount(), _ROWS_UNSCROLLED)
        for row in range(rows * self.wordWrap()):
            self.setRowHeight(row, self.sizeHintForRow(row) + 4)
        if self._fitted:
            bar = self.horizontalScrollBar().sizeHint().height() * (sum(widths) > self.viewport().width())
            head = max(self.horizontalHeader().sizeHint().height(), 0)
            self.setFixedHeight(sum(map(self.rowHeight, range(rows))) + head + bar)

    def _choose(self, index: QModelIndex) -> None:
        if (place := self._place(index))[0]:
            self.element_chosen.emit(*place)

    def _activate(self, index: QModelIndex) -> None:
        if name := self._place(index)[0]:
            self.element_activated.emit(name)

    def _place(self, index: QModelIndex) -> tuple[str, str]:
        elements = self.source.table.elements
        return elements[index.row()] if 0 <= index.row() < len(elements) else ("", "")


def _in_two_lines(label: str) -> str:
    """Broken at the space or hyphen that is nearest to its middle. A name such as "Engine 1" keeps its number."""
    breaks = [
        at + 1 for at, letter in enumerate(label[:-1]) if letter in " -" and not label[at + 1 :].isdecimal()
    ]
    if not breaks:
        return label
    at = min(breaks, key=lambda at: abs(2 * at - len(label)))
    return f"{label[:at].rstrip()}\n{label[at:]}"


def _in_three_lines(label: str) -> str:
    """A heading such as "Engine: Power (MW)" as name, quantity and unit."""
    name, colon, quantity = label.rpartition(": ")
    return "\n".join([_in_two_lines(name), quantity.replace(" (", "\n(")]) if colon else _in_two_lines(label)
