"""From set-points to the state of the network.

A substation's flow depends on the temperature that reaches it, and that on all flows. Newton's method finds both for
the whole horizon at once: trace the supply side, compare each flow with what its substation would draw, and correct
the flows by the linearised network.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chpd.case.case import Array
from chpd.physics.plug.bypasses import AIM_K, Bypasses, Paths, steady_ones
from chpd.physics.plug.flows import TRICKLE_KG_S, Flows, Hydraulics
from chpd.physics.plug.linear import Linearised
from chpd.physics.plug.network import Network
from chpd.physics.plug.transport import Transport
from chpd.physics.tables import Mask

SETTLED_K = 0.03  # by how much a return may miss its lowest value
_SETTLED_MANY_K, _MANY_CONSUMER_STEPS = 0.07, 10_000  # the worst of so many settles slowly
_ROUGH_K = 0.03
_MOST_ITERATIONS, _MOST_ROUGH_ITERATIONS = 30, 9


@dataclass(frozen=True)
class SetPoints:
    """What an operator sets, by step."""

    supply_c: Array  # of each plant
    share: Array  # each plant's share of its network's flow
    heat_mw: Array  # what each consumer asks for
    consumer_flow: Array | None = None  # given, it takes the place of the substations' own control


@dataclass(frozen=True)
class State:
    set_points: SetPoints
    water: Transport
    heat_mw: Array  # what each consumer takes
    needed_kg_s: Array  # what each would draw with its bypass shut
    bypassing: Mask  # where its bypass sets its flow
    miss_k: float = 0.0  # the most by which a substation misses its law
    mean_miss_k: float = 0.0  # weighted by flow
    iterations: int = 0

    @property
    def is_about_right(self) -> bool:
        return self.mean_miss_k < 10 * _ROUGH_K

    @property
    def flows(self) -> Flows:
        return self.water.flows

    @cached_property
    def consumer_supply_c(self) -> Array:
        return np.asarray(self.water.supply_c[self.water.net.consumer_node])

    @cached_property
    def cooling_k(self) -> Array:
        """(T1) heat = c·m·(supply - return)."""
        return np.asarray(self.heat_mw / (self.water.net.mw_per_kg_s_k * self.flows.consumer))

    @cached_property
    def return_c(self) -> Array:
        return self.water.returned(self.cooling_k)

    @cached_property
    def plant_heat_mw(self) -> Array:
        """(T3) heat = c·m·(supply - return)."""
        net = self.water.net
        return np.asarray(
            net.mw_per_kg_s_k * self.flows.plant * (self.set_points.supply_c - self.return_c[net.plant_node])
        )

    @cached_property
    def final_heat_kg_k(self) -> float:
        """In the pipes at the end, counted from 0 °C."""
        _, net = self.return_c, self.water.net
        cells = (self.water.content(side, net.steps - 1) for side in (0, 1))
        return float(sum(net.water_kg[pipe] @ (share * value) for pipe, share, value in cells))


class Simulator:
    def __init__(self, net: Network, may_fall_short: bool = False) -> None:
        """If a fully open substation may fall short, it takes less heat. Else it cools the water too far."""
        self.net, self.hydraulics, self.may_fall_short = net, Hydraulics(net), may_fall_short
        self.bypass_max = np.broadcast_to(net.bypass_max, net.demand_mw.shape)
        self._steady = np.zeros(len(net.consumers), bool)
        self.work = 0.0  # how often it has worked out every node's supply
        self.cells = 1 if len(net.nodes) * net.steps > 4000 else 3
        self.settled_k = _SETTLED_MANY_K if net.demand_mw.size > _MANY_CONSUMER_STEPS else SETTLED_K

    def needed_flow(self, heat_mw: Array, supply_c: Array | float) -> Array:
        """(T2) Within its limits, a substation draws what its heat needs at its lowest return."""
        net = self.net
        needed = heat_mw / (net.mw_per_kg_s_k * np.maximum(supply_c - net.return_min_c, 1e-3))
        return np.asarray(np.maximum(np.clip(needed, net.flow_min, net.flow_max), 3 * TRICKLE_KG_S))

    def run(
        self,
        set_points: SetPoints,
        near: State | None = None,
        guess: Array | None = None,
        rough: bool = False,
        pulse: Callable[[], object] = lambda: None,
    ) -> State:
        """The best state that is reached. It holds if its `miss_k` is small. A rough one is right on average."""
        net, flow = self.net, set_points.consumer_flow
        if flow is not None:
            return self._state(set_points, flow, near)
        least = self.needed_flow(
            set_points.heat_mw, float(set_points.supply_c.max()) if net.cyclic else 200.0
        )
        if near is None:
            flow, opened = self._first_guess(set_points)
        else:
            flow = near.flows.consumer if guess is None else guess
            opened = flow * near.bypassing
        bypasses, best = Bypasses(net, self._steady, self.bypass_max, opened), None
        damping, last = np.ones(flow.shape), np.zeros(flow.shape)
        for iteration in range(1, _MOST_ITERATIONS + 1):
            pulse()
            near = self._state(set_points, np.clip(flow, least, np.maximum(net.widest, least)), near)
            flow, needed, supply = near.flows.consumer, near.needed_kg_s, near.consumer_supply_c
            surplus_k = np.log(flow / needed) * np.maximum(supply - net.return_min_c, 1.0)
            is_open = (bypasses.flow > needed) & (flow > needed)
            too_cold, too_open = bypasses.adjust(near.flows, needed, supply)
            miss = np.maximum(20 * too_cold, np.maximum(surplus_k * too_open, -surplus_k))
            near = replace(
                near,
                bypassing=is_open,
                miss_k=float(miss.max()),
                mean_miss_k=float(np.sum(np.minimum(miss, 10) * flow) / flow.sum()),
                iterations=iteration,
            )
            if rough and (near.mean_miss_k < _ROUGH_K or iteration == _MOST_ROUGH_ITERATIONS):
                return near
            best = near if best is None or near.miss_k < best.miss_k else best
            if best.miss_k <= self.settled_k or iteration > best.iterations + 10:
                break
            held = bypasses.flow > needed
            change = self._correction(near, held, np.maximum(bypasses.flow, needed) / flow - 1)
            damping = np.where(change * last < -0.5 * last**2, damping / 2, np.minimum(damping * 1.5, 1))
            flow = np.maximum(bypasses.flow, flow * (1 + damping * np.clip(change, -0.5, 1.0)) * ~held)
            last = change
        assert best is not None
        return best

    def _first_guess(self, set_points: SetPoints) -> tuple[Array, Array]:
        """The flows of a steady state in each step, and those of its open bypasses."""
        net, ground = self.net, self.net.ground_c
        source = net.serves.T @ (set_points.share * set_points.supply_c)
        allowed = np.log(
            np.maximum((source - ground) / np.maximum(net.supply_min_c + AIM_K - ground, 1), 1.001)
        )
        flow = self.needed_flow(set_points.heat_mw, source)
        self._steady = steady_ones(net, self.hydraulics.flows(flow, set_points.share))
        for _ in range(15):
            decay = Paths(net, self.hydraulics.flows(flow, set_points.share)).decay
            needed = self.needed_flow(
                set_points.heat_mw, ground + (source - ground) * np.exp(-np.minimum(decay, allowed))
            )
            warm = np.minimum(flow * np.clip(decay / allowed, 0.5, 2), self.bypass_max) * (net.demand_mw > 0)
            flow = np.maximum(needed, warm)
        warm *= warm > needed
        warm = np.where(
            self._steady[:, None], np.minimum(warm.max(axis=1, keepdims=True), self.bypass_max), warm
        )
        return np.maximum(needed, warm), warm

    def _state(self, set_points: SetPoints, flow: Array, near: State | None) -> State:
        net, heat = self.net, set_points.heat_mw
        flows = self.hydraulics.flows(flow, set_points.share, near.flows if near else None)
        water = Transport(net, flows, set_points.supply_c, near.water if near else None)
        self.work += water.passes
        supply, is_regulated = water.supply_c[net.consumer_node], set_points.consumer_flow is None
        needed = self.needed_flow(heat, supply) if is_regulated else flows.consumer
        if self.may_fall_short:
            most = net.flow_max if is_regulated else flow
            heat = np.minimum(heat, net.mw_per_kg_s_k * most * np.maximum(supply - net.return_min_c, 0))
        return State(set_points, water, heat, needed, np.zeros(heat.shape, bool))

    def follows_heat(self, state: State) -> Mask:
        """Where neither a limit nor a fixed flow keeps a substation from drawing what its heat needs."""
        net, needed = self.net, state.needed_kg_s
        inside = (needed > np.maximum(net.flow_min, 3 * TRICKLE_KG_S)) & (needed < net.flow_max)
        return np.asarray(inside & (state.set_points.consumer_flow is None))

    def steady_share(self, state: State) -> float:
        """Of the flow: what passes the bypasses that keep one setting."""
        surplus = (state.flows.consumer - state.needed_kg_s) * state.bypassing * self._steady[:, None]
        return float(surplus.sum() / state.flows.consumer.sum())

    def bypass_slope(self, paths: Paths) -> Array:
        """About how many kelvin an e-fold of each consumer's flow adds to its supply."""
        decay = np.where(self._steady[:, None], paths.decay, paths.own_decay)
        return np.asarray(np.clip(decay * (self.net.supply_min_c - self.net.ground_c), 0, 25))

    def control_law(self, state: State) -> tuple[Array, Array]:
        """(T2) linearised: by_flow·δm + by_supply·δT = 0. An open bypass holds its supply, and the more loosely the older that is."""
        net, flow, paths = self.net, state.flows.consumer, Paths(self.net, state.flows)
        holds = state.bypassing & (flow < 0.99 * self.bypass_max)
        give = np.maximum(self.bypass_slope(paths), 0.5) * np.clip(0.4 * paths.age, 0.1, 1.0)
        follows = self.follows_heat(state) & ~state.bypassing
        return np.where(holds, give, 1) / flow, holds + follows / np.maximum(
            state.consumer_supply_c - net.return_min_c, 1.0
        )

    def _correction(self, state: State, held: Mask, wanted: Array) -> Array:
        """Each flow's relative change, given the one that it would make if no temperature moved."""
        net, flow = self.net, state.flows.consumer
        by_supply = (self.follows_heat(state) & ~held) / np.maximum(
            state.consumer_supply_c - net.return_min_c, 1.0
        )
        linear = Linearised(state.water, 1 / flow, by_supply, self.cells)
        right = np.zeros((net.steps, linear.unknowns.size))
        right[:, linear.unknowns.consumer] = wanted.T
        return np.asarray(linear.solve(right)[:, linear.unknowns.consumer].T / flow)
