"""One window of a rolling horizon: solved with its look-ahead from the state before it, then cut."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chpd.case import Case
from chpd.case.tariffs import peak_costs, peak_reached
from chpd.case.units import Dispatchable, Storage
from chpd.results.options import Options
from chpd.results.result import Result
from chpd.study.budgets import budgets, spent, window_share, with_budgets
from chpd.study.day import Carry, Ending, Guide, Task
from chpd.study.state import State, pipe_heat_mwh, state_after, with_state, without_start
from chpd.study.stitching import verified, with_ending
from chpd.study.windows import part

_ANY_GAP = 0.999
_UNSERVED_MW = 1e-3
_REACH = 0.9  # of what a store could take in, or hold: the outlook's temperatures are only estimates
_NO_ENDING = "The end condition could not be met, and was dropped."
_NO_GUIDE = "The planned level of a large store, or this window's share of a budget, could not be kept."
_NO_LOOK_AHEAD = "There was no schedule with the look-ahead, so it was left out."
_RESTART = "There was no schedule from the state before it, so it starts afresh from a cyclic day."


@dataclass(frozen=True)
class Rolled:
    result: Result
    carry: Carry | None = None
    note: str = ""
    joined: bool = False


def solve(case: Case, options: Options) -> Result:
    from chpd.methods.solve import solve as run

    return run(case, **options.model_dump(exclude_defaults=True))


def first_carry(case: Case) -> Carry:
    peaks = {grid.id: grid.peak_paid_mw for grid in case.grids if grid.peak_charge_per_mw}
    return Carry(peaks_paid_mw=peaks, peaks_month=_month(case, 0))


def roll(task: Task, carry: Carry) -> Rolled:
    case = _with_what_is_left(task.case, carry).model_copy(update={"repeating_day": False})
    if carry.state is not None:
        case = with_state(case, carry.state).model_copy(update={"boundary": "initial"})
    if case.boundary == "initial" and (rolled := _continued(task, carry, case, "")):
        return rolled

    restarts = case.boundary == "initial"
    cyclic = part(without_start(case) if restarts else case, 0, task.kept_steps)
    settled = solve(cyclic, task.options)
    carry = carry.model_copy(update={"state": None})
    if settled.cost is None:
        return Rolled(settled, carry)
    # A cyclic day ends with the water and the levels that it began with; its units' ramps do not wrap round.
    stored = {each.id for each in (*case.pipes, *case.all_of(Storage))}
    state = {
        name: fields for name, fields in state_after(settled, task.kept_steps - 1).items() if name in stored
    }
    state |= {name: {"initial_level_mwh": level} for name, level in task.guide.first_levels_mwh.items()}
    case = with_state(without_start(case) if restarts else case, state).model_copy(
        update={"boundary": "initial"}
    )
    note = _RESTART if restarts else ""
    return _continued(task, carry, case, note) or _kept(task, carry, case, settled, note)


def _month(case: Case, step: int) -> str:
    return f"{case.horizon.time(step):%Y-%m}"


def _with_what_is_left(case: Case, carry: Carry) -> Case:
    """Of the budgets, and of the peaks that are paid for."""
    paid: State = {
        grid.id: {"peak_paid_mw": carry.peaks_paid_mw[grid.id]}
        for grid in case.grids
        if grid.id in carry.peaks_paid_mw
    }
    if carry.peaks_month != _month(case, 0):
        paid |= {grid.id: {"peak_paid_mw": 0.0} for grid in case.grids if grid.peak_period == "month"}
    left = {name: max(limit - carry.spent.get(name, 0), 0) for name, limit in budgets(case).items()}
    return with_budgets(with_state(case, paid), left)


def _continued(task: Task, carry: Carry, case: Case, note: str) -> Rolled | None:
    guided = None
    for attempt, concession in _attempts(task, case, carry.ending or _ending(case)):
        result = solve(attempt, _options(task, attempt)).model_copy(update={"options": task.options})
        remark = f"{note} {concession}".strip()
        if guided and (result.cost is None or _unserved_mw(result) > _unserved_mw(guided) - _UNSERVED_MW):
            return _kept(task, carry, case, guided, note)
        if result.cost is not None:
            if concession or not _is_guided(task) or _unserved_mw(result) < _UNSERVED_MW:
                return _kept(task, carry, case, result, remark)
            guided = result  # no consumer should go cold for the sake of a rough plan
    return None


def _is_guided(task: Task) -> bool:
    return task.guide != Guide() and not task.sees_end


def _unserved_mw(result: Result) -> float:
    users = (rows for kind in ("consumers", "loads") for rows in result.schedule.get(kind, {}).values())
    return sum(sum(rows.get("unserved_mw", ())) for rows in users)


def _options(task: Task, case: Case) -> Options:
    """A window that is cut loses its bound, so the convex method need not tighten that by a search over binaries.

    Under the paper's pipe models that search also finds better starts and stops, and stays.
    """
    is_cut, options = case.horizon.steps > task.kept_steps, task.options
    finds_starts = options.pipe_model != "plug" and any(unit.switchable for unit in case.all_of(Dispatchable))
    if is_cut and options.method == "convex" and not finds_starts:
        return task.options.model_copy(update={"gap": _ANY_GAP})
    return task.options


def _ending(case: Case) -> Ending:
    """That of the study's first state: as the case states it, else as it starts."""
    levels = {store.id: store.final_level_mwh for store in case.all_of(Storage)}
    heat = pipe_heat_mwh(case) if case.end_pipe_heat_mwh is None else case.end_pipe_heat_mwh
    return Ending(pipe_heat_mwh=heat, levels_mwh=levels)


def _attempts(task: Task, case: Case, ending: Ending) -> Iterator[tuple[Case, str]]:
    """From the most demanding to the least, so that tomorrow's trouble does not cost today its schedule."""
    if not task.sees_end:  # a summer night need not end as hot as the winter began
        ending = ending.model_copy(update={"pipe_heat_mwh": min(ending.pipe_heat_mwh, pipe_heat_mwh(case))})
    if _is_guided(task):
        guide, levels = task.guide, ending.levels_mwh
        shares = {
            name: window_share(left, guide.spent_now[name], guide.spent_later[name])
            for name, left in budgets(case).items()
        }
        planned = ending.model_copy(update={"levels_mwh": levels | _reachable_levels(case, guide)})
        yield with_ending(with_budgets(case, shares), planned), ""
        ending = ending.model_copy(update={"levels_mwh": levels | dict.fromkeys(guide.last_levels_mwh, 0.0)})
    yield with_ending(case, ending), _NO_GUIDE if _is_guided(task) else ""
    yield with_ending(case, Ending()), _NO_ENDING
    if task.kept_steps < case.horizon.steps:
        short = part(case, 0, task.kept_steps)
        yield with_ending(short, ending), _NO_LOOK_AHEAD
        yield with_ending(short, Ending()), f"{_NO_LOOK_AHEAD} {_NO_ENDING}"


def _reachable_levels(case: Case, guide: Guide) -> dict[str, float]:
    hours, levels = case.horizon.steps * case.horizon.step_hours, {}
    for store in case.all_of(Storage):
        if (planned := guide.last_levels_mwh.get(store.id)) is not None:
            intake = _REACH * (store.charge_max_mw or 0) * getattr(store, "charge_efficiency", 1) * hours
            reached = ((store.initial_level_mwh or 0) + intake) * (1 - store.loss_per_h) ** hours
            room = _REACH if getattr(store, "design_spread_k", None) else 1
            levels[store.id] = min(planned * room, reached, store.capacity_mwh or 0)
    return levels


def _kept(task: Task, carry: Carry, start: Case, result: Result, note: str) -> Rolled:
    steps = task.kept_steps
    if result.case.horizon.steps > steps:
        result = _cut(result, steps)
    onward = Carry(
        state=state_after(result, steps - 1),
        ending=carry.ending or _ending(start),
        peaks_paid_mw={
            grid.id: peak_reached(result.case, grid, np.array(result.schedule["grids"][grid.id]["p_mw"]))
            for grid in start.grids
            if grid.peak_charge_per_mw
        },
        peaks_month=_month(start, steps - 1),
        spent={
            name: carry.spent.get(name, 0) + spent(start, result.schedule, name) for name in budgets(start)
        },
    )
    warnings = (*result.warnings, note) if note else result.warnings
    return Rolled(result.model_copy(update={"warnings": warnings}), onward, note, carry.state is not None)


def _cut(result: Result, steps: int) -> Result:
    """The window's bound says nothing about a part of it, so the part has none."""
    case = with_ending(part(result.case, 0, steps), Ending())
    schedule = {
        kind: {name: {key: row[:steps] for key, row in rows.items()} for name, rows in elements.items()}
        for kind, elements in result.schedule.items()
    }
    for grid in case.grids:
        if "peak_cost" in (rows := schedule["grids"][grid.id]):  # the peak may have lain in the look-ahead
            charged = peak_costs(case, grid, np.array(rows["p_mw"]))
            rows["cost"] = (charged + rows["cost"] - rows["peak_cost"]).tolist()
            rows["peak_cost"] = charged.tolist()
    return verified(case, schedule, result, result.seconds, "It is the first part of a longer window.")
