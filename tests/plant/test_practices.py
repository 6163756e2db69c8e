"""The weather-compensated baseline, by hand."""

import pytest

import chpd
from tests.plant.site import boiler, of, site

PLANT = {"supply_min_c": 70, "supply_max_c": 97}


def compensated(case):
    return chpd.solve(case, "weather-compensated")


def test_the_curve_is_a_line_from_mild_to_design_weather():
    # 27 K of supply over 27 K outdoors.
    case = site(4, heat=2, plant=PLANT, outdoor_temperature_c=[25, 10, -2, -20], boilers=[boiler(50)])
    result = compensated(case)
    assert of(result, "Plant", "supply_c") == [70, 75, 87, 97]
    assert result.cost == pytest.approx(8 * 50, rel=1e-4)


def test_without_outdoor_temperatures_the_demand_stands_in():
    result = compensated(site(2, heat=[1, 3], plant=PLANT, boilers=[boiler(50)]))
    assert of(result, "Plant", "supply_c") == [79, 97]


def test_the_curve_stays_5_k_above_what_the_nodes_need_in_each_step():
    node = [{"id": "Node", "supply_min_c": [60, 80]}]
    case = site(2, heat=2, plant=PLANT, outdoor_temperature_c=15, boilers=[boiler(50)]).changed(nodes=node)
    assert of(compensated(case), "Plant", "supply_c") == [70, 85]


def test_a_plants_own_curve_is_followed_within_its_limits():
    plant = PLANT | {"heating_curve_c": [60, 82, 120]}
    assert of(compensated(site(3, heat=2, plant=plant, boilers=[boiler(50)])), "Plant", "supply_c") == [
        70,
        82,
        97,
    ]


@pytest.mark.parametrize("unserved_price", [None, 500])
def test_it_leaves_the_curve_before_it_leaves_anyone_cold(unserved_price):
    plant = PLANT | {"heating_curve_c": 72, "flow_max_kg_s": 16}
    case = site(2, heat=[1, 3], plant=plant, boilers=[boiler(50)], unserved_heat_price_per_mwh=unserved_price)
    result = compensated(case)
    supply = result.schedule["plants"]["Plant"]["supply_c"]
    assert supply == pytest.approx([72, 40 + 3 / (4182e-6 * 16)], abs=0.05)
    assert result.cost == pytest.approx(4 * 50, rel=1e-4)


def test_the_curve_costs_a_carnot_heat_pump_its_cop():
    pump = {"id": "HP", "p_max_mw": 2, "carnot_share": 0.5}
    case = site(1, heat=3, price=100, plant=PLANT, outdoor_temperature_c=-5, heat_pumps=[pump])
    assert compensated(case).cost == pytest.approx(300 / (0.5 * 363.15 / 80), rel=1e-4)
    assert chpd.solve(case).cost == pytest.approx(300 / (0.5 * 343.15 / 60), rel=1e-4)
