"""A solved case with every kind of element, spoiled in one place at a time."""

import json
import math
from functools import cache

import pytest

import chpd
from chpd.case import KINDS, case_from_dict
from chpd.physics.verify import verify
from tests.support import document, solved


@cache
def everything():
    case = document("small")
    case["horizon"]["steps"] = 4
    case["profiles"] = {name: values[5:9] for name, values in case["profiles"].items()}
    case["buses"] += [{"id": "LV", "vn_kv": 0.4}, {"id": "Bay", "vn_kv": 0.4}]
    case["lines"][1] |= {"b_us": 80, "g_us": 5}
    case["nodes"][2]["elevation_m"] = 12
    case["nodes"].append({"id": "Dead end"})
    case["pipes"].append(
        {"id": "Stub", "from_node": "N2", "to_node": "Dead end", "length_m": 9, "diameter_m": 0.1}
    )
    case["pipes"][2] |= {"from_node": "N4", "to_node": "N2"}
    case["heat_pumps"][0] |= {"carnot_share": 0.5, "p_min_mw": 0.05}
    case["generators"][0] |= {"q_min_mvar": 0, "q_max_mvar": 0.3}
    plant, bus = {"plant": "Plant"}, {"bus": "B3"}
    store = {"capacity_mwh": 0.5, "charge_max_mw": 0.2, "discharge_max_mw": 0.2, "loss_per_h": 0.01}
    case |= {
        "co2_price_per_t": 20,
        "transformers": [
            {
                "id": "T",
                "from_bus": "B3",
                "to_bus": "LV",
                "sn_mva": 1,
                "ratio": 1.02,
                "pfe_kw": 2,
                "i0_percent": 1,
            }
        ],
        "switches": [{"id": "S", "from_bus": "Bay", "to_bus": "LV"}],
        "shunts": [{"id": "Bank", "bus": "Bay", "q_mvar": -0.1, "p_mw": 0.05}],
        "valves": [{"id": "V", "pipe": "P2-4"}],
        "fuels": [{"id": "Oil", "price_per_mwh": 60, "co2_t_per_mwh": 0.27}],
        "boilers": [{"id": "Boiler", "heat_min_mw": 0.1, "heat_max_mw": 1, "fuel": "Oil"} | plant],
        "electric_boilers": [{"id": "Rod", "p_min_mw": 0.02, "p_max_mw": 0.2} | plant | bus],
        "extraction_chps": [
            {"id": "Turbine", "p_max_mw": 0.3, "heat_max_mw": 0.2, "cost_per_mwh": 40} | plant | bus
        ],
        "heat_sources": [{"id": "Waste", "heat_available_mw": 0.1, "cost_per_mwh": 2} | plant],
        "solar_collectors": [{"id": "Sun", "area_m2": 300, "irradiance_w_per_m2": 600} | plant],
        "coolers": [{"id": "Cooler", "heat_max_mw": 0.1} | plant],
        "tanks": [{"id": "Tank"} | store | plant],
        "batteries": [{"id": "Battery"} | store | bus],
    }
    return chpd.solve(case_from_dict(case), gap=0.05, workers=1, pipe_model="std")


def broken(case, schedule, pipe_model="std"):
    return {residual.law for residual in verify(case, schedule, None, pipe_model) if not residual.holds}


def rows_of(result):
    """A fresh copy of the schedule, and one place in it, for each row of the first element of each kind."""
    for kind, elements in result.schedule.items():
        for name in list(elements)[:1]:
            for quantity in elements[name].keys() - {"price_per_mwh"}:
                schedule = json.loads(json.dumps(result.schedule))
                yield schedule, schedule[kind][name], quantity


def test_the_case_holds_every_kind_and_its_schedule_every_law():
    result = everything()
    assert all(getattr(result.case, kind) for kind in KINDS)
    assert not broken(result.case, result.schedule)


@pytest.mark.parametrize("spoil", [lambda value: value + 0.05, lambda _: math.nan, lambda _: math.inf])
def test_no_value_can_change_unnoticed(spoil):
    result, unnoticed = everything(), []
    for schedule, rows, quantity in rows_of(result):
        rows[quantity][2] = spoil(rows[quantity][2])
        if not broken(result.case, schedule):
            unnoticed.append(quantity)
    assert not unnoticed


def test_no_row_can_be_missing_or_short():
    result = everything()
    for schedule, rows, quantity in rows_of(result):
        row = rows.pop(quantity)
        assert broken(result.case, schedule) or max(map(abs, row)) < 0.01, quantity
        rows[quantity] = row[:-1]
        assert "every value is a number" in broken(result.case, schedule), quantity
    assert broken(result.case, {})


@pytest.mark.parametrize(
    ("name", "field", "value", "law"),
    [
        ("B4", "v_max_pu", 1.0, "voltage limits"),
        ("Grid", "v_pu", 1.021, "voltage limits"),
        ("L3-4", "max_i_ka", 0.001, "current limits"),
        ("T", "max_loading_percent", 1, "current limits"),
        ("T", "ratio", 1.03, "voltage drop"),
        ("T", "vk_percent", 12, "voltage drop"),
        ("T", "vkr_percent", 2, "voltage drop"),
        ("T", "pfe_kw", 3, "line losses"),
        ("T", "i0_percent", 1.2, "AC power balance"),
        ("L2-3", "x_ohm", 2, "voltage drop"),
        ("L2-3", "b_us", 0, "AC power balance"),
        ("Bank", "p_mw", 0.06, "shunt power"),
        ("D2", "p_mw", 0.1, "demand"),
        ("C3", "heat_mw", 1, "demand"),
        ("Wind", "q_per_p", 0.2, "reactive power"),
        ("Wind", "p_available_mw", 0.01, "unit limits"),
        ("Turbine", "min_power_per_heat", 4, "unit limits"),
        ("Waste", "heat_available_mw", 0.05, "unit limits"),
        ("Pump", "p_max_mw", 0.001, "unit limits"),
        ("CHP", "ramp_mw_per_h", 0.001, "ramps"),
        ("Gas", "initial_q_mvar", 2, "reactive ramps"),
        ("CHP", "heat_per_power", 1.61, "unit heat"),
        ("Rod", "efficiency", 0.9, "unit heat"),
        ("HP", "carnot_share", 0.51, "heat pump COP"),
        ("Boiler", "efficiency", 0.9, "fuel"),
        ("Oil", "co2_t_per_mwh", 0.3, "CO2"),
        ("CHP", "cost_per_mw2h", 9, "cost"),
        ("Tank", "loss_per_h", 0.1, "storage balance"),
        ("Battery", "capacity_mwh", 0.01, "storage limits"),
        ("P2-4", "flow_min_kg_s", 10, "flow limits"),
        ("C3", "flow_max_kg_s", 2, "flow limits"),
        ("P2-3", "roughness_mm", 0.3, "friction"),
        ("N3", "elevation_m", 11, "friction"),
        ("N2", "p_min_bar", 15, "pressure limits"),
        ("C4", "dp_min_bar", 9, "consumer pressure"),
        ("C4", "loss_coefficient", 4000, "consumer pressure"),
        ("Pump", "head_m", 5, "pump curve"),
        ("Pump", "head_m", 120, "pump speed"),
        ("Pump", "efficiency", 0.5, "pump power"),
        ("N3", "supply_min_c", 97.9, "temperature limits"),
        ("C3", "return_min_c", 65, "temperature limits"),
        ("Plant", "supply_ramp_k_per_h", 0.001, "supply ramps"),
        ("P1-2", "heat_loss_w_per_m_k", 0.4, "pipe dynamics"),
    ],
)
def test_a_schedule_fails_in_the_law_that_its_case_changes(name, field, value, law):
    result = everything()
    changed = (
        each.model_copy(update={field: value}) if each.id == name else each for each in result.case.elements()
    )
    assert law in broken(result.case.with_elements(changed), result.schedule)


@pytest.mark.parametrize(
    ("kind", "name", "quantity", "law"),
    [
        ("plants", "Plant", "flow_kg_s", "continuity"),
        ("pipes", "Stub", "flow_kg_s", "flow limits"),
        ("pipes", "P2-3", "return_out_c", "mixing"),
        ("coolers", "Cooler", "heat_mw", "plant heat"),
        ("consumers", "C3", "return_c", "consumer heat"),
        ("nodes", "N1", "supply_bar", "plant lift"),
        ("lines", "L1-2", "loss_mw", "line losses"),
        ("switches", "S", "i_ka", "line current"),
    ],
)
def test_a_changed_value_fails_in_its_law_at_its_step(kind, name, quantity, law):
    schedule = json.loads(json.dumps(everything().schedule))
    schedule[kind][name][quantity][1] += 0.5
    found = next(each for each in verify(everything().case, schedule) if each.law == law)
    assert not found.holds and found.step == 1


def test_the_pipe_models_are_told_apart():
    result = solved("small")
    assert broken(result.case, result.schedule, "node") == {"pipe dynamics"}


def test_an_initial_state_and_its_end_condition():
    from chpd.study.state import start_from

    result = solved("small")
    state, _ = start_from(result.case, result)
    case = result.case.changed(pipes=state.pipes, boundary="initial")  # a cyclic day starts as it ends
    assert not broken(case, result.schedule)
    assert broken(case.changed(end_pipe_heat_mwh=100), result.schedule) == {"final heat in the pipes"}
    warmer = [pipe.model_copy(update={"initial_return_c": pipe.initial_return_c + 1}) for pipe in case.pipes]
    assert broken(case.changed(pipes=warmer), result.schedule) == {"pipe dynamics", "final heat in the pipes"}
