"""A map's layers as plain features, and those of a GeoJSON file."""

import json
import math
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry import LineString, shape

from chpd.case import InputError
from chpd.formats.networks.draft import check_count
from chpd.formats.tables import Cell
from chpd.formats.tables.table import cell_text

_DEEPEST_NESTING = 5
_FEWEST_HOURS = 24  # a list of numbers this long is a series


@dataclass(eq=False)
class Feature:
    number: int
    properties: dict[str, Cell]  # a nested one is called "outer.inner"
    geometry: shapely.Geometry


@dataclass(eq=False)
class Layer:
    name: str
    features: list[Feature]
    crs: str | None  # as the file states it
    title: str = ""  # a name inside the file, which may also say what it holds


def geojson_layer(file: str, document: dict[str, Any]) -> Layer:
    raw = document.get("features", [document])
    if not isinstance(raw, list):
        raise InputError(f"{file} has no list of features. Export it again as GeoJSON.")
    check_count(file, len(raw))
    crs = document.get("crs")
    crs = crs.get("properties") if isinstance(crs, dict) else crs
    crs = crs.get("name", crs.get("code")) if isinstance(crs, dict) else crs
    features = [_feature(file, number, item) for number, item in enumerate(raw, 1)]
    return Layer(file, features, str(crs) if crs else None, str(document.get("name", ""))[:200])


def _feature(file: str, number: int, item: Any) -> Feature:
    try:
        geometry = item.get("geometry") if item.get("type") == "Feature" or "geometry" in item else item
        properties = dict(item.get("properties") or {})
        if "id" in item:
            properties.setdefault("id", item["id"])
        with np.errstate(invalid="ignore"):  # a NaN is refused with the other coordinates
            return Feature(number, flattened(properties), shape(geometry) if geometry else LineString())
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


def flattened(properties: Mapping[str, Any], prefix: str = "", depth: int = 0) -> dict[str, Cell]:
    """Without those that are empty. A value with its unit is one cell, and a series counts with its peak."""
    found: dict[str, Cell] = {}
    for key, value in properties.items():
        name = prefix + unicodedata.normalize("NFC", str(key))
        if isinstance(value, str) and value.startswith('{"'):  # as a GeoPackage holds nested properties
            with suppress(ValueError, RecursionError):
                value = json.loads(value)
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        if isinstance(value, dict) and value.keys() in ({"value", "unit"}, {"value", "units"}):
            number, unit = _cell(value["value"]), value.get("unit", value.get("units"))
            value = None if number == "" else f"{_exact(number)} {unit}"
        if isinstance(value, dict) and depth < _DEEPEST_NESTING:
            found |= flattened(value, f"{name}.", depth + 1)
        elif isinstance(value, list) and len(value) >= _FEWEST_HOURS:
            numbers = [cell for cell in map(_cell, value) if isinstance(cell, float)]
            found |= {f"peak {name}": max(numbers)} if numbers else {}
        elif (cell := _cell(value)) != "":
            found[name] = cell
    return found


def _exact(number: Cell) -> str:
    """As text in which no point can be taken for a thousands mark."""
    return number if isinstance(number, str) else f"{number:.16e}" if number % 1 else cell_text(number)


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value) if abs(value) < 1e300 and math.isfinite(value) else ""
    return (
        "" if value is None or isinstance(value, bytes) else unicodedata.normalize("NFC", str(value).strip())
    )
