"""Cuts a long horizon into windows."""

from dataclasses import dataclass
from datetime import timedelta
from itertools import count, pairwise

from chpd.case import Case, Horizon
from chpd.study.series import on_horizon

_TOKEN_DEMAND_MW = 1e-9


@dataclass(frozen=True)
class Window:
    """The steps from `first` up to `end` are kept; those from there up to `seen` are the look-ahead."""

    first: int
    end: int
    seen: int


def windows(horizon: Horizon, hours: float, look_ahead_hours: float) -> list[Window]:
    """They follow the clock, so that a day stays a day when it has 23 or 25 hours."""
    hours, start, edges = max(hours, horizon.step_hours), horizon.time(0), [0]
    for number in count(1):
        edge = min(round(horizon.step_at(start + timedelta(hours=hours * number))), horizon.steps)
        if edge > edges[-1]:
            edges.append(edge)
        if edge == horizon.steps:
            break
    ahead = round(look_ahead_hours / horizon.step_hours)
    return [Window(first, end, min(end + ahead, horizon.steps)) for first, end in pairwise(edges)]


def part(case: Case, first: int, end: int) -> Case:
    """These steps of a working case, whose derived limits thus stay those of the whole horizon."""
    horizon = case.horizon.model_copy(update={"start": case.horizon.time(first), "steps": end - first})
    cut = on_horizon(case, horizon, lambda values: values[first:end])
    # A consumer that merely pauses keeps its bypass flow; with no demand at all its branch would go cold.
    consumers = [
        piece.model_copy(update={"heat_mw": _TOKEN_DEMAND_MW})
        if not cut.values(piece.heat_mw).any() and case.values(whole.heat_mw).any()
        else piece
        for whole, piece in zip(case.consumers, cut.consumers, strict=True)
    ]
    return cut.model_copy(update={"consumers": tuple(consumers)})
