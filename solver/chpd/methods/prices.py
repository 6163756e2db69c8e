"""Marginal prices and the limits that cost most, from the multipliers at a schedule."""

from collections import defaultdict

import numpy as np

from chpd.case.case import Array, Case
from chpd.methods.run import Incumbent
from chpd.model.fields import StatedField, stated_field
from chpd.model.program import UNTAGGED, WHOLE_HORIZON, Multipliers, Program, Tag
from chpd.model.terms import Index
from chpd.physics.records import Schedule
from chpd.results.result import CostlyLimit

MOST_LIMITS = 20
_BALANCES = {"buses": "p_mw", "consumers": "heat_mw"}


def with_prices(found: Incumbent) -> Schedule:
    """The schedule, with what one more MWh of demand would cost at each bus and consumer."""
    program, (rows, duals), horizon = found.model.program, found.multipliers, found.model.case.horizon
    schedule = {
        kind: {name: dict(each) for name, each in items.items()} for kind, items in found.schedule.items()
    }
    prices = np.zeros((len(program.tags), horizon.steps))
    for kind, field in _BALANCES.items():
        chosen = program.tagged(rows.tag, field, kind=kind)
        prices[rows.tag[chosen], rows.step[chosen]] = duals[chosen] / horizon.step_hours
        if kind == "consumers" and (ceiling := found.model.case.unserved_heat_price_per_mwh):
            prices[rows.tag[chosen]] = np.minimum(prices[rows.tag[chosen]], ceiling)
        for tag in np.unique(rows.tag[chosen]):
            schedule[kind][program.tags[tag].element]["price_per_mwh"] = np.round(prices[tag], 4).tolist()
    return schedule


def costly_limits(
    case: Case, program: Program, x: Array, multipliers: Multipliers, least_saving: float
) -> list[CostlyLimit]:
    """Those whose widening by 1% would save at least this much, the most expensive first."""
    rows, duals = multipliers
    binding: dict[Tag, list[int]] = defaultdict(list)
    for row in np.flatnonzero(~rows.equal & (rows.tag != UNTAGGED) & (duals > 1e-7)).tolist():
        binding[program.tags[rows.tag[row]]].append(row)
    room, limits = np.abs(rows.values(np.where(program.binary, np.round(x), 0))), []
    for tag, found in binding.items():
        if (field := stated_field(case, tag)) is None:
            continue
        steps = rows.step[found]
        savings = duals[found] * field.row_per_unit(steps, room[found])
        if (limit := costly_limit(tag, field, steps, savings)).saving_per_percent >= least_saving:
            limits.append(limit)
    return sorted(limits, key=lambda limit: -limit.saving_per_percent)[:MOST_LIMITS]


def costly_limit(tag: Tag, field: StatedField, steps: Index, savings: Array) -> CostlyLimit:
    """`savings` is what one more unit of the field would save in each of these steps."""
    return CostlyLimit(
        kind=tag.kind,
        element=tag.element,
        field=field.name,
        unit=field.unit,
        saving_per_unit=float(savings.sum()),
        saving_per_percent=float(savings @ np.abs(field.values[np.maximum(steps, 0)]) / 100),
        steps=tuple(sorted(set(steps[savings > 1e-3 * savings.max()].tolist()) - {WHOLE_HORIZON})),
    )
