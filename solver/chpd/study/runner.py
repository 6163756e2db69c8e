"""Runs a study: hands its windows to a pool, and puts each answer on disk as it comes."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from chpd.study.budgets import budgets
from chpd.study.day import Carry, Day, Digest, Guide, Task
from chpd.study.definition import Study
from chpd.study.plan import Plan, Variant, large_stores, make_plan
from chpd.study.pools import DaskPool, LocalPool, Pool
from chpd.study.rolling import first_carry
from chpd.study.state import without_start
from chpd.study.store import Store, day_file
from chpd.study.summarising import summarise
from chpd.study.summary import Summary
from chpd.study.windows import part
from chpd.study.worker import OtherVersionError, answer

_POLL_SECONDS = 0.2
_COUNT_SLOTS_SECONDS = 2.0


@dataclass(frozen=True)
class StudyProgress:
    done: int
    total: int
    reused: int = 0  # of those done: found on disk
    failed: int = 0
    seconds_left: float | None = None
    activity: str = ""

    def __str__(self) -> str:
        parts = [f"{self.done:,} of {self.total:,} done"]
        parts += [f"{self.reused:,} from an earlier run"] * bool(self.reused)
        parts += [f"{self.failed:,} without a schedule"] * bool(self.failed)
        if self.activity or (self.seconds_left is not None and self.done < self.total):
            parts.append(self.activity or f"about {duration(self.seconds_left or 0)} left")
        return ", ".join(parts)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def run_study(
    study: Study,
    folder: Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    on_progress: Callable[[StudyProgress], None] = lambda _: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Summary:
    """Solves what the folder does not hold yet. A stopped study's summary covers what was finished."""
    plan, store = make_plan(study), Store(folder)
    with closing(DaskPool(scheduler) if scheduler else LocalPool(workers)) as pool:
        store.prepare()
        run = _Run(plan, store, pool, on_progress)
        while (run.waiting or run.running) and not should_stop():
            run.advance()
    run.report("summing up")
    summary = summarise(plan, store, run.days, run.progress.reused)
    summary.save(folder)
    return summary


@dataclass(frozen=True)
class _Job:
    variant: int
    window: int
    carry: Carry | None = None
    file: str = ""
    is_retry: bool = False


class _Run:
    def __init__(
        self, plan: Plan, store: Store, pool: Pool, on_progress: Callable[[StudyProgress], None]
    ) -> None:
        self.plan, self.store, self.pool, self.on_progress = plan, store, pool, on_progress
        self.days: list[dict[int, Day]] = [{} for _ in plan.variants]
        self.guides: dict[int, list[Guide]] = {}
        self.waiting = deque(
            _Job(number, at, first_carry(variant.case) if plan.rolls else None)
            for at in range(1 if plan.rolls else len(plan.windows))
            for number, variant in enumerate(plan.variants)
        )
        self.running: dict[Future[Any], _Job] = {}
        self.progress = StudyProgress(0, plan.solves)
        self._slots, self._counted = 0, -_COUNT_SLOTS_SECONDS
        self._finished_at: deque[float] = deque(maxlen=200)
        self.report()

    def report(self, activity: str = "") -> None:
        self.on_progress(replace(self.progress, activity=activity))

    def advance(self) -> None:
        """One short step, so that a request to stop is seen soon."""
        if time.monotonic() - self._counted >= _COUNT_SLOTS_SECONDS:
            self._slots, self._counted = self.pool.slots(), time.monotonic()
            if not self._slots:
                self.report("waiting for a worker to join the cluster")
        if self.waiting and len(self.running) < max(self._slots, 1):
            self._start(self.waiting.popleft())
            return
        for future in wait(self.running, _POLL_SECONDS, FIRST_COMPLETED).done:
            self._collect(self.running.pop(future), future)

    def _task(self, job: _Job) -> Task:
        variant, window = self.plan.variants[job.variant], self.plan.windows[job.window]
        case = part(variant.case, window.first, window.seen)
        if job.window or not (self.plan.rolls or len(self.plan.windows) == 1):
            case = without_start(case)
        sees_end = self.plan.rolls and window.seen == variant.case.horizon.steps
        kept = window.end - window.first
        if job.variant not in self.guides:
            self.guides[job.variant] = self._guides(variant)
        guide = self.guides[job.variant][job.window]
        return Task(
            case=case,
            options=variant.options,
            kept_steps=kept,
            carry=job.carry,
            sees_end=sees_end,
            guide=guide,
        )

    def _guides(self, variant: Variant) -> list[Guide]:
        plan, stores = self.plan, large_stores(self.plan, variant.case)
        if stores or (plan.rolls and budgets(variant.case)):
            from chpd.study.outlook import make_outlook  # which loads the solvers

            self.report(f"planning the whole period of '{variant.name}'")
            if outlook := make_outlook(variant.case, stores):
                return [outlook.guide(window) for window in plan.windows]
            plan.notes.append(
                f"No rough plan of '{variant.name}' was found, so its stores are not filled for later days, "
                "and its first days may use up a budget. Check that a budget covers the units that must run."
            )
        return [Guide()] * len(plan.windows)

    def _start(self, job: _Job) -> None:
        task = self._task(job)
        job = replace(job, file=day_file(task))
        if digest := self.store.find(job.file):
            self._finish(job, digest, reused=True)
        else:
            self.running[self.pool.submit(answer, task.model_dump_json())] = job

    def _collect(self, job: _Job, future: Future[Any]) -> None:
        try:
            text, result = future.result()
        except OtherVersionError:
            raise
        except Exception as error:
            if isinstance(error, BrokenExecutor | CancelledError) and not job.is_retry:
                self.waiting.appendleft(replace(job, is_retry=True))
            else:
                self._finish(job, self._fault(job, error))
            return
        # Of two scenarios with one task, both go on from the answer that is on disk.
        self._finish(
            job,
            self.store.find(job.file) or self.store.keep(job.file, Digest.model_validate_json(text), result),
        )

    def _fault(self, job: _Job, error: Exception) -> Digest:
        """It is not kept, so the next run tries again."""
        horizon, window = self.plan.variants[job.variant].case.horizon, self.plan.windows[job.window]
        died = isinstance(error, BrokenExecutor)
        message = "Its worker process died twice." if died else f"{type(error).__name__}: {error}"
        hours = (window.end - window.first) * horizon.step_hours
        day = Day(start=horizon.time(window.first), hours=hours, status="fault", message=message)
        return Digest(day=day, carry=job.carry and job.carry.model_copy(update={"state": None}))

    def _finish(self, job: _Job, digest: Digest, reused: bool = False) -> None:
        self.days[job.variant][job.window] = digest.day
        if self.plan.rolls and job.window + 1 < len(self.plan.windows):
            self.waiting.append(_Job(job.variant, job.window + 1, digest.carry))
        so_far, times = self.progress, self._finished_at
        if not reused:
            times.append(time.monotonic())
        done, failed = so_far.done + 1, so_far.failed + (digest.day.cost is None)
        timed = len(times) > min(self._slots, 100)  # the first answers come all at once
        left = (
            (so_far.total - done) * (times[-1] - times[0]) / (len(times) - 1)
            if timed and len(times) > 1
            else None
        )
        self.progress = StudyProgress(done, so_far.total, so_far.reused + reused, failed, left)
        self.report()
