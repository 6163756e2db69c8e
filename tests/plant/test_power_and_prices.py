"""Batteries, tariffs, fuels and CO2, against optima worked out by hand."""

import pytest

import chpd
from chpd.case import validate
from chpd.results.answer import headline
from tests.plant.site import boiler, of, optimum, site

BATTERY = {"id": "Battery", "capacity_mwh": 4, "charge_max_mw": 2, "discharge_max_mw": 2}
BATTERY |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
FUELS = [{"id": "Gas", "price_per_mwh": 36, "co2_t_per_mwh": 0.18}, {"id": "Wood", "price_per_mwh": 40}]
# A MWh of heat costs 40 and emits 0.2 t from gas, and costs 50 from wood.
BOILERS = [
    boiler(0, "Gas boiler", fuel="Gas", efficiency=0.9),
    boiler(0, "Wood boiler", fuel="Wood", efficiency=0.8),
]


def test_a_battery_buys_low_and_sells_what_its_efficiencies_leave():
    result = optimum(site(2, price=[50, 100], batteries=[BATTERY]), 2 * 50 - 2 * 0.72 * 100)
    assert of(result, "Battery", "p_mw") == [-2, 1.44]


def test_a_battery_rests_if_the_spread_does_not_cover_its_losses():
    result = optimum(site(2, load=1, price=[75, 100], batteries=[BATTERY]), 175)
    assert of(result, "Battery", "p_mw") == [0, 0]


def test_a_full_battery_burns_no_power_at_a_negative_price():
    # Charging 2 MW and discharging 1.44 MW at once would earn another 56.
    case = site(1, load=1, price=-100, boundary="initial", batteries=[BATTERY | {"initial_level_mwh": 4}])
    assert of(optimum(case, -100), "Battery", "p_mw") == [0]


def test_a_full_battery_makes_room_in_one_step_to_be_paid_in_the_next():
    case = site(2, price=-100, boundary="initial", batteries=[BATTERY | {"initial_level_mwh": 4}])
    assert of(optimum(case, (1.44 - 2) * 100), "Battery", "p_mw") == [1.44, -2]


def test_an_export_price_above_the_import_price_is_no_money_machine():
    # At 70 the generator stays off, and 1 MW is bought. At 120 it sells 3 - 1 MW.
    grid = {"export_price_per_mwh": [70, 120], "import_max_mw": 5, "export_max_mw": 5}
    generator = {"id": "Gen", "p_max_mw": 3, "cost_per_mwh": 80}
    result = optimum(site(2, load=1, price=50, grid=grid, generators=[generator]), 50 + 3 * 80 - 2 * 120)
    assert of(result, "Grid", "p_mw") == [1, -2]


@pytest.mark.parametrize(("paid", "peak"), [(0, 3), (4, 4), (9, 5)])
def test_a_peak_charge_is_shaved_while_that_is_cheaper(paid, peak):
    # Shaving costs 40 a MW down to 3 MW, and 80 below that, against a charge of 60.
    generator = {"id": "Gen", "p_max_mw": 5, "cost_per_mwh": 90}
    grid = {"peak_charge_per_mw": 60, "peak_paid_mw": paid}
    case = site(3, load=[1, 5, 3], price=50, grid=grid, generators=[generator])
    result = optimum(case, 9 * 50 + (5 - peak) * 40 + max(peak - paid, 0) * 60)
    assert of(result, "Grid", "p_mw") == [1, peak, 3]


def test_unserved_power_has_its_price_and_is_announced():
    case = site(2, load=[1, 3], price=50, grid={"import_max_mw": 2})
    assert chpd.solve(case).status == "infeasible"
    result = optimum(case.changed(unserved_power_price_per_mwh=4000), 3 * 50 + 4000)
    assert of(result, "Load", "unserved_mw") == [0, 1]
    assert "1.000 MWh of power is unserved, at its price." in result.warnings


def test_a_fuels_price_series_passes_through_the_efficiency():
    generator = {"id": "Gen", "p_max_mw": 2, "fuel": "Gas", "efficiency": 0.4, "cost_per_mwh": 5}
    fuels = [{"id": "Gas", "price_per_mwh": [30, 40], "co2_t_per_mwh": 0.2}]
    result = optimum(site(2, load=2, price=100, generators=[generator], fuels=fuels), 2 * (75 + 5) + 2 * 100)
    assert of(result, "Gen", "fuel_mwh") == [5, 0]
    assert of(result, "Gen", "co2_t") == [1, 0]


def test_units_with_and_without_a_fuel_stand_side_by_side():
    boilers = [BOILERS[0], boiler(20, "Bought steam", heat_max_mw=1)]
    result = optimum(site(1, heat=3, boilers=boilers, fuels=FUELS), 20 + 2 * 40)
    assert "fuel_mwh" not in result.schedule["boilers"]["Bought steam"]


def test_a_co2_price_changes_the_fuel():
    case = site(2, heat=5, boilers=BOILERS, fuels=FUELS, co2_price_per_t=[25, 75])
    result = optimum(case, 5 * (40 + 0.2 * 25) + 5 * 50)
    assert of(result, "Gas boiler", "co2_t") == [1, 0]


def test_a_co2_cap_is_used_up_and_has_a_shadow_price():
    # 1.2 t allow 6 MWh from gas. One more tonne moves 5 MWh, and saves 10 on each.
    result = optimum(site(2, heat=5, boilers=BOILERS, fuels=FUELS, co2_cap_t=1.2), 6 * 40 + 4 * 50)
    (cap,) = (limit for limit in result.limits if limit.field == "co2_cap_t")
    assert cap.saving_per_unit == pytest.approx(50, rel=1e-3)


def test_imports_carry_co2_and_exports_earn_none_back():
    pv = {"id": "PV", "p_available_mw": [0, 3]}
    case = site(2, load=1, price=50, grid={"co2_t_per_mwh": 0.4}, pv=[pv], co2_price_per_t=100)
    assert of(optimum(case, 50 + 40 - 2 * 50), "Grid", "co2_t") == [0.4, 0]


def test_a_cap_that_cannot_be_met_is_named():
    result = chpd.solve(site(2, heat=5, boilers=BOILERS[:1], fuels=FUELS, co2_cap_t=1))
    assert result.status == "infeasible"
    shortage, *_, cause = result.diagnosis
    assert sum(shortage.amounts) == pytest.approx(10 - 1 / 0.2, abs=0.02)
    assert cause.field == "co2_cap_t"


def test_imports_cost_the_market_price_plus_a_fee_and_exports_earn_it_less_a_fee():
    grid = {"market_price_per_mwh": [50, 100], "import_fee_per_mwh": 20, "export_fee_per_mwh": [1, 5]}
    case = site(2, load=[1, -2], price=999, grid=grid)
    optimum(case, 1 * (50 + 20) - 2 * (100 - 5))
    unused = {problem.field for problem in validate(case) if "no effect" in problem.message}
    assert unused == {"import_price_per_mwh", "export_price_per_mwh"}


def test_a_connection_needs_a_price_and_a_fee_needs_a_market_price():
    (unpriced,) = validate(site(1, load=1, price=0, grid={"import_price_per_mwh": None}))
    assert (unpriced.field, unpriced.severity) == ("market_price_per_mwh", "error")
    (unused,) = validate(site(1, load=1, price=50, grid={"import_fee_per_mwh": 20}))
    assert (unused.field, unused.severity) == ("import_fee_per_mwh", "warning")


def test_where_earnings_cancel_the_costs_the_gap_is_stated_in_money():
    unit = {"id": "Gen", "p_min_mw": 2, "p_max_mw": 4, "cost_per_mwh": 100}
    gaps = []
    case = site(3, price=500, grid={"export_price_per_mwh": [150, 50, 50]}, generators=[unit])
    result = chpd.solve(case, on_progress=lambda progress: gaps.append(progress.gap or 0))
    assert (result.status, round(result.cost, 2)) == ("optimal", 0)
    assert gaps[-1] <= 1e-3
    assert "at most 0.01 EUR above the optimum" in headline(result)
