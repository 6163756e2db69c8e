"""Runs are saved with their case, in a folder beside it, and come back when it is opened."""

from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from chpd.case import InputError
from chpd.planning.archive import make_folder
from chpd.results.wording import listing
from chpd_gui import dialogs
from chpd_gui.jobs import tasks
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.tasks import Digest
from chpd_gui.plots.plot import file_name
from chpd_gui.results.runs import Run, Runs

if TYPE_CHECKING:
    from chpd_gui.window import MainWindow

_MOST_OPENED = 10  # each is verified again, which takes a moment


def runs_folder(case_file: Path) -> Path:
    return case_file.with_name(f"{case_file.stem} runs")


class Keeping(QObject):
    def __init__(self, window: "MainWindow", runs: Runs) -> None:
        super().__init__(window)
        self._window, self._runs = window, runs
        self._opening: Job | None = None
        window.files.after_saving.append(self._save_with_case)
        window.may_close.append(self._may_close)
        window.document.replaced.connect(self._open_kept)
        window.closing.connect(self._stop_opening)

    def remove(self, run: Run) -> None:
        """A run that is kept with the case would come back, so its file goes too."""
        case_file = self._window.document.path
        if run.file and case_file and run.file.parent == runs_folder(case_file):
            question = f"{run.name} is kept with the case. Delete its file?"
            if dialogs.ask(self._window, "Remove the run", question, "Delete", "Cancel") != "Delete":
                return
            try:
                run.file.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"{run.file} cannot be deleted: {error.strerror}.") from None
        self._runs.remove(run)

    def _unsaved(self) -> list[Run]:
        """A run without a schedule is quickly made again."""
        finished = (run for run in self._runs.all if not run.running and not run.file)
        return [run for run in finished if run.result and run.result.cost is not None]

    def _save_with_case(self) -> None:
        own = [run for run in self._unsaved() if not run.foreign]
        for run in own:
            run.case_file = self._window.document.path
        self._save(own)

    def _may_close(self) -> bool:
        if not (unsaved := self._unsaved()):
            return True
        names = listing([run.name for run in unsaved])
        question = f"These runs are not saved: {names}. Keep them with the case?"
        answer = dialogs.ask(self._window, "Unsaved runs", question, "Keep", "Don't keep", "Cancel")
        if answer != "Keep":
            return answer != "Cancel"
        if not all(run.case_file for run in unsaved) and not (
            self._window.document.path or self._window.files.save()
        ):
            return False
        return self._save(self._unsaved())

    def _save(self, runs: list[Run]) -> bool:
        with dialogs.reporting(self._window, "The runs were not saved"), dialogs.busy():
            for run in runs:
                case_file = run.case_file or self._window.document.path
                assert case_file
                make_folder(folder := runs_folder(case_file))
                paths = (folder / f"{file_name(run.name)}{f' ({at})' * (at > 1)}.json" for at in count(1))
                path = next(path for path in paths if not path.exists())
                self._runs.result_to_hand_on(run).save(path)
                run.file = path
            return True
        return False

    def _open_kept(self) -> None:
        """The newest first."""
        self._stop_opening()
        if not (case_file := self._window.document.path):
            return
        with suppress(OSError):
            kept = sorted(runs_folder(case_file).glob("*.json"), key=lambda path: -path.stat().st_mtime_ns)
            known = {run.file for run in self._runs.all}
            if paths := [path for path in kept[:_MOST_OPENED] if path not in known]:
                self._opening = Job(self)
                self._opening.reported.connect(self._adopt)
                self._opening.start(tasks.open_runs, paths)

    def _adopt(self, news: tuple[Path, Digest | str]) -> None:
        path, found = news
        if isinstance(found, str):
            self._window.statusBar().showMessage(f"The run {path.name} was not opened. {found}", 15_000)
        else:
            self._runs.adopt(path.stem, found, path, kept=True)

    def _stop_opening(self) -> None:
        if self._opening:
            self._opening.close()
        self._opening = None
