"""How a given draw spreads over a network with rings, in one steady state."""

from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np

from chpd.case.case import Case
from chpd.case.topology import heating_graph
from chpd.physics.plug.flows import Hydraulics
from chpd.physics.plug.network import Network


@dataclass(frozen=True)
class SteadyFlow:
    flow_kg_s: dict[str, float]  # of each pipe, along its drawing
    drop_bar: dict[str, float]  # friction on one side, from its network's first plant to each node


def steady_flow(case: Case, drawn_kg_s: Mapping[str, float]) -> SteadyFlow:
    """Of a working case, for what leaves the supply side at each node; what a plant feeds is negative.

    The first plant of each separate network makes up the balance. Nothing flows in a network without one.
    """
    flows, drops = {pipe.id: 0.0 for pipe in case.pipes}, {node.id: 0.0 for node in case.nodes}
    fed = {plant.node for plant in case.plants}
    dry = {node for part in nx.connected_components(heating_graph(case)) if not part & fed for node in part}
    if len(dry) < len(case.nodes):
        net = Network(
            case,
            dry
            | {pipe.id for pipe in case.pipes if pipe.from_node in dry}
            | {user.id for user in case.consumers},
        )
        flow, drop, _ = Hydraulics(net).spread(
            np.array([[drawn_kg_s.get(node.id, 0.0)] for node in net.nodes])
        )
        flows |= zip((pipe.id for pipe in net.pipes), flow[:, 0].tolist(), strict=True)
        drops |= zip((node.id for node in net.nodes), drop[:, 0].tolist(), strict=True)
    return SteadyFlow(flows, drops)
