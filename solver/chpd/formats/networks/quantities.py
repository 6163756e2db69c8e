"""Pipe sizes and heat demands from the columns that describe them."""

import math
import re
from typing import Any

from chpd.case import InputError
from chpd.case.catalogue import PipeSize, pipe_size, pipe_sizes
from chpd.case.heating import Pipe
from chpd.formats.networks.draft import Draft
from chpd.formats.networks.roles import NO, RETURN, Columns
from chpd.formats.tables.table import simple

FULL_LOAD_HOURS = 2000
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
    """A Pipe's fields for each row. Its length and diameter may still be None."""
    lengths = columns.numbers("length", "m")
    bores = columns.numbers("diameter", "mm" if columns.typical("diameter") > 3 else "m")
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
        fields = _size(dn, bores[row], draft, name) | {
            "length_m": lengths[row],
            "in_service": status.lower() not in NO,
        }
        fields["roughness_mm"] = None if (rough := roughness[row]) is None else rough * 1000
        bore, wall, insulation = fields.get("diameter_m"), layers[0][row] or 0, layers[1][row] or 0
        if (loss := losses[row]) is not None:
            fields["heat_loss_w_per_m_k"] = loss * (math.pi * (bore or 0) if per_area else 1)
        elif bore and bore > 0 and wall >= 0 and insulation > 1e-6:
            resistance = math.log1p(insulation / (bore / 2 + wall)) / (2 * math.pi)
            fields["heat_loss_w_per_m_k"] = (conductivities[row] or _FOAM_W_PER_M_K) / resistance
            of = "" if conductivities[row] else f" of {_FOAM_W_PER_M_K} W/(m K)"
            draft.assume(
                f"The heat loss is that through the insulation{of}, without the soil's resistance", name
            )
        elif bore and "dn" not in fields:
            fields["heat_loss_w_per_m_k"] = nearest_size(bore).heat_loss_w_per_m_k
            draft.assume("The heat loss is that of the nearest standard pipe", name)
        rows.append(fields)
    return rows


def _size(dn: str, bore: float | None, draft: Draft, name: str) -> dict[str, Any]:
    number = re.search(r"(?:^|DN)\W?(\d{2,4})(?:[.,]0+)?\s*(?:mm|/.*)?$", dn, re.I)
    size = pipe_size(number[1]) if number else None
    if size and (bore is None or abs(bore - size.diameter_m) < 1e-6):
        draft.assume("The bore and the heat loss are the catalogue's for the nominal size", name)
        return size.fields()
    if bore is not None:
        return {"diameter_m": bore}
    if outer := re.search(r"(\d{2,4}(?:[.,]\d+)?) ?[x×] ?(\d{1,2}(?:[.,]\d+)?)$", dn):
        return {
            "diameter_m": (float(outer[1].replace(",", ".")) - 2 * float(outer[2].replace(",", "."))) / 1000
        }
    if number:
        draft.assume("A nominal size that the catalogue lacks is the bore in mm", name)
        return {"diameter_m": int(number[1]) / 1000}
    if dn and dn != "-":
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


def demands_mw(columns: Columns, widest_m: float) -> list[float | None]:
    """With no unit stated, the one in which the total best suits the widest pipe."""
    total = sum(abs(value) for value in columns.raw("heat") if value)
    units = {"W": 1e-6, "kW": 1e-3, "MW": 1.0}
    usual = "kW"
    if total and widest_m > 0:
        usual = min(
            units,
            key=lambda name: abs(
                math.log10(total) + math.log10(units[name] / carried_mw(max(widest_m, 0.005)))
            ),
        )
    values = columns.numbers("heat", usual)
    if "heat" not in columns or columns.units["heat"].measure == "power":
        return values
    place = columns.table.place(columns.found["heat"])
    columns.notes.assumed.append(
        f"{place} is a year's heat: the demand is that over {FULL_LOAD_HOURS} hours."
    )
    return [value and value / FULL_LOAD_HOURS for value in values]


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
            )


def require(columns: Columns, role: str) -> list[str]:
    texts = columns.texts(role)
    if "" in texts:
        raise InputError(
            f"{columns.table.place(columns.found[role], texts.index(''))} is empty. Fill it, or delete the row."
        )
    return texts
