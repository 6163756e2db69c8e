"""The spreading of a front by a pipe's wall, for the trace. It shares no formula with the simulator.

Heat on its way through a pipe goes into the wall a Poisson number of times, N on average, and stays there for an
exponential time. Given that number, its delay has a gamma distribution.
"""

import math

import numpy as np
from scipy.special import gammainc, gammaln

from chpd.case.case import Array, Case
from chpd.case.heating import Pipe
from chpd.physics.water import SPREADING_BELOW_S

_STRANDS = 8
_WATER_W_PER_M_K = 0.65


def wall_shares(case: Case, pipe: Pipe, flow: Array) -> list[float]:
    """How much of the wall each equal part of the water meets, 1 on average. Empty if the front stays sharp."""
    has_wall = pipe.wall_heat_capacity_j_per_m_k and pipe.length_m
    if case.horizon.step_minutes * 60 >= SPREADING_BELOW_S or not has_wall or not flow.any():
        return []
    units = _transfer_units(case, pipe, float(np.average(np.abs(flow), weights=np.abs(flow))))
    reach = 6 * math.sqrt(units) + 10
    visits = np.arange(max(int(units - reach), 1), units + reach)[:, None]
    chance = np.exp(visits * math.log(units) - units - gammaln(visits + 1))
    stays = np.linspace(max(units - reach, 0), units + reach, 400)  # in the wall's own time constant
    arrived = math.exp(-units) + (chance * gammainc(visits, stays)).sum(axis=0)
    delay_so_far = (chance * visits / units * gammainc(visits + 1, stays)).sum(axis=0)
    edges = np.interp(np.arange(_STRANDS) / _STRANDS, arrived, delay_so_far)
    return (_STRANDS * np.diff(edges, append=1)).tolist()


def _transfer_units(case: Case, pipe: Pipe, flow_kg_s: float) -> float:
    """Gnielinski's heat transfer, with Petukhov's friction factor, or that of laminar flow."""
    assert pipe.diameter_m and pipe.length_m
    capacity, viscosity = case.water.heat_capacity_j_per_kg_k, case.water.viscosity_pa_s
    reynolds = flow_kg_s / (math.pi / 4 * pipe.diameter_m * viscosity)
    prandtl, nusselt = capacity * viscosity / _WATER_W_PER_M_K, 3.66
    if reynolds > 1000:
        factor = 1 / (0.79 * math.log(reynolds) - 1.64) ** 2
        damping = 1 + 12.7 * math.sqrt(factor / 8) * (prandtl ** (2 / 3) - 1)
        nusselt = max(factor / 8 * (reynolds - 1000) * prandtl / damping, nusselt)
    watts_per_k = nusselt * _WATER_W_PER_M_K * math.pi * pipe.length_m
    return min(max(watts_per_k / (flow_kg_s * capacity), 0.01), 1e4)
