"""The drawn networks as GeoJSON, GeoPackage or Shapefile."""

import shutil
import tempfile
import warnings
import zipfile
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from chpd.case import KINDS, Case, Element, InputError, specs
from chpd.case.declaration import Branch, Point
from chpd.case.layout import placed
from chpd.case.storage import replacing, write_json
from chpd.formats.maps.gis_files import LONGEST_NAME
from chpd.formats.networks.placing import DEGREES, checked_crs, to_map, transformed

Row = tuple[dict[str, Any], shapely.Geometry]


def write_geojson(case: Case, path: str | Path) -> None:
    """In longitude and latitude if the case came from a map, else in the drawing's own metres."""
    crs = checked_crs(case.drawing)
    features = [
        {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)}
        for properties, shape in _rows(case, DEGREES if crs else None)
    ]
    local = {} if crs else {"crs": {"type": "name", "properties": {"name": "local"}}}
    write_json(path, {"type": "FeatureCollection", "name": case.name, **local, "features": features})


def write_layers(case: Case, path: str | Path) -> None:
    """A layer for each kind of element: in one GeoPackage, or as Shapefiles, which may be zipped.

    The first Shapefile, of pipes if there are any, has the given name. The others add their kind to it.
    """
    path, crs = Path(path), checked_crs(case.drawing)
    layers: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(_rows(case, crs), key=lambda row: row[0]["kind"] != "pipes"):
        layers[row[0]["kind"]].append(row)
    if not layers:
        raise InputError("The case has nothing to put on a map. Draw a network first.")
    ending = path.suffix.lower()
    with tempfile.TemporaryDirectory(prefix="chpd-") as folder, ExitStack() as saving:
        for place, (kind, rows) in enumerate(layers.items()):
            name = "map.gpkg" if ending == ".gpkg" else f"map_{kind}.shp" if place else "map.shp"
            _write_layer(Path(folder, name), kind, rows, crs)
        files = {path.stem + file.name.removeprefix("map"): file for file in sorted(Path(folder).iterdir())}
        if ending == ".zip":
            with zipfile.ZipFile(saving.enter_context(replacing(path)), "w", zipfile.ZIP_DEFLATED) as archive:
                for name, file in files.items():
                    archive.write(file, name)
            return
        if ending == ".shp":
            _refuse_leftovers(path, set(files))
        for name, file in files.items():  # all are written before the first replaces an old one
            target = path if name == path.stem + ending else path.with_name(name)
            shutil.copyfile(file, saving.enter_context(replacing(target)))


def _refuse_leftovers(path: Path, written: set[str]) -> None:
    """Files of an earlier export that this one does not replace would be read along with it."""
    names = [f"{path.stem}.prj", *(f"{path.stem}_{kind}.shp" for kind in KINDS)]
    if old := [name for name in names if name not in written and path.with_name(name).exists()]:
        raise InputError(
            f"{old[0]} is left from another export, and would not fit this one. Choose another name."
        )


def _write_layer(file: Path, kind: str, rows: list[Row], crs: str | None) -> None:
    from pyogrio import raw

    fields = list(dict.fromkeys(key for properties, _ in rows for key in properties))
    names = fields
    if file.suffix == ".shp":
        short = [field[:LONGEST_NAME] for field in fields]
        names = [name if short.count(name) == 1 else f"{name[:-2]}{at:02}" for at, name in enumerate(short)]
    columns = [_column([properties.get(field) for properties, _ in rows]) for field in fields]
    with warnings.catch_warnings(action="ignore"):  # a schematic has no coordinate system
        raw.write(
            str(file),
            shapely.to_wkb([shape for _, shape in rows]),
            columns,
            names,
            layer=kind if file.suffix == ".gpkg" else None,
            geometry_type=rows[0][1].geom_type,
            crs=crs,
            encoding="UTF-8",
        )


def _column(values: list[Any]) -> np.ndarray:
    given = [value for value in values if value is not None]
    if any(isinstance(value, str) for value in given):
        return np.array(values, dtype=object)
    is_flag = len(given) == len(values) and all(isinstance(value, bool) for value in given)
    return np.array(values, dtype=np.int32 if is_flag else float)


def _rows(case: Case, crs: str | None) -> list[Row]:
    known = placed(case).by_id()
    routes = {name: route for name, item in known.items() if (route := _route(item, known))}
    points = to_map(
        case.drawing, np.array([point for route in routes.values() for point in route]).reshape(-1, 2)
    )
    points = transformed(points, checked_crs(case.drawing) or crs, crs) if crs else points
    coordinates = iter(np.round(points, 9 if crs == DEGREES else 3).tolist())
    lines = {name: [next(coordinates) for _ in route] for name, route in routes.items()}
    return [
        (_properties(case, known[name]), shapely.LineString(line) if line[1:] else shapely.Point(line[0]))
        for name, line in lines.items()
    ]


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
