"""From a point to a schedule, and its verification."""

from dataclasses import replace

import numpy as np

from chpd.case.case import Array
from chpd.methods.run import Incumbent, schedule_cost
from chpd.methods.search.problem import Point, Problem
from chpd.methods.search.steps import Step
from chpd.physics.plug.network import column
from chpd.physics.plug.simulator import SETTLED_K
from chpd.physics.records import Schedule
from chpd.physics.replay import replay
from chpd.physics.tracing import trace
from chpd.physics.verify import verify
from chpd.physics.water import bar_per_metre


def verified(problem: Problem, point: Point, step: Step) -> Incumbent:
    """It is a schedule only if its residuals hold."""
    case = problem.net.case
    schedule = problem.model.model.schedule(point.x, network_schedule(problem, point))
    cost, traced = schedule_cost(schedule), trace(case, schedule)
    residuals = verify(
        case, schedule, cost, "plug", regulated=not problem.operation.constant_flow, traced=traced
    )
    model = replace(problem.model.model, program=step.program)
    return Incumbent(
        model,
        point.x,
        step.multipliers,
        schedule,
        cost,
        tuple(residuals),
        replay(case, schedule, traced).deviation,
    )


def network_schedule(problem: Problem, point: Point) -> Schedule:
    net, state, places, x = problem.net, point.state, problem.places, point.x
    flows, supply, back = state.flows, state.water.supply_c.copy(), state.return_c.copy()
    # The simulation ends within a few hundredths of a kelvin. That goes into the trace's tolerance, not into the limits'.
    short = np.where(state.heat_mw > 0, net.return_min_c + state.cooling_k - state.consumer_supply_c, 0)
    np.maximum.at(supply, net.consumer_node, state.consumer_supply_c + np.clip(short, 0, 3 * SETTLED_K))
    back[net.plant_node] = x[places["return"]]
    height = bar_per_metre(net.case.water) * column(net.nodes, "elevation_m")
    consumers = {
        "flow_kg_s": flows.consumer,
        "return_c": supply[net.consumer_node] - state.cooling_k,
        "heat_mw": state.heat_mw,
    }
    if price := net.case.unserved_heat_price_per_mwh:
        unserved = net.demand_mw - state.heat_mw
        consumers |= {"unserved_mw": unserved, "cost": price * net.case.horizon.step_hours * unserved}
    heat = net.mw_per_kg_s_k * flows.plant * (state.set_points.supply_c - back[net.plant_node])
    quantities: dict[str, dict[str, Array]] = {
        "nodes": {
            "supply_c": supply,
            "return_c": back,
            "supply_bar": x[places["supply level"]][problem.model.zone] - flows.drop_bar - height,
            "return_bar": x[places["return level"]][net.part] + flows.drop_bar - height,
        },
        "consumers": consumers,
        "plants": {"flow_kg_s": flows.plant, "supply_c": state.set_points.supply_c, "heat_mw": heat},
    }
    if net.pipes:
        outlets = {
            f"{name}_out_c": state.water.outlet_c(side) for side, name in enumerate(("supply", "return"))
        }
        quantities["pipes"] = {"flow_kg_s": flows.pipe, **outlets}
    schedule = Schedule()
    for kind, columns in quantities.items():
        rows = {name: _shown(name, values) for name, values in columns.items()}
        schedule[kind] = {
            item.id: {name: rows[name][row] for name in rows} for row, item in enumerate(getattr(net, kind))
        }
    return schedule


def _shown(name: str, values: Array) -> list[list[float]]:
    """A trickle is no flow."""
    if name == "flow_kg_s":
        values = values * (np.abs(values) > 1e-6)
    return list((np.round(values, 6 if name.endswith(("_c", "_bar")) else 10) + 0.0).tolist())
