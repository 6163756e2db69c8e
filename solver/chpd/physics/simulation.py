"""The whole heating network by the node method, at known flows."""

from collections import defaultdict
from dataclasses import dataclass

import networkx as nx
import numpy as np

from chpd.case.case import Array, Case
from chpd.case.heating import Pipe
from chpd.physics.node_method import outlet_temperature
from chpd.physics.records import Schedule

STILL_KG_S = 1e-3  # below this a temperature says nothing about what is delivered
_SETTLED_K = 1e-7
_MOST_LAPS = 10_000

Stream = tuple[Array, Array]  # flow and temperature


@dataclass(frozen=True)
class Side:
    """The supply or the return side."""

    node_c: dict[str, Array]
    outlet_c: dict[str, Array]  # of each pipe
    arriving_kg_s: dict[str, Array]  # at each node


@dataclass(frozen=True)
class Simulation:
    supply: Side
    back: Side
    consumer_return_c: dict[str, Array]
    plant_heat_mw: dict[str, Array]  # what it takes to hold the supply temperature


def simulate(case: Case, operation: Schedule) -> Simulation:
    """Of a working case, from every flow_kg_s, the plants' supply_c and the consumers' heat_mw."""
    mj_per_kg_k = case.water.heat_capacity_j_per_kg_k / 1e6

    def given(kind: str, name: str, *quantities: str) -> list[Array]:
        return [np.asarray(operation[kind][name][quantity], dtype=float) for quantity in quantities]

    flows = {pipe.id: given("pipes", pipe.id, "flow_kg_s")[0] for pipe in case.pipes}
    feeds: dict[str, list[Stream]] = defaultdict(list)
    for plant in case.plants:
        flow, temperature = given("plants", plant.id, "flow_kg_s", "supply_c")
        feeds[plant.node].append((flow, temperature))
    supply = _Carrier(case, flows, feeds, "supply").run()

    feeds, returned = defaultdict(list), {}
    for user in case.consumers:
        flow, heat = given("consumers", user.id, "flow_kg_s", "heat_mw")
        cooling = np.divide(heat, mj_per_kg_k * flow, out=np.zeros_like(flow), where=flow > 1e-3 * STILL_KG_S)
        returned[user.id] = supply.node_c[user.node] - cooling
        feeds[user.node].append((flow, returned[user.id]))
    back = _Carrier(case, flows, feeds, "return").run()

    heats = {}
    for plant in case.plants:
        flow, temperature = given("plants", plant.id, "flow_kg_s", "supply_c")
        heats[plant.id] = mj_per_kg_k * flow * (temperature - back.node_c[plant.node])
    return Simulation(supply, back, returned, heats)


class _Carrier:
    """Carries the temperatures of one side downstream, node by node."""

    def __init__(
        self, case: Case, flows: dict[str, Array], feeds: dict[str, list[Stream]], side: str
    ) -> None:
        self.case, self.flows, self.feeds, self.side = case, flows, feeds, side
        self.ground = case.values(case.ground_temperature_c)
        self.found = Side({node.id: self.ground for node in case.nodes}, {}, {})
        self.graph = nx.MultiDiGraph()
        self.graph.add_nodes_from(self.found.node_c)
        for pipe in case.pipes:
            forward = (flows[pipe.id].sum() >= 0) == (side == "supply")
            self.graph.add_edge(*pipe.ends[:: 1 if forward else -1], pipe.id, pipe=pipe)

    def run(self) -> Side:
        # A pump on a ring can drive water round it; only such a circuit needs more than one pass.
        circuits = nx.condensation(self.graph)
        for circuit in nx.topological_sort(circuits):
            members = sorted(circuits.nodes[circuit]["members"])
            for _ in range(_MOST_LAPS if len(members) > 1 else 1):
                if max([self._mix(node) for node in members]) < _SETTLED_K:
                    break
        return self.found

    def _mix(self, node: str) -> float:
        """Returns by how much the node's temperature changed."""
        streams = [*self.feeds.get(node, ())]
        for source, _, pipe in self.graph.in_edges(node, data="pipe"):
            self.found.outlet_c[pipe.id] = self._outlet(pipe, self.found.node_c[source])
            streams.append((self.flows[pipe.id], self.found.outlet_c[pipe.id]))
        flows = np.abs([flow for flow, _ in streams]).reshape(-1, len(self.ground))
        previous, self.found.arriving_kg_s[node] = self.found.node_c[node], flows.sum(axis=0)
        if flows.any():  # in a step without flow, the plain mean of the water that stands there
            temperatures = [temperature for _, temperature in streams]
            self.found.node_c[node] = np.average(temperatures, axis=0, weights=flows + 1e-15)
        return float(np.abs(self.found.node_c[node] - previous).max())

    def _outlet(self, pipe: Pipe, inlet: Array) -> Array:
        case, flow = self.case, np.abs(self.flows[pipe.id])
        initial = None if case.boundary == "cyclic" else getattr(pipe, f"initial_{self.side}_c")
        seconds = case.horizon.step_minutes * 60
        return outlet_temperature(pipe, case.water, flow, seconds, inlet, self.ground, initial)
