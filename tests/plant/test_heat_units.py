"""Each unit that makes, stores or dumps heat, against an optimum worked out by hand."""

import pytest

import chpd
from tests.plant.site import boiler, of, optimum, site


def test_boilers_run_in_the_order_of_their_costs():
    case = site(2, heat=[2, 5], boilers=[boiler(30, "Wood", heat_max_mw=3), boiler(70, "Oil")])
    result = optimum(case, (2 + 3) * 30 + 2 * 70)
    assert of(result, "Oil", "heat_mw") == [0, 2]
    assert of(result, "Town", "price_per_mwh") == [30, 70]


def test_an_electric_boiler_runs_while_power_is_cheaper_than_its_heat_is_worth():
    # Its heat costs 36 / 0.9 = 40, then 47 / 0.9 = 52.2, against the boiler's 50.
    unit = {"id": "E", "p_max_mw": 2, "efficiency": 0.9}
    case = site(2, heat=3, price=[36, 47], electric_boilers=[unit], boilers=[boiler(50)])
    result = optimum(case, 2 * 36 + (3 - 1.8) * 50 + 3 * 50)
    assert of(result, "E", "heat_mw") == [1.8, 0]


def test_waste_heat_is_used_as_far_as_it_is_available_and_needed():
    source = {"id": "Dairy", "heat_available_mw": [0, 1, 5], "cost_per_mwh": 10}
    result = optimum(site(3, heat=2, heat_sources=[source], boilers=[boiler(50)]), 3 * 10 + 3 * 50)
    assert of(result, "Dairy", "heat_mw") == [0, 1, 2]


def test_a_cooler_lets_a_chp_unit_follow_the_price():
    # At 200 a MWh earns 200 - 80 - 2 * 5 with its heat dumped; at 85 it would lose 5.
    unit = {"id": "CHP", "p_max_mw": 3, "heat_per_power": 2, "cost_per_mwh": 80}
    cooler = {"id": "Cooler", "heat_max_mw": 3, "cost_per_mwh": 5}
    case = site(2, heat=2, price=[200, 85], chps=[unit], coolers=[cooler])
    result = optimum(case, 2.5 * (80 - 200) + 3 * 5 + 1 * (80 - 85))
    assert of(result, "Cooler", "heat_mw") == [3, 0]


@pytest.mark.parametrize(
    ("limits", "charged"),
    [({}, 4), ({"capacity_mwh": 1}, 1), ({"charge_max_mw": 2}, 2), ({"discharge_max_mw": 2.7}, 3)],
)
def test_a_tank_moves_heat_within_its_limits_and_loses_some(limits, charged):
    tank = {"id": "Tank", "capacity_mwh": 4, "charge_max_mw": 5, "discharge_max_mw": 5, "loss_per_h": 0.1}
    case = site(2, heat=4, tanks=[tank | limits], boilers=[boiler([20, 60])])
    result = optimum(case, (4 + charged) * 20 + (4 - 0.9 * charged) * 60)
    assert of(result, "Tank", "level_mwh") == [charged, 0]


def test_a_tanks_loss_does_not_depend_on_the_step_length():
    # Two half hours lose what one hour does: of 1 MWh, 0.81 MWh is left.
    tank = {"id": "Tank", "capacity_mwh": 1, "charge_max_mw": 5, "discharge_max_mw": 5, "loss_per_h": 0.19}
    case = site(3, minutes=30, heat=[4, 0, 4], tanks=[tank], boilers=[boiler([20, 200, 100])])
    optimum(case, 3 * 20 + (2 - 0.81) * 100)


@pytest.mark.parametrize(
    ("fields", "drawn"), [({}, 0), ({"end_level_mwh": 1}, 2), ({"end_level_mwh": 0, "min_level_mwh": 2}, 1)]
)
def test_a_tank_starts_from_its_initial_level_and_ends_no_lower_than_asked(fields, drawn):
    tank = {
        "id": "Tank",
        "capacity_mwh": 3,
        "charge_max_mw": 5,
        "discharge_max_mw": 5,
        "initial_level_mwh": 3,
    }
    case = site(2, heat=2, boundary="initial", tanks=[tank | fields], boilers=[boiler(50)])
    optimum(case, (4 - drawn) * 50)


def test_an_extraction_unit_visits_the_corners_of_its_region():
    # Power at 20 earns less than its fuel: back pressure, 0.5 * 4 MW. At 100: full fuel, 10 - 0.2 * 4 MW.
    unit = {"id": "Turbine", "p_max_mw": 10, "heat_max_mw": 4, "cost_per_mwh": 40}
    unit |= {"power_loss_per_heat": 0.2, "min_power_per_heat": 0.5}
    case = site(2, heat=5, price=[20, 100], extraction_chps=[unit], boilers=[boiler(50)])
    result = optimum(case, 2.8 * 40 - 2 * 20 + 10 * 40 - 9.2 * 100 + 2 * 50)
    assert of(result, "Turbine", "p_mw") == [2, 9.2]
    assert of(result, "Turbine", "heat_mw") == [4, 4]


def test_an_extraction_unit_that_is_off_gives_no_heat():
    unit = {"id": "Turbine", "p_min_mw": 5, "p_max_mw": 10, "heat_max_mw": 4, "cost_per_mwh": 100}
    unit |= {"power_loss_per_heat": 0, "min_power_per_heat": 0, "switchable": True}
    case = site(2, heat=2, price=[20, 90], extraction_chps=[unit], boilers=[boiler(50)])
    result = optimum(case, 2 * 50 + 5 * (100 - 90))
    assert of(result, "Turbine", "heat_mw") == [0, 2]


def test_a_heat_pump_follows_a_series_of_cops():
    pump = {"id": "HP", "p_max_mw": 1, "cop": [4, 2]}
    optimum(site(2, heat=3, price=120, heat_pumps=[pump], boilers=[boiler(50)]), 0.75 * 120 + 3 * 50)


def carnot(supply, source):
    return 0.5 * (supply + 273.15) / (supply - source)


def test_a_carnot_heat_pump_takes_the_lowest_supply_temperature():
    pump = {"id": "HP", "p_max_mw": 2, "carnot_share": 0.5, "source_temperature_c": [5, 25]}
    cops = [carnot(65, 5), carnot(65, 25)]
    result = optimum(site(2, heat=3, price=100, heat_pumps=[pump]), sum(3 / cop * 100 for cop in cops))
    assert of(result, "Plant", "supply_c") == [65, 65]
    assert of(result, "HP", "cop") == cops


def test_a_flow_limit_raises_the_supply_temperature_and_lowers_the_cop():
    supply = 40 + 3 / (4182e-6 * 16)  # 84.8 °C, with the water cooled to 40 °C
    pump = {"id": "HP", "p_max_mw": 2, "carnot_share": 0.5}
    case = site(1, heat=3, price=100, plant={"flow_max_kg_s": 16}, heat_pumps=[pump])
    result = optimum(case, 3 / carnot(supply, 10) * 100, pipe_model="std")
    assert of(result, "Plant", "supply_c") == [supply]
    # Under plug flow the search keeps a few hundredths of a kelvin from a limit.
    assert chpd.solve(case).cost == pytest.approx(result.cost, rel=5e-4)


def test_at_a_negative_price_the_worst_cop_pays_and_the_bound_still_holds():
    pump = {"id": "HP", "p_max_mw": 2, "carnot_share": 0.5}
    result = optimum(site(1, heat=3, price=-100, heat_pumps=[pump]), 3 / carnot(95, 10) * -100)
    assert of(result, "Plant", "supply_c") == [95]


def test_the_bound_holds_where_a_ramp_ties_the_cop_to_a_later_peak():
    # The peak needs 90 °C, so the hour before has 80 °C at least.
    peak, pump = 16 * 4182e-6 * 50, {"id": "HP", "p_max_mw": 1, "carnot_share": 0.5}
    plant = {"flow_max_kg_s": 16, "supply_ramp_k_per_h": 10}
    case = site(2, heat=[1, peak], price=80, plant=plant, heat_pumps=[pump], boilers=[boiler(50)])
    cost = 80 / carnot(80, 10) + 80 + (peak - carnot(90, 10)) * 50
    optimum(case, cost, pipe_model="std")
    result = chpd.solve(case)
    assert result.lower_bound <= cost == pytest.approx(result.cost, rel=1e-3)


def test_fixed_and_carnot_heat_pumps_share_a_plant():
    pumps = [{"id": "Old", "p_max_mw": 2, "cop": 2}, {"id": "New", "p_max_mw": 0.5, "carnot_share": 0.5}]
    optimum(site(1, heat=3, price=100, heat_pumps=pumps), (0.5 + (3 - 0.5 * carnot(65, 10)) / 2) * 100)


def test_unserved_heat_has_its_price_and_is_announced():
    case = site(2, heat=[2, 4], boilers=[boiler(50, heat_max_mw=3)])
    assert chpd.solve(case).status == "infeasible"
    result = optimum(case.changed(unserved_heat_price_per_mwh=900), 5 * 50 + 900)
    assert of(result, "Town", "unserved_mw") == [0, 1]
    assert of(result, "Town", "price_per_mwh") == [50, 900]
    assert "1.000 MWh of heat is unserved, at its price." in result.warnings
