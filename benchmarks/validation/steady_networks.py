"""Steady hydraulics and heat losses against the DESTEST benchmark and the network of Verbier."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import trimboth

from benchmarks.validation.metered import nodes_of, simulate
from chpd.case import Case

DESTEST_FIGURES = {  # by column of the published files, whose headings differ
    2: "Supply pressure drop from i to e, Pa",
    10: "Supply at building 1, °C",
    11: "Return at the source, °C",
    18: "Heat at the source, W",
}


def shell_resistance(inner_m: float, thickness_m: float, conductivity: float) -> float:
    """Of a metre of a cylindrical layer, in K/W."""
    return math.log(1 + 2 * thickness_m / inner_m) / (2 * math.pi * conductivity)


def destest(data: Path) -> list[float]:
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
    flow, nodes = 553 / 3600, nodes_of(pipes)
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
    found = simulate(case, dict.fromkeys(heats, flow), {"source": 70})
    return [
        found.drop_bar("e")[0] * 1e5,
        found.supply_c("SimpleDistrict_1")[0],
        found.return_c("i")[0],
        found.state.plant_heat_mw[0, 0] * 1e6,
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


@dataclass(frozen=True)
class Metered:
    """One steady state. The series hold each substation's and plant's measurement."""

    case: Case
    flow_kg_s: pd.Series
    supply_c: pd.Series
    return_c: pd.Series


def verbier_metered(data: Path) -> Metered:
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
        nodes=nodes_of(pipes),
        pipes=pipes,
        consumers=[{"id": name, "node": node, "heat_mw": heats[name]} for name, node in users.items()],
        plants=[{"id": name, "node": node} for name, node in plants.items()],
    )
    flow[plants.index[0]] += flow[users.index].sum() - flow[plants.index].sum()  # the meters differ by 0.7%
    return Metered(case, flow, supply, back)


def verbier(data: Path) -> Verbier:
    metered = verbier_metered(data)
    found = simulate(metered.case, metered.flow_kg_s.to_dict(), metered.supply_c.to_dict())
    simulated = pd.Series({user.id: found.supply_c(user.node)[0] for user in found.net.consumers})
    columns = {"measured": metered.supply_c, "simulated": simulated, "flow": metered.flow_kg_s}
    return Verbier(
        pd.DataFrame(columns).loc[simulated.index],
        [found.return_c(plant.node)[0] - metered.return_c[plant.id] for plant in metered.case.plants],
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
