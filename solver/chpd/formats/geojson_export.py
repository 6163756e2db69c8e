"""The drawn networks as GeoJSON."""

from pathlib import Path
from typing import Any

import numpy as np

from chpd.case import Case, Element, specs
from chpd.case.declaration import Branch, Point
from chpd.case.layout import placed
from chpd.case.storage import write_json
from chpd.formats.networks.placing import DEGREES, checked_crs, to_map, transformed


def write_geojson(case: Case, path: str | Path) -> None:
    """In longitude and latitude if the case came from a map, else in the drawing's own metres."""
    known = placed(case).by_id()
    routes = {name: route for name, item in known.items() if (route := _route(item, known))}
    points = to_map(
        case.drawing, np.array([point for route in routes.values() for point in route]).reshape(-1, 2)
    )
    crs = checked_crs(case.drawing)
    coordinates = iter(
        np.round(transformed(points, crs, DEGREES) if crs else points, 9 if crs else 3).tolist()
    )
    features = []
    for name, route in routes.items():
        line = [next(coordinates) for _ in route]
        geometry = (
            {"type": "LineString", "coordinates": line}
            if line[1:]
            else {"type": "Point", "coordinates": line[0]}
        )
        features.append(
            {"type": "Feature", "properties": _properties(case, known[name]), "geometry": geometry}
        )
    local = {} if crs else {"crs": {"type": "name", "properties": {"name": "local"}}}
    write_json(path, {"type": "FeatureCollection", "name": case.name, **local, "features": features})


def _route(item: Element, known: dict[str, Element], depth: int = 0) -> list[Point]:
    """What stands on a bus or node lies exactly there, so that a map's tools find it connected."""
    if isinstance(item, Branch):
        ends = [position for name in item.ends if name in known and (position := known[name].position)]
        return [ends[0], *item.bends, ends[1]] if len(ends) == 2 else []
    links = item.references()
    for field in ("node", "plant", "pipe", "bus"):
        if (
            links.get(field) in known
            and depth < 3
            and (route := _route(known[links[field]], known, depth + 1))
        ):
            return route[:1]
    return [item.position] if item.position and item.shape != "undrawn" else []


def _properties(case: Case, item: Element) -> dict[str, Any]:
    """Its plain fields; of a series, the largest value."""
    found: dict[str, Any] = {"kind": item.kind}
    for field, spec in specs(type(item)).items():
        value = getattr(item, field)
        if spec.series and not isinstance(value, float | None):
            row = (
                value
                if isinstance(value, tuple)
                else [number * value.scale for number in case.profiles.get(value.profile, ())]
            )
            value = max(row, default=None)
        if isinstance(value, str | float | int):
            found[field] = value
    return found
