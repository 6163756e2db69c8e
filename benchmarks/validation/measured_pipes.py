"""The simulator against the pipe measurements of Liège and Pongau."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.validation.metered import Simulated, nodes_of, simulate
from chpd.case import Case
from chpd.case.case import Array

KELVIN = 273.15
SETTLING_S = 10_000  # Pongau's initial state is unknown
LEAST_METERED_KG_S = 0.001
WATER_AT_40_C = {"density_kg_per_m3": 992, "viscosity_pa_s": 0.000653}
WATER_AT_90_C = {"density_kg_per_m3": 965, "viscosity_pa_s": 0.000315}


@dataclass(frozen=True)
class Trace:
    """One temperature over time, in °C."""

    measured: pd.Series
    simulated: pd.Series
    modelica: pd.Series | None = None

    def error(self, series: pd.Series, times: pd.Index) -> float:
        """RMS against the measurement."""
        return float(np.sqrt(np.mean((at(series, times) - at(self.measured, times)) ** 2)))

    def errors(self, times: pd.Index | None = None) -> tuple[float, float]:
        """Ours and Modelica's, at the times for which Modelica's answer is published."""
        assert self.modelica is not None
        times = self.modelica.index if times is None else times
        return self.error(self.simulated, times), self.error(self.modelica, times)


def at(series: pd.Series, times: pd.Index | Array) -> Array:
    return np.interp(times, series.index, series)


def wall_capacity(bore_m: float, wall_m: float, j_per_m3_k: float) -> float:
    return math.pi * wall_m * (bore_m + wall_m) * j_per_m3_k


def _tree(
    pipes: list[dict], drawn: dict[str, Array], inlet: Array, ground: Array, seconds: float, water: dict
) -> Simulated:
    """It is fed at the start of its first pipe, and water is drawn at nodes. Only the supply side was measured."""
    case = Case(
        horizon={"step_minutes": seconds / 60, "steps": len(inlet)},
        water=water,
        ground_temperature_c=ground.tolist(),
        boundary="initial",
        nodes=nodes_of(pipes),
        pipes=[pipe | {"initial_return_c": 40} for pipe in pipes],
        plants=[{"id": "source", "node": pipes[0]["from_node"]}],
        consumers=[{"id": f"at {node}", "node": node, "heat_mw": 1e-9} for node in drawn],
    )
    return simulate(case, {f"at {node}": flow for node, flow in drawn.items()}, {"source": inlet})


def liege_runs(data: Path) -> list[str]:
    return sorted(path.stem.removeprefix("PipeDataULg") for path in data.glob("pipe_dynamics/ulg/PipeData*"))


def liege(data: Path, run: str, wall: bool = True) -> Trace:
    folder = data / "pipe_dynamics/ulg"
    log = pd.read_csv(folder / f"PipeDataULg{run}.csv", index_col="time_s")
    rig = pd.read_csv(folder / "parameters.csv", index_col="parameter")["value"]
    times = np.arange(0.5, log.index[-1] + 1)
    steel = wall_capacity(rig.inner_diameter, rig.wall_thickness, rig.wall_density * rig.wall_cp)
    pipe = {
        "id": "pipe",
        "from_node": "in",
        "to_node": "out",
        "length_m": rig.length,
        "diameter_m": rig.inner_diameter,
        "heat_loss_w_per_m_k": 1 / rig.thermal_resistance,
        "wall_heat_capacity_j_per_m_k": steel * wall,
        "initial_supply_c": log.T_outlet_water_C.iloc[0],
    }
    flow, inlet = at(log.mass_flow_kg_s, times), at(log.T_inlet_water_C, times)
    room = np.full(len(times), rig.ambient_temperature)
    outlet = _tree([pipe], {"out": flow}, inlet, room, 1, WATER_AT_40_C).supply_c("out")
    modelica = None
    if (published := folder / f"dymola_reference_{run}.csv").exists():
        modelica = pd.read_csv(published, index_col="time_s")["senTem_out.T"].loc[: log.index[-1]] - KELVIN
    return Trace(log.T_outlet_water_C, pd.Series(outlet, times), modelica)


@dataclass(frozen=True)
class Substation:
    water: Trace  # the temperature at the pipe's end
    sensor: Trace  # the same through the Modelica example's model of the sensor
    flowing: pd.Index  # the published times at which its meter shows a flow


def pongau(data: Path, seconds: float = 60) -> dict[str, Substation]:
    folder = data / "pipe_dynamics/ait"
    log = pd.read_csv(folder / "PipeDataAIT151218.csv", index_col="time_s")
    published = pd.read_csv(folder / "dymola_reference.csv", index_col="time_s").loc[SETTLING_S:]
    times = np.arange(seconds / 2, log.index[-1] + seconds, seconds)
    metered = {point: at(log[f"m{point}_kg_s"], times) for point in "1234"}
    drawn = {f"P{point}": metered[point] for point in "234"}
    drawn["J0"] = metered["1"] - sum(drawn.values())  # the rest of the town
    inlet, outdoors = at(log.T1_K, times) - KELVIN, at(log.T_outdoor_K, times) - KELVIN
    pipes = [
        {
            "id": row["pipe"],
            "from_node": row["from"],
            "to_node": row["to"],
            "length_m": row.length_m,
            "diameter_m": row.inner_diameter_m,
            "heat_loss_w_per_m_k": row.U_W_mK,
            "wall_heat_capacity_j_per_m_k": wall_capacity(
                row.inner_diameter_m, row.wall_thickness_m, row.wall_density_kg_m3 * row.wall_cp_J_kgK
            ),
            "initial_supply_c": inlet[0],
        }
        for _, row in pd.read_csv(folder / "pipes.csv").iterrows()
    ]
    network = _tree(pipes, drawn, inlet, outdoors, seconds, WATER_AT_90_C)
    found = {}
    for point in "234":
        measured, modelica = log[f"T{point}_K"] - KELVIN, published[f"senTem_p{point}.T"] - KELVIN
        water = network.supply_c(f"P{point}")
        found[point] = Substation(
            Trace(measured, pd.Series(water, times), modelica),
            Trace(measured, pd.Series(_sensor(water, metered[point], seconds), times), modelica),
            modelica.index[at(log[f"m{point}_kg_s"], modelica.index) > LEAST_METERED_KG_S],
        )
    return found


def _sensor(water: Array, flow: Array, seconds: float) -> Array:
    """It follows the water within 1 s at 1 kg/s, and a room of 20 °C within 6500 s."""
    to_water, to_room = np.where(flow > LEAST_METERED_KG_S, flow, 0), 1 / 6500
    rate = to_water + to_room
    targets, means, value = (to_water * water + to_room * 20) / rate, [], water[0]
    for target, decay in zip(targets, rate * seconds, strict=True):
        means.append(target - (value - target) * math.expm1(-decay) / decay)
        value = target + (value - target) * math.exp(-decay)
    return np.array(means)
