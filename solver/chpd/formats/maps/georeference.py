"""Where a picture lies on the earth, from a world file beside it or from the tags of a GeoTIFF."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from chpd.case import Case, InputError
from chpd.case.case import Array, Drawing
from chpd.case.declaration import Point
from chpd.case.storage import read_bytes
from chpd.formats.maps.tiles import MERCATOR
from chpd.formats.networks.placing import (
    DEGREES,
    checked_crs,
    crs_named,
    fits_degrees,
    from_map,
    local_projection,
    to_map,
    transformed,
)
from chpd.formats.notes import Question

_PIXEL_SCALE, _TIE_POINTS, _TRANSFORMATION, _KEYS = 33550, 33922, 34264, 34735  # GeoTIFF's tags
_RASTER_TYPE, _GEOGRAPHIC, _PROJECTED = 1025, 2048, 3072  # and its keys
_PIXEL_IS_POINT, _USER_DEFINED = 2, 32767
_SAME_TOWN_M = 30_000
_SMALL_FILE_BYTES = 100_000


@dataclass(frozen=True)
class Georeference:
    origin: Array  # of the picture's top left corner
    across: Array  # from one pixel to the next
    down: Array
    crs: str | None = None

    def corners(self, width: int, height: int) -> Array:
        """Top left, top right and bottom left."""
        return np.array([self.origin, self.origin + width * self.across, self.origin + height * self.down])


def georeference(path: Path) -> Georeference | None:
    ending = path.suffix.lower()
    beside = {file.name.lower(): file for file in path.parent.iterdir()}
    endings = (f"{ending[:2]}{ending[-1:]}w", f"{ending}w", ".wld")
    world = next((beside[name] for end in endings if (name := path.stem.lower() + end) in beside), None)
    found = _from_world_file(world) if world else _from_tags(path) if ending in (".tif", ".tiff") else None
    if found is None:
        return None
    area = found.across[0] * found.down[1] - found.across[1] * found.down[0]
    if not (np.abs([found.origin, found.across, found.down]) < 1e9).all() or not abs(area) > 1e-24:
        raise InputError(f"{(world or path).name} gives the picture no proper place. Export it again.")
    if not found.crs and (projection := beside.get(f"{path.stem.lower()}.prj")):
        text = read_bytes(projection, _SMALL_FILE_BYTES).decode("utf-8-sig", errors="replace").strip()
        return Georeference(found.origin, found.across, found.down, crs_named(text, from_file=True))
    return found


def _from_world_file(path: Path) -> Georeference:
    """Its last two numbers are the middle of the first pixel."""
    try:
        words = read_bytes(path, _SMALL_FILE_BYTES).decode("utf-8-sig").replace(",", ".").split()
        across, down, middle = np.array(words, dtype=float).reshape(3, 2)
    except ValueError:
        raise InputError(
            f"{path.name} does not hold the six numbers of a world file. Export it again."
        ) from None
    return Georeference(middle - (across + down) / 2, across, down)


def _from_tags(path: Path) -> Georeference | None:
    from PIL import TiffImagePlugin

    tags: dict[int, Any] = {}
    with (
        suppress(OSError, SyntaxError, ValueError),
        warnings.catch_warnings(action="ignore"),
        TiffImagePlugin.TiffImageFile(path) as picture,
    ):
        tags = {
            tag: np.ravel(picture.tag_v2.get(tag, ())).astype(float)
            for tag in (_PIXEL_SCALE, _TIE_POINTS, _TRANSFORMATION, _KEYS)
        }
    if len(tags.get(_TRANSFORMATION, ())) == 16:
        across, down, _, origin = tags[_TRANSFORMATION].reshape(4, 4)[:2].T
    elif len(tags.get(_PIXEL_SCALE, ())) >= 2 and len(tie := tags[_TIE_POINTS]) >= 6:
        across, down = np.diag(tags[_PIXEL_SCALE][:2] * (1, -1))
        origin = tie[3:5] - tie[0] * across - tie[1] * down
    else:
        return None
    entries = tags[_KEYS][4 : len(tags[_KEYS]) // 4 * 4].reshape(-1, 4)
    keys = {key: int(value) for key, elsewhere, _, value in entries if not elsewhere}
    if keys.get(_RASTER_TYPE) == _PIXEL_IS_POINT:
        origin = origin - (across + down) / 2
    code = keys.get(_PROJECTED, keys.get(_GEOGRAPHIC, _USER_DEFINED))
    return Georeference(origin, across, down, None if code in (0, _USER_DEFINED) else f"EPSG:{code}")


def corners_in(case: Case, corners: Array, crs: str | None) -> tuple[Array, Drawing]:
    """A picture's corners as positions, and the drawing that holds them.

    A drawing that has no place on the earth takes the picture's. Without a `crs`, the picture has the one that
    puts it near the network.
    """
    drawing, own = case.drawing, checked_crs(case.drawing)
    middle = corners[1:].mean(axis=0)
    if own is None and crs is None and not fits_degrees(corners):
        is_near = drawing.origin and _distance(case, middle) < _SAME_TOWN_M
        drawing = drawing if is_near else anchored(case, (middle[0], middle[1]), None)
        return from_map(drawing, corners), drawing
    if own is None:
        crs = crs or DEGREES
        own = local_projection(middle[None], crs)
        x, y = transformed(middle[None], crs, own)[0]
        drawing = anchored(case, (x, y), own)
        return from_map(drawing, transformed(corners, crs, own)), drawing
    reach = _SAME_TOWN_M
    for source in [crs] if crs else [own, DEGREES, MERCATOR]:
        with suppress(Question):
            moved = transformed(corners, source, own)
            if _distance(case, moved[1:].mean(axis=0)) < reach + np.abs(moved[1] - moved[2]).max() / 2:
                return from_map(drawing, moved), drawing
    text = (
        f"In {crs[:40]} the picture lies far from the network."
        if crs
        else "The picture names no coordinate system."
    )
    raise Question(text, "crs", ["EPSG:25832"])


def anchored(case: Case, place: Point, crs: str | None) -> Drawing:
    """The case's drawing with the middle of its elements at this place. A scale that it has stays."""
    scale, (x, y) = case.drawing.metres_per_unit or 1.0, _middle(case)
    origin = float(place[0] - x * scale), float(place[1] + y * scale)
    return case.drawing.model_copy(update={"metres_per_unit": scale, "crs": crs, "origin": origin})


def _middle(case: Case) -> Array:
    middle: Array = np.median(
        [item.position for item in case.elements() if item.position] or [(0.0, 0.0)], axis=0
    )
    return middle


def _distance(case: Case, place: Array) -> float:
    return float(np.abs(to_map(case.drawing, _middle(case)) - place).max())
