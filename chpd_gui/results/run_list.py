"""The list of runs."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QTableView,
    QToolBar,
    QWidget,
)

from chpd.results import answer, wording
from chpd.results.answer import gap_text
from chpd_gui import dialogs, theme
from chpd_gui.plots.table_view import Index
from chpd_gui.results.runs import Run, Runs

_HEADINGS = ("Run", "Case", "Cost", "Proven gap", "Time", "State")
_ROLE, _FLAG = Qt.ItemDataRole, Qt.ItemFlag


def state_of(run: Run) -> str:
    result = run.result
    if run.running or result is None:
        state = "Solving"
    elif result.cost is None:
        state = answer.no_schedule_title(result)
    else:
        state = ("Verified" if answer.is_verified(result) else "Not verified") + ", stopped" * run.stopped
        state += ", demand unserved" * answer.leaves_demand_unserved(result)
    return state if run.fits else f"{state}; {'another case' if run.foreign else 'out of date'}"


def _texts(run: Run) -> tuple[str, ...]:
    result = run.result
    cost = wording.money(result.cost, run.case.currency) if result and result.cost is not None else ""
    gap = gap_text(result) if result else ""
    return run.name, run.case.name, cost, gap, f"{result.seconds:.1f} s" if result else "", state_of(run)


class RunModel(QAbstractTableModel):
    """The tick chooses a run for comparison, and its name can be edited."""

    def __init__(self, runs: Runs) -> None:
        super().__init__(runs)
        self._runs, self.rows = runs, list[Run]()
        runs.listed.connect(self._follow)

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole) -> Any:
        return (
            _HEADINGS[section]
            if role == _ROLE.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = _FLAG.ItemIsEnabled | _FLAG.ItemIsSelectable
        return flags if index.column() else flags | _FLAG.ItemIsEditable | _FLAG.ItemIsUserCheckable

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        run = self.rows[index.row()]
        if role in (_ROLE.DisplayRole, _ROLE.EditRole):
            return _texts(run)[index.column()]
        if role == _ROLE.CheckStateRole and index.column() == 0:
            return Qt.CheckState.Checked if run.compared else Qt.CheckState.Unchecked
        if role == _ROLE.ToolTipRole:
            return dialogs.tooltip(f"{run.name}\nTick it to compare it; double-click to rename it.")
        return theme.colour("muted") if role == _ROLE.ForegroundRole and not run.fits else None

    def setData(self, index: Index, value: Any, role: int = _ROLE.EditRole) -> bool:
        run = self.rows[index.row()]
        if role == _ROLE.CheckStateRole:
            run.compared = Qt.CheckState(value) == Qt.CheckState.Checked
        else:
            run.name = self._runs.free_name(str(value).strip() or run.name, run)
        self._runs.listed.emit()
        return True

    def _follow(self) -> None:
        if self.rows != self._runs.all:
            self.beginResetModel()
            self.rows = list(self._runs.all)
            self.endResetModel()
        elif self.rows:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows) - 1, len(_HEADINGS) - 1))


class RunList(QWidget):
    def __init__(self, runs: Runs, actions: Sequence[QAction]) -> None:
        super().__init__()
        self._runs, self.model = runs, RunModel(runs)
        view = self.view = QTableView(showGrid=False, wordWrap=False)
        view.setAccessibleName("Runs")
        view.setModel(self.model)
        view.setFrameShape(QFrame.Shape.NoFrame)
        view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        view.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        view.setTabKeyNavigation(False)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = view.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        header.setStretchLastSection(True)
        for column, letters in enumerate((24, 18, 13, 11, 7)):
            view.setColumnWidth(column, letters * self.fontMetrics().horizontalAdvance("0"))
        buttons = QToolBar(orientation=Qt.Orientation.Vertical)
        buttons.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        buttons.addActions(actions)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(view, 1)
        row.addWidget(buttons)
        view.selectionModel().currentRowChanged.connect(self._show)
        runs.listed.connect(self._follow)

    def _show(self, index: QModelIndex) -> None:
        if index.isValid():
            self._runs.show(self.model.rows[index.row()])

    def _follow(self) -> None:
        shown = self._runs.shown
        row = self.model.rows.index(shown) if shown else -1
        if row != self.view.currentIndex().row():
            self.view.setCurrentIndex(self.model.index(row, 0))
