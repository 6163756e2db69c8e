"""A quick look at an imported heating network at peak load. What is far from any real one points to a misread file."""

import math
from collections import defaultdict
from collections.abc import Mapping
from statistics import median

import networkx as nx

from chpd.case import Case
from chpd.case.topology import heating_graph
from chpd.formats.notes import Notes
from chpd.physics.hydraulics import steady_flow

_LARGEST_CONSUMER_MW = 20.0
_OUTLIER_MW, _OUTLIER_TIMES = 2.0, 200  # above this size, and this many times the median
_FASTEST_M_S = 4.0
_MOST_FRICTION_BAR = 25.0  # supply and return together
_MOST_LOSS_SHARE = 0.5  # of the peak demand
_ABOVE_GROUND_K = 60.0  # the mean of supply and return
_LONGEST_PIPE_M = 20_000


def check_at_peak(case: Case, plant_mw: Mapping[str, float], notes: Notes) -> None:
    """Of a working case. `plant_mw` holds the sizes that the file states."""
    peaks = {user.id: float(case.values(user.heat_mw).max()) for user in case.consumers}
    _check_consumers(peaks, notes)
    _check_losses(case, sum(peaks.values()), plant_mw, notes)
    _check_water(case, peaks, notes)
    if long := [pipe.id for pipe in case.pipes if (pipe.length_m or 0) > _LONGEST_PIPE_M]:
        notes.doubt(
            f"A pipe is over {_LONGEST_PIPE_M / 1000:g} km long. Check the unit of its length",
            long,
            "length_m",
        )


def _check_consumers(peaks: dict[str, float], notes: Notes) -> None:
    most = min(_LARGEST_CONSUMER_MW, max(_OUTLIER_MW, _OUTLIER_TIMES * median(peaks.values())))
    if large := sorted((name for name in peaks if peaks[name] > most), key=peaks.__getitem__, reverse=True):
        notes.doubt(
            f"A single consumer takes up to {peaks[large[0]]:.4g} MW. Check the unit of its demand",
            large,
            "heat_mw",
        )


def _check_losses(case: Case, demand: float, plant_mw: Mapping[str, float], notes: Notes) -> None:
    losses = {
        pipe.id: 2 * pipe.heat_loss_w_per_m_k * (pipe.length_m or 0) * _ABOVE_GROUND_K / 1e6
        for pipe in case.pipes
    }
    lost = sum(losses.values())
    if lost > _MOST_LOSS_SHARE * demand:
        notes.doubt(
            f"The pipes lose {lost:.3g} MW, and the consumers take {demand:.3g} MW. "
            "Check the units of heat loss, length and demand",
            sorted(losses, key=losses.__getitem__, reverse=True)[:5],
            "heat_loss_w_per_m_k",
            "length_m",
        )
    if all(plant.id in plant_mw for plant in case.plants):
        size = sum(plant_mw[plant.id] for plant in case.plants)
        if size < lost or size < demand / 2:  # not all consumers have their peak at once
            notes.doubt(
                f"The file gives the plants {size:.3g} MW, but the consumers take {demand:.3g} MW "
                f"and the pipes lose {lost:.3g} MW. Check the units."
            )


def _check_water(case: Case, peaks: dict[str, float], notes: Notes) -> None:
    """At the plants' highest temperature, which needs the least water."""
    hottest, water = max(plant.supply_max_c for plant in case.plants), case.water
    drawn: dict[str, float] = defaultdict(float)
    for user in case.consumers:
        cooling = max(hottest - float(case.values(user.return_min_c).max()), 5)
        drawn[user.node] += peaks[user.id] * 1e6 / (water.heat_capacity_j_per_kg_k * cooling)
    areas = {pipe.id: math.pi * (pipe.diameter_m or 0) ** 2 / 4 for pipe in case.pipes}
    graph = heating_graph(case)
    for part in nx.connected_components(graph):
        total = sum(drawn[node] for node in part)
        outlets = {
            plant.node: sum(areas[pipe] for *_, pipe in graph.edges(plant.node, keys=True)) or 1.0
            for plant in case.plants
            if plant.node in part
        }
        for node, area in outlets.items():
            drawn[node] -= total * area / sum(outlets.values())
    state = steady_flow(case, drawn)
    speeds = {
        pipe.id: abs(state.flow_kg_s[pipe.id]) / water.density_kg_per_m3 / areas[pipe.id]
        for pipe in case.pipes
        if pipe.length_m
    }
    fast = sorted(
        (name for name in speeds if speeds[name] > _FASTEST_M_S), key=speeds.__getitem__, reverse=True
    )
    friction = 2 * (max(state.drop_bar.values()) - min(state.drop_bar.values()))
    if fast:
        text = f"At peak load the water flows at up to {speeds[fast[0]]:.3g} m/s. Check the units of diameter and demand"
        notes.doubt(text, fast, "diameter_m")
    elif friction > _MOST_FRICTION_BAR:
        notes.doubt(
            f"At peak load friction takes {friction:.3g} bar. Check the units of length, diameter and demand."
        )
