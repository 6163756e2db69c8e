"""Bringing a map's layers into one projection in metres. Medians decide, so that a stray feature changes nothing."""

import numpy as np
import shapely

from chpd.case import InputError
from chpd.case.case import Array
from chpd.formats.maps.layers import Layer
from chpd.formats.networks.draft import Draft
from chpd.formats.networks.placing import (
    DEGREES,
    crs_named,
    fits_degrees,
    is_geographic,
    local_projection,
    transformed,
)
from chpd.formats.notes import Question, listed

_FARTHEST_DEGREES, _FARTHEST_M = 1.0, 100_000.0  # from the middle of the network
_LONGEST_USUAL_LINE_DEGREES = 0.1
_LOCAL = "local"


def project(layers: list[Layer], crs: str | None, draft: Draft) -> None:
    """Sets the draft's projection, and leaves out the features that lie nowhere. `crs` overrides the files' own."""
    draft.notes.options_used.add("crs")
    for layer in layers:
        _flatten(layer, draft)
    filled = sorted((layer for layer in layers if layer.features), key=lambda layer: -len(_lines(layer)))
    sources: dict[Layer, str | None] = {}
    for layer in sorted(filled, key=lambda layer: not _stated(layer, crs)):
        sources[layer] = _source(layer, _stated(layer, crs), sources, filled[0], draft)
    if unplaced := [layer.name for layer, source in sources.items() if not source and any(sources.values())]:
        raise Question(
            f"{listed(unplaced)} names no coordinate system, and the other files do.", "crs", ["EPSG:25832"]
        )
    middle = None
    for layer in filled:
        _drop_strays(layer, sources[layer], draft)
        if source := sources[layer]:
            _transform(layer, source, draft)
        middle = _middle(layer) if middle is None else middle
        if np.abs(_middle(layer) - middle).max() > _FARTHEST_M:
            if len(layer.features) > 1:
                text = f"{layer.name} lies over {_FARTHEST_M / 1000:g} km from {filled[0].name}. One of them names a wrong coordinate system."
                raise Question(text, "crs", ["EPSG:25832"])
            _leave_out(layer, np.array([True]), draft)


def _flatten(layer: Layer, draft: Draft) -> None:
    geometries = np.array([feature.geometry for feature in layer.features], dtype=object)
    if not (np.abs(shapely.get_coordinates(geometries)) < 1e9).all():
        raise InputError(f"{layer.name} has a coordinate that is no ordinary number. Export it again.")
    if np.nan_to_num(shapely.get_coordinates(geometries, include_z=True)[:, 2]).any():
        draft.leave_out("Heights in the coordinates", layer.name)
    for feature, flat in zip(layer.features, shapely.force_2d(geometries), strict=True):
        feature.geometry = flat
        if flat.is_empty:
            draft.leave_out("Features with no geometry", f"{layer.name} {feature.number}")
    layer.features = [feature for feature in layer.features if not feature.geometry.is_empty]


def _lines(layer: Layer) -> list[shapely.Geometry]:
    return [feature.geometry for feature in layer.features if shapely.get_dimensions(feature.geometry) == 1]


def _middle(layer: Layer) -> Array:
    """A corner of some feature, and of a line if there are any."""
    corners = shapely.bounds(_lines(layer) or [feature.geometry for feature in layer.features]).reshape(-1, 2)
    corners = corners[corners.any(axis=1)] if corners.any() else corners  # (0, 0) often stands for "unknown"
    middle: Array = corners[np.abs(corners - np.median(corners, axis=0)).sum(axis=1).argmin()]
    return middle


def _stated(layer: Layer, crs: str | None) -> str | None:
    text = crs or layer.crs
    if not text or text == _LOCAL or text.startswith(("LOCAL_CS", "ENGCRS")) or "Undefined" in text[:40]:
        return None
    return crs_named(text, from_file=not crs)


def _looks_like_degrees(layer: Layer) -> bool:
    sizes = shapely.length(_lines(layer))
    return fits_degrees(_middle(layer)) and (not len(sizes) or np.median(sizes) < _LONGEST_USUAL_LINE_DEGREES)


def _source(
    layer: Layer, stated: str | None, earlier: dict[Layer, str | None], main: Layer, draft: Draft
) -> str | None:
    """A layer that names no coordinate system has that of the layers among which it lies."""
    if stated:
        in_degrees = fits_degrees(_middle(layer)) and (is_geographic(stated) or _looks_like_degrees(layer))
        if in_degrees != is_geographic(stated) and (layer is main or len(layer.features) > 1):
            likely = DEGREES if in_degrees else "EPSG:25832"
            raise Question(f"The coordinates of {layer.name} do not fit {stated[:40]}.", "crs", [likely])
        return stated
    for other, source in earlier.items():
        reach = _FARTHEST_DEGREES if source and is_geographic(source) else _FARTHEST_M
        if np.abs(_middle(layer) - _middle(other)).max() < reach:
            if source and source != DEGREES:
                draft.notes.assumed.append(
                    f"{layer.name} names no coordinate system: it has that of {other.name}."
                )
            return source
    if layer.crs is None and _looks_like_degrees(layer):
        return DEGREES
    draft.notes.assumed.append(
        f"{layer.name} names no coordinate system: its coordinates are taken as metres."
    )
    return None


def _drop_strays(layer: Layer, source: str | None, draft: Draft) -> None:
    reach = _FARTHEST_DEGREES if source and is_geographic(source) else _FARTHEST_M
    bounds = shapely.bounds([feature.geometry for feature in layer.features])
    _leave_out(layer, np.abs(bounds - np.tile(_middle(layer), 2)).max(axis=1) > reach, draft)
    if not layer.features:
        raise Question(f"The features of {layer.name} are too large for one town.", "crs", ["EPSG:25832"])


def _leave_out(layer: Layer, is_stray: np.ndarray, draft: Draft) -> None:
    names = []
    for feature in [feature for feature, stray in zip(layer.features, is_stray, strict=True) if stray]:
        corners = shapely.get_coordinates(feature.geometry)
        x, y = corners[np.abs(corners - _middle(layer)).sum(axis=1).argmax()]
        name = f" '{feature.properties['name']}'" if "name" in feature.properties else ""
        names.append(f"feature {feature.number}{name} at ({x:.8g}, {y:.8g})")
    if names:
        draft.notes.doubt(f"{layer.name}: {listed(names, 4)} lies far from the network, and is left out.")
        layer.features = [
            feature for feature, stray in zip(layer.features, is_stray, strict=True) if not stray
        ]


def _transform(layer: Layer, source: str, draft: Draft) -> None:
    target = draft.crs = draft.crs or local_projection(_middle(layer)[None], source)
    name = source if source.startswith("EPSG") else "the file's own system"
    draft.notes.taken.append(f"Coordinates in {name}; lengths are measured in {target}.")
    geometries = [feature.geometry for feature in layer.features]
    moved = shapely.transform(geometries, lambda points: transformed(points, source, target))
    for feature, geometry in zip(layer.features, moved, strict=True):
        feature.geometry = geometry
