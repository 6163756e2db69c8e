"""A case, prepared for the search: its simulator, its program, and what ties the two together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chpd.case.case import Array
from chpd.methods.scales import typical_price
from chpd.methods.search.limits import Limit, Limits
from chpd.methods.tuning import HeatingCurve, Search
from chpd.model.program import Program
from chpd.model.set_points import SOFT, Operation, set_point_model
from chpd.model.terms import Index
from chpd.physics.plug.bypasses import Paths
from chpd.physics.plug.network import Network, column
from chpd.physics.plug.simulator import SetPoints, Simulator, State


@dataclass(frozen=True)
class Point:
    """The program's variables, with the simulated state of their set-points."""

    x: Array
    state: State
    limits: list[Limit]

    @cached_property
    def violation(self) -> Array:
        """By group of limits and step: the most by which one is broken; negative if there is room."""
        return self._worst([limit.excess for limit in self.limits])

    @cached_property
    def lasting_violation(self) -> Array:
        """The same, less what bypasses that are still opening will mend."""
        return self._worst([limit.excess - limit.relief for limit in self.limits])

    def _worst(self, excesses: list[Array]) -> Array:
        worst = np.full((len(SOFT), self.state.heat_mw.shape[1]), -np.inf)
        for limit, excess in zip(self.limits, excesses, strict=True):
            worst[limit.group] = np.maximum(
                worst[limit.group], (excess / limit.unit).max(axis=0, initial=-np.inf)
            )
        return worst


class Problem:
    def __init__(
        self, net: Network, operation: Operation, demand_margin: float, pulse: Callable[[], object]
    ) -> None:
        """`pulse` is called often, and may end the search by raising an exception."""
        self.net, self.operation, self._pulse = net, operation, pulse
        self.simulator = Simulator(net, may_fall_short=bool(net.case.unserved_heat_price_per_mwh))
        self.model = set_point_model(net, operation)
        self.places, self.limits = self.model.places, Limits(self.simulator, self.model, demand_margin)
        program = self.model.model.program
        is_shedding = np.isin(np.arange(program.size), self.places.get("served", ()))
        self.price = typical_price(replace(program, cost=program.cost * ~is_shedding))
        hours = net.case.horizon.step_hours
        self.step_cost = self.price * hours * max(float(net.demand_mw.sum(axis=0).mean()), 1e-4)
        kinds = {"supply": self.places["supply"], "share": self.places["share"][net.followers]}
        kinds |= {name: self.places[name] for name in ("served", "total") if name in self.places}
        self.kinds = [name for name, rows in kinds.items() for _ in rows]
        self.controls: Index = np.vstack(list(kinds.values()))  # set-point by step
        self.penalty_scale = 1.0
        self._limit_bypasses()

    @property
    def is_large(self) -> bool:
        return len(self.net.nodes) > Search.LARGE_FROM

    @property
    def is_spent(self) -> bool:
        """Whether the search has had its share of simulations."""
        return self.simulator.work > (Search.WORK_LARGE if self.is_large else Search.WORK)

    def count_linearisation(self) -> None:
        """With many plants in one large network, it takes as long as several simulations."""
        marches = self.marched_together.shape[1]
        self.simulator.work += self.is_large * Search.MARCH_WORK * max(marches - Search.FREE_MARCHES, 0)

    @cached_property
    def marched_together(self) -> Index:
        """Separate network by column: a set-point that acts on it, or -1. Some act on all networks."""
        net = self.net
        part = net.part[net.plant_node[np.r_[np.arange(len(net.plants)), net.followers].astype(np.intp)]]
        most, common = np.bincount(part).max(), np.arange(len(part), len(self.kinds))
        table = np.full((net.part.max() + 1, most + len(common)), -1)
        for number, row in enumerate(table):
            own = np.flatnonzero(part == number)
            row[: len(own)], row[most:] = own, common
        return table

    def by_kind(self, values: dict[str, float], relative: int = 1) -> Array:
        """One value a set-point, as a column. Those of the total flow are relative to its size."""
        size = {"total": float(self._usual_flow.sum(axis=0).max()) ** relative}
        return np.array([[values[kind] * size.get(kind, 1.0)] for kind in self.kinds])

    @property
    def penalties(self) -> Array:
        """Of each group of limits, as a column."""
        penalties = np.array([[Search.PENALTY[name]] for name in SOFT]) * self.step_cost * self.penalty_scale
        guided = Search.GUIDED_PENALTY if self.operation.curve_c is not None else 1
        return np.asarray(penalties * guided * max(1, self._shedding_price / self.price / 10))

    @property
    def heat_penalty(self) -> float:
        """For a MW in a step."""
        guided = Search.GUIDED_PENALTY**2 if self.operation.curve_c is not None else 1
        usual = max(Search.HEAT_PENALTY * self.price * guided, 3 * self._shedding_price)
        return usual * self.net.case.horizon.step_hours * self.penalty_scale

    @property
    def _shedding_price(self) -> float:
        """What the search charges for unserved heat. An operator would leave the heating curve before anyone goes cold."""
        price = self.net.case.unserved_heat_price_per_mwh or 0
        return price * (HeatingCurve.SERVICE_FIRST if self.operation.curve_c is not None else 1)

    def program(self) -> Program:
        """With the costs that only steer the search. No schedule's cost holds them."""
        program, places = self.model.model.program, self.places
        cost, offset = program.cost.copy(), program.cost_offset
        cost[places["slack"]] = self.penalties
        cost[places["lacking"]] = cost[places["surplus"]] = self.heat_penalty
        # Nothing else settles the levels of pressure.
        cost[places["supply level"]] = cost[places["return level"]] = 1e-6 * self.step_cost
        if "off curve" in places:
            cost[places["off curve"]] = Search.GUIDANCE * self.step_cost
            if "served" in places:
                offset -= (HeatingCurve.SERVICE_FIRST - 1) * cost[places["served"]].sum()
                cost[places["served"]] *= HeatingCurve.SERVICE_FIRST
        return replace(program, cost=cost, cost_offset=offset)

    def start(self, leader: int | None = None) -> Array:
        """A warm, even supply, with the plants sharing the flow by the heat that they can give, or one in the lead."""
        net, places, program = self.net, self.places, self.model.model.program
        x, supply = program.start.copy(), self._usual_supply
        if self.operation.curve_c is not None:
            supply = self.operation.curve_c
        before, room = column(net.plants, "initial_supply_c"), column(net.plants, "supply_ramp_k_per_h")
        reach = room * net.case.horizon.step_hours * np.arange(1, net.steps + 1)
        x[places["supply"]] = np.fmin(np.fmax(supply, before - reach), before + reach)
        weight = self.model.capacity_mw * np.where(np.arange(len(net.plants)) == leader, 1e4, 1)[:, None]
        most = column(net.plants, "flow_max_kg_s")
        if self.operation.is_balanced:
            weight = np.broadcast_to(weight.min(axis=1, keepdims=True), weight.shape)
            x[places["total"]] = self._regulated_flow.sum()
        elif self.operation.constant_flow:
            weight = np.broadcast_to(most, weight.shape)
            x[places["total"]] = self.operation.total_kg_s or np.clip(
                self._usual_flow.sum(axis=0).max(), *self.total_range
            )
        share = weight / (net.together @ weight)
        if not self.operation.constant_flow:
            total = net.serves @ self._usual_flow
            for _ in range(5):
                share = np.clip(share, 1.1 * column(net.plants, "flow_min_kg_s") / total, 0.95 * most / total)
                share = share / (net.together @ share)
        x[places["share"]] = share
        return np.asarray(np.clip(x, *program.limits))

    @cached_property
    def flow_share(self) -> Array:
        """Of each consumer, under constant flow."""
        peak = (
            self._regulated_flow
            if self.operation.is_balanced
            else self.net.demand_mw.max(axis=1, keepdims=True)
        )
        return np.asarray(peak / peak.sum())

    @cached_property
    def _regulated_flow(self) -> Array:
        """The most that each consumer would draw by its own control, at the usual supply."""
        net, weight = self.net, self.model.capacity_mw
        set_points = SetPoints(self._usual_supply, weight / (net.together @ weight), net.demand_mw)
        state = Simulator(net).run(set_points, rough=True, pulse=self._pulse)
        return np.asarray(state.flows.consumer.max(axis=1, keepdims=True))

    @cached_property
    def total_range(self) -> tuple[float, float]:
        """Of a constant flow, by the consumers' limits."""
        low, high = (self.net.flow_min / self.flow_share).max(), (self.net.flow_max / self.flow_share).min()
        return float(low), float(max(high, low))

    def set_points(self, x: Array) -> SetPoints:
        places, net = self.places, self.net
        share = x[places["share"]] * (x[places["share"]] > 1e-5)
        heat = net.demand_mw * (np.minimum(x[places["served"]] + 1e-6, 1) if "served" in places else 1)
        flow = self.flow_share * x[places["total"]].mean() + 0 * heat if "total" in places else None
        return SetPoints(x[places["supply"]], share / (net.together @ share), heat, flow)

    def simulated(
        self, x: Array, near: Point | None = None, guess: Array | None = None, rough: bool = False
    ) -> Point:
        state = self.simulator.run(
            self.set_points(x), near.state if near else None, guess, rough, self._pulse
        )
        return self.at(x, state)

    def at(self, x: Array, state: State) -> Point:
        """The point with this state's flows and returns in it."""
        x, places, flows = x.copy(), self.places, state.flows
        x[places["share"]], x[places["flow"]] = state.set_points.share, flows.plant
        x[places["return"]] = state.return_c[self.net.plant_node] + x[places["warmer"]] - x[places["colder"]]
        if "pumped" in places:
            x[places["pumped"]] = self.limits.at_plant @ flows.plant + self.limits.on_pipe @ np.abs(
                flows.pipe
            )
        x = self.model.model.program.completed(x)
        return Point(x, state, self.limits.at(state, x))

    def with_simulated_returns(self, point: Point) -> Point:
        """Without what the dispatch has added to the plants' returns, since no step that moves set-points may."""
        x = point.x.copy()
        x[self.places["warmer"]] = x[self.places["colder"]] = 0
        return self.at(x, point.state)

    def widen_bypasses(self, point: Point) -> bool:
        """Where consumers are only just too cold, their own bypasses mend that more surely than a step does."""
        net, state, before = self.net, point.state, self.simulator.bypass_max
        chill = (net.supply_min_c - state.consumer_supply_c) * (net.demand_mw > 0)
        if chill.max() > Search.MENDED_BY_BYPASS_K or state.set_points.consumer_flow is not None:
            return False
        wanted = Search.BYPASS_WIDENING * (state.flows.consumer * (chill > 0)).max(axis=1, keepdims=True)
        self.simulator.bypass_max = np.maximum(before, np.minimum(wanted, net.bypass_max))
        return bool((self.simulator.bypass_max > before).any())

    def open_all_bypasses(self) -> None:
        self.simulator.bypass_max = np.broadcast_to(self.net.bypass_max, self.net.demand_mw.shape)

    def _limit_bypasses(self) -> None:
        """A bypass on a main gains next to nothing for much water. Its consumer is kept warm by the plants instead."""
        net, weight = self.net, self.model.capacity_mw
        paths = Paths(
            net, self.simulator.hydraulics.flows(self._usual_flow, weight / (net.together @ weight))
        )
        worth = np.maximum(paths.own_decay / Search.USEFUL_ALONE_K, paths.decay / Search.USEFUL_TOGETHER_K)
        worth = worth * (net.supply_min_c - net.ground_c)
        widest = (self._usual_flow * worth * (worth > 1)).max(axis=1, keepdims=True)
        self.simulator.bypass_max = np.broadcast_to(
            np.minimum(2 * widest, net.bypass_max), net.demand_mw.shape
        )

    @cached_property
    def _usual_supply(self) -> Array:
        net = self.net
        low, high = column(net.plants, "supply_min_c"), column(net.plants, "supply_max_c")
        high = np.maximum(np.minimum(high, column(net.nodes, "supply_max_c")[net.plant_node]), low)
        needs = np.maximum(
            net.supply_min_c, net.return_min_c + net.demand_mw / (net.mw_per_kg_s_k * net.flow_max)
        )
        needed = (net.serves * needs.max(axis=1)).max(axis=1, keepdims=True)
        hottest = (net.together * high.T).max(axis=1, keepdims=True)
        return np.asarray(
            np.clip(needed + Search.START_WARMTH * (hottest - needed), low, high) + np.zeros(net.steps)
        )

    @cached_property
    def _usual_flow(self) -> Array:
        serves = self.net.serves
        return self.simulator.needed_flow(
            self.net.demand_mw, (serves / serves.sum(axis=0)).T @ self._usual_supply - 2
        )
