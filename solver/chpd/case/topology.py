"""The two networks as graphs."""

from collections.abc import Iterable

import networkx as nx

from chpd.case.case import Case
from chpd.case.declaration import Branch, Element
from chpd.case.feeder import PowerBranch


def power_branches(case: Case) -> list[PowerBranch]:
    """Lines, transformers and closed switches."""
    return [branch for branch in case.all_of(PowerBranch) if branch.conducts]


def feeder_graph(case: Case) -> nx.MultiGraph:
    """Buses, joined by edges whose keys are the branches' ids."""
    return _graph(case.buses, power_branches(case))


def heating_graph(case: Case) -> nx.MultiGraph:
    """Nodes, joined by edges whose keys are the pipes' ids."""
    return _graph(case.nodes, case.pipes)


def _graph(junctions: Iterable[Element], branches: Iterable[Branch]) -> nx.MultiGraph:
    graph = nx.MultiGraph()
    graph.add_nodes_from(junction.id for junction in junctions)
    joined = [branch for branch in branches if all(end in graph for end in branch.ends)]
    graph.add_edges_from((*branch.ends, branch.id, {}) for branch in joined)
    return graph


def idle_elements(case: Case) -> set[str]:
    """The nodes, pipes, consumers, plants and pumps through which no water flows at any time.

    Water flows in a pipe only if it lies on a path from a plant to a consumer with some demand.
    """
    users = [consumer for consumer in case.consumers if case.values(consumer.heat_mw).any()]
    graph = nx.Graph(heating_graph(case))
    source, sink = ("plants",), ("consumers",)  # tuples cannot collide with ids
    graph.add_edge(source, sink)
    graph.add_edges_from((source, plant.node) for plant in case.plants)
    graph.add_edges_from((sink, consumer.node) for consumer in users)
    # Such a path closes a cycle with the added edge, so it lies in that edge's block.
    live = next(block for block in nx.biconnected_components(graph) if {source, sink} <= block)
    idle = {node.id for node in case.nodes if node.id not in live}
    idle |= {pipe.id for pipe in case.pipes if not live.issuperset(pipe.ends)}
    idle |= {plant.id for plant in case.plants if plant.node not in live}
    idle |= {user.id for user in case.consumers} - {user.id for user in users if user.node in live}
    return idle | {pump.id for pump in case.pumps if pump.host in idle}
