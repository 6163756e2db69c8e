"""The engineer's diagrams: pressure along a route, the voltage profile, and the replay."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import networkx as nx
import numpy as np

from chpd.case.case import Array
from chpd.case.feeder import Line
from chpd.case.topology import feeder_graph, power_branches
from chpd.physics.records import Deviation
from chpd.results.charts.chart import Chart, Curve, Tag
from chpd.results.palette import SERIES
from chpd.results.reading import Reading
from chpd.results.result import Result

Temperatures = dict[str, Array]  # by node; NaN in the steps in which no water passes
_STILL_KG_S = 1e-4


def peak_step(reading: Reading, kind: str, quantity: str, lowest: bool = False) -> int:
    """The step with the highest sum of a quantity, or with its lowest single value."""
    rows = reading.rows(getattr(reading.case, kind), quantity)
    return int(rows.min(axis=0, initial=np.inf).argmin() if lowest else rows.sum(axis=0).argmax())


def pipe_graph(reading: Reading) -> nx.Graph:
    """Of parallel pipes, the shortest."""
    graph = nx.Graph()
    graph.add_nodes_from(node.id for node in reading.case.nodes)
    for pipe in sorted(reading.case.pipes, key=lambda pipe: -(pipe.length_m or 0)):
        graph.add_edge(*pipe.ends, weight=pipe.length_m or 0)
    return graph


def critical_route(reading: Reading) -> tuple[str, str] | None:
    """From a plant to the consumer with the least pressure difference at the highest flow."""
    users = [reading.elements[user.node] for user in reading.case.consumers if user.id not in reading.idle]
    plants = [plant.node for plant in reading.case.plants if plant.id not in reading.idle]
    if not users or not plants:
        return None
    step = peak_step(reading, "plants", "flow_kg_s")
    difference = reading.rows(users, "supply_bar") - reading.rows(users, "return_bar")
    end = users[int(difference[:, step].argmin())].id
    return feeding_node(reading, end, step), end


def flow_graph(reading: Reading, step: int) -> nx.DiGraph:
    """The pipes that carry water in a step, in the direction of their supply."""
    graph = nx.DiGraph()
    graph.add_nodes_from(node.id for node in reading.case.nodes)
    for pipe in sorted(reading.case.pipes, key=lambda pipe: -(pipe.length_m or 0)):
        if abs(flow := reading.series(pipe, "flow_kg_s")[step]) > _STILL_KG_S:
            graph.add_edge(*pipe.ends[:: 1 if flow > 0 else -1], weight=pipe.length_m or 0)
    return graph


def feeding_node(reading: Reading, node: str, step: int) -> str:
    """That of the nearest plant whose water reaches a node in a step; if none does, of the nearest plant."""
    plants = [plant for plant in reading.case.plants if plant.id not in reading.idle]
    running = [plant for plant in plants if reading.series(plant, "flow_kg_s")[step] > _STILL_KG_S]
    for graph, starts in ((flow_graph(reading, step), running), (pipe_graph(reading), plants)):
        with suppress(nx.NetworkXNoPath, ValueError):  # the latter with no plant to start from
            return str(nx.multi_source_dijkstra(graph, {plant.node for plant in starts}, node)[1][0])
    return node


def pressure_chart(reading: Reading, stops: Sequence[str], step: int) -> Chart:
    """Through the given nodes: along the water's way in that step where there is one, else by the shortest."""
    graph, flows, route = pipe_graph(reading), flow_graph(reading, step), [stops[0]]
    title = f"Pressure from {stops[0]} to {stops[-1]} at {reading.horizon.clock(step)}"
    for start, end in pairwise(stops):
        if not nx.has_path(graph, start, end):
            return Chart(title, "bar", [], note=f"No pipes join {start} and {end}.")
        route += nx.shortest_path(flows if nx.has_path(flows, start, end) else graph, start, end, "weight")[
            1:
        ]
    distance = np.cumsum([0.0, *(graph.edges[pair]["weight"] for pair in pairwise(route))])
    nodes = [reading.elements[name] for name in route]
    curves = []
    for side in ("supply", "return"):
        pressure = reading.rows(nodes, f"{side}_bar")[:, step]
        curves += _dotted_line(side.capitalize(), side, distance, pressure, route)
    for field in ("p_min_bar", "p_max_bar"):
        limit = np.array([getattr(node, field) for node in nodes])
        if limit.min() < 2 * curves[0].y.max():  # a limit that is far above would flatten the diagram
            curves.append(Curve("Limits", limit, "muted", "dashed", x=distance))
    tags = _ends_first(list(map(Tag, distance, curves[0].y, route)))
    return Chart(title, "bar", curves, x_label="Distance along the route (m)", digits=2, tags=tags)


def voltage_chart(reading: Reading, step: int) -> Chart:
    """Every branch of the feeder, by length where all lines have one, else by their count."""
    case, graph = reading.case, feeder_graph(reading.case)
    branches = power_branches(case)
    by_length = bool(case.lines) and all(line.length_m is not None for line in case.lines)
    for branch in branches:
        length = (branch.length_m or 0) / 1000 if isinstance(branch, Line) else 0
        graph.edges[*branch.ends, branch.id]["weight"] = length if by_length else 1
    roots = {grid.bus for grid in case.grids}
    roots |= {min(part) for part in nx.connected_components(graph) if not part & roots}
    away = nx.multi_source_dijkstra_path_length(graph, roots)
    volts = {
        bus.id: reading.quantities(bus)["v_pu"][step] for bus in case.buses if bus.id in reading.elements
    }
    x, y = (
        np.array([value for branch in branches for value in (*map(of.get, branch.ends), np.nan)], dtype=float)
        for of in (away, volts)
    )
    places = np.array([away[name] for name in volts], dtype=float)
    curves = [
        Curve("Voltage", y, "power", x=x),
        Curve("Voltage", np.array(list(volts.values())), "power", "points", x=places, names=list(volts)),
    ]
    ends = np.array([0, places.max(initial=0) or 1])
    for limit in sorted({limit for bus in case.buses for limit in (bus.v_min_pu, bus.v_max_pu)}):
        curves.append(Curve("Limits", np.full(2, limit), "muted", "dashed", x=ends))
    x_label = "Distance from the grid connection (km)" if by_length else "Branches from the grid connection"
    tips = sorted((name for name in volts if graph.degree(name) <= 1), key=volts.__getitem__)
    tags = [Tag(away[name], volts[name], name) for name in tips]
    title = f"Voltage profile at {reading.horizon.clock(step)}"
    return Chart(title, "pu", curves, x_label=x_label, digits=4, tags=tags)


def replayed_temperatures(result: Result) -> tuple[dict[str, Temperatures], Deviation]:
    """For "supply" and "return", with the water traced finely."""
    from chpd.physics.replay import replay

    found = replay(result.case, result.schedule)
    sides = {"supply": found.supply_c, "return": found.return_c}
    return {
        side: {name: np.where(found.flowing[name], row, np.nan) for name, row in nodes.items()}
        for side, nodes in sides.items()
    }, found.deviation


def replay_chart(
    reading: Reading, replayed: dict[str, Temperatures], nodes: Sequence[str], side: str
) -> Chart:
    """The schedule's temperatures against those of the water traced finely."""
    curves = []
    for at, name in enumerate(nodes):
        colour = side if len(nodes) == 1 else SERIES[at % len(SERIES)]
        curves.append(Curve(f"{name} schedule", reading.series(reading.elements[name], f"{side}_c"), colour))
        ink = "text" if len(nodes) == 1 else colour
        curves.append(Curve(f"{name} traced", replayed[side][name], ink, "dashed"))
    return Chart(f"{side.capitalize()} temperature, traced finely", "°C", curves, reading.horizon, digits=2)


def _ends_first(tags: list[Tag]) -> list[Tag]:
    return [*tags[-1:], *tags[:-1]]


def _dotted_line(label: str, colour: str, x: Array, y: Array, names: Sequence[str]) -> list[Curve]:
    return [Curve(label, y, colour, x=x), Curve(label, y, colour, "points", x=x, names=names)]
