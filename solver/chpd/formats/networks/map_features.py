"""The features of a GeoJSON file, in metres."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely.geometry import LineString, shape

from chpd.case import InputError
from chpd.formats.networks.draft import Draft, check_count
from chpd.formats.networks.placing import DEGREES, crs_named, fits_degrees, local_projection, transformed
from chpd.formats.notes import Question


@dataclass
class Feature:
    file: str
    number: int
    properties: dict[str, Any]
    geometry: shapely.Geometry
    name: str = ""
    fields: dict[str, Any] = field(default_factory=dict)

    def says(self, pattern: re.Pattern[str]) -> bool:
        texts = (
            value
            for key, value in self.properties.items()
            if re.search("name|typ|kind|layer|categ|role|class|^id$|^art$", key, re.I)
        )
        return any(isinstance(text, str) and pattern.search(text[:200]) for text in texts)


def read_features(file: str, document: dict[str, Any], draft: Draft, crs: str | None) -> list[Feature]:
    """All files of a draft share its projection, which the first one sets. `crs` overrides the file's own."""
    raw = document.get("features", [document])
    if not isinstance(raw, list):
        raise InputError(f"{file} has no list of features. Export it again as GeoJSON.")
    check_count(file, len(raw))
    found = [_feature(file, number, item) for number, item in enumerate(raw, 1)]
    for feature in [feature for feature in found if feature.geometry.is_empty]:
        draft.leave_out("Features with no geometry", f"{file} {feature.number}")
    found = [feature for feature in found if not feature.geometry.is_empty]
    if found:
        geometries = _in_metres(
            file, crs or document.get("crs"), [feature.geometry for feature in found], draft
        )
        for feature, geometry in zip(found, geometries, strict=True):
            feature.geometry = geometry
    return found


def _in_metres(file: str, stated: Any, geometries: list[shapely.Geometry], draft: Draft) -> Any:
    points = shapely.get_coordinates(geometries)
    if not (np.abs(points) < 1e9).all():
        raise InputError(f"{file} has a coordinate that is no ordinary number. Export it again.")
    stated = stated.get("properties") if isinstance(stated, dict) else stated
    stated = stated.get("name", stated.get("code")) if isinstance(stated, dict) else stated
    source = crs_named(str(stated)) if stated and stated != "local" else None
    if not stated and fits_degrees(points) and np.ptp(points, axis=0).max() < 2:
        source = DEGREES
    if source is None and draft.crs is None:
        draft.notes.assumed.append(f"{file} names no coordinate system: its coordinates are taken as metres.")
        return geometries
    if source is None:
        raise Question(f"{file} names no coordinate system, and the other files do.", "crs", ["EPSG:25832"])
    target = draft.crs = draft.crs or local_projection(points, source)
    draft.notes.taken.append(f"Coordinates in {source}; lengths are measured in {target}.")
    return shapely.transform(geometries, lambda points: transformed(points, source, target))


def _feature(file: str, number: int, item: Any) -> Feature:
    try:
        geometry = item.get("geometry") if item.get("type") == "Feature" or "geometry" in item else item
        properties = dict(item.get("properties") or {})
        if "id" in item:
            properties.setdefault("id", item["id"])
        with np.errstate(invalid="ignore"):  # a NaN is refused with the other coordinates
            flat = shapely.force_2d(shape(geometry)) if geometry else LineString()
        return Feature(file, number, properties, flat)
    except (
        AttributeError,
        TypeError,
        ValueError,
        LookupError,
        OverflowError,
        RecursionError,
        shapely.errors.ShapelyError,
    ):
        raise InputError(f"{file}: feature {number} has no valid geometry. Repair or delete it.") from None
