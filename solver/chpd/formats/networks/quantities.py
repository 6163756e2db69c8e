"""Pipe sizes and heat demands from the columns that describe them."""

import math
import re
from collections.abc import Mapping
from typing import Any

from chpd.case import InputError
from chpd.case.catalogue import PipeSize, pipe_size, pipe_sizes
from chpd.case.heating import Pipe
from chpd.formats.networks.columns import Columns
from chpd.formats.networks.draft import Draft, Guess
from chpd.formats.networks.roles import NO, RETURN
from chpd.formats.notes import Question
from chpd.formats.tables.numbers import is_missing
from chpd.formats.tables.table import simple

_SHORTEST_TYPICAL_M = 3.0  # below this, lengths may as well be in km
# The outer diameters of steel pipes in mm, by nominal size (EN 253).
_OUTER = {
    20: 26.9,
    25: 33.7,
    32: 42.4,
    40: 48.3,
    50: 60.3,
    65: 76.1,
    80: 88.9,
    100: 114.3,
    125: 139.7,
    150: 168.3,
}
_OUTER |= {
    200: 219.1,
    250: 273,
    300: 323.9,
    350: 355.6,
    400: 406.4,
    450: 457,
    500: 508,
    600: 610,
    700: 711,
    800: 813,
}
_LOSS = ("heat_loss_w_per_m_k",)
_GUESSED = {
    "length": "length_m",
    "diameter": "diameter_m",
    "roughness": "roughness_mm",
    "heat_loss": _LOSS[0],
}
_FOAM_W_PER_M_K = 0.027
_MW_PER_M2 = 120.0  # of bore, at 1 m/s and 30 K


def nearest_size(diameter_m: float) -> PipeSize:
    return min(pipe_sizes().values(), key=lambda size: abs(size.diameter_m - diameter_m))


def size_for(heat_mw: float) -> PipeSize:
    sizes = list(pipe_sizes().values())
    return next((size for size in sizes[1:] if carried_mw(size.diameter_m) >= heat_mw), sizes[-1])


def carried_mw(diameter_m: float) -> float:
    return _MW_PER_M2 * math.pi * diameter_m**2 / 4


def pipe_fields(columns: Columns, draft: Draft, names: list[str]) -> list[dict[str, Any]]:
    """A Pipe's fields for each row, with what was assumed for them. Its length and diameter may still be None."""
    if 0 < columns.typical("length") < _SHORTEST_TYPICAL_M and "length" not in columns.units:
        raise columns.ask_unit("length", ("km", "m"))
    lengths, bores = columns.numbers("length", "m"), _bores(columns)
    roughness = columns.numbers("roughness", "m" if columns.typical("roughness") < 0.002 else "mm")
    layers = [
        columns.numbers(role, "mm" if columns.typical(role) > 0.5 else "m") for role in ("wall", "insulation")
    ]
    losses, conductivities = (
        columns.numbers("heat_loss", "W/(m K)"),
        columns.numbers("conductivity", "W/(m K)"),
    )
    per_area = "heat_loss" in columns and columns.units["heat_loss"].measure == "surface conductance"
    if "insulation" in columns and "conductivity" not in columns and 0 < columns.typical("heat_loss") < 0.06:
        losses, conductivities = conductivities, losses
        place = columns.table.place(columns.found["heat_loss"])
        draft.notes.assumed.append(
            f"{place} is too small for a pipe's heat loss: it is the insulation's conductivity."
        )
    rows = []
    for row, (name, dn, status) in enumerate(
        zip(names, columns.texts("dn"), columns.texts("in_service"), strict=True)
    ):
        fields: dict[str, Any] = _size(dn, bores[row], draft, name) | {
            "length_m": lengths[row],
            "in_service": status.lower() not in NO,
        }
        assumed: list[Guess] = fields.setdefault("assumed", [])
        for role, field in _GUESSED.items():
            assumed += columns.guesses(role, field)
        fields["roughness_mm"] = None if (rough := roughness[row]) is None else rough * 1000
        bore, wall, insulation = fields.get("diameter_m"), layers[0][row] or 0, layers[1][row] or 0
        if (loss := losses[row]) is not None:
            fields["heat_loss_w_per_m_k"] = loss * (math.pi * (bore or 0) if per_area else 1)
        elif bore and bore > 0 and wall >= 0 and insulation > 1e-6:
            resistance = math.log1p(insulation / (bore / 2 + wall)) / (2 * math.pi)
            fields["heat_loss_w_per_m_k"] = (conductivities[row] or _FOAM_W_PER_M_K) / resistance
            of = "" if conductivities[row] else f" of {_FOAM_W_PER_M_K} W/(m K)"
            assumed.append(
                (f"The heat loss is that through the insulation{of}, without the soil's resistance", _LOSS)
            )
        elif bore and "dn" not in fields:
            fields["heat_loss_w_per_m_k"] = nearest_size(bore).heat_loss_w_per_m_k
            assumed.append(("The heat loss is that of the nearest standard pipe", _LOSS))
        rows.append(fields)
    return rows


def _bores(columns: Columns) -> list[float | None]:
    typical, unit = columns.typical("diameter"), columns.units.get("diameter")
    if unit is None and 1.5 < typical < 15:
        raise columns.ask_unit("diameter", ("inch", "cm", "mm"))
    if unit and unit.name == "m" and typical > 3 and "diameter" not in columns.settled:
        raise columns.ask_unit("diameter", ("mm", "cm", "inch"), "is too large to be in m")
    return [bore or None for bore in columns.numbers("diameter", "mm" if typical > 3 else "m")]


def _size(dn: str, bore: float | None, draft: Draft, name: str) -> dict[str, Any]:
    """From the bore, else from a size such as 100, DN 100, KMR 100/200, 114.3 or 114.3 x 3.6."""
    wall = re.search(r"(\d{2,4}(?:\.\d+)?) ?[x×] ?(\d{1,2}(?:\.\d+)?)(?![\d.])", text := dn.replace(",", "."))
    found = re.search(r"DN\W?(\d{2,4})", text, re.I) or re.search(
        r"^[^\d]{0,6}(\d{2,4}(?:\.\d+)?)\s*(?:mm|[/+].*)?$", text
    )
    number = float(found[1]) if found else 0.0
    by_outer = next((size for size, outer in _OUTER.items() if abs(outer - number) < 0.8), 0)
    size = pipe_size(number) or pipe_size(by_outer)
    if size and (bore is None or abs(bore - size.diameter_m) < 1e-6):
        return size.fields() | {
            "assumed": [("The bore and the heat loss are the catalogue's for the nominal size", ())]
        }
    if bore is not None:
        return {"diameter_m": bore}
    if wall:
        return {"diameter_m": (float(wall[1]) - 2 * float(wall[2])) / 1000}
    if number:
        guess = "A nominal size that the catalogue lacks is the bore in mm", ("diameter_m",)
        return {"diameter_m": number / 1000, "assumed": [guess]}
    if not is_missing(dn) and dn != "0":
        draft.leave_out("Nominal sizes that cannot be read", f"{name} ({dn[:20]})")
    return {}


def on_return_side(columns: Columns) -> list[bool]:
    header = simple(columns.found["side"].name) if "side" in columns else ""
    sides = [text.lower() for text in columns.texts("side")]
    if header.endswith(("supply", "return")):
        return [bool(text) and (text in NO) == header.endswith("supply") for text in sides]
    words = zip(sides, columns.texts("type"), columns.texts("name"), strict=True)
    found = [
        side == "r" or bool(RETURN.search(f"{side} {kind} {name}".replace("_", " ")))
        for side, kind, name in words
    ]
    return found if sum(found) > len(found) / 5 else [False] * len(found)


def size_unsized_pipes(draft: Draft) -> None:
    """For the demand beyond each, along the shortest ways from the plants."""
    import networkx as nx

    pipes = [item for item in draft.elements.values() if isinstance(item, Pipe)]
    if all(pipe.diameter_m is not None for pipe in pipes):
        return
    graph = nx.Graph((*pipe.ends, {"weight": abs(pipe.length_m or 0) + 1e-3}) for pipe in pipes)
    root, beyond = ("plants",), dict[Any, float]()
    graph.add_node(root)
    for item in draft.elements.values():
        node = item.references().get("node")
        if item.kind == "plants":
            graph.add_edge(root, node, weight=1)
        elif item.kind == "consumers":
            beyond[node] = beyond.get(node, 0) + (getattr(item, "heat_mw", 0) or 0)
    parents, distances = nx.dijkstra_predecessor_and_distance(graph, root)
    for node in sorted(distances, key=distances.__getitem__, reverse=True)[:-1]:
        beyond[parents[node][0]] = beyond.get(parents[node][0], 0) + beyond.get(node, 0)
    for pipe in pipes:
        if pipe.diameter_m is None:
            fields = size_for(min(beyond.get(end, 0) for end in pipe.ends)).fields()
            if "heat_loss_w_per_m_k" in pipe.model_fields_set and pipe.heat_loss_w_per_m_k:
                del fields["heat_loss_w_per_m_k"]
            draft.change(pipe.id, **fields)
            draft.assume(
                "A pipe with no size has the standard size for the demand beyond it, at 1 m/s and 30 K",
                pipe.id,
                "diameter_m",
            )


def widest_end(merits: Mapping[str, tuple[float, ...]]) -> str:
    """The node that is likeliest to have the plant. If several are equally likely, the user is asked."""
    most = max(merits.values())
    best = [node for node, merit in merits.items() if merit == most]
    if best[1:]:
        raise Question("No plant is marked, and the pipes do not show where it is.", "plant", best)
    return best[0]


def require(columns: Columns, role: str) -> list[str]:
    texts = columns.texts(role)
    if "" in texts:
        raise InputError(
            f"{columns.table.place(columns.found[role], texts.index(''))} is empty. Fill it, or delete the row."
        )
    return texts
