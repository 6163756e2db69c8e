"""Constant flow and a weather-compensated supply temperature: what the optimised schedule is compared with."""

from chpd.methods.paper.convex import Attempt, find_schedule
from chpd.methods.paper.directions import directions_to_try, flowing_layout
from chpd.methods.paper.practices import constant_flow, usual_total_flow, weather_compensated
from chpd.methods.run import Run
from chpd.model.network import constant_flow_directions


def with_constant_flow(run: Run) -> Attempt | None:
    layout, flow = flowing_layout(run.case), run.options.flow
    directions = constant_flow_directions(layout, flow or usual_total_flow(layout)) if layout else None
    return find_schedule(run, [directions], constant_flow(flow))


def with_weather_compensation(run: Run) -> Attempt | None:
    return find_schedule(run, directions_to_try(run.case), weather_compensated)
