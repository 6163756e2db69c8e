"""Where things are in the drawing."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from chpd.case import KINDS, Element
from chpd.case.declaration import Branch, Point, reference_fields

GRID = 20.0

Elements = Mapping[str, Element]


def snapped(point: Point) -> Point:
    return round(point[0] / GRID) * GRID, round(point[1] / GRID) * GRID


def shifted(point: Point, by: Point) -> Point:
    return round(point[0] + by[0], 3), round(point[1] + by[1], 3)


def between(start: Point, end: Point, share: float = 0.5) -> Point:
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def length(path: Sequence[Point]) -> float:
    return sum(math.dist(start, end) for start, end in pairwise(path))


def nearest_on(path: Sequence[Point], point: Point) -> tuple[int, float]:
    """The segment of a path that is nearest to a point, and how far along it the nearest place lies."""
    best = (math.inf, 0, 0.0)
    for segment, (start, end) in enumerate(pairwise(path)):
        run, rise = end[0] - start[0], end[1] - start[1]
        along = ((point[0] - start[0]) * run + (point[1] - start[1]) * rise) / (run * run + rise * rise or 1)
        share = min(max(along, 0.0), 1.0)
        best = min(best, (math.dist(point, between(start, end, share)), segment, share))
    return best[1], best[2]


def path_of(branch: Branch, elements: Elements) -> list[Point]:
    """From end to end through the bends; empty if an end is missing."""
    start, end = (elements[name].position if name in elements else None for name in branch.ends)
    return [start, *branch.bends, end] if start and end else []


def host_fields(kind: type[Element]) -> dict[str, str]:
    """The fields by which a kind joins drawn elements, and their kinds."""
    return {name: to for name, to in reference_fields(kind).items() if KINDS[to].shape != "undrawn"}


def host_of(element: Element, elements: Elements) -> Element | None:
    """What an attached element stands beside and moves with. One that joins both networks is with the heat."""
    if element.shape != "attached":
        return None
    hosts = [elements[name] for name in element.references().values() if name in elements]
    drawn = [host for host in hosts if host.shape != "undrawn" and host is not element]
    return max(drawn, key=lambda host: host.layer == "heat", default=None)
