"""Schedules of one bus, written by hand, so that no optimiser has a say in what is right."""

import pytest

from chpd.case import KINDS, Case
from chpd.physics.checks.units import CHECKS
from chpd.physics.verify import verify

OUTAGE = [{"start": "2026-01-15T01:30", "end": "2026-01-15T03:00"}]  # steps 1 and 2


def one_bus(kind, unit, rows, grid=None, **fields):
    """The grid takes whatever the unit gives, at no price unless one is given."""
    steps = len(rows["p_mw"])
    case = Case(
        horizon={"steps": steps},
        buses=[{"id": "B", "vn_kv": 20}],
        grids=[{"id": "Grid", "bus": "B", "import_price_per_mwh": 0} | (grid or {})],
        **{kind: [{"id": "U", "bus": "B"} | unit]} | fields,
    )
    sign, reactive = KINDS[kind].power_sign, rows.get("q_mvar", [0] * steps)
    exchange = {"p_mw": [-sign * mw for mw in rows["p_mw"]], "q_mvar": [-sign * mvar for mvar in reactive]}
    schedule = {"buses": {"B": {"v_pu": [1] * steps}}, "grids": {"Grid": exchange}}
    return case, schedule | {kind: {"U": {"q_mvar": reactive} | rows}}


def broken(case, schedule, cost=None):
    return {residual.law for residual in verify(case, schedule, cost) if not residual.holds}


def engine(power, **fields):
    unit = {"p_min_mw": 1, "p_max_mw": 5, "switchable": True} | fields
    return one_bus("generators", unit, {"p_mw": power, "on": [float(mw > 0) for mw in power]})


def test_every_kind_with_a_sign_has_its_check():
    assert set(CHECKS) == {
        kind for kind, declared in KINDS.items() if declared.power_sign or declared.heat_sign
    }


TIMES = "minimum up and down times"


@pytest.mark.parametrize(
    ("power", "fields", "law"),
    [
        ([0, 1, 5, 0], {}, None),
        ([0, 0.5, 5, 0], {}, "unit limits"),
        ([0, 2, 4, 2, 0], {"ramp_mw_per_h": 2}, None),
        ([0, 2.1, 2], {"ramp_mw_per_h": 2}, "ramps"),
        ([2, 2.1, 0], {"ramp_mw_per_h": 2}, "ramps"),
        ([0, 1, 1.5, 1, 0], {"ramp_mw_per_h": 0.5}, None),
        ([5, 3, 1], {"ramp_mw_per_h": 2}, None),
        ([5, 3, 1], {"ramp_mw_per_h": 2, "initial_output_mw": 2.9}, "ramps"),
        ([5, 3, 1], {"ramp_mw_per_h": 2, "initially_on": False}, "ramps"),
        ([0, 0], {"ramp_mw_per_h": 2, "initial_output_mw": 3, "initially_on": True}, "ramps"),
        ([5, 0, 0, 1], {"ramp_mw_per_h": 1, "outages": OUTAGE}, None),
        ([5, 0, 0, 5], {"ramp_mw_per_h": 1, "outages": OUTAGE}, "restart after an outage"),
        (
            [5, 0, 0, 5],
            {"ramp_mw_per_h": 1, "outages": OUTAGE, "switchable": False},
            "restart after an outage",
        ),
        ([1, 1, 0, 1], {"outages": OUTAGE}, "on or off"),
        ([1, 0, 0, 0], {"outages": OUTAGE, "switchable": False}, "on or off"),
        ([0, 1, 1, 1, 0, 1], {"min_up_h": 2.5}, None),
        ([0, 1, 1, 0], {"min_up_h": 2.5}, TIMES),
        ([1, 0, 0], {"min_up_h": 3}, None),
        ([1, 0, 0], {"min_up_h": 3, "initially_on": True, "initial_hours": 2}, None),
        ([1, 0, 0], {"min_up_h": 3, "initially_on": True, "initial_hours": 1}, TIMES),
        ([1, 0, 0], {"min_up_h": 3, "initially_on": False, "outages": OUTAGE}, None),
        ([1, 0, 1], {"min_down_h": 2}, TIMES),
        ([1, 1], {"min_down_h": 2, "initially_on": False, "initial_hours": 1}, TIMES),
    ],
)
def test_commitment(power, fields, law):
    assert broken(*engine(power, **fields)) == ({law} if law else set())


def test_the_cost_of_fuel_co2_and_starts():
    unit = {
        "p_max_mw": 5,
        "switchable": True,
        "start_cost": 7,
        "fuel": "Gas",
        "cost_per_mwh": 3,
        "cost_per_mw2h": 1,
    }
    rows = {
        "p_mw": [0, 2],
        "on": [0, 1],
        "fuel_mwh": [0, 5],
        "co2_t": [0, 1],
        "cost": [0, 7 + 6 + 4 + 200 + 50],
    }
    fuels = [{"id": "Gas", "price_per_mwh": 40, "co2_t_per_mwh": 0.2}]
    case, schedule = one_bus("generators", unit, rows, fuels=fuels, co2_price_per_t=50)
    assert not broken(case, schedule, 267)
    assert broken(case, schedule, 266.9) == {"cost"}
    assert broken(case.changed(co2_cap_t=0.99), schedule) == {"CO2 cap"}


def test_a_grid_buys_sells_and_pays_for_its_peak():
    prices = {
        "import_price_per_mwh": 10,
        "export_price_per_mwh": 30,
        "peak_charge_per_mw": 100,
        "peak_paid_mw": 0.5,
    }
    case, schedule = one_bus("loads", {"p_mw": [1, 2, -1]}, {"p_mw": [1, 2, -1]}, prices)
    schedule["grids"]["Grid"]["cost"] = [10, 170, -30]
    schedule["grids"]["Grid"]["peak_cost"] = [0, 150, 0]
    assert not broken(case, schedule, 150)
    schedule["grids"]["Grid"]["cost"] = [10, 20, -30]
    assert broken(case, schedule) == {"cost"}


def test_a_battery_loses_both_ways():
    unit = {"capacity_mwh": 2, "charge_max_mw": 2, "discharge_max_mw": 2, "charge_efficiency": 0.9}
    unit |= {"discharge_efficiency": 0.5, "loss_per_h": 0.5, "initial_level_mwh": 0.2}
    case, schedule = one_bus("batteries", unit, {"p_mw": [-2, 0.45], "level_mwh": [1.8, 0]})
    assert not broken(case, schedule)
    assert broken(case.changed(boundary="initial"), schedule) == {"storage balance", "storage limits"}


def test_load_is_shed_only_at_a_price_and_in_proportion():
    rows = {"p_mw": [1.5], "q_mvar": [0.75], "unserved_mw": [0.5], "cost": [500]}
    case, schedule = one_bus("loads", {"p_mw": 2, "q_mvar": 1}, rows, unserved_power_price_per_mwh=1000)
    assert not broken(case, schedule, 500)
    assert broken(case.changed(unserved_power_price_per_mwh=None), schedule) == {"demand", "cost"}


def test_pv_has_no_reactive_power():
    assert broken(*one_bus("pv", {"p_available_mw": 1}, {"p_mw": [1], "q_mvar": [0.1]})) == {"reactive power"}
