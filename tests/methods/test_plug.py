"""Solves under plug flow, against the independent checker and against calculations by hand."""

import itertools
import time

import numpy as np
import pytest

import chpd
from benchmarks.engine.random_cases import random_case
from chpd.case import case_from_dict
from chpd.methods import run
from chpd.physics.what_if import with_demand
from chpd.results.result import result_to_dict
from tests.outside import check_plug_flow
from tests.support import document, reference_case, solved

# With each return held at its lowest, the paper's model gives 8,044 for large. The two-plant limits are from parts solved apart.
MOST_COST = {"large": 8044 * 1.003, "two-plants-outage": 1740, "two-plants-prices": 1000}
DAYS = ["small", "small-backwards", "small-negative-prices", "small-summer", "small-ring", *MOST_COST]


def plug(name, method="convex", **options):
    return solved(name, method, "plug", **options)


def holds_when_traced(result):
    return check_plug_flow.check(result_to_dict(result))


@pytest.mark.parametrize("name", DAYS)
def test_the_schedule_holds_when_the_water_is_traced(name):
    result = plug(name)
    assert holds_when_traced(result)
    assert result.cost <= MOST_COST.get(name, np.inf)
    assert 0.9 * result.cost < result.lower_bound < result.cost


@pytest.mark.parametrize("name", ["destest", "districtheatsim", "verbier"])
def test_a_public_network_gets_a_schedule(name, reference):
    result = chpd.solve(chpd.load_case(reference / "data" / "days" / f"{name}-day.json"))
    assert result.cost < result.history[0].cost
    assert result.cost <= 2185 if name == "verbier" else holds_when_traced(result)


def test_drawing_backwards_changes_the_signs_and_not_the_cost():
    assert plug("small-backwards").cost == pytest.approx(plug("small").cost, rel=1e-4)
    assert min(min(rows["flow_kg_s"]) for rows in plug("small-backwards").schedule["pipes"].values()) < -1


def test_the_water_turns_round_when_the_plants_swap_prices():
    schedule = plug("two-plants-prices").schedule
    middle, standby = schedule["pipes"]["BC"]["flow_kg_s"], schedule["plants"]["PD"]["flow_kg_s"]
    assert min(middle[2:10]) > 1 and max(middle[14:22]) < -1
    assert max(standby[2:10]) < 0.05


def test_substations_return_their_lowest_unless_their_supply_needs_a_bypass():
    result = plug("large")
    for user in result.case.consumers:
        back, node = result.schedule["consumers"][user.id]["return_c"], result.case.by_id()[user.node]
        for returned, supply in zip(back, result.schedule["nodes"][node.id]["supply_c"], strict=True):
            assert abs(returned - user.return_min_c) < 0.1 or supply < node.supply_min_c + 1


def test_a_bypass_lets_through_what_keeps_a_service_pipe_warm():
    """80 °C cools to 60 °C over 10 °C ground at a flow of λ·L / (c·ln(70/50)) = 0.064 kg/s; the heat needs 0.012."""
    case = {
        "format": "chpd-case",
        "version": 1,
        "horizon": {"steps": 3},
        "ground_temperature_c": 10,
        "nodes": [{"id": "A"}, {"id": "B"}],
        "pipes": [{"id": "P", "from_node": "A", "to_node": "B", "length_m": 300, "diameter_m": 0.0217, "heat_loss_w_per_m_k": 0.3}],
        "consumers": [{"id": "Hut", "node": "B", "heat_mw": 0.001}],
        "plants": [{"id": "Plant", "node": "A", "supply_min_c": 80, "supply_max_c": 80}],
        "boilers": [{"id": "Boiler", "plant": "Plant", "heat_max_mw": 1, "cost_per_mwh": 50}],
    }  # fmt: skip
    flow = chpd.solve(case_from_dict(case)).schedule["consumers"]["Hut"]["flow_kg_s"]
    least, most = (90 / 4182 / np.log(70 / (warm - 10)) for warm in (60, 61))
    assert least <= min(flow) <= max(flow) <= most


@pytest.mark.parametrize("seed", [65, 46], ids=["water that is many hours old", "an hour without demand"])
def test_a_house_at_the_end_of_a_slow_branch_is_kept_warm(seed):
    assert holds_when_traced(chpd.solve(random_case(seed, streets=True), max_iterations=1))


def test_two_separate_networks_cost_what_each_does_alone():
    def heating_only(*suffixes):
        case, small = {"format": "chpd-case", "version": 1}, document("small")
        case |= {key: small[key] for key in ("horizon", "profiles")}
        for kind in ("nodes", "pipes", "consumers", "plants"):
            naming = ("id", "node", "from_node", "to_node")
            case[kind] = [
                item | {key: item[key] + suffix for key in naming if key in item}
                for suffix in suffixes
                for item in small[kind]
            ]
        prices = {"a": [30] * 12 + [90] * 12, "b": [90] * 6 + [20] * 18}
        case["boilers"] = [
            {"id": f"Boiler{each}", "plant": f"Plant{each}", "heat_max_mw": 9, "cost_per_mwh": prices[each]}
            for each in suffixes
        ]
        return chpd.solve(case_from_dict(case))

    both, apart = heating_only("a", "b"), [heating_only("a"), heating_only("b")]
    assert both.cost == pytest.approx(sum(each.cost for each in apart), rel=1e-3)
    assert both.cost < 0.99 * both.history[0].cost


def test_each_schedule_is_cheaper_than_the_one_before_and_a_stop_keeps_it():
    costs = []

    def listen(progress):
        costs.extend([progress.result.cost] if progress.result else [])

    result = chpd.solve(reference_case("small-ring"), on_progress=listen, should_stop=lambda: len(costs) == 2)
    assert (result.stop_reason, result.cost) == ("stopped", costs[1])
    assert costs[1] < costs[0]


def test_a_silent_stage_still_sends_news(monkeypatch):
    news, tell = [], run.Run.tell

    def slowly(self, message, with_result=False):
        tell(self, message, with_result)
        while message == "dispatching the units" and sum(each.message == message for each in news) < 2:
            time.sleep(0.05)

    monkeypatch.setattr(run.Run, "tell", slowly)
    chpd.solve(reference_case("small"), on_progress=news.append)
    assert any(each.estimate for each in news if each.message == "improving the set-points")


def test_a_busy_machine_gives_the_same_schedule(monkeypatch):
    case = document("small")
    case["chps"][0] |= {"switchable": True, "start_cost": 20, "p_min_mw": 0.7, "min_up_h": 3}
    case["boilers"] = [{"id": "Boiler", "plant": "Plant", "heat_max_mw": 3, "cost_per_mwh": 30}]
    quick = chpd.solve(case_from_dict(case))
    minutes = itertools.count(step=60)
    monkeypatch.setattr(run.Run, "seconds", property(lambda _: next(minutes)))
    assert chpd.solve(case_from_dict(case)).schedule == quick.schedule


@pytest.mark.parametrize("method", ["constant-flow", "weather-compensated"])
def test_a_baseline_holds_too_and_costs_more(method):
    result = plug("small", method)
    assert holds_when_traced(result)
    assert result.cost > plug("small").cost and result.lower_bound is None
    if method == "constant-flow":
        assert result.schedule["plants"]["Plant"]["flow_kg_s"] == pytest.approx(
            [result.flow_kg_s] * 24, abs=1e-3
        )
        assert result.cost < plug("small", method, flow=20).cost


def test_a_constant_flow_is_balanced_where_sharing_by_peak_heat_leaves_a_house_cold():
    """At its share by peak heat, 0.1% of the flow, the house's water would cool to below 60 °C on its way."""
    case = {"format": "chpd-case", "version": 1, "horizon": {"steps": 2}}
    case["nodes"] = [{"id": name, "supply_min_c": 60} for name in ("Works", "Lane")]
    case["pipes"] = [
        {
            "id": "Service",
            "from_node": "Works",
            "to_node": "Lane",
            "length_m": 400,
            "diameter_m": 0.0217,
            "heat_loss_w_per_m_k": 0.15,
        }
    ]
    case["plants"] = [{"id": "Plant", "node": "Works", "supply_max_c": 85}]
    case["boilers"] = [{"id": "Boiler", "plant": "Plant", "heat_max_mw": 2, "cost_per_mwh": 50}]
    case["consumers"] = [
        {"id": "Town", "node": "Works", "heat_mw": [1, 0.8], "flow_max_kg_s": 12},
        {"id": "House", "node": "Lane", "heat_mw": 0.001, "flow_max_kg_s": 0.2},
    ]
    result = chpd.solve(case_from_dict(case), "constant-flow")
    first, second = result.schedule["consumers"]["House"]["flow_kg_s"]
    assert "balanced flow" in [notice.code for notice in result.notices]
    assert first == pytest.approx(second) and first > 0.15 * 400 / 4182 / np.log(77 / 52)


def test_heat_that_the_units_lack_goes_unserved_at_its_price():
    result = chpd.solve(case_from_dict(document("small-overload") | {"unserved_heat_price_per_mwh": 2000}))
    unserved = np.sum([rows["unserved_mw"] for rows in result.schedule["consumers"].values()], axis=0)
    assert holds_when_traced(result)
    assert set(np.flatnonzero(unserved > 0.02)) == {17, 18}


def test_a_margin_keeps_room_for_more_demand():
    case = document("small")
    case["boilers"] = [{"id": "Boiler", "plant": "Plant", "heat_max_mw": 3, "cost_per_mwh": 200}]
    case["plants"][0]["flow_max_kg_s"] = 15
    tight, roomy = (chpd.solve(case_from_dict(case), demand_margin=margin) for margin in (0, 0.1))
    short = [
        sum(row.sum() for row in with_demand(each.case, each.schedule, 1.1).short_mw.values())
        for each in (tight, roomy)
    ]
    assert max(roomy.schedule["plants"]["Plant"]["flow_kg_s"]) <= 15 / 1.1 + 1e-3
    assert short[1] < 0.2 * short[0]


def test_pipes_that_lose_more_than_the_plant_can_give_are_named_as_the_cause():
    case = document("small")
    for pipe in case["pipes"]:
        pipe["heat_loss_w_per_m_k"] = 9
    result = chpd.solve(case_from_dict(case))
    assert result.cost is None
    assert any("The pipes lose" in finding.message for finding in result.diagnosis)


def test_the_papers_methods_imply_its_model():
    case = random_case(3, most_nodes=2, steps=1, switching=False)
    implied = chpd.solve(case, "piecewise", max_iterations=1)
    overruled = chpd.solve(case, "adaptive", literal=True, pipe_model="plug", max_iterations=1)
    assert implied.options.pipe_model == overruled.options.pipe_model == "std"
    assert ["pipe model" in [notice.code for notice in each.notices] for each in (implied, overruled)] == [
        False,
        True,
    ]
