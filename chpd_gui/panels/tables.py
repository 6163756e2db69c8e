"""The Tables tab: a table for each kind of element, selected in step with the drawing."""

from itertools import groupby

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QCompleter,
    QHBoxLayout,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from chpd.case import KINDS
from chpd_gui import dialogs, icons
from chpd_gui.document import Change, Document, cells, edits
from chpd_gui.panels.element_model import ElementModel, Index
from chpd_gui.panels.grid import Grid
from chpd_gui.widgets.labels import Label

_ADVICE = (
    "Paste from a spreadsheet: rows past the end become new elements, and a heading row picks the columns."
)


class Tables(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._echoing = document, False
        self.model = ElementModel(document)
        self.grid, self.kinds = _ElementGrid(document, self.model), QComboBox(maxVisibleItems=len(KINDS))
        for kind, declared in KINDS.items():
            self.kinds.addItem(icons.icon(kind), f"{declared.label} (0000)", kind)
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setMaximumWidth(240)
        self.add_action = QAction(icons.icon("add"), "Add row", self)
        self.delete_action = QAction(icons.icon("delete"), "Delete rows", self)
        self.grid.addActions([self.add_action, self.delete_action])
        self._arrange()
        self.kinds.activated.connect(lambda: self.show_kind(self.kinds.currentData()))
        self.filter.textChanged.connect(self._apply_filter)
        self.add_action.triggered.connect(self._add_row)
        self.delete_action.triggered.connect(self._delete_rows)
        self.grid.selectionModel().selectionChanged.connect(self._tell_selection)
        self.model.refused.connect(lambda text: dialogs.show_error(self, "Not changed", text))
        document.changed.connect(self._follow)
        document.replaced.connect(self._start_over)
        document.selection_changed.connect(self._show_selection)

    def show_kind(self, kind: str) -> None:
        self.model.kind, self.model.order, self.model.filter = kind, (-1, False), ""
        self.kinds.setCurrentIndex(self.kinds.findData(kind))
        self._refresh(reorder=True)
        self.filter.clear()
        self.grid.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.grid.resizeColumnsToContents()
        for column in range(self.model.columnCount()):
            self.grid.setColumnWidth(column, min(self.grid.columnWidth(column), 220))
        self._mark_rows()

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self.grid.setFocus()  # so that a paste works at once
        if self.model.fields:
            self._refresh()
        else:
            self._start_over()
        self._show_selection()

    def _arrange(self) -> None:
        bar, column = QHBoxLayout(), QVBoxLayout(self)
        bar.addWidget(self.kinds)
        bar.addWidget(self.filter, 1)
        bar.addStretch()
        for action in (self.add_action, self.delete_action):
            button = QToolButton(autoRaise=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            button.setDefaultAction(action)
            bar.addWidget(button)
        column.setContentsMargins(4, 6, 4, 4)
        column.addLayout(bar)
        column.addWidget(self.grid)
        column.addWidget(Label(_ADVICE, "muted", scale=0.92))

    def _start_over(self) -> None:
        if self.isVisible():
            case = self._document.case
            self.show_kind(next((kind for kind in (self.model.kind, *KINDS) if getattr(case, kind)), "buses"))
        else:
            self.model.beginResetModel()
            self.model.fields, self.model.rows = [], []
            self.model.endResetModel()

    def _follow(self, change: Change) -> None:
        if self.isVisible():
            self._refresh()

    def _refresh(self, *, reorder: bool = False) -> None:
        echoing, self._echoing = self._echoing, True
        self.model.refresh(reorder=reorder)
        self._echoing = echoing
        for place, (kind, declared) in enumerate(KINDS.items()):
            count = len(getattr(self._document.case, kind))
            self.kinds.setItemText(place, f"{declared.label} ({count})" if count else declared.label)
        self._mark_rows()

    def _apply_filter(self, text: str) -> None:
        self.model.filter = text
        self._refresh(reorder=True)

    def _selected_ids(self) -> list[str]:
        return [self.model.rows[row].id for row in self.grid.selected()[0]]

    def _tell_selection(self) -> None:
        if not self._echoing:
            self._echoing = True
            self._document.select(self._selected_ids())
            self._echoing = False

    def _show_selection(self) -> None:
        if self.isVisible() and not self._echoing:
            kinds = [element.kind for element in self._document.selected()]
            if kinds and self.model.kind not in kinds:
                self.show_kind(kinds[0])
            self._mark_rows()

    def _mark_rows(self) -> None:
        model, chosen = self.model, set(self._document.selection)
        rows = [row for row, element in enumerate(model.rows) if element.id in chosen]
        self.delete_action.setEnabled(bool(model.rows))
        if rows == self.grid.selected()[0]:
            return
        selection = QItemSelection()
        for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):
            span = [row for _, row in run]
            selection.select(model.index(span[0], 0), model.index(span[-1], model.columnCount() - 1))
        echoing, self._echoing = self._echoing, True
        self.grid.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if rows:
            first = model.index(rows[0], max(self.grid.currentIndex().column(), 0))
            self.grid.selectionModel().setCurrentIndex(first, QItemSelectionModel.SelectionFlag.NoUpdate)
        self._echoing = echoing

    def _add_row(self) -> None:
        self.filter.clear()
        new = edits.new_element(self._document.case, self.model.kind)
        self._document.apply(f"Add {new.id}", edits.added(self._document.case, [new]), [new.id])

    def _delete_rows(self) -> None:
        self._document.apply("Delete", edits.removed(self._document.case, self._selected_ids()))


class _ElementGrid(Grid):
    def __init__(self, document: Document, model: ElementModel) -> None:
        super().__init__()
        self._document, self._model = document, model
        self.setModel(model)
        self.setItemDelegate(_Completing(document, model, self))
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.horizontalHeader().setSortIndicatorShown(True)
        self.horizontalHeader().sortIndicatorChanged.connect(model.sort)

    def text_at(self, row: int, column: int) -> str:
        field = self._model.fields[column]
        value = getattr(self._model.rows[row], field.name)
        text = field.text(value)
        return text if isinstance(value, int | float) else cells.guarded(text)

    def write(self, block: cells.Block, rows: list[int], columns: list[int]) -> None:
        ids, fields = (
            [self._model.rows[row].id for row in rows],
            [self._model.fields[column] for column in columns],
        )
        case, names = cells.pasted(self._document.case, self._model.kind, block, ids, fields)
        self._document.apply("Paste" if any(map(any, block)) else "Clear", case, names)

    def blank(self) -> None:
        """Whole rows are deleted; other cells go back to their default."""
        rows, columns = self.selected()
        if len(columns) == self._model.columnCount():
            ids = [self._model.rows[row].id for row in rows]
            self._document.apply("Delete", edits.removed(self._document.case, ids))
        else:
            super().blank()


class _Completing(QStyledItemDelegate):
    def __init__(self, document: Document, model: ElementModel, parent: QWidget) -> None:
        super().__init__(parent)
        self._document, self._model = document, model

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        field, case = self._model.fields[index.column()], self._document.case
        editor = QLineEdit(parent, frame=False, maxLength=2**24, placeholderText=field.placeholder)
        if words := list(case.profiles) if field.sort == "series" else field.choices(case):
            completer = QCompleter(words, editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            editor.setCompleter(completer)
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """Qt asks again whenever the table is repainted, which must not wipe what is being typed."""
        if not (isinstance(editor, QLineEdit) and editor.isModified()):
            super().setEditorData(editor, index)
