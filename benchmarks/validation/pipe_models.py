"""Schedules under each pipe model, against water that is traced finely."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import chpd
from chpd.case.case import Water
from chpd.case.heating import Pipe
from chpd.physics.node_method import outlet_weights
from chpd.physics.replay import Replay, replay
from chpd.physics.water import water_mass_kg
from chpd.results.result import Result, result_to_dict
from tests.outside import check_plug_flow

CASES = Path(__file__).parents[2] / "tests/cases"
PIPE = Pipe(id="step test", length_m=2000, diameter_m=0.3127, heat_loss_w_per_m_k=0.45)
STEP_S, GROUND_C = 900, 8.0


def step_test(flow: float) -> pd.DataFrame:
    """A settled pipe whose inlet jumps from 80 to 90 °C at hour 0, indexed by each step's first hour."""
    water, hours = Water(), np.arange(-96, 24) * STEP_S / 3600
    inlet = np.where(hours >= 0, 90.0, 80.0)
    weights, original, decay = outlet_weights(PIPE, water, np.full(len(hours), flow), STEP_S, cyclic=False)
    node = GROUND_C + decay * (weights @ inlet + original * 80 - GROUND_C)
    storing = water_mass_kg(PIPE, water) / STEP_S
    leaking = PIPE.heat_loss_w_per_m_k * PIPE.length_m / water.heat_capacity_j_per_kg_k
    mean, std = 80.0, []
    for entering in inlet:
        mean = (storing * mean + 2 * flow * entering + leaking * GROUND_C) / (storing + 2 * flow + leaking)
        std.append(2 * mean - entering)
    return pd.DataFrame({"inlet": inlet, "node method": node, "STD": std}, index=hours).loc[-1:]


@cache
def replayed(name: str, pipe_model: str) -> tuple[Result, Replay]:
    result = chpd.solve(chpd.load_case(CASES / f"{name}.json"), pipe_model=pipe_model)
    return result, replay(result.case, result.schedule)


def checked_outside(name: str, pipe_model: str) -> dict[str, float]:
    return check_plug_flow.measure(result_to_dict(replayed(name, pipe_model)[0]))
