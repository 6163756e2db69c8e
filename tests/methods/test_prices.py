"""Multipliers against finite differences."""

import pytest

import chpd
from chpd.case import case_from_dict
from tests.support import document


def solve(case):
    return chpd.solve(case_from_dict(case), "adaptive", max_iterations=2)


def slope(change, size):
    costs = []
    for amount in (size, -size):
        change(case := document("small"), amount)
        costs.append(solve(case).cost)
    return (costs[0] - costs[1]) / (2 * size)


@pytest.fixture(scope="module")
def base():
    return solve(document("small"))


@pytest.mark.parametrize("hour", [3, 17])
@pytest.mark.parametrize(
    ("kind", "field", "place"),
    [("loads", "p_mw", ("buses", "B5")), ("consumers", "heat_mw", ("consumers", "C4"))],
)
def test_a_marginal_price_is_what_more_demand_costs(base, kind, field, place, hour):
    def change(case, amount):
        series = case[kind][-1][field]
        values = [value * series["scale"] for value in case["profiles"][series["profile"]]]
        values[hour] += amount
        case[kind][-1][field] = values

    assert base.schedule[place[0]][place[1]]["price_per_mwh"][hour] == pytest.approx(
        slope(change, 0.01), rel=0.02, abs=0.5
    )


@pytest.mark.parametrize(
    ("kind", "field", "size"), [("heat_pumps", "p_max_mw", 0.003), ("chps", "p_max_mw", 0.003)]
)
def test_a_limits_saving_is_what_more_room_saves(base, kind, field, size):
    def change(case, amount):
        case[kind][0][field] += amount

    limit = next(limit for limit in base.limits if (limit.kind, limit.field) == (kind, field))
    assert limit.saving_per_unit == pytest.approx(-slope(change, size), rel=0.05, abs=1)
