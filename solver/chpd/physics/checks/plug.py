"""The heating network under plug flow: water goes either way, and its temperatures are traced."""

import numpy as np

from chpd.case.case import Array
from chpd.physics.checks.audit import TOLERANCES
from chpd.physics.checks.heating import SIDES, HeatingCheck
from chpd.physics.records import Schedule
from chpd.physics.tables import Mask, Table
from chpd.physics.tracing import STILL_KG_S, Traced, trace

_TURBULENT_FROM = 1000.0
_BYPASS_BAND_K = 1.0  # a consumer whose supply never comes this close to its lowest has no need of a bypass


class PlugCheck(HeatingCheck):
    def run(self, schedule: Schedule, regulated: bool, traced: Traced | None) -> None:
        signed, reynolds = self.pipes["flow_kg_s"], np.maximum(self.reynolds(self.flow), 1e-12)
        self.check_flows(self.flow, with_bypasses=True)
        factor = np.maximum(64 / reynolds, self.swamee_jain(np.maximum(reynolds, _TURBULENT_FROM)))
        ways = [np.where(self.flow > STILL_KG_S, np.sign(signed), still) for still in (1, -1)]
        # A plant at rest stands behind its check valve.
        self.check_pressures(
            self.check_pumps(), self.friction_bar(factor), ways, self.plants["flow_kg_s"] > STILL_KG_S
        )
        self.check_stations()
        self._check_promises(regulated)
        given = (
            signed,
            self.plants["flow_kg_s"],
            self.plants["supply_c"],
            self.consumers["flow_kg_s"],
            self.consumers["heat_mw"],
        )
        if all(np.isfinite(values).all() for values in given):  # else those values have failed already
            self._check_transport(traced or trace(self.audit.case, schedule))

    def _check_promises(self, regulated: bool) -> None:
        """(T2, T6)"""
        audit, nodes, plants, consumers = self.audit, self.nodes, self.plants, self.consumers
        for table, side in ((plants, "supply"), (consumers, "return")):
            low, high = table.field(f"{side}_min_c"), table.field(f"{side}_max_c")
            where = True if table is plants else consumers["heat_mw"] > 1e-9
            audit.within("temperature limits", "K", table, table[f"{side}_c"], low, high, where)
        draws = consumers.field("heat_mw") > 0
        warmth = (nodes["supply_c"] - nodes.field("supply_min_c"))[self.at_consumer]
        audit.within("temperature limits", "K", consumers, warmth, 0, where=draws)
        returned = (nodes["return_c"] - nodes.field("return_min_c"))[self.at_plant]
        audit.within("temperature limits", "K", plants, returned, 0, where=plants["flow_kg_s"] > STILL_KG_S)
        if regulated:
            has_cause = (draws & (warmth < _BYPASS_BAND_K)).any(axis=1, keepdims=True)
            is_open = consumers["flow_kg_s"] > consumers.field("flow_min_kg_s") + TOLERANCES["kg/s"]
            too_warm = np.maximum(consumers["return_c"] - consumers.field("return_min_c"), 0)
            audit.zero("substation control", "traced K", consumers, too_warm, is_open & ~has_cause)

    def _check_transport(self, traced: Traced) -> None:
        """(T4, T5)"""
        audit, nodes, pipes, plants = self.audit, self.nodes, self.pipes, self.plants

        def rows(table: Table, values: dict[str, Array]) -> Array:
            return np.array([values[name] for name in table.ids]).reshape(table.shape)

        for name, side in zip(SIDES, (traced.supply, traced.back), strict=True):
            stated, passes = nodes[f"{name}_c"], self._passes(rows(nodes, side.arriving_kg_s))
            audit.within(
                "temperature limits", "K", nodes, stated, high=nodes.field(f"{name}_max_c"), where=passes
            )
            audit.zero("transport", "traced elsewhere K", nodes, stated - rows(nodes, side.node_c), passes)
            error = pipes[f"{name}_out_c"] - rows(pipes, side.outlet_c)
            audit.zero("transport", "traced elsewhere K", pipes, error, self._passes(self.flow))
        error = (nodes["supply_c"] - rows(nodes, traced.supply.node_c))[self.at_consumer]
        audit.zero(
            "supply at the consumers", "traced K", self.consumers, error, self.consumers["heat_mw"] > 1e-9
        )
        peak = max(np.abs(plants["heat_mw"].sum(axis=0)).max(initial=0), 0.02)
        error = plants["heat_mw"] - rows(plants, traced.plant_heat_mw)
        audit.zero("heat at the plants", "share of the peak", plants, error / peak)
        if not audit.cyclic:
            final = [traced.supply.final_c[name] + traced.back.final_c[name] for name in pipes.ids]
            self.check_final_heat(np.array(final), "traced K")

    @staticmethod
    def _passes(flow: Array) -> Mask:
        return flow > STILL_KG_S
