"""One solve in progress: its clock, its stopping rules, and the best cost and bound so far."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from chpd.case.case import Array, Case
from chpd.case.defaults import working_case
from chpd.methods.solvers import Solvers
from chpd.model.assembly import Model
from chpd.model.program import Multipliers
from chpd.physics.records import Deviation, Residual, Schedule
from chpd.results.gaps import gap_scale, relative_gap, turnover
from chpd.results.options import DEFAULT_REFINING_SECONDS, Options
from chpd.results.result import Baseline, Iteration, Notice, Progress, Result

log = logging.getLogger(__name__)
REFINING = ("adaptive", "piecewise")
_UNDERCUT = 2e-4  # of the turnover


class Halted(Exception):
    """Ends a stage whose time is up, or that the user has stopped."""


class BoundAboveCostError(RuntimeError):
    """A proven bound lies above a verified cost. One of the two is wrong, which is a fault of the program."""


@dataclass(frozen=True)
class Incumbent:
    """A schedule, what the verifier says of it, and the point and duals behind it."""

    model: Model
    x: Array
    multipliers: Multipliers
    schedule: Schedule
    cost: float
    residuals: tuple[Residual, ...]
    replay: Deviation | None = None

    @property
    def holds(self) -> bool:
        return all(residual.holds for residual in self.residuals)

    @cached_property
    def turnover(self) -> float:
        return turnover(self.schedule)


def schedule_cost(schedule: Schedule) -> float:
    return float(
        sum(sum(rows.get("cost", ())) for elements in schedule.values() for rows in elements.values())
    )


class Run:
    def __init__(
        self,
        case: Case,
        options: Options,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self._began, self._should_stop = time.monotonic(), should_stop
        self.listener: Callable[[Progress], object] | None = None
        self.given, self.case, self.options = case, working_case(case), options
        self._limit = options.time_limit or (
            DEFAULT_REFINING_SECONDS if options.method in REFINING else float("inf")
        )
        self._halt, self._continuing = "", False
        self.solvers = Solvers(options.solver, self.halted, options.workers)
        self.best: Incumbent | None = None
        self.baseline: Baseline | None = None
        self.history: list[Iteration] = []
        self.notices: dict[str, Notice] = {}
        self.estimate: float | None = None  # the cost of the search's present point
        self.bound_scope, self.bound_is_comparable = "", True
        self._bound: float | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        return max(self._limit - self.seconds, 0.0)

    @property
    def cost(self) -> float | None:
        return self.best.cost if self.best else None

    @property
    def bound(self) -> float | None:
        """A schedule meets its laws within a tolerance, so it may undercut a true bound by a hair, but by no more."""
        if self._bound is None or self.best is None or not self.bound_is_comparable:
            return self._bound
        if self._bound > self.best.cost + _UNDERCUT * self.best.turnover + 1e-4:
            raise BoundAboveCostError(
                f"The lower bound {self._bound:.4f} lies above the verified cost {self.best.cost:.4f}."
            )
        return min(self._bound, self.best.cost)

    @property
    def turnover(self) -> float:
        return self.best.turnover if self.best else 0.0

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound, self.turnover) if self.bound_is_comparable else None

    @property
    def enough(self) -> float:
        """The bound that would prove the target gap."""
        return (
            float("inf")
            if self.cost is None
            else self.cost - self.options.gap * gap_scale(self.cost, self.turnover)
        )

    def halted(self) -> bool:
        """Whether all work must end now. Any thread may ask."""
        if not self._halt and self.seconds >= self._limit:
            self._halt = "time limit"
        if not self._halt and self._should_stop and self._should_stop():
            self._halt = "stopped"
        return bool(self._halt)

    def pulse(self) -> None:
        if self.halted():
            raise Halted

    def halt(self) -> None:
        self._halt = self._halt or "stopped"

    def stop_reason(self, gap_counts: bool = True) -> str:
        """Every stopping rule. Empty while the search should go on."""
        options = self.options
        if gap_counts and self.gap is not None and self.gap <= options.gap:
            return "target gap"
        if self.cost is not None and options.target_cost is not None and self.cost <= options.target_cost:
            return "target cost"
        if options.max_iterations is not None and len(self.history) >= options.max_iterations:
            return "iteration limit"
        return self._halt if self.halted() else ""

    def offer(self, found: Incumbent, message: str, regardless: bool = False) -> None:
        """An iteration that ended in a schedule. It is kept if it is the cheapest, or regardless."""
        better = regardless or self.best is None or found.cost < self.best.cost - 1e-9 * abs(found.cost)
        if better:
            self.best = found
        self.estimate = None
        self.record(message, with_result=better)

    def prove(self, bound: float) -> None:
        if math.isfinite(bound) and (self._bound is None or bound > self._bound):
            self._bound = bound

    def record(self, message: str, with_result: bool = False, continues: bool = False) -> None:
        """End an iteration, or bring the last one up to date."""
        if self.history and (
            continues or self._continuing or len(self.history) == self.options.max_iterations
        ):
            self.history.pop()
        entry = Iteration(
            iteration=len(self.history) + 1, seconds=self.seconds, cost=self.cost, lower_bound=self.bound
        )
        self.history.append(entry)
        cost, bound = ("none yet" if value is None else f"{value:,.2f}" for value in (self.cost, self.bound))
        log.info("iteration %d: %s; cost %s, bound %s", entry.iteration, message, cost, bound)
        self.tell(message, with_result)

    @contextmanager
    def same_iteration(self) -> Iterator[None]:
        """What is recorded meanwhile belongs to the last iteration."""
        self._continuing = True
        try:
            yield
        finally:
            self._continuing = False

    def tell(self, message: str, with_result: bool = False) -> None:
        if self.listener:
            bound, result = (
                self.bound if self.bound_is_comparable else None,
                self.result() if with_result else None,
            )
            self.listener(
                Progress(
                    len(self.history),
                    self.seconds,
                    self.cost,
                    bound,
                    message,
                    result,
                    self.turnover,
                    self.estimate,
                )
            )

    def warn(self, code: str, text: str, elements: Iterable[str] = ()) -> None:
        self.notices[text] = Notice(code=code, text=text, elements=tuple(elements))

    def result(self, infeasible: bool = False, **more: Any) -> Result:
        if self.best is None:
            status = "infeasible" if infeasible else "no-schedule"
        else:
            status = "optimal" if self.gap is not None and self.gap <= self.options.gap else "feasible"
        fields: dict[str, Any] = {
            "status": status,
            "method": self.options.method,
            "seconds": self.seconds,
            "cost": self.cost,
            "lower_bound": self.bound,
            "gap": self.gap,
            "bound_scope": "" if self.bound is None else self.bound_scope,
            "baseline": self.baseline,
            "warnings": (*self.notices, *self.solvers.notes),
            "notices": (
                *self.notices.values(),
                *(Notice(code="licence", text=text) for text in self.solvers.notes),
            ),
            "replay": self.best.replay if self.best else None,
            "verification": self.best.residuals if self.best else (),
            "history": tuple(self.history),
            "options": self.options,
            "schedule": self.best.schedule if self.best else {},
            "case": self.given,
        }
        return Result.model_construct(**(fields | more))
