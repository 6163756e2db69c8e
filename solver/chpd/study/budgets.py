"""Limits on a whole study: a fuel's max_mwh, and the CO2 cap."""

from chpd.case import Case
from chpd.case.units import Fuelled
from chpd.case.updating import updated
from chpd.physics.records import Schedule

Budgets = dict[str, float]  # MWh by the name of a fuel, and tonnes under CO2
CO2 = ""  # no element has a blank name


def budgets(case: Case) -> Budgets:
    limits = {fuel.id: fuel.max_mwh for fuel in case.fuels} | {CO2: case.co2_cap_t}
    return {name: limit for name, limit in limits.items() if limit is not None}


def with_budgets(case: Case, limits: Budgets) -> Case:
    case = updated(case, {name: {"max_mwh": limit} for name, limit in limits.items()})
    return case.model_copy(update={"co2_cap_t": limits.get(CO2, case.co2_cap_t)})


def charged_to(case: Case, budget: str) -> tuple[str, set[str]]:
    """The quantity that uses up a budget, and the elements whose share of it counts."""
    if budget == CO2:
        return "co2_t", set(case.by_id())
    return "fuel_mwh", {unit.id for unit in case.all_of(Fuelled) if unit.fuel == budget}


def spent(case: Case, schedule: Schedule, budget: str) -> float:
    quantity, users = charged_to(case, budget)
    rows = (rows for elements in schedule.values() for name, rows in elements.items() if name in users)
    return sum(sum(row.get(quantity, ())) for row in rows)


def window_share(left: float, planned_now: float, planned_later: float) -> float:
    """All that later windows do not need; or, once too much is spent, the same cut for every window."""
    if planned_now + planned_later <= left:
        return left - planned_later
    return left * planned_now / (planned_now + planned_later)
