import math

import pytest

import chpd
from chpd.case import case_from_dict
from tests.support import document

HEADER = {"format": "chpd-case", "version": 1}


def test_the_33_bus_feeder_has_its_published_losses_and_voltage():
    """Baran and Wu, 1989."""
    large = document("large")
    feeder = {
        "horizon": {"steps": 1},
        "profiles": {"power": [1.0]},
        "buses": [bus | {"v_min_pu": 0.8, "v_max_pu": 1.1} for bus in large["buses"]],
        "lines": [line | {"max_i_ka": 1} for line in large["lines"]],
        "loads": large["loads"],
        "grids": [{"id": "Grid", "bus": "B1", "v_pu": 1.0, "import_price_per_mwh": 100}],
    }
    result = chpd.solve(case_from_dict(HEADER | feeder))
    assert sum(rows["loss_mw"][0] for rows in result.schedule["lines"].values()) == pytest.approx(
        0.20268, abs=2e-5
    )
    assert min(rows["v_pu"][0] for rows in result.schedule["buses"].values()) == pytest.approx(
        0.9131, abs=1e-4
    )
    assert result.status == "optimal"


@pytest.mark.parametrize("pipe_model", ["plug", "std"])
@pytest.mark.parametrize("rise_m", [0, 20])
def test_one_pipe(rise_m, pipe_model):
    flow, supply, ground, length, bore, loss, density, c = 10, 90, 10, 1000, 0.1, 0.3, 1000, 4200
    case = {
        "horizon": {"steps": 2},
        "water": {"density_kg_per_m3": density, "heat_capacity_j_per_kg_k": c, "viscosity_pa_s": 0.0004},
        "ground_temperature_c": ground,
        "buses": [{"id": "Bus", "vn_kv": 20}],
        "grids": [{"id": "Grid", "bus": "Bus", "import_price_per_mwh": 100}],
        "nodes": [{"id": "A"}, {"id": "B", "elevation_m": rise_m}],
        "pipes": [{"id": "Pipe", "from_node": "A", "to_node": "B", "length_m": length, "diameter_m": bore, "roughness_mm": 0.1, "heat_loss_w_per_m_k": loss, "flow_max_kg_s": 20}],
        "consumers": [{"id": "Town", "node": "B", "heat_mw": 1.5, "flow_min_kg_s": flow, "flow_max_kg_s": flow, "dp_min_bar": 1, "loss_coefficient": 0}],
        "plants": [{"id": "Plant", "node": "A", "supply_min_c": supply, "supply_max_c": supply, "flow_max_kg_s": 20}],
        "boilers": [{"id": "Boiler", "plant": "Plant", "heat_max_mw": 5, "cost_per_mwh": 50}],
        "pumps": [{"id": "Pump", "bus": "Bus", "plant": "Plant", "head_m": 100, "efficiency": 0.8}],
    }  # fmt: skip

    def cooled(inlet):
        half = loss * length / c / 2
        return ground + (inlet - ground) * (flow - half) / (flow + half)

    back = cooled(cooled(supply) - 1.5e6 / (c * flow))
    heat_mw = c * flow * (supply - back) / 1e6
    reynolds = 4 * (flow if pipe_model == "plug" else 20) / (math.pi * bore * 0.0004)
    friction = 1.325 / math.log(0.0001 / (3.7 * bore) + 5.74 / reynolds**0.9) ** 2
    lift_pa = 2 * 8 * friction * length / (math.pi**2 * density * bore**5) * flow**2 + 1e5
    pump_mw = flow * lift_pa / (density * 0.8) / 1e6

    result = chpd.solve(case_from_dict(HEADER | case), pipe_model=pipe_model)
    low, high = result.schedule["nodes"]["A"], result.schedule["nodes"]["B"]
    assert low["return_c"] == pytest.approx([back] * 2, abs=1e-3)
    assert result.schedule["pumps"]["Pump"]["lift_bar"] == pytest.approx([lift_pa / 1e5] * 2, abs=1e-3)
    assert low["supply_bar"][0] - high["supply_bar"][0] == pytest.approx(
        (lift_pa - 1e5) / 2e5 + 0.0981 * rise_m, abs=1e-3
    )
    assert result.cost == pytest.approx(2 * (50 * heat_mw + 100 * pump_mw), rel=1e-5)
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-4 if pipe_model == "std" else 5e-3)
