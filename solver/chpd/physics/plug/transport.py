"""Temperatures on both sides of the network, at known flows."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from chpd.case.case import Array
from chpd.physics.plug import passages, walls
from chpd.physics.plug.flows import Flows
from chpd.physics.plug.network import TICKS, Network, ranges
from chpd.physics.plug.passages import Passages
from chpd.physics.plug.signals import Links, Signals, propagate
from chpd.physics.tables import Rows

_MOST_DECAY, _MOST_PIECES = 0.008, 16  # a passage whose ends cool more differently than this is cut in pieces
_MERGED_BELOW_K = (3e-3, 1e-2)  # by side; the return side has far more fronts, and mixing averages its errors


class Transport:
    """Side 0 is the supply, and side 1 the return. Signals are the nodes, the initial pipes, and the plants."""

    def __init__(self, net: Network, flows: Flows, supply_c: Array, near: "Transport | None" = None) -> None:
        self.net, self.flows, self.plant_c = net, flows, supply_c
        nodes, pipes = len(net.nodes), len(net.pipes)
        self._nodes, self._initial = (
            np.arange(2 * nodes).reshape(2, -1),
            2 * nodes + np.arange(2 * pipes).reshape(2, -1),
        )
        plants = 2 * (nodes + pipes) + np.arange(len(net.plants))
        self._signals = Signals(plants[-1] + 1, net.steps)
        self._signals.put_steps(plants, supply_c)
        if not net.cyclic and pipes:
            self._signals.put(self._initial.ravel(), *net.initial_cells)
        self._plugs = np.where(net.spreads, walls.PLUGS, 1)
        self._level = _levels(net, flows)
        feed = self._feed(0, net.plant_node, plants, flows.plant, np.zeros(supply_c.shape))
        guess = np.full((nodes, net.steps), supply_c.mean()) if near is None else near.supply_c
        self.supply_c: Array = self._run(0, feed, guess)
        self.passes = self._signals.worked_out / nodes

    def returned(self, cooling_k: Array) -> Array:
        """The return side, where each consumer cools whatever arrives by so much."""
        net = self.net
        feed = self._feed(1, net.consumer_node, net.consumer_node, self.flows.consumer, -cooling_k)
        return self._run(1, feed, np.full(self.supply_c.shape, net.return_min_c.mean()))

    def passed(self, side: int) -> Array:
        return np.asarray(self.flows.pipe * self.net.seconds * (1 - 2 * side))

    def cell_means(self, side: int, cells: int) -> Array:
        return self._signals.means(self._nodes[side], cells)

    def initial_at(self, side: int, pipe: Rows, place: Array) -> Array:
        """The initial water's temperature at these shares of these pipes' lengths."""
        keys, values = self.net.initial_cells
        ticks = ((side * len(self.net.pipes) + pipe) * self.net.steps + place) * TICKS
        return np.asarray(values[np.searchsorted(keys, ticks, "right") - 1])

    @cached_property
    def inflow(self) -> Array:
        """Side by node by step: all that arrives."""
        net, flows = self.net, self.flows
        ends, starts = net.onto_nodes(net.end), net.onto_nodes(net.start)
        along, against = np.maximum(flows.pipe, 0), np.maximum(-flows.pipe, 0)
        return np.array(
            [
                ends @ along + starts @ against + net.at_plant @ flows.plant,
                starts @ along + ends @ against + net.at_consumer @ flows.consumer,
            ]
        )

    def outlet_c(self, side: int) -> Array:
        """Each pipe's mean outlet in each step, at whichever end that is."""
        through, links = self._links(side, water := self._leaving(side))
        link, ends, values = self._signals.carried(links)
        place = (water.pipe * self.net.steps + water.step)[through][link]
        sums = np.bincount(place, values * np.abs(ends[1] - ends[0]), self.flows.pipe.size)
        return sums.reshape(self.flows.pipe.shape) / TICKS / self._plugs[:, None]

    def content(self, side: int, step: int) -> tuple[Rows, Array, Array]:
        """The water in the pipes after a step, in cells: each one's pipe, share of its length, and temperature.

        A pipe's cells follow each other from its from end.
        """
        held = passages.content(self.passed(side), self.net.mass_kg, self.net.cyclic, step)
        through, links = self._links(side, held)
        link, ends, values = self._signals.carried(links)
        pipe = held.pipe[through][link]
        order = np.lexsort((ends.sum(axis=0), pipe))
        return pipe[order], np.abs(ends[1] - ends[0])[order] / TICKS, values[order]

    def _leaving(self, side: int) -> Passages:
        net = self.net
        if not net.spreads.any():
            return passages.leaving(self.passed(side), net.mass_kg, net.cyclic)
        pipe, mass = walls.parallel_plugs(net, self.flows.pipe)
        water = passages.leaving(self.passed(side)[pipe], mass, net.cyclic)
        return replace(water, pipe=pipe[water.pipe])

    def _run(self, side: int, feed: Links, guess: Array) -> Array:
        net, inflow = self.net, self.inflow[side]
        dry, step = np.nonzero(inflow == 0)
        whole, ground = np.array([step, step + 1]) * TICKS, net.ground_c[step]
        names = self._nodes[side][dry]
        at_rest = Links(
            names, names * 0, whole, whole, np.full(whole.shape, 50.0), ground, ground, np.ones(len(dry))
        )
        links = Links.joined([self._links(side, self._leaving(side))[1], feed, at_rest])
        self._signals.merged_below_k = _MERGED_BELOW_K[side]
        return propagate(self._signals, self._nodes[side], links, self._level * (1 - 2 * side), guess)

    def _feed(self, side: int, nodes: Rows, sources: Rows, flow: Array, added: Array) -> Links:
        """(T3, T4) Plants and consumers feed their nodes, which mix all that arrives by its flow."""
        station, step = np.indices(flow.shape).reshape(2, -1)
        whole, zero = np.array([step, step + 1]) * TICKS, np.zeros(len(step))
        weight = flow.ravel() / self.inflow[side][nodes[station], step]
        target = self._nodes[side][nodes[station]]
        return Links(
            target, sources[station], whole, whole, np.array([zero, zero]), zero, added.ravel(), weight
        )

    def _links(self, side: int, water: Passages) -> tuple[Rows, Links]:
        """(T5) Water leaves a pipe as it entered, cooled by exp(-cooling·age). Also each link's passage."""
        net = self.net
        decay = np.minimum(net.cooling[water.pipe] * water.age, 50)
        pieces = np.clip(np.ceil(np.abs(decay[1] - decay[0]) / _MOST_DECAY), 1, _MOST_PIECES).astype(np.intp)
        through, number = ranges(pieces)
        shares = np.array([number, number + 1]) / pieces[through]
        shares = np.where((water.entry[0] > water.entry[1])[through], shares[::-1], shares)

        def between(pair: Array) -> Array:
            return np.asarray(pair[0][through] * (1 - shares) + pair[1][through] * shares)

        pipe, step, initial = water.pipe[through], water.step[through], water.initial[through]
        flow = self.flows.pipe[pipe, step] * (1 - 2 * side)
        target = np.where(flow > 0, net.end[pipe], net.start[pipe])
        source = self._nodes[side][np.where(water.forward[through], net.start[pipe], net.end[pipe])]
        read = np.rint(between(water.entry) * TICKS).astype(np.int64)
        read[0] = np.minimum(read[0], TICKS - 1)
        read += np.where(initial, 0, (step - water.lag[through]) % net.steps) * TICKS
        return through, Links(
            target=self._nodes[side][target],
            source=np.where(initial, self._initial[side][pipe], source),
            read=read,
            written=np.rint(between(water.exit) * TICKS).astype(np.int64) + step * TICKS,
            decay=between(decay),
            reference=net.ground_c[step],
            added=net.ground_c[step],
            weight=np.abs(flow) / self._plugs[pipe] / self.inflow[side][target, step],
        )


def _levels(net: Network, flows: Flows) -> Rows:
    """How many pipes lie before each node, when water takes the way that it does on average."""
    drop = flows.drop_bar.sum(axis=1)
    forward = drop[net.end] >= drop[net.start]
    up, down = np.where(forward, net.start, net.end), np.where(forward, net.end, net.start)
    level, order = [0] * len(drop), np.argsort(drop[up], kind="stable")
    for source, target in zip(up[order].tolist(), down[order].tolist(), strict=True):
        level[target] = max(level[target], level[source] + 1)
    return np.array(level)
