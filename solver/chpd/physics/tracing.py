"""True transport for the verifier and the replay: each node's water is traced back to where it entered its pipe.

It takes a schedule's flows, the plants' supply temperatures and the consumers' heat, and calls no code of the simulator.
A node's temperature is a curve that is straight between knots and may jump at one. Its knots are a fine grid, and the
times at which the jumps and bends of the nodes before it arrive, so a front stays sharp through any number of pipes.
"""

from collections import defaultdict
from dataclasses import dataclass

import networkx as nx
import numpy as np

from chpd.case.case import Array, Case
from chpd.case.heating import Pipe
from chpd.physics.records import Schedule
from chpd.physics.tables import Rows
from chpd.physics.traced_walls import wall_shares

STILL_KG_S = 1e-3  # below this a temperature says nothing about what is delivered
_NO_FLOW_KG_S, _INSTANT = 1e-6, 1e-7  # the second is in steps, as all times here are
_GRID_S, _MOST_GRID = 600, 12  # knots lie this far apart, unless a step would have more than so many
_NOTABLE_K, _MOST_NOTABLE = 0.05, 64  # jumps and bends that are followed, and how many of them a step
_SETTLED_K, _MOST_SWEEPS, _MOST_STEPS_BACK = 0.025, 40, 3000


@dataclass(frozen=True)
class Side:
    """The steps' means on the supply or the return side."""

    node_c: dict[str, Array]
    outlet_c: dict[str, Array]  # of each pipe
    arriving_kg_s: dict[str, Array]  # at each node
    final_c: dict[str, float]  # each pipe's mean at the end; only from an initial state


@dataclass(frozen=True)
class Traced:
    supply: Side
    back: Side
    consumer_return_c: dict[str, Array]
    plant_heat_mw: dict[str, Array]  # what it takes to hold the supply temperature


@dataclass(frozen=True)
class _Curve:
    times: Array  # each knot twice
    values: Array  # just before and just after it
    notable: Array  # the knots at which it jumps or bends

    def at(self, times: Array) -> Array:
        return np.interp(times, self.times, self.values)

    @staticmethod
    def of_steps(values: Array) -> "_Curve":
        edges = np.arange(len(values) + 1.0)
        return _Curve(np.repeat(edges, 2)[1:-1], np.repeat(values, 2), edges[:-1])


_Feed = tuple[Array, _Curve, Array]  # a flow, a curve, and what is added to it in each step


def trace(case: Case, operation: Schedule) -> Traced:
    """Of a working case, from every flow_kg_s, the plants' supply_c and the consumers' heat_mw."""
    mj_per_kg_k = case.water.heat_capacity_j_per_kg_k / 1e6

    def given(kind: str, name: str, *quantities: str) -> list[Array]:
        return [np.asarray(operation[kind][name][quantity], dtype=float) for quantity in quantities]

    flows = {pipe.id: given("pipes", pipe.id, "flow_kg_s")[0] for pipe in case.pipes}
    feeds: dict[str, list[_Feed]] = defaultdict(list)
    for plant in case.plants:
        flow, temperature = given("plants", plant.id, "flow_kg_s", "supply_c")
        feeds[plant.node].append((flow, _Curve.of_steps(temperature), 0 * flow))
    supply = _Tracer(case, flows, feeds, "supply")

    feeds, returned = defaultdict(list), {}
    for user in case.consumers:
        flow, heat = given("consumers", user.id, "flow_kg_s", "heat_mw")
        cooling = np.divide(heat, mj_per_kg_k * flow, out=np.zeros_like(flow), where=flow > _NO_FLOW_KG_S)
        returned[user.id] = supply.found.node_c[user.node] - cooling
        feeds[user.node].append((flow, supply.curves[user.node], -cooling))
    back = _Tracer(case, {name: -flow for name, flow in flows.items()}, feeds, "return").found

    heats = {}
    for plant in case.plants:
        flow, temperature = given("plants", plant.id, "flow_kg_s", "supply_c")
        heats[plant.id] = mj_per_kg_k * flow * (temperature - back.node_c[plant.node])
    return Traced(supply.found, back, returned, heats)


class _Conduit:
    """One side of one pipe. `passed` is the mass that has gone through it by each step's edge."""

    def __init__(self, case: Case, pipe: Pipe, flow: Array, side: str, wall_share: float = 1.0) -> None:
        seconds, capacity = case.horizon.step_minutes * 60, case.water.heat_capacity_j_per_kg_k
        per_metre = case.water.density_kg_per_m3 * np.pi / 4 * (pipe.diameter_m or 0) ** 2
        wall = pipe.wall_heat_capacity_j_per_m_k / capacity
        self.pipe, self.cyclic, self.steps = pipe, case.boundary == "cyclic", len(flow)
        self.flow = np.where(np.abs(flow) > _NO_FLOW_KG_S, flow, 0)
        self.rate, self.mass = self.flow * seconds, (per_metre + wall * wall_share) * (pipe.length_m or 0)
        self.passed = np.concatenate([[0], np.cumsum(self.rate)])
        self.cooling = pipe.heat_loss_w_per_m_k * seconds / ((per_metre + wall) * capacity)
        self.initial = np.array([(1.0, 0.0)] if self.cyclic else pipe.initial_water(side)).T
        self.way = 1 if self.rate.min() >= 0 else -1 if self.rate.max() <= 0 else 0

    def knots(self, curves: dict[str, _Curve], way: int) -> Array:
        """When the water leaves in this direction that entered at a notable time, or at a step's edge."""
        edges = np.arange(self.steps + 1.0)
        times, marks = [], []
        for end, sign in zip(self.pipe.ends, (1, -1), strict=True):
            if self.way != -sign:
                entered = np.concatenate([curves[end].notable, edges[:-1], edges[1:] - _INSTANT / 1000])
                times.append(entered[self.rate[entered.astype(np.intp)] * sign > 0])
                marks.append(np.interp(times[-1], edges, self.passed) - self.mass * (sign < 0))
        if not self.cyclic:
            times, marks = [*times, 0 * self.initial[0]], [*marks, -self.mass * self.initial[0]]
        mark, step = np.concatenate(marks), np.concatenate(times).astype(np.intp)
        if self.way:
            gone = mark + self.mass if way > 0 else -mark
            gone = gone % abs(self.passed[-1]) if self.cyclic else gone
            return np.interp(gone, way * self.passed, edges)
        left, at_to = self._crossing(mark, step, 1)
        return np.asarray(left[(at_to == (way > 0)) & np.isfinite(left)] % self.steps)

    def temperature(
        self, curves: dict[str, _Curve], now: Array, step: Rows, place: Array | float, ground: Array
    ) -> Array:
        """Of the water that stands so many kilograms from the from end at these times."""
        mark = self.passed[step] + self.rate[step] * (now - step) - place
        entered, at_from = self._entry_one_way(mark) if self.way else self._crossing(mark, step, -1)
        clock = np.where(np.isfinite(entered), entered, 0) % self.steps
        if self.way:
            start = curves[self.pipe.ends[self.way < 0]].at(clock)
        else:
            start = np.where(at_from, *(curves[end].at(clock) for end in self.pipe.ends))
        if not self.cyclic:
            stretch = np.searchsorted(self.initial[0, :-1], -mark / max(self.mass, 1e-12))
            start, entered = np.where(entered < 0, self.initial[1, stretch], start), np.maximum(entered, 0)
        return np.asarray(ground + np.exp(-max(self.cooling, 1e-12) * (now - entered)) * (start - ground))

    def _entry_one_way(self, mark: Array) -> tuple[Array, Array]:
        passed, mark = self.way * self.passed, mark if self.way > 0 else -mark - self.mass
        if not passed[-1]:
            return np.full(len(mark), -np.inf), mark
        laps = np.floor(mark / passed[-1]) if self.cyclic else np.where(mark < 0, -1, 0)
        within = np.interp(mark - laps * passed[-1] * self.cyclic, passed, np.arange(self.steps + 1))
        return within + laps * self.steps, mark

    def _crossing(self, mark: Array, step: Rows, onward: int) -> tuple[Array, Array]:
        """When this water next passes an end, looking back (-1) or ahead (1), and whether the flow is positive then."""
        when, positive, todo = np.full(len(mark), -np.inf), np.zeros(len(mark), bool), np.arange(len(mark))
        for _ in range(min(_MOST_STEPS_BACK, int(12 / max(self.cooling, 1e-9)) + 2)):
            lap, within = np.divmod(step, self.steps)
            rate, place = self.rate[within], self.passed[within] + lap * self.passed[-1] - mark
            share = (self.mass * (rate * onward > 0) - place) / np.where(rate == 0, np.nan, rate)
            passes = share >= 0 if onward < 0 else share <= 1
            when[todo[passes]], positive[todo[passes]] = step[passes] + share[passes], rate[passes] > 0
            step = step + onward
            left = ~passes & (self.cyclic | ((step >= 0) & (step < self.steps)))
            todo, mark, step = todo[left], mark[left], step[left]
            if not len(todo):
                break
        return when, positive


class _Tracer:
    """Carries the temperatures of one side downstream, node by node."""

    def __init__(self, case: Case, flows: dict[str, Array], feeds: dict[str, list[_Feed]], side: str) -> None:
        self.feeds, self.steps, self.ground = (
            feeds,
            case.horizon.steps,
            case.values(case.ground_temperature_c),
        )
        cells = int(np.clip(np.ceil(case.horizon.step_minutes * 60 / _GRID_S), 2, _MOST_GRID))
        self.grid, self.cell = np.arange(self.steps * cells + 1) / cells, 1 / cells
        at_rest = _Curve.of_steps(self.ground)
        self.curves = {node.id: at_rest for node in case.nodes}
        self.found = Side({node.id: self.ground for node in case.nodes}, {}, {}, {})
        conduits = [_Conduit(case, pipe, flows[pipe.id], side) for pipe in case.pipes]
        self.inflows: dict[str, list[tuple[_Conduit, int]]] = defaultdict(list)
        self.strands: dict[_Conduit, list[_Conduit]] = {}  # the water passes through them in equal parts
        graph = nx.DiGraph()
        graph.add_nodes_from(self.curves)
        for conduit in conduits:
            shares = wall_shares(case, conduit.pipe, conduit.flow)
            strands = [_Conduit(case, conduit.pipe, conduit.flow, side, share) for share in shares]
            self.strands[conduit] = strands or [conduit]
            self.found.outlet_c[conduit.pipe.id] = self.ground
            for way in (way for way in (1, -1) if (conduit.rate * way > 0).any()):
                source, target = conduit.pipe.ends[::way]
                self.inflows[target].append((conduit, way))
                graph.add_edge(source, target, weight=float(np.maximum(conduit.flow * way, 0).sum()))
        self._sweep(graph)
        place, last = (np.arange(400) + 0.5) / 400, np.full(400, self.steps - 1)
        for conduit in conduits if case.boundary != "cyclic" else ():
            held = conduit.temperature(
                self.curves, last + 1 - 1e-9, last, place * conduit.mass, self.ground[-1]
            )
            self.found.final_c[conduit.pipe.id] = float(held.mean())

    def _sweep(self, graph: nx.DiGraph) -> None:
        """Nodes between which the water turns round feed each other, and are gone through until they settle."""
        groups = nx.condensation(graph)
        for group in nx.topological_sort(groups):
            members = sorted(groups.nodes[group]["members"])
            if len(members) == 1:
                self._mix(members[0])
                continue
            usual = nx.DiGraph()
            usual.add_nodes_from(members)
            for a, b, weight in graph.edges(members, data="weight"):
                if b in usual and weight >= graph.get_edge_data(b, a, {"weight": 0})["weight"]:
                    usual.add_edge(a, b)
            order, stale = list(nx.dfs_postorder_nodes(usual)), set(members)
            for _ in range(_MOST_SWEEPS):
                order.reverse()
                for node in (node for node in order if node in stale):
                    stale.discard(node)
                    if self._mix(node) > _SETTLED_K:
                        stale.update(other for other in graph[node] if other in usual)
                        stale.update([node] * any(not conduit.way for conduit, _ in self.inflows[node]))
                if not stale:
                    break

    def _mix(self, node: str) -> float:
        """Returns by how much the node's temperature changed."""
        feeds, inflows = self.feeds.get(node, ()), self.inflows[node]
        knots = [self.grid, *(curve.notable for _, curve, _ in feeds)]
        knots += [each.knots(self.curves, way) for conduit, way in inflows for each in self.strands[conduit]]
        edges = np.sort(np.concatenate(knots))
        edges = edges[np.append(edges[1:] - edges[:-1] > _INSTANT / 10, True)]
        times: Array = np.repeat(edges, 2)[1:-1]
        width = np.repeat(np.diff(edges) / 2, 2)
        now = times + np.minimum(width, _INSTANT) * np.tile([1, -1], len(edges) - 1)
        step = np.minimum(now.astype(np.intp), self.steps - 1)
        heat, total = np.zeros(len(now)), np.zeros(self.steps)
        for flow, curve, added in feeds:
            heat, total = heat + flow[step] * (curve.at(now) + added[step]), total + flow
        for conduit, way in inflows:
            flow = np.maximum(conduit.flow * way, 0)
            on = np.flatnonzero(flow[step])
            strands, values = self.strands[conduit], np.zeros(len(on))
            for each in strands:
                end, ground = each.mass * (way > 0), self.ground[step[on]]
                values += each.temperature(self.curves, now[on], step[on], end, ground) / len(strands)
            heat[on] += flow[step[on]] * values
            total, name = total + flow, conduit.pipe.id
            means = np.bincount(step[on], values * width[on], self.steps)
            self.found.outlet_c[name] = np.where(flow > 0, means, self.found.outlet_c[name])
        values = np.where(total[step] > 0, heat / np.maximum(total[step], 1e-30), self.ground[step])
        self.curves[node] = _Curve(times, values, self._notable(edges, values))
        before, self.found.arriving_kg_s[node] = self.found.node_c[node], total
        self.found.node_c[node] = np.bincount(step, values * width, self.steps).astype(float)
        return float(np.abs(self.found.node_c[node] - before).max())

    def _notable(self, edges: Array, values: Array) -> Array:
        rise, width = values[1::2] - values[::2], edges[1:] - edges[:-1]
        slope = rise / width
        bend = np.minimum(
            np.abs(slope[1:] - slope[:-1]) * self.cell / 4, np.abs(rise[1:]) + np.abs(rise[:-1])
        )
        size = np.abs(values[2::2] - values[1:-1:2]) + bend
        chosen, most = np.flatnonzero(size > _NOTABLE_K), _MOST_NOTABLE * self.steps
        if len(chosen) > most:
            chosen = np.argpartition(-size, most)[:most]
        return np.concatenate([[0.0], edges[1:-1][chosen]])
