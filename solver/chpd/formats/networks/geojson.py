"""Heating networks from GeoJSON: lines are pipes, points and outlines are buildings and plants."""

import math
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import LineString

from chpd.case import KINDS, InputError
from chpd.case.heating import Consumer, Node, Pipe, Plant
from chpd.case.problems import did_you_mean
from chpd.formats.limits import MAX_CELLS
from chpd.formats.networks.draft import Draft
from chpd.formats.networks.map_features import Feature, read_features
from chpd.formats.networks.quantities import demands_mw, on_return_side, pipe_fields, size_unsized_pipes
from chpd.formats.networks.roles import CONSUMER, KINDS_OF_TABLE, NO, PLANT, RETURN, Columns, check_mapping
from chpd.formats.networks.sides import note_pairing
from chpd.formats.networks.snapping import SAME_POINT_M, Web
from chpd.formats.notes import Notes, counted
from chpd.formats.options import ImportOptions
from chpd.formats.tables import Cell
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.table import make_table

REACH_M = 150.0
_ROLES = {
    "pipes": [role for role in KINDS_OF_TABLE["pipes"] if role not in ("from", "to", "heat")],
    "consumers": ["name", "heat", "type", "in_service"],
}
_FITTING = re.compile(r"^(nodes?|forks?|junctions?|knoten|valves?|schieber|manholes?|schacht)$", re.I)
_STATION_LINE_M = 5.0  # a substation drawn as a line from supply to return is shorter


def read_geojson(
    documents: dict[str, Any], options: ImportOptions, notes: Notes, seen: list[Columns]
) -> Draft:
    """The documents by file name. `seen` receives their properties as tables."""
    return _Reader(documents, options, notes, seen).read()


class _Reader:
    def __init__(
        self, documents: dict[str, Any], options: ImportOptions, notes: Notes, seen: list[Columns]
    ) -> None:
        self.options, self.seen, self.draft = options, seen, Draft("", notes)
        self.features = [
            feature
            for name, document in documents.items()
            for feature in read_features(name, document, self.draft, options.crs)
        ]
        self.nodes: dict[int, str] = {}
        self.named: dict[int, Feature] = {}  # the points that describe junctions

    def read(self) -> Draft:
        lines, stations, junctions = self._sorted()
        if not lines:
            raise InputError(
                "The map has no lines. Import the file of pipes together with those of buildings and plants."
            )
        self.draft.name = Path(lines[0].file).stem
        lines = self._supply_lines(lines)
        self._describe_stations(stations, max(line.fields.get("diameter_m") or 0 for line in lines))
        check_mapping(self.options, self.seen)
        web = Web([line.geometry for line in lines], self.options.snap_m)
        if web.gaps_closed:
            self.draft.notes.assumed.append(
                f"{counted(web.gaps_closed, 'line end')} joined a line within {web.tolerance:g} m."
            )
        taps = [web.tap(_footprint(station), REACH_M) for station in stations]
        marks = [(web.tap(point.geometry, max(web.tolerance, SAME_POINT_M)), point) for point in junctions]
        self.named = {web.junction(tap[0]): point for tap, point in marks if tap}
        self._add_pipes(web, lines)
        for station, tap in zip(stations, taps, strict=True):
            self._add_station(web, station, tap)
        self._add_missing_stations()
        size_unsized_pipes(self.draft)
        for columns in self.seen:
            columns.note("buildings and plants" if columns.kind == "consumers" else "")
        return self.draft

    def _sorted(self) -> tuple[list[Feature], list[Feature], list[Feature]]:
        lines, stations, junctions = [], [], []
        for feature in self.features:
            kind, geometry = feature.properties.get("kind"), feature.geometry
            is_line = shapely.get_dimensions(geometry) == 1
            if (
                isinstance(kind, str)
                and kind in KINDS
                and kind not in ("pipes", "nodes", "consumers", "plants")
            ):
                self.draft.leave_out(
                    "Features that are no part of the pipe network",
                    f"{kind} {feature.properties.get('id', '')}",
                )
            elif is_line and geometry.length < _STATION_LINE_M and self._is_station(feature):
                stations.append(feature)
            elif is_line:
                lines.append(feature)
            elif feature.says(_FITTING) or _FITTING.search(Path(feature.file).stem):
                junctions.append(feature)
            else:
                stations.append(feature)
        return lines, stations, junctions

    def _is_station(self, feature: Feature) -> bool:
        is_pipe = feature.says(re.compile(r"pipe|line|leitung|connection|anschluss", re.I))
        return not is_pipe and (feature.says(PLANT) or feature.says(CONSUMER))

    def _tables(self, features: list[Feature], kind: str) -> list[tuple[Columns, list[Feature]]]:
        """Each file's properties as a table."""
        found = []
        for file in dict.fromkeys(feature.file for feature in features):
            own = [feature for feature in features if feature.file == file]
            keys = list(
                dict.fromkeys(
                    key for feature in own for key, value in feature.properties.items() if value is not None
                )
            )
            if len(keys) * len(own) > MAX_CELLS:
                raise InputError(f"{file} has more than {MAX_CELLS:,} properties. Export it with fewer.")
            rows: list[list[Cell]] = [
                [*keys],
                *([_cell(feature.properties.get(key)) for key in keys] for feature in own),
            ]
            sheet = Sheet(f"{file} {'lines' if kind == 'pipes' else 'points'}", rows)
            table = make_table(sheet, [0], list(range(1, len(rows))), self.options.decimal)
            table.row_numbers = [feature.number for feature in own]
            found.append((Columns(table, kind, self.options, self.draft.notes, _ROLES[kind]), own))
            self.seen.append(found[-1][0])
        return found

    def _supply_lines(self, features: list[Feature]) -> list[Feature]:
        supply, returns = list[Feature](), list[Feature]()
        for columns, own in self._tables(features, "pipes"):
            names = [
                name if name and not name.isdecimal() else f"P{name or feature.number}"
                for name, feature in zip(columns.texts("name"), own, strict=True)
            ]
            rows = zip(
                own, names, pipe_fields(columns, self.draft, names), on_return_side(columns), strict=True
            )
            for feature, name, fields, is_return in rows:
                for part in _line_parts(feature.geometry):
                    share = part.length / feature.geometry.length if feature.geometry.length else 1
                    length = self._length(name, fields["length_m"], feature.geometry.length) * share
                    side = returns if is_return or RETURN.search(feature.file.replace("_", " ")) else supply
                    side.append(
                        Feature(feature.file, feature.number, {}, part, name, fields | {"length_m": length})
                    )
        if supply and returns:
            note_pairing(
                [line.fields for line in supply], [line.fields for line in returns], self.draft.notes
            )
        if not supply + returns:
            raise InputError("The map has no line with two points. Check that it is the right file.")
        return supply or returns

    def _length(self, name: str, stated: float | None, drawn: float) -> float:
        if stated is not None and (not self.draft.crs or drawn / 2 - 5 < stated < drawn * 20 + 5):
            return stated
        if stated is not None:
            self.draft.assume("A stated length that is far from the drawn one gives way to that", name)
        return round(drawn, 3)

    def _describe_stations(self, stations: list[Feature], widest: float) -> None:
        for columns, own in self._tables(stations, "consumers"):
            rows = zip(
                own,
                columns.texts("name"),
                demands_mw(columns, widest),
                columns.texts("in_service"),
                strict=True,
            )
            for station, name, heat, status in rows:
                by_itself = station.says(PLANT) and not station.says(CONSUMER) and not heat
                typed = PLANT.search(str(station.properties.get("kind", station.properties.get("type", ""))))
                is_plant = (
                    name in self.options.plants
                    or by_itself
                    or typed
                    or (PLANT.search(Path(station.file).stem) and len(own) < len(self.features) / 2)
                )
                prefix = "Plant " if is_plant else "C"
                station.name = name if name and not name.isdecimal() else f"{prefix}{name or station.number}"
                station.fields = {"in_service": status.lower() not in NO} | (
                    {} if is_plant else {"heat_mw": heat}
                )
                station.properties = {"name": name}

    def _node(self, web: Web, junction: int) -> str:
        if (junction := web.junction(junction)) not in self.nodes:
            given = self.named[junction].properties if junction in self.named else {}
            name = str(given.get("name") or given.get("id") or len(self.nodes) + 1)
            height = given.get("elevation_m")
            node = self.draft.add(
                Node,
                f"N{name}" if name.isdecimal() else name,
                elevation_m=height if isinstance(height, int | float) else None,
            )
            self.nodes[junction], self.draft.points[node] = node, web.where[junction].coords[0]
        return self.nodes[junction]

    def _add_pipes(self, web: Web, lines: list[Feature]) -> None:
        for piece in web.pieces():
            line = lines[piece.line]
            if piece.start == piece.end:
                self.draft.leave_out("Lines that end where they begin", line.name)
                continue
            fields = line.fields | {"length_m": round(line.fields["length_m"] * piece.share, 3)}
            pipe = self.draft.add(
                Pipe,
                line.name,
                from_node=self._node(web, piece.start),
                to_node=self._node(web, piece.end),
                **fields,
            )
            self.draft.bends[pipe] = list(piece.route.simplify(0.2).coords)[1:-1]

    def _add_station(self, web: Web, station: Feature, tap: tuple[int, float] | None) -> None:
        if tap is None:
            self.draft.leave_out(f"Buildings more than {REACH_M:g} m from any pipe", station.name)
            return
        node, distance = self._node(web, tap[0]), tap[1]
        if distance > max(web.tolerance, _STATION_LINE_M / 2):
            end = self._node(web, web.new_junction(station.geometry.centroid))
            self.draft.add(
                Pipe, f"{station.name} service", from_node=node, to_node=end, length_m=round(distance, 1)
            )
            self.draft.assume("A straight service pipe joins a building to the nearest line", station.name)
            node = end
        if station.fields.get("heat_mw", 0) is None:
            station.fields["heat_mw"] = self.options.demand_kw / 1000
            self.draft.assume(f"A consumer with no demand takes {self.options.demand_kw:g} kW", station.name)
        self.draft.add(
            Consumer if "heat_mw" in station.fields else Plant, station.name, node=node, **station.fields
        )

    def _add_missing_stations(self) -> None:
        elements = self.draft.elements
        stated = {str(feature.properties.get("name")) for feature in self.features}
        for name in [name for name in self.options.plants if name not in stated]:
            if name not in self.nodes.values():
                raise InputError(
                    f"There is no node or building '{name}' for a plant.{did_you_mean(name, list(elements)[:500])}"
                )
            self.draft.add(Plant, f"Plant {name}", node=name)
        pipes = [item for item in elements.values() if isinstance(item, Pipe)]
        degree = Counter(end for pipe in pipes for end in pipe.ends)
        taken = {item.references().get("node") for item in elements.values()}
        bores = {end: pipe.diameter_m or 0 for pipe in pipes for end in pipe.ends}
        free = sorted(
            (node for node in degree if node not in taken), key=lambda node: (degree[node] == 1, bores[node])
        )
        kinds = {item.kind for item in elements.values()}
        if "plants" not in kinds and free:
            self.draft.notes.assumed.append(f"No plant is marked: it is at {free[-1]}, the widest free end.")
            self.draft.add(Plant, "Plant", node=free.pop())
        for node in [node for node in free if degree[node] == 1 and "consumers" not in kinds]:
            name = self.draft.add(Consumer, f"C {node}", node=node, heat_mw=self.options.demand_kw / 1000)
            self.draft.assume(
                f"No buildings are given: a consumer of {self.options.demand_kw:g} kW stands at each dead end",
                name,
            )


def _line_parts(geometry: shapely.Geometry) -> list[LineString]:
    return [
        part
        for part in shapely.get_parts(shapely.get_parts(geometry))
        if isinstance(part, LineString) and not part.is_empty
    ]


def _footprint(station: Feature) -> shapely.Geometry:
    return station.geometry if station.geometry.is_valid else station.geometry.convex_hull


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value) if abs(value) < 1e300 and math.isfinite(value) else ""
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())
