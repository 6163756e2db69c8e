"""Seeded cases: trees and rings, every season, prices of both signs, and the oddities of real drawings."""

import math
from typing import Any

import numpy as np

from chpd.case import Case, case_from_dict

Document = dict[str, Any]
_SEASONS = {"winter": 1.0, "spring": 0.5, "summer": 0.15}


def random_case(
    seed: int, most_nodes: int = 12, steps: int | None = None, switching: bool = True, streets: bool = False
) -> Case:
    """With `streets` it also gets service pipes, tiny consumers and, half of the time, a standby plant."""
    random = np.random.default_rng(seed)
    steps = steps or int(random.choice([1, 6, 12, 24, 24]))
    season = str(random.choice(list(_SEASONS)))
    clock = np.arange(steps) / steps * 2 * np.pi
    heat = _SEASONS[season] * (0.8 + 0.15 * np.cos(clock - 1.5) + random.uniform(-0.05, 0.05, steps))
    if season == "summer" and random.random() < 0.4:
        heat[random.integers(steps)] = 0
    price = random.uniform(-20, 110) + random.uniform(10, 70) * np.sin(clock - 2) + random.normal(0, 8, steps)
    shapes = {
        "heat": heat,
        "price": price,
        "power": 0.75 - 0.25 * np.cos(clock),
        "wind": random.random(steps),
    }
    document: Document = {
        "format": "chpd-case",
        "version": 1,
        "name": f"Random {seed}, {season}",
        "horizon": {"steps": steps, "step_minutes": int(random.choice([15, 30, 60, 60, 60]))},
        "ground_temperature_c": 16 - 12 * _SEASONS[season],
        "profiles": {name: np.round(values, 3).tolist() for name, values in shapes.items()},
    }
    _add_feeder(document, random)
    peak_mw = _add_pipes(document, random, int(random.integers(2, most_nodes + 1)))
    if seed % 10 == 9:  # a plant that is too small, or nearly so
        peak_mw *= 0.6 * _SEASONS[season]
    _add_plants(document, random, peak_mw, switching)
    if streets:
        _add_streets(document, random, peak_mw)
    return case_from_dict(document)


def _following(profile: str, scale: float) -> Document:
    return {"profile": profile, "scale": round(float(scale), 4)}


def _either_way(random: np.random.Generator, kind: str, near: str, far: str) -> Document:
    start, end = (far, near) if random.random() < 0.25 else (near, far)
    return {f"from_{kind}": start, f"to_{kind}": end}


def _add_feeder(document: Document, random: np.random.Generator) -> None:
    names = [f"B{number}" for number in range(random.integers(2, 9))]
    document["buses"] = [{"id": name, "vn_kv": 20, "v_min_pu": 0.92, "v_max_pu": 1.07} for name in names]
    document["lines"], document["loads"] = [], []
    for number, name in enumerate(names[1:], 1):
        ohm, load = random.uniform(0.1, 1.5) * (random.random() > 0.1), random.uniform(0.1, 0.8)
        ends = _either_way(random, "bus", names[random.integers(number)], name)
        document["lines"].append(
            {"id": f"L{number}", **ends, "r_ohm": ohm, "x_ohm": 0.7 * ohm, "max_i_ka": 0.4}
        )
        demand = {"p_mw": _following("power", load), "q_mvar": _following("power", 0.3 * load)}
        document["loads"].append({"id": f"D{number}", "bus": name, **demand})
    prices = {
        "import_price_per_mwh": _following("price", 1),
        "export_price_per_mwh": _following("price", random.choice([0.6, 1])),
    }
    document["grids"] = [
        {"id": "Grid", "bus": "B0", "v_pu": 1.02, "export_max_mw": random.choice([0.5, 10]), **prices}
    ]
    document["wind"] = [
        {"id": "Wind", "bus": names[-1], "p_available_mw": _following("wind", random.uniform(0, 3))}
    ]


def _add_pipes(document: Document, random: np.random.Generator, count: int) -> float:
    parent = [0, *(int(random.integers(max(number - 3, 0), number)) for number in range(1, count))]
    demand = random.uniform(0.2, 1.2, count) * (random.random(count) < 0.75)
    demand[0], demand[-1] = 0, max(demand[-1], 0.3)
    beyond = demand.copy()
    for number in range(count - 1, 0, -1):
        beyond[parent[number]] += beyond[number]
    hill = random.choice([0, 0, 20])
    limits = {
        "supply_min_c": 60,
        "supply_max_c": 105,
        "return_min_c": 25,
        "return_max_c": 75,
        "p_max_bar": 16,
    }
    document["nodes"] = [
        {"id": f"N{n}", **limits, "elevation_m": random.uniform(0, hill)} for n in range(count)
    ]
    links = [(parent[number], number, beyond[number]) for number in range(1, count)]
    for _ in range(random.choice([0, 0, 1, 2])):  # rings, and pipes in parallel
        near, far = sorted(random.choice(count, 2, replace=False).tolist())
        links.append((near, far, beyond[far]))
    document["pipes"] = [
        {
            "id": f"P{number}",
            **_either_way(random, "node", f"N{near}", f"N{far}"),
            "length_m": random.uniform(80, 900) * (random.random() > 0.07 or len(links) >= count),
            "diameter_m": round(
                math.sqrt(max(carried, 0.3) * 7 / 975 / random.uniform(0.8, 1.4) / (math.pi / 4)), 3
            ),
            "heat_loss_w_per_m_k": random.uniform(0.15, 0.35),
        }
        for number, (near, far, carried) in enumerate(links)
    ]
    document["consumers"] = [
        {
            "id": f"C{number}",
            "node": f"N{number}",
            "heat_mw": _following("heat", demand[number]),
            "return_min_c": random.uniform(38, 48),
            "return_max_c": 75,
            "flow_min_kg_s": 0.5 * demand[number],
            "flow_max_kg_s": 12 * demand[number],
        }
        for number in np.flatnonzero(demand).tolist()
    ]
    return float(demand.sum())


def _add_plants(document: Document, random: np.random.Generator, peak_mw: float, switching: bool) -> None:
    def bus() -> str:
        return str(random.choice([each["id"] for each in document["buses"]]))

    places = [
        "N0",
        *(
            [str(random.choice([node["id"] for node in document["nodes"][1:]]))]
            if random.random() < 0.35
            else []
        ),
    ]
    document["plants"] = [
        {"id": f"Plant{number}", "node": node, "supply_min_c": 60, "supply_max_c": random.uniform(85, 105)}
        for number, node in enumerate(places)
    ]
    document["pumps"] = [
        {"id": f"Pump{n}", "bus": bus(), "plant": f"Plant{n}", "head_m": 130} for n in range(len(places))
    ]
    size = peak_mw * random.uniform(0.3, 0.6)
    chp = {
        "heat_per_power": 1.5,
        "p_max_mw": size,
        "cost_per_mwh": 90,
        "cost_per_mw2h": 4,
        "ramp_mw_per_h": size / 2,
    }
    if switching and random.random() < 0.25:
        chp |= {"switchable": True, "p_min_mw": 0.3 * size, "start_cost": 40, "min_up_h": 2}
    document["chps"] = [{"id": "CHP", "bus": bus(), "plant": "Plant0", **chp}]
    boiler = {"heat_max_mw": peak_mw * random.uniform(0.1, 0.9), "cost_per_mwh": 70}
    document["boilers"] = [{"id": "Boiler", "plant": "Plant0", **boiler}]
    cop = {"cop": 3} if random.random() < 0.6 else {"carnot_share": 0.5, "source_temperature_c": 12}
    last = f"Plant{len(places) - 1}"
    document["heat_pumps"] = [
        {"id": "HP", "bus": bus(), "plant": last, "p_max_mw": peak_mw * random.uniform(0.03, 0.2), **cop}
    ]
    rates = {"capacity_mwh": peak_mw, "charge_max_mw": peak_mw / 4, "discharge_max_mw": peak_mw / 4}
    if random.random() < 0.25:
        document["tanks"] = [{"id": "Tank", "plant": "Plant0", **rates}]
    if switching and random.random() < 0.15:
        document["batteries"] = [{"id": "Battery", "bus": bus(), **rates}]


def _add_streets(document: Document, random: np.random.Generator, peak_mw: float) -> None:
    mains = list(document["nodes"])
    for number in range(random.integers(2, 9)):
        main, load = mains[random.integers(len(mains))], 10 ** random.uniform(-2.5, -1)
        name, bore = f"S{number}", 0.0217 if load < 0.03 else 0.0372
        document["nodes"].append(main | {"id": name})
        service = {"length_m": random.uniform(8, 60), "diameter_m": bore, "heat_loss_w_per_m_k": 0.13}
        document["pipes"].append(
            {"id": f"Service{number}", **_either_way(random, "node", main["id"], name), **service}
        )
        demand = {"heat_mw": _following("heat", load), "flow_max_kg_s": max(16 * load, 0.15)}
        document["consumers"].append({"id": f"House{number}", "node": name, **demand})
    if random.random() < 0.5:
        main = mains[-1]
        document["nodes"].append(main | {"id": "Spare"})
        link = {"length_m": random.uniform(50, 400), "diameter_m": 0.1071}
        document["pipes"].append(
            {"id": "Spare pipe", **_either_way(random, "node", "Spare", main["id"]), **link}
        )
        document["plants"].append({"id": "Standby", "node": "Spare"})
        document["pumps"].append({"id": "Standby pump", "bus": "B0", "plant": "Standby", "head_m": 130})
        document["boilers"].append(
            {"id": "Oil", "plant": "Standby", "heat_max_mw": 0.4 * peak_mw, "cost_per_mwh": 140}
        )
