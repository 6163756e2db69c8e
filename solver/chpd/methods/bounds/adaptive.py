"""The adaptive method under STD: refine each step's partition, add up or join their bounds, and recover a schedule."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from chpd.case.case import Array
from chpd.methods.bounds.convex import PrimalDual, cores
from chpd.methods.bounds.helper import Helper
from chpd.methods.bounds.relaxing import relaxed
from chpd.methods.bounds.steps import Steps
from chpd.methods.paper.convex import integer_bound
from chpd.methods.paper.descent import Descent
from chpd.methods.paper.search import Search
from chpd.methods.run import Incumbent, Run
from chpd.methods.tuning import AdaptiveSteps, Linearisation
from chpd.model.program import Program

_NEWS_SECONDS = 1.0


def adaptive(run: Run, search: Search, program: Program) -> None:
    """At least one iteration, even if the convex gap is small enough."""
    with run.same_iteration():
        search.polish()
    if run.best is None or run.stop_reason(gap_counts=False):
        return
    helpers = [
        Helper() for _ in range(min(cores(run), run.case.horizon.steps, AdaptiveSteps.MOST_PROCESSES) - 1)
    ]
    try:
        steps = Steps(run, program, _prices(run, program, run.best))
        refinement = _Refinement(run, search, program, steps, helpers)
        is_large = program.size > AdaptiveSteps.ALWAYS_JOINED_UP_TO
        if is_large and program.size <= AdaptiveSteps.JOINED_UP_TO and not len(program.open_binaries):
            _improve_prices(run, refinement)
        if not steps.price_updates or not run.stop_reason():
            _iterate(run, refinement, is_large)
    finally:
        for helper in helpers:
            helper.close()


def _improve_prices(run: Run, refinement: "_Refinement") -> None:
    """On shallow partitions, if most of the time is then left for deep ones."""
    seconds = AdaptiveSteps.PRICING_SECONDS
    for _ in range(
        int(min(AdaptiveSteps.PRICING_SHARE * run.seconds_left / seconds, AdaptiveSteps.PRICE_UPDATES))
    ):
        refinement.refine(seconds)
        refinement.steps.update_prices(seconds)
        run.record("updated the prices between the steps")
        if run.stop_reason():
            return


def _iterate(run: Run, refinement: "_Refinement", is_large: bool) -> None:
    seconds = 10 * AdaptiveSteps.FIRST_SECONDS if is_large else AdaptiveSteps.FIRST_SECONDS
    while True:
        refinement.refine(seconds)
        run.record("refined the partitions")
        if not run.halted():
            with run.same_iteration():
                refinement.join_and_recover()
        if run.stop_reason() or refinement.steps.exhausted:
            return
        seconds = max(
            seconds * AdaptiveSteps.GROWTH, AdaptiveSteps.REFINING_PER_RECOVERY * refinement.recovery_seconds
        )


def _prices(run: Run, program: Program, found: Incumbent) -> PrimalDual:
    """Multipliers found with the decisions fixed say nothing of changing them, so these are set free first."""
    if not len(program.open_binaries):
        return PrimalDual(found.x, found.multipliers)
    descent = Descent(found.model.program, run.solvers, found.x)
    descent.descend(12, Linearisation.FINE_TOLERANCE)
    return PrimalDual(descent.x, descent.multipliers)


class _Refinement:
    def __init__(
        self, run: Run, search: Search, program: Program, steps: Steps, helpers: list[Helper]
    ) -> None:
        self._helpers = helpers
        self._run, self._search, self._program, self.steps = run, search, program, steps
        self.recovery_seconds, self._joining_seconds, self._rounds = 0.0, 0.0, 0

    def refine(self, seconds: float) -> None:
        """For this long, or so that one last joining ends just inside the time limit."""
        for helper in self._helpers if seconds >= AdaptiveSteps.PROCESSES_FROM_SECONDS else ():
            helper.start()
        last_call = self._run.seconds_left - 1.4 * self._joining_seconds
        if last_call > 0.5 * self._joining_seconds:
            seconds = min(seconds, last_call)
        self._beside_the_other_cores(partial(self._refine_and_tell, time.monotonic() + seconds))
        self._run.prove(self.steps.bound)
        self._rounds += 1

    def join_and_recover(self) -> None:
        began, program, point = time.monotonic(), self.steps.strengthened(), self.steps.point()
        self._beside_the_other_cores(
            lambda: self._recover(self._join(program) if self._should_join() else point)
        )
        self.recovery_seconds = time.monotonic() - began

    def _refine_and_tell(self, end: float) -> None:
        run = self._run
        while (now := time.monotonic()) < end and not self.steps.exhausted and not run.halted():
            self.steps.refine_until(partial(self._is_over, min(end, now + _NEWS_SECONDS)))
            time.sleep(0.002)  # the other cores may hold every step that is left
            before = run.bound
            run.prove(self.steps.bound)
            if run.bound != before:
                run.tell("refining the partitions")
                if run.stop_reason():
                    return

    def _is_over(self, end: float) -> bool:
        return time.monotonic() >= end or self._run.halted()

    def _should_join(self) -> bool:
        size, lags = self._program.size, self._run.bound is not None and self.steps.bound < self._run.bound
        wanted = (
            size <= AdaptiveSteps.ALWAYS_JOINED_UP_TO
            or len(self._program.open_binaries) > 0
            or (lags and self._rounds > 1)
        )
        return (
            wanted and size <= AdaptiveSteps.JOINED_UP_TO and self._run.seconds_left > self._joining_seconds
        )

    def _join(self, program: Program) -> Array | None:
        """The whole horizon's relaxation, with the steps' bounds in it as cuts."""
        run, began = self._run, time.monotonic()
        whole = len(program.open_binaries) > 0
        outcome = integer_bound(run, program, self._search) if whole else relaxed(run.solvers, program)
        run.prove(outcome.bound)
        run.record("joined the steps")
        self._joining_seconds = time.monotonic() - began
        return outcome.point

    def _recover(self, point: Array | None) -> None:
        if point is not None and not len(self._program.open_binaries) and not self._run.stop_reason():
            self._search.recover(point)

    def _beside_the_other_cores(self, work: Callable[[], None]) -> None:
        """They refine for as long as this thread works."""
        over, run = threading.Event(), self._run

        def done() -> bool:
            return over.is_set() or run.halted()

        with ThreadPoolExecutor(len(self._helpers) + 1) as pool:
            tasks = [pool.submit(self.steps.refine_until, done, helper) for helper in self._helpers]
            try:
                work()
            finally:
                over.set()
            for task in tasks:
                task.result()
