"""A heating network from tables of pipes, nodes, consumers and plants."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from chpd.case import InputError
from chpd.case.heating import Consumer, Node, Pipe, Plant
from chpd.case.problems import did_you_mean
from chpd.formats.networks.columns import Columns
from chpd.formats.networks.demands import demands_mw, loads_beyond, pipe_loads_note, stated_mw
from chpd.formats.networks.draft import Draft, Guess
from chpd.formats.networks.quantities import (
    on_return_side,
    pipe_fields,
    require,
    size_unsized_pipes,
    widest_end,
)
from chpd.formats.networks.roles import NO, PLANT
from chpd.formats.networks.sides import Link, return_junctions, supply_links
from chpd.formats.networks.spelling import Spellings
from chpd.formats.notes import Question, listed
from chpd.formats.options import ImportOptions

_LIMITS = ("supply_min", "supply_max", "return_min", "return_max")


@dataclass
class _Station:
    name: str
    nodes: tuple[str, ...]  # the supply side's first
    heat_mw: float | None = None
    in_service: bool = True
    assumed: list[Guess] = field(default_factory=list)


def read_pipe_tables(tables: list[Columns], options: ImportOptions, draft: Draft) -> None:
    if any(columns.kind == "pipes" for columns in tables):
        _Reader(tables, options, draft).read()


class _Reader:
    def __init__(self, tables: list[Columns], options: ImportOptions, draft: Draft) -> None:
        self.tables, self.options, self.draft = tables, options, draft
        self.rows = [(columns, self._pipes(columns)) for columns in self._of("pipes")]
        self.links = [link for _, links in self.rows for link in links]
        self.spelling = Spellings(((link.start, link.end) for link in self.links), draft.notes)
        for link in self.links:
            link.start, link.end = self.spelling.of(link.start), self.spelling.of(link.end)
        self.graph = nx.MultiDiGraph((link.start, link.end) for link in self.links)
        self.widest = max((link.fields.get("diameter_m") or 0 for link in self.links), default=0)
        self.node_fields: dict[str, dict[str, Any]] = defaultdict(dict)
        self.points: dict[str, tuple[float, float]] = {}
        self.node_loads: dict[str, float] = {}
        self.unreached: list[str] = []  # with a demand
        self.node_guesses: list[Guess] = []
        self.plants: list[_Station] = []

    def _of(self, kind: str) -> list[Columns]:
        return [columns for columns in self.tables if columns.kind == kind]

    def read(self) -> None:
        for columns in self._of("nodes"):
            self._nodes(columns)
        self.plants += self._stations("plants")
        users = self._stations("consumers")
        self._fold_return_side(users)
        self._choose_plants(users)
        users = users or self._consumers_at_nodes()
        if any(user.heat_mw is None for user in users) or "heat" in self.options.mapping:
            self._take_pipe_loads(users)
        ids = {
            key: self.draft.add(Node, f"N{key}" if key.isdecimal() else key, **self.node_fields[key])
            for key in self.graph
        }
        self.draft.points |= {ids[key]: point for key, point in self.points.items() if key in ids}
        for link in self.links:
            link.fields["length_m"] = self._length(link)
            self.draft.add(Pipe, link.name, from_node=ids[link.start], to_node=ids[link.end], **link.fields)
        for kind, stations in ((Plant, self.plants), (Consumer, users)):
            for station in stations:
                self._add_station(kind, station, ids)
        size_unsized_pipes(self.draft)
        if self.unreached:
            hint = did_you_mean(self.unreached[0], list(self.graph)[:500])
            self.draft.notes.doubt(
                f"The demand at {listed(self.unreached)} is left out, since no pipe ends there.{hint}"
            )

    def _pipes(self, columns: Columns) -> list[Link]:
        if missing := [role for role in ("from", "to") if role not in columns]:
            choices = [f"{missing[0]}={column.header}" for column in columns.table.columns]
            raise Question(
                f"{columns.table.name} has no column for the pipes' '{missing[0]}' end.", "map", choices
            )
        starts, ends = require(columns, "from"), require(columns, "to")
        labels = zip(columns.texts("name"), starts, ends, strict=True)
        names = [
            name if name and not name.isdecimal() else f"P{name}" if name else f"{a}-{b}"
            for name, a, b in labels
        ]
        fields = pipe_fields(columns, self.draft, names)
        return list(map(Link, names, starts, ends, fields, on_return_side(columns)))

    def _length(self, link: Link) -> float:
        if link.fields["length_m"] is not None:
            return float(link.fields["length_m"])
        if not {link.start, link.end} <= self.points.keys() or self.draft.crs:
            text = f"The pipe '{link.name}' has no length. Fill it in, unless its column was not recognised."
            raise Question(text, "map", ["length=COLUMN"])
        guess = "A pipe with no length runs straight between its nodes, whose coordinates are metres"
        link.fields["assumed"].append((guess, ("length_m",)))
        return round(math.dist(self.points[link.start], self.points[link.end]), 3)

    def _nodes(self, columns: Columns) -> None:
        keys = self._keys(columns, "node" if "node" in columns else "name")
        self._places(columns, keys)
        for role in _LIMITS:
            for key, value in zip(
                keys, columns.numbers(role, "K" if columns.typical(role) > 250 else "°C"), strict=True
            ):
                self.node_fields[key] |= {} if value is None else {f"{role}_c": value}
        loads, guesses = demands_mw(columns, self.widest)
        self.node_guesses += guesses
        for key, kind, load in zip(keys, columns.texts("type"), loads, strict=True):
            if key not in self.graph:
                self.draft.leave_out("Nodes that no pipe reaches", key)
                self.unreached += [key] if load else []
            elif PLANT.search(kind) or (load or 0) < 0:
                self.plants.append(_Station(f"Plant {key}", (key,), load))
            elif load:
                self.node_loads[key] = self.node_loads.get(key, 0) + load

    def _keys(self, columns: Columns, role: str) -> list[str]:
        return [self.spelling.of(key) for key in columns.texts(role)]

    def _places(self, columns: Columns, keys: list[str]) -> None:
        rows = zip(
            keys, columns.numbers("x"), columns.numbers("y"), columns.numbers("elevation", "m"), strict=True
        )
        for key, x, y, height in rows:
            self.points |= {} if x is None or y is None else {key: (x, y)}
            self.node_fields[key] |= {} if height is None else {"elevation_m": height}
        if "x" in columns and columns.found["x"].name.lower().startswith(("lon", "lng")):
            self.draft.crs = "EPSG:4326"

    def _stations(self, kind: str) -> list[_Station]:
        """A later table may give the demands of the stations that an earlier one placed."""
        found: dict[str, _Station] = {}
        for columns in sorted(
            self._of(kind), key=lambda columns: "from" not in columns and "node" not in columns
        ):
            roles = [role for role in ("from", "to") if role in columns] or [
                "node" if "node" in columns else "name"
            ]
            places = list(
                zip(
                    *(self._keys(columns, role) for role in roles[:: -1 if kind == "plants" else 1]),
                    strict=True,
                )
            )
            self._places(columns, [nodes[0] for nodes in places])
            earlier = dict(found)
            loads, guesses = (
                (stated_mw(columns), []) if kind == "plants" else demands_mw(columns, self.widest)
            )
            rows = zip(columns.texts("name"), places, loads, columns.texts("in_service"), strict=True)
            for name, nodes, heat, status in rows:
                if name in earlier and roles == ["name"]:
                    earlier[name].heat_mw, earlier[name].assumed = heat, guesses
                elif nodes[0] in self.graph:
                    label = (
                        name
                        if name and not name.isdecimal() and name != nodes[0]
                        else f"{'Plant' if kind == 'plants' else 'C'} {name or nodes[0]}"
                    )
                    found[name if name not in found else f"{name} {len(found)}"] = _Station(
                        label, nodes, heat, status.lower() not in NO, guesses
                    )
                else:
                    self.draft.leave_out(
                        f"Rows of {columns.table.name} that are no {kind} on any pipe", name or nodes[0]
                    )
                    self.unreached += [nodes[0]] if heat and kind == "consumers" and "node" in columns else []
        return list(found.values())

    def _fold_return_side(self, users: list[_Station]) -> None:
        both = [station for station in users + self.plants if len(station.nodes) == 2]
        if any(link.is_return for link in self.links):
            back = set(self.graph) - {
                key for link in self.links if not link.is_return for key in (link.start, link.end)
            }
        else:
            back = return_junctions(
                self.links, *([station.nodes[side] for station in both] for side in (0, 1))
            )
        for station in both:
            station.nodes = station.nodes[:: -1 if station.nodes[0] in back else 1]
        self.links = supply_links(self.links, back, self.draft.notes)
        self.graph = nx.MultiDiGraph((link.start, link.end) for link in self.links)
        if not self.links:
            raise InputError(
                f"{listed(columns.table.name for columns in self._of('pipes'))} has no supply pipes. Add them."
            )

    def _choose_plants(self, users: list[_Station]) -> None:
        self.draft.notes.options_used.add("plants")
        keys = [key if key in self.graph else key.removeprefix("N") for key in self.options.plants]
        guesses: list[Guess] = []
        if unknown := [key for key in keys if key not in self.graph]:
            raise InputError(
                f"There is no node '{unknown[0]}' for a plant.{did_you_mean(unknown[0], list(self.graph)[:500])}"
            )
        if not keys and not self.plants:
            keys, reason = self._likely_plants({user.nodes[0] for user in users})
            guesses = [(reason, ("node",))]
        if keys:
            self.plants = [_Station(f"Plant {key}", (key,), assumed=guesses) for key in keys]

    def _likely_plants(self, consumers: set[str]) -> tuple[list[str], str]:
        """Pipes are mostly listed away from the plants, or all towards them."""
        starts, ends = (
            [key for key, count in degrees if not count]
            for degrees in (self.graph.in_degree, self.graph.out_degree)
        )
        few, many = sorted((starts, ends), key=len)
        if few and (len(few) == 1 or len(few) * 3 <= len(many)) and not consumers & set(few):
            return few, f"The plants are where the pipes begin: {listed(few)}."
        bores = {
            key: link.fields.get("diameter_m") or 0 for link in self.links for key in (link.start, link.end)
        }
        free = {key: key not in consumers and key not in self.node_loads for key in self.graph}
        key = widest_end({key: (free[key], self.graph.degree[key] == 1, bores[key]) for key in self.graph})
        return [key], f"The plant is at {key}, the widest free end."

    def _consumers_at_nodes(self) -> list[_Station]:
        plants = {station.nodes[0] for station in self.plants}
        leaves = [key for key, count in self.graph.degree if count == 1 and key not in plants]
        loads = dict[str, float | None](self.node_loads)
        if not loads:
            loads = dict.fromkeys(leaves)
            self.draft.notes.assumed.append("No consumers are listed: there is one at each dead end.")
        elif self._are_sums(plants, leaves):
            loads = {key: loads[key] for key in leaves if key in loads}
            self.draft.notes.assumed.append(
                "The loads at inner nodes are sums of those beyond: only the ends have consumers."
            )
        elif (made := sum(self.node_loads.get(key, 0) for key in plants)) > sum(
            self.node_loads.values()
        ) / 3 and made:
            loads = {key: load for key, load in loads.items() if key not in plants}
            self.draft.notes.assumed.append("The heat at the plants' nodes is their output, and no demand.")
        return [_consumer_at(key, load, self.node_guesses) for key, load in loads.items()]

    def _take_pipe_loads(self, users: list[_Station]) -> None:
        """A load in a pipe's row belongs to the end away from the plants, unless it is the sum of those beyond."""
        in_use, loads, guesses = set(map(id, self.links)), dict[int, tuple[str, str, float]](), list[Guess]()
        for columns, links in self.rows:
            if "heat" in columns and (
                any(user.heat_mw is None for user in users) or "heat" in columns.settled
            ):
                values, more = demands_mw(columns, self.widest, carried=True)
                guesses += more
                rows = zip(links, values, strict=True)
                loads |= {
                    id(link): (link.start, link.end, load)
                    for link, load in rows
                    if load and id(link) in in_use
                }
        pipes = ((link.start, link.end, link.fields["length_m"] or 1) for link in self.links)
        ends, are_sums = loads_beyond(pipes, loads, (plant.nodes[0] for plant in self.plants))
        at_node = {user.nodes[0]: user for user in users}
        for number, key in ends.items():
            if key not in at_node:
                users.append(_consumer_at(key, loads[number][2], guesses))
            elif at_node[key].heat_mw is None:
                at_node[key].heat_mw, at_node[key].assumed = loads[number][2], guesses
        self.draft.notes.assumed += [pipe_loads_note(are_sums)] if ends else []

    def _are_sums(self, plants: set[str], leaves: list[str]) -> bool:
        tree = nx.Graph(self.graph)
        if len(plants) != 1 or not nx.is_tree(tree) or len(tree) - len(leaves) < 3:
            return False
        beyond = dict.fromkeys(tree, 0.0) | {key: self.node_loads.get(key, 0) for key in leaves}
        for parent, child in reversed(list(nx.bfs_edges(tree, next(iter(plants))))):
            beyond[parent] += beyond[child]
        return all(self.node_loads.get(key, 0) >= 0.99 * beyond[key] for key in tree)

    def _add_station(self, kind: Any, station: _Station, ids: dict[str, str]) -> None:
        if (key := station.nodes[0]) not in ids:
            self.draft.leave_out("Plants and consumers with no supply pipe", station.name)
            return
        fields: dict[str, Any] = {"in_service": station.in_service, "assumed": station.assumed}
        if kind is Consumer:
            self.draft.add_consumer(station.name, ids[key], self.options, station.heat_mw, **fields)
            return
        fields |= {name: value for name, value in self.node_fields[key].items() if name.startswith("supply")}
        plant = self.draft.add(Plant, station.name, node=ids[key], **fields)
        if station.heat_mw:
            self.draft.plant_mw[plant] = abs(station.heat_mw)
            self.draft.leave_out("The plants' stated output", plant)


def _consumer_at(key: str, load: float | None, guesses: list[Guess]) -> _Station:
    return _Station(f"C{key}" if key.isdecimal() else f"C {key}", (key,), load, assumed=guesses)
