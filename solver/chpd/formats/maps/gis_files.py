"""GeoPackage and Shapefile, through pyogrio.

GDAL picks its driver by a file's first bytes, and some drivers follow links to other files or servers.
So it is only shown a copy under a plain name, whose first bytes are those of the expected format.
"""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import shapely

from chpd.case import KINDS, InputError
from chpd.case.limits import MAX_ELEMENTS
from chpd.formats.limits import MAX_CELLS, MAX_LAYERS, MAX_MAP_BYTES
from chpd.formats.maps.layers import Feature, Layer, flattened
from chpd.formats.networks.draft import check_count
from chpd.formats.notes import Notes, Question
from chpd.formats.tables import Cell
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.table import simple
from chpd.formats.text import CODE_PAGES

LONGEST_NAME = 10  # of a Shapefile's column, in bytes
_USUAL_NAMES = [
    "heat_demand",
    "wärmebedarf",
    "waermebedarf",
    "anschlussleistung",
    "anschlusswert",
    "jahresverbrauch",
    "jahreswärmebedarf",
    "jahreswaermebedarf",
    "innendurchmesser",
    "durchmesser",
    "nenndurchmesser",
    "aussendurchmesser",
    "inner_diameter",
    "outer_diameter",
    "nominal_diameter",
    "pipe_diameter",
    "pipe_length",
    "feature_type",
    "bezeichnung",
    "angeschlossen",
]
_OF_THE_PROGRAM = ("layer_styles", "qgis_projects")


def read_geopackage(path: Path, wanted: tuple[str, ...]) -> list[Layer | Sheet]:
    """Its layers, and its tables without geometry. If some are `wanted`, the others come empty."""
    found: list[Layer | Sheet] = []
    with _copied(path, b"SQLite format 3\0", {".gpkg-wal": path.with_name(f"{path.name}-wal")}) as copy:
        import pyogrio

        with copy.open("rb") as file:
            if file.read(72)[68:70] != b"GP":
                raise InputError(f"{path.name} is a database, but no GeoPackage. Export it again as one.")
        listed = [(name, shape) for name, shape in pyogrio.list_layers(copy) if name not in _OF_THE_PROGRAM]
        if len(listed) > MAX_LAYERS:
            raise InputError(f"{path.name} has more than {MAX_LAYERS} layers. Export those of the network.")
        for name, shape in listed:
            is_wanted = not wanted or simple(name) in map(simple, wanted)
            layer = _layer(copy, name, name) if is_wanted else Layer(name, [], None)
            found.append(layer if shape or not is_wanted else _as_sheet(layer))
            check_count(path.name, sum(len(each.features) for each in found if isinstance(each, Layer)) // 2)
    return found


def read_shapefile(path: Path, encoding: str | None, notes: Notes) -> Layer:
    beside = {
        other.suffix.lower(): other
        for other in path.parent.iterdir()
        if other.stem.lower() == path.stem.lower()
    }
    parts: dict[str, Path] = {
        ending: beside[ending] for ending in (".dbf", ".shx", ".prj", ".cpg") if ending in beside
    }
    with _copied(path, b"\0\0\x27\x0a", parts) as copy:
        if missing := [ending for ending in (".dbf", ".shx") if ending not in parts]:
            raise InputError(
                f"{path.name} needs {path.stem}{missing[0]} beside it. Copy all files of that name."
            )
        with copy.open("rb") as file:
            # The length that it states.
            if 2 * int.from_bytes(file.read(28)[24:], "big") > copy.stat().st_size:
                raise InputError(f"{path.name} is cut off. Export it again.")
        notes.options_used.add("encoding")
        layer = _layer(copy, None, path.name, encoding or _unstated_encoding(copy, parts))
    _restore_names(layer)
    return layer


def _unstated_encoding(copy: Path, parts: dict[str, Path]) -> str | None:
    """Many programs write UTF-8 without saying so. The file's header is binary, and is passed over."""
    if ".cpg" in parts:
        return None
    data = copy.with_suffix(".dbf").read_bytes()
    start = int.from_bytes(data[8:10], "little")
    names = b" ".join(data[at : at + 11].partition(b"\0")[0] for at in range(32, start - 1, 32))
    text = (names + data[start:]).decode("utf-8", errors="replace")
    foreign = sum(sign > "\x7f" for sign in set(text))
    return "UTF-8" if foreign and "\ufffd" not in text else None


@contextmanager
def _copied(path: Path, first_bytes: bytes, parts: dict[str, Path]) -> Iterator[Path]:
    """Faults of the library, while the copy is read, become messages."""
    kind = "GeoPackage" if path.suffix.lower() == ".gpkg" else "Shapefile"
    damaged = InputError(f"{path.name} is damaged, or no {kind}. Export it again.")
    with tempfile.TemporaryDirectory(prefix="chpd-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "map").with_suffix(path.suffix.lower())
        try:
            for ending, source in {copy.suffix: path, **parts}.items():
                if source is path or source.is_file():
                    if source.stat().st_size > MAX_MAP_BYTES:
                        raise InputError(
                            f"{source.name} is larger than the limit of {MAX_MAP_BYTES // 2**20} MB. "
                            "Export only the layers of the network."
                        )
                    shutil.copyfile(source, copy.with_suffix(ending))
            with copy.open("rb") as file:
                if file.read(len(first_bytes)) != first_bytes:
                    raise damaged
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check its name and folder.") from None
        try:
            with warnings.catch_warnings(action="ignore"):
                yield copy
        except InputError:
            raise
        except (UnicodeError, LookupError):
            raise Question(f"The text in {path.name} cannot be read.", "encoding", CODE_PAGES) from None
        except (RuntimeError, ValueError, OverflowError, NameError, shapely.errors.ShapelyError):
            # pyogrio raises a NameError for a damaged coordinate system.
            raise damaged from None


def _layer(file: Path, layer: str | None, name: str, encoding: str | None = None) -> Layer:
    import pyogrio
    from pyogrio import raw

    about = pyogrio.read_info(file, layer=layer, encoding=encoding)
    check_count(name, about["features"])
    if about["features"] * len(about["fields"]) > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} properties. Export it with fewer.")
    meta, _, shapes, columns = raw.read(
        file, layer=layer, encoding=encoding, max_features=MAX_ELEMENTS + 1, datetime_as_string=True
    )
    count = len(shapes) if shapes is not None else len(columns[0]) if len(columns) else 0
    check_count(name, count)
    if about["features"] > count:
        raise InputError(
            f"{name} is cut off after {count:,} of {about['features']:,} features. Export it again."
        )
    geometries = [None] * count if shapes is None else shapely.from_wkb(shapes, on_invalid="ignore")
    values = {key: _plain(column) for key, column in zip(meta["fields"], columns, strict=True)}
    features = [
        Feature(
            row + 1, flattened({key: cells[row] for key, cells in values.items()}), shape or shapely.Point()
        )
        for row, shape in enumerate(geometries)
    ]
    return Layer(name, features, meta["crs"])


def _plain(column: Any) -> list[Any]:
    """A number of single precision keeps the digits that were typed."""
    return [float(str(value)) for value in column] if column.dtype == "float32" else list(column.tolist())


def _as_sheet(layer: Layer) -> Sheet:
    keys = list(dict.fromkeys(key for feature in layer.features for key in feature.properties))
    rows: list[list[Cell]] = [[feature.properties.get(key, "") for key in keys] for feature in layer.features]
    return Sheet(layer.name, [[*keys], *rows])


def _restore_names(layer: Layer) -> None:
    """A Shapefile cuts the names of its columns short."""
    bores = [feature.properties.get("diameter_m") for feature in layer.features]
    in_mm = min((bore for bore in bores if isinstance(bore, float) and bore), default=0) > 3
    for feature in layer.features:
        kind = str(feature.properties.get("kind"))
        feature.properties = {
            "diameter_mm"
            if key == "diameter_m" and in_mm
            else _whole_name(key, kind if kind in KINDS else ""): value
            for key, value in feature.properties.items()
        }


@lru_cache(maxsize=1024)
def _whole_name(short: str, own_kind: str) -> str:
    known = KINDS[own_kind].model_fields if own_kind else _USUAL_NAMES
    whole = [name for name in known if name.startswith(short.lower()) and name != short.lower()]
    return whole[0] if len(whole) == 1 and len(short.encode()) >= LONGEST_NAME - 1 else short
