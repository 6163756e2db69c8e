"""The network's limits at a simulated state: by how much each is exceeded, and what that depends on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from chpd.case.case import Array
from chpd.model.program import Tag
from chpd.model.set_points import SOFT, SetPointModel
from chpd.model.sheet import Sheet
from chpd.model.terms import Index, Mask
from chpd.physics.plug.bypasses import Paths
from chpd.physics.plug.network import column
from chpd.physics.plug.simulator import Simulator, State
from chpd.physics.water import bar_per_metre

_STILL_KG_S = 8e-4  # a little below what the verifier takes as no flow
_BYPASS_TRUSTED, _BYPASS_MOST_K = 0.6, 4.0
Factor = Array | float


@dataclass(frozen=True)
class Limit:
    """One field of many elements, element by step: excess ≤ 0. It is -inf where the limit does not apply."""

    kind: str
    field: str
    items: Sequence[Any]
    soft: str  # its group
    excess: Array
    # Its derivatives: by a simulated quantity of some nodes, pipes, plants or consumers, and by the program's variables.
    by_state: list[tuple[str, Index, Factor]]
    by_variable: Sequence[tuple[Index, Factor]] = ()
    unit: Factor = 1.0  # what the group's slack counts it in
    relief: Factor = 0.0  # how much of a new excess the network would take up by itself
    per_unit: Factor = 1.0  # what one unit of the field takes off the excess
    zone: Index | None = None  # elements of different zones do not stand in for each other

    @property
    def group(self) -> int:
        return SOFT.index(self.soft)

    def tag(self, row: int) -> Tag:
        return Tag(self.kind, self.items[row].id if self.kind else "", self.field)


class Limits:
    """With a demand margin, flows and friction are held against their limits as they would be with that much more demand."""

    def __init__(self, simulator: Simulator, model: SetPointModel, demand_margin: float) -> None:
        self._simulator, self._net, self._model, self._more = (
            simulator,
            simulator.net,
            model,
            1 + demand_margin,
        )
        net, pumps = self._net, model.pumps
        self.at_plant = Sheet(net.case, net.plants).pick(pumps.names("plant"))
        self.on_pipe = Sheet(net.case, net.pipes).pick(pumps.names("pipe"))
        self._columns: dict[tuple[str, str], Array] = {}
        self._nodes_of_consumers = [net.nodes[row] for row in net.consumer_node]

    def at(self, state: State, x: Array) -> list[Limit]:
        limits = [
            *self._consumers(state),
            *self._temperatures(state),
            *self._flows(state),
            *self._pressures(state, x),
        ]
        if self._more > 1:
            limits.append(self._spare_heat(state))
        if not self._net.cyclic and self._net.water_kg.any():
            limits.append(self._final_heat(state))
        return limits

    def _field(self, kind: str, name: str) -> Array:
        if (kind, name) not in self._columns:
            self._columns[kind, name] = column(getattr(self._net, kind), name)
        return self._columns[kind, name]

    def _consumers(self, state: State) -> Iterator[Limit]:
        """(T1, T2) Warm enough, able to take their heat, and with a return that is not too warm."""
        net, flow, supply = self._net, state.flows.consumer, state.consumer_supply_c
        users, every, node = net.consumers, np.arange(len(net.consumers)), net.consumer_node
        is_fixed, draws = state.set_points.consumer_flow is not None, net.demand_mw > 0
        slope = self._simulator.bypass_slope(Paths(net, state.flows)) * _BYPASS_TRUSTED * (not is_fixed)
        relief = np.clip(slope * (1 - flow / np.maximum(self._simulator.bypass_max, flow)), 0, _BYPASS_MOST_K)
        by_flow = np.where(state.bypassing & (relief > 0) & (relief < _BYPASS_MOST_K), slope / flow, 0)
        chill, colder = _only(draws, net.supply_min_c - supply), ("supply", node, -1.0)
        yield Limit(
            "nodes",
            "supply_min_c",
            self._nodes_of_consumers,
            "supply",
            chill,
            [colder, ("consumer", every, by_flow)],
            relief=relief,
        )

        most = flow if is_fixed else np.maximum(net.flow_max, 1e-12)
        cooling = self._more * state.set_points.heat_mw / (net.mw_per_kg_s_k * most)
        by_state: list[tuple[str, Index, Factor]] = [
            colder,
            ("consumer", every, -cooling / flow * is_fixed),
            ("served", every, self._more * net.demand_mw / (net.mw_per_kg_s_k * most)),
        ]
        name = "return_min_c" if is_fixed else "flow_max_kg_s"
        yield Limit(
            "consumers",
            name,
            users,
            "shortfall",
            _only(draws, net.return_min_c + cooling - supply),
            by_state,
            per_unit=1.0 if is_fixed else cooling / most,
        )

        # Where the heat sets the flow the return is at its lowest; it only rises once the flow is at its least.
        least = np.where(
            self._simulator.follows_heat(state) & ~state.bypassing, np.maximum(net.flow_min, 1e-9), flow
        )
        cooling = state.heat_mw / (net.mw_per_kg_s_k * least)
        excess = _only(draws, supply - cooling - self._field("consumers", "return_max_c"))
        by_state = [("supply", node, 1.0), ("consumer", every, cooling / flow * (least == flow))]
        yield Limit("consumers", "return_max_c", users, "temperature", excess, by_state)
        if is_fixed:
            yield from self._flow_range("consumers", "consumer", flow)

    def _temperatures(self, state: State) -> Iterator[Limit]:
        """(T6) Nowhere too hot, and no return too cold for a plant."""
        net, every = self._net, np.arange(len(self._net.nodes))
        for number, (side, values) in enumerate(
            (("supply", state.water.supply_c), ("return", state.return_c))
        ):
            highest = self._field("nodes", f"{side}_max_c")
            matters = state.water.inflow[number] > _STILL_KG_S
            if side == "supply" and net.cyclic:
                matters &= highest < self._field("plants", "supply_max_c").max()
            yield Limit(
                "nodes",
                f"{side}_max_c",
                net.nodes,
                "temperature",
                _only(matters, values - highest),
                [(side, every, 1.0)],
            )
        at = net.plant_node
        excess = _only(
            state.flows.plant > _STILL_KG_S, (self._field("nodes", "return_min_c") - state.return_c)[at]
        )
        yield Limit(
            "nodes",
            "return_min_c",
            [net.nodes[row] for row in at],
            "temperature",
            excess,
            [("return", at, -1.0)],
        )

    def _flows(self, state: State) -> Iterator[Limit]:
        yield from self._flow_range("pipes", "pipe", state.flows.pipe)
        yield from self._flow_range("plants", "plant", state.flows.plant)

    def _flow_range(self, kind: str, quantity: str, flow: Array) -> Iterator[Limit]:
        items, way = getattr(self._net, kind), np.sign(flow)
        least, most, every = (
            self._field(kind, "flow_min_kg_s"),
            self._field(kind, "flow_max_kg_s"),
            np.arange(len(flow)),
        )
        most = self._net.widest if kind == "consumers" else most
        excess = self._more * np.abs(flow) - most
        yield Limit(
            kind,
            "flow_max_kg_s",
            items,
            "flow",
            excess,
            [(quantity, every, self._more * way)],
            unit=most + 1e-3,
        )
        excess, size = (
            _only(least > 0, least - np.abs(flow)),
            np.maximum(least, 0.2 * np.abs(flow).mean(axis=1, keepdims=True)),
        )
        yield Limit(kind, "flow_min_kg_s", items, "flow", excess, [(quantity, every, -way)], unit=size + 1e-3)

    def _pressures(self, state: State, x: Array) -> Iterator[Limit]:
        """(H4, H5) A pressure is its zone's level, less or plus the friction from the first plant, less its height."""
        net, places, zone, more = self._net, self._model.places, self._model.zone, self._more**2
        drop, every = state.flows.drop_bar, np.arange(len(net.nodes))
        supply, back = places["supply level"][zone], places["return level"][net.part]
        height = bar_per_metre(net.case.water) * self._field("nodes", "elevation_m")
        for level, friction in ((supply, -1.0), (back, 1.0)):
            for name, sign in (("p_min_bar", -1.0), ("p_max_bar", 1.0)):
                excess = sign * (x[level] + friction * drop - height - self._field("nodes", name))
                yield Limit(
                    "nodes",
                    name,
                    net.nodes,
                    "pressure",
                    excess,
                    [("drop", every, sign * friction)],
                    [(level, sign)],
                    zone=zone,
                )

        at, flow = net.consumer_node, state.flows.consumer
        least, valve = (
            self._field("consumers", "dp_min_bar"),
            net.resistance * np.minimum(flow, net.flow_max) ** 2,
        )
        excess = (2 * drop - x[supply] + x[back])[at] + np.maximum(least, valve)
        by_state: list[tuple[str, Index, Factor]] = [
            ("drop", at, 2.0),
            ("consumer", np.arange(len(at)), 2 * valve / flow * (valve > least) * (flow < net.flow_max)),
        ]
        yield Limit(
            "consumers",
            "dp_min_bar",
            net.consumers,
            "pressure",
            excess,
            by_state,
            [(supply[at], -1.0), (back[at], 1.0)],
            zone=zone[at],
        )
        pump, plant = self.at_plant.nonzero()
        if len(pump):
            at, lift = net.plant_node[plant], places["lift"][pump]
            excess = _only(
                state.flows.plant[plant] > _STILL_KG_S, (x[supply] - x[back] - 2 * drop)[at] - x[lift]
            )
            by_variable: list[tuple[Index, Factor]] = [(supply[at], 1.0), (back[at], -1.0), (lift, -1.0)]
            items = [self._model.pumps.items[row] for row in pump]
            yield Limit(
                "pumps",
                "",
                items,
                "pressure",
                excess,
                [("drop", at, -2.0)],
                by_variable,
                zone=np.arange(len(pump)),
            )
        if "lift" in places and more > 1:
            pumps = self._model.pumps
            head, volume = (
                bar_per_metre(net.case.water),
                x[places["pumped"]] * self._more / net.case.water.density_kg_per_m3,
            )
            fall = head * pumps["curve_coefficient"] * volume ** pumps["curve_exponent"]
            excess = more * x[places["lift"]] + fall - head * pumps["head_m"]
            by_variable = [
                (places["lift"], more),
                (places["pumped"], fall * pumps["curve_exponent"] / (x[places["pumped"]] + 1e-9)),
            ]
            yield Limit(
                "pumps",
                "head_m",
                pumps.items,
                "pressure",
                excess,
                [],
                by_variable,
                per_unit=head,
                zone=np.arange(len(pumps)),
            )

    def _spare_heat(self, state: State) -> Limit:
        """In each network, the units could give what more demand would take."""
        net, places, c = self._net, self._model.places, self._net.mw_per_kg_s_k
        members, demand = net.together[net.leaders], net.serves[net.leaders] @ net.demand_mw
        excess = members @ (state.plant_heat_mw - self._model.capacity_mw) + (self._more - 1) * demand
        by_variable: list[tuple[Index, Factor]] = []
        for plant, (member, flow) in enumerate(zip(members.T, state.flows.plant, strict=True)):
            spread = state.set_points.supply_c[plant] - state.return_c[net.plant_node[plant]]
            for name, slope in (("flow", spread), ("supply", flow), ("return", -flow)):
                by_variable.append((places[name][[plant] * len(members)], c * member[:, None] * slope))
        items = [net.plants[row] for row in net.leaders]
        return Limit(
            "plants", "demand_margin", items, "flow", excess, [], by_variable, unit=demand.max() + 1e-6
        )

    def _final_heat(self, state: State) -> Limit:
        """(T7) In kelvin of all the water."""
        net, wanted = self._net, self._net.case.end_pipe_heat_mwh
        initial = (
            net.water_kg
            @ (self._field("pipes", "initial_supply_c") + self._field("pipes", "initial_return_c"))[:, 0]
        )
        least = initial if wanted is None else wanted * 3600 / net.mw_per_kg_s_k
        excess, mass = np.full((1, net.steps), -np.inf), 2 * net.water_kg.sum()
        if least > 0:
            excess[0, -1] = (least - state.final_heat_kg_k) / mass
        return Limit(
            "",
            "end_pipe_heat_mwh",
            [None],
            "final heat",
            excess,
            [("final heat", np.zeros(1, np.intp), -1 / mass)],
            per_unit=3600 / net.mw_per_kg_s_k / mass,
        )


def _only(applies: Mask, excess: Array) -> Array:
    return np.where(applies, excess, -np.inf)
