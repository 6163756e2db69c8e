"""Plan a day: from the day's files to a plan in its folder. The readers load when they are first used."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QToolButton

from chpd import bundled
from chpd.case import InputError
from chpd.planning.archive import make_folder, plans_folder, result_file
from chpd.results.result import Result
from chpd.results.wording import listing
from chpd_gui import dialogs
from chpd_gui.jobs import tasks
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.worker import Outcome
from chpd_gui.results.runs import Run
from chpd_gui.window import MainWindow

if TYPE_CHECKING:
    from chpd_gui.planning.dialog import PlanDialog

_LAST_WAIT_SECONDS = 30  # for a plan that is being written when the window closes


class Planning(QObject):
    written = Signal(object)  # the plan's files; none if they could not be written

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._awaited: tuple[Run, Path] | None = None
        menu = window.menus["Solve"]
        first = menu.actions()[0]
        self.action = window.add_action(menu, "&Plan a day…", self._ask, "F6", "plan")
        self.action.setToolTip("From a day's prices and weather to its plan (F6)")
        menu.insertAction(first, self.action)
        window.add_action("Results", "Open the &folder of plans", self._open_folder)
        window.menus["Network"].addSeparator()
        window.add_action("Network", "Demand from the &weather", self._demand_from_weather)
        self.button = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.button.setDefaultAction(self.action)
        spacer = next(
            each
            for each in window.toolbar.actions()
            if window.toolbar.widgetForAction(each).objectName() == "gap"
        )
        window.toolbar.insertWidget(spacer, self.button)
        window.solving.finished.connect(self._keep)
        window.closing.connect(self._let_writing_finish)

    @property
    def folder(self) -> Path:
        """A case that has no file keeps its plans with the settings."""
        return plans_folder(
            self._window.document.path or bundled.home() / f"{self._window.files.stem()}.chpd"
        )

    def _ask(self) -> None:
        window = self._window
        window.require_entered()
        if not window.document.elements:
            raise InputError("There is no network yet. Open or import one first.")
        if window.solving.run:
            raise InputError("A solve is running. Wait for it, or stop it.")
        with dialogs.busy():
            from chpd_gui.planning.dialog import PlanDialog

            dialog = PlanDialog(window, window.document.case, self.folder)
        dialog.accepted.connect(lambda: self._solve(dialog))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _solve(self, dialog: "PlanDialog") -> None:
        assert dialog.planned
        solving, case = self._window.solving, dialog.planned.case
        self._window.document.apply(f"Plan {case.horizon.start:%Y-%m-%d}", case)
        solving.start(baseline=False, demand_margin=dialog.margin.value)
        if run := solving.run:
            run.name = solving.runs.free_name(f"Plan {case.horizon.start:%Y-%m-%d}", run)
            solving.runs.update(run)
            self._awaited = (run, self.folder)

    def _keep(self, result: Result | None) -> None:
        def end(outcome: Outcome) -> None:
            job.deleteLater()
            if outcome.error:
                run.file = None
                self._window.show_error("The plan was not saved", outcome.error)
            else:
                names = listing([path.name for path in outcome.value])
                self._window.statusBar().showMessage(f"Saved {names} in the folder of plans.", 15_000)
            self.written.emit(outcome.value or [])

        if not self._awaited or self._awaited[0].running:
            return
        (run, folder), self._awaited = self._awaited, None
        if result is None or (run.stopped and result.cost is None):
            return
        for other in self._window.solving.runs.all:  # an earlier plan for the day loses its file
            if result.cost is not None and other.file == result_file(result, folder):
                other.file = None
        run.file = result_file(result, folder)
        job = Job(self)
        job.ended.connect(end)
        job.start(tasks.keep_plan, result, folder)

    def _open_folder(self) -> None:
        make_folder(self.folder)
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.folder))):
            raise InputError(f"No program here opens folders. The plans are in {self.folder}.")

    def _demand_from_weather(self) -> None:
        with dialogs.busy():
            from chpd.planning.standard_demand import followers, with_standard_demand

            document = self._window.document
            document.apply("Demand from the weather", with_standard_demand(document.case))
        names = listing([consumer.id for consumer in followers(document.case)])
        self._window.statusBar().showMessage(
            f"The demand of {names} now follows the outdoor temperature.", 10_000
        )

    def _let_writing_finish(self) -> None:
        for job in self.findChildren(Job):
            job.close(_LAST_WAIT_SECONDS)


def install(window: MainWindow) -> None:
    Planning(window)
