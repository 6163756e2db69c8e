"""The feeder, by complex voltages and currents."""

import math

import numpy as np

from chpd.physics.checks.audit import Audit
from chpd.physics.tables import Table, column
from chpd.physics.two_port import two_port


def check_feeder(audit: Audit) -> None:
    """After the units' checks, which settle who may have reactive power."""
    buses = audit.tables["buses"]
    if not buses:
        return
    audit.within(
        "voltage limits", "pu", buses, buses["v_pu"], buses.field("v_min_pu"), buses.field("v_max_pu")
    )
    surplus = _check_branches(audit, audit.branches, buses)
    for units in audit.tables.values():
        if units and (sign := units.elements[0].power_sign):
            if "q_mvar" not in units.read:
                audit.zero("reactive power", "Mvar", units, units.get("q_mvar", 0))
            surplus += buses.collect(units.hosts("bus", buses), sign * (units["p_mw"] + 1j * units["q_mvar"]))
    audit.zero("AC power balance", "MW", buses, surplus)


def _check_branches(audit: Audit, branches: Table, buses: Table) -> np.ndarray:
    """Returns the complex power that the branches bring to each bus."""
    start, end = branches.hosts("from_bus", buses), branches.hosts("to_bus", buses)
    kv = buses.field("vn_kv")
    ports = [two_port(branch, kv[row, 0]) for branch, row in zip(branches.elements, start, strict=True)]
    impedance = column((port.impedance for port in ports), complex)
    half_shunt = column((port.shunt for port in ports), complex).conj() / 2
    near, far = buses["v_pu"][start] / column(port.ratio for port in ports), buses["v_pu"][end]

    sent = branches["p_mw"] + 1j * branches["q_mvar"]
    current = np.conj((sent - half_shunt * near**2) / near)
    reached = near - impedance * current
    received = reached * current.conj() - half_shunt * far**2
    audit.zero("voltage drop", "pu", branches, np.abs(reached) - far)
    audit.zero("line losses", "MW", branches, (sent - received).real - branches["loss_mw"])

    ka_per_pu = 1 / (math.sqrt(3) * kv[end])
    ka, limit = np.abs(current) * ka_per_pu, column(port.current_limit for port in ports) * ka_per_pu
    audit.zero("line current", "kA", branches, ka - branches["i_ka"])
    audit.within("current limits", "kA", branches, ka, high=limit)
    return buses.collect(end, received) - buses.collect(start, sent)
