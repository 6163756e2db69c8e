"""One window of a rolling horizon: solved with its look-ahead from the state before it, then cut."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chpd.case import Case
from chpd.case.tariffs import peak_costs
from chpd.case.units import Dispatchable, Storage
from chpd.results.options import Options
from chpd.results.result import Result
from chpd.study.day import Carry, Ending, Task
from chpd.study.state import State, pipe_heat_mwh, state_after, with_state, without_start
from chpd.study.stitching import verified, with_ending
from chpd.study.windows import part

_ANY_GAP = 0.999
_NO_ENDING = "The end condition could not be met, and was dropped."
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


def roll(task: Task, carry: Carry) -> Rolled:
    paid: State = {name: {"peak_paid_mw": peak} for name, peak in carry.peaks_paid_mw.items()}
    case = with_state(task.case, paid)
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
    case = with_state(without_start(case) if restarts else case, state).model_copy(
        update={"boundary": "initial"}
    )
    note = _RESTART if restarts else ""
    return _continued(task, carry, case, note) or _kept(task, carry, case, settled, note)


def _continued(task: Task, carry: Carry, case: Case, note: str) -> Rolled | None:
    for attempt, concession in _attempts(task, case, carry.ending or _ending(case)):
        result = solve(attempt, _options(task, attempt)).model_copy(update={"options": task.options})
        if result.cost is not None:
            return _kept(task, carry, case, result, f"{note} {concession}".strip())
    return None


def _options(task: Task, case: Case) -> Options:
    """A window that is cut loses its bound, so the convex method need not tighten that by a search over binaries.

    Where units start and stop, that search also finds better schedules, and stays.
    """
    is_cut = case.horizon.steps > task.kept_steps
    if (
        is_cut
        and task.options.method == "convex"
        and not any(u.switchable for u in case.all_of(Dispatchable))
    ):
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
    yield with_ending(case, ending), ""
    yield with_ending(case, Ending()), _NO_ENDING
    if task.kept_steps < case.horizon.steps:
        short = part(case, 0, task.kept_steps)
        yield with_ending(short, ending), _NO_LOOK_AHEAD
        yield with_ending(short, Ending()), f"{_NO_LOOK_AHEAD} {_NO_ENDING}"


def _kept(task: Task, carry: Carry, start: Case, result: Result, note: str) -> Rolled:
    steps = task.kept_steps
    if result.case.horizon.steps > steps:
        result = _cut(result, steps)
    peaks = {
        grid.id: max(grid.peak_paid_mw, *result.schedule["grids"][grid.id]["p_mw"])
        for grid in start.grids
        if grid.peak_charge_per_mw
    }
    onward = Carry(
        state=state_after(result, steps - 1), ending=carry.ending or _ending(start), peaks_paid_mw=peaks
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
