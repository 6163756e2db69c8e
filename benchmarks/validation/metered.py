"""The simulator, with metered flows in place of the substations' own control."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from chpd.case import Case, working_case
from chpd.case.case import Array
from chpd.physics.plug.network import Network
from chpd.physics.plug.simulator import SetPoints, Simulator, State

ByName = Mapping[str, Array | list[float] | float]


@dataclass(frozen=True)
class Simulated:
    """One value a step for an element through which water flows."""

    net: Network
    state: State

    def supply_c(self, node: str) -> Array:
        return self.state.water.supply_c[self.net.node_row[node]]

    def return_c(self, node: str) -> Array:
        return self.state.return_c[self.net.node_row[node]]

    def drop_bar(self, node: str) -> Array:
        return self.state.flows.drop_bar[self.net.node_row[node]]


def simulate(case: Case, flow_kg_s: ByName, supply_c: ByName) -> Simulated:
    """The consumers take the case's heat. Several plants share the flow as their own `flow_kg_s` do."""
    net = Network(working_case(case))

    def rows(items: list, values: ByName) -> Array:
        return np.array([np.broadcast_to(values.get(item.id, 1.0), net.steps) for item in items], dtype=float)

    fed = rows(net.plants, flow_kg_s)
    points = SetPoints(
        rows(net.plants, supply_c), fed / (net.together @ fed), net.demand_mw, rows(net.consumers, flow_kg_s)
    )
    return Simulated(net, Simulator(net).run(points))


def nodes_of(pipes: list[dict]) -> list[dict]:
    names = dict.fromkeys(pipe[end] for pipe in pipes for end in ("from_node", "to_node"))
    return [{"id": name} for name in names]
