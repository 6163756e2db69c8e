"""The heating network: flows, pressures and temperatures."""

import numpy as np

from chpd.case.case import Array
from chpd.physics import water
from chpd.physics.checks.audit import TOLERANCES, Audit
from chpd.physics.node_method import outlet_weights
from chpd.physics.tables import Rows, Table, before, column

_SIDES = ("supply", "return")
_J_PER_MWH = 3.6e9


class HeatingCheck:
    def __init__(self, audit: Audit, pipe_model: str) -> None:
        self.audit, self.pipe_model, self.water = audit, pipe_model, audit.case.water
        self.nodes, self.pipes, self.consumers, self.plants, self.pumps = (
            audit.tables[kind] for kind in ("nodes", "pipes", "consumers", "plants", "pumps")
        )
        self.at_consumer = self.consumers.hosts("node", self.nodes)
        self.at_plant = self.plants.hosts("node", self.nodes)
        self.ground = audit.case.values(audit.case.ground_temperature_c)
        self.held_kg = column(water.water_mass_kg(pipe, self.water) for pipe in self.pipes.elements)
        self.flow = np.abs(self.pipes["flow_kg_s"])
        self.direction = self._directions()
        self.upstream, self.downstream = self._ends(self.direction)

    def run(self) -> None:
        self._check_flows()
        self._check_pressures(self._check_pumps())
        self._check_stations()
        self._check_temperatures()
        if not self.audit.cyclic:
            self._check_final_heat()

    def _ends(self, direction: Array) -> tuple[Rows, Rows]:
        start, end = (self.pipes.hosts(field, self.nodes) for field in ("from_node", "to_node"))
        forward = direction[:, 0] > 0
        return np.where(forward, start, end), np.where(forward, end, start)

    def _directions(self) -> Array:
        """+1 along the drawing. Where next to nothing flows, the direction that the temperatures fit."""
        direction = np.where(self.pipes["flow_kg_s"].sum(axis=1, keepdims=True) < 0, -1.0, 1.0)
        still = (self.flow <= TOLERANCES["kg/s"]).all(axis=1, keepdims=True)
        still &= ~self.pipes.is_in(self.audit.idle)
        if still.any():
            misfit, reversed_misfit = (
                np.abs(np.hstack(self._pipe_errors(*self._ends(way)))).max(axis=1, keepdims=True)
                for way in (direction, -direction)
            )
            direction = np.where(still & (reversed_misfit < misfit), -direction, direction)
        return direction

    def _check_flows(self) -> None:
        audit, nodes = self.audit, self.nodes
        along = self.pipes["flow_kg_s"] * self.direction
        taken, fed = self.consumers["flow_kg_s"], self.plants["flow_kg_s"]
        for table, flow in ((self.pipes, along), (self.consumers, taken), (self.plants, fed)):
            limits = table.field("flow_min_kg_s"), table.field("flow_max_kg_s")
            audit.within("flow limits", "kg/s", table, flow, *limits)
            if audit.idle:
                audit.note("flow limits", "kg/s", table.ids, flow * table.is_in(audit.idle))
        arriving = nodes.collect(self.downstream, along) + nodes.collect(self.at_plant, fed)
        leaving = nodes.collect(self.upstream, along) + nodes.collect(self.at_consumer, taken)
        audit.zero("continuity", "kg/s", nodes, arriving - leaving)

    def _check_pumps(self) -> dict[str, Array]:
        """Returns the lift at each plant and pipe that has a pump."""
        audit, pumps, lifts = self.audit, self.pumps, self.pumps["lift_bar"]
        flow, top, at_speed = np.zeros((3, *pumps.shape))
        for row, pump in enumerate(pumps.elements):
            hosts = self.pipes if pump.pipe else self.plants
            flow[row] = np.abs(hosts["flow_kg_s"][hosts.row[pump.host]])
            top[row] = water.pump_lift_bar(pump, self.water, flow[row])
            speed = np.maximum(pumps["speed"][row], 1e-12)
            at_speed[row] = water.pump_lift_bar(pump, self.water, flow[row], speed)
        audit.within("pump curve", "bar", pumps, lifts, 0, top)
        audit.zero("pump speed", "bar", pumps, lifts - at_speed)
        shaft_mw = flow / self.water.density_kg_per_m3 * lifts * water.PASCAL_PER_BAR / 1e6
        audit.note("pump power", "MW", pumps.ids, pumps["p_mw"] - shaft_mw / pumps.field("efficiency"))
        return {pump.host: lift for pump, lift in zip(pumps.elements, lifts, strict=True)}

    def _check_pressures(self, lifts: dict[str, Array]) -> None:
        audit, nodes, pipes, consumers = self.audit, self.nodes, self.pipes, self.consumers
        for side in _SIDES:
            limits = nodes.field("p_min_bar"), nodes.field("p_max_bar")
            audit.within("pressure limits", "bar", nodes, nodes[f"{side}_bar"], *limits)
        weight = nodes.field("elevation_m") * water.bar_per_metre(self.water)
        supply, back = nodes["supply_bar"] + weight, nodes["return_bar"] + weight
        friction = column(water.pipe_resistance(pipe, self.water) for pipe in pipes.elements) * self.flow**2
        throttled = supply[self.upstream] - supply[self.downstream] - friction + _spread(lifts, pipes, 0)
        has_valve = pipes.is_in({valve.pipe for valve in audit.case.valves})
        audit.within("friction", "bar", pipes, throttled, 0, np.where(has_valve, np.inf, 0))
        audit.zero("friction", "bar", pipes, back[self.downstream] - back[self.upstream] - friction)

        difference = supply - back
        resistance = column(water.consumer_resistance(user, self.water) for user in consumers.elements)
        needed = np.maximum(consumers.field("dp_min_bar"), resistance * consumers["flow_kg_s"] ** 2)
        audit.within("consumer pressure", "bar", consumers, difference[self.at_consumer], needed)
        available = _spread(lifts, self.plants, np.inf)
        audit.within("plant lift", "bar", self.plants, difference[self.at_plant], high=available)

    def _check_stations(self) -> None:
        audit, nodes, plants, consumers = self.audit, self.nodes, self.plants, self.consumers
        mj_per_kg_k = self.water.heat_capacity_j_per_kg_k / 1e6
        made = np.zeros(plants.shape)
        for units in audit.tables.values():
            if units and units is not consumers and (sign := units.elements[0].heat_sign):
                made += plants.collect(units.hosts("plant", plants), sign * units["heat_mw"])
        supply = plants["supply_c"]
        carried = mj_per_kg_k * plants["flow_kg_s"] * (supply - nodes["return_c"][self.at_plant])
        audit.note("plant heat", "MW", plants.ids, made - carried)
        audit.note("plant heat", "MW", plants.ids, made - plants["heat_mw"])
        cooling = nodes["supply_c"][self.at_consumer] - consumers["return_c"]
        taken = mj_per_kg_k * consumers["flow_kg_s"] * cooling
        audit.zero("consumer heat", "MW", consumers, consumers["heat_mw"] - taken)

        initial = plants.field("initial_supply_c")
        change = supply - before(supply, np.where(np.isnan(initial), supply[:, :1], initial))
        ramp = plants.field("supply_ramp_k_per_h", np.inf) * audit.hours
        audit.within("supply ramps", "K", plants, change, -ramp, ramp)

    def _check_temperatures(self) -> None:
        audit, nodes = self.audit, self.nodes
        for error in self._pipe_errors(self.upstream, self.downstream):
            audit.zero("pipe dynamics", "K", self.pipes, error)
        for side, outlets, stations, places in (
            ("supply", self.downstream, self.plants, self.at_plant),
            ("return", self.upstream, self.consumers, self.at_consumer),
        ):
            for table in (nodes, stations):
                limits = table.field(f"{side}_min_c"), table.field(f"{side}_max_c")
                audit.within("temperature limits", "K", table, table[f"{side}_c"], *limits)
            rows, flows = np.concatenate([outlets, places]), np.vstack([self.flow, stations["flow_kg_s"]])
            excess = (
                np.vstack([self.pipes[f"{side}_out_c"], stations[f"{side}_c"]]) - nodes[f"{side}_c"][rows]
            )
            total = np.maximum(nodes.collect(rows, flows), TOLERANCES["kg/s"])
            audit.zero("mixing", "K", nodes, nodes.collect(rows, flows * excess) / total)

    def _pipe_errors(self, upstream: Rows, downstream: Rows) -> list[Array]:
        """By how much the outlets of each side miss the pipe model, in K."""
        law = self._node_method_error if self.pipe_model == "node" else self._std_error
        return [
            law(
                self.nodes[f"{side}_c"][inlets],
                self.pipes[f"{side}_out_c"],
                self.pipes.field(f"initial_{side}_c", 0),
            )
            for side, inlets in zip(_SIDES, (upstream, downstream), strict=True)
        ]

    def _std_error(self, inlet: Array, outlet: Array, initial: Array) -> Array:
        pipes, mean = self.pipes, (inlet + outlet) / 2
        storing = self.held_kg / (self.audit.hours * 3600)
        leaking = pipes.field("heat_loss_w_per_m_k") * pipes.field("length_m")
        warming = mean - before(mean, mean[:, -1:] if self.audit.cyclic else initial)
        lost = leaking / self.water.heat_capacity_j_per_kg_k * (mean - self.ground)
        imbalance = storing * warming + self.flow * (outlet - inlet) + lost
        return imbalance / np.maximum(self.flow + storing / 2, TOLERANCES["kg/s"])

    def _node_method_error(self, inlet: Array, outlet: Array, initial: Array) -> Array:
        error, seconds = np.full(self.pipes.shape, np.nan), self.audit.hours * 3600
        for row in np.flatnonzero(np.isfinite(self.flow).all(axis=1)).tolist():
            pipe, flow = self.pipes.elements[row], self.flow[row]
            weights, original, decay = outlet_weights(pipe, self.water, flow, seconds, self.audit.cyclic)
            lossless = weights @ inlet[row] + original * initial[row]
            error[row] = outlet[row] - self.ground - decay * (lossless - self.ground)
        return error

    def _check_final_heat(self) -> None:
        pipes, nodes = self.pipes, self.nodes
        live_kg = self.held_kg * ~pipes.is_in(self.audit.idle)
        mwh_per_k = live_kg[:, 0] * self.water.heat_capacity_j_per_kg_k / _J_PER_MWH
        if not mwh_per_k.any():
            return
        inlets = nodes["supply_c"][self.upstream, -1] + nodes["return_c"][self.downstream, -1]
        final = mwh_per_k @ (inlets + pipes["supply_out_c"][:, -1] + pipes["return_out_c"][:, -1]) / 2
        wanted = self.audit.case.end_pipe_heat_mwh
        if wanted is None:
            wanted = mwh_per_k @ (pipes.field("initial_supply_c") + pipes.field("initial_return_c"))[:, 0]
        shortfall_k = np.zeros((1, pipes.shape[1]))
        shortfall_k[0, -1] = np.maximum(wanted - final, 0) / (2 * mwh_per_k.sum())
        self.audit.note("final heat in the pipes", "K", [""], shortfall_k)


def _spread(lifts: dict[str, Array], hosts: Table, absent: float) -> Array:
    values = np.full(hosts.shape, absent, dtype=float)
    for name in lifts.keys() & hosts.row.keys():
        values[hosts.row[name]] = lifts[name]
    return values
