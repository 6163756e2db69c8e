"""The proven gap. Where earnings all but cancel the costs, a share of what is left would mean nothing."""

from chpd.physics.records import Schedule

_NEAR_ZERO = 0.02  # of the turnover


def turnover(schedule: Schedule) -> float:
    """All that is paid and earned, added up without signs."""
    costs = (rows.get("cost", ()) for elements in schedule.values() for rows in elements.values())
    return sum(abs(cost) for row in costs for cost in row)


def gap_scale(cost: float, turnover: float) -> float:
    """What a gap is a share of."""
    return max(abs(cost), _NEAR_ZERO * turnover, 1e-3)


def is_near_zero(cost: float, turnover: float) -> bool:
    """Whether the gap is better stated in money."""
    return gap_scale(cost, turnover) > abs(cost)


def relative_gap(cost: float | None, lower_bound: float | None, turnover: float = 0.0) -> float | None:
    if cost is None or lower_bound is None:
        return None
    return max(cost - lower_bound, 0.0) / gap_scale(cost, turnover)
