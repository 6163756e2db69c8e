"""Must-run hours, part load, running costs, fuel limits and reserve, each by hand."""

import pytest

import chpd
from chpd.physics.verify import verify
from chpd.results.costs import cost_by_cause
from chpd.results.reading import Reading
from chpd.results.totals import totals
from tests.plant.site import boiler, of, optimum, outage, site

GAS = {"id": "Gas", "price_per_mwh": 40}
ENGINE = {"id": "Gen", "p_min_mw": 2, "p_max_mw": 4, "cost_per_mwh": 100}
SWITCHED = ENGINE | {"switchable": True, "initially_on": False}
BATTERY = {"id": "Battery", "capacity_mwh": 4, "charge_max_mw": 3, "discharge_max_mw": 3, "reserve_max_mw": 9}


def broken(case, result):
    laws = verify(case, result.schedule, None, result.options.pipe_model)
    return {law.law for law in laws if not law.holds} - {"cost"}


def test_a_minimum_may_be_a_series():
    case = site(2, heat=3, boilers=[boiler(80, heat_min_mw=[0, 2]), boiler(30, "Cheap")])
    assert of(optimum(case, 4 * 30 + 2 * 80), "Boiler", "heat_mw") == [0, 2]


def test_a_switched_unit_stays_on_in_its_must_run_hours_but_not_in_an_outage():
    unit = SWITCHED | {"outages": [outage("02:00", "03:00")]}
    case = site(4, price=60, generators=[unit | {"must_run": [0, 1, 1, 0]}])
    assert of(optimum(case, 2 * 40), "Gen", "on") == [0, 1, 0, 0]
    assert broken(case, chpd.solve(site(4, price=60, generators=[unit]))) == {"must-run hours"}


def test_power_that_is_sold_is_delivered_beside_the_own_load():
    case = site(2, load=1, price=60, grid={"export_min_mw": [0, 2]}, generators=[SWITCHED])
    assert of(optimum(case, 60 + 300 - 120), "Grid", "p_mw") == [1, -2]
    assert broken(case, chpd.solve(site(2, load=1, price=60, generators=[SWITCHED]))) == {
        "power already sold"
    }


def test_grid_limits_may_be_series():
    grid = {"import_max_mw": [5, 1, 5], "export_max_mw": [5, 5, 0.5]}
    case = site(3, load=3, price=[60, 60, 150], grid=grid, generators=[ENGINE | {"p_min_mw": 0}])
    assert of(optimum(case, 180 + 260 + 275), "Grid", "p_mw") == [3, 1, -0.5]


def test_fuel_is_linear_between_the_efficiencies_at_minimum_and_full_load():
    unit = boiler(0, fuel="Gas", heat_min_mw=2, efficiency=1, min_load_efficiency=0.5, switchable=True)
    result = optimum(site(4, heat=[2, 6, 10, 0], fuels=[GAS], boilers=[unit]), (4 + 7 + 10) * 40)
    assert of(result, "Boiler", "fuel_mwh") == [4, 7, 10, 0]


def test_poor_part_load_makes_one_engine_at_full_load_better_than_two_at_half():
    unit = SWITCHED | {"cost_per_mwh": 0, "fuel": "Gas", "efficiency": 0.4, "min_load_efficiency": 0.3}
    units = [unit, unit | {"id": "Twin"}]
    result = optimum(site(1, price=200, grid={"export_max_mw": 4}, fuels=[GAS], generators=units), 400 - 800)
    assert sorted(rows["on"][0] for rows in result.schedule["generators"].values()) == [0, 1]


def test_a_running_hour_costs_the_same_at_any_load_and_step_length():
    unit = SWITCHED | {"cost_per_running_h": 100}
    case = site(2, minutes=30, price=[120, 150], generators=[unit])
    assert of(optimum(case, (100 - 200) / 2), "Gen", "on") == [0, 1]


@pytest.mark.parametrize(
    ("kind", "unit", "cost"),
    [("heat_pumps", {"cop": 3}, 90 + 3 * 40), ("electric_boilers", {"efficiency": 1}, 2 * 3 * 40)],
)
def test_a_tax_is_paid_on_each_mwh_drawn(kind, unit, cost):
    units = {kind: [{"id": "Unit", "p_max_mw": 5, "cost_per_mwh": [60, 100], **unit}]}
    optimum(site(2, heat=3, price=30, boilers=[boiler(40)], **units), cost)


def test_a_limited_fuel_goes_where_it_saves_most():
    def case(**limit):
        units = [boiler(0, "Gas boiler", fuel="Gas", efficiency=0.8), boiler([70, 90])]
        return site(2, heat=4, fuels=[GAS | limit], boilers=units)

    result = optimum(case(max_mwh=7.5), 7.5 * 40 + 2 * 70)
    assert of(result, "Gas boiler", "heat_mw") == [2, 4]
    (limit,) = (limit for limit in result.limits if limit.field == "max_mwh")
    assert limit.saving_per_unit == pytest.approx(0.8 * 70 - 40, rel=1e-2)
    assert broken(case(max_mwh=7.5), chpd.solve(case())) == {"fuel limit"}


def test_required_reserve_holds_a_unit_back_and_keeps_it_on():
    unit = SWITCHED | {"reserve_max_mw": 2}
    case = site(2, price=[150, 60], generators=[unit], reserve_up_mw=[1, 0], reserve_down_mw=[0, 0.5])
    assert of(optimum(case, -3 * 50 + 2.5 * 40), "Gen", "p_mw") == [3, 2.5]
    assert broken(case, chpd.solve(site(2, price=[150, 60], generators=[unit]))) == {"reserve"}


def test_reserve_is_sold_where_it_pays_more_than_the_power():
    case = site(
        2, price=150, generators=[ENGINE | {"reserve_max_mw": 1.5}], reserve_up_price_per_mwh=[40, 60]
    )
    result = optimum(case, -200 - 2.5 * 50 - 1.5 * 60)
    assert of(result, "Gen", "reserve_up_mw") == [0, 1.5]
    reading = Reading(result)
    assert cost_by_cause(reading, totals(reading))["Reserve"] == pytest.approx(-90, abs=0.05)


def test_an_electric_boiler_gives_reserve_up_by_running():
    unit = {"id": "E", "p_max_mw": 5, "efficiency": 1, "reserve_max_mw": 5}
    case = site(1, heat=3, price=70, boilers=[boiler(40)], electric_boilers=[unit], reserve_up_mw=2)
    assert of(optimum(case, 2 * 70 + 40), "E", "p_mw") == [2]


def test_an_extraction_unit_cannot_go_down_past_its_back_pressure_line():
    unit = {"id": "T", "p_max_mw": 9, "heat_max_mw": 9, "cost_per_mwh": 100, "reserve_max_mw": 5}
    result = optimum(site(1, heat=4, price=0, extraction_chps=[unit], reserve_down_mw=1), (2 + 1 + 0.6) * 100)
    assert of(result, "T", "output_mw") == [3.6]


@pytest.mark.parametrize(("hours", "held"), [(2, 4 * 0.95 / 2), (0.25, 3)])
def test_a_batterys_reserve_needs_energy_behind_it(hours, held):
    case = site(1, price=50, batteries=[BATTERY], reserve_up_price_per_mwh=10, reserve_duration_h=hours)
    assert of(optimum(case, -10 * held), "Battery", "reserve_up_mw") == [held]


def test_a_store_is_filled_for_later_if_its_content_is_worth_more_than_it_costs():
    tank = {
        "id": "Tank",
        "capacity_mwh": 9,
        "charge_max_mw": 4,
        "discharge_max_mw": 4,
        "initial_level_mwh": 3,
    }
    case = site(
        2, heat=2, boilers=[boiler([10, 50])], tanks=[tank | {"stored_value_per_mwh": 30}], boundary="initial"
    )
    assert of(optimum(case, 6 * 10 - 2 * 30), "Tank", "level_mwh") == [7, 5]


def test_a_planned_level_is_kept():
    tank = {
        "id": "Tank",
        "capacity_mwh": 9,
        "charge_max_mw": 4,
        "discharge_max_mw": 4,
        "initial_level_mwh": 0,
    }
    case = site(
        2, heat=2, boilers=[boiler([10, 50])], tanks=[tank | {"min_level_mwh": [0, 3]}], boundary="initial"
    )
    assert of(optimum(case, 6 * 10 + 50), "Tank", "level_mwh") == [4, 3]


def test_each_month_pays_its_own_peak():
    grid = {"peak_charge_per_mw": 1000, "peak_period": "month", "peak_paid_mw": 2}
    case = site(4, load=[5, 1, 1, 4], price=0, grid=grid).changed(
        horizon={"start": "2026-01-31T22:00", "steps": 4}
    )
    assert of(optimum(case, 3000 + 4000), "Grid", "peak_cost") == [3000, 0, 0, 4000]
