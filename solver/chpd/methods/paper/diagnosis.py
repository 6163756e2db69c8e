"""Why there is no schedule: the smallest violation that would allow one, in a planner's words.

The rows get slack variables, and the local search minimises their weighted sum in place of the cost. At first only
demand has slack, and the duals name the limits that cause the shortfall. If that is not enough, every limit has.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from chpd.case.case import Array, Case
from chpd.methods.decisions import decide, with_fixed_binaries
from chpd.methods.paper.descent import Descent
from chpd.methods.prices import costly_limits
from chpd.methods.run import Run
from chpd.methods.tuning import Diagnosis
from chpd.methods.wording import NOTICEABLE, OTHER_BALANCES, cause, felt, finding, imbalance, named, shortfall
from chpd.model.assembly import Model
from chpd.model.elastic import Elastic, softened
from chpd.model.fields import stated_field
from chpd.model.program import Tag
from chpd.model.tangent import term_prices
from chpd.results import wording
from chpd.results.result import Finding

_DEMANDS = {("consumers", "heat_mw"): "Heat", ("buses", "p_mw"): "Power"}


def diagnose(run: Run, model: Model) -> list[Finding]:
    """First only demand may go unmet. If that is not enough, every limit gets slack."""
    run.tell("looking for the cause")
    tags = model.program.tags
    for everything in (False, True):
        excess = np.array(
            [_weight(tag) if everything else 1.0 if _is_demand(tag) else np.inf for tag in tags]
        )
        deficit = np.array(
            [
                Diagnosis.BALANCE_WEIGHT if everything and tag[::2] in OTHER_BALANCES else np.inf
                for tag in tags
            ]
        )
        elastic = softened(model.program, excess, deficit)
        if solved := _least_broken(run, elastic):
            descent, x = solved
            findings = list(_findings(model, elastic, x))
            causes = [] if everything or not findings else _causes(model, elastic, descent, x)
            return [*findings[: Diagnosis.MOST_FINDINGS], *causes]
    return []


def _is_demand(tag: Tag) -> bool:
    return (tag.kind, tag.field) in _DEMANDS


def _weight(tag: Tag) -> float:
    """Once it is clear that less demand is no cure, demand's slack weighs most."""
    if tag[::2] in _DEMANDS | OTHER_BALANCES:
        return Diagnosis.DEMAND_WEIGHT if _is_demand(tag) else Diagnosis.BALANCE_WEIGHT
    return next(
        (weight for ending, weight in Diagnosis.WEIGHTS.items() if tag.field.endswith(ending)),
        Diagnosis.OTHER_WEIGHT,
    )


def _least_broken(run: Run, elastic: Elastic) -> tuple[Descent, Array] | None:
    descent = Descent(elastic.program, run.solvers)
    descent.descend(15, 1e-4)
    if len(elastic.program.open_binaries) and not descent.stuck:
        chosen = decide(
            run,
            elastic.program,
            descent.x,
            term_prices(elastic.program, descent.x, descent.multipliers),
            None,
            0,
        )
        if chosen is not None:
            descent = Descent(with_fixed_binaries(elastic.program, chosen), run.solvers, chosen)
            descent.descend(10, 1e-4)
    x = None if descent.stuck else descent.restored(lambda x: descent.violation(x) < 2e-3)
    return None if x is None else (descent, x)


def _findings(model: Model, elastic: Elastic, x: Array) -> Iterator[Finding]:
    case, rows, slacks = model.case, elastic.rows, elastic.slacks(x)
    amounts: dict[Tag, Array] = defaultdict(lambda: np.zeros(case.horizon.steps))
    rooms: dict[Tag, Array] = defaultdict(lambda: np.zeros(case.horizon.steps))
    room = np.abs(rows.values(np.where(model.program.binary, np.round(x[: model.program.size]), 0)))
    for slack in np.flatnonzero(slacks > 1e-6).tolist():
        row = elastic.broken[slack]
        tag = model.program.tags[rows.tag[row]]
        amounts[tag][rows.step[row]] += elastic.sign[slack] * slacks[slack]
        rooms[tag][rows.step[row]] = room[row]
    for place, carrier in _DEMANDS.items():
        if short := {tag: values for tag, values in amounts.items() if tag[::2] == place}:
            yield from shortfall(case, carrier, short)
    others = [tag for tag in amounts if not _is_demand(tag) and np.abs(amounts[tag]).max() > NOTICEABLE]
    for tag in sorted(others, key=lambda tag: -_weight(tag) * np.abs(amounts[tag]).sum()):
        if tag[::2] in OTHER_BALANCES:
            yield imbalance(case, tag, amounts[tag])
        elif found := _broken_limit(case, tag, amounts[tag], rooms[tag]):
            yield found


def _broken_limit(case: Case, tag: Tag, amounts: Array, rooms: Array) -> Finding | None:
    if tag.field == "outlet":
        message = (
            f"{named(tag)} carries too little water: the STD pipe model would cool it to below the ground's temperature "
            f"({wording.periods(case.horizon, felt(amounts))}). Allow more flow through it, or solve by the node method."
        )
        return finding(message, tag._replace(field="flow_min_kg_s"), amounts, "K")
    if (field := stated_field(case, tag)) is None:
        return None
    steps = np.arange(len(amounts)) if tag.element else np.full(len(amounts), -1)
    amounts = amounts / np.maximum(field.row_per_unit(steps, rooms), 1e-9)
    if not felt(amounts):
        return None
    size = f"{wording.number(amounts.max(), 3 if amounts.max() < 1 else None)} {field.unit}"
    when = f" ({wording.periods(case.horizon, felt(amounts))})" if tag.element else ""
    message = f"{named(tag)}: the limit '{field.label}' is violated by up to {size}{when}."
    return finding(message, tag._replace(field=field.name), amounts, field.unit)


def _causes(model: Model, elastic: Elastic, descent: Descent, x: Array) -> list[Finding]:
    """The limits whose widening would shrink the shortfall most."""
    least = 1e-3 * elastic.slacks(x).sum()
    limits = costly_limits(model.case, elastic.program, x, descent.multipliers, min(least, 1e-4))
    return [cause(model.case, limit) for limit in limits[: Diagnosis.MOST_CAUSES]]
