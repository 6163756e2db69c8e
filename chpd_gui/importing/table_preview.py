"""The first rows of a table as they were read, and for a network's tables what each column means."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from chpd.formats.networks.columns import Columns
from chpd.formats.networks.roles import KINDS_OF_TABLE, ROLES, unit_choices
from chpd.formats.tables.table import Table, cell_text
from chpd_gui import dialogs
from chpd_gui.widgets.choices import Choice

_COLUMNS_SHOWN = 100
_KIND_NAMES = {kind: kind.capitalize() for kind in (*KINDS_OF_TABLE, "streets")} | {
    "none": "Nothing to import"
}


class TablePreview(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setMaximumSectionSize(18 * self.fontMetrics().height())

    def show_table(self, table: Table, top_rows: tuple[str, ...] = ()) -> None:
        columns, numbers = table.columns[:_COLUMNS_SHOWN], table.row_numbers
        self.setRowCount(0)
        self.setColumnCount(len(columns))
        self.setRowCount(len(top_rows) + len(numbers))
        self.setHorizontalHeaderLabels([column.header[:100] for column in columns])
        self.setVerticalHeaderLabels([*top_rows, *map(str, numbers)])
        for place, column in enumerate(columns):
            for row, cell in enumerate(column.cells, len(top_rows)):
                self.setItem(row, place, QTableWidgetItem(cell_text(cell)[:100]))
        self.resizeColumnsToContents()


class ColumnMapping(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.mapping: dict[str, str] = {}  # as ImportOptions takes it
        self.table, self.kind, self.grid = Choice(), Choice(_KIND_NAMES), TablePreview()
        self._tables: dict[str, Columns] = {}
        bar, layout = QHBoxLayout(), QVBoxLayout(self)
        for label, field, stretch in (("Table", self.table, 2), ("holds", self.kind, 1)):
            bar.addWidget(dialogs.plain_label(label))
            bar.addWidget(field, stretch)
            field.setAccessibleName(label)
        layout.addLayout(bar)
        layout.addWidget(self.grid)
        self.table.activated.connect(self._fill)
        self.kind.activated.connect(self._set_kind)

    def show_tables(self, tables: list[Columns]) -> None:
        tables = sorted(tables, key=lambda columns: columns.kind not in ("pipes", "lines"))
        self._tables = {columns.table.name: columns for columns in tables}
        self.table.offer({name: name for name in self._tables})
        self._fill()

    def show_table_in(self, question: str) -> None:
        if named := [name for name in self._tables if name in question]:
            self.table.choose(max(named, key=len))
            self._fill()

    def _fill(self) -> None:
        if not (columns := self._tables.get(self.table.value)):
            self.grid.setRowCount(0)
            return
        self.kind.offer({kind: _KIND_NAMES[kind] for kind in columns.kinds})
        self.kind.choose(columns.kind)
        self.grid.show_table(columns.table, ("Means", "Unit"))
        roles = {column.header: role for role, column in columns.found.items()}
        for place, column in enumerate(columns.table.columns[:_COLUMNS_SHOWN]):
            self._add_choices(columns, place, column.header, roles.get(column.header))

    def _add_choices(self, columns: Columns, place: int, header: str, role: str | None) -> None:
        meaning = Choice({None: "Left out"} | {name: ROLES[name].label for name in columns.roles})
        meaning.choose(role)
        meaning.activated.connect(lambda: self._change({role: "", meaning.value: header}))
        self.grid.setCellWidget(0, place, meaning)
        needed = self.fontMetrics().horizontalAdvance(meaning.currentText()) + 3 * self.fontMetrics().height()
        self.grid.setColumnWidth(place, max(self.grid.columnWidth(place), needed))
        if role and (names := unit_choices(role)):
            unit = Choice({"": "Automatic"} | {name: name for name in names})
            unit.choose(columns.units[role].name if role in columns.units else "")
            unit.activated.connect(
                lambda: self._change({role: f"{header}:{unit.value}" if unit.value else header})
            )
            self.grid.setCellWidget(1, place, unit)

    def choose(self, choice: str) -> None:
        """One that a question offers, written as for the command line."""
        key, _, column = choice.partition("=")
        self.mapping[key] = column

    def _set_kind(self) -> None:
        own = f"{self.table.value}/"
        self.mapping = {key: choice for key, choice in self.mapping.items() if not key.startswith(own)}
        self._change({"kind": self.kind.value})

    def _change(self, choices: dict[str | None, str]) -> None:
        self.mapping |= {f"{self.table.value}/{role}": choice for role, choice in choices.items() if role}
        QTimer.singleShot(0, self, self.edited.emit)  # the grid is rebuilt, with the list that is sending
