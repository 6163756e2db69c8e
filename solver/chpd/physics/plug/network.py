"""The part of a heating network in which water flows, as arrays. Times are counted in steps."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu

from chpd.case.case import Array, Case
from chpd.case.topology import idle_elements
from chpd.physics.tables import Rows
from chpd.physics.water import SPREADING_BELOW_S, consumer_resistance, water_mass_kg

SIDES = ("supply", "return")
TICKS = 2**24  # in a step: temperature fronts lie at whole ticks


class Network:
    """Of a working case. Each separate network, called a part, has a spanning tree from its first plant."""

    def __init__(self, case: Case, idle: set[str] | None = None) -> None:
        self.case, self.idle = case, idle_elements(case) if idle is None else idle
        self.nodes, self.pipes = self._flowing(case.nodes), self._flowing(case.pipes)
        self.consumers, self.plants = self._flowing(case.consumers), self._flowing(case.plants)
        self.steps, self.seconds = case.horizon.steps, case.horizon.step_minutes * 60
        self.cyclic, self.ground_c = case.boundary == "cyclic", case.values(case.ground_temperature_c)
        self.mw_per_kg_s_k = case.water.heat_capacity_j_per_kg_k / 1e6
        self.node_row = {node.id: row for row, node in enumerate(self.nodes)}
        self.start, self.end = self._rows(self.pipes, "from_node"), self._rows(self.pipes, "to_node")
        self.consumer_node, self.plant_node = (
            self._rows(self.consumers, "node"),
            self._rows(self.plants, "node"),
        )

        capacity, length = case.water.heat_capacity_j_per_kg_k, column(self.pipes, "length_m")[:, 0]
        self.water_kg = np.array([water_mass_kg(pipe, case.water) for pipe in self.pipes])
        # A wall follows the water within seconds, so it delays a front as so much more water would.
        self.mass_kg = (
            self.water_kg + column(self.pipes, "wall_heat_capacity_j_per_m_k")[:, 0] * length / capacity
        )
        self.spreads = (self.mass_kg > self.water_kg) & (self.seconds < SPREADING_BELOW_S)  # see walls.py
        self.leak_kg_s = column(self.pipes, "heat_loss_w_per_m_k")[:, 0] * length / capacity
        self.cooling = np.maximum(self.leak_kg_s * self.seconds / np.maximum(self.mass_kg, 1e-12), 1e-11)

        self.demand_mw, self.return_min_c = (
            self.series(self.consumers, f) for f in ("heat_mw", "return_min_c")
        )
        self.supply_min_c = self.series([self.nodes[row] for row in self.consumer_node], "supply_min_c")
        self.flow_min, self.flow_max = (column(self.consumers, f"flow_{end}_kg_s") for end in ("min", "max"))
        self.bypass_max = np.maximum(column(self.consumers, "bypass_max_kg_s"), self.flow_min)
        self.widest = np.maximum(self.bypass_max, self.flow_max)
        self.resistance = np.array([[consumer_resistance(user, case.water)] for user in self.consumers])

    def _flowing(self, items: Iterable[Any]) -> list[Any]:
        return [item for item in items if item.id not in self.idle]

    def _rows(self, items: Sequence[Any], field: str) -> Rows:
        return np.array([self.node_row[getattr(item, field)] for item in items], dtype=np.intp)

    def series(self, items: Sequence[Any], field: str) -> Array:
        return np.array([self.case.values(getattr(item, field)) for item in items]).reshape(-1, self.steps)

    def onto_nodes(self, rows: Rows) -> sparse.csr_array:
        """The matrix that sums values onto the nodes at which they stand."""
        return sparse.csr_array(
            (np.ones(len(rows)), (rows, np.arange(len(rows)))), (len(self.nodes), len(rows))
        )

    @cached_property
    def at_consumer(self) -> sparse.csr_array:
        return self.onto_nodes(self.consumer_node)

    @cached_property
    def at_plant(self) -> sparse.csr_array:
        return self.onto_nodes(self.plant_node)

    @cached_property
    def arriving(self) -> sparse.csr_array:
        """Node by pipe: +1 where a positive flow arrives, -1 where it leaves."""
        return self.onto_nodes(self.end) - self.onto_nodes(self.start)

    @cached_property
    def part(self) -> Rows:
        """For each node, which separate network it is in."""
        return np.asarray(connected_components(self.arriving @ self.arriving.T)[1])

    def parts(self) -> list["Network"]:
        """Each as a network of its own."""
        if not self.part.any():
            return [self]
        owners = [
            (self.nodes, np.arange(len(self.nodes))),
            (self.pipes, self.start),
            (self.consumers, self.consumer_node),
            (self.plants, self.plant_node),
        ]
        part_of = {
            item.id: self.part[node]
            for items, nodes in owners
            for item, node in zip(items, nodes, strict=True)
        }
        return [
            Network(self.case, self.idle | {name for name, part in part_of.items() if part != number})
            for number in range(self.part.max() + 1)
        ]

    @cached_property
    def leaders(self) -> Rows:
        """The first plant of each part. Its share of the flow is what the others leave."""
        return np.unique(self.part[self.plant_node], return_index=True)[1]

    @cached_property
    def followers(self) -> Rows:
        return np.setdiff1d(np.arange(len(self.plants)), self.leaders)

    @cached_property
    def serves(self) -> Array:
        """Plant by consumer: 1 where both are in the same part."""
        return np.asarray(self.part[self.plant_node, None] == self.part[self.consumer_node], float)

    @cached_property
    def together(self) -> Array:
        """Plant by plant: 1 where both are in the same part."""
        return np.asarray(self.part[self.plant_node, None] == self.part[self.plant_node], float)

    @cached_property
    def initial_cells(self) -> tuple[Rows, Array]:
        """The pipes' initial water as signals whose first step is the pipe's length; the supply side first."""
        keys, values = [], []
        for number, (side, pipe) in enumerate(product(SIDES, self.pipes)):
            ends, temperatures = np.array(pipe.initial_water(side)).T
            keys.append(np.rint(np.r_[0, ends[:-1]] * TICKS).astype(np.int64) + number * self.steps * TICKS)
            values.append(temperatures)
        return np.concatenate(keys), np.concatenate(values)

    @cached_property
    def tree(self) -> "Tree":
        return Tree(self)


class Tree:
    """The paths of least resistance from each part's first plant, and the ring that each other pipe closes."""

    def __init__(self, net: Network) -> None:
        count, pipes = len(net.nodes), len(net.pipes)
        weight = (column(net.pipes, "length_m") / column(net.pipes, "diameter_m") ** 5)[:, 0] + 1e-6
        best: dict[tuple[Any, Any], int] = {}
        for pipe in np.argsort(-weight, kind="stable").tolist():
            best[min(net.start[pipe], net.end[pipe]), max(net.start[pipe], net.end[pipe])] = pipe
        chosen = np.array(list(best.values()), dtype=np.intp)
        ends = net.start[chosen].astype(np.int32), net.end[chosen].astype(np.int32)
        graph = sparse.csr_array((weight[chosen], ends), (count, count))
        _, self.parent, _ = dijkstra(
            graph, False, net.plant_node[net.leaders], return_predecessors=True, min_only=True
        )
        self._count, self._pipes, self._below = count, pipes, np.flatnonzero(self.parent >= 0)
        self.branches = np.array(
            [best[min(node, self.parent[node]), max(node, self.parent[node])] for node in self._below],
            np.intp,
        )
        square = sparse.csc_array(net.arriving[self._below][:, self.branches])
        self._factors = splu(square) if len(self.branches) else None
        self.outward = np.zeros(pipes)  # +1 for a pipe of the tree that is drawn away from the plant
        self.outward[self.branches] = square.diagonal()
        chords = np.setdiff1d(np.arange(pipes), self.branches)
        rings = -self.flows(net.arriving[:, chords].toarray())
        rings[chords, np.arange(len(chords))] = 1
        self.rings = sparse.csr_array(np.round(rings))  # pipe by ring

    def flows(self, drawn: Array) -> Array:
        """The tree's flows for what leaves at each node."""
        flow = np.zeros((self._pipes, drawn.shape[1]))
        if self._factors and drawn.size:
            flow[self.branches] = self._factors.solve(drawn[self._below])
        return flow

    def sums(self, along: Array) -> Array:
        """For each node, the sum over its path from the plant of values that count along each pipe's drawing."""
        total = np.zeros((self._count, along.shape[1]))
        if self._factors:
            total[self._below] = self._factors.solve(along[self.branches], "T")
        return total

    def paths(self, nodes: Rows) -> sparse.csr_array:
        """Node by pipe: the matrix behind `sums`, for some nodes."""
        distinct, place = np.unique(nodes, return_inverse=True)
        drawn = np.zeros((self._count, len(distinct)))
        drawn[distinct, np.arange(len(distinct))] = 1
        return sparse.csr_array(np.round(self.flows(drawn)).T)[place]


def column(items: Iterable[Any], field: str) -> Array:
    return np.array([getattr(item, field) for item in items], dtype=float).reshape(-1, 1)


def ranges(counts: Rows) -> tuple[Rows, Rows]:
    """For items that each make `counts` entries: every entry's item, and its number within that item."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]
