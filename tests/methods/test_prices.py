"""Multipliers against finite differences."""

import pytest

import chpd
from chpd.case import case_from_dict
from tests.support import document


def solve(case, pipe_model):
    options = {"method": "adaptive", "max_iterations": 2} if pipe_model == "std" else {}
    return chpd.solve(case_from_dict(case), pipe_model=pipe_model, **options)


def slope(base, change, size):
    """The search under plug flow ends within about 0.05, so it needs larger changes."""
    costs, pipe_model = [], base.options.pipe_model
    size *= 10 if pipe_model == "plug" else 1
    for amount in (size, -size):
        change(case := document("small"), amount)
        costs.append(solve(case, pipe_model).cost)
    return (costs[0] - costs[1]) / (2 * size)


@pytest.fixture(scope="module", params=["std", "plug"])
def base(request):
    return solve(document("small"), request.param)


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
        slope(base, change, 0.01), rel=0.02, abs=0.5 if base.options.pipe_model == "std" else 3
    )


@pytest.mark.parametrize(
    ("kind", "field", "size"), [("heat_pumps", "p_max_mw", 0.003), ("chps", "p_max_mw", 0.003)]
)
def test_a_limits_saving_is_what_more_room_saves(base, kind, field, size):
    def change(case, amount):
        case[kind][0][field] += amount

    limit = next(limit for limit in base.limits if (limit.kind, limit.field) == (kind, field))
    assert limit.saving_per_unit == pytest.approx(
        -slope(base, change, size), rel=0.05 if base.options.pipe_model == "std" else 0.15, abs=1
    )
