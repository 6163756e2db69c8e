"""A table that copies to and pastes from a spreadsheet."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMenu, QTableView

from chpd_gui import dialogs
from chpd_gui.document import cells


class Grid(QTableView):
    """Subclasses say what a cell's whole text is, and how a block is written."""

    def __init__(self) -> None:
        super().__init__(wordWrap=False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setHighlightSections(False)
        self.horizontalHeader().setResizeContentsPrecision(60)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._show_menu)

    def text_at(self, row: int, column: int) -> str:
        raise NotImplementedError

    def write(self, block: cells.Block, rows: list[int], columns: list[int]) -> None:
        """Put a block into these rows and columns, as one undo step, or raise an InputError."""
        raise NotImplementedError

    def selected(self) -> tuple[list[int], list[int]]:
        """The rows and the columns that the selection touches."""
        spans = list(self.selectionModel().selection())  # type: ignore[call-overload]
        rows = {row for span in spans for row in range(span.top(), span.bottom() + 1)}
        return sorted(rows), sorted(
            {column for span in spans for column in range(span.left(), span.right() + 1)}
        )

    def copy(self, *, headings: bool = False) -> None:
        """The whole table goes with its headings."""
        model, (rows, columns) = self.model(), self.selected()
        block = [[self.text_at(row, column) for column in columns] for row in rows]
        if headings or (len(rows) == model.rowCount() > 1 and len(columns) == model.columnCount() > 1):
            block.insert(
                0, [cells.guarded(model.headerData(column, Qt.Orientation.Horizontal)) for column in columns]
            )
        QGuiApplication.clipboard().setText(cells.to_text(block))

    def cut(self) -> None:
        self.copy()
        self.blank()

    def paste(self) -> None:
        """From the selection's first cell on; a single value fills the selection."""
        with dialogs.reporting(self, "Nothing was pasted"):
            block, (rows, columns) = cells.from_text(QGuiApplication.clipboard().text()), self.selected()
            if len(block) == 1 and len(block[0]) == 1 and rows:
                self.write([block[0] * len(columns)] * len(rows), rows, columns)
            elif block:
                top, left, model = (
                    min(rows, default=self.model().rowCount()),
                    min(columns, default=0),
                    self.model(),
                )
                self.write(block, list(range(top, model.rowCount())), list(range(left, model.columnCount())))

    def blank(self) -> None:
        rows, columns = self.selected()
        with dialogs.reporting(self, "Nothing was cleared"):
            if rows:
                self.write([[""] * len(columns)] * len(rows), rows, columns)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = QKeySequence.StandardKey
        commands = {keys.Copy: self.copy, keys.Cut: self.cut, keys.Paste: self.paste, keys.Delete: self.blank}
        if command := next((command for key, command in commands.items() if event.matches(key)), None):
            command()
        else:
            super().keyPressEvent(event)

    def _show_menu(self, place: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Copy", lambda: self.copy())
        menu.addAction("Copy with headings", lambda: self.copy(headings=True))
        menu.addAction("Paste", self.paste)
        menu.addSeparator()
        menu.addActions(self.actions())
        menu.popup(self.viewport().mapToGlobal(place))
