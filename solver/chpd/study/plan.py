"""All that a study will solve, checked before the first solve."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from chpd.case import Case, InputError, Problem, require_valid, working_case
from chpd.case.limits import MAX_SOLVE_ELEMENT_STEPS, MAX_SOLVE_STEPS
from chpd.case.tariffs import peak_periods
from chpd.case.units import Storage
from chpd.results.options import Options
from chpd.study.budgets import CO2, budgets
from chpd.study.definition import BASE, Scenario, Study
from chpd.study.period import study_case
from chpd.study.scenarios import Point, all_scenarios, apply, change_text
from chpd.study.windows import Window, windows

MAX_SOLVES = 200_000
_WARNINGS_NAMED = 10  # of each scenario
_USED_WHEN_ROLLING = (
    "stored_value_per_mwh",
    "end_level_mwh",
    "end_pipe_heat_mwh",
)  # though the case is cyclic


@dataclass(frozen=True)
class Variant:
    """A scenario, ready to be solved."""

    name: str
    case: Case  # a working case
    options: Options
    point: Point | None
    changes: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    study: Study
    variants: list[Variant]
    windows: list[Window]
    notes: list[str]  # what was assumed

    @property
    def rolls(self) -> bool:
        """A horizon that fits one window is solved as it is."""
        return self.study.mode == "rolling" and len(self.windows) > 1

    @property
    def solves(self) -> int:
        return len(self.variants) * len(self.windows)


def make_plan(study: Study) -> Plan:
    """Raises an InputError with the faults of every scenario."""
    if study.options.solver:  # a wrong name would fail every day
        from chpd.methods.solvers import Solvers

        Solvers(study.options.solver)
    scenarios, (case, notes) = all_scenarios(study), study_case(study)
    case = case.model_copy(update={"drawing": case.drawing.model_copy(update={"background": None})})
    ahead = study.look_ahead_hours if study.mode == "rolling" else 0
    plan = Plan(study, [], windows(case.horizon, study.window_hours, ahead), notes)
    if (solves := len(scenarios) * len(plan.windows)) > MAX_SOLVES:
        raise InputError(f"The study needs {solves:,} solves; the limit is {MAX_SOLVES:,}. Split it.")
    problems: list[Problem] = []
    for scenario, point in scenarios:
        try:
            plan.variants.append(_variant(plan, case, scenario, point))
        except InputError as error:
            if scenario.name == BASE:
                raise
            problems += (
                replace(each, message=f"{each.message} (Scenario '{scenario.name}')")
                for each in error.problems
            )
    if problems:
        raise InputError(problems)
    return replace(plan, notes=list(dict.fromkeys(plan.notes)))


def large_stores(plan: Plan, case: Case) -> list[str]:
    """Those that one window cannot empty, and whose content has no value that would guide them."""
    demand_mw = sum(float(case.values(user.heat_mw).mean()) for user in case.consumers)
    return [
        store.id
        for store in (case.all_of(Storage) if plan.rolls else ())
        if store.stored_value_per_mwh is None
        and (drain_mw := min(store.discharge_max_mw or 0, demand_mw if store.heat_sign else math.inf))
        and (store.capacity_mwh or 0) > drain_mw * plan.study.window_hours
    ]


def _notes(plan: Plan, case: Case) -> Iterator[str]:
    for name in large_stores(plan, case):
        yield f"'{name}' holds more than one window can use, so its level follows a rough plan of the whole period."
    if plan.rolls and budgets(case):
        yield "Fuel limits and the CO2 cap hold for the whole period, and are shared out by a rough plan of it."
    for grid in case.grids:
        months = (
            peak_periods(case, grid.model_copy(update={"peak_period": "month"}))
            if grid.peak_charge_per_mw
            else [0]
        )
        if months[-1] and grid.peak_period == "horizon":
            yield (
                f"'{grid.id}' pays one peak charge for a period that touches {months[-1] + 1} months. "
                "Under a monthly tariff, set its peak_period to month."
            )
    if not plan.rolls and len(plan.windows) > 1 and case.boundary == "initial":
        yield "Independent days are cyclic, so the case's initial state is not used."
    if plan.rolls and case.repeating_day:
        yield "In a rolling horizon the units go on from the day before, so repeating_day is not used."


def _variant(plan: Plan, case: Case, scenario: Scenario, point: Point | None) -> Variant:
    for change in scenario.changes:
        case = apply(case, change)
    warnings = [each for each in require_valid(case) if not (plan.rolls and each.field in _USED_WHEN_ROLLING)]
    settings: dict[str, Any] = {
        "method": scenario.method or plan.study.options.method,
        "workers": 1,
        "baseline": False,
    }
    if settings["method"] != "constant-flow":
        settings["flow"] = None
    if settings["method"] != "adaptive":
        settings["literal"] = False
    if settings["method"] == "piecewise" or settings.get("literal", plan.study.options.literal):
        settings["pipe_model"] = (
            "std" if plan.study.options.pipe_model == "plug" else plan.study.options.pipe_model
        )
    options, changes = (
        plan.study.options.model_copy(update=settings),
        (change_text(case, each) for each in scenario.changes),
    )
    variant = Variant(scenario.name, working_case(case), options, point, tuple(changes))
    if problems := [*_size_problems(plan, variant), *_cutting_problems(plan, variant)]:
        raise InputError(problems)
    plan.notes.extend(map(str, warnings[:_WARNINGS_NAMED]))
    plan.notes.extend(_notes(plan, variant.case))
    return variant


def _size_problems(plan: Plan, variant: Variant) -> Iterator[Problem]:
    steps = max(window.seen - window.first for window in plan.windows)
    most = min(MAX_SOLVE_STEPS, MAX_SOLVE_ELEMENT_STEPS // sum(1 for _ in variant.case.elements()))
    if steps > most:
        message = (
            f"A window with its look-ahead has {steps:,} steps, and one solve of this case takes {most:,}."
        )
        yield Problem(f"{message} Shorten the window or the look-ahead.", field="window_hours")


def _cutting_problems(plan: Plan, variant: Variant) -> Iterator[Problem]:
    """What belongs to the whole horizon, and would come out wrong window by window."""
    if len(plan.windows) == 1:
        return
    for budget in () if plan.rolls else budgets(variant.case):
        message = "Independent days cannot share one budget. Use a rolling horizon, or clear it and raise the"
        if budget == CO2:
            yield Problem(f"{message} CO2 price instead.", field="co2_cap_t")
        else:
            yield Problem(f"{message} fuel's price instead.", "fuels", budget, "max_mwh")
    if plan.rolls and variant.options.pipe_model == "node":
        message = "The node method cannot go on from the window before. Use plug flow, or independent days."
        yield Problem(message, field="pipe_model")
    for grid in variant.case.grids:
        if grid.peak_charge_per_mw and not plan.rolls:
            message = "Independent days would each pay the peak charge. Use a rolling horizon, or clear it."
            yield Problem(message, grid.kind, grid.id, "peak_charge_per_mw")
