"""The live list of what is wrong with the case."""

import time

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem

from chpd.case import KINDS, Case, Problem, specs, validate
from chpd_gui import dialogs, icons
from chpd_gui.document import Change, Document

_MOST_ROWS = 500
_LEAST_WAIT_MS = 120


class Problems(QTreeWidget):
    checked = Signal()
    chosen = Signal(object)  # a Problem

    def __init__(self, document: Document) -> None:
        super().__init__(columnCount=2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self._document = document
        self.problems: list[Problem] = []
        self._checked: Case | None = None
        self._timer = QTimer(self, singleShot=True, interval=_LEAST_WAIT_MS)
        self._timer.timeout.connect(self._check_when_idle)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.header().setMaximumSectionSize(2000)
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)
        document.replaced.connect(self._start_over)
        document.changed.connect(self._follow)

    def check(self) -> None:
        """Bring the list up to date now."""
        self._timer.stop()
        if self._checked is self._document.case:
            return
        started, self._checked = time.perf_counter(), self._document.case
        self.problems = validate(self._checked)
        # A large case is checked only in a pause, so that a run of edits is not held up.
        self._timer.setInterval(_LEAST_WAIT_MS + min(int(4000 * (time.perf_counter() - started)), 3000))
        self.clear()
        self.addTopLevelItems(
            [self._row(problem) for problem in self.problems[:_MOST_ROWS]] + self._summary()
        )
        self.checked.emit()

    def _start_over(self) -> None:
        self._timer.start(_LEAST_WAIT_MS)

    def _follow(self, change: Change) -> None:
        if not change.drawing_only or "assumptions" in change.fields:
            self._timer.start()

    def _check_when_idle(self) -> None:
        if QApplication.mouseButtons() == Qt.MouseButton.NoButton:
            self.check()
        else:
            self._timer.start()

    def _row(self, problem: Problem) -> QTreeWidgetItem:
        declared = KINDS.get(problem.kind)
        spec = specs(declared or Case).get(problem.field)
        place = (
            f"{problem.element[:40]} ({declared.label})" if declared else problem.kind.capitalize() or "Case"
        )
        # Messages that do not name their field get its label in front.
        named = spec is None or spec.label in problem.message or problem.field == "in_service"
        text = problem.message if named or spec is None else f"{spec.label}: {problem.message}"
        row = QTreeWidgetItem([f"{place}  ", text])
        row.setIcon(0, icons.icon(problem.severity, problem.severity))
        row.setToolTip(1, dialogs.tooltip(problem.message))
        return row

    def _summary(self) -> list[QTreeWidgetItem]:
        if 0 < len(self.problems) <= _MOST_ROWS:
            return []
        if self.problems:
            return [QTreeWidgetItem(["", f"… and {len(self.problems) - _MOST_ROWS:,} more."])]
        row = QTreeWidgetItem(["No problems  ", "The case is ready to solve."])
        row.setIcon(0, icons.icon("good", "good"))
        return [row]

    def _choose(self, row: QTreeWidgetItem) -> None:
        if (place := self.indexOfTopLevelItem(row)) < min(len(self.problems), _MOST_ROWS):
            self.chosen.emit(self.problems[place])
