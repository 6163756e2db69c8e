import copy

import numpy as np
import pytest

import chpd
from benchmarks.engine.random_cases import random_case
from chpd.case import KINDS, case_from_dict
from tests.support import document, solved


def small(steps=24, minutes=60, flat=False):
    case = document("small")
    case["horizon"] |= {"steps": steps, "step_minutes": minutes}
    for name, values in case["profiles"].items():
        case["profiles"][name] = [values[9]] * steps if flat else values[:steps]
    return case


def solve(case, **options):
    return chpd.solve(case_from_dict(case), **options)


def test_a_dead_end_and_a_consumer_without_demand_are_idle():
    case = small()
    case["nodes"] += [{"id": "End"}, {"id": "Empty"}]
    case["pipes"] += [
        {"id": f"To {node}", "from_node": "N2", "to_node": node, "length_m": 100, "diameter_m": 0.05}
        for node in ("End", "Empty")
    ]
    case["consumers"].append({"id": "Nobody", "node": "Empty", "heat_mw": 0})
    result = solve(case)
    assert {"To End", "To Empty", "Nobody"} <= set(result.idle)
    assert result.cost == pytest.approx(solved("small", pipe_model="plug").cost, rel=2e-5)


def test_ideal_links_change_nothing():
    case = small()
    case["buses"].append(case["buses"][1] | {"id": "Twin bus"})
    case["lines"].append({"id": "Link", "from_bus": "B2", "to_bus": "Twin bus", "r_ohm": 0, "x_ohm": 0})
    case["chps"][0]["bus"] = "Twin bus"
    case["nodes"].append(case["nodes"][2] | {"id": "Twin node"})
    case["pipes"].append(
        case["pipes"][1] | {"id": "Stub", "from_node": "Twin node", "to_node": "N3", "length_m": 0}
    )
    case["consumers"][0]["node"] = "Twin node"
    assert solve(case).cost == pytest.approx(solved("small", pipe_model="plug").cost, rel=2e-4)


def test_two_separate_towns_cost_twice_as_much():
    case = small()
    names = ("id", "bus", "node", "plant", "from_bus", "to_bus", "from_node", "to_node")
    for kind in KINDS.keys() & case.keys():
        case[kind] += [
            item | {name: f"{item[name]}'" for name in names if name in item}
            for item in copy.deepcopy(case[kind])
        ]
    assert solve(case).cost == pytest.approx(2 * solved("small", pipe_model="plug").cost, rel=2e-4)


def test_equal_parallel_pipes_share_the_flow():
    case = small(6)
    case["pipes"].append(case["pipes"][0] | {"id": "Beside", "from_node": "N2", "to_node": "N1"})
    result = solve(case)
    flows = result.schedule["pipes"]
    assert flows["Beside"]["flow_kg_s"] == pytest.approx(-np.array(flows["P1-2"]["flow_kg_s"]), abs=0.02)
    assert "whichever way" in result.bound_scope


def test_a_cheap_plant_at_the_far_end_turns_the_pipes():
    case = small(6)
    case["chps"][0]["p_min_mw"] = case["plants"][0]["flow_min_kg_s"] = case["pipes"][0]["flow_min_kg_s"] = 0
    case["plants"].append({"id": "Far", "node": "N3", "supply_min_c": 68, "supply_max_c": 98})
    case["boilers"] = [{"id": "Boiler", "plant": "Far", "heat_max_mw": 4, "cost_per_mwh": 1}]
    result = solve(case)
    assert max(result.schedule["pipes"]["P2-3"]["flow_kg_s"]) < -1


def test_a_flat_day_is_the_same_at_any_step_length():
    results = [solve(small(steps, minutes, flat=True)) for steps, minutes in ((1, 240), (4, 60), (16, 15))]
    assert [result.cost for result in results[1:]] == pytest.approx([results[0].cost] * 2, rel=2e-4)
    prices = [np.mean(result.schedule["consumers"]["C3"]["price_per_mwh"]) for result in results]
    assert prices[1:] == pytest.approx([prices[0]] * 2, rel=0.02)


@pytest.mark.parametrize("pipe_model", ["plug", "std", "node"])
def test_a_delay_longer_than_the_horizon(pipe_model):
    case = small(2, 5)
    result = solve(case, pipe_model=pipe_model)
    held_kg = 975 * np.pi * 0.1325**2 / 4 * 900
    assert held_kg > 300 * sum(result.schedule["pipes"]["P1-2"]["flow_kg_s"])


def test_surplus_power_is_not_burnt_in_invented_losses():
    case = small(3)
    case["grids"][0]["export_max_mw"] = 0
    case["chps"][0]["p_min_mw"], case["heat_pumps"] = 1.3, []
    result = solve(case)
    assert result.cost is None and result.diagnosis


@pytest.mark.parametrize(
    ("kind", "field", "value", "named"),
    [
        ("buses", "v_min_pu", 1.0195, "v_min_pu"),
        ("pumps", "head_m", 5.5, "head_m"),
        ("nodes", "p_max_bar", 1.9, "p_m"),
        ("pipes", "flow_max_kg_s", 3, "flow_max_kg_s"),
    ],
)
def test_the_limit_that_stands_in_the_way_is_named(kind, field, value, named):
    case = small(3)
    case["generators"] = case["wind"] = []
    for element in case[kind]:
        element[field] = value
    result = solve(case)
    assert result.cost is None
    assert any(finding.field.startswith(named) and finding.kind == kind for finding in result.diagnosis), (
        result.diagnosis
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_random_case_ends_in_a_schedule_or_a_reason(seed):
    result = chpd.solve(random_case(seed, most_nodes=7, steps=6), gap=0.02)
    if result.cost is None:
        assert result.diagnosis
    else:
        assert all(residual.holds for residual in result.verification)
        assert result.lower_bound is not None


@pytest.mark.parametrize("pipe_model", ["std", "plug"])
def test_where_no_cut_in_demand_helps_the_limit_that_has_to_give_is_named(pipe_model):
    """At 0.01 kg/s, 2 km of pipe lose more heat than the water carries."""
    case = small(2)
    case["nodes"].append({"id": "Far", "supply_min_c": 0, "return_min_c": 0})
    pipe = {"length_m": 2000, "diameter_m": 0.05, "heat_loss_w_per_m_k": 0.3}
    case["pipes"].append({"id": "Long", "from_node": "N2", "to_node": "Far", **pipe})
    case["consumers"].append(
        {"id": "Hut", "node": "Far", "heat_mw": 1e-4, "flow_max_kg_s": 0.01, "return_min_c": 0}
    )
    if pipe_model == "plug":  # there the promise has to be one that the water cannot keep
        case["nodes"][-1]["supply_min_c"] = 60
    result = solve(case, pipe_model=pipe_model)
    assert result.cost is None
    assert (result.diagnosis[0].element, result.diagnosis[0].field) == ("Far", "supply_min_c")
    assert (
        result.status == "infeasible"
        if pipe_model == "std"
        else "'Hut' is too cold" in result.diagnosis[0].message
    )


def test_heat_that_nobody_takes_names_the_least_load():
    case = small(2, flat=True)
    case["profiles"]["heat"], case["chps"][0]["p_min_mw"] = [0.3, 0.3], 1.0
    assert {("Plant", "heat_mw"), ("CHP", "p_min_mw")} <= {
        (each.element, each.field) for each in solve(case).diagnosis
    }
    finding = solve(case, pipe_model="std").diagnosis[0]
    assert (finding.element, finding.field, finding.steps) == ("CHP", "p_min_mw", (0, 1))
    # 1.6 MW of heat, against 0.74 MW of demand and under 0.12 MW of losses.
    assert finding.amounts == pytest.approx([1 - 0.8 / 1.6] * 2, abs=0.04)
