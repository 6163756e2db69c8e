"""How a pipe's wall spreads a temperature front. It shows only in steps of a few minutes or less.

A wall takes up heat at a finite rate, so a front does not arrive all at once. Schumann's solution for a fluid that
passes a solid gives the share that has arrived after each delay, from the number of transfer units N. The pipe becomes
equal parallel plugs, one for each slice of these delays. Together they hold and lose as much heat as one plug does.
"""

import numpy as np
from scipy.special import chndtrinc

from chpd.case.case import Array
from chpd.physics.plug.network import Network, column
from chpd.physics.tables import Rows

PLUGS, _SAMPLES = 8, 8
_CONDUCTIVITY_W_PER_M_K = 0.65  # water's, within 4% from 40 to 120 °C
_LAMINAR_NUSSELT = 3.66


def parallel_plugs(net: Network, flow: Array) -> tuple[Rows, Array]:
    """Each plug's pipe, and the mass that it would hold if it carried the pipe's whole flow."""
    walled = np.flatnonzero(net.spreads)
    wall = (net.mass_kg - net.water_kg)[walled, None] * _delays(_transfer_units(net, flow)[walled])
    plain = np.flatnonzero(~net.spreads)
    mass = np.r_[net.mass_kg[plain], (net.water_kg[walled, None] + wall).ravel()]
    return np.r_[plain, np.repeat(walled, PLUGS)], mass


def _delays(units: Array) -> Array:
    """Pipe by plug: the mean of each slice of the delays, as a multiple of the mean delay."""
    shares = (np.arange(PLUGS * _SAMPLES) + 0.5) / (PLUGS * _SAMPLES)
    # The share of a front that has arrived after a delay x is Marcum's Q(√2N, √2Nx), a noncentral chi-squared tail.
    delays = np.where(shares > np.exp(-units), chndtrinc(2 * units, 2, 1 - shares) / (2 * units), 0)
    means = delays.reshape(len(units), PLUGS, _SAMPLES).mean(axis=2)
    means[:, -1] += PLUGS - means.sum(axis=1)  # the samples miss the far tail
    return np.asarray(means)


def _transfer_units(net: Network, flow: Array) -> Array:
    """By Gnielinski's correlation, at the flow with which the average kilogram passes."""
    water, bore = net.case.water, column(net.pipes, "diameter_m")
    usual = (flow**2).sum(axis=1, keepdims=True) / np.abs(flow).sum(axis=1, keepdims=True)
    reynolds = 4 * usual / (np.pi * bore * water.viscosity_pa_s)
    prandtl = water.viscosity_pa_s * water.heat_capacity_j_per_kg_k / _CONDUCTIVITY_W_PER_M_K
    eighth = (0.79 * np.log(np.maximum(reynolds, 1000)) - 1.64) ** -2 / 8
    turbulent = eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * np.sqrt(eighth) * (prandtl ** (2 / 3) - 1))
    stanton = np.maximum(turbulent, _LAMINAR_NUSSELT) / (reynolds * prandtl)
    return np.asarray(np.clip(4 * stanton * column(net.pipes, "length_m") / bore, 0.01, 1e4))
