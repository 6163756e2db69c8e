"""What every imported heating network needs before it can be solved."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx

from chpd.case import Case, validate, working_case
from chpd.case.defaults import in_service
from chpd.case.heating import Consumer
from chpd.case.topology import heating_graph, idle_elements
from chpd.case.units import Boiler
from chpd.case.updating import updated
from chpd.formats.networks.draft import Names, rounded_up
from chpd.formats.networks.plausibility import check_at_peak
from chpd.formats.notes import Assumed, Notes, listed
from chpd.physics.hydraulics import SteadyFlow, steady_flow
from chpd.physics.water import bar_per_metre

BOILER_COST_PER_MWH = 60.0
_RESERVE = 1.5
_SPARE_K = 2.0
_MOST_ROUNDS = 16
Changes = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class _State:
    """A steady state at the plants' highest supply temperature."""

    draws: dict[str, float]  # kg/s by consumer
    water: SteadyFlow
    supply_c: dict[str, float]


def complete_heating(case: Case, plant_mw: Mapping[str, float], notes: Notes) -> Case:
    """A boiler at each plant, and limits within which the network can carry its demand."""
    case = _with_boilers(_without_islands(case, notes), notes)
    if case.consumers:
        notes.assumed.append("Heat demand is the same in every step.")
    notes.assumed.append(
        "Where the file is silent: supply at 65 to 95 °C and at least 60 °C at each node, return down to 40 °C, "
        f"1.5 to 16 bar, 3 m/s, and ground at {case.values(case.ground_temperature_c)[0]:g} °C."
    )
    _store_temperatures(case, notes)
    if unpumped := [plant.id for plant in case.plants if all(pump.plant != plant.id for pump in case.pumps)]:
        notes.assumed.append(f"Pumping costs nothing at a plant with no pump: {listed(unpumped)}.")
    live = in_service(case)
    if not live.consumers or any(
        problem.severity == "error"
        for problem in validate(case.with_elements(item for item in live.elements() if item.layer != "power"))
    ):
        return case
    working = working_case(live)
    idle = idle_elements(working)
    check_at_peak(working, plant_mw, notes)
    if (state := _warm_state(working, idle)) is None:
        notes.doubt(
            "The limits are not widened: no sensible flow keeps the consumers warm against these pipes' heat losses. "
            "Check the diameters, the losses and the demand."
        )
        return case
    case = updated(case, _flow_limits(working, state, notes))
    return updated(case, _pressure_limits(working_case(case), state, notes))


def _store_temperatures(case: Case, notes: Notes) -> None:
    for elements, field, text in (
        (case.plants, "supply_max_c", "The file gives no supply temperatures for the plant."),
        (case.consumers, "return_min_c", "The file does not say how far a consumer can cool the water."),
    ):
        if ids := tuple(item.id for item in elements if field not in item.model_fields_set):
            notes.to_store.append(Assumed(text, ids, (field,)))


def _without_islands(case: Case, notes: Notes) -> Case:
    live = in_service(case)
    plants, users = {plant.node for plant in live.plants}, {user.node for user in live.consumers}
    parts = list(nx.connected_components(heating_graph(live)))
    dead = {node for part in parts if not (part & plants and part & users) for node in part}
    if len(dead) == len(live.nodes):
        return case
    if lost := [user for user in live.consumers if user.node in dead]:
        demand = sum(float(case.values(user.heat_mw).max()) for user in lost)
        text = (
            f"Consumers of {demand:.3g} MW in all have no way to a plant, and their nodes are out of service"
        )
        notes.doubt(text, dict.fromkeys(user.node for user in lost), "in_service")
    if dead:
        cut_off = [item.id for item in live.elements() if item.references().get("node") in dead]
        notes.assumed.append(
            f"Parts that join no plant to a consumer are out of service: the nodes {listed(sorted(dead))}"
            + (f", with {listed(cut_off)}." if cut_off else ".")
        )
    return updated(case, {node: {"in_service": False} for node in dead})


def _with_boilers(case: Case, notes: Notes) -> Case:
    live, names, boilers = in_service(case), Names(case.by_id()), []
    for part in nx.connected_components(heating_graph(live)):
        demand = sum(float(case.values(user.heat_mw).max()) for user in live.consumers if user.node in part)
        conductance = sum(
            pipe.heat_loss_w_per_m_k * (pipe.length_m or 0) for pipe in live.pipes if pipe.from_node in part
        )
        size = rounded_up(max(_RESERVE * (demand + 2 * conductance * 80e-6), 0.01))
        boilers += [
            Boiler(
                id=names.new(f"{plant.id} boiler"),
                plant=plant.id,
                heat_max_mw=size,
                cost_per_mwh=BOILER_COST_PER_MWH,
            )
            for plant in live.plants
            if plant.node in part
        ]
    if boilers:
        sizes = listed(f"{boiler.id} ({boiler.heat_max_mw} MW)" for boiler in boilers)
        notes.assumed.append(
            f"Each plant has a boiler that can cover all demand, at {BOILER_COST_PER_MWH:g} a MWh: {sizes}."
        )
        text, ids = (
            "The file names no heat unit, so this boiler stands in.",
            tuple(unit.id for unit in boilers),
        )
        notes.to_store.append(Assumed(text, ids, ("cost_per_mwh", "heat_max_mw")))
    return case.with_elements([*case.elements(), *boilers])


def _warm_state(case: Case, idle: set[str]) -> _State | None:
    """Raise the flow of consumers that are too cold, until none is."""
    users = [user for user in case.consumers if user.id not in idle]
    least = {node.id: float(case.values(node.supply_min_c).max()) for node in case.nodes}
    hottest = max(plant.supply_max_c for plant in case.plants)
    back = {user.id: float(case.values(user.return_min_c).max()) for user in users}
    watts = {user.id: float(case.values(user.heat_mw).max()) * 1e6 for user in users}
    capacity = case.water.heat_capacity_j_per_kg_k
    draws = {
        user.id: watts[user.id] / capacity / max(hottest - _SPARE_K - back[user.id], 5) for user in users
    }

    def is_cold(user: Consumer, arriving: float) -> bool:
        return (
            arriving < least[user.node] + _SPARE_K
            or draws[user.id] * capacity * (arriving - back[user.id]) < watts[user.id]
        )

    for _ in range(_MOST_ROUNDS if users else 0):
        state = _steady_state(case, users, draws, idle)
        if not (cold := [user.id for user in users if is_cold(user, state.supply_c[user.node])]):
            return state
        draws |= {name: draws[name] * 1.4 for name in cold}
    return None


def _steady_state(case: Case, users: list[Consumer], draws: dict[str, float], idle: set[str]) -> _State:
    drawn: dict[str, float] = defaultdict(float)
    for user in users:
        drawn[user.node] += draws[user.id]
    ground = float(case.values(case.ground_temperature_c).min())
    mass, heat = defaultdict[str, float](float), defaultdict[str, float](float)
    for part in nx.connected_components(heating_graph(case)):
        plants = [plant for plant in case.plants if plant.node in part and plant.id not in idle]
        total = sum(drawn[node] for node in part)
        for plant in plants:
            drawn[plant.node] -= total / len(plants)
            mass[plant.node] += total / len(plants)
            heat[plant.node] += total / len(plants) * (plant.supply_max_c - ground)
    water, leaving = steady_flow(case, drawn), defaultdict(list)
    downstream = nx.DiGraph()
    for pipe in case.pipes:
        if abs(flow := water.flow_kg_s[pipe.id]) > 1e-9:
            start, end = pipe.ends[:: 1 if flow > 0 else -1]
            downstream.add_edge(start, end)
            leaving[start].append((end, abs(flow), pipe.heat_loss_w_per_m_k * (pipe.length_m or 0)))
    groups = nx.condensation(downstream)  # ideal links may carry a trickle round a ring
    for node in (node for group in nx.topological_sort(groups) for node in groups.nodes[group]["members"]):
        for end, flow, conductance in leaving[node] if mass[node] else ():
            mass[end] += flow
            heat[end] += (
                flow
                * heat[node]
                / mass[node]
                * math.exp(-conductance / flow / case.water.heat_capacity_j_per_kg_k)
            )
    supply = {node.id: ground + heat[node.id] / (mass[node.id] or 1) for node in case.nodes}
    return _State(dict(draws), water, supply)


def _flow_limits(case: Case, state: _State, notes: Notes) -> Changes:
    users = {
        user.id: state.draws[user.id]
        for user in case.consumers
        if state.draws.get(user.id, 0) * 1.2 > (user.flow_max_kg_s or 0) > 0
    }
    pipes = {
        pipe.id: flow
        for pipe in case.pipes
        if (flow := abs(state.water.flow_kg_s[pipe.id])) * 1.1 > (pipe.flow_max_kg_s or 0)
    }
    text = "Small or remote consumers may take more water than their heat needs, to stay warm"
    notes.assume(text, users, "flow_max_kg_s")
    notes.assume("Pipes too narrow for the demand at 3 m/s have a higher flow limit", pipes, "flow_max_kg_s")
    return {name: {"flow_max_kg_s": rounded_up(flow * _RESERVE)} for name, flow in (users | pipes).items()}


def _pressure_limits(case: Case, state: _State, notes: Notes) -> Changes:
    drops, per_metre = state.water.drop_bar.values(), bar_per_metre(case.water)
    lift = 2 * (max(drops) - min(drops)) * 1.2 + 1.2  # both sides, and a substation that is fully open
    heights = [node.elevation_m for node in case.nodes]
    needed = lift + (max(heights) - min(heights)) * per_metre + max(node.p_min_bar for node in case.nodes)
    changes: Changes = {}
    if not needed < 200:
        notes.doubt(
            "The pressure limits are not widened: the demand would need over 200 bar. Check its unit."
        )
        return changes
    if low := [node.id for node in case.nodes if node.p_max_bar < needed]:
        changes = {name: {"p_max_bar": float(math.ceil(needed))} for name in low}
        text = f"The highest pressure is widened to {math.ceil(needed)} bar, which friction and heights need."
        notes.assume(text, low, "p_max_bar")
    for pump in case.pumps:
        if pump.head_m * 0.7 * per_metre < lift:
            changes[pump.id] = {"head_m": (head := rounded_up(lift / 0.7 / per_metre))}
            text = (
                f"The head of {pump.id} is raised from {pump.head_m:g} to {head:g} m, which friction needs."
            )
            notes.assume(text, [pump.id], "head_m")
    return changes
