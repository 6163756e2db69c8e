"""Constant flow and a weather-compensated supply temperature: what the optimised schedule is compared with."""

from chpd.methods.convex import find_schedule
from chpd.methods.directions import directions_to_try, flowing_layout
from chpd.methods.practices import constant_flow, usual_total_flow, weather_compensated
from chpd.methods.run import Found, Run
from chpd.methods.search import Search
from chpd.model.network import constant_flow_directions
from chpd.results.result import Baseline


def with_constant_flow(run: Run) -> Search | None:
    layout, flow = flowing_layout(run.case), run.options.flow
    directions = constant_flow_directions(layout, flow or usual_total_flow(layout)) if layout else None
    attempt = find_schedule(run, [directions], constant_flow(flow))
    return attempt.search if attempt else None


def with_weather_compensation(run: Run) -> Search | None:
    candidates = directions_to_try(run.case)
    attempt = find_schedule(run, candidates, weather_compensated)
    run.infeasible &= not (candidates[0] and candidates[0].is_choice)
    return attempt.search if attempt else None


def total_flow(found: Found) -> float | None:
    consumers = found.schedule.get("consumers", {}).values()
    return round(sum(rows["flow_kg_s"][0] for rows in consumers), 4) if found.model.directions else None


def best_constant_flow(run: Run) -> Baseline | None:
    """None if there is no heating network, or the time ran out."""
    if flowing_layout(run.case) is None or run.halted():
        return None
    run.tell("searching the best constant flow")
    changes = {"method": "constant-flow", "flow": None, "max_iterations": None, "target_cost": None}
    options = run.options.model_copy(update=changes | {"time_limit": max(run.seconds_left / 2, 1e-3)})
    side = Run(run.given, options, should_stop=run.halted)
    with_constant_flow(side)
    if side.halted():
        return None
    return Baseline(flow_kg_s=total_flow(side.best), cost=side.cost) if side.best else Baseline()
