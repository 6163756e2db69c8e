"""Draws the example cases/city.json: an invented town of real size, from a seed.

python -m benchmarks.city
"""

import csv
import math
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from chpd.case import Case, case_from_dict, save_case

ROOT = Path(__file__).parents[1]
COLUMNS, ROWS, BLOCK_M, METRES_PER_UNIT, CONSUMERS, RINGS = 14, 10, 115.0, 0.8, 232, 5
WORKS, RIVERSIDE = (0, 4), (13, 6)
# Kind of building: how common it is, its range of design loads in MW, its profile, and its lowest return.
BUILDINGS = {
    "houses": (0.46, (0.012, 0.03), "homes", 38),
    "flats": (0.32, (0.06, 0.22), "homes", 42),
    "offices": (0.09, (0.08, 0.3), "business", 42),
    "shops": (0.06, (0.03, 0.12), "business", 42),
    "workshops": (0.04, (0.05, 0.25), "business", 45),
    "hotels": (0.03, (0.15, 0.35), "homes", 45),
}
Document = dict[str, Any]


def city() -> Case:
    random = np.random.default_rng(7)
    document: Document = {
        "format": "chpd-case",
        "version": 1,
        "name": "A town of real size",
        "description": "An invented town with pipes along its streets, service pipes, rings, two plants and a feeder, on a cold weekday.",
        "horizon": {
            "start": "2026-01-21T00:00",
            "steps": 24,
            "step_minutes": 60,
            "timezone": "Europe/Berlin",
        },
        "ground_temperature_c": 5,
        "outdoor_temperature_c": _following("outdoor temperature"),
        "co2_price_per_t": 70,
        "profiles": _profiles(),
        "drawing": {"metres_per_unit": METRES_PER_UNIT},
    }
    places = _add_network(document, random)
    _add_plants(document, places)
    _add_feeder(document, places)
    return case_from_dict(document)


def _following(profile: str, scale: float = 1.0) -> Document:
    return {"profile": profile, "scale": round(scale, 4)}


def _profiles() -> dict[str, list[float]]:
    hour = np.arange(24) + 0.5

    def hump(at: float, width: float) -> np.ndarray:
        return np.exp(-(((hour - at) / width) ** 2))

    outdoor = -2.5 - 3 * np.cos((hour - 4) / 24 * 2 * np.pi)
    cold = (17 - outdoor) / 29
    shapes = {
        "outdoor temperature": outdoor,
        "heat, homes": cold * (0.8 + 0.28 * hump(7, 2) + 0.3 * hump(19, 3) + 0.1 * hump(13, 4)),
        "heat, business": cold * (0.65 + 0.35 * hump(7.5, 2) + 0.45 * hump(12.5, 5)),
        "power": 0.42 + 0.35 * hump(11, 4.5) + 0.45 * hump(18.5, 2.8),
        "sun": 0.25 * hump(12.3, 2.2) * (abs(hour - 12.3) < 4),
        "spot price": 66 + 92 * hump(8.3, 1.8) + 118 * hump(18, 2) + 30 * hump(13, 4) - 14 * hump(3, 2),
    }
    return {
        name: np.round(values, 1 if abs(values).max() > 2 else 3).tolist() for name, values in shapes.items()
    }


def _streets(random: np.random.Generator) -> tuple[nx.Graph, nx.Graph]:
    """The crossings with their places, and the streets that have a pipe: shortest ways from the plants, and rings."""
    grid = nx.grid_2d_graph(COLUMNS, ROWS)
    for (column, row), data in grid.nodes(data=True):
        bend = np.array([45 * math.sin(row / 2.2), 60 * math.sin(column / 3)])
        data["at"] = np.array([column, row]) * BLOCK_M + bend + random.normal(0, 11, 2)
    for a, b, data in grid.edges(data=True):
        is_main = (a[1] == b[1] and a[1] in (4, 6)) or (a[0] == b[0] and a[0] in (3, 7, 10))
        data["cost"] = 0.3 if is_main else random.uniform(0.8, 1.5)
    laid = nx.Graph()
    for way in nx.shortest_path(grid, WORKS, weight="cost").values():
        nx.add_path(laid, way)
    detours = {edge: nx.shortest_path_length(laid, *edge) for edge in grid.edges if not laid.has_edge(*edge)}
    for edge in sorted(detours, key=lambda edge: grid.edges[edge]["cost"] - 0.01 * detours[edge])[:RINGS]:
        laid.add_edge(*edge, ring=True)
    return grid, laid


def _add_network(document: Document, random: np.random.Generator) -> dict[Any, np.ndarray]:
    grid, laid = _streets(random)
    places = {_crossing(node): data["at"] for node, data in grid.nodes(data=True)}
    streets, graph, document["consumers"] = list(laid.edges), nx.Graph(), []
    counts = (
        np.bincount(random.integers(len(streets), size=CONSUMERS - len(streets)), minlength=len(streets)) + 1
    )
    for (a, b), count in zip(streets, counts.tolist(), strict=True):
        start, end, chain = places[_crossing(a)], places[_crossing(b)], [_crossing(a)]
        across = np.array([start[1] - end[1], end[0] - start[0]]) / np.linalg.norm(end - start)
        for number in range(count):
            user = _consumer(len(document["consumers"]) + 1, random)
            tee, side = f"T{len(document['consumers']) + 1}", (-1) ** (number + a[0])
            places[tee] = start + (end - start) * (number + 1) / (count + 1)
            places[user["node"]] = places[tee] + across * side * random.uniform(14, 24)
            user["position"] = _drawn(places[user["node"]] + across * side * 14)
            document["consumers"].append(user)
            graph.add_edge(tee, user["node"])
            chain.append(tee)
        nx.add_path(graph, [*chain, _crossing(b)], ring=laid.edges[a, b].get("ring", False))
    _size(document, graph, places)
    height = {
        name: round(float(6 + 5 * math.sin(at[0] / 500) + at[1] / 90), 1) for name, at in places.items()
    }
    document["nodes"] = [
        {"id": name, "position": _drawn(places[name]), "supply_min_c": 65, "elevation_m": height[name]}
        for name in graph
    ]
    return places


def _crossing(node: tuple[int, int]) -> str:
    return f"X{node[0] + 1}.{node[1] + 1}"


def _drawn(at: np.ndarray) -> list[float]:
    return np.round(at / METRES_PER_UNIT, 1).tolist()


def _consumer(number: int, random: np.random.Generator) -> Document:
    kind = str(random.choice(list(BUILDINGS), p=[row[0] for row in BUILDINGS.values()]))
    _, loads, profile, back = BUILDINGS[kind]
    load = round(float(random.uniform(*loads)), 3)
    return {
        "id": f"{kind.capitalize()} {number}",
        "node": f"S{number}",
        "heat_mw": _following(f"heat, {profile}", load),
        "return_min_c": back,
        "flow_max_kg_s": round(load * 1e6 / 4182 / 18, 3),
        "building": kind,
        "design_heat_mw": load,
    }


def _size(document: Document, graph: nx.Graph, places: dict[Any, np.ndarray]) -> None:
    """Each pipe takes the smallest standard size that carries its design flow from the works at about 120 Pa/m."""
    lines = (
        line for line in (ROOT / "resources/catalogues/pipes.csv").open(encoding="utf-8") if line[0] != "#"
    )
    sizes = [
        {"dn": row.pop("name"), **{key: float(value) for key, value in row.items()}}
        for row in csv.DictReader(lines)
    ]
    load = dict.fromkeys(graph, 0.0) | {
        user["node"]: user["design_heat_mw"] for user in document["consumers"]
    }
    load[_crossing(RIVERSIDE)] += 3.0
    tree = nx.bfs_tree(graph, _crossing(WORKS))
    for node in reversed(list(nx.topological_sort(tree))):
        load[node] += sum(load[child] for child in tree[node])
    document["pipes"] = []
    for a, b, data in graph.edges(data=True):
        near, far = (b, a) if tree.has_edge(b, a) else (a, b)
        flow = max(load[far] * tree.has_edge(near, far), 1.2 * bool(data.get("ring"))) * 1e6 / 4182 / 42
        size = next(
            size
            for size in sizes
            if 8 * 0.022 * flow**2 / (math.pi**2 * 975 * size["diameter_m"] ** 5) <= 120
        )
        length = round(float(np.linalg.norm(places[a] - places[b])), 1)
        document["pipes"].append(
            {
                "id": f"P{len(document['pipes']) + 1}",
                "from_node": near,
                "to_node": far,
                "length_m": length,
                **size,
            }
        )


def _add_plants(document: Document, places: dict[Any, np.ndarray]) -> None:
    def near(site: tuple[int, int], x: float, y: float) -> list[float]:
        return _drawn(places[_crossing(site)] + np.array([x, y]))

    works, river = {"plant": "Heating works"}, {"plant": "Riverside"}
    engine = {
        "bus": "Works bus",
        "fuel": "Natural gas",
        "efficiency": 0.43,
        "heat_per_power": 1.1,
        "p_min_mw": 1.2,
        "p_max_mw": 2.4,
    }
    engine |= {
        "cost_per_mwh": 10,
        "switchable": True,
        "start_cost": 60,
        "min_up_h": 2,
        "initially_on": False,
        **works,
    }
    boiler = {"fuel": "Natural gas", "efficiency": 0.95, "cost_per_mwh": 1.5}
    limits = {"supply_min_c": 70, "supply_ramp_k_per_h": 6}
    document |= {
        "fuels": [{"id": "Natural gas", "price_per_mwh": 40, "co2_t_per_mwh": 0.201}, {"id": "Wood chips", "price_per_mwh": 30}],
        "plants": [
            {"id": "Heating works", "node": _crossing(WORKS), "supply_max_c": 100, "position": near(WORKS, -90, 0), **limits},
            {"id": "Riverside", "node": _crossing(RIVERSIDE), "supply_max_c": 85, "position": near(RIVERSIDE, 90, 0), **limits},
        ],
        "chps": [{"id": f"Engine {n}", "position": near(WORKS, -110 - 60 * n, -90), **engine} for n in (1, 2)],
        "boilers": [
            {"id": "Gas boiler", "heat_max_mw": 16, "position": near(WORKS, -230, 80), **boiler, **works},
            {"id": "Wood boiler", "fuel": "Wood chips", "efficiency": 0.88, "cost_per_mwh": 5, "heat_min_mw": 1.5, "heat_max_mw": 6, "ramp_mw_per_h": 1.5, "position": near(WORKS, -170, 100), **works},
        ],
        "tanks": [{"id": "Tank", "capacity_mwh": 25, "charge_max_mw": 5, "discharge_max_mw": 5, "loss_per_h": 0.001, "position": near(WORKS, -100, 100), **works}],
        "heat_pumps": [{"id": "River heat pump", "bus": "Riverside bus", "p_max_mw": 1.0, "carnot_share": 0.55, "source_temperature_c": 6, "position": near(RIVERSIDE, 160, -80), **river}],
        "pumps": [
            {"id": "Works pump", "bus": "Works bus", "head_m": 90, "position": near(WORKS, -100, -90), **works},
            {"id": "Riverside pump", "bus": "Riverside bus", "head_m": 90, "position": near(RIVERSIDE, 95, -80), **river},
        ],
    }  # fmt: skip


def _add_feeder(document: Document, places: dict[Any, np.ndarray]) -> None:
    top, (left, right) = (
        min(at[1] for at in places.values()) - 110,
        (places[_crossing(site)] for site in (WORKS, RIVERSIDE)),
    )
    route = {"Works bus": left + np.array([-170, -190]), "Substation": np.array([left[0] - 170, top])}
    route |= {f"District {n}": np.array([left[0] + n * (right[0] - left[0]) / 5, top]) for n in range(1, 5)}
    route |= {"Solar farm": np.array([right[0] + 130, top]), "Riverside bus": right + np.array([130, -180])}
    names, above = list(route), np.array([0, -60])
    document["buses"] = [
        {"id": name, "vn_kv": 20, "v_min_pu": 0.95, "v_max_pu": 1.05, "position": _drawn(at)}
        for name, at in route.items()
    ]
    document["lines"] = []
    for a, b in nx.utils.pairwise(names):
        km = float(np.linalg.norm(route[a] - route[b])) / 1000
        cable = {
            "cable_type": "NA2XS2Y 240 12/20 kV",
            "r_ohm": round(0.122 * km, 4),
            "x_ohm": round(0.112 * km, 4),
            "max_i_ka": 0.421,
        }
        document["lines"].append(
            {
                "id": f"L{len(document['lines']) + 1}",
                "from_bus": a,
                "to_bus": b,
                "length_m": round(1000 * km),
                **cable,
            }
        )
    document["loads"] = [
        {"id": f"{name} load", "bus": name, "p_mw": _following("power", size), "q_mvar": _following("power", 0.3 * size), "position": _drawn(route[name] + above)}
        for name, size in zip(names[2:6], (1.6, 2.2, 1.8, 1.2), strict=True)
    ]  # fmt: skip
    document["pv"] = [{"id": "Solar park", "bus": "Solar farm", "p_available_mw": _following("sun", 4), "position": _drawn(route["Solar farm"] + above)}]  # fmt: skip
    prices = {"market_price_per_mwh": _following("spot price"), "import_fee_per_mwh": 22}
    document["grids"] = [
        {
            "id": "Grid",
            "bus": "Substation",
            "v_pu": 1.02,
            "position": _drawn(route["Substation"] + above),
            **prices,
        }
    ]


if __name__ == "__main__":
    save_case(city(), ROOT / "cases" / "city.json")
