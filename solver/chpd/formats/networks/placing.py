"""Coordinates: between coordinate systems, and from a source's to the drawing's."""

import math
import re
from functools import lru_cache
from statistics import median
from typing import Any

import numpy as np

from chpd.case import Case, InputError
from chpd.case.case import Array, Drawing
from chpd.case.declaration import Branch, Point
from chpd.case.updating import updated
from chpd.formats.networks.draft import Draft
from chpd.formats.notes import Question, listed

DEGREES = "EPSG:4326"
_TYPICAL_BRANCH_UNITS = 100
_METRES_PER_DEGREE = 111_200


def crs_named(text: str, *, from_file: bool = False) -> str:
    """The horizontal system. Only codes are taken, and a map's own WKT: a PROJ string could name files."""
    if from_file and re.match(r"(PROJ|GEOG|GEOD|COMPD_|COMPOUND|BOUND)CR?S\[", text):
        return _from_wkt(text)
    if re.search(r"CRS:?84h?\b|^WGS ?84$", text[:300], re.I):
        return DEGREES
    has_codes = re.match(r"\d+$|.*EPSG", text := text.strip()[:300], re.I)
    codes = [f"EPSG:{code}" for code in re.findall(r"(?<![\d.])\d{4,6}(?![\d.])", text) if has_codes]
    if codes[1:]:  # one of them is that of the heights
        codes = [code for code in codes if not _parsed(code).is_vertical]
    if not codes:
        raise Question(f"The coordinate system '{text[:80]}' is not known.", "crs", ["EPSG:25832"])
    return codes[0]


def _from_wkt(text: str) -> str:
    crs = _parsed(text)
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    if code := crs.to_epsg():
        return f"EPSG:{code}"
    if re.search("PARAMETERFILE|EXTENSION|PROJ-", text):
        raise Question(f"The coordinate system '{crs.name[:80]}' needs further files.", "crs", ["EPSG:25832"])
    return str(crs.to_wkt())


@lru_cache(maxsize=16)
def _parsed(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.ProjError:
        raise Question(f"The coordinate system {crs[:80]} is not known.", "crs", ["EPSG:25832"]) from None


def is_geographic(crs: str) -> bool:
    return crs == DEGREES or bool(_parsed(crs).is_geographic)


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise Question(f"The coordinate system {source[:80]} is not known.", "crs", ["EPSG:25832"]) from None


def transformed(points: Array, source: str, target: str) -> Array:
    """Rows of easting and northing, or of longitude and latitude."""
    if source == target:
        return points
    moved = np.column_stack(
        _transformer(source, target).transform(points[:, 0].tolist(), points[:, 1].tolist())
    )
    if not np.isfinite(moved).all():
        raise Question(f"The coordinates do not fit {source[:80]}.", "crs", ["EPSG:25832"])
    return moved


def local_projection(points: Array, source: str) -> str:
    """The UTM zone of these points, in which a metre is a metre."""
    longitude, latitude = transformed(np.median(points, axis=0)[None], source, DEGREES)[0]
    if abs(longitude) > 180 or abs(latitude) > 90:
        raise Question(f"The coordinates do not fit {source}.", "crs", ["EPSG:25832"])
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60}"


def fits_degrees(points: Array) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())


def drawn(case: Case, draft: Draft, crs: str | None) -> Case:
    """With positions at which a typical branch is as long as in a drawing made by hand."""
    known = case.by_id()
    _drop_strays(draft)
    names = [name for name in draft.points if name in known]
    if not names or len({draft.points[name] for name in names}) < len(names) / 10 + 1:
        return case
    draft.notes.options_used.add("crs")
    points = np.array([draft.points[name] for name in names])
    branches = [item for item in case.all_of(Branch) if set(item.ends) <= draft.points.keys()]
    source, to_scale = _nature(points, branches, draft, draft.crs or (crs_named(crs) if crs else None))
    routes = {item.id: _inner_points(item, draft) for item in branches}
    everything = np.array([*points, *(point for route in routes.values() for point in route)])
    target = source and (
        source if re.fullmatch(r"EPSG:32[67]\d\d", source) else local_projection(points, source)
    )
    flat = transformed(everything, source, target) if source and target else everything
    at = dict(zip(names, flat, strict=False))
    spans = [span for item in branches if (span := math.dist(*(at[end] for end in item.ends))) > 1e-9]
    scale = float(f"{(median(spans) if spans else np.ptp(flat) / 10) / _TYPICAL_BRANCH_UNITS:.2g}")
    scale = max(scale, float(np.ptp(flat, axis=0).max()) / 200_000, 1e-12)
    origin = (float(flat[:, 0].min()), float(flat[:, 1].max()))
    positions = iter(map(tuple, np.round((flat - origin) / (scale, -scale), 2).tolist()))
    changes: dict[str, dict[str, Any]] = {name: {"position": next(positions)} for name in names}
    changes |= {name: {"bends": tuple(next(positions) for _ in route)} for name, route in routes.items()}
    drawing = Drawing(metres_per_unit=scale, crs=target, origin=origin) if to_scale else Drawing()
    return updated(case, changes).changed(drawing=drawing)


def _drop_strays(draft: Draft) -> None:
    """A node at (0, 0), far from a town, has no known position. It is laid out beside its neighbours."""
    strays = [name for name, point in draft.points.items() if point == (0, 0)]
    others = np.array([point for point in draft.points.values() if point != (0, 0)])
    if (
        strays
        and len(others) > 1
        and np.abs(others).min(axis=0).max() > 100 * np.ptp(others, axis=0).max() > 0
    ):
        draft.notes.left_out.append(f"The position (0, 0), which lies far from the others: {listed(strays)}.")
        draft.points = {name: point for name, point in draft.points.items() if point != (0, 0)}


def _inner_points(branch: Branch, draft: Draft) -> list[Point]:
    """Of its route, from its first end to its second."""
    start, end = (draft.points[name] for name in branch.ends)
    route = draft.bends.get(branch.id, [])
    if route and math.dist(route[0], start) + math.dist(route[-1], end) > math.dist(
        route[0], end
    ) + math.dist(route[-1], start):
        route = route[::-1]
    return [point for point in route if point not in (start, end)]


def _nature(points: Array, branches: list[Branch], draft: Draft, crs: str | None) -> tuple[str | None, bool]:
    """The coordinate system, and whether the points are to scale. The branches' lengths tell."""
    if crs:
        return crs, True
    ratios = [
        math.dist(*(draft.points[end] for end in item.ends)) / length
        for item in branches
        if (length := getattr(item, "length_m", 0))
    ]
    ratio = median(list(filter(None, ratios)) or [0])
    if 0.3 < ratio * _METRES_PER_DEGREE < 3 and fits_degrees(points):
        draft.notes.assumed.append("The coordinates are longitude and latitude.")
        return DEGREES, True
    return None, 0.5 < ratio < 1.5


def to_map(drawing: Drawing, positions: Array) -> Array:
    scale = drawing.metres_per_unit or 1.0
    return positions * (scale, -scale) + (drawing.origin or (0.0, 0.0))  # type: ignore[no-any-return]


def from_map(drawing: Drawing, points: Array) -> Array:
    scale = drawing.metres_per_unit or 1.0
    return (points - (drawing.origin or (0.0, 0.0))) / (scale, -scale)  # type: ignore[no-any-return]


def checked_crs(drawing: Drawing) -> str | None:
    try:
        return crs_named(drawing.crs) if drawing.crs else None
    except Question as error:
        raise InputError(f"{error.text} Give the drawing's crs as an EPSG code.") from None
