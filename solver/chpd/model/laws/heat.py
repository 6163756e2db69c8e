"""Temperatures in the heating network under the paper's pipe models: consumers, plants, pipes and mixing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.builder import Builder, Expression, stacked, times
from chpd.model.laws.hydraulics import USUAL_SPREAD_K, Hydraulics
from chpd.model.laws.outputs import Outputs
from chpd.model.terms import Index
from chpd.model.transport import Transport
from chpd.physics.water import water_mass_kg

_START_RETURN_MARGIN_K = 1.0
_TEMPERATURE_WEIGHT = 0.1  # a proximal weight, against that of a flow, for the same change in heat


@dataclass(frozen=True)
class Stream:
    """Water that leaves or reaches nodes on one side, and flow·temperature."""

    node: Index
    flow: Expression
    temperature: Expression
    carried: Expression


class Heat:
    def __init__(self, model: Builder, water: Hydraulics, pipe_model: str) -> None:
        self.model, self.water, self.pipe_model = model, water, pipe_model
        self.layout = net = water.layout
        hot, cold = net.usual_supply_c, float(net.consumers["return_min_c"].mean()) + _START_RETURN_MARGIN_K
        self.usual = {"supply": hot, "return": cold}
        self.node_c = {
            side: model.variable(net.nodes, f"{side}_min_c", f"{side}_max_c", start=start)
            for side, start in self.usual.items()
        }
        traits: dict[str, Any] = {
            "start": hot,
            "proximal_weight": self._proximal_weight(water.directions.plant_flow),
            "trusted": USUAL_SPREAD_K,
        }
        self.supply_c = model.variable(net.plants, "supply_min_c", "supply_max_c", **traits)
        self.plants, self.plant_flow = net.plants, water.plant_flow
        self.plant_return_c = self.node_c["return"][net.nodes.rows(net.plants.names("node"))]
        self.leaving: dict[str, list[Stream]] = {"supply": [], "return": []}
        self.arriving: dict[str, list[Stream]] = {"supply": [], "return": []}
        self.unserved_mw: Expression | None = None  # of the consumers, if it has a price
        self.ground = model.case.values(model.case.ground_temperature_c)

    def laws(self, supplied_mw: Expression) -> list[Outputs]:
        """Balance the heat that each plant is given. Returns the network's own outputs."""
        net = self.layout
        outputs = [self._consumers(), self._plants(supplied_mw)]
        outputs.append(Outputs(net.nodes, {f"{side}_c": value for side, value in self.node_c.items()}))
        if len(net.pipes):
            outputs.append(self._pipes())
        for side in self.node_c:
            self._mixing(side)
        return outputs

    def _proximal_weight(self, flow: Array) -> Array:
        typical = flow.mean(axis=1, keepdims=True) + 1e-4
        return self.layout.mw_per_kg_s_k * typical * self.model.hours * _TEMPERATURE_WEIGHT / USUAL_SPREAD_K

    def _leave(self, side: str, node: Index, flow: Expression) -> Stream:
        temperature = self.node_c[side][node]
        self.leaving[side].append(Stream(node, flow, temperature, self.model.product(flow, temperature)))
        return self.leaving[side][-1]

    def _arrive(self, side: str, node: Index, flow: Expression, temperature: Expression) -> Stream:
        self.arriving[side].append(Stream(node, flow, temperature, self.model.product(flow, temperature)))
        return self.arriving[side][-1]

    def _warming(self, colder: Stream, warmer: Stream) -> tuple[Expression, Expression]:
        """The change of temperature, and flow times it. Both ways of writing that have their own envelope."""
        change = self.model.define(warmer.temperature - colder.temperature)
        gained = self.model.product(warmer.flow, change)
        self.model.zero(gained - warmer.carried + colder.carried, role="cut")
        return change, gained

    def _consumers(self) -> Outputs:
        """(T1) heat = c·m·(supply - return)."""
        model, net, users, flow = self.model, self.layout, self.layout.consumers, self.water.consumer_flow
        node, demand, c = net.nodes.rows(users.names("node")), users["heat_mw"], net.mw_per_kg_s_k
        usual = self.usual["supply"] - demand / (c * np.maximum(self.water.directions.consumer_flow, 1e-9))
        proximal_weight = self._proximal_weight(self.water.directions.consumer_flow)
        return_c = model.variable(
            users, "return_min_c", "return_max_c", start=usual, proximal_weight=proximal_weight
        )
        cooling, taken = self._warming(
            self._arrive("return", node, flow, return_c), self._leave("supply", node, flow)
        )
        penalty = model.case.unserved_heat_price_per_mwh
        served = model.variable(users, 0.0 if penalty else 1.0, 1.0, start=1.0)
        delivered = times(demand, served)
        model.zero(delivered - c * taken, users, "heat_mw")
        model.cone(flow, cooling, served, np.sqrt(demand / c))
        quantities = {"return_c": return_c, "heat_mw": delivered}
        if penalty:
            self.unserved_mw = demand - delivered
            quantities |= {
                "unserved_mw": demand - delivered,
                "cost": penalty * model.hours * (demand - delivered),
            }
        return Outputs(users, quantities)

    def _plants(self, supplied_mw: Expression) -> Outputs:
        """(T3) Σ heat = c·m·(supply - return)."""
        net, plants, flow = self.layout, self.layout.plants, self.water.plant_flow
        node = net.nodes.rows(plants.names("node"))
        _, given = self._warming(
            self._leave("return", node, flow), self._arrive("supply", node, flow, self.supply_c)
        )
        heat = net.mw_per_kg_s_k * given
        self.model.zero(heat - supplied_mw, plants, "heat_mw")
        self.model.ramp(self.supply_c, plants, "supply_ramp_k_per_h", "initial_supply_c")
        return Outputs(plants, {"supply_c": self.supply_c, "heat_mw": heat})

    def _pipes(self) -> Outputs:
        model, pipes, way = self.model, self.layout.pipes, self.water.directions
        mass = pipes.spread(water_mass_kg(pipe, model.case.water) for pipe in pipes.items)
        held = mass / (model.hours * 3600)
        leak = pipes["heat_loss_w_per_m_k"] * pipes["length_m"] / model.case.water.heat_capacity_j_per_kg_k
        quantities, final_heat = {}, []
        for side, start, end in (
            ("supply", way.upstream, way.downstream),
            ("return", way.downstream, way.upstream),
        ):
            inlet = self._leave(side, start, self.water.pipe_flow)
            initial = pipes[f"initial_{side}_c"] if model.case.boundary == "initial" else None
            outlet = self._outlet(side, initial)
            if self.pipe_model == "node":
                self._node_method(inlet, outlet, held, leak, initial)
                self._arrive(side, end, inlet.flow, outlet)
            else:
                self._std(inlet, self._arrive(side, end, inlet.flow, outlet), held, leak, initial, side)
            quantities[f"{side}_out_c"] = outlet
            if initial is not None:
                final_heat.append(
                    (mass[:, 0] @ (inlet.temperature + outlet)[:, -1:] / 2, mass[:, 0] @ initial[:, 0])
                )
        if final_heat:
            self._keep_final_heat(*(sum(part) for part in zip(*final_heat, strict=True)))
        return Outputs(pipes, quantities)

    def _hottest(self, side: str, initial: Array | None) -> float:
        sources = [self.layout.nodes[f"{side}_max_c"], self.ground, *([] if initial is None else [initial])]
        return float(max(source.max() for source in sources))

    def _coldest(self, side: str, initial: Array | None) -> float:
        sources = [self.layout.nodes[f"{side}_min_c"], self.ground, *([] if initial is None else [initial])]
        return float(min(source.min() for source in sources))

    def _outlet(self, side: str, initial: Array | None) -> Expression:
        """STD oscillates at low flows; it may not do so to below the ground's temperature."""
        coldest, hottest = self._coldest(side, initial), self._hottest(side, initial)
        within = (coldest, 2 * hottest - coldest)
        return self.model.variable(
            self.layout.pipes, ("outlet", coldest), within=within, start=self.usual[side]
        )

    def _node_method(
        self, inlet: Stream, outlet: Expression, held: Array, leak: Array, initial: Array | None
    ) -> None:
        """(T9) The outlet is the mean inlet of the steps in which its water entered, cooled for its age."""
        ground = np.broadcast_to(self.ground, held.shape)
        constants = [held, leak / np.maximum(held, 1e-12), ground, np.nan if initial is None else initial]
        self.model.zero(outlet - self.model.term(Transport, [inlet.flow, inlet.temperature], constants))

    def _std(
        self, inlet: Stream, outlet: Stream, held: Array, leak: Array, initial: Array | None, side: str
    ) -> None:
        """(T8) M·(mean - mean before)/Δt + m·(outlet - inlet) + (λ·L/c)·(mean - ground) = 0."""
        model, ground = self.model, np.broadcast_to(self.ground, held.shape)
        within = (self._coldest(side, initial), self._hottest(side, initial))
        mean = model.define((inlet.temperature + outlet.temperature) / 2, within=within)
        before = model.define(model.earlier(mean, initial))
        _, gained = self._warming(inlet, outlet)
        self._pool(before, held)
        ideal = held == 0
        model.zero(
            times(held, model.define(mean - before)) + gained + times(leak, mean - ground), where=~ideal
        )
        model.zero(outlet.temperature - inlet.temperature, where=ideal)
        self._std_as_blends(inlet, outlet, mean, before, held, leak)

    def _std_as_blends(
        self, inlet: Stream, outlet: Stream, mean: Expression, before: Expression, held: Array, leak: Array
    ) -> None:
        """For bound tightening only: the same law, solved for each unknown as a weighted mean."""
        model, real = self.model, np.flatnonzero(held[:, 0])
        nothing, soil = (
            model.fixed(np.zeros(held.shape)),
            model.fixed(np.broadcast_to(self.ground, held.shape)),
        )
        for unknown, inlet_extra, share in (
            (mean, 0 * held, 0.5),
            (outlet.temperature, -(held + leak) / 2, 1.0),
        ):
            ingredients = (
                (inlet.temperature, inlet.flow, inlet_extra),
                (before, nothing, share * held),
                (soil, nothing, share * leak),
            )
            for ingredient, weight, extra in ingredients if len(real) else ():
                model.blend(unknown[real], ingredient[real], weight[real], extra[real])

    def _pool(self, before: Expression, held: Array) -> None:
        """A hint for the search: in a linearised step, a pipe's earlier temperature moves as the mean of its pool does."""
        model, member = self.model, self.water.directions.pools(held[:, 0])
        if member is not None:
            change = model.variable((member.shape[1], model.steps), within=(-20, 20))
            model.proxy(before, member @ change, self.water.pipe_flow, held)

    def _keep_final_heat(self, final_kg_k: Expression, initial_kg_k: float) -> None:
        """(T7) So that the last hours do not drain the network."""
        mwh_per_kg_k = self.layout.mw_per_kg_s_k / 3600
        wanted = self.model.case.end_pipe_heat_mwh
        least = initial_kg_k * mwh_per_kg_k if wanted is None else wanted
        self.model.at_most(least, mwh_per_kg_k * final_kg_k, None, "end_pipe_heat_mwh", whole_horizon=True)

    def _mixing(self, side: str) -> None:
        """(T4) What arrives at a node leaves it. Where one stream arrives alone, that is linear."""
        model, count = self.model, len(self.layout.nodes)
        arriving, leaving = (_joined(streams[side]) for streams in (self.arriving, self.leaving))
        nodes = sparse.eye_array(count, format="csr")
        balance = nodes[arriving.node].T @ arriving.carried - nodes[leaving.node].T @ leaving.carried
        mixes = np.bincount(arriving.node, minlength=count) > 1
        model.zero(balance, where=mixes[:, None])
        model.zero(balance, where=~mixes[:, None], role="cut")
        mixed = self.node_c[side][arriving.node]
        model.zero(mixed - arriving.temperature, where=~mixes[arriving.node, None])
        if len(shared := np.flatnonzero(mixes[arriving.node])):
            model.blend(mixed[shared], arriving.temperature[shared], arriving.flow[shared])


def _joined(streams: list[Stream]) -> Stream:
    parts = (
        stacked([getattr(stream, name) for stream in streams]) for name in ("flow", "temperature", "carried")
    )
    return Stream(np.concatenate([stream.node for stream in streams]), *parts)
