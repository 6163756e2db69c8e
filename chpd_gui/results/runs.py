"""The runs of a window, and which of them is shown."""

import time
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from chpd.case import Case
from chpd.results import wording
from chpd.results.gaps import relative_gap, turnover
from chpd.results.options import Options
from chpd.results.result import Baseline, Iteration, Progress, Result
from chpd_gui.document import Change, Document, same_physics
from chpd_gui.jobs.tasks import Digest

_SCOPE = "Holds under this run's pipe model. A run that goes to its end states what else it assumes."


@dataclass(eq=False)
class Run:
    name: str
    case: Case  # the snapshot that was solved
    options: Options
    digest: Digest | None = None  # of the best result so far
    log: list[Progress] = field(default_factory=list)
    running: bool = False
    stopped: bool = False  # before its end
    fits: bool = True  # the open case is the snapshot, drawing aside
    foreign: bool = False  # its case was never the one that is open now
    compared: bool = True
    file: Path | None = None  # in which it is saved
    case_file: Path | None = None  # of the case that was open when it began
    heard: float = 0.0  # the monotonic time of the log's last line

    @property
    def result(self) -> Result | None:
        return self.digest.reading.result if self.digest else None

    @property
    def seconds(self) -> float:
        """On the solver's clock."""
        if self.running:
            return self.log[-1].seconds + time.monotonic() - self.heard if self.log else 0.0
        return self.result.seconds if self.result else 0.0

    def note(self, progress: Progress) -> None:
        """A line that only says that the solver is still at it is left out."""
        if not self.log or replace(self.log[-1], seconds=progress.seconds) != progress:
            self.log.append(progress)
            self.heard = time.monotonic()

    def history(self) -> tuple[Iteration, ...]:
        """The last word on each iteration."""
        last = {line.iteration: line for line in self.log}.values()
        return tuple(
            Iteration(
                iteration=line.iteration, seconds=line.seconds, cost=line.cost, lower_bound=line.lower_bound
            )
            for line in last
        )

    def take_bound(self, bound: float | None) -> bool:
        """A bound that was proven after the best schedule came. Returns whether it is news."""
        best = self.result
        if best is None or bound is None or bound == best.lower_bound:
            return False
        gap = relative_gap(best.cost, bound, turnover(best.schedule))
        status = "optimal" if gap is not None and gap <= self.options.gap else "feasible"
        self.amend(status=status, lower_bound=bound, gap=gap, bound_scope=best.bound_scope or _SCOPE)
        return True

    def close_log(self, result: Result) -> None:
        bound = None if result.gap is None else result.lower_bound
        message = f"ended {wording.ending(result.stop_reason)}"
        self.log.append(Progress(len(result.history), result.seconds, result.cost, bound, message))

    def amend(self, **fields: Any) -> None:
        """Change what the result says about its schedule, which itself stays."""
        assert self.digest
        reading = copy(self.digest.reading)
        reading.result = reading.result.model_copy(update=fields)
        self.digest = replace(self.digest, reading=reading)


class Runs(QObject):
    listed = Signal()  # a run was added, removed, renamed, ticked or has changed its state
    shown_changed = Signal()  # another run is shown, or it has a new result or is out of date
    progressed = Signal()  # the running one has a new line in its log

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document, self._count = document, 0
        self.all: list[Run] = []
        self.shown: Run | None = None
        document.changed.connect(self._follow_edit)
        document.replaced.connect(self._follow_new_case)

    def begin(self, case: Case, options: Options) -> Run:
        numbers = (int(first) for run in self.all if (first := run.name.partition(" ")[0][:6]).isdecimal())
        self._count = max([self._count, *numbers]) + 1
        name = f"{self._count} {wording.METHODS[options.method]}"
        name += "" if options.flow is None else f" {options.flow:g} kg/s"
        name += {"std": ", STD", "node": ", node method"}.get(options.pipe_model, "")
        name += f", {options.demand_margin * 100:g}% margin" * bool(options.demand_margin)
        return self._add(Run(name, case, options, running=True, case_file=self._document.path))

    def adopt(self, name: str, digest: Digest, file: Path | None = None, *, kept: bool = False) -> Run:
        """A finished result from elsewhere. One that was `kept` with the open case does not push itself forward."""
        result = digest.reading.result
        bounded = result.gap is not None or result.cost is None  # else the bound is another pipe model's
        log = [
            Progress(each.iteration, each.seconds, each.cost, each.lower_bound if bounded else None)
            for each in result.history
        ]
        fits = same_physics(result.case, self._document.case)
        run = Run(
            name, result.case, result.options, digest, log, fits=fits, foreign=not (fits or kept), file=file
        )
        run.compared = fits or not kept
        return self._add(run, show=not kept or (fits and self.shown is None))

    def update(self, run: Run) -> None:
        """Announce that a run has changed."""
        touched = [run, *self._share_baselines()]
        self.listed.emit()
        if self.shown in touched:
            self.shown_changed.emit()

    def show(self, run: Run | None) -> None:
        if run is not self.shown:
            self.shown = run
            self.shown_changed.emit()
            self.listed.emit()

    def remove(self, run: Run) -> None:
        self.all.remove(run)
        if run is self.shown:
            self.show(self._latest_fitting())
        self.listed.emit()

    def result_to_hand_on(self, run: Run) -> Result:
        """With the drawing and the name as they are now, if nothing else has changed."""
        assert run.result
        return run.result.model_copy(update={"case": self._document.case}) if run.fits else run.result

    def free_name(self, wanted: str, run: Run) -> str:
        """Two runs of one name could not be told apart in a comparison."""
        taken = {other.name for other in self.all if other is not run}
        names = (wanted if number == 1 else f"{wanted} ({number})" for number in count(1))
        return next(name for name in names if name not in taken)

    def _add(self, run: Run, show: bool = True) -> Run:
        run.name = self.free_name(run.name, run)
        self.all.append(run)
        self.shown = run if show else self.shown
        self.update(run)
        return run

    def _latest_fitting(self) -> Run | None:
        return next((run for run in reversed(self.all) if run.fits), None)

    def _follow_edit(self, change: Change) -> None:
        if not change.drawing_only and self._refit():
            self.listed.emit()
            self.shown_changed.emit()

    def _follow_new_case(self) -> None:
        self._refit()
        for run in self.all:
            run.foreign, run.compared = not run.fits, run.fits
        self.shown = self.shown if self.shown and self.shown.fits else self._latest_fitting()
        self.listed.emit()
        self.shown_changed.emit()

    def _refit(self) -> bool:
        before = [run.fits for run in self.all]
        for run in self.all:
            run.fits = same_physics(run.case, self._document.case)
        return before != [run.fits for run in self.all]

    def _share_baselines(self) -> list[Run]:
        """A run that was stopped before its own search takes the best constant flow of a like run."""
        known = [(run, found) for run in self.all if not run.running and (found := _baseline(run))]
        filled = []
        for run in self.all:
            if (
                run.running
                or not (result := run.result)
                or result.baseline
                or result.method == "constant-flow"
            ):
                continue
            for other, baseline in known:
                if other.options.pipe_model == run.options.pipe_model and same_physics(other.case, run.case):
                    run.amend(baseline=baseline)
                    filled.append(run)
                    break
        return filled


def _baseline(run: Run) -> Baseline | None:
    result = run.result
    if result is None or result.method != "constant-flow":
        return result.baseline if result else None
    searched_to_the_end = result.options.flow is None and result.cost is not None and not run.stopped
    return Baseline(flow_kg_s=result.flow_kg_s, cost=result.cost) if searched_to_the_end else None
