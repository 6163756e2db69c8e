"""Saving, opening and exporting runs."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu

from chpd.case import InputError
from chpd.results.reading import is_result_file
from chpd.results.result import load_result, read_result
from chpd_gui import dialogs
from chpd_gui.document import recent, same_physics
from chpd_gui.jobs import tasks
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.tasks import Digest
from chpd_gui.jobs.worker import Outcome
from chpd_gui.plots.plot import file_name
from chpd_gui.results.runs import Run, Runs

if TYPE_CHECKING:
    from chpd_gui.window import MainWindow

_RESULT_FILES = "CHPD result (*.json)"
# The menu text, the file types, and the word in the suggested name.
_EXPORTS = (
    ("Plan on one pa&ge…", "PDF (*.pdf);;Excel (*.xlsx);;CSV (*.csv)", "plan"),
    ("Report as &PDF…", "PDF (*.pdf)", "report"),
    ("Report as &HTML…", "HTML (*.html)", "report"),
    ("Schedule as &Excel workbook…", "Excel (*.xlsx)", "schedule"),
    ("Schedule as &CSV…", "CSV (*.csv)", "schedule"),
    ("Set-points for the control &room…", "Excel (*.xlsx);;CSV (*.csv)", "set-points"),
)
_PIPES_VERIFIED_AT_ONCE = 100  # a larger network takes seconds, and is verified in the background
_LAST_WAIT_SECONDS = 20  # for an export that is under way when the window closes


class HandingOn(QObject):
    opened = Signal()
    exported = Signal(object)  # the path, or None if it failed

    def __init__(self, window: "MainWindow", runs: Runs) -> None:
        super().__init__(window)
        self._window, self._runs = window, runs
        self.open = window.add_action("Results", "&Open a saved run…", self._choose_run)
        self.save = window.add_action("Results", "&Save the run…", self._save)
        self.open.setIconText("Open…")
        self.save.setIconText("Save…")
        window.menus["Results"].addSeparator()
        self.print = window.add_action("Results", "Pri&nt the plan…", self._print, "Ctrl+P")
        self.exports = {
            window.add_action("Results", text, partial(self._choose_export, filters, word)): word
            for text, filters, word in _EXPORTS
        }
        window.menus["Export"].addSeparator()
        window.menus["Export"].addActions(list(self.exports))
        self.menu = QMenu(window)
        self.menu.addActions([*self.exports, self.save])
        self.menu.insertSeparator(self.save)
        window.openers.append(self._claim)
        window.closing.connect(self._let_exports_finish)
        runs.shown_changed.connect(self._follow)
        self._follow()

    def export(self, run: Run, path: Path, part: str = "") -> None:
        """In the background; `exported` tells when it is done."""

        def end(outcome: Outcome) -> None:
            job.deleteLater()
            self._window.statusBar().showMessage("" if outcome.error else f"Saved {path}", 8000)
            if outcome.error:
                self._window.show_error("The export failed", outcome.error)
            self.exported.emit(None if outcome.error else path)

        self._window.statusBar().showMessage(f"Writing {path.name}…")
        job = Job(self)
        job.ended.connect(end)
        job.start(tasks.export, self._runs.result_to_hand_on(run), path, part)

    def open_run(self, path: Path, *, with_case: bool) -> None:
        """Its case is opened too if that is asked for, or if nothing is drawn."""

        def take(news: tuple[Path, Digest | str]) -> None:
            self._window.statusBar().clearMessage()
            if isinstance(news[1], str):
                self._window.show_error("The file was not opened", news[1])
            else:
                self._adopt(path, news[1], with_case)

        with dialogs.busy():
            is_small = len(read_result(path).case.pipes) <= _PIPES_VERIFIED_AT_ONCE
            digest = tasks.full_digest(load_result(path)) if is_small else None
        if digest:
            self._adopt(path, digest, with_case)
            return
        self._window.statusBar().showMessage(f"Verifying {path.name}…")
        job = Job(self._window.solving)  # which ends it with the window
        job.reported.connect(take)
        job.ended.connect(lambda outcome: take((path, outcome.error)) if outcome.error else None)
        job.ended.connect(job.deleteLater)
        job.start(tasks.open_runs, [path])

    def _adopt(self, path: Path, digest: Digest, with_case: bool) -> None:
        case, document = digest.reading.result.case, self._window.document
        if (with_case or not document.elements) and not same_physics(case, document.case):
            self._window.open_case(case, modified=False)
        self._runs.adopt(path.stem, digest, path)
        recent.remember(path)
        self.opened.emit()

    def _print(self) -> None:
        from chpd_gui.results.printing import PlanPrinter

        if run := self._runs.shown:
            PlanPrinter(self._window, self._runs.result_to_hand_on(run), self).ask()

    def _claim(self, path: Path) -> bool:
        if is_result := is_result_file(path):
            self.open_run(path, with_case=True)
        return is_result

    def _choose_run(self) -> None:
        if path := dialogs.choose_open(self._window, "Open a saved run", f"{_RESULT_FILES};;All files (*)"):
            self.open_run(path, with_case=False)

    def _save(self) -> None:
        if (run := self._runs.shown) and (path := self._choose(run, "Save the run", _RESULT_FILES, run.name)):
            self._runs.result_to_hand_on(run).save(path)
            run.file = path
            self._window.statusBar().showMessage(f"Saved {path}", 8000)

    def _choose_export(self, filters: str, word: str) -> None:
        if (run := self._runs.shown) and (path := self._choose(run, f"Export the {word}", filters, word)):
            self.export(run, path, word)

    def _choose(self, run: Run, title: str, filters: str, word: str) -> Path | None:
        """None also if the run went away while the dialog was open."""
        name = file_name(f"{run.case.name} {run.case.horizon.start:%Y-%m-%d} {word}")
        path, case_file = dialogs.choose_save(self._window, title, filters, name), self._window.document.path
        if path and case_file and path.resolve() == case_file.resolve():
            raise InputError(f"{path.name} is the open case. Choose another name.")
        return path if run.result else None

    def _follow(self) -> None:
        result = self._runs.shown.result if self._runs.shown else None
        self.save.setEnabled(result is not None)
        self.print.setEnabled(result is not None and result.cost is not None)
        for action, word in self.exports.items():
            action.setEnabled(result is not None and (word == "report" or result.cost is not None))

    def _let_exports_finish(self) -> None:
        for job in self.findChildren(Job):
            job.close(_LAST_WAIT_SECONDS)
