"""Drawn lines as a network: their ends joined, and branches and buildings tapped into them. All in metres."""

from collections import defaultdict
from dataclasses import dataclass

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry import LineString, Point
from shapely.ops import substring

SAME_POINT_M = 0.01


@dataclass(frozen=True)
class Piece:
    line: int
    start: int
    end: int
    route: LineString
    share: float  # of its line's length


class Web:
    """Junctions are numbers; `where` gives their coordinates."""

    def __init__(self, lines: list[LineString], tolerance: float) -> None:
        self.lines, self.tolerance, self.tree = lines, tolerance, shapely.STRtree(lines)
        corners = np.array([line.coords[end] for line in lines for end in (0, -1)])
        self.where: list[Point] = list(shapely.points(corners))
        self._same = nx.utils.UnionFind()
        self._stops = {
            number: [(0.0, 2 * number), (line.length, 2 * number + 1)] for number, line in enumerate(lines)
        }
        self.gaps_closed = 0
        _, first, inverse = np.unique(
            np.round(corners / SAME_POINT_M), axis=0, return_index=True, return_inverse=True
        )
        for corner, twin in enumerate(first[inverse.ravel()].tolist()):
            self._same.union(twin, corner)
        for one, other in KDTree(corners[first]).query_pairs(SAME_POINT_M):
            self._same.union(int(first[one]), int(first[other]))
        self._join_loose_ends()

    def _join_loose_ends(self) -> None:
        """An end joins the nearest line within the tolerance, unless a short way already leads there."""
        graph = nx.MultiGraph()
        for number, line in enumerate(self.lines):
            graph.add_edge(self._same[2 * number], self._same[2 * number + 1], weight=line.length)
        part = {node: index for index, nodes in enumerate(nx.connected_components(graph)) for node in nodes}
        joined, reach = nx.utils.UnionFind(), 3 * self.tolerance
        ends = {
            number: (self._same[2 * number], self._same[2 * number + 1]) for number in range(len(self.lines))
        }
        near = defaultdict(list)
        nodes = list(graph)
        for place, number in self.tree.query(
            [self.where[node] for node in nodes], "dwithin", self.tolerance
        ).T.tolist():
            if nodes[place] not in ends[number]:
                near[nodes[place]].append((self.lines[number].distance(self.where[nodes[place]]), number))
        for node in sorted(near, key=lambda node: min(near[node])):
            ways = nx.single_source_dijkstra_path_length(graph, node, cutoff=reach)
            for distance, number in sorted(near[node]):
                along, (start, end) = self.lines[number].project(self.where[node]), ends[number]
                way = min(
                    ways.get(start, np.inf) + along, ways.get(end, np.inf) + self.lines[number].length - along
                )
                apart = joined[part[node]] != joined[part[start]]
                if way > reach and (apart or graph.degree[node] == 1 or distance < SAME_POINT_M):
                    self._same.union(node, self._stop(number, along))
                    joined.union(part[node], part[start])
                    nearer = start if along < self.lines[number].length / 2 else end
                    graph.add_edge(
                        node, nearer, weight=min(along, self.lines[number].length - along) + distance
                    )
                    self.gaps_closed += 1
                    break

    def _stop(self, number: int, along: float) -> int:
        """The junction at this distance along a line: one nearby, else a new one."""
        distance, junction = min((abs(at - along), junction) for at, junction in self._stops[number])
        if distance > max(self.tolerance, SAME_POINT_M):
            junction = self.new_junction(self.lines[number].interpolate(along))
            self._stops[number].append((along, junction))
        return junction

    def new_junction(self, point: Point) -> int:
        self.where.append(point)
        return len(self.where) - 1

    def tap(self, shape: shapely.Geometry, reach: float) -> tuple[int, float] | None:
        """The junction nearest to a building, and its distance. A line that ends in the building goes first."""
        touching = self.tree.query(shape, "dwithin", max(self.tolerance, SAME_POINT_M)).tolist()
        ends = [
            (shape.distance(self.where[end]), end)
            for number in touching
            for end in (2 * number, 2 * number + 1)
        ]
        if ends and (closest := min(ends))[0] <= max(self.tolerance, SAME_POINT_M):
            return closest[1], 0.0
        found = self.tree.query_nearest(shape, reach, all_matches=False)
        if not len(found):
            return None
        line = self.lines[number := int(found[0])]
        foot = Point(shapely.shortest_line(line, shape).coords[0])
        return self._stop(number, line.project(foot)), shape.distance(foot)

    def junction(self, number: int) -> int:
        """The one that stands for all that were joined with this."""
        return int(self._same[number])

    def pieces(self) -> list[Piece]:
        found = []
        for number, line in enumerate(self.lines):
            for (begin, start), (finish, end) in nx.utils.pairwise(sorted(self._stops[number])):
                route = substring(line, begin, finish) if len(self._stops[number]) > 2 else line
                share = (finish - begin) / line.length if line.length else 1.0
                found.append(Piece(number, self.junction(start), self.junction(end), route, share))
        return found
