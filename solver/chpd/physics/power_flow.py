"""The AC power flow of a radial feeder, by backward and forward sweeps over all steps at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from chpd.case.case import Array, Case
from chpd.case.defaults import in_service
from chpd.case.feeder import PowerBranch
from chpd.case.problems import InputError
from chpd.case.topology import feeder_graph, power_branches
from chpd.physics.two_port import two_port

Complex = NDArray[np.complex128]
_SETTLED_PU = 1e-11
_MOST_SWEEPS = 300


@dataclass(frozen=True)
class PowerFlow:
    """One value a step for each bus, branch and grid connection. Buses without a grid are left out."""

    v_pu: dict[str, Array]
    sent_mva: dict[str, Complex]  # entering at from_bus
    i_ka: dict[str, Array]
    loss_mw: dict[str, Array]
    grid_mva: dict[str, Complex]  # import is positive


def power_flow(case: Case, injections: Mapping[str, Complex | Array | complex] | None = None) -> PowerFlow:
    """With the case's loads and shunts, and further power fed in at buses, in MVA.

    Each part of the feeder is held by its one grid connection. Raises an InputError if there is no solution.
    """
    case = in_service(case)
    feeder = _Feeder(case)
    for load in case.loads:
        feeder.draw(load.bus, case.values(load.p_mw) + 1j * case.values(load.q_mvar))
    for bus, power in (injections or {}).items():
        feeder.draw(bus, -power)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_SWEEPS):
            if feeder.sweep() < _SETTLED_PU:
                return feeder.state()
    raise InputError("The feeder cannot carry this load: its voltage collapses. Check the loads' unit (MW).")


class _Feeder:
    def __init__(self, case: Case) -> None:
        self.kv = {bus.id: bus.vn_kv or 0 for bus in case.buses}
        self.slacks = {grid.bus: grid for grid in reversed(case.grids)}
        self.tree = _outwards(case, set(self.slacks))
        self.ports = {branch.id: two_port(branch, self.kv[branch.from_bus]) for branch, _, _ in self.tree}
        zeros: np.ndarray = np.zeros(case.horizon.steps, dtype=complex)
        self.voltage: dict[str, Complex] = {bus: zeros + grid.v_pu for bus, grid in self.slacks.items()}
        self.voltage |= {child: zeros + 1 for _, _, child in self.tree}
        self.demand: dict[str, Complex] = dict.fromkeys(self.voltage, zeros)
        self.admittance = dict.fromkeys(self.kv, 0j)
        for shunt in case.shunts:
            self.admittance[shunt.bus] += complex(shunt.p_mw, -shunt.q_mvar)
        for branch, _, _ in self.tree:
            port = self.ports[branch.id]
            self.admittance[branch.from_bus] += port.shunt / 2 / port.ratio**2
            self.admittance[branch.to_bus] += port.shunt / 2
        self.series: dict[str, Complex] = {}  # the current from from_bus to to_bus
        self.drawn: dict[str, Complex] = {}  # the current into each bus and all beyond it

    def draw(self, bus: str, power: Complex | Array | complex) -> None:
        if bus in self.demand:
            self.demand[bus] = self.demand[bus] + power

    def sweep(self) -> float:
        """Returns the largest change of a voltage."""
        voltage = self.voltage
        self.drawn = {
            bus: np.conj(self.demand[bus] / v) + self.admittance[bus] * v for bus, v in voltage.items()
        }
        for branch, parent, child in reversed(self.tree):
            ratio, current = self.ports[branch.id].ratio, self.drawn[child]
            forward = parent == branch.from_bus
            self.series[branch.id] = current if forward else -current * ratio
            self.drawn[parent] += current / ratio if forward else current * ratio
        changes = [0.0]
        for branch, parent, child in self.tree:
            port = self.ports[branch.id]
            drop = port.impedance * self.series[branch.id]
            forward = parent == branch.from_bus
            new = voltage[parent] / port.ratio - drop if forward else (voltage[parent] + drop) * port.ratio
            changes.append(np.abs(new - voltage[child]).max())
            voltage[child] = new
        return float(np.max(changes))

    def state(self) -> PowerFlow:
        found = PowerFlow({bus: np.abs(v) for bus, v in self.voltage.items()}, {}, {}, {}, {})
        for branch, _, _ in self.tree:
            port, current = self.ports[branch.id], self.series[branch.id]
            near, far = self.voltage[branch.from_bus] / port.ratio, self.voltage[branch.to_bus]
            found.sent_mva[branch.id] = near * np.conj(current + port.shunt / 2 * near)
            found.i_ka[branch.id] = np.abs(current) / (math.sqrt(3) * self.kv[branch.to_bus])
            leaked = port.shunt.real / 2 * (np.abs(near) ** 2 + np.abs(far) ** 2)
            found.loss_mw[branch.id] = port.impedance.real * np.abs(current) ** 2 + leaked
        for bus, grid in self.slacks.items():
            found.grid_mva[grid.id] = self.voltage[bus] * np.conj(self.drawn[bus])
        return found


def _outwards(case: Case, roots: set[str]) -> list[tuple[PowerBranch, str, str]]:
    """Every branch with its end nearer to the grid and its further end, parents first."""
    graph, branches = feeder_graph(case), {branch.id: branch for branch in power_branches(case)}
    tree, seen = [], set(roots)
    for root in sorted(roots):
        for parent, child, name in nx.edge_bfs(graph, root):
            if child in seen:
                raise InputError(
                    f"'{name}' closes a loop or joins two grid connections, and the power flow needs a "
                    "radial feeder with one. Take it out of service."
                )
            seen.add(child)
            tree.append((branches[name], parent, child))
    return tree
