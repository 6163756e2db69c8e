"""Why there is no schedule, in a planner's words."""

from collections.abc import Iterator

import numpy as np

from chpd.case import KINDS
from chpd.case.case import Array, Case
from chpd.model.program import Tag
from chpd.results import wording
from chpd.results.result import CostlyLimit, Finding

OTHER_BALANCES = {("plants", "heat_mw"): ("heat", "MW"), ("buses", "q_mvar"): ("reactive power", "Mvar")}
NOTICEABLE = 2e-4


def felt(amounts: Array) -> list[int]:
    return np.flatnonzero(np.abs(amounts) > max(NOTICEABLE, 0.002 * np.abs(amounts).max())).tolist()


def finding(message: str, tag: Tag, amounts: Array, unit: str) -> Finding:
    steps = felt(amounts)
    sizes = tuple(np.round(np.abs(amounts[steps]), 6).tolist())
    return Finding(message=message, **tag._asdict(), steps=tuple(steps), amounts=sizes, unit=unit)


def shortfall(case: Case, carrier: str, short: dict[Tag, Array]) -> Iterator[Finding]:
    """One finding for all places together, since the split between them is largely arbitrary."""
    total, horizon = np.sum(list(short.values()), axis=0), case.horizon
    if not (steps := felt(total)):
        return
    places = [
        tag
        for tag in sorted(short, key=lambda tag: -short[tag].sum())
        if short[tag].sum() > 0.01 * total.sum()
    ]
    places = places or list(short)
    if len(steps) <= 4:
        when = wording.listing(
            [f"{wording.number(total[step])} MW at {horizon.clock(step)}" for step in steps]
        )
    else:
        when = f"up to {wording.number(total.max())} MW ({wording.periods(horizon, steps)})"
    energy = wording.number(total.sum() * horizon.step_hours)
    message = (
        f"{carrier} falls short by {when}: {energy} MWh in all, at {wording.listing([tag.element for tag in places])}. "
        f"Lower the demand, widen a limit, or give unserved {carrier.lower()} a price."
    )
    yield finding(message, places[0], total, "MW")


def imbalance(case: Case, tag: Tag, amounts: Array) -> Finding:
    carrier, unit = OTHER_BALANCES[tag.kind, tag.field]
    state = "lacks" if amounts.sum() > 0 else "cannot get rid of"
    message = f"{named(tag)} {state} up to {wording.number(np.abs(amounts).max())} {unit} of {carrier}"
    return finding(f"{message} ({wording.periods(case.horizon, felt(amounts))}).", tag, amounts, unit)


def cause(case: Case, limit: CostlyLimit) -> Finding:
    """A limit whose widening would help."""
    when = f" ({wording.periods(case.horizon, limit.steps)})" if limit.steps else ""
    label = wording.field_label(limit.kind, limit.field)
    return Finding(
        message=f"{named(Tag(limit.kind, limit.element, limit.field))}: the limit '{label}' stands in the way{when}.",
        kind=limit.kind,
        element=limit.element,
        field=limit.field,
        steps=limit.steps,
        amounts=(0.0,) * len(limit.steps),
        unit=limit.unit,
    )


def named(tag: Tag) -> str:
    return f"{KINDS[tag.kind].label} '{tag.element}'" if tag.element else "The case"
