"""The Results tab: the shown run's pages, the comparison, and a warning if the run is out of date."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QPushButton, QToolButton, QVBoxLayout, QWidget

from chpd_gui.results.banners import Banner
from chpd_gui.results.compare import ComparePage
from chpd_gui.results.page import Stage
from chpd_gui.results.pages import ResultPages
from chpd_gui.results.solving import Solving
from chpd_gui.widgets.parts import row


class ResultsTab(QWidget):
    def __init__(self, solving: Solving, stage: Stage, exports: QMenu, printing: QAction) -> None:
        super().__init__()
        self._runs, self._stage = solving.runs, stage
        self.solve_again, self.open_case = QPushButton("Solve again"), QPushButton("Open its case")
        self.banner, self.pages = Banner(self.solve_again, self.open_case), ResultPages(stage)
        self.compare = ComparePage(
            self._runs, lambda method: solving.start(method=method, flow=None, baseline=False)
        )
        self.pages.setTabToolTip(self.pages.addTab(self.compare, "Compare"), "The ticked runs side by side")
        export = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        export.setText("Export  ")
        export.setMenu(exports)
        self.print = QToolButton(autoRaise=True)
        printing.setIconText("Print the plan")
        self.print.setDefaultAction(printing)
        corner = QWidget()
        corner.setLayout(buttons := row(self.print, export))
        buttons.setContentsMargins(0, 0, 4, 0)
        self.pages.setCornerWidget(corner)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 2, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.banner)
        column.addWidget(self.pages, 1)
        self.solve_again.clicked.connect(lambda: solving.start())
        self._runs.shown_changed.connect(self._follow)

    def _follow(self) -> None:
        run = self._runs.shown
        self._stage.show(run.digest if run else None, bool(run and run.running))
        if run is None or run.fits:
            self.banner.say("")
            return
        self.solve_again.setVisible(not run.foreign and not run.running)
        self.banner.say(
            f"This run belongs to another case: {run.case.name or 'untitled'}."
            if run.foreign
            else "Out of date: the case has changed since this run began."
        )
