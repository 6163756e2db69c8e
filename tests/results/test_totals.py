from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chpd
from chpd.case import case_from_dict
from chpd.physics.records import Deviation
from chpd.physics.verify import verify
from chpd.physics.water import water_mass_kg
from chpd.results import answer, tables, wording
from chpd.results.binding import binding_limits
from chpd.results.comparison import Entry, comparison_table, overlay_chart, subjects
from chpd.results.options import Options
from chpd.results.reading import Reading
from chpd.results.result import Baseline, Finding, Result
from chpd.results.result import Notice as StoredNotice
from chpd.results.summary import summary_text
from chpd.results.totals import totals
from tests.results.samples import FORMULA, MARKUP, NAMES, awkward, by_hand, short
from tests.support import solved

RESULTS = {
    "awkward": awkward,
    "small": lambda: solved("small"),
    "ring": lambda: chpd.solve(case_from_dict(short("small-ring")), gap=0.05),
    "node method": lambda: chpd.solve(case_from_dict(short()), gap=0.05, pipe_model="node"),
}


def test_totals_match_a_sum_by_hand():
    sums = totals(Reading(by_hand()))
    assert sums.figures == pytest.approx(
        {"power_demand_mwh": 2, "import_mwh": 1, "export_mwh": 0.5, "peak_import_mw": 2, "line_loss_mwh": 0}
        | {"curtailed_power_mwh": 1.5, "heat_demand_mwh": 1, "heat_loss_mwh": 0, "pipe_shift_mwh": 0}
        | {"pump_mwh": 0, "unserved_heat_mwh": 0.2, "fuel_mwh": 2, "co2_t": 0.4}
    )
    engine = next(unit for unit in sums.units if unit.element.id == FORMULA)
    assert (engine.power_mwh, engine.heat_mwh, engine.cost, engine.hours_on, engine.starts) == (
        0.5,
        1,
        60,
        0.5,
        1,
    )
    assert (sums.unserved_cost, sums.cost) == (200, 350)


@pytest.mark.parametrize("name", RESULTS)
def test_cost_by_unit_adds_up_and_both_balances_close(name):
    result = RESULTS[name]()
    reading = Reading(result)
    sums = totals(reading)
    *units, total = tables.unit_table(reading, sums).rows
    assert sum(row[-1] or 0 for row in units) == pytest.approx(result.cost, abs=1e-6)
    assert total[-1] == pytest.approx(result.cost, abs=1e-6)
    assert np.abs(sums.power.mismatch).max() < 2e-4
    assert np.abs(sums.heat.mismatch).max() < 1e-3
    assert sums.heat.losses.min() > 0.02  # so neither closes by being empty
    for table in tables.balance_tables(reading, sums):
        assert table.rows[-1][1] == pytest.approx(table.rows[-1][2], rel=2e-4)


def test_a_spoiled_schedule_leaves_the_balances_open():
    result = awkward().model_copy(deep=True)
    result.schedule["lines"]["L2-3"]["loss_mw"][1] += 0.01
    result.schedule["boilers"]["Boiler"]["heat_mw"][2] += 0.02
    sums = totals(Reading(result))
    assert sums.power.mismatch[1] == pytest.approx(-0.01, abs=2e-4)
    assert sums.heat.mismatch[2] > 0.01


def test_heat_stored_in_the_pipes_is_the_warming_of_their_water():
    reading = Reading(solved("small"))
    held_j = np.zeros(24)
    for pipe in reading.case.pipes:
        start, end = (reading.result.schedule["nodes"][name] for name in pipe.ends)
        own = reading.quantities(pipe)
        mean = (
            np.sum([start["supply_c"], own["supply_out_c"], end["return_c"], own["return_out_c"]], axis=0) / 2
        )
        held_j += 4182 * water_mass_kg(pipe, reading.case.water) * mean
    stored = totals(reading).heat.stored
    assert np.abs(stored).max() > 0.05
    assert stored == pytest.approx((held_j - np.roll(held_j, 1)) / 3.6e9, abs=2e-3)


def test_binding_limits_are_those_reached():
    reading = Reading(by_hand())

    def binding(name):
        return {
            limit.field: limit.steps.tolist() for limit in binding_limits(reading, reading.elements[name])
        }

    assert binding(FORMULA) == {"p_max_mw": [True, False]}
    assert binding(MARKUP) == {"charge_max_mw": [True, False], "discharge_max_mw": [False, True]}
    assert binding("Plant") == {"supply_max_c": [True, True]}
    assert binding("Grid") == binding("N") == {}


def test_the_summary_gives_the_answer_first_and_shows_unserved_heat():
    result = by_hand().model_copy(update={"baseline": Baseline(flow_kg_s=7, cost=400)})
    lines = summary_text(result).splitlines()
    assert (
        lines[1]
        == "Verified. 350.00 EUR, at most 0.003% above the optimum; 12.5% below constant flow. Some demand is not served."
    )
    assert any("best flow 7.00 kg/s" in line for line in lines)
    assert "warning: 0.200 MWh of heat is not served: C, 02:00–02:30." in lines


def test_the_summary_keeps_names_and_names_idle_branches():
    text = summary_text(awkward())
    assert all(name in text for name in NAMES)
    assert "Stub" in next(line for line in text.splitlines() if line.startswith("note: Idle"))


def test_a_name_cannot_steer_the_terminal():
    result = by_hand().model_copy(update={"case": by_hand().case.changed(name="a\x1b[2Jb")})
    assert summary_text(result).startswith("a [2Jb")


@pytest.mark.parametrize(
    ("status", "words"), [("infeasible", "Proven infeasible"), ("no-schedule", "No schedule found")]
)
def test_proven_infeasible_is_kept_apart_from_none_found(status, words):
    result = Result(
        status=status,
        method="convex",
        seconds=1,
        case=by_hand().case,
        diagnosis=[Finding(message="Too cold.")],
    )
    text = summary_text(result)
    assert text.splitlines()[1].startswith(words)
    assert "- Too cold." in text and "Verified" not in text


@pytest.mark.parametrize(("worst_k", "offered"), [(2.0, False), (2.1, True)])
def test_plug_flow_is_offered_above_two_kelvin(worst_k, offered):
    replay = Deviation(worst_k=worst_k, mean_k=1, mean_share=0.01, node="N", side="supply")
    assert ("--pipe-model plug" in summary_text(by_hand().model_copy(update={"replay": replay}))) == offered


def test_a_result_without_its_checks_is_not_called_verified():
    assert answer.headline(by_hand().model_copy(update={"verification": ()})).startswith("Not verified")


@given(st.floats(0, 5))
def test_a_gap_is_never_shown_smaller_than_it_is(gap):
    assert gap * 100 - 1e-7 <= float(wording.gap_percent(gap).rstrip("%")) <= gap * 100 + 0.1


def test_runs_of_different_steps_are_compared_on_one_clock():
    readings = [Reading(solved("small")), Reading(by_hand())]
    entries = [Entry(name, reading, totals(reading)) for name, reading in zip("ab", readings, strict=True)]
    rows = {row[0]: row[1:] for row in comparison_table(entries).rows}
    assert rows["Cost (USD/EUR)"] == [solved("small").cost, 350]
    assert not any(label.startswith("Above the") for label in rows)  # dollars less euros mean nothing
    chart = overlay_chart(entries, next(each for each in subjects(readings) if each.title == "Grid: power"))
    assert (chart.curves[1].x.tolist(), chart.curves[1].y.tolist()) == ([0, 0.5, 1], [2, -1])


def test_cost_by_cause_matches_a_sum_by_hand():
    result = by_hand()
    engine = result.case.chps[0].model_copy(update={"start_cost": 7, "cost_per_mwh": 10})
    grid = result.case.grids[0].model_copy(update={"peak_charge_per_mw": 8, "peak_paid_mw": 0.5})
    case = result.case.changed(chps=(engine,), grids=(grid,), co2_price_per_t=50)
    schedule = deepcopy(result.schedule)
    schedule["grids"]["Grid"]["cost"][0] += 12
    schedule["grids"]["Grid"]["peak_cost"] = [12] + [0] * (case.horizon.steps - 1)
    schedule["chps"][FORMULA]["cost"][0] += 20 + 7 + 5
    assert all(residual.holds for residual in verify(case, schedule, 394))
    reading = Reading(result.model_copy(update={"case": case, "schedule": schedule, "cost": 394}))
    assert dict(tables.cost_table(reading, totals(reading)).rows) == pytest.approx(
        {"Power bought": 100, "Power sold": -10, "Peak charge": 12, "Fuel: Gas": 60, "CO2": 20, "Starts": 7}
        | {"Running costs": 5, "Unserved demand": 200, "Total": 394}
    )


def test_a_bound_for_another_pipe_model_gives_no_gap():
    options = Options(pipe_model="node")
    result = awkward().model_copy(update={"gap": None, "options": options})
    assert "above the optimum" not in answer.headline(result)
    assert answer.main_figures(result)[1].value == "none"


def test_many_warnings_about_the_input_are_one_line_on_the_plan():
    notices = [StoredNotice(code="input", text=f"Check {name}.") for name in "ABC"]
    notices.append(StoredNotice(code="unserved", text="This would repeat the line in red."))
    reading = Reading(
        by_hand().model_copy(update={"notices": notices, "warnings": [each.text for each in notices]})
    )
    unserved, *rest = answer.notices(reading, totals(reading))
    assert [each.text for each in rest] == ["Check A.", "Check B.", "Check C."]
    first, summed = answer.brief_notices(reading, totals(reading))
    assert first == unserved and summed.text.startswith("The case has 3 warnings")
