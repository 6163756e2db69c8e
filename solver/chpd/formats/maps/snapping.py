"""Drawn lines as a network: their ends joined, and branches and buildings tapped into them. All in metres.

Lines that touch are always joined. Gaps are then closed from the narrowest, and only between parts that are
not yet connected, so that no ring appears which was not drawn.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry import LineString, Point
from shapely.ops import substring

SAME_POINT_M = 0.01
_SAME_STOP_M = 1.0  # branches this close along a line share a junction
_SMALLEST_RING = 5  # times the tolerance, or metres; a shorter way round is only a cluster of ends


@dataclass(frozen=True, eq=False)
class Piece:
    line: int
    start: int
    end: int
    route: LineString
    share: float  # of its line's length


class Web:
    """Junctions are numbers; `where` gives their coordinates. Line n runs from junction 2n to 2n + 1."""

    def __init__(
        self, lines: list[LineString], tolerance: float, names: list[tuple[str, str]] | None = None
    ) -> None:
        """With the `names` of all ends, those alone say what is joined."""
        self.lines, self.tolerance, self.tree = lines, max(tolerance, SAME_POINT_M), shapely.STRtree(lines)
        corners = shapely.get_coordinates([shapely.get_point(lines, end) for end in (0, -1)])
        corners = corners.reshape(2, -1, 2).swapaxes(0, 1).reshape(-1, 2)
        self.where: list[Point] = list(shapely.points(corners))
        self.gaps_closed, self.open_rings = 0, list[int]()  # the lines whose ends were left free
        self.named: dict[str, int] = {}
        self._same, self._parts = nx.utils.UnionFind(), nx.utils.UnionFind()
        self._stops = {row: [(0.0, 2 * row), (line.length, 2 * row + 1)] for row, line in enumerate(lines)}
        self._branches = Counter(dict.fromkeys(range(len(corners)), 1))  # that meet at a junction
        for row in range(len(lines)):
            self._parts.union(2 * row, 2 * row + 1)
        for corner, name in enumerate(name for pair in names or () for name in pair):
            self._join(self.named.setdefault(name, corner), corner)
        if names is None:
            self._join_touching(corners)

    def junction(self, number: int) -> int:
        """The one that stands for all that were joined with this."""
        return int(self._same[number])

    def is_dead_end(self, number: int) -> bool:
        return self._branches[self.junction(number)] == 1

    def new_junction(self, point: Point) -> int:
        self.where.append(point)
        return len(self.where) - 1

    def _join(self, one: int, other: int) -> None:
        if (one := self.junction(one)) != (other := self.junction(other)):
            branches = self._branches[one] + self._branches[other]
            self._same.union(one, other)
            self._parts.union(one, other)
            self._branches[self.junction(one)] = branches

    def _join_touching(self, corners: np.ndarray) -> None:
        rounded = np.round(corners / SAME_POINT_M)
        _, first, inverse = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        for corner, twin in enumerate(first[inverse.ravel()].tolist()):
            self._join(twin, corner)
        for one, other in KDTree(corners[first]).query_pairs(SAME_POINT_M):
            self._join(int(first[one]), int(first[other]))
        rings = []
        for _, end, row in self._near_ends(SAME_POINT_M):
            if self._parts[end] != self._parts[2 * row]:
                self._join(end, self._stop(row, self.where[end], SAME_POINT_M))
            else:
                rings.append((end, row))
        for end, row in self._real_rings(rings):
            self._join(end, self._stop(row, self.where[end], SAME_POINT_M))

    def _near_ends(self, reach: float) -> list[tuple[float, int, int]]:
        """The distance, the end and the line, for each end near a line that it is not joined to."""
        ends = sorted({self.junction(corner) for corner in range(2 * len(self.lines))})
        pairs = self.tree.query([self.where[end] for end in ends], "dwithin", reach).T.tolist()
        return sorted(
            (self.lines[row].distance(self.where[ends[place]]), ends[place], row)
            for place, row in pairs
            if all(self.junction(stop) != ends[place] for _, stop in self._stops[row])
        )

    def join_crossings(self, everywhere: bool) -> None:
        """Streets meet wherever they cross. Pipes only do where both have a corner, and if that closes no ring."""
        for one, other in self.tree.query(self.lines, "crosses").T.tolist():
            if one < other and (everywhere or self._parts[2 * one] != self._parts[2 * other]):
                shapes = [self.lines[row] for row in (one, other)]
                shapes = shapes if everywhere else [shapely.multipoints(line.coords) for line in shapes]
                for point in shapely.points(shapely.get_coordinates(shapely.intersection(*shapes))):
                    if everywhere or self._parts[2 * one] != self._parts[2 * other]:
                        self._join(
                            self._stop(one, point, SAME_POINT_M), self._stop(other, point, SAME_POINT_M)
                        )

    def close_gaps(self, buildings: Sequence[shapely.Geometry], close_rings: bool) -> None:
        """An end at a building comes last, since that is where it was meant to stop."""
        served = shapely.STRtree(buildings)
        gaps = self._near_ends(self.tolerance)
        at_building = {
            end for _, end, _ in gaps if len(served.query(self.where[end], "dwithin", SAME_POINT_M))
        }
        rings = []
        for _, end, row in sorted(gaps, key=lambda gap: gap[1] in at_building):
            if self._parts[end] != self._parts[2 * row]:
                self._close(end, row)
            elif end not in at_building:
                rings.append((end, row))
        free = [(end, row) for end, row in rings if self.is_dead_end(end)]
        for end, row in self._real_rings(free):
            if close_rings:
                self._close(end, row)
            else:
                self.open_rings.append(end // 2)

    def _close(self, end: int, row: int) -> None:
        self._join(end, self._stop(row, self.where[end], min(self.tolerance, _SAME_STOP_M)))
        self.gaps_closed += 1

    def _real_rings(self, joints: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """Of these ends and lines, those between which no short way leads, each ring once."""
        graph, reach, found = nx.MultiGraph(), _SMALLEST_RING * max(self.tolerance, 1), []
        for stops in self._stops.values() if joints else ():
            for (start, one), (finish, other) in nx.utils.pairwise(sorted(stops)):
                graph.add_edge(self.junction(one), self.junction(other), weight=finish - start)
        for end, row in joints:
            along = self.lines[row].project(self.where[end])
            stops = sorted((abs(at - along), self.junction(stop)) for at, stop in self._stops[row])
            ways = nx.single_source_dijkstra_path_length(graph, self.junction(end), cutoff=reach)
            if all(ways.get(stop, np.inf) + rest > reach for rest, stop in stops):
                graph.add_edge(self.junction(end), stops[0][1], weight=stops[0][0])
                found.append((end, row))
        return found

    def _stop(self, row: int, point: Point, reach: float) -> int:
        """The junction of a line that is nearest to a point: one within this reach along it, else a new one."""
        along = self.lines[row].project(point)
        distance, junction = min((abs(at - along), junction) for at, junction in self._stops[row])
        if distance > reach:
            junction = self.new_junction(self.lines[row].interpolate(along))
            self._stops[row].append((along, junction))
            self._parts.union(junction, 2 * row)
            self._branches[junction] = 2
        return junction

    def end_at(self, shape: shapely.Geometry, *, dead: bool = False) -> int | None:
        """The end of a line that lies at or in a building. Inside an outline, a dead end goes first."""
        touching = self.tree.query(shape, "dwithin", self.tolerance).tolist()
        ends = [
            (round(shape.distance(self.where[end]), 2), not self.is_dead_end(end), end)
            for row in touching
            for end in (2 * row, 2 * row + 1)
            if not dead or self.is_dead_end(end)
        ]
        return closest[2] if ends and (closest := min(ends))[0] <= self.tolerance else None

    def tap(self, shape: shapely.Geometry, reach: float) -> tuple[int, float] | None:
        """The junction nearest to a building, and its distance."""
        if (end := self.end_at(shape)) is not None:
            return end, 0.0
        found = self.tree.query_nearest(shape, reach, all_matches=False)
        if not len(found):
            return None
        foot = Point(shapely.shortest_line(self.lines[row := int(found[0])], shape).coords[0])
        return self._stop(row, foot, min(self.tolerance, _SAME_STOP_M)), shape.distance(foot)

    def pieces(self) -> list[Piece]:
        found = []
        for row, line in enumerate(self.lines):
            stops = sorted(self._stops[row])
            for (begin, start), (finish, end) in nx.utils.pairwise(stops):
                route = substring(line, begin, finish) if len(stops) > 2 else line
                share = (finish - begin) / line.length if line.length else 1.0
                found.append(Piece(row, self.junction(start), self.junction(end), route, share))
        return found
