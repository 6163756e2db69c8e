"""The drawing as arrays, so that moving, culling and picking cost no Python for each element."""

import math
from collections.abc import Collection, Iterable
from enum import IntEnum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF

from chpd.case import KINDS, Case, Element
from chpd.case.declaration import Branch, Point
from chpd.case.defaults import dependants
from chpd.case.layout import geometry
from chpd_gui.canvas.camera import Camera

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]

SYMBOL_SIZE = 32.0
LAYERS = ("power", "heat", "link")
_PLAIN_BRANCHES = ("lines", "pipes")  # others carry their symbol half-way
_RADII = {"nodes": 7.0, "buses": 12.0, "loads": 10.0, "consumers": 12.0, "pumps": 12.0, "valves": 12.0}
_LEAST_REACH = 6.0  # pixels
_MAGNET = 18.0


class Stroke(IntEnum):
    """In the order of painting."""

    LINK = 0  # from a unit to the other network
    STEM = 1  # from a unit to its host
    LINE = 2
    PIPE = 3


class Sheet:
    """Row i is an element whose anchor is `points[i]`; the bends follow the anchors."""

    def __init__(self, case: Case, known: geometry.Elements) -> None:
        self.elements = [element for element in known.values() if _is_drawable(element, known)]
        self.ids = [element.id for element in self.elements]
        self.rows = {name: row for row, name in enumerate(self.ids)}
        self.symbols = [_symbol(element) for element in self.elements]
        self.paths: dict[int, list[int]] = {}  # a branch's points, from end to end
        self.hosts = np.full(len(self.ids), -1)
        self._points = [element.position or (0.0, 0.0) for element in self.elements]
        self._segments: list[tuple[int, int, int, int, int]] = []  # start, end, owner, stroke, layer
        self._riders: dict[int, tuple[int, int, float]] = {}  # anchors that lie between two points
        self._aims = [(row, row) for row in range(len(self.ids))]
        for row, element in enumerate(self.elements):
            if isinstance(element, Branch):
                self._add_branch(row, element)
        for row, element in enumerate(self.elements):
            if element.shape == "attached":
                self._add_attached(row, element, known)
        self._freeze(case)

    def rows_of(self, ids: Iterable[str]) -> Rows:
        return np.array([self.rows[name] for name in ids if name in self.rows], dtype=np.intp)

    def mask_of(self, ids: Iterable[str]) -> Mask:
        mask = np.zeros(len(self.ids), bool)
        mask[self.rows_of(ids)] = True
        return mask

    def anchor(self, name: str) -> Point:
        return self.point(self.rows[name])

    def point(self, index: int) -> Point:
        return float(self.points[index, 0]), float(self.points[index, 1])

    def path(self, name: str) -> list[Point]:
        return [self.point(index) for index in self.paths.get(self.rows.get(name, -1), ())]

    def shown(self, hidden: Collection[str]) -> Mask:
        """The rows outside the hidden layers."""
        return ~np.isin(self.layers, [LAYERS.index(layer) for layer in hidden])

    def area(self, rows: Rows | Mask | None = None) -> QRectF:
        """Around these rows with their symbols and bends."""
        chosen = np.zeros(len(self.ids), bool)
        chosen[slice(None) if rows is None else rows] = True
        ends = self.segments[chosen[self.owners] & (self.strokes >= Stroke.LINE)].ravel()
        points = self.points[np.concatenate([np.flatnonzero(chosen), ends])]
        if not len(points):
            return QRectF()
        low, high = points.min(axis=0) - SYMBOL_SIZE / 2, points.max(axis=0) + SYMBOL_SIZE / 2
        return QRectF(low[0], low[1], *(high - low))

    def at(self, point: Point, camera: Camera, hidden: Collection[str], wanted: Collection[str] = ()) -> str:
        """The element under a point, or "". Symbols of the wanted kinds attract the pointer."""
        if not self.ids:
            return ""
        shown, distance = (
            self.shown(hidden),
            np.hypot(*(self.points[: len(self.ids)] - point).T) * camera.zoom,
        )
        reach = np.maximum(self.radii * camera.symbol_scale + 2, _LEAST_REACH)
        attracts = np.isin(self.kinds, [list(KINDS).index(kind) for kind in wanted])
        for candidates in (attracts & (distance <= np.maximum(reach, _MAGNET)), distance <= reach):
            if len(rows := np.flatnonzero(candidates & shown & self.has_symbol)):
                return self.ids[rows[distance[rows].argmin()]]
        return self.branch_at(point, camera, shown)

    def branch_at(self, point: Point, camera: Camera, shown: Mask) -> str:
        branches = np.flatnonzero((self.strokes >= Stroke.LINE) & shown[self.owners])
        start, end = (self.points[self.segments[branches, side]] for side in (0, 1))
        along = ((point - start) * (end - start)).sum(1) / np.maximum(((end - start) ** 2).sum(1), 1e-12)
        away = np.hypot(*(start + (end - start) * along.clip(0, 1)[:, None] - point).T) * camera.zoom
        return self.ids[self.owners[branches[away.argmin()]]] if (away <= _LEAST_REACH).any() else ""

    def is_loose(self, name: str) -> bool:
        """Whether it is a junction at which no branch ends."""
        row = self.rows[name]
        return self.elements[row].shape == "junction" and self.aims[row, 1] == row

    def within(self, area: QRectF, hidden: Collection[str]) -> list[str]:
        """The symbols inside an area, and the branches that lie wholly in it."""
        x, y = self.points.T
        inside = (x >= area.left()) & (x <= area.right()) & (y >= area.top()) & (y <= area.bottom())
        chosen = inside[: len(self.ids)] & self.shown(hidden)
        chosen[self.owners[(self.strokes >= Stroke.LINE) & ~inside[self.segments].all(axis=1)]] = False
        return [self.ids[row] for row in np.flatnonzero(chosen)]

    def carried_by(self, ids: Iterable[str]) -> Mask:
        """The points that move when these junctions and units do."""
        moving = np.zeros(len(self.points) + 1, bool)  # the last stands for "no host"
        moving[self.rows_of(ids)] = True
        for _ in range(2):  # a unit stands on a plant, which stands on a node
            moving[: len(self.ids)] |= moving[self.hosts]
        moving[len(self.ids) : -1] = moving[self._bend_ends].all(axis=1)
        return moving[:-1]

    def settle(self, keep: Mask | None = None) -> None:
        """Put what rides on branches back on them, after points have moved."""
        free = slice(None) if keep is None else ~keep[self._rider_rows]
        start, end = (self.points[self._rider_ends[free, side]] for side in (0, 1))
        self.points[self._rider_rows[free]] = start + (end - start) * self._rider_shares[free, None]

    def follow(self, edited: Iterable[Element]) -> bool:
        """Take over moves in place. False if the change needs a new sheet."""
        for element in edited:
            row = self.rows.get(element.id, -1)
            if row < 0 or row in self._carrying or self.hosts[row] in self.paths:
                return False
            if isinstance(element, Branch):
                if element.bends or len(self.paths[row]) > 2:
                    return False
            else:
                self.points[row] = element.position
            self.elements[row] = element
        self.settle()
        return True

    def _add_branch(self, row: int, branch: Branch) -> None:
        first = len(self._points)
        self._points += branch.bends
        start, end = (self.rows[name] for name in branch.ends)
        path = self.paths[row] = [start, *range(first, len(self._points)), end]
        stroke, layer = Stroke.PIPE if branch.layer == "heat" else Stroke.LINE, LAYERS.index(branch.layer)
        self._segments += [(one, other, row, stroke, layer) for one, other in pairwise(path)]
        longest = (start, end)
        if branch.bends:
            longest = max(
                pairwise(path), key=lambda pair: math.dist(*(self._points[index] for index in pair))
            )
        self._riders[row], self._aims[row] = (*longest, 0.5), longest
        if branch.in_service or self._aims[end][1] == end:  # a busbar stands across the branch that feeds it
            self._aims[end] = (end, path[-2])
        if self._aims[start][1] == start:
            self._aims[start] = (start, path[1])

    def _add_attached(self, row: int, element: Element, known: geometry.Elements) -> None:
        host = geometry.host_of(element, known)
        for name in element.references().values():
            if (other := self.rows.get(name)) is None:
                continue
            if known[name] is host:
                self.hosts[row], self._aims[row] = other, (other, row)
            if other in self.paths and known[name] is host:
                self._ride(row, other, element.position)
            else:
                far = element.layer == "link" and known[name] is not host
                layer = LAYERS.index(known[name].layer)
                self._segments.append((other, row, row, Stroke.LINK if far else Stroke.STEM, layer))

    def _ride(self, row: int, branch: int, wish: Point | None) -> None:
        path = self.paths[branch]
        if wish is None:
            fellows = int((self.hosts[:row] == branch).any())
            self._riders[row] = (*self._riders[branch][:2], 0.5 - 0.25 * fellows)
        else:
            segment, share = geometry.nearest_on([self._points[index] for index in path], wish)
            self._riders[row] = (path[segment], path[segment + 1], min(max(share, 0.15), 0.85))
        self._aims[row] = self._riders[row][:2]

    def _freeze(self, case: Case) -> None:
        self.points = np.array(self._points, float).reshape(-1, 2)
        table = np.array(self._segments, np.intp).reshape(-1, 5)
        self.segments, (self.owners, self.strokes, self.segment_layers) = table[:, :2], table[:, 2:].T
        self.aims = np.array(self._aims, np.intp).reshape(-1, 2)
        number = {kind: place for place, kind in enumerate(KINDS)}
        self.kinds = np.array([number[element.kind] for element in self.elements], np.intp)
        self.layers = np.array([(*LAYERS, "none").index(each.layer) for each in KINDS.values()])[self.kinds]
        self.radii = np.array([_RADII.get(kind, SYMBOL_SIZE / 2 - 1) for kind in KINDS])[self.kinds]
        self.has_symbol = np.array([bool(symbol) for symbol in self.symbols], bool)
        self.radii[~self.has_symbol] = 4
        off = [element.id for element in self.elements if not element.in_service]
        self.off = self.mask_of(dependants(case, off) if off else ())
        riders = np.array(list(self._riders.values()), float).reshape(-1, 3)
        self._rider_rows = np.array(list(self._riders), np.intp)
        self._rider_ends, self._rider_shares = riders[:, :2].astype(np.intp), riders[:, 2]
        ends = [(path[0], path[-1]) for path in self.paths.values() for _ in path[1:-1]]
        self._bend_ends = np.array(ends, np.intp).reshape(-1, 2)
        hosts = self.paths.keys() & set(self.hosts.tolist())
        self._carrying = {index for host in hosts for index in self.paths[host]}
        self.settle()


def _is_drawable(element: Element, known: geometry.Elements) -> bool:
    if isinstance(element, Branch):
        start, end = element.ends
        return start in known and end in known and known[start].shape == known[end].shape == "junction"
    if element.shape == "attached" and element.position is None:
        host = geometry.host_of(element, known)
        return host is not None and _is_drawable(host, known) if isinstance(host, Branch) else False
    return element.shape != "undrawn"


def _symbol(element: Element) -> str:
    if element.kind in _PLAIN_BRANCHES:
        return ""
    return element.kind if getattr(element, "conducts", True) else f"{element.kind}-open"
