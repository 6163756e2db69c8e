"""What reaches beyond one window: monthly peaks, large stores and budgets."""

import pytest

from chpd.case import InputError
from chpd.results.result import load_result
from chpd.study import outlook
from chpd.study.definition import Study
from chpd.study.plan import make_plan
from tests.plant.site import boiler, site
from tests.study.test_rolling import run  # noqa: F401

TANK = {"id": "Tank", "capacity_mwh": 100, "charge_max_mw": 5, "discharge_max_mw": 5}
GAS = {"id": "Gas", "price_per_mwh": 20, "co2_t_per_mwh": 0.2}


def four_days(**lists):
    """In steps of 12 hours."""
    return site(8, minutes=720, heat=1, **lists)


@pytest.fixture
def stitched(run, tmp_path):  # noqa: F811
    def whole(case, **settings):
        summary = run(Study(case=case, **settings))
        (base,) = summary.outcomes
        (file,) = base.stitched
        result = load_result(tmp_path / file)
        assert result.cost == pytest.approx(base.cost, abs=1e-3)
        return result, summary

    return whole


@pytest.mark.parametrize("window_hours", [24, 72])
@pytest.mark.parametrize(("period", "peaks"), [("month", 5 + 4), ("horizon", 5)])
def test_a_monthly_tariff_charges_each_months_peak(stitched, window_hours, period, peaks):
    grid = {"peak_charge_per_mw": 1000, "peak_period": period}
    case = site(8, load=[5, 1, 1, 2, 1, 4, 3, 1], price=50, grid=grid)
    case = case.changed(horizon={"start": "2026-01-30T00:00", "step_minutes": 720, "steps": 8})
    result, summary = stitched(case, window_hours=window_hours)
    assert result.cost == pytest.approx(18 * 12 * 50 + 1000 * peaks, abs=0.05)
    assert any("peak_period" in note for note in summary.notes) == (period == "horizon")


def waste_heat_then_none(tank, **more):
    waste = {"id": "Waste", "heat_available_mw": [3] * 4 + [0] * 4, "cost_per_mwh": 5}
    return four_days(boilers=[boiler(50)], heat_sources=[waste], tanks=[TANK | tank], **more)


def test_a_large_store_is_filled_for_later_days(stitched):
    result, summary = stitched(waste_heat_then_none({"initial_level_mwh": 0}, boundary="initial"))
    assert result.cost == pytest.approx(96 * 5, abs=0.05)
    assert "'Tank' holds more than one window can use" in summary.notes[0]


def test_in_a_cyclic_case_it_starts_as_full_as_the_period_needs(stitched):
    waste = {"id": "Waste", "heat_available_mw": [0] * 4 + [3] * 4, "cost_per_mwh": 5}
    result, _ = stitched(
        four_days(boilers=[boiler(50)], heat_sources=[waste], tanks=[TANK | {"capacity_mwh": 48}])
    )
    assert (result.cost, result.case.tanks[0].initial_level_mwh) == pytest.approx((96 * 5, 48), abs=0.05)


def test_a_value_fills_it_too_and_what_is_left_counts(stitched):
    tank = {"initial_level_mwh": 0, "stored_value_per_mwh": 20}
    result, summary = stitched(waste_heat_then_none(tank, boundary="initial"))
    assert result.cost == pytest.approx(144 * 5 - 48 * 20, abs=0.05)
    assert not summary.notes


def gas_or_oil(fuel, oil_prices=(30,) * 6 + (90,) * 2, **more):
    units = [boiler(0, "Gas boiler", fuel="Gas", efficiency=1), boiler(list(oil_prices))]
    return four_days(fuels=[GAS | fuel], boilers=units, **more)


@pytest.mark.parametrize(("fuel", "case"), [({"max_mwh": 30}, {}), ({}, {"co2_cap_t": 6})])
def test_a_budget_is_saved_for_the_day_on_which_it_is_worth_most(stitched, fuel, case):
    result, _ = stitched(gas_or_oil(fuel, **case))
    assert result.cost == pytest.approx(30 * 20 + 66 * 30, abs=0.1)
    assert sum(result.schedule["boilers"]["Gas boiler"]["fuel_mwh"]) == pytest.approx(30, abs=1e-2)


def test_an_ample_budget_holds_nothing_back(stitched):
    assert stitched(gas_or_oil({"max_mwh": 500}))[0].cost == pytest.approx(96 * 20, abs=0.1)


@pytest.mark.parametrize("unserved", [None, 1000])
def test_a_window_that_needs_more_than_its_share_gets_it(stitched, unserved):
    # The rough plan does not see that the oil boiler cannot run at this low a load on the first day.
    oil = boiler([30] * 6 + [90] * 2, heat_min_mw=[2, 2] + [0.1] * 6, switchable=True)
    units = [boiler(0, "Gas boiler", fuel="Gas", efficiency=1), oil]
    case = four_days(fuels=[GAS | {"max_mwh": 24}], boilers=units, unserved_heat_price_per_mwh=unserved)
    result, summary = stitched(case, look_ahead_hours=0)
    assert result.cost == pytest.approx(24 * 20 + 48 * 30 + 24 * 90, abs=0.5)
    assert "could not be kept" in summary.outcomes[0].days[0].message


def test_a_budget_below_what_must_run_is_reported(run):  # noqa: F811
    case = four_days(
        fuels=[GAS | {"max_mwh": 40}], boilers=[boiler(0, fuel="Gas", heat_min_mw=1, efficiency=1)]
    )
    summary = run(Study(case=case, look_ahead_hours=0))
    assert any("No rough plan" in note for note in summary.notes)
    assert [day.cost is not None for day in summary.outcomes[0].days] == [True, False, False, False]


def test_independent_days_refuse_a_budget():
    with pytest.raises(InputError, match="cannot share one budget"):
        make_plan(Study(case=gas_or_oil({"max_mwh": 30}), mode="days"))


def test_a_long_period_is_planned_in_longer_steps(monkeypatch):
    monkeypatch.setattr(outlook, "_MOST_STEPS", 4)
    plan = outlook.make_outlook(gas_or_oil({"max_mwh": 24}), [])
    assert plan.spent["Gas"] == pytest.approx([0] * 7 + [12, 24], abs=1e-6)


def test_a_study_repeats_the_warnings_about_its_case_once():
    case = four_days(boilers=[boiler(50, efficiency=0.5)], boundary="initial")
    scenarios = [{"name": "Cheaper", "changes": [{"element": "Boiler", "field": "cost_per_mwh", "value": 9}]}]
    unused, cyclic = make_plan(Study(case=case, mode="days", scenarios=scenarios)).notes
    assert "no effect without a fuel" in unused and "initial state is not used" in cyclic
