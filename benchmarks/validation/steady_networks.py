"""Steady hydraulics and heat losses against the DESTEST benchmark and the network of Verbier."""

import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from chpd.physics.simulation import Simulation, simulate
from scipy.stats import trimboth

from chpd.case import Case, working_case
from chpd.physics.hydraulics import SteadyFlow, steady_flow

DESTEST_FIGURES = {  # by column of the published files, whose headings differ
    2: "Supply pressure drop from i to e, Pa",
    10: "Supply at building 1, °C",
    11: "Return at the source, °C",
    18: "Heat at the source, W",
}


def shell_resistance(inner_m: float, thickness_m: float, conductivity: float) -> float:
    """Of a metre of a cylindrical layer, in K/W."""
    return math.log(1 + 2 * thickness_m / inner_m) / (2 * math.pi * conductivity)


def steady_state(
    case: Case,
    flows: dict[str, float],
    heats: dict[str, float],
    supplies: dict[str, float],
    own_friction: bool,
) -> tuple[SteadyFlow, Simulation]:
    """One cyclic step. With own_friction, each pipe's largest flow is set to the flow that it carries."""
    case, drawn = working_case(case), defaultdict(float)
    for sign, stations in ((1, case.consumers), (-1, case.plants)):
        for station in stations:
            drawn[station.node] += sign * flows[station.id]
    state = steady_flow(case, drawn)
    for _ in range(6 * own_friction):
        sizes = ({"flow_max_kg_s": max(abs(state.flow_kg_s[pipe.id]), 1e-3)} for pipe in case.pipes)
        case = case.changed(
            pipes=[pipe.model_copy(update=size) for pipe, size in zip(case.pipes, sizes, strict=True)]
        )
        state = steady_flow(case, drawn)
    operation = {
        "pipes": {name: {"flow_kg_s": [flow]} for name, flow in state.flow_kg_s.items()},
        "plants": {
            name: {"flow_kg_s": [flows[name]], "supply_c": [value]} for name, value in supplies.items()
        },
        "consumers": {name: {"flow_kg_s": [flows[name]], "heat_mw": [heat]} for name, heat in heats.items()},
    }
    return state, simulate(case, operation)


def _nodes(pipes: list[dict]) -> list[dict]:
    return [
        {"id": name}
        for name in dict.fromkeys(pipe[end] for pipe in pipes for end in ("from_node", "to_node"))
    ]


def destest(data: Path, own_friction: bool = True) -> list[float]:
    """In the order of DESTEST_FIGURES."""
    pipes = []
    for _, row in pd.read_csv(data / "heat_networks/destest/from_pydhn/Pipe_data_2.csv").iterrows():
        bore, wall = row["Inner Diameter [m]"], float(row[" pipe_size"].split("x")[1]) / 1000
        resistance = shell_resistance(bore, wall, 0.35)
        resistance += shell_resistance(bore + 2 * wall, row["Insulation Thickness [m]"], 0.026)
        start, end = row["Beginning Node"], row["Ending Node"]
        pipes.append(
            {"id": f"{start}-{end}", "from_node": start, "to_node": end, "length_m": row["Length [m]"]}
            | {"diameter_m": bore, "roughness_mm": 0.007, "heat_loss_w_per_m_k": 1 / resistance}
        )
    flow, nodes = 553 / 3600, _nodes(pipes)
    heats = {f"at {node['id']}": flow * 4180 * 30e-6 for node in nodes if "District" in node["id"]}
    case = Case(
        horizon={"steps": 1},
        water={"density_kg_per_m3": 988, "heat_capacity_j_per_kg_k": 4180, "viscosity_pa_s": 0.0005434},
        ground_temperature_c=10,
        nodes=nodes,
        pipes=pipes,
        consumers=[{"id": name, "node": name[3:], "heat_mw": heat} for name, heat in heats.items()],
        plants=[{"id": "source", "node": "i"}],
    )
    flows = dict.fromkeys(heats, flow) | {"source": flow * len(heats)}
    state, found = steady_state(case, flows, heats, {"source": 70}, own_friction)
    return [
        state.drop_bar["e"] * 1e5,
        found.supply.node_c["SimpleDistrict_1"][0],
        found.back.node_c["i"][0],
        found.plant_heat_mw["source"][0] * 1e6,
    ]


def destest_published(data: Path) -> pd.DataFrame:
    """A row a tool."""
    files = sorted(data.glob("heat_networks/destest/results/*.csv"))
    return pd.DataFrame([pd.read_csv(path).iloc[-1, list(DESTEST_FIGURES)].to_list() for path in files])


@dataclass(frozen=True)
class Verbier:
    substations: pd.DataFrame  # measured and simulated supply temperature, and flow
    plant_return_error_k: list[float]

    @property
    def errors(self) -> pd.Series:
        return self.substations.simulated - self.substations.measured

    @property
    def trimmed_deviation_k(self) -> float:
        """Without the lowest and the highest 5%."""
        return float(np.std(trimboth(self.errors, 0.05), ddof=1))


def verbier(data: Path, own_friction: bool = True) -> Verbier:
    folder = data / "heat_networks/opendhn_verbier"
    flow, power, supply, back = (
        pd.read_csv(folder / f"data/{name}.csv", index_col=0).iloc[0]
        for name in ("mass_flow", "power", "supply_temperature", "return_temperature")
    )
    users = pd.read_csv(folder / "network/substations.csv", index_col="sub_id").inlet_node
    plants = pd.read_csv(folder / "network/heating_stations.csv", index_col="hs_id").outlet_node
    pipes = [
        _verbier_pipe(row)
        for _, row in pd.read_csv(folder / "network/pipes.csv").query("is_supply").iterrows()
    ]
    heats = (power[users.index] / 1e6).to_dict()
    case = Case(
        horizon={"steps": 1},
        ground_temperature_c=-2.5,
        nodes=_nodes(pipes),
        pipes=pipes,
        consumers=[{"id": name, "node": node, "heat_mw": heats[name]} for name, node in users.items()],
        plants=[{"id": name, "node": node} for name, node in plants.items()],
    )
    flow[plants.index[0]] += flow[users.index].sum() - flow[plants.index].sum()  # the meters differ by 0.7%
    _, found = steady_state(case, flow.to_dict(), heats, supply[plants.index].to_dict(), own_friction)
    simulated = users.map(lambda node: found.supply.node_c[node][0])
    return Verbier(
        pd.DataFrame({"measured": supply[users.index], "simulated": simulated, "flow": flow[users.index]}),
        [found.back.node_c[node][0] - back[name] for name, node in plants.items()],
    )


def _verbier_pipe(row: pd.Series) -> dict:
    """Buried 0.8 m deep in soil of 2.4 W/(m K), or in still air. The steel and the casing hardly insulate."""
    steel = row.d_int + 2 * row.t_int
    outer = steel + 2 * (row.t_ins + row.t_ext)
    outside = (
        1 / (10 * math.pi * outer) if row.is_aerial else math.acosh(2 * 0.8 / outer) / (2 * math.pi * 2.4)
    )
    return {
        "id": row.pipe_id,
        "from_node": row.inlet_node,
        "to_node": row.outlet_node,
        "length_m": row.length,
        "diameter_m": row.d_int,
        "roughness_mm": row.roughness,
        "heat_loss_w_per_m_k": 1 / (shell_resistance(steel, row.t_ins, row.lambda_ins) + outside),
    }
