"""One heating network from the layers of a map."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import networkx as nx

from chpd.case import InputError
from chpd.case.heating import Node, Pipe, Plant
from chpd.case.problems import did_you_mean
from chpd.formats.maps import buildings, routes
from chpd.formats.maps.contents import Contents, Line, Station
from chpd.formats.maps.coordinates import project
from chpd.formats.maps.layers import Layer
from chpd.formats.maps.snapping import Web
from chpd.formats.networks.columns import Columns, check_mapping
from chpd.formats.networks.demands import demands_mw, loads_beyond, pipe_loads_note
from chpd.formats.networks.draft import Draft, Guess
from chpd.formats.networks.quantities import size_unsized_pipes, widest_end
from chpd.formats.networks.roles import PLANT
from chpd.formats.notes import Notes, Question, counted, listed
from chpd.formats.options import SNAP_M, ImportOptions

REACH_M = {"consumers": 150.0, "plants": 2000.0}
_SHORTEST_SERVICE_M = 2.5
_RINGS_OF_STREETS = 3


@dataclass
class _Consumer:
    name: str
    node: str
    heat_mw: float | None = None
    assumed: list[Guess] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)


def read_map(
    layers: list[Layer],
    options: ImportOptions,
    notes: Notes,
    seen: list[Columns],
    others: list[Columns],
    progress: Callable[[str], None],
) -> Draft:
    """`seen` holds the tables that came with the map, which may list demands. It receives the layers' properties.

    `others` are tables that hold a network of their own.
    """
    draft, lists = Draft(Path(layers[0].name).stem, notes), list(seen)
    progress("Reading the properties")
    project(layers, options.crs, draft)
    contents = Contents(layers, options, draft, seen)
    check_mapping(options, seen + others, finished=False)
    if not (lines := contents.lines()):
        raise InputError(
            "The map has no lines. Import the file of pipes together with those of buildings and plants."
        )
    draft.name = Path(lines[0].columns.table.name.removesuffix(" lines")).stem
    widest = max(line.fields.get("diameter_m") or 0 for line in lines)
    stations = buildings.without_repeats(contents.stations(widest), draft)
    buildings.take_demands(stations, lists, widest, notes)
    progress(f"Joining {counted(len(lines), 'line')}")
    builder = _Builder(routes.supply_lines(lines, stations, draft), stations, options, draft)
    builder.build(widest)
    if not any(user.heat_mw is not None for user in builder.users):
        contents.ask_for_demand()
    for user in builder.users:
        draft.add_consumer(user.name, user.node, options, user.heat_mw, assumed=user.assumed, **user.fields)
    size_unsized_pipes(draft)
    contents.note()
    notes.options_used |= {"plants", "snap_m", "close_rings"}
    return draft


class _Builder:
    def __init__(
        self, lines: list[Line], stations: list[Station], options: ImportOptions, draft: Draft
    ) -> None:
        self.lines, self.options, self.draft = lines, options, draft
        self.stations = [station for station in stations if station.kind != "nodes"]
        self.marks = [station for station in stations if station.kind == "nodes"]
        self.has_streets = any(line.columns.kind == "streets" for line in lines)
        tolerance = SNAP_M if options.snap_m is None else options.snap_m
        self.web = Web([line.geometry for line in lines], tolerance, routes.named_ends(lines))
        self.nodes: dict[int, str] = {}
        self.described: dict[int, tuple[str, dict[str, Any]]] = {}  # a junction's name and fields
        self.users: list[_Consumer] = []
        self.plants: list[str] = []  # their nodes
        self.pipes: list[Pipe] = []

    def build(self, widest_m: float) -> None:
        if not self.web.named:
            self._join_lines()
        taps = {station: tap for station in self._served() if (tap := self._tap(station))}
        self._describe_nodes()
        self._add_pipes({self.web.junction(junction) for junction, _ in taps.values()})
        for station, (junction, distance) in taps.items():
            self._add_station(station, junction, distance)
        self._add_chosen_plants()
        loads, guesses = self._line_loads(widest_m)
        if not self.plants:
            self._add_likely_plant(loads)
        self._take_line_loads(loads, guesses)
        self._add_consumers_at_ends()

    def _join_lines(self) -> None:
        web, notes = self.web, self.draft.notes
        web.join_crossings(everywhere=self.has_streets)
        web.close_gaps([station.shape for station in self.stations], self.options.close_rings)
        if web.gaps_closed:
            notes.assumed.append(
                f"{counted(web.gaps_closed, 'line end')} joined a line within {web.tolerance:g} m."
            )
        for row in () if self.has_streets else dict.fromkeys(web.open_rings):
            text = f"A line that ends within {web.tolerance:g} m of another stays open, since joining them would close a ring"
            self.lines[row].fields["assumed"] = [
                *self.lines[row].fields.get("assumed", ()),
                (text, ("to_node",)),
            ]

    def _served(self) -> list[Station]:
        """Where the map gives demands, an outline with none is only served if a pipe ends in it."""
        has_demands = any(station.heat_mw for station in self.stations if station.kind == "consumers")
        served = []
        for station in self.stations:
            is_idle = station.heat_mw == 0 or (has_demands and station.is_outline and station.heat_mw is None)
            is_idle = station.kind == "consumers" and (is_idle or not station.fields["in_service"])
            if (
                is_idle
                and station.node not in self.web.named
                and self.web.end_at(station.shape, dead=station.is_outline) is None
            ):
                self.draft.leave_out(
                    "Buildings with no demand or out of service, and with no pipe", station.name
                )
            else:
                served.append(station)
        return served

    def _tap(self, station: Station) -> tuple[int, float] | None:
        if station.node in self.web.named:
            return self.web.named[station.node], 0.0
        reach = REACH_M[station.kind]
        if (tap := self.web.tap(station.shape, reach)) is None:
            what = "Plants" if station.kind == "plants" else "Buildings"
            self.draft.leave_out(f"{what} more than {reach:g} m from any pipe", station.name, doubt=True)
        return tap

    def _describe_nodes(self) -> None:
        web = self.web
        self.described = {web.junction(junction): (name, {}) for name, junction in web.named.items()}
        for mark in self.marks:
            junction = web.named.get(mark.name)
            if junction is None and (tap := web.tap(mark.shape, web.tolerance)):
                junction = tap[0]
            if junction is None:
                self.draft.leave_out("Nodes that no pipe reaches", mark.name)
            else:
                self.described[web.junction(junction)] = mark.name if mark.has_name else "", mark.fields

    def _node(self, junction: int) -> str:
        if (junction := self.web.junction(junction)) not in self.nodes:
            name, fields = self.described.get(junction, ("", {}))
            name = name or str(len(self.nodes) + 1)
            node = self.draft.add(Node, f"N{name}" if name.isdecimal() else name, **fields)
            self.nodes[junction], self.draft.points[node] = node, self.web.where[junction].coords[0]
        return self.nodes[junction]

    def _add_pipes(self, stops: set[int]) -> None:
        pieces = self.web.pieces()
        if self.has_streets:
            self._require_stations()
            pieces = routes.along_streets(pieces, self.lines, stops)
        for piece in pieces:
            line = self.lines[piece.line]
            if piece.start == piece.end:
                self.draft.leave_out("Lines that end where they begin", line.name)
                continue
            fields, length = dict(line.fields), line.fields["length_m"]
            fields["length_m"] = (
                length if piece.share == 1 or length is None else round(length * piece.share, 3)
            )
            if line.columns.kind == "streets":
                fields["assumed"] = [
                    ("The pipes follow the streets, in a short tree to the buildings", ("length_m",))
                ]
            pipe = self._add_pipe(line.name, self._node(piece.start), self._node(piece.end), **fields)
            self.draft.bends[pipe] = list(piece.route.simplify(0.2).coords)[1:-1]
        self._doubt_rings()

    def _add_pipe(self, name: str, start: str, end: str, **fields: Any) -> str:
        pipe = self.draft.elements[self.draft.add(Pipe, name, from_node=start, to_node=end, **fields)]
        assert isinstance(pipe, Pipe)
        self.pipes.append(pipe)
        return pipe.id

    def _require_stations(self) -> None:
        names = {kind: [item.name for item in self.stations if item.kind == kind] for kind in REACH_M}
        if not names["consumers"]:
            raise InputError("The map has streets, and no buildings to lay pipes to. Import both together.")
        if not names["plants"]:
            raise Question(
                "The map has streets and buildings, and no plant.", "plant", names["consumers"][:200]
            )

    def _doubt_rings(self) -> None:
        graph = nx.MultiGraph(pipe.ends for pipe in self.pipes)
        rings = len(self.pipes) - len(graph) + nx.number_connected_components(graph)
        if rings >= _RINGS_OF_STREETS and not any(pipe.diameter_m for pipe in self.pipes):
            name = self.lines[0].columns.table.name
            self.draft.notes.doubt(
                f"The lines of {name} have no sizes and form {rings:,} rings. If they are streets, say so."
            )

    def _add_station(self, station: Station, junction: int, distance: float) -> None:
        node = self._node(junction)
        if distance > max(self.web.tolerance, _SHORTEST_SERVICE_M):
            start, node = node, self._node(self.web.new_junction(station.feature.geometry.centroid))
            guess = "A straight service pipe joins a building to the nearest line", ("length_m",)
            self._add_pipe(
                f"{station.name} service", start, node, length_m=round(distance, 1), assumed=[guess]
            )
        if station.kind == "consumers":
            self.users.append(_Consumer(station.name, node, station.heat_mw, station.assumed, station.fields))
        else:
            plant = self._add_plant(station.name, node, **station.fields)
            self.draft.plant_mw |= {plant: abs(station.heat_mw)} if station.heat_mw else {}

    def _add_plant(self, name: str, node: str, **fields: Any) -> str:
        self.plants.append(node)
        return self.draft.add(Plant, name, node=node, **fields)

    def _add_chosen_plants(self) -> None:
        """Those at buildings were marked when the buildings were read."""
        done = {station.name.removeprefix("Plant ") for station in self.stations if station.kind == "plants"}
        for name in [name for name in self.options.plants if name.removeprefix("Plant ") not in done]:
            user = next((user for user in self.users if user.name == name), None)
            if user:
                self.users.remove(user)
                self._add_plant(name, user.node)
            elif name in self.nodes.values():
                self._add_plant(f"Plant {name}", name)
            else:
                known = [*self.nodes.values(), *(user.name for user in self.users)][:1000]
                raise InputError(
                    f"There is no node or building '{name}' for a plant.{did_you_mean(name, known)}"
                )

    def _ends(self, row: int) -> list[str]:
        """The nodes of a line, as far as they are in use."""
        junctions = map(self.web.junction, (2 * row, 2 * row + 1))
        return [self.nodes[junction] for junction in junctions if junction in self.nodes]

    def _free_ends(self, leading_to: str | None = None) -> list[str]:
        """Dead ends with no plant or consumer; if wanted, only of the lines whose type says what they lead to."""
        degree = Counter(end for pipe in self.pipes for end in pipe.ends)
        taken = {*self.plants, *(user.node for user in self.users)}
        rows = (row for row, line in enumerate(self.lines) if leading_to in (None, line.leads_to))
        return [
            end
            for end in dict.fromkeys(end for row in rows for end in self._ends(row))
            if degree[end] == 1 and end not in taken
        ]

    def _line_loads(self, widest_m: float) -> tuple[dict[int, tuple[str, str, float]], list[Guess]]:
        """By line. Beside buildings that all have a demand, only a column that is clearly one more counts."""
        is_needed = not self.users or any(user.heat_mw is None for user in self.users)
        by_table, guesses = {}, list[Guess]()
        for columns in {
            id(line.columns): line.columns for line in self.lines if "heat" in line.columns
        }.values():
            is_clear = columns.found["heat"].unit and not columns.guesses("heat")
            if is_needed or is_clear or "heat" in columns.settled:
                by_table[id(columns)], more = demands_mw(columns, widest_m, carried=True)
                guesses += more
        loads = {}
        for row, line in enumerate(self.lines):
            load = by_table[id(line.columns)][line.row] if id(line.columns) in by_table else None
            if load and len(ends := self._ends(row)) == 2:
                loads[row] = ends[0], ends[1], abs(load) * line.share
        return loads, guesses

    def _add_likely_plant(self, loads: dict[int, tuple[str, str, float]]) -> None:
        marked = self._free_ends("plant") or [node for node in self._free_ends() if PLANT.search(node)]
        for node in marked:
            self._add_plant("Plant", node, assumed=[("A plant stands where its connection ends", ("node",))])
        if marked or not self.pipes:
            return
        degree = Counter(end for pipe in self.pipes for end in pipe.ends)
        bores = {
            end: pipe.diameter_m or 0
            for pipe in sorted(self.pipes, key=lambda pipe: pipe.diameter_m or 0)
            for end in pipe.ends
        }
        carried = {
            end: load for *ends, load in sorted(loads.values(), key=lambda row: row[2]) for end in ends
        }
        if len(loads) < len(self.lines):  # then only the service lines have one
            carried = dict.fromkeys(carried, -1)
        taken = {user.node for user in self.users} | set(self._free_ends("consumer"))
        node = widest_end(
            {end: (end not in taken, degree[end] == 1, bores[end], carried.get(end, 0)) for end in degree}
        )
        self._add_plant(
            "Plant", node, assumed=[(f"No plant is marked: it is at {node}, the widest free end.", ("node",))]
        )

    def _take_line_loads(self, loads: dict[int, tuple[str, str, float]], guesses: list[Guess]) -> None:
        pipes = ((*pipe.ends, pipe.length_m or 0) for pipe in self.pipes)
        ends, are_sums = loads_beyond(pipes, loads, self.plants)
        at_node, free = {user.node: user for user in self.users}, set(self._free_ends())
        has_buildings, used = bool(self.users), False
        for row, node in ends.items():
            if (user := at_node.get(node)) and user.heat_mw is None:
                user.heat_mw, user.assumed, used = loads[row][2], guesses, True
            elif not user and node not in self.plants and (node in free or not has_buildings):
                self.users.append(_Consumer(f"C {self.lines[row].name}", node, loads[row][2], guesses))
                used = True
        self.draft.notes.assumed += [pipe_loads_note(are_sums)] if used else []

    def _add_consumers_at_ends(self) -> None:
        if self.users and any(station.kind == "consumers" for station in self.stations):
            return
        ends = self._free_ends("consumer") or ([] if self.users else self._free_ends())
        self.users += [_Consumer(f"C {node}", node) for node in ends]
        if ends:
            self.draft.notes.assumed.append(
                f"No buildings are given: a consumer stands at the dead ends {listed(ends)}."
            )
