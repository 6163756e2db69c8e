"""What a map's features are: pipes or streets, buildings, plants and nodes, with the values in their properties."""

import re
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any

import shapely
from shapely.geometry import LineString

from chpd.case import KINDS, InputError, specs
from chpd.formats.limits import MAX_CELLS
from chpd.formats.maps import words
from chpd.formats.maps.layers import Feature, Layer
from chpd.formats.networks.columns import Columns, chosen_kind, holds_numbers
from chpd.formats.networks.demands import demands_mw, stated_mw
from chpd.formats.networks.draft import Draft, Guess
from chpd.formats.networks.quantities import on_return_side, pipe_fields
from chpd.formats.networks.roles import CONSUMER, KINDS_OF_TABLE, NO, PLANT
from chpd.formats.notes import Notes, Question
from chpd.formats.options import ImportOptions
from chpd.formats.tables import Cell
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.table import Table, cell_text, make_table
from chpd.formats.tables.units import unit_named

_STATION_ROLES = ["name", "node", "heat", "type", "elevation", "in_service"]
_ROLES = {"pipes": KINDS_OF_TABLE["pipes"], "streets": ["name"], "none": []}
_LINE_KINDS, _POINT_KINDS = (
    ("pipes", "streets", "consumers", "plants", "none"),
    ("consumers", "plants", "nodes", "none"),
)
_OWN_KINDS = ("pipes", "nodes", "consumers", "plants")
_MOST_PLANTS = 6  # a layer that is named after plants and has more lines holds their network
_LARGEST_BUILDING_M2 = 200_000
_NO_QUANTITY = re.compile(
    r"id\b|^id|_id|nr|no$|number|nummer|index|year|jahr$|plz|zip|code|^(x|y|z|lat|lon)", re.I
)


@dataclass(eq=False)
class Line:
    name: str
    geometry: LineString
    fields: dict[str, Any]
    columns: Columns
    row: int
    share: float = 1.0  # of its feature
    ends: tuple[str, str] = ("", "")  # the nodes that its properties name
    leads_to: str = ""
    is_return: bool = False
    is_own: bool = False  # written by CHPD


@dataclass(eq=False)
class Station:
    """A building, plant or node."""

    kind: str
    name: str
    feature: Feature
    columns: Columns
    heat_mw: float | None = None
    fields: dict[str, Any] = field(default_factory=dict)
    assumed: list[Guess] = field(default_factory=list)
    node: str = ""  # that its properties name
    has_name: bool = True

    @property
    def shape(self) -> shapely.Geometry:
        geometry = self.feature.geometry
        return geometry if geometry.is_valid else geometry.convex_hull

    @property
    def is_outline(self) -> bool:
        return bool(shapely.get_dimensions(self.feature.geometry) == 2)


class Contents:
    """`seen` receives the properties as tables, before any of them is read."""

    def __init__(
        self, layers: list[Layer], options: ImportOptions, draft: Draft, seen: list[Columns]
    ) -> None:
        self.options, self.draft = options, draft
        parts = [part for layer in layers for part in self._parts(layer)]
        guessed = _without_bystanders([(self._guessed_kind(*part), *part) for part in parts])
        self._tables: list[tuple[Columns, Layer, list[Feature]]] = []
        for guess, table, layer, features in guessed:
            kinds = _LINE_KINDS if words.is_line(features[0]) else _POINT_KINDS
            only_lines = "kind" in options.mapping and f"{table.name}/kind" not in options.mapping
            chosen = (
                None
                if only_lines and options.mapping["kind"] not in kinds
                else chosen_kind(table, kinds, options)
            )
            kind = chosen or guess
            columns = Columns(table, kind, options, draft.notes, _ROLES.get(kind, _STATION_ROLES), kinds)
            own = {key for feature in features for key in _own_fields(feature)}
            columns.also_used += [column for column in columns.unused() if column.header in own]
            self._tables.append((columns, layer, features))
            seen.append(columns)

    def _parts(self, layer: Layer) -> list[tuple[Table, Layer, list[Feature]]]:
        """A table of the layer's pipes, and one of all else."""
        lines, others = list[Feature](), list[Feature]()
        for feature in layer.features:
            kind = feature.properties.get("kind")
            if kind in KINDS and kind not in _OWN_KINDS:
                name = f"{kind} {cell_text(feature.properties.get('id', ''))}"
                self.draft.leave_out("Features that are no part of the pipe network", name)
            elif feature.geometry.area > _LARGEST_BUILDING_M2 and not words.is_marked_plant(feature):
                self.draft.leave_out(
                    "Areas that are too large for a building", f"{layer.name} {feature.number}"
                )
            else:
                is_pipe = words.is_line(feature) and (kind == "pipes" or not words.is_station_line(feature))
                (lines if is_pipe else others).append(feature)
        says_which = layer.name.endswith("json") or (lines and others)
        return [
            (self._table(f"{layer.name} {part}" if says_which else layer.name, features), layer, features)
            for part, features in (("lines", lines), ("points", others))
            if features
        ]

    def _table(self, name: str, features: list[Feature]) -> Table:
        """Properties whose names differ only in letter case are one column."""
        keys: dict[str, str] = {}
        for key in (key for feature in features for key in feature.properties):
            keys.setdefault(key.lower(), key)
        if len(keys) * len(features) > MAX_CELLS:
            raise InputError(f"{name} has more than {MAX_CELLS:,} properties. Export it with fewer.")
        rows: list[list[Cell]] = [[*keys.values()]]
        for feature in features:
            lower = {key.lower(): cell for key, cell in feature.properties.items()}
            rows.append([feature.properties.get(key, lower.get(low, "")) for low, key in keys.items()])
        table = make_table(Sheet(name, rows), [0], list(range(1, len(rows))), self.options.decimal)
        table.row_numbers = [feature.number for feature in features]
        return table

    def _guessed_kind(self, table: Table, layer: Layer, features: list[Feature]) -> str:
        """Empty for points that nothing describes."""
        title, is_whole = words.layer_words(layer), len(features) == len(layer.features)
        by_title = "consumers" if CONSUMER.search(title) else "plants" if PLANT.search(title) else ""
        first = features[0]
        if (kind := first.properties.get("kind")) in _OWN_KINDS:
            return (
                "pipes"
                if kind == "pipes"
                else str(kind)
                if is_whole and not _is_mixed(features)
                else "consumers"
            )
        if words.is_line(first) and not words.is_station_line(first):
            pipes = Columns(table, "pipes", self.options, Notes())
            is_short = all(feature.geometry.length < words.SHORT_LINE_M for feature in features)
            if is_short and is_whole and (by_title or ("heat" in pipes and len(features) > 1)):
                return by_title or "consumers"
            is_unsized = len(features) < _MOST_PLANTS and not any(map(words.has_size, features))
            if by_title == "plants" and is_whole and is_unsized and not words.is_of_pipes(layer):
                return "plants"
            is_street = words.STREET.search(f"{title} {layer.title}") or "highway" in first.properties
            return "streets" if is_street and not {"dn", "diameter", "heat"} & pipes.found.keys() else "pipes"
        if is_whole and (by_title or words.FITTING.search(title)):
            return "nodes" if words.FITTING.search(title) and by_title != "plants" else by_title
        has_heat = "heat" in Columns(table, "consumers", self.options, Notes(), _STATION_ROLES)
        is_marked = any(
            words.typed(item, pattern) or words.named(item, pattern)
            for item in features
            for pattern in (PLANT, CONSUMER)
        )
        return "consumers" if has_heat or is_marked or not is_whole else ""

    def lines(self) -> list[Line]:
        return [
            line
            for part in self._tables
            if part[0].kind in ("pipes", "streets")
            for line in self._lines(*part)
        ]

    def _lines(self, columns: Columns, layer: Layer, features: list[Feature]) -> list[Line]:
        labels = zip(columns.texts("name"), features, strict=True)
        names = [
            name if name and not name.isdecimal() else f"P{name or item.number}" for name, item in labels
        ]
        self._settle_length(columns, features)
        rows = pipe_fields(columns, self.draft, names)
        sides, starts, ends = on_return_side(columns), columns.texts("from"), columns.texts("to")
        found = []
        for row, (feature, fields) in enumerate(zip(features, rows, strict=True)):
            own = _own_fields(feature)
            fields = own or fields | {"length_m": self._length(fields, feature.geometry.length)}
            is_return = not own and (sides[row] or words.is_return(feature, layer))
            line = Line(names[row], LineString(), fields, columns, row, is_return=is_return, is_own=bool(own))
            line.leads_to, parts = words.leads_to(feature), _line_parts(feature.geometry)
            line.ends = (starts[row], ends[row]) if len(parts) == 1 else line.ends
            for part in parts:
                share = part.length / feature.geometry.length if feature.geometry.length else 1
                length = None if fields.get("length_m") is None else fields["length_m"] * share
                found.append(replace(line, geometry=part, share=share, fields=fields | {"length_m": length}))
        return found

    def _settle_length(self, columns: Columns, features: list[Feature]) -> None:
        """The drawn lengths show the unit of the stated ones, or that those are something else."""
        if "length" not in columns or "length" in columns.units:
            return
        pairs = zip(columns.raw("length"), features, strict=True)
        ratio = median([item.geometry.length / value for value, item in pairs if value] or [1])
        units = (
            unit for unit in map(unit_named, ("m", "km", "ft")) if unit and 0.7 < ratio / unit.factor < 1.2
        )
        is_computed = columns.found["length"].name.lower().startswith("shape")  # in the map's own units
        if unit := None if is_computed and self.draft.crs else next(units, None):
            columns.units["length"] = unit
        elif self.draft.crs and "length" not in columns.settled:
            del columns.found["length"]

    def _length(self, fields: dict[str, Any], drawn: float) -> float:
        stated = fields["length_m"]
        if stated and (not self.draft.crs or drawn / 2 - 5 < stated < drawn * 20 + 5):
            return float(stated)
        if stated:
            fields["assumed"].append(
                ("A stated length that is far from the drawn one gives way to that", ("length_m",))
            )
        return round(drawn, 3)

    def stations(self, widest_m: float) -> list[Station]:
        parts = [part for part in self._tables if part[0].kind in ("consumers", "plants", "nodes")]
        found = [
            station
            for columns, _, features in parts
            for station in self._stations(columns, features, widest_m)
        ]
        if all(station.kind != "plants" for station in found):
            total = sum(station.heat_mw or 0 for station in found)
            for station in found:  # one that is named like a plant, and as large as the rest, gives its size
                if words.named(station.feature, PLANT) and (station.heat_mw or 0) > total / 3:
                    station.kind = "plants"
        return found

    def _stations(self, columns: Columns, features: list[Feature], widest_m: float) -> list[Station]:
        of_plants = columns.kind == "plants" or (
            all(map(words.is_marked_plant, features)) and len(features) < 3
        )
        loads, guesses = (stated_mw(columns), []) if of_plants else demands_mw(columns, widest_m)
        marked = [words.is_marked_plant(feature) for feature in features]
        if sum(marked) > max(len(features) / 2, 3) and any(loads):
            marked = [False] * len(features)  # it is how the buildings are heated
        columns.texts("type")
        heights = columns.numbers("elevation", "m") if columns.kind == "nodes" else [None] * len(features)
        names, nodes, status = (columns.texts(role) for role in ("name", "node", "in_service"))
        found = []
        for row, feature in enumerate(features):
            name = names[row] or (nodes[row] if columns.kind == "nodes" else "")
            is_chosen = name in self.options.plants and not (name.isdecimal() and columns.kind == "nodes")
            kind = "plants" if is_chosen or marked[row] else _station_kind(columns.kind, feature, loads[row])
            prefix = {"plants": "Plant ", "consumers": "C", "nodes": "N"}[kind]
            label = name if name and not name.isdecimal() else f"{prefix}{name or feature.number}"
            fields: dict[str, Any] = {"in_service": status[row].lower() not in NO}
            fields |= {"elevation_m": heights[row]} if kind == "nodes" else {}
            own = _own_fields(feature) if feature.properties.get("kind") == kind else {}
            load = own.pop("heat_mw", loads[row]) if not is_chosen or marked[row] else None
            has_name = bool(name) and (kind == "nodes" or not name.isdecimal())
            found.append(
                Station(kind, label, feature, columns, load, fields | own, guesses, nodes[row], has_name)
            )
        return found

    def ask_for_demand(self) -> None:
        """Before consumers get a made-up demand, while their properties hold numbers that were not understood."""
        for columns, _, _ in self._tables if self.options.demand_kw is None else ():
            if columns.kind == "consumers" and "heat" not in columns and "heat" not in columns.settled:
                numbers = [item for item in columns.unused() if holds_numbers(item) and not item.unit]
                if choices := [
                    f"heat={item.header}" for item in numbers if not _NO_QUANTITY.search(item.header)
                ]:
                    text = f"No column of {columns.table.name} was recognised as the heat demand."
                    raise Question(text, "map", dict.fromkeys(choices[:7], "") | {"heat=": "none of them"})

    def note(self) -> None:
        for columns, _, _ in self._tables:
            if columns.kind == "none":
                self.draft.leave_out("Layers that are no part of the network", columns.table.name)
            else:
                columns.note("buildings and plants" if columns.kind == "consumers" else "")


Guessed = tuple[str, Table, Layer, list[Feature]]


def _without_bystanders(parts: list[Guessed]) -> list[Guessed]:
    """Streets beside pipes are only background, and so are unknown points beside known buildings."""
    kinds = {
        kind
        for kind, _, _, features in parts
        if kind != "consumers" or not all(map(_is_plant_alone, features))
    }
    others = {
        "streets": "none" if "pipes" in kinds else "streets",
        "": "none" if "consumers" in kinds else "consumers",
    }
    return [(others.get(kind, kind), table, layer, features) for kind, table, layer, features in parts]


def _is_plant_alone(feature: Feature) -> bool:
    return words.is_marked_plant(feature) or words.named(feature, PLANT)


def _is_mixed(features: list[Feature]) -> bool:
    return len({feature.properties.get("kind") for feature in features}) > 1


def _station_kind(of_layer: str, feature: Feature, load: float | None) -> str:
    if (own := feature.properties.get("kind")) in _OWN_KINDS[1:]:
        return str(own)
    is_consumer = words.typed(feature, CONSUMER) or words.named(feature, CONSUMER)
    if (
        of_layer == "plants"
        or (load or 0) < 0
        or (words.named(feature, PLANT) and not is_consumer and not load)
    ):
        return "plants"
    is_fitting = (
        of_layer == "nodes" or words.typed(feature, words.FITTING) or words.named(feature, words.FITTING)
    )
    return "nodes" if is_fitting and not load and not is_consumer else "consumers"


def _own_fields(feature: Feature) -> dict[str, Any]:
    """A feature that CHPD wrote has the fields of its element, under their own names."""
    kind = feature.properties.get("kind")
    if kind not in _OWN_KINDS or "in_service" not in feature.properties:
        return {}
    plain = {
        name
        for name, spec in specs(KINDS[str(kind)]).items()
        if not spec.refers_to and spec.group != "drawing"
    }
    fields: dict[str, Any] = {
        key: value for key, value in feature.properties.items() if key in plain - {"id"}
    }
    return fields | {"in_service": cell_text(feature.properties["in_service"]).lower() not in NO}


def _line_parts(geometry: shapely.Geometry) -> list[LineString]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, LineString) and not part.is_empty]
