"""Joins the windows of a rolling horizon into one result, and verifies that across the joins."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from chpd.case import Case
from chpd.case.defaults import working_case
from chpd.case.units import Storage
from chpd.physics.records import Schedule
from chpd.physics.replay import replay
from chpd.physics.tracing import trace
from chpd.physics.verify import verify
from chpd.results.result import Result
from chpd.study.day import Ending
from chpd.study.state import State, stated_start, with_state
from chpd.study.windows import part

MAX_STITCHED_VALUES = 5_000_000  # about 100 MB on disk; a longer schedule is cut into several results
_REVERSAL_KG_S = 1e-4


class BrokenLawError(RuntimeError):
    """Verified parts did not make a verified whole, which is a fault of the program."""


def with_ending(case: Case, ending: Ending) -> Case:
    levels: State = {
        store.id: {"end_level_mwh": ending.levels_mwh.get(store.id, 0)} for store in case.all_of(Storage)
    }
    return with_state(case, levels).model_copy(update={"end_pipe_heat_mwh": max(ending.pipe_heat_mwh, 0)})


def verified(case: Case, schedule: Schedule, origin: Result, seconds: float, reason: str) -> Result:
    """A result for a schedule that was put together from solves, with no bound."""
    cost = sum(sum(rows.get("cost", ())) for elements in schedule.values() for rows in elements.values())
    traced = trace(working_case(case), schedule) if case.nodes else None
    residuals = verify(case, schedule, cost, origin.options.pipe_model, traced=traced)
    for residual in (residual for residual in residuals if not residual.holds):
        place = f"'{residual.element}' at {case.horizon.clock(residual.step)}"
        raise BrokenLawError(
            f"The check of {residual.law} fails for {place}, by {residual.size:.3g} {residual.unit}."
        )
    deviation = replay(case, schedule, traced).deviation if case.nodes else None
    return Result.model_construct(
        status="feasible",
        method=origin.method,
        seconds=seconds,
        cost=cost,
        stop_reason=reason,
        solver=origin.solver,
        flow_kg_s=origin.flow_kg_s,
        replay=deviation,
        idle=origin.idle,
        verification=tuple(residuals),
        options=origin.options,
        versions=origin.versions,
        schedule=schedule,
        case=case,
    )


@dataclass
class _Stretch:
    """Windows of which each starts as the one before it ended."""

    first_step: int
    first: Result
    last: Result
    steps: int
    seconds: float

    def takes(self, result: Result) -> bool:
        """A result has a size that can be opened, and under the paper's models one direction for each pipe."""
        schedule = self.first.schedule
        rows = sum(len(rows) for elements in schedule.values() for rows in elements.values())
        if rows * (self.steps + result.case.horizon.steps) > MAX_STITCHED_VALUES:
            return False
        return result.options.pipe_model == "plug" or all(
            _same_way(schedule["pipes"][name]["flow_kg_s"], rows["flow_kg_s"])
            for name, rows in result.schedule.get("pipes", {}).items()
            if name not in result.idle
        )

    def add(self, result: Result) -> None:
        for kind, elements in self.first.schedule.items():
            for name, rows in elements.items():
                further = result.schedule[kind][name]
                for quantity in list(rows):
                    if quantity in further:
                        rows[quantity] += further[quantity]
                    else:  # such as marginal prices that one solve had no time for
                        del rows[quantity]
        self.last, self.steps = result, self.steps + result.case.horizon.steps
        self.seconds += result.seconds

    def finish(self, case: Case) -> Result:
        start, end = self.first.case, self.last.case
        paid: State = {grid.id: {"peak_paid_mw": grid.peak_paid_mw} for grid in start.grids}
        whole = with_state(
            part(case, self.first_step, self.first_step + self.steps), stated_start(start) | paid
        )
        levels = {store.id: store.end_level_mwh or 0 for store in end.all_of(Storage)}
        whole = with_ending(whole, Ending(pipe_heat_mwh=end.end_pipe_heat_mwh or 0, levels_mwh=levels))
        origin = self.first.model_copy(update={"flow_kg_s": self.first.options.flow})
        reason = "It is stitched from the windows of a rolling horizon."
        return verified(
            whole.model_copy(update={"boundary": start.boundary}),
            origin.schedule,
            origin,
            self.seconds,
            reason,
        )


def _same_way(so_far: list[float], further: list[float]) -> bool:
    before, after = max(so_far[-48:], key=abs), max(further, key=abs)
    return before * after > 0 and min(abs(before), abs(after)) > _REVERSAL_KG_S


def stitch(case: Case, windows: Iterable[tuple[int, bool, Result]]) -> Iterator[Result]:
    """Each window is its first step, whether it joins the one before, and its result, which is used up.

    As a rule there is one result. It is cut at a restart, at the size limit, and under STD where a pipe's flow turns round.
    """
    stretch = None
    for first_step, joined, result in windows:
        if stretch and joined and stretch.first.case.boundary == "initial" and stretch.takes(result):
            stretch.add(result)
            continue
        if stretch:
            yield stretch.finish(case)
        stretch = _Stretch(first_step, result, result, result.case.horizon.steps, result.seconds)
    if stretch:
        yield stretch.finish(case)
