"""The two usual ways of running a heating network, as further laws."""

from typing import Any

import numpy as np

from chpd.case.case import Array, Case
from chpd.methods.tuning import HeatingCurve
from chpd.model.assembly import Practice
from chpd.model.builder import Builder, times
from chpd.model.laws.heat import Heat
from chpd.model.network import Layout, constant_flow_directions
from chpd.model.sheet import Sheet

DESIGN_OUTDOOR_C, MILD_OUTDOOR_C = -12.0, 15.0


def usual_total_flow(layout: Layout) -> float:
    """A constant flow to begin a search with: about what the peak needs, within every station's limits."""
    unit = constant_flow_directions(layout, 1.0)
    shares: list[tuple[Sheet[Any], Array]] = [
        (layout.consumers, unit.consumer_flow),
        (layout.plants, unit.plant_flow),
        (layout.pipes, unit.pipe_flow),
    ]
    most = min((sheet["flow_max_kg_s"] / (share + 1e-12)).min(initial=np.inf) for sheet, share in shares)
    return float(max(min(layout.usual_consumer_flow().sum(axis=0).max(), most), 1e-3))


def constant_flow(total_kg_s: float | None) -> Practice:
    """One total flow all day, in fixed shares. Without a value, it is optimised with everything else."""

    def laws(model: Builder, heat: Heat) -> None:
        water, way = heat.water, heat.water.directions
        usual = way.consumer_flow[:, 0].sum()
        most = water.layout.consumers["flow_max_kg_s"][:, 0].sum()
        limits = (0.0, most) if total_kg_s is None else (total_kg_s, total_kg_s)
        total = model.variable((1, 1), *limits, start=usual) @ np.ones((1, model.steps))
        model.zero(water.consumer_flow - (way.consumer_flow[:, :1] / usual) @ total)
        # One plant in each network follows from continuity.
        part = water.layout.part[water.layout.nodes.rows(water.layout.plants.names("node"))]
        follows = np.isin(np.arange(len(part)), np.unique(part, return_index=True)[1])
        model.zero(water.plant_flow - (way.plant_flow[:, :1] / usual) @ total, where=~follows[:, None])

    return laws


def weather_compensated(model: Builder, heat: Heat) -> None:
    """Each plant follows its heating curve, and leaves it only where a limit or the demand forces it to."""
    net = heat.layout
    curve = heating_curve(model.case, net)
    above, below = (model.variable(net.plants, 0.0, 200.0, start=0.0) for _ in range(2))
    model.zero(heat.supply_c - curve - above + below)
    flow = heat.water.directions.consumer_flow.sum(axis=0).mean()
    model.costs.append(
        times(HeatingCurve.GUIDANCE_PRICE_PER_MWH * net.mw_per_kg_s_k * flow * model.hours, above + below)
    )
    if heat.unserved_mw is not None:
        model.costs.append(
            HeatingCurve.SERVICE_FIRST * HeatingCurve.GUIDANCE_PRICE_PER_MWH * model.hours * heat.unserved_mw
        )


def heating_curve(case: Case, net: Layout) -> Array:
    """The plant's own, or a line from its lowest temperature in mild weather to its highest in design weather."""
    hottest = np.minimum(net.plants["supply_max_c"], net.at_plant @ net.nodes["supply_max_c"])
    if case.outdoor_temperature_c is None:
        demand = net.consumers["heat_mw"].sum(axis=0)
        cold = demand / max(demand.max(), 1e-9)
    else:
        outdoors = case.values(case.outdoor_temperature_c)
        cold = (MILD_OUTDOOR_C - outdoors) / (MILD_OUTDOOR_C - DESIGN_OUTDOOR_C)
    line = net.plants["supply_min_c"] + np.clip(cold, 0, 1) * (hottest - net.plants["supply_min_c"])
    # What the neediest node of each plant's own network asks for in each step.
    needs = net.nodes["supply_min_c"]
    parts = net.part[net.nodes.rows(net.plants.names("node"))]
    needed = np.array([needs[net.part == part].max(axis=0) for part in parts])
    usual, own = (
        np.minimum(np.maximum(line, needed + HeatingCurve.LOSS_ALLOWANCE_K), hottest),
        net.plants["heating_curve_c"],
    )
    return np.where(np.isnan(own), usual, own)
