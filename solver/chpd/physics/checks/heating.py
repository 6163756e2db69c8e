"""The heating network's laws that hold under every pipe model, with formulas of the verifier's own."""

from typing import Any

import numpy as np

from chpd.case.case import Array
from chpd.physics.checks.audit import Audit
from chpd.physics.tables import Mask, Table, before

SIDES = ("supply", "return")
_J_PER_MWH, _PASCAL_PER_BAR, _GRAVITY = 3.6e9, 1e5, 9.81


class HeatingCheck:
    """A pipe model adds its flows' directions, its friction and its temperatures."""

    def __init__(self, audit: Audit) -> None:
        self.audit, self.water = audit, audit.case.water
        self.nodes, self.pipes, self.consumers, self.plants, self.pumps = (
            audit.tables[kind] for kind in ("nodes", "pipes", "consumers", "plants", "pumps")
        )
        self.at_consumer = self.consumers.hosts("node", self.nodes)
        self.at_plant = self.plants.hosts("node", self.nodes)
        self.start, self.end = (self.pipes.hosts(field, self.nodes) for field in ("from_node", "to_node"))
        self.ground = audit.case.values(audit.case.ground_temperature_c)
        self.bore_m2 = np.pi / 4 * self.pipes.field("diameter_m") ** 2
        self.held_kg = self.water.density_kg_per_m3 * self.bore_m2 * self.pipes.field("length_m")
        self.flow = np.abs(self.pipes["flow_kg_s"])
        self.bar_per_metre = self.water.density_kg_per_m3 * _GRAVITY / _PASCAL_PER_BAR

    def check_flows(self, along: Array, with_bypasses: bool = False) -> None:
        """(H1) `along` is each pipe's flow in the direction that it is allowed."""
        audit, nodes, signed = self.audit, self.nodes, self.pipes["flow_kg_s"]
        taken, fed = self.consumers["flow_kg_s"], self.plants["flow_kg_s"]
        for table, flow in ((self.pipes, along), (self.consumers, taken), (self.plants, fed)):
            limits = table.field("flow_min_kg_s"), table.field("flow_max_kg_s")
            if with_bypasses and table is self.consumers:
                limits = limits[0], np.maximum(limits[1], table.field("bypass_max_kg_s"))
            audit.within("flow limits", "kg/s", table, flow, *limits)
            if audit.idle:
                audit.note("flow limits", "kg/s", table.ids, flow * table.is_in(audit.idle))
        arriving = nodes.collect(self.end, signed) + nodes.collect(self.at_plant, fed)
        leaving = nodes.collect(self.start, signed) + nodes.collect(self.at_consumer, taken)
        audit.zero("continuity", "kg/s", nodes, arriving - leaving)

    def reynolds(self, flow: Array) -> Array:
        return flow / self.bore_m2 * self.pipes.field("diameter_m") / self.water.viscosity_pa_s

    def swamee_jain(self, reynolds: Array) -> Array:
        roughness = self.pipes.field("roughness_mm") / 1000 / self.pipes.field("diameter_m")
        return np.asarray(1.325 / np.log(roughness / 3.7 + 5.74 / reynolds**0.9) ** 2)

    def friction_bar(self, factor: Array) -> Array:
        """(H2) Darcy-Weisbach: factor · length / diameter · density · speed² / 2."""
        speed = self.flow / (self.water.density_kg_per_m3 * self.bore_m2)
        slenderness = self.pipes.field("length_m") / self.pipes.field("diameter_m")
        return np.asarray(
            factor * slenderness * self.water.density_kg_per_m3 * speed**2 / 2 / _PASCAL_PER_BAR
        )

    def check_pumps(self) -> dict[str, Array]:
        """(H6, H7) Returns the lift at each plant and pipe that has a pump."""
        audit, pumps, lifts = self.audit, self.pumps, self.pumps["lift_bar"]
        volume = np.zeros(pumps.shape)
        for row, pump in enumerate(pumps.elements):
            hosts = self.pipes if pump.pipe else self.plants
            volume[row] = np.abs(hosts["flow_kg_s"][hosts.row[pump.host]]) / self.water.density_kg_per_m3

        def curve(speed: Array | float) -> Array:
            fall = pumps.field("curve_coefficient") * (volume / speed) ** pumps.field("curve_exponent")
            return np.asarray(self.bar_per_metre * speed**2 * (pumps.field("head_m") - fall))

        audit.within("pump curve", "bar", pumps, lifts, 0, curve(1.0))
        audit.zero("pump speed", "bar", pumps, lifts - curve(np.maximum(pumps["speed"], 1e-12)))
        shaft_mw = volume * lifts * _PASCAL_PER_BAR / 1e6
        audit.note("pump power", "MW", pumps.ids, pumps["p_mw"] - shaft_mw / pumps.field("efficiency"))
        return {pump.host: lift for pump, lift in zip(pumps.elements, lifts, strict=True)}

    def check_pressures(
        self, lifts: dict[str, Array], friction: Array, ways: list[Array], pumping: Mask | bool = True
    ) -> None:
        """(H2 to H5) Each of the `ways` is +1 where water may be taken to flow along the drawing, else -1."""
        audit, nodes, pipes, consumers = self.audit, self.nodes, self.pipes, self.consumers
        for side in SIDES:
            limits = nodes.field("p_min_bar"), nodes.field("p_max_bar")
            audit.within("pressure limits", "bar", nodes, nodes[f"{side}_bar"], *limits)
        weight = nodes.field("elevation_m") * self.bar_per_metre
        supply, back = nodes["supply_bar"] + weight, nodes["return_bar"] + weight
        has_valve, errors = pipes.is_in({valve.pipe for valve in audit.case.valves}), []
        for way in ways:
            throttled = way * (supply[self.start] - supply[self.end]) - friction + _spread(lifts, pipes, 0)
            returning = way * (back[self.end] - back[self.start]) - friction
            errors.append(
                np.maximum(
                    np.abs(np.where(has_valve, np.minimum(throttled, 0), throttled)), np.abs(returning)
                )
            )
        audit.zero("friction", "bar", pipes, np.min(errors, axis=0))

        difference = supply - back
        valved = np.minimum(consumers["flow_kg_s"], consumers.field("flow_max_kg_s"))  # the rest is bypassed
        speed = valved / (self.water.density_kg_per_m3 * consumers.field("area_m2"))
        loss = (
            consumers.field("loss_coefficient")
            * self.water.density_kg_per_m3
            * speed**2
            / 2
            / _PASCAL_PER_BAR
        )
        needed = np.maximum(consumers.field("dp_min_bar"), loss)
        audit.within("consumer pressure", "bar", consumers, difference[self.at_consumer], needed)
        available = _spread(lifts, self.plants, np.inf)
        audit.within(
            "plant lift", "bar", self.plants, difference[self.at_plant], high=available, where=pumping
        )

    def check_stations(self) -> None:
        """(T1, T3)"""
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

    def check_final_heat(self, final_c: Array, unit: str = "K") -> None:
        """(T7) `final_c` is the sum of each pipe's two mean temperatures at the end."""
        pipes = self.pipes
        live_kg = self.held_kg * ~pipes.is_in(self.audit.idle)
        mwh_per_k = live_kg[:, 0] * self.water.heat_capacity_j_per_kg_k / _J_PER_MWH
        if not mwh_per_k.any():
            return
        wanted: Any = self.audit.case.end_pipe_heat_mwh
        if wanted is None:
            wanted = mwh_per_k @ (pipes.field("initial_supply_c") + pipes.field("initial_return_c"))[:, 0]
        shortfall_k = np.zeros((1, pipes.shape[1]))
        shortfall_k[0, -1] = np.maximum(wanted - mwh_per_k @ final_c, 0) / (2 * mwh_per_k.sum())
        self.audit.note("final heat in the pipes", unit, [""], shortfall_k)


def _spread(lifts: dict[str, Array], hosts: Table, absent: float) -> Array:
    values = np.full(hosts.shape, absent, dtype=float)
    for name in lifts.keys() & hosts.row.keys():
        values[hosts.row[name]] = lifts[name]
    return values
