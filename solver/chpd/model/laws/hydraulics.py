"""Flows and pressures in the heating network under the paper's pipe models. Flows are sizes, along each pipe's direction."""

from typing import Any

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.builder import Builder, Expression, times
from chpd.model.laws.outputs import Outputs
from chpd.model.laws.pumps import pump_laws
from chpd.model.network import Directions
from chpd.model.sheet import Sheet
from chpd.physics.water import bar_per_metre, consumer_resistance

_PRESSURE_WEIGHT = 1e-3
USUAL_SPREAD_K = 40.0  # between supply and return; it only scales the search


class Hydraulics:
    def __init__(self, model: Builder, directions: Directions) -> None:
        self.model, self.directions, self.layout = model, directions, directions.layout
        net = self.layout
        self.consumer_flow = self._flow(net.consumers, directions.consumer_flow, steered=True)
        self.plant_flow = self._flow(net.plants, directions.plant_flow, steered=True)
        self.pipe_flow = (
            self._flow(net.pipes, directions.pipe_flow, steered=False) if len(net.pipes) else None
        )
        self.supply_bar = model.variable(net.nodes, "p_min_bar", "p_max_bar")
        # Nothing prices the level of pressure, so a small proximal weight keeps it from wandering.
        weight = _PRESSURE_WEIGHT * model.hours / len(net.nodes)
        self.return_bar = model.variable(net.nodes, "p_min_bar", "p_max_bar", proximal_weight=weight)
        self.difference = model.define(self.supply_bar - self.return_bar)
        nodes = sparse.eye_array(len(net.nodes), format="csr")
        self.leaves, self.enters = nodes[directions.upstream], nodes[directions.downstream]

    def laws(self) -> list[Outputs]:
        net, model = self.layout, self.model
        self._continuity()
        outputs = [
            Outputs(net.nodes, {"supply_bar": self.supply_bar, "return_bar": self.return_bar}),
            Outputs(net.consumers, {"flow_kg_s": self.consumer_flow}),
            Outputs(net.plants, {"flow_kg_s": self.plant_flow}),
        ]
        lift = work = None
        if len(net.pumps):
            lift, work, pumps = self._pumps()
            outputs.append(pumps)
        spare_work = self._plants(lift, work) - self._consumers()
        if self.pipe_flow is not None:
            spare_work = spare_work - self._pipes(lift, work)
            outputs.append(
                Outputs(net.pipes, {"flow_kg_s": times(self.directions.sign[:, None], self.pipe_flow)})
            )
        # The pumps' work covers all friction: implied by the laws, but lost by their envelopes.
        model.at_most(0, net.in_part @ spare_work, role="cut")
        return outputs

    def _continuity(self) -> None:
        """(H1) What reaches a node leaves it."""
        net = self.layout
        surplus = net.at_plant.T @ self.plant_flow - net.at_consumer.T @ self.consumer_flow
        if self.pipe_flow is not None:
            surplus = surplus + (self.enters - self.leaves).T @ self.pipe_flow
        self.model.zero(surplus)

    def _flow(self, sheet: Sheet[Any], usual: Array, steered: bool) -> Expression:
        typical = np.maximum(usual, 0.05 * usual.max(axis=1, keepdims=True) + 1e-4)
        heat_per_flow = self.layout.mw_per_kg_s_k * USUAL_SPREAD_K * self.model.hours
        traits = {"proximal_weight": heat_per_flow / typical} if steered else {}
        if sheet is self.layout.consumers:
            traits["trusted"] = typical
        return self.model.variable(sheet, "flow_min_kg_s", "flow_max_kg_s", start=usual, **traits)

    def _pumps(self) -> tuple[Expression, Expression, Outputs]:
        model, net, pumps = self.model, self.layout, self.layout.pumps
        at_plant, on_pipe = net.plants.pick(pumps.names("plant")), net.pipes.pick(pumps.names("pipe"))
        flow = model.define(
            at_plant @ self.plant_flow + (0 if self.pipe_flow is None else on_pipe @ self.pipe_flow)
        )
        most_flow = at_plant @ net.plants["flow_max_kg_s"] + on_pipe @ net.pipes["flow_max_kg_s"]
        return pump_laws(model, pumps, flow, most_flow)

    def _plants(self, lift: Expression, work: Expression) -> Expression:
        """(H5) With a pump, supply - return ≤ lift. Returns the work put in, by node."""
        net, model = self.layout, self.model
        across = self.difference[net.nodes.rows(net.plants.names("node"))]
        given = model.product(self.plant_flow, across)
        if lift is not None:
            pumped = net.plants.pick(net.pumps.names("plant")).T
            has_pump = pumped.sum(axis=1)[:, None] > 0
            model.at_most(across, pumped @ lift, where=has_pump)
            model.at_most(given, pumped @ work, where=has_pump, role="cut")
        return net.at_plant.T @ given

    def _consumers(self) -> Expression:
        """(H4) supply - return ≥ max(dp_min, resistance·m²). Returns the work used, by node."""
        net, model, users, flow = self.layout, self.model, self.layout.consumers, self.consumer_flow
        across = self.difference[net.nodes.rows(users.names("node"))]
        resistance = users.spread(consumer_resistance(user, model.case.water) for user in users.items)
        model.at_most(users["dp_min_bar"], across, users, "dp_min_bar")
        matters = resistance * users["flow_max_kg_s"] ** 2 > users["dp_min_bar"]
        model.at_most(
            times(resistance, model.product(flow, flow)), across, users, "loss_coefficient", where=matters
        )
        return net.at_consumer.T @ model.product(flow, across)

    def _pipes(self, lift: Expression, work: Expression) -> Expression:
        """(H2, H3) Darcy-Weisbach on both sides: the drop is mu·m². Returns the work used, by node."""
        net, model, flow = self.layout, self.model, self.pipe_flow
        fall, square = self.leaves - self.enters, model.product(flow, flow)
        drop, downhill = (
            times(net.resistance, square),
            bar_per_metre(model.case.water) * (fall @ net.nodes["elevation_m"]),
        )
        cube = model.variable(net.pipes, within=(0, net.pipes["flow_max_kg_s"] ** 3))
        model.cone(cube, flow, square)
        used = times(2 * net.resistance, cube)
        throttle = fall @ self.supply_bar + downhill - drop
        if lift is not None:
            boosted = net.pipes.pick(net.pumps.names("pipe")).T
            throttle, used = throttle + boosted @ lift, used - boosted @ work
        has_valve = net.pipes.pick(valve.pipe for valve in model.case.valves).sum(axis=0)[:, None] > 0
        model.zero(throttle, where=~has_valve)
        model.at_most(0, throttle, where=has_valve)
        model.zero(fall @ self.return_bar + downhill + drop)
        return self.leaves.T @ used
