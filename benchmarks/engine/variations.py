"""The reference cases, and the large one changed in the ways that make a day hard."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from chpd.case import Case, case_from_dict

CASES = Path(__file__).parents[2] / "tests" / "cases"
Document = dict[str, Any]


def reference(name: str, change: Callable[[Document], None] | None = None) -> Case:
    document = json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))
    if change:
        change(document)
    return case_from_dict(document)


def negative_prices(case: Document) -> None:
    case["profiles"]["price"][1:5] = [-40] * 4
    case["grids"][0]["export_price_per_mwh"] = [price - 20 for price in case["profiles"]["price"]]


def summer(case: Document) -> None:
    """A tenth of the heat, and five hours in which one consumer takes none."""
    case["ground_temperature_c"] = 15
    case["profiles"]["heat"] = heat = [value / 10 for value in case["profiles"]["heat"]]
    resting = case["consumers"][-1]
    resting["heat_mw"] = [
        value * resting["heat_mw"]["scale"] * (not 10 <= hour < 15) for hour, value in enumerate(heat)
    ]
    for element in (*case["nodes"], *case["consumers"]):
        element["return_max_c"] = 85
    for element in (*case["pipes"], *case["consumers"], *case["plants"]):
        element["flow_min_kg_s"] /= 4
    case["chps"][0]["p_min_mw"] = 0


def ring(case: Document) -> None:
    pipe = {"length_m": 900, "diameter_m": 0.0825, "heat_loss_w_per_m_k": 0.263, "flow_min_kg_s": 0.2}
    case["pipes"].append({"id": "P12-26", "from_node": "N26", "to_node": "N12", **pipe})
    case["pumps"] = [
        pump for pump in case["pumps"] if "pipe" not in pump
    ]  # a booster would drive it in circles


def backwards(case: Document) -> None:
    for kind, end in (("pipes", "node"), ("lines", "bus")):
        for branch in case[kind][::2]:
            branch[f"from_{end}"], branch[f"to_{end}"] = branch[f"to_{end}"], branch[f"from_{end}"]


HARD_DAYS = {
    "negative prices": negative_prices,
    "summer": summer,
    "a ring": ring,
    "drawn backwards": backwards,
}
