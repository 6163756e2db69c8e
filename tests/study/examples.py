"""Small studies that solve in moments."""

from chpd.case import Case, case_from_dict
from chpd.study.definition import Study
from chpd.study.period import study_case
from tests.support import document


def feeder(**more):
    """One bus. A day of four steps costs 6 h × 1 MW × (10 + 20 + 30 + 40) = 600."""
    fields = {
        "horizon": {"step_minutes": 360, "steps": 4},
        "profiles": {"price": [10, 20, 30, 40]},
        "buses": [{"id": "B", "vn_kv": 20}],
        "loads": [{"id": "Town", "bus": "B", "p_mw": 1}],
        "grids": [
            {"id": "Grid", "bus": "B", "import_price_per_mwh": {"profile": "price"}, "import_max_mw": 3}
        ],
    }
    return Case(**fields | more)


def days_of(case, days, **settings):
    return Study(case=case, period={"start": "2026-01-15", "days": days}, **settings)


def two_days_with_a_tank():
    """The second day is dearer and colder, so the first has reason to prepare for it."""
    small = document("small")
    small["tanks"] = [
        {"id": "Tank", "plant": "Plant", "capacity_mwh": 3, "charge_max_mw": 0.6, "discharge_max_mw": 0.6}
    ]
    small["tanks"][0] |= {"initial_level_mwh": 1.5, "loss_per_h": 0.002}
    small["plants"][0] |= {"supply_ramp_k_per_h": 6, "initial_supply_c": 85}
    small["chps"][0]["initial_output_mw"] = 0.8
    for pipe in small["pipes"]:
        pipe |= {"initial_supply_c": 85, "initial_return_c": 47}
    case, _ = study_case(days_of(case_from_dict(small | {"boundary": "initial"}), 2))
    price, heat = case.profiles["price"], case.profiles["heat"]
    changed = {
        "price": [*price[:24], *(3 * each for each in price[24:])],
        "heat": [*(0.85 * each for each in heat[:24]), *heat[24:]],
    }
    return case.changed(profiles=case.profiles | changed)
