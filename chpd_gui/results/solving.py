"""Starting, following and stopping a solve."""

import time
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from chpd.case import InputError, validate
from chpd.results.options import Options
from chpd.results.result import Progress, Result
from chpd_gui import dialogs
from chpd_gui.jobs import tasks
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.tasks import Digest
from chpd_gui.jobs.worker import Outcome
from chpd_gui.results.runs import Run, Runs

if TYPE_CHECKING:
    from chpd_gui.window import MainWindow

_SPARE_AFTER_MS = 2000


class Solving(QObject):
    started = Signal()
    stopping = Signal()
    finished = Signal(object)  # the Result, or None if there was no run or it failed

    def __init__(self, window: "MainWindow", runs: Runs) -> None:
        super().__init__(window)
        self._window, self.runs = window, runs
        self.options = Options(baseline=True)
        self.run: Run | None = None  # the one that is being solved
        self.job: Job | None = None
        self._began = 0.0
        self._spare: Job | None = None
        self.spare_timer = QTimer(self, singleShot=True, interval=_SPARE_AFTER_MS)
        self.spare_timer.timeout.connect(self._make_spare)
        window.document.replaced.connect(self._follow_new_case)
        window.document.changed.connect(lambda: self.spare_timer.start())  # an import or a drawing is an edit
        window.closing.connect(self._close)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def start(self, **changes: Any) -> None:
        """Solve a snapshot of the open case. `changes` to the options hold for this run only."""
        if self.run:
            self._window.statusBar().showMessage("A solve is running. Wait for it, or stop it.", 5000)
            return
        try:
            self._window.require_entered()
        except InputError as error:
            self._window.statusBar().showMessage(f"Not solved yet. {error}", 12_000)
            self.finished.emit(None)
            return
        case = self._window.document.case
        if errors := [problem for problem in validate(case) if problem.severity == "error"]:
            self._window.show_problems()
            self._window.statusBar().showMessage(f"Not solved yet. {errors[0]}", 8000)
            self.finished.emit(None)
            return
        options = _fitting(self.options.model_copy(update=changes))
        self._began = time.monotonic()
        self.job = self._take_spare()
        self.job.reported.connect(self._follow)
        self.job.ended.connect(self._end)
        self.job.start(tasks.solve, case, options)
        self.run = self.runs.begin(case, options)
        self.started.emit()

    def stop(self) -> None:
        """Keeps the best schedule so far."""
        if self.job and self.run:
            self.run.stopped = True
            self.job.stop()
            self.stopping.emit()

    def _follow(self, news: tuple[Progress, Digest | None]) -> None:
        assert self.run
        progress, better = news
        self.run.note(progress)
        self.runs.progressed.emit()
        self.run.digest = better or self.run.digest
        if self.run.take_bound(progress.lower_bound) or better:
            self.runs.update(self.run)

    def _end(self, outcome: Outcome) -> None:
        run, job = self.run, self.job
        assert run and job
        seconds = run.seconds
        self.run, self.job, run.running = None, None, False
        job.deleteLater()
        if outcome.value:
            run.digest = outcome.value
        elif run.digest or outcome.killed:
            self._keep_best(run, seconds, "stopped" if outcome.killed else "when the solver failed")
        if result := run.result:
            run.close_log(result)
            self.runs.update(run)
        else:
            self.runs.remove(run)
        if outcome.error:
            self._report(outcome, kept=run.digest is not None)
        self.spare_timer.start()
        self.finished.emit(None if outcome.error else run.result)

    def _keep_best(self, run: Run, seconds: float, reason: str) -> None:
        """The solver gave no final word, so the last schedule stands."""
        empty = Result(
            status="no-schedule", method=run.options.method, seconds=0, options=run.options, case=run.case
        )
        run.digest, run.stopped = run.digest or tasks.quick_digest(empty), True
        run.amend(stop_reason=reason, history=run.history(), seconds=seconds)
        if run.digest.totals:
            self._complete(run)

    def _complete(self, run: Run) -> None:
        """The replay and the binding limits follow a moment later."""

        def take(outcome: Outcome) -> None:
            job.deleteLater()
            if outcome.value and run in self.runs.all:
                run.digest = outcome.value
                self.runs.update(run)

        job = Job(self)
        job.ended.connect(take)
        job.start(tasks.complete, run.result)

    def _report(self, outcome: Outcome, kept: bool) -> None:
        text = f"{outcome.error}\n\nThe case is unchanged." + " The best schedule so far is kept." * kept
        box = dialogs.show_error(self._window, "The solve did not finish", text)
        if outcome.details:
            box.setDetailedText(outcome.details)

    def _follow_new_case(self) -> None:
        if self.run and not self.run.fits:
            self.stop()
        self.spare_timer.start()

    def _make_spare(self) -> None:
        """Importing the solvers takes seconds, so a process waits with that done."""
        case = self._window.document.case
        if not (self._spare or self.job) and (case.buses or case.nodes):
            self._spare = Job(self, tasks.SOLVER_MODULES)

    def _take_spare(self) -> Job:
        spare, self._spare = self._spare, None
        if spare and spare.alive:
            return spare
        if spare:
            spare.close()
        return Job(self)

    def _close(self) -> None:
        self.spare_timer.stop()
        for job in self.findChildren(Job):
            job.close()
        self.run = self.job = self._spare = None


def _fitting(options: Options) -> Options:
    """Without the settings that belong to other methods."""
    update: dict[str, Any] = {"flow": None} if options.method != "constant-flow" else {"baseline": False}
    update["literal"] = options.literal and options.method == "adaptive"
    if options.pipe_model == "plug" and (update["literal"] or options.method == "piecewise"):
        update["pipe_model"] = "std"  # to which these two belong
    return options.model_copy(update=update)
