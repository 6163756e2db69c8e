"""Results for the tests of totals, exports and the window."""

import json
from functools import cache

import chpd
from chpd.case import Case, case_from_dict
from chpd.physics.verify import verify
from chpd.results.result import Result
from tests.support import document

FORMULA, MARKUP, CHINESE, ACCENTS = "=1+1", "<b>x</b>", "热电厂", "Łódź é"
NAMES = (FORMULA, MARKUP, CHINESE, ACCENTS)


@cache
def by_hand():
    """Two half-hours on one bus and one node. Every number can be checked in the head."""
    case = Case(
        name="By hand",
        horizon={"start": "2026-10-25T02:30", "steps": 2, "step_minutes": 30, "timezone": "Europe/Berlin"},
        water={"heat_capacity_j_per_kg_k": 4000},
        unserved_heat_price_per_mwh=1000,
        buses=[{"id": "B", "vn_kv": 20}],
        grids=[{"id": "Grid", "bus": "B", "import_price_per_mwh": 100, "export_price_per_mwh": 20}],
        loads=[{"id": "Load", "bus": "B", "p_mw": [3, 1]}],
        pv=[{"id": "PV", "bus": "B", "p_available_mw": [0, 5]}],
        fuels=[{"id": "Gas", "price_per_mwh": 30, "co2_t_per_mwh": 0.2}],
        chps=[
            {"id": FORMULA, "bus": "B", "plant": "Plant", "p_max_mw": 1, "heat_per_power": 2, "fuel": "Gas"}
            | {"efficiency": 0.25, "switchable": True, "initially_on": False}
        ],
        nodes=[{"id": "N"}],
        plants=[{"id": "Plant", "node": "N"}],
        tanks=[
            {"id": MARKUP, "plant": "Plant", "capacity_mwh": 2, "charge_max_mw": 1, "discharge_max_mw": 1}
        ],
        consumers=[{"id": "C", "node": "N", "heat_mw": [1, 1.4]}],
    )
    still, water = {"q_mvar": [0, 0]}, {"flow_kg_s": [5, 5], "heat_mw": [1, 1]}
    running = {"p_mw": [1, 0], "heat_mw": [2, 0], "on": [1, 0], "fuel_mwh": [2, 0], "co2_t": [0.4, 0]}
    schedule = {
        "buses": {"B": {"v_pu": [1, 1]}},
        "grids": {"Grid": {"p_mw": [2, -1], "cost": [100, -10]} | still},
        "loads": {"Load": {"p_mw": [3, 1]} | still},
        "pv": {"PV": {"p_mw": [0, 2]}},
        "chps": {FORMULA: running | {"cost": [60, 0]} | still},
        "nodes": {
            "N": {"supply_c": [95, 95], "return_c": [45, 45], "supply_bar": [5, 5], "return_bar": [3, 3]}
        },
        "plants": {"Plant": {"supply_c": [95, 95]} | water},
        "tanks": {MARKUP: {"heat_mw": [-1, 1], "level_mwh": [1.5, 1]}},
        "consumers": {"C": {"return_c": [45, 45], "unserved_mw": [0, 0.4], "cost": [0, 200]} | water},
    }
    residuals = verify(case, schedule, 350)
    assert all(residual.holds for residual in residuals), [each for each in residuals if not each.holds]
    bound = {"lower_bound": 349.99, "gap": 0.01 / 350}
    return Result(
        status="optimal",
        method="convex",
        options={"pipe_model": "std"},  # under which the consumer need not cool its water as far as it can
        seconds=1,
        cost=350,
        schedule=schedule,
        verification=residuals,
        case=case,
        **bound,
    )


def short(name="small", steps=6, first=5):
    """A few hours of a reference case, as plain JSON."""
    case = document(name)
    case["horizon"]["steps"] = steps
    for holder in (case["profiles"], *case["consumers"]):
        holder |= {
            key: row[first : first + steps]
            for key, row in holder.items()
            if isinstance(row, list) and len(row) == 24
        }
    return case


def awkward_case():
    """Most kinds of unit, a pipe drawn backwards, a dead end, and names that invite trouble."""
    case = short()
    case["name"] = f"{MARKUP} {CHINESE}"
    case["nodes"].append({"id": "Dead end"})
    case["pipes"].append(
        {"id": "Stub", "from_node": "N2", "to_node": "Dead end", "length_m": 9, "diameter_m": 0.1}
    )
    case["pipes"][2] |= {"from_node": "N4", "to_node": "N2"}
    store = {"capacity_mwh": 0.5, "charge_max_mw": 0.2, "discharge_max_mw": 0.2}
    case |= {
        "fuels": [{"id": "Oil", "price_per_mwh": 60, "co2_t_per_mwh": 0.27}],
        "boilers": [{"id": "Boiler", "plant": "Plant", "heat_min_mw": 0.1, "heat_max_mw": 1, "fuel": "Oil"}],
        "heat_sources": [{"id": ACCENTS, "plant": "Plant", "heat_available_mw": 0.1}],
        "tanks": [{"id": CHINESE, "plant": "Plant"} | store],
        "valves": [{"id": "Valve", "pipe": "P2-4"}],
    }
    text = json.dumps(case).replace('"CHP"', json.dumps(MARKUP)).replace('"HP"', json.dumps(FORMULA))
    return case_from_dict(json.loads(text.replace('"N3"', '"<i>&amp;"')))


@cache
def awkward():
    return chpd.solve(awkward_case(), gap=0.05, workers=1, baseline=True)
