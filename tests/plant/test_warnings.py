"""Input that has no effect, or cannot be true, is pointed out."""

from pathlib import Path

import pytest

import chpd
from chpd.case import validate
from chpd.case.case import require_each_unit
from chpd.results.costs import cost_by_cause
from chpd.results.reading import Reading
from chpd.results.result import load_result
from chpd.results.totals import totals
from tests.plant.site import boiler, of, optimum, site

CHIPS = [{"id": "Chips", "price_per_mwh": 30}]
CHP = {"id": "U", "p_max_mw": 1, "heat_per_power": 4, "fuel": "Chips", "efficiency": 0.18}
TURBINE = {"id": "U", "p_max_mw": 1, "heat_max_mw": 3, "min_power_per_heat": 0.1, "fuel": "Chips"}
TANK = {"id": "U", "capacity_mwh": 10, "charge_max_mw": 5, "discharge_max_mw": 5}
PUMP = {"id": "U", "p_max_mw": 1}
ENGINE = {"id": "U", "p_max_mw": 4, "switchable": True}
WASTE = {"id": "Waste", "heat_available_mw": 1, "outlet_max_c": 70}


def town(**more):
    return site(2, **{"heat": 4, "price": 100, "load": 1, "fuels": CHIPS, "boilers": [boiler(50)]} | more)


@pytest.mark.parametrize(
    ("more", "field", "words"),
    [
        ({"chps": [CHP | {"efficiency": 0.4}]}, "efficiency", "200% of its fuel"),
        ({"chps": [CHP | {"efficiency": 0.9, "heat_per_power": 1.25}]}, "efficiency", "give 0.4"),
        ({"chps": [CHP | {"p_min_mw": 0.5, "min_load_efficiency": 0.3}]}, "min_load_efficiency", "150%"),
        ({"extraction_chps": [TURBINE]}, "efficiency", "142%"),
        ({"heat_pumps": [PUMP | {"carnot_share": 0.5, "source_temperature_c": [10, 60]}]}, "source_temperature_c", "34 at 01:00"),
        ({"heat_pumps": [PUMP | {"cop": 25}]}, "cop", "reaches 25"),
        ({"heat_pumps": [PUMP | {"carnot_share": 0.5, "cop": 4}]}, "cop", "no effect"),
        ({"heat_pumps": [PUMP | {"source_temperature_c": 4}]}, "source_temperature_c", "no effect"),
        ({"heat_pumps": [PUMP | {"reserve_max_mw": 1}]}, "reserve_max_mw", "no effect"),
        ({"tanks": [TANK | {"initial_level_mwh": 0, "end_level_mwh": 8}]}, "initial_level_mwh", "cyclic"),
        ({"tanks": [TANK | {"stored_value_per_mwh": 8}]}, "stored_value_per_mwh", "cyclic"),
        ({"tanks": [TANK | {"loss_per_h": 0.5}]}, "loss_per_h", "percent"),
        ({"tanks": [TANK], "heat_sources": [WASTE]}, "outlet_max_c", "hotter water than it was filled"),
        ({"tanks": [TANK | {"outlet_max_c": 98}], "boilers": [boiler(9, outlet_max_c=95)]}, "outlet_max_c", "cannot be filled"),
        ({"boilers": [boiler(50, efficiency=0.8)]}, "efficiency", "without a fuel"),
        ({"boilers": [boiler(50, fuel="Chips", min_load_efficiency=0.8)]}, "min_load_efficiency", "heat_min_mw"),
        ({"boilers": [boiler(50, must_run=1)]}, "must_run", "never switches off"),
        ({"boilers": [boiler(50, initially_on=False)]}, "initially_on", "never switches off"),
        ({"generators": [ENGINE | {"initial_hours": 3}]}, "initial_hours", "unknown"),
        ({"generators": [ENGINE | {"initially_on": False, "initial_output_mw": 3}]}, "initial_output_mw", "off before"),
        ({"generators": [ENGINE | {"start_cost": 500}]}, "initially_on", "repeating_day"),
        ({"generators": [ENGINE | {"initially_on": True}], "repeating_day": True}, "initially_on", "repeating day"),
        ({"generators": [ENGINE | {"p_min_mw": [0, 3]}]}, "p_min_mw", "must_run"),
        ({"generators": [ENGINE | {"p_min_mw": 2, "p_max_mw": [4, 1], "must_run": 1}]}, "must_run", "01:00"),
        ({"grid": {"peak_paid_mw": 3}}, "peak_paid_mw", "without a peak charge"),
        ({"fuels": [CHIPS[0] | {"max_mwh": 9}]}, "max_mwh", "no unit burns"),
        ({"co2_price_per_t": 80}, "co2_price_per_t", "nothing emits"),
        ({"end_pipe_heat_mwh": 8}, "end_pipe_heat_mwh", "cyclic"),
        ({"repeating_day": True, "boundary": "initial"}, "repeating_day", "no effect"),
        ({"reserve_up_price_per_mwh": 8}, "reserve_up_price_per_mwh", "no unit may hold"),
        ({"reserve_down_mw": [0, 2]}, "reserve_down_mw", "2 MW are required at 01:00"),
    ],
)  # fmt: skip
def test_it_is_pointed_out(more, field, words):
    (problem,) = validate(town(**more))
    assert problem.field == field and words in problem.message


def test_a_sound_plant_gets_no_warning_and_the_advised_efficiency_is_right():
    case = site(
        4, heat=4, price=100, fuels=CHIPS, chps=[CHP], boilers=[boiler(0, fuel="Chips", efficiency=0.9)]
    )
    assert optimum(case, 4 * (5 / 0.9 * 30 - 100)).warnings == ()


@pytest.mark.parametrize("lists", [{"chps": [CHP | {"bus": "B9"}]}, {"batteries": [TANK | {"bus": "B9"}]}])
def test_a_unit_on_a_bus_that_nothing_reaches_is_named(lists):
    case = town(**lists)
    (problem,) = validate(case.changed(buses=[*case.buses, {"id": "B9", "vn_kv": 20}]))
    assert (problem.element, problem.severity) == ("U", "warning") and "'B9'" in problem.message


def test_a_pipe_that_differs_from_its_standard_size_is_named():
    pipe = {
        "id": "P",
        "from_node": "Node",
        "to_node": "End",
        "length_m": 0,
        "dn": "DN 100",
        "diameter_m": 0.3,
    }
    case = town()
    case = case.changed(nodes=[*case.nodes, {"id": "End"}], pipes=[pipe | {"initial_supply_c": 80}])
    assert {problem.field for problem in validate(case) if problem.element == "P"} == {
        "dn",
        "initial_supply_c",
    }


@pytest.mark.parametrize(("zone", "off_at"), [(None, 2), ("Europe/Berlin", 2), ("UTC", 1)])
def test_an_outage_with_a_utc_offset_keeps_its_clock_time_unless_the_case_has_a_zone(zone, off_at):
    outage = {"start": "2026-01-15T02:00+01:00", "end": "2026-01-15T03:00+01:00"}
    case = site(4, price=150, generators=[ENGINE | {"outages": [outage]}])
    result = chpd.solve(case.changed(horizon={"steps": 4, "timezone": zone}))
    assert of(result, "U", "on") == [step != off_at for step in range(4)]
    assert any("time zone" in warning for warning in result.warnings) == (zone is None)


def test_a_released_result_stays_valid_under_the_laws_that_it_was_solved_by(tmp_path):
    # Release 1 shifted this outage to 01:00, and let the turbine return at full load.
    load_result(Path(__file__).parents[1] / "samples" / "result-1-outage.json").save(tmp_path / "again.json")
    reading = Reading(result := load_result(tmp_path / "again.json"))
    assert of(result, "Turbine", "output_mw") == [10, 0, 10, 10]
    assert cost_by_cause(reading, totals(reading))["Peak charge"] == pytest.approx(300, abs=0.01)
    result.model_copy(update={"versions": {"chpd": "2.0.0"}}).save(tmp_path / "new.json")
    with pytest.raises(chpd.InputError, match="restart after an outage"):
        load_result(tmp_path / "new.json")


def test_a_kind_without_a_law_is_refused():
    with pytest.raises(NotImplementedError, match=r"no law for .*coolers"):
        require_each_unit(["boilers"], "law", "here")
