"""The checks that look at more than one element."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

import networkx as nx

from chpd.case.case import Case
from chpd.case.declaration import Branch, Element
from chpd.case.problems import Problem
from chpd.case.topology import feeder_graph, heating_graph, idle_elements, power_branches
from chpd.case.units import Dispatchable, Storage

_LOOPS_NAMED = 20
_FAR_BEYOND = 20  # a demand this many times the capacity is a slip of the unit, not a hard day


def _at(
    element: Element, field: str, message: str, severity: Literal["error", "warning"] = "error"
) -> Problem:
    return Problem(message, element.kind, element.id, field, severity)


def connection_problems(case: Case) -> Iterator[Problem]:
    """Faults of the drawing. Safe on a case with missing values and broken references."""
    if not case.buses and not case.nodes:
        yield Problem("The case is empty. Add a feeder, a heating network or both.")
    for branch in case.all_of(Branch):
        if branch.ends[0] and branch.ends[0] == branch.ends[1]:
            yield _at(branch, branch.end_fields[1], "Both ends are the same. Connect it to another.")
    yield from _loops(case)
    yield from _voltage_levels(case)
    yield from _pump_hosts(case)
    yield from _unfed_parts(case, feeder_graph(case), "bus")
    yield from _unfed_parts(case, heating_graph(case), "node")


def _loops(case: Case) -> Iterator[Problem]:
    tree, parts, found = nx.Graph(), nx.utils.UnionFind(), 0
    for branch in power_branches(case):
        start, end = branch.ends
        if not start or not end or start == end:
            continue
        if parts[start] != parts[end]:
            parts.union(start, end)
            tree.add_edge(start, end, name=branch.id)
        elif (found := found + 1) <= _LOOPS_NAMED:
            route = nx.utils.pairwise(nx.shortest_path(tree, start, end))
            loop = (*(tree.edges[edge]["name"] for edge in route), branch.id)
            message = (
                f"The feeder has a loop ({', '.join(loop[:12])}{', …' if len(loop) > 12 else ''}), "
                "and must be radial. Open one of its lines: take it out of service."
            )
            yield Problem(message, branch.kind, branch.id, "in_service", related=loop)


def _voltage_levels(case: Case) -> Iterator[Problem]:
    buses = {bus.id: bus for bus in case.buses}
    for branch in [branch for branch in power_branches(case) if branch.kind != "transformers"]:
        start, end = (buses[name].vn_kv if name in buses else None for name in branch.ends)
        if start and end and abs(start - end) > 1e-6 * start:
            yield _at(
                branch, "to_bus", f"It joins {start:g} kV to {end:g} kV. Use a transformer, or mend vn_kv."
            )
    held: dict[str, float] = {}
    for grid in case.grids:
        bus = buses.get(grid.bus)
        if bus and not bus.v_min_pu <= grid.v_pu <= bus.v_max_pu:
            limits = f"{bus.v_min_pu:g} to {bus.v_max_pu:g} pu"
            yield _at(grid, "v_pu", f"{grid.v_pu:g} pu is outside its bus's {limits}. Change one of them.")
        if bus and held.setdefault(bus.id, grid.v_pu) != grid.v_pu:
            yield _at(
                grid, "v_pu", f"Another connection holds this bus at {held[bus.id]:g} pu. Give the same."
            )


def _pump_hosts(case: Case) -> Iterator[Problem]:
    taken: dict[str, str] = {}
    for pump in case.pumps:
        if bool(pump.plant) == bool(pump.pipe):
            yield _at(pump, "plant", "A pump stands at a plant or on a pipe. Give exactly one of them.")
        elif taken.setdefault(pump.host, pump.id) != pump.id:
            message = f"'{pump.host}' already has the pump '{taken[pump.host]}'. Describe both by one curve."
            yield _at(pump, "pipe" if pump.pipe else "plant", message)
        if case.buses and not pump.bus:
            yield _at(pump, "bus", "Bus is missing. Give the bus from which it draws its power.")


def _unfed_parts(case: Case, graph: nx.MultiGraph, field: Literal["bus", "node"]) -> Iterator[Problem]:
    standing = defaultdict(list)
    for element in case.elements():
        standing[element.references().get(field)].append(element)
    kind = "buses" if field == "bus" else "nodes"
    heated = {element.references().get("plant") for element in case.elements() if element.heat_sign > 0}
    order = {name: place for place, name in enumerate(graph)}
    for part in nx.connected_components(graph):
        names = sorted(part, key=order.__getitem__)
        here = [element for name in names for element in standing[name]]
        plants = [element for element in here if element.kind == "plants"]
        has_users = any(element.kind == "consumers" for element in here)
        if not here:
            message = "It is connected to nothing that makes or takes energy. Connect it or delete it."
            yield Problem(message, kind, names[0], "", "warning", tuple(names))
        elif field == "bus" and not any(element.power_sign > 0 for element in here):
            message = (
                f"Its bus '{here[0].references()['bus']}' is connected to no grid connection or generator."
            )
            yield _at(here[0], "bus", f"{message} Draw a line to the feeder.")
        elif field == "bus" and len(part) < len(graph) and _is_stranded(here):
            message = f"Its bus '{here[0].references()['bus']}' is cut off from the rest of the feeder,"
            remedy = "so no power can flow there. Draw a line to it."
            yield _at(here[0], "bus", f"{message} {remedy}", "warning")
        elif field == "node" and not plants:
            yield _at(
                here[0],
                "node",
                f"Its node '{here[0].references()['node']}' is connected to no plant. Draw a pipe to one.",
            )
        elif field == "node" and not has_users:
            yield _at(
                plants[0],
                "node",
                "It is connected to no consumer. Draw a pipe to one, or take it out of service.",
            )
        elif field == "node" and not any(plant.id in heated for plant in plants):
            yield _at(
                plants[0], "", "Nothing heats this network. Add a boiler, CHP unit or heat pump to the plant."
            )


def _is_stranded(elements: list[Element]) -> bool:
    """Whether nothing in a part of the feeder can give power that something else there can take."""
    able = [element for element in elements if not isinstance(element, Storage)]
    givers = [element for element in able if element.power_sign > 0]
    takers = [element for element in able if element.power_sign < 0 or element.kind == "grids"]
    traded_with_store = len(able) < len(elements) and any(element.kind == "grids" for element in able)
    return not (givers and takers and len(able) > 1) and not traded_with_store


def plausibility_problems(case: Case) -> Iterator[Problem]:
    """Of a case whose fields and connections are sound: what is known to fail before any solve."""
    yield from _temperatures(case)
    yield from _sizes(case)
    yield from _states(case)
    yield from _free_pumping(case)


def _free_pumping(case: Case) -> Iterator[Problem]:
    pumped = {pump.plant for pump in case.pumps}
    for plant in case.plants if case.pipes else ():
        if plant.id not in pumped:
            message = "It has no pump, so its pumping costs nothing. Add a water pump to count that."
            yield _at(plant, "", message, "warning")


def _temperatures(case: Case) -> Iterator[Problem]:
    plants, idle = {plant.id: plant for plant in case.plants}, idle_elements(case)
    hottest: dict[str, float] = {}
    for part in nx.connected_components(heating_graph(case)):
        top = max((plant.supply_max_c for plant in case.plants if plant.node in part), default=float("inf"))
        hottest |= dict.fromkeys(part, top)
    needs = [(node, "supply_min_c", node.id) for node in case.nodes]
    for element, field, node in [*needs, *((user, "return_min_c", user.node) for user in case.consumers)]:
        needed = float(case.values(getattr(element, field)).max())
        if needed > hottest[node] and element.id not in idle:
            message = f"It needs {needed:g} °C, but no plant supplies more than {hottest[node]:g} °C."
            yield _at(element, field, f"{message} Lower it, or raise the plant's supply_max_c.")
    for pump in case.heat_pumps:
        source, coldest = case.values(pump.source_temperature_c).max(), plants[pump.plant].supply_min_c
        if pump.carnot_share is not None and source > coldest - 5:
            message = (
                f"The source ({source:g} °C) must be 5 K below the plant's lowest supply ({coldest:g} °C)."
            )
            yield _at(pump, "source_temperature_c", f"{message} Raise that, or give a fixed COP.")


def _sizes(case: Case) -> Iterator[Problem]:
    widest: dict[str, float] = defaultdict(float)  # kg/s at 3 m/s
    for pipe in case.pipes:
        for end in pipe.ends:
            widest[end] += 2300 * (pipe.diameter_m or 0) ** 2
    for user in case.consumers:
        peak, flow = float(case.values(user.heat_mw).max()), user.flow_max_kg_s or widest.get(user.node)
        if flow and peak > _FAR_BEYOND * (carried := flow * case.water.heat_capacity_j_per_kg_k * 60e-6):
            message = f"{peak:g} MW is far beyond the {carried:.3g} MW that its water can carry."
            yield _at(user, "heat_mw", f"{message} Is it in kW? Give it in MW.")
    levels = {bus.id: bus.vn_kv or 0 for bus in case.buses}
    for load in case.loads:
        peak = float(abs(case.values(load.p_mw)).max())
        if peak > 3**0.5 * levels[load.bus] * max(4, 4 / levels[load.bus]):
            message = f"{peak:g} MW would draw {peak / 3**0.5 / levels[load.bus]:.3g} kA at {levels[load.bus]:g} kV."
            yield _at(load, "p_mw", f"{message} Is it in kW? Give it in MW.")


def _states(case: Case) -> Iterator[Problem]:
    for unit in case.all_of(Dispatchable):
        if any(
            case.horizon.step_at(outage.end) <= case.horizon.step_at(outage.start) for outage in unit.outages
        ):
            yield _at(unit, "outages", "An outage ends before it starts. Mend its times.")
    if case.boundary == "initial":
        wanted: list[tuple[Element, str]] = [(store, "initial_level_mwh") for store in case.all_of(Storage)]
        wanted += [(pipe, f"initial_{side}_c") for pipe in case.pipes for side in ("supply", "return")]
        for element, field in wanted:
            if getattr(element, field) is None:
                unit_name = "MWh" if field.endswith("mwh") else "°C"
                message = f"The case starts from an initial state. Give this in {unit_name}, or take it from a result."
                yield _at(element, field, message)
