"""The radial feeder in branch-flow form, per unit on 1 MVA. v is a squared voltage, l a squared current."""

from typing import Any

import networkx as nx
import numpy as np

from chpd.case.case import Array
from chpd.case.topology import feeder_graph, power_branches
from chpd.model.builder import Builder, Expression, times
from chpd.model.laws.grid import UNLIMITED_MVA, grid_exchange
from chpd.model.laws.outputs import Outputs, Values
from chpd.model.sheet import Sheet
from chpd.physics.two_port import two_port


class Feeder:
    def __init__(self, model: Builder) -> None:
        case = model.case
        self.model, self.buses, self.grids = model, Sheet(case, case.buses), Sheet(case, case.grids)
        self.branches = Sheet(case, power_branches(case))
        self.start, self.end = (self.buses.rows(self.branches.names(end)) for end in ("from_bus", "to_bus"))
        kv = self.buses["vn_kv"][:, 0]
        ports = [
            two_port(branch, kv[row]) for branch, row in zip(self.branches.items, self.start, strict=True)
        ]
        spread = self.branches.spread
        self.r, self.x = (
            spread(port.impedance.real for port in ports),
            spread(port.impedance.imag for port in ports),
        )
        self.g, self.b = (
            spread(port.shunt.real / 2 for port in ports),
            spread(port.shunt.imag / 2 for port in ports),
        )
        self.ratio, self.limit = (
            spread(port.ratio for port in ports),
            spread(port.current_limit for port in ports),
        )

    def laws(self, units: list[Outputs]) -> list[Outputs]:
        """Balance these units' power at their buses. Returns the feeder's own outputs."""
        v = self.voltage_limits()
        own = [self.shunt_power(v)] if self.model.case.shunts else []
        units = [outputs for outputs in [*units, *own] if outputs.sheet.items[0].power_sign]
        branch_current, grid_mva = self._largest_currents(units)
        if len(self.grids):
            own.append(grid_exchange(self.model, self.grids, grid_mva))
            units.append(own[-1])
        p_taken = q_taken = np.zeros(self.buses.shape)
        if len(self.branches):
            outputs, p_taken, q_taken = self._branch_flow(v, branch_current)
            own.append(outputs)
        self.power_balance(units, p_taken, q_taken)
        voltages = Outputs(
            self.buses, {"_v": v}, finish=lambda values: values.update(v_pu=np.sqrt(values["_v"]))
        )
        return [*own, voltages]

    def power_balance(self, units: list[Outputs], p_taken: Expression, q_taken: Expression) -> None:
        """(F1) What the units feed into a bus is what its branches take away, in P and in Q."""
        for quantity, taken in (("p_mw", p_taken), ("q_mvar", q_taken)):
            self.model.zero(taken - self._injection(units, quantity), self.buses, quantity)

    def voltage_drop(
        self, near: Expression, far: Expression, p: Expression, q: Expression, squared_current: Expression
    ) -> None:
        """(F2) v_j = v_i - 2(r·P + x·Q) + (r² + x²)·l."""
        r, x = self.r, self.x
        self.model.zero(far - near + times(2 * r, p) + times(2 * x, q) - times(r**2 + x**2, squared_current))

    def branch_current(self, p: Expression, q: Expression, near: Expression, largest: Array) -> Expression:
        """(F3) l·v_i = P² + Q², and l ≤ the limit squared. Returns l."""
        limit = ("max_i_ka", self.limit**2)
        return self.model.squared_current(p, q, near, of=self.branches, high=limit, within=(0, largest**2))

    def voltage_limits(self) -> Expression:
        """(F4) v_min² ≤ v ≤ v_max², and a grid connection holds its bus. Returns v."""
        low, high = self.buses["v_min_pu"], self.buses["v_max_pu"]
        held = self.buses.rows(self.grids.names("bus"))
        low[held] = high[held] = self.grids["v_pu"]
        return self.model.variable(self.buses, ("v_min_pu", low**2), ("v_max_pu", high**2), start=1.0)

    def shunt_power(self, v: Expression) -> Outputs:
        """(F5) A shunt draws its rated P and Q times v."""
        shunts = Sheet(self.model.case, self.model.case.shunts)
        at = self.buses.rows(shunts.names("bus"))
        size = np.hypot(shunts["p_mw"], shunts["q_mvar"]) * self.buses["v_max_pu"][at] ** 2
        return Outputs(shunts, {name: times(shunts[name], v[at]) for name in ("p_mw", "q_mvar")}, size)

    def _injection(self, units: list[Outputs], quantity: str) -> Expression:
        total: Expression = np.zeros(self.buses.shape)
        for unit in units:
            if quantity in unit.quantities:
                onto = self.buses.pick(unit.sheet.names("bus")).T * unit.sheet.items[0].power_sign
                total = total + onto @ unit.quantities[quantity]
        return total

    def _branch_flow(self, v: Expression, current: Array) -> tuple[Outputs, Expression, Expression]:
        """The branches' outputs, and the P and Q that they take from each bus."""
        model, branches, r, x = self.model, self.branches, self.r, self.x
        reach = current * self.buses["v_max_pu"][self.start] / self.ratio
        traits: dict[str, Any] = {"start": 0.0, "proximal_weight": model.hours * np.hypot(r, x)}
        p, q = (model.variable(branches, within=(-reach, reach), **traits) for _ in range(2))
        near, far = model.define(times(self.ratio**-2, v[self.start])), v[self.end]
        squared = self.branch_current(p, q, near, current)
        self.voltage_drop(near, far, p, q, squared)
        p_in, q_in = p + times(self.g, near), q - times(self.b, near)
        p_out, q_out = p - times(r, squared) - times(self.g, far), q - times(x, squared) + times(self.b, far)
        leaving, arriving = (self.buses.pick(branches.names(end)).T for end in ("from_bus", "to_bus"))
        base_ka = 1 / (np.sqrt(3) * self.buses["vn_kv"][self.end])

        def finish(values: Values) -> None:
            values["i_ka"] = np.sqrt(np.maximum(values["_l"], 0)) * base_ka

        outputs = Outputs(
            branches, {"p_mw": p_in, "q_mvar": q_in, "loss_mw": p_in - p_out, "_l": squared}, 0, finish
        )
        return outputs, leaving @ p_in - arriving @ p_out, leaving @ q_in - arriving @ q_out

    def _largest_currents(self, units: list[Outputs]) -> tuple[Array, Array]:
        """No branch carries more than all that lies beyond it can draw or feed; nor does a grid connection."""
        buses, grids, v_max = self.buses, self.grids, self.buses["v_max_pu"]
        mva = np.zeros(buses.shape)
        for unit in units:
            mva += buses.pick(unit.sheet.names("bus")).T @ np.broadcast_to(
                unit.apparent_mva, unit.sheet.shape
            )
        traded = np.maximum(
            grids.get("import_max_mw", UNLIMITED_MVA), grids.get("export_max_mw", UNLIMITED_MVA)
        )
        grid_mva = np.hypot(traded, grids.get("q_max_mvar", UNLIMITED_MVA))
        graph, current = feeder_graph(self.model.case), np.zeros(self.branches.shape)
        part_of = {bus: number for number, part in enumerate(nx.connected_components(graph)) for bus in part}
        root_grid = {part_of[grid.bus]: row for row, grid in enumerate(grids.items)}
        for row, grid in enumerate(grids.items):
            if root_grid[part_of[grid.bus]] != row:
                mva[buses.row_of[grid.bus]] += grid_mva[row]
        beyond = mva / buses["v_min_pu"]
        by_voltage = (v_max[self.start] / self.ratio + v_max[self.end]) / (np.hypot(self.r, self.x) + 1e-12)
        roots = {number: bus for bus, number in part_of.items()}
        roots |= {number: grids.items[row].bus for number, row in root_grid.items()}
        for root in roots.values():
            for near, far in reversed(list(nx.bfs_edges(graph, root))):
                row = self.branches.row_of[next(iter(graph[near][far]))]
                turns = np.maximum(self.ratio[row], 1 / self.ratio[row])
                charging = np.hypot(self.g[row], self.b[row]) * 2 * turns
                current[row] = (
                    np.minimum(beyond[buses.row_of[far]] * turns + charging, by_voltage[row]) + 1e-6
                )
                beyond[buses.row_of[near]] += (current[row] + charging) * turns
        for row in root_grid.values():
            grid_mva[row] = np.minimum(
                grid_mva[row], beyond[buses.row_of[grids.items[row].bus]] * grids["v_pu"][row]
            )
        return current, grid_mva
