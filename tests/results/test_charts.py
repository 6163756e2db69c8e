from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chpd.case import Case
from chpd.case.horizon import Horizon
from chpd.case.units import ExtractionChp
from chpd.physics.water import pump_lift_bar
from chpd.results.charts import networks, regions
from chpd.results.charts.chart import (
    Chart,
    Curve,
    Tag,
    chart_table,
    extent,
    fitting_tags,
    steps_a_block,
    traces,
)
from chpd.results.charts.day import day_charts, element_charts
from chpd.results.charts.ticks import number_ticks, time_ticks
from chpd.results.reading import Reading
from chpd.results.report.plotting import chart_picture
from chpd.results.result import Result
from chpd.results.totals import totals
from tests.results.samples import FORMULA, MARKUP, awkward, by_hand


def charts_of(result):
    reading = Reading(result)
    return {chart.title: chart for chart in day_charts(reading, totals(reading))}


def values(chart):
    return {curve.label: curve.y.tolist() for curve in chart.curves}


def test_the_day_of_a_schedule_made_by_hand():
    charts = charts_of(by_hand())
    assert values(charts["Power generation"]) == {
        "PV": [0, 2],
        FORMULA: [1, 0],
        "Grid import": [2, 0],
        "Curtailed": [0, 3],
    }
    assert values(charts["Power loads"]) == {"Loads": [3, 1], "Grid export": [0, 1]}
    assert values(charts["Heat balance"])["Unserved"] == [0, 0.4]
    assert values(charts["Storage levels"]) == {MARKUP: [1, 1.5, 1]}
    assert values(charts["Units running"]) == {FORMULA: [1, 0]}
    assert values(charts["CO2 emissions"]) == {FORMULA: [0.8, 0]}


def test_the_stacks_meet_the_demand():
    charts = charts_of(awkward())

    def stacked(title):
        return sum(curve.y for curve in charts[title].curves if curve.style == "stack")

    assert stacked("Power generation") == pytest.approx(stacked("Power loads"), abs=5e-4)
    heat = values(charts["Heat balance"])
    assert {"Pipes charging", "Pipes discharging"} <= heat.keys()
    assert stacked("Heat balance") == pytest.approx(heat["Demand + losses"], abs=1e-3)


def test_stacks_grow_both_ways_and_close_up_when_a_curve_is_hidden():
    rows = {"a": [1, -1], "b": [2, -2]}
    chart = Chart(
        "", "", [Curve(name, np.array(row), style="stack") for name, row in rows.items()], Horizon(steps=2)
    )
    spans = [(trace.curve.label, trace.y.min(), trace.y.max()) for trace in traces(chart)]
    assert spans == [("a", 0, 1), ("a", -1, 0), ("b", 0, 3), ("b", -3, 0)]
    assert [trace.y.max() for trace in traces(chart, {"a"})] == [2, 0]


@given(st.lists(st.sampled_from([0.0, 1e-12, 70.0, -3e6, np.nan]), min_size=1, max_size=4), st.booleans())
def test_one_step_a_constant_and_a_gap_are_visible_on_sensible_axes(row, from_zero):
    chart = Chart("", "", [Curve("a", np.array(row), "heat")], Horizon(steps=len(row)), from_zero=from_zero)
    left, right, bottom, top = extent(chart, traces(chart))
    assert (left, right) == (0, len(row))
    assert all(bottom <= value < top for value in row if value == value)
    assert len({label for _, label in number_ticks(bottom, top, 6)}) >= 2
    (axes,) = chart_picture(chart).figure.axes
    assert axes.get_ylim() == (bottom, top)
    assert np.isfinite(axes.lines[0].get_ydata()).sum() == 2 * np.isfinite(row).sum()


@pytest.mark.parametrize(
    ("day", "steps", "noon"), [("2026-03-29", 23, 11), ("2026-10-25", 25, 13), ("2026-01-15", 24, 12)]
)
def test_time_ticks_follow_clock_changes(day, steps, noon):
    ticks = time_ticks(
        Horizon(start=day, steps=steps, timezone="Europe/Berlin"), 0, steps, 4 if steps < 25 else 5
    )
    assert [label for _, label in ticks] == ["00:00", "06:00", "12:00", "18:00", "00:00"]
    assert ticks[2][0] == noon


@given(st.integers(1, 40_000), st.sampled_from([1, 15, 60, 1440]), st.integers(2, 12))
def test_time_ticks_are_few_and_in_order(steps, minutes, most):
    ticks = time_ticks(Horizon(steps=steps, step_minutes=minutes), 0, steps, most)
    assert 1 <= len(ticks) <= most + 1
    assert all(one[0] < other[0] for one, other in pairwise(ticks))


def test_the_pressure_diagram_follows_the_chosen_route():
    reading = Reading(awkward())
    chart = networks.pressure_chart(reading, ["<i>&amp;", "N4"], 2)
    assert chart.curves[0].x.tolist() == [0, 600, 1050]
    assert chart.curves[0].y.tolist() == [
        awkward().schedule["nodes"][name]["supply_bar"][2] for name in ("<i>&amp;", "N2", "N4")
    ]
    assert networks.pressure_chart(reading, ["N1", "N4", "N2"], 2).curves[0].x.tolist() == [
        0,
        900,
        1350,
        1800,
    ]
    assert networks.critical_route(reading)[0] == "N1"


def test_the_voltage_profile_starts_at_the_grid():
    rows = [row[1:] for row in chart_table(networks.voltage_chart(Reading(awkward()), 3)).rows if row[1]]
    assert [row[:2] for row in rows] == [(f"B{count + 1}", count) for count in range(5)]
    assert rows[0][2] == pytest.approx(1.02, abs=1e-4)


def test_a_pumps_points_lie_in_its_region_and_on_their_speed_curves():
    reading = Reading(awkward())
    pump = reading.case.pumps[0]
    region, *_, points = regions.region_chart(reading, pump).curves
    assert region.y[0] == pytest.approx(975 * 9.81 * 99.02 / 1e5)
    assert (points.y <= np.interp(points.x, region.x, region.y) + 0.01).all()
    speed = reading.series(pump, "speed")
    assert points.y == pytest.approx(pump_lift_bar(pump, reading.case.water, points.x, speed), abs=2e-3)


def test_every_quantity_of_every_element_has_its_curve():
    reading = Reading(awkward())
    for element in reading.elements.values():
        curves = [
            curve for chart in element_charts(reading, element) if chart.horizon for curve in chart.curves
        ]
        assert len({curve.label for curve in curves}) == len(reading.quantities(element))


def test_an_extraction_units_region_has_its_corners():
    turbine = {"id": "T", "bus": "B", "plant": "Plant", "p_min_mw": 2, "p_max_mw": 7, "heat_max_mw": 20}
    turbine = ExtractionChp(**turbine, power_loss_per_heat=0.2, min_power_per_heat=0.5)
    schedule = by_hand().schedule | {"extraction_chps": {"T": {"p_mw": [5, 2], "heat_mw": [10, 0]}}}
    case = by_hand().case.changed(extraction_chps=(turbine,))
    reading = Reading(by_hand().model_copy(update={"case": case, "schedule": schedule}))
    region, points = regions.region_chart(reading, *regions.machines(reading)).curves
    assert (region.x[0], region.low[0], region.y[0]) == (0, 2, 7)
    assert (region.x[-1], region.low[-1], region.y[-1]) == pytest.approx((10, 5, 5))
    assert (points.x.tolist(), points.y.tolist()) == ([10, 0], [5, 2])


def test_tags_neither_overlap_nor_leave_the_plot():
    tags = [Tag(0, 0, "aaaa"), Tag(30, 5, "bbbb"), Tag(30, 50, "cccc"), Tag(120, 0, "outside")]
    assert list(fitting_tags(tags, lambda text: 10 * len(text), 12, 0, 100)) == [
        (20, 0, "aaaa"),
        (30, 50, "cccc"),
    ]


def test_a_year_is_stacked_as_daily_means_until_it_is_zoomed():
    daily = np.tile(np.arange(24.0), 366)
    chart = Chart("", "", [Curve("a", daily, style="stack")], Horizon(steps=len(daily)))
    assert steps_a_block(chart, 700, (0, 168)) == 1
    (trace,) = traces(chart, block=steps_a_block(chart, 700))
    assert set(trace.y) == {0, 11.5} and trace.x.max() == len(daily)


def test_the_route_follows_the_water_of_each_step():
    """Two plants at the ends of A-B-C. The nearer one, at C, rests in the second step."""
    pipe = {"diameter_m": 0.1}
    case = Case(
        horizon={"steps": 2},
        nodes=[{"id": name} for name in "ABC"],
        pipes=[
            {"id": "AB", "from_node": "A", "to_node": "B", "length_m": 900} | pipe,
            {"id": "BC", "from_node": "B", "to_node": "C", "length_m": 100} | pipe,
        ],
        plants=[{"id": "West", "node": "A"}, {"id": "East", "node": "C"}],
        consumers=[{"id": "Mid", "node": "B", "heat_mw": 1}, {"id": "End", "node": "C", "heat_mw": 0.1}],
    )
    flows = {"pipes": {"AB": [0, 6], "BC": [-5, 1]}, "plants": {"West": [0, 6], "East": [6, 0]}}
    schedule = {
        kind: {name: {"flow_kg_s": row} for name, row in rows.items()} for kind, rows in flows.items()
    }
    reading = Reading(Result(status="feasible", method="convex", seconds=0, case=case, schedule=schedule))
    assert [networks.feeding_node(reading, "B", step) for step in (0, 1)] == ["C", "A"]
