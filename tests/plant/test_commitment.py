"""On/off decisions: by hand, and against trying every schedule."""

from itertools import product

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import chpd
from chpd.physics.verify import verify
from tests.plant.site import boiler, of, optimum, outage, site


def trading(prices, minutes=60, **fields):
    """A generator of 2 to 4 MW at 100 a MWh: an hour at 150 earns 200, and one at 60 loses 80 or more."""
    unit = {"id": "Gen", "p_min_mw": 2, "p_max_mw": 4, "cost_per_mwh": 100, "switchable": True}
    return site(len(prices), price=prices, minutes=minutes, generators=[unit | fields])


OFF, ON = {"initially_on": False}, {"initially_on": True}
BY_HAND = {
    "it stops where it loses": ([150, 60, 150], OFF, [4, 0, 4], -400),
    "else it keeps its minimum load": ([150, 60, 150], {"switchable": False}, [4, 2, 4], -320),
    "a cheap start is paid twice": ([150, 60, 150], OFF | {"start_cost": 50}, [4, 0, 4], -300),
    "an expensive start is paid once": ([150, 60, 150], OFF | {"start_cost": 100}, [4, 2, 4], -220),
    "too expensive a start": ([150, 60, 150], OFF | {"start_cost": 330}, [0, 0, 0], 0),
    "no start if it was on": ([150, 60, 150], ON | {"start_cost": 330}, [4, 2, 4], -320),
    "nor if its state is free": ([150, 60, 150], {"start_cost": 330}, [4, 2, 4], -320),
    "an initial output of 0 is off": ([150], {"start_cost": 50, "initial_output_mw": 0}, [4], -150),
    "minimum up time": ([50, 150, 60, 50], OFF | {"min_up_h": 2}, [0, 4, 2, 0], -120),
    "part of a step counts whole": ([50, 150, 60, 50], OFF | {"min_up_h": 1.2}, [0, 4, 2, 0], -120),
    "the horizon's end cuts it short": ([60, 60, 150], OFF | {"min_up_h": 3}, [0, 0, 4], -200),
    "minimum down time": ([150, 60, 150], ON | {"min_down_h": 2}, [4, 2, 4], -320),
    "time on still to serve": ([60, 60, 60], ON | {"min_up_h": 3, "initial_hours": 1}, [2, 2, 0], 160),
    "time off still to serve": ([150] * 3, OFF | {"min_down_h": 3, "initial_hours": 1}, [0, 0, 4], -200),
    "an outage takes each step it touches": (
        [150] * 4, ON | {"outages": [outage("01:30", "03:00")], "start_cost": 30}, [4, 0, 0, 4], -370,
    ),
    "an outage ends the minimum up time": (
        [150, 150, 60], OFF | {"outages": [outage("01:00", "02:00")], "min_up_h": 3}, [4, 0, 0], -200,
    ),
    "an outage stops a unit that never switches": (
        [60] * 3, {"switchable": False, "outages": [outage("01:00", "02:00")], "ramp_mw_per_h": 1}, [2, 0, 2], 160,
    ),
    "it returns from an outage that ended at the start": (
        [150], {"switchable": False, "ramp_mw_per_h": 1, "initial_output_mw": 0, "outages": [{"start": "2026-01-14T20:00", "end": "2026-01-15T00:00"}]}, [2], -100,
    ),
    "it ramps up after an outage": (
        [150] * 3, OFF | {"outages": [outage("00:00", "01:00")], "ramp_mw_per_h": 1}, [0, 2, 3], -250,
    ),
    "also if it never switches": (
        [150] * 4, {"switchable": False, "outages": [outage("01:00", "02:00")], "ramp_mw_per_h": 1}, [4, 0, 2, 3], -450,
    ),
    "it starts at its minimum load and ramps": ([150] * 3, OFF | {"ramp_mw_per_h": 1}, [2, 3, 4], -450),
    "it ramps down before it stops": ([60] * 3, {"initial_output_mw": 4, "ramp_mw_per_h": 1}, [3, 2, 0], 200),
}  # fmt: skip


@pytest.mark.parametrize("name", BY_HAND)
def test_by_hand(name):
    prices, fields, output, cost = BY_HAND[name]
    assert of(optimum(trading(prices, **fields), cost), "Gen", "p_mw") == output


def test_minimum_times_are_hours_at_any_step_length():
    case = trading([50, 150, 150, 60, 60, 50], minutes=30, min_up_h=2, **OFF)
    assert of(optimum(case, -120), "Gen", "on") == [0, 1, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ("prices", "fields", "output", "cost"),
    [
        ([150, 60, 60], {"start_cost": 50}, [4, 0, 0], -150),
        ([150, 20, 20, 60], {"min_up_h": 2}, [4, 0, 0, 2], -120),
        ([20, 150, 150, 150], {"min_down_h": 2}, [2, 4, 4, 4], -440),
        ([150, 150, 20], {"switchable": False, "ramp_mw_per_h": 1}, [4, 4, 3], -160),
    ],
)
def test_on_a_repeating_day_starts_minimum_times_and_ramps_wrap_round(prices, fields, output, cost):
    assert of(optimum(trading(prices, **fields).changed(repeating_day=True), cost), "Gen", "p_mw") == output


def test_marginal_prices_come_from_the_fixed_decisions():
    # Below its minimum load the cheap boiler is off; the start cost is in no marginal price.
    cheap = boiler(30, "Wood", heat_min_mw=3, heat_max_mw=5, switchable=True, start_cost=40, **OFF)
    result = optimum(site(3, heat=[2, 4, 7], boilers=[cheap, boiler(70)]), 2 * 70 + 40 + 9 * 30 + 2 * 70)
    assert of(result, "Wood", "on") == [0, 1, 1]
    assert of(result, "Town", "price_per_mwh") == [70, 30, 70]


@pytest.mark.parametrize(
    ("kind", "unit"),
    [
        ("heat_pumps", {"cop": 3, "p_min_mw": 1, "p_max_mw": 2}),
        ("electric_boilers", {"efficiency": 1, "p_min_mw": 3, "p_max_mw": 6}),
        ("chps", {"heat_per_power": 1.5, "p_min_mw": 2, "p_max_mw": 4}),
    ],
)
def test_other_kinds_are_switched_too(kind, unit):
    # Each gives 3 to 6 MW of heat for nothing but its start.
    units = {kind: [{"id": "Unit", "switchable": True, "start_cost": 15, **OFF, **unit}]}
    result = optimum(site(2, heat=[2, 4], price=0, boilers=[boiler(50)], **units), 2 * 50 + 15)
    assert of(result, "Unit", "heat_mw") == [0, 4]


def test_a_demand_that_only_half_a_unit_could_meet_is_infeasible():
    result = chpd.solve(site(1, heat=2, boilers=[boiler(30, heat_min_mw=3, switchable=True)]))
    assert (result.status, result.cost) == ("infeasible", None)


def cheapest_that_verifies(case):
    """With whole-numbered data, some optimum has whole outputs."""
    unit, prices = case.generators[0], case.values(case.grids[0].import_price_per_mwh)
    was_on = unit.initially_on if unit.initial_output_mw is None else unit.initial_output_mw > 0

    def cost(output):
        on = np.array(output) > 0
        starts = on & ~np.r_[on[-1] if case.repeating_day else was_on is not False, on[:-1]]
        return float((100 - prices) @ output + unit.start_cost * starts.sum())

    for output in sorted(product((0, 2, 3, 4), repeat=len(prices)), key=cost):
        p, none = np.array(output, float), np.zeros(len(output))
        schedule = {
            "buses": {"Bus": {"v_pu": none + 1}},
            "grids": {"Grid": {"p_mw": -p, "q_mvar": none}},
            "generators": {"Gen": {"p_mw": p, "q_mvar": none, "on": np.sign(p)}},
        }
        if all(law.holds for law in verify(case, schedule) if law.law != "cost"):
            return cost(output)
    return None


@st.composite
def generators(draw):
    hours = st.integers(0, 3)
    fields = {"ramp_mw_per_h": draw(st.sampled_from([None, 1, 3])), "switchable": draw(st.integers(0, 4)) > 0}
    fields |= draw(st.sampled_from([{}, ON, OFF, {"initial_output_mw": 0}, {"initial_output_mw": 4}]))
    if fields["switchable"]:
        fields |= {"min_up_h": draw(hours), "min_down_h": draw(hours), "start_cost": 45 * draw(hours)}
        fields["initial_hours"] = draw(st.none() | hours)
        fields["must_run"] = draw(st.sampled_from([0, 0, [0, 0, 1, 0]]))
    if (first := draw(st.none() | st.integers(-1, 3))) is not None:
        times = np.datetime64("2026-01-15T00:00") + np.array([first, first + 1], "m8[h]")
        fields["outages"] = [{"start": str(times[0]), "end": str(times[1])}]
    return fields


@settings(max_examples=80, phases=[Phase.generate])
@given(st.lists(st.sampled_from([20, 90, 130, 200]), min_size=4, max_size=4), generators(), st.booleans())
def test_the_optimiser_allows_exactly_what_the_verifier_does(prices, fields, repeats):
    case = trading(prices, **fields).changed(repeating_day=repeats)
    if (expected := cheapest_that_verifies(case)) is None:
        assert chpd.solve(case).status == "infeasible"
    else:
        optimum(case, expected)
