"""The part of the heating network in which water flows, with a direction for each pipe."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from chpd.case.case import Array, Case, E
from chpd.case.declaration import Element
from chpd.case.topology import idle_elements
from chpd.model.sheet import Sheet
from chpd.model.terms import Index
from chpd.physics.water import pipe_resistance

_LEAST_SHARE = 0.01  # so that the pipe from a resting plant still points away from it
_POOLS, _POOLED_FROM = 5, 12
_START_WARMTH = 0.75  # where in their range supply temperatures are first assumed


class Layout:
    """Nodes, pipes as drawn, consumers and plants, without the idle ones."""

    def __init__(self, case: Case) -> None:
        self.case, self.idle = case, idle_elements(case)
        self.nodes, self.pipes = self._flowing(case.nodes), self._flowing(case.pipes)
        self.consumers, self.plants = self._flowing(case.consumers), self._flowing(case.plants)
        self.pumps = self._flowing(case.pumps)
        self.at_consumer = self.nodes.pick(self.consumers.names("node"))
        self.at_plant = self.nodes.pick(self.plants.names("node"))
        self.drawn = self.nodes.pick(self.pipes.names("from_node")) - self.nodes.pick(
            self.pipes.names("to_node")
        )
        self.resistance = self.pipes.spread(pipe_resistance(pipe, case.water) for pipe in self.pipes.items)
        self.mw_per_kg_s_k = case.water.heat_capacity_j_per_kg_k / 1e6

    def _flowing(self, items: tuple[E, ...]) -> Sheet[E]:
        return Sheet(self.case, (item for item in items if item.id not in self.idle))

    @cached_property
    def part(self) -> Index:
        """For each node, which separate network it is in."""
        return np.asarray(connected_components(self.drawn.T @ self.drawn)[1])

    @cached_property
    def in_part(self) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(self.part)), (self.part, np.arange(len(self.part)))))

    @cached_property
    def usual_supply_c(self) -> float:
        hottest = min(self.plants["supply_max_c"].max(), self.nodes["supply_max_c"].max())
        needed = max(self.nodes["supply_min_c"].max(), self.consumers["return_min_c"].max())
        return float(needed + _START_WARMTH * (hottest - needed))

    def usual_consumer_flow(self) -> Array:
        users = self.consumers
        cooling = np.maximum(self.usual_supply_c - users["return_min_c"] - 1, 5)
        return np.clip(
            users["heat_mw"] / (self.mw_per_kg_s_k * cooling), users["flow_min_kg_s"], users["flow_max_kg_s"]
        )

    def plant_flow(self, consumer_flow: Array, weights: Array) -> Array:
        """Share each network's flow among its plants by weight."""
        member = self.in_part @ self.at_plant.T
        share = weights / (member.T @ (member @ weights))
        return np.asarray(share[:, None] * (member.T @ (self.in_part @ (self.at_consumer.T @ consumer_flow))))

    def pipe_flow(self, consumer_flow: Array, plant_flow: Array) -> Array:
        """Flows along the drawn directions; round each ring the friction cancels at the mean load."""
        if not len(self.pipes):
            return np.zeros(self.pipes.shape)
        others = np.setdiff1d(np.arange(len(self.nodes)), np.unique(self.part, return_index=True)[1])
        incidence, feed = (
            self.drawn[:, others],
            (self.at_plant.T @ plant_flow - self.at_consumer.T @ consumer_flow),
        )
        resistance = self.resistance[:, 0] + 1e-6 * self.resistance.max() + 1e-12
        size = np.ones(len(self.pipes))
        for _ in range(1 if len(others) == len(self.pipes) else 25):
            conductance = sparse.diags_array(1 / (resistance * size))
            pressure = splu(sparse.csc_array(incidence.T @ conductance @ incidence)).solve(feed[others])
            flow = conductance @ (incidence @ pressure)
            mean = np.abs(flow.mean(axis=1))
            size = np.sqrt(size * (mean + 1e-4 * mean.max() + 1e-9))
        return np.asarray(flow)

    def plant_weightings(self) -> Iterator[Array]:
        """Ways of sharing the flow: by heat capacity, then with each plant in the lead, largest first."""
        capacity = np.full(len(self.plants), 1e-6)
        for unit in self.case.elements():
            if unit.heat_sign > 0 and (plant := unit.references().get("plant")) in self.plants.row_of:
                capacity[self.plants.row_of[plant]] += _heat_capacity_mw(self.case, unit)
        flow = self.in_part @ (self.at_consumer.T @ self.usual_consumer_flow())
        member = self.in_part @ self.at_plant.T
        least = np.maximum(self.plants["flow_min_kg_s"][:, 0], _LEAST_SHARE * (member.T @ flow.min(axis=1)))
        most = np.minimum(self.plants["flow_max_kg_s"][:, 0], capacity / (self.mw_per_kg_s_k * 45))
        yield np.maximum(most, least) + 1e-9
        order = np.argsort(-capacity, kind="stable")
        for leader in order if len(order) > member.shape[0] else ():
            weights, wanted = least + 1e-9, flow.max(axis=1) - member @ least
            for plant in (leader, *order[order != leader]):
                part = self.part[self.nodes.row_of[self.plants.items[plant].node]]
                more = np.clip(most[plant] - weights[plant], 0, max(wanted[part], 0))
                weights[plant] += more
                wanted[part] -= more
            yield weights


def _heat_capacity_mw(case: Case, unit: Element) -> float:
    """Roughly: it only steers the choice of directions."""
    for field in ("heat_max_mw", "heat_available_mw"):
        if hasattr(unit, field):
            return float(case.values(getattr(unit, field)).mean())
    ratio = getattr(unit, "heat_per_power", getattr(unit, "cop", 1.0))
    return float((case.values(getattr(unit, "p_max_mw", 0.0)) * case.values(ratio)).mean())


@dataclass(frozen=True)
class Directions:
    """The way water takes through each pipe for the whole horizon, and flows that go that way."""

    layout: Layout
    sign: Array  # +1 along the drawing
    consumer_flow: Array
    plant_flow: Array
    pipe_flow: Array

    def _ends(self, side: int) -> Index:
        ends = zip(self.layout.pipes.items, self.sign, strict=True)
        return self.layout.nodes.rows(pipe.ends[side if sign > 0 else 1 - side] for pipe, sign in ends)

    @cached_property
    def upstream(self) -> Index:
        return self._ends(0)

    @cached_property
    def downstream(self) -> Index:
        return self._ends(1)

    def pools(self, held: Array) -> sparse.csr_array | None:
        """Pipe by pool: pipes that the water reaches at about the same time. None if there are few pipes."""
        if len(held) <= _POOLED_FROM:
            return None
        delay, reached = held / (self.pipe_flow.mean(axis=1) + 1e-9), np.zeros(len(self.layout.nodes))
        inflow = np.bincount(self.downstream, self.pipe_flow.mean(axis=1), len(reached)) + 1e-9
        inflow += self.layout.at_plant.T @ self.plant_flow.mean(axis=1)
        for _ in range(min(len(held), 200)):
            carried = self.pipe_flow.mean(axis=1) * (reached[self.upstream] + delay)
            reached = np.bincount(self.downstream, carried, len(reached)) / inflow
        order = np.argsort(reached[self.upstream] + delay / 2, kind="stable")
        weight = np.sqrt(held[order]) + 1e-9
        pool = np.empty(len(held), np.intp)
        pool[order] = np.unique(
            (_POOLS * (np.cumsum(weight) - weight / 2) / weight.sum()).astype(int), return_inverse=True
        )[1]
        return sparse.csr_array((np.ones(len(held)), (np.arange(len(held)), pool)))

    @property
    def reaches_everyone(self) -> bool:
        """Whether water can get to every node from a plant, and on from there to a consumer."""
        count, layout = len(self.layout.nodes), self.layout
        fed = np.bincount(self.downstream, minlength=count) + layout.at_plant.sum(axis=0)
        drained = np.bincount(self.upstream, minlength=count) + layout.at_consumer.sum(axis=0)
        return bool(fed.all() and drained.all())

    @property
    def is_choice(self) -> bool:
        """Whether rings or further plants leave the water another way to go."""
        layout = self.layout
        return len(layout.pipes) + len(set(layout.plants.names("node"))) > len(layout.nodes)


def directions_for(layout: Layout, consumer_flow: Array, weights: Array) -> Directions:
    plant_flow = layout.plant_flow(consumer_flow, weights)
    flow = layout.pipe_flow(consumer_flow, plant_flow)
    sign = np.where(flow.mean(axis=1) < -1e-12, -1.0, 1.0)
    return Directions(layout, sign, consumer_flow, plant_flow, np.abs(flow))


def candidate_directions(layout: Layout) -> Iterator[Directions]:
    """The distinct directions that the plants' shares lead to, the likeliest first."""
    seen, flow = set(), layout.usual_consumer_flow()
    for weights in layout.plant_weightings():
        directions = directions_for(layout, flow, weights)
        if (key := directions.sign.tobytes()) not in seen:
            seen.add(key)
            yield directions


def constant_flow_directions(layout: Layout, total_kg_s: float) -> Directions:
    """Consumers share the flow by their peak heat, and plants by their largest flow."""
    peak = layout.consumers["heat_mw"].max(axis=1, keepdims=True) + 1e-12
    consumer_flow = np.broadcast_to(total_kg_s * peak / peak.sum(), layout.consumers.shape)
    return directions_for(layout, consumer_flow, layout.plants["flow_max_kg_s"][:, 0] + 1e-12)
