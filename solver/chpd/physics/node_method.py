"""One pipe by the node method: water moves through it without mixing, and cools with its age.

The coordinate throughout is the mass that has entered the pipe since the start of the horizon.
"""

import numpy as np
from scipy import sparse

from chpd.case.case import Array, Water
from chpd.case.heating import Pipe
from chpd.physics.water import water_mass_kg

_TRICKLE = 1e-11  # of all the mass in play: below this, a step's flow is lost in rounding


def outlet_weights(
    pipe: Pipe, water: Water, flow: Array, step_seconds: float, cyclic: bool
) -> tuple[sparse.csr_array, Array, Array]:
    """(W, w0, decay), with outlet = ground + decay * (W @ inlet + w0 * initial temperature - ground).

    In a step without flow, the outlet is the water that stands at the pipe's end.
    """
    steps, held = len(flow), water_mass_kg(pipe, water)
    passed = np.concatenate([[0], np.cumsum(np.abs(flow))]) * step_seconds
    if held == 0 or (cyclic and passed[-1] <= _TRICKLE * held):
        stays_warm = held == 0 or pipe.heat_loss_w_per_m_k == 0
        return sparse.eye_array(steps, format="csr"), np.zeros(steps), np.full(steps, float(stays_warm))

    laps, behind = divmod(held, passed[-1]) if cyclic else (0, held)
    history = passed[:-1] - passed[-1] if cyclic else [-held]  # the lap before, or the initial water
    entering, leaving = np.concatenate([history, passed]), passed - behind
    rows, parcels, shares = _overlaps(leaving, entering)
    sources = parcels - len(history)

    middle = (leaving[:-1] + leaving[1:]) / 2
    entered = np.interp(middle, entering, np.arange(len(entering)) - len(history))
    entered = entered - laps * steps if cyclic else np.maximum(entered, 0)
    age = np.maximum(np.arange(steps) + 0.5 - entered, 0) * step_seconds
    rate = pipe.heat_loss_w_per_m_k * (pipe.length_m or 0) / (held * water.heat_capacity_j_per_kg_k)

    original = np.zeros(steps) if cyclic else np.bincount(rows, shares * (sources < 0), steps).astype(float)
    kept = slice(None) if cyclic else sources >= 0
    starts = np.searchsorted(rows[kept], np.arange(steps + 1))
    weights = sparse.csr_array((shares[kept], sources[kept] % steps, starts), shape=(steps, steps))
    if cyclic:
        weights.sum_duplicates()
    return weights, original, np.exp(-rate * age)


def _overlaps(leaving: Array, entering: Array) -> tuple[np.ndarray, np.ndarray, Array]:
    """For intervals given by their edges: which entering ones make up each leaving one, in which shares."""
    last_parcel = len(entering) - 2
    first = np.minimum(np.searchsorted(entering, leaving[:-1], "right") - 1, last_parcel).clip(0)
    last = np.minimum(np.searchsorted(entering, leaving[1:], "left") - 1, last_parcel)
    still = np.diff(leaving) <= _TRICKLE * (entering[-1] - entering[0])
    counts = np.where(still, 1, last - first + 1)
    rows = np.repeat(np.arange(len(counts)), counts)
    parcels = np.arange(len(rows)) + (first - np.cumsum(counts) + counts)[rows]
    masses = np.minimum(leaving[rows + 1], entering[parcels + 1]) - np.maximum(
        leaving[rows], entering[parcels]
    )
    masses[still[rows]] = 1
    return rows, parcels, masses / np.bincount(rows, masses)[rows]
