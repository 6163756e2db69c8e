"""Days of 23 and 25 hours."""

from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import chpd
from chpd.case import Case, Horizon, InputError, validate
from chpd.formats.series.days import on_day
from tests.formats.samples import FAULTS

SPRING, AUTUMN, ORDINARY = date(2024, 3, 31), date(2024, 10, 27), date(2024, 6, 1)


def counting(steps=24, **horizon):
    """Its profile and its ground temperature count the steps."""
    values = tuple(map(float, range(steps)))
    horizon = Horizon(steps=steps, timezone="Europe/Berlin", **horizon)
    return Case(horizon=horizon, profiles={"count": values}, ground_temperature_c=values)


@pytest.mark.parametrize(
    ("day", "hours"),
    [(AUTUMN, [0, 1, 2, 2, *range(3, 24)]), (SPRING, [0, 1, *range(3, 24)]), (ORDINARY, range(24))],
)
def test_each_value_stays_at_its_time_of_day(day, hours):
    moved = on_day(counting(), day)
    assert moved.profiles["count"] == moved.ground_temperature_c == tuple(hours)
    assert moved.horizon.steps == len(hours)


def test_a_long_or_short_day_becomes_an_ordinary_one():
    long, short = counting(25, start=datetime(2024, 10, 27)), counting(23, start=datetime(2024, 3, 31))
    assert on_day(long, ORDINARY).profiles["count"] == (0, 1, 2.5, *range(4, 25))
    assert on_day(short, ORDINARY).profiles["count"] == (0, 1, 1, *range(2, 23))
    assert on_day(long, date(2025, 10, 26)).profiles == long.profiles


def test_a_case_that_began_in_the_morning_keeps_its_times_of_day():
    moved = on_day(counting(start=datetime(2024, 1, 1, 6)), ORDINARY)
    assert moved.profiles["count"] == (*range(18, 24), *range(18))


def test_only_the_day_of_the_change_grows_in_a_longer_case():
    assert on_day(counting(48), date(2024, 10, 26)).profiles["count"] == (*range(27), *range(26, 48))


def test_a_few_hours_keep_their_values():
    assert on_day(counting(6), AUTUMN).profiles["count"] == tuple(range(6))


@given(st.sampled_from([5, 15, 30, 60, 120]), st.sampled_from([5, 15, 20, 60, 180]))
def test_another_step_keeps_the_energy(old, new):
    case = counting(1440 // old, step_minutes=old)
    moved = on_day(case, ORDINARY, step_minutes=new)
    assert sum(moved.profiles["count"]) * new == pytest.approx(sum(case.profiles["count"]) * old)


def test_steps_that_do_not_fill_the_day_are_refused():
    with pytest.raises(InputError, match="120 minutes do not fill the 25 hours"):
        on_day(counting(12, step_minutes=120), AUTUMN)


@pytest.mark.parametrize("day", [["--day", "2024-10-27"], []], ids=["another day", "the case's own day"])
def test_the_prices_of_a_long_day_all_reach_the_case(chpd_command, day):
    case = chpd.load_case(FAULTS / "case24.chpd")
    chpd.save_case(case if day else case.changed(horizon=Horizon(start=datetime(2024, 10, 27))), "c.chpd")
    into = ["--into", "c.chpd", "--to", "Boiler.cost_per_mwh", "--out", "t.chpd"]
    ran = chpd_command("series", FAULTS / "prices_25h.csv", "--timezone", "Europe/Berlin", *day, *into)
    moved = chpd.load_case("t.chpd")
    assert moved.values(moved.boilers[0].cost_per_mwh).tolist() == list(range(40, 65))
    assert moved.profiles["day"] == case.profiles["day"][:3] + case.profiles["day"][2:]
    assert "fill the extra hour" in ran.out
    assert not validate(moved)
