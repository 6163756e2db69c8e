"""The plan's table and page, and the order of the units."""

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

import chpd
from chpd.case import Case
from chpd.physics.what_if import with_demand
from chpd.results import holding, merit_order, plan
from chpd.results.charts.day import day_charts, plan_charts
from chpd.results.export import export_result
from chpd.results.palette import hex_colour
from chpd.results.reading import Reading
from chpd.results.result import Baseline, Notice
from chpd.results.summary import summary_text
from chpd.results.totals import totals
from tests.results.samples import FORMULA, MARKUP, by_hand
from tests.results.test_export import pdf_text
from tests.support import solved


def site(prices, step_minutes=60, **more):
    """4 MW of heat at one node, from units of 5 MW that can each give all of it."""
    at = {"bus": "B", "plant": "Plant"}
    lists = {
        "consumers": [{"id": "C", "node": "N", "heat_mw": 4}],
        "fuels": [{"id": "Gas", "price_per_mwh": 30, "co2_t_per_mwh": 0.2}],
        "boilers": [{"id": "Boiler", "plant": "Plant", "heat_max_mw": 5, "fuel": "Gas", "efficiency": 0.8}],
        "heat_pumps": [{"id": "HP", "p_max_mw": 2, "cop": 2.5} | at],
        "chps": [
            {"id": "CHP", "p_max_mw": 4, "heat_per_power": 1.25, "fuel": "Gas", "efficiency": 0.16} | at
        ],
    }
    return Case(
        horizon={"steps": len(prices), "step_minutes": step_minutes},
        co2_price_per_t=50,
        buses=[{"id": "B", "vn_kv": 20}],
        loads=[{"id": "Load", "bus": "B", "p_mw": 10}],
        grids=[{"id": "Grid", "bus": "B", "market_price_per_mwh": prices, "import_fee_per_mwh": 10}],
        nodes=[{"id": "N"}],
        plants=[{"id": "Plant", "node": "N"}],
        **lists | more,
    )


def test_the_plan_holds_the_schedule():
    table = plan.plan_table(Reading(by_hand()))
    columns = {column.label: values for column, *values in zip(table.columns, *table.rows, strict=True)}
    assert columns["Time"] == ["02:30", "02:00", "MWh"]
    assert columns["Grid: Import price (EUR/MWh)"] == [100, 100, None]
    assert columns[f"{FORMULA}: Heat (MW)"] == [2, 0, 1]
    assert columns[f"{MARKUP}: Level (MWh)"] == [1.5, 1, None]
    assert columns["Plant: Supply (°C)"] == [95, 95, None]
    assert (columns["Grid: Bought (MW)"], columns["Grid: Sold (MW)"]) == ([2, 0, 1], [0, 1, 0.5])


def test_the_order_changes_where_the_solver_changes_units():
    """Gas with its CO2 costs 40, so the boiler's heat costs 50 and the CHP unit's power 250.

    With a fee of 10, the heat pump costs (p + 10) / 2.5 and the CHP unit (250 - p - 10) / 1.25.
    """
    reading = Reading(chpd.solve(site([114, 116, 177, 178])))
    found = merit_order.crossings(merit_order.heat_costs(reading), merit_order.market(reading))
    assert [(each.cheaper_below, each.cheaper_above) for each in found] == [
        ("HP", "Boiler"),
        ("HP", "CHP"),
        ("Boiler", "CHP"),
    ]
    assert [each.price for each in found] == pytest.approx([115, 156.667, 177.5], abs=1e-3)
    heat = {name: reading.series(reading.elements[name], "heat_mw") for name in ("HP", "Boiler", "CHP")}
    assert [max(heat, key=lambda name: heat[name][step]) for step in range(4)] == [
        "HP",
        "Boiler",
        "Boiler",
        "CHP",
    ]
    hourly = {curve.label: curve.y for curve in merit_order.merit_charts(reading)[1].curves}
    assert hourly["HP"] == pytest.approx([49.6, 50.4, 74.8, 75.2], abs=0.05)


def test_an_extraction_units_heat_costs_what_the_solver_finds():
    turbine = {"id": "T", "bus": "B", "plant": "Plant", "p_max_mw": 6, "heat_max_mw": 5, "cost_per_mwh": 100}
    case = site([30, 190], boilers=[], heat_pumps=[], chps=[], fuels=[], extraction_chps=[turbine])
    reading = Reading(chpd.solve(case))
    (cost,) = merit_order.heat_costs(reading)
    by_hand = [0.65 * 100 - 0.5 * 40, 0.15 * 200]
    assert [cost.at(40), cost.at(200)] == pytest.approx(by_hand)
    assert reading.series(reading.elements["C"], "price_per_mwh") == pytest.approx(by_hand, abs=0.05)


def test_quarter_hours_and_many_units_fit_one_page(tmp_path):
    boilers = [
        {"id": f"Boiler {number}", "plant": "Plant", "heat_min_mw": 0.1, "heat_max_mw": 0.1}
        for number in range(30)
    ]
    prices = np.tile([10.0, 20, 30, 41], 24).tolist()
    result = chpd.solve(site(prices, 15, boilers=boilers))
    export_result(result, tmp_path / "plan.pdf", plan=True)
    text = pdf_text(tmp_path / "plan.pdf")
    assert len(PdfReader(tmp_path / "plan.pdf").pages) == 1
    assert text.count("25.2") == 24 and "Boiler (30)" in text and "Off all the time: CHP." in text
    export_result(result, tmp_path / "all.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "all.xlsx")["Plan"].values)
    assert [row[1] for row in rows[1:]] == prices and "Boiler 29: Heat (MW)" in rows[0]


def test_the_report_opens_with_the_plan_and_has_no_licence_notes(tmp_path):
    notices = (Notice(code="licence", text="MOSEK has no licence."), Notice(code="input", text="Mind this."))
    result = by_hand().model_copy(
        update={"notices": notices, "warnings": tuple(each.text for each in notices)}
    )
    export_result(result, tmp_path / "report.pdf")
    assert "Plan for Sunday 25 October 2026" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()
    text = pdf_text(tmp_path / "report.pdf")
    assert "Mind this." in text and "licence" not in text


@pytest.mark.parametrize(
    ("scale", "made_up", "words"),
    [
        (1.2, {"HP": [0.8, 0], "Boiler": [0, 0.8]}, "It holds. With 20% more demand, nobody is too cold"),
        (1.5, {"HP": [1, 1], "Boiler": [1, 1]}, "Boiler and HP have to make up 4.00 MWh."),
        (2.8, {"HP": [1, 5], "Boiler": [5, 1], None: [1.2, 1.2]}, "up to 1.20 MW has to come from elsewhere"),
        (0.5, {"HP": [-2, 0], "Boiler": [0, -2]}, "have to give up 4.00 MWh."),
    ],
)
def test_the_cheapest_unit_with_room_makes_up_the_demand(scale, made_up, words):
    """The heat pump gives all 4 MW in the first hour, and the boiler in the second. Each can give 5."""
    users = [{"id": "C", "node": "N", "heat_mw": 4, "flow_max_kg_s": 500}]
    reading = Reading(chpd.solve(site([50, 150], chps=[], consumers=users)))
    extra = with_demand(reading.result.case, reading.result.schedule, scale).extra_heat_mw["Plant"]
    found = {each.unit and each.unit.id: each.extra_mw for each in holding.make_up(reading, "Plant", extra)}
    assert found == {name: pytest.approx(row, abs=0.02) for name, row in made_up.items()}
    assert words in holding.holding(reading, scale).verdict.text


def test_a_plant_at_rest_has_no_supply_temperature(tmp_path):
    reading = Reading(solved("two-plants-outage", pipe_model="plug"))
    table = plan.plan_table(reading)
    columns = {column.label: values for column, *values in zip(table.columns, *table.rows, strict=True)}
    assert columns["PA: Supply (°C)"][3] > 50 and columns["PA: Supply (°C)"][10] is None
    assert columns["PD: Supply (°C)"][10] > 50 and "A plant at rest" in table.note
    export_result(reading.result, tmp_path / "plan.pdf", plan=True)
    assert "A plant at rest" in pdf_text(tmp_path / "plan.pdf")


def test_a_row_of_several_steps_has_the_mean_of_those_in_which_the_plant_runs():
    column = plan.PlanColumn("Plant", "Supply", "°C", 1, np.array([np.nan, 70, np.nan, np.nan]), "supply")
    assert plan.in_rows(column, [range(2), range(2, 4)]) == pytest.approx([70, np.nan], nan_ok=True)


def test_a_plant_has_one_colour_in_all_plots():
    reading = Reading(solved("two-plants-outage", pipe_model="plug"))
    charts = [*plan_charts(reading, totals(reading)), *day_charts(reading, totals(reading))]
    curves = [curve for chart in charts for curve in chart.curves if curve.label in ("PD", "PD supply")]
    assert len(curves) == 4 and len({hex_colour(curve.colour, curve.shade) for curve in curves}) == 1


@pytest.mark.parametrize(("constant_flow", "told"), [(300, True), (349.9, False), (400, False)])
def test_a_cheaper_constant_flow_is_pointed_out(constant_flow, told):
    result = by_hand().model_copy(update={"baseline": Baseline(flow_kg_s=5, cost=constant_flow)})
    assert ("The best constant flow costs" in summary_text(result)) == told
