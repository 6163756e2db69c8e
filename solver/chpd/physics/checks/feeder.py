"""The feeder, by complex voltages and currents in kV and kA. The optimiser works per unit, by code of its own."""

import cmath
import math

import numpy as np

from chpd.case.feeder import Line, PowerBranch, Transformer
from chpd.physics.checks.audit import Audit
from chpd.physics.tables import Table

_ROOT_3 = math.sqrt(3)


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
    kv, circuits = buses.field("vn_kv")[end], np.zeros((4, len(branches), 1), complex)
    for row, branch in enumerate(branches.elements):
        circuits[:, row, 0] = _circuit(branch, kv[row, 0])
    ohm, siemens, (tap, limit_ka) = circuits[0], circuits[1], circuits[2:].real
    # Phase to earth, and referred to the to bus.
    near, far = buses["v_pu"][start] / tap * kv / _ROOT_3, buses["v_pu"][end] * kv / _ROOT_3

    sent = branches["p_mw"] + 1j * branches["q_mvar"]
    current = np.conj(sent / (3 * near)) - siemens / 2 * near
    reached = near - ohm * current
    received = 3 * (reached * current.conj() - siemens.conj() / 2 * far**2)
    audit.zero("voltage drop", "pu", branches, (np.abs(reached) - far) * _ROOT_3 / kv)
    audit.zero("line losses", "MW", branches, (sent - received).real - branches["loss_mw"])
    audit.zero("line current", "kA", branches, np.abs(current) - branches["i_ka"])
    audit.within("current limits", "kA", branches, np.abs(current), high=limit_ka)
    return buses.collect(end, received) - buses.collect(start, sent)


def _circuit(branch: PowerBranch, kv: float) -> tuple[complex, complex, float, float]:
    """One phase at the to bus's voltage: series impedance in Ω, shunt admittance in S, tap, and current limit in kA."""
    if isinstance(branch, Line):
        ohm, siemens = complex(branch.r_ohm or 0, branch.x_ohm or 0), complex(branch.g_us, branch.b_us) / 1e6
        return ohm, siemens, 1, branch.max_i_ka or math.inf
    if isinstance(branch, Transformer):
        assert branch.sn_mva
        phase_kv, rated_ka = kv / _ROOT_3, branch.sn_mva / (_ROOT_3 * kv)
        # The short-circuit test gives the impedance, and the no-load test the admittance.
        angle = math.acos(branch.vkr_percent / branch.vk_percent) if branch.vk_percent else 0
        ohm = cmath.rect(branch.vk_percent / 100 * phase_kv / rated_ka, angle)
        iron_ka = branch.pfe_kw / 1000 / (3 * phase_kv)
        no_load_ka = max(branch.i0_percent / 100 * rated_ka, iron_ka)
        siemens = cmath.rect(no_load_ka / phase_kv, -math.acos(iron_ka / no_load_ka)) if no_load_ka else 0
        return ohm, siemens, branch.ratio, (branch.max_loading_percent or math.inf) / 100 * rated_ka
    return 0, 0, 1, math.inf
