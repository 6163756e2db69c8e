"""Positions for elements that have none."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from chpd.case import KINDS, Case, Element
from chpd.case.declaration import Branch, Point
from chpd.case.layout import geometry, tree
from chpd.case.layout.geometry import GRID
from chpd.case.layout.tree import COLUMN, Neighbours

_NETWORK_GAP = 220.0
_PART_GAP = 140.0
_SHELF_WIDTH = 1600.0
_REACH = 9  # grid cells around a host in which a free place is looked for
_CELLS_A_SEGMENT = 12  # only the stretch near a junction competes with symbols for room


def placed(case: Case) -> Case:
    """The case with a position for every junction and unit. Positions that exist are kept."""
    kinds = (kind for kind, declared in KINDS.items() if declared.shape in ("junction", "attached"))
    unplaced = [element for kind in kinds for element in getattr(case, kind) if element.position is None]
    elements = case.by_id() if unplaced else {}
    if not any(element.shape == "junction" or _lacks_place(element, elements) for element in unplaced):
        return case
    _place_junctions(case, elements)
    room = Room(elements)
    for element in sorted(
        elements.values(), key=lambda element: (_rank(element, elements), element.layer != "link")
    ):
        if _lacks_place(element, elements):
            position = room.take(*_wish(element, elements))
            elements[element.id] = element.model_copy(update={"position": position})
    return case.with_elements(elements.values())


def laid_out(case: Case) -> Case:
    """A fresh schematic. It is to no scale, so lengths stay as they are."""
    blank = [
        element.model_copy(update={"position": None} | ({"bends": ()} if element.shape == "branch" else {}))
        for element in case.elements()
    ]
    drawing = case.drawing.model_copy(update={"metres_per_unit": None, "crs": None, "origin": None})
    return placed(case.with_elements(blank).model_copy(update={"drawing": drawing}))


def is_piled_up(case: Case) -> bool:
    """Whether most junctions hide behind others."""
    spots = [junction.position for junction in (*case.buses, *case.nodes)]
    return len(spots) > 2 and len(set(spots)) <= len(spots) / 2


class Room:
    """The grid cells that symbols and branches take."""

    def __init__(self, elements: geometry.Elements) -> None:
        self._taken: set[tuple[int, int]] = set()
        self._crowded: Counter[tuple[int, int]] = Counter()
        for element in elements.values():
            if isinstance(element, Branch):
                self._trace(geometry.path_of(element, elements))
            elif element.position:
                self._claim(_cell(element.position))

    def take(self, near: Point, heading: Point = (0.0, 1.0), distance: int = 2) -> Point:
        """Claim the best free place about `distance` cells from `near`, rather in the direction `heading`."""
        column, row = home = _cell(near)
        angle = round(math.atan2(heading[1], heading[0]) / (math.pi / 4))
        offsets = () if self._crowded[home] else _offsets(angle, distance)
        free = next((cell for cell in offsets if (column + cell[0], row + cell[1]) not in self._taken), None)
        if free is None:  # no room left: queue up beside the crowd
            self._crowded[home] += 1
            down, across = divmod(self._crowded[home] - 1, 10)
            free = (2 * across - 9, _REACH + 2 + 2 * down)
        self._claim((column + free[0], row + free[1]))
        return geometry.shifted(near, (free[0] * GRID, free[1] * GRID))

    def _claim(self, cell: tuple[int, int]) -> None:
        self._taken.update([(cell[0] + x, cell[1] + y) for x in (-1, 0, 1) for y in (-1, 0, 1)])

    def _trace(self, path: list[Point]) -> None:
        for start, end in pairwise(path):
            steps = max(int(math.dist(start, end) / GRID), 1)
            reach = min(steps // 2 + 1, _CELLS_A_SEGMENT)
            for step in (*range(reach), *range(steps - reach + 1, steps + 1)):
                self._taken.add(_cell(geometry.between(start, end, step / steps)))


def _cell(point: Point) -> tuple[int, int]:
    return round(point[0] / GRID), round(point[1] / GRID)


@cache
def _offsets(eighth: int, distance: int) -> list[tuple[int, int]]:
    def cost(offset: tuple[int, int]) -> float:
        turn = math.cos(math.atan2(offset[1], offset[0]) - eighth * math.pi / 4)
        askew = 0 if 0 in offset else 0.6 if abs(offset[0]) == abs(offset[1]) else 1.2
        return math.hypot(*offset) - 0.6 * turn + askew

    cells = range(-_REACH, _REACH + 1)
    return sorted(((x, y) for x in cells for y in cells if max(abs(x), abs(y)) >= distance), key=cost)


def _lacks_place(element: Element, elements: geometry.Elements) -> bool:
    """What sits on a branch needs no position: it is then drawn half-way."""
    if element.position is not None or element.shape != "attached":
        return False
    return not isinstance(geometry.host_of(element, elements), Branch)


def _rank(element: Element, elements: geometry.Elements) -> int:
    """Sources first, as they need most room; then what stands on them; then the demands."""
    if element.position is not None or (host := geometry.host_of(element, elements)) is None:
        return 3
    if host.shape == "attached":
        return 1
    return 0 if element.kind in ("plants", "grids") else 2 if _is_demand(element) else 3


def _is_demand(element: Element) -> bool:
    return element.layer != "link" and element.power_sign + element.heat_sign < 0


def _wish(element: Element, elements: geometry.Elements) -> tuple[Point, Point, int]:
    host = geometry.host_of(element, elements)
    if host is None or host.position is None:
        return (-2 * COLUMN, -2 * COLUMN), (0, -1), 2
    if element.kind in ("plants", "grids"):
        return host.position, (-1, 0), 3
    if host.shape == "attached":
        return host.position, (0, -1) if element.layer == "link" else (-1, 1), 3
    return (host.position, (0, 1), 2) if _is_demand(element) else (host.position, (0, -1), 2)


def _place_junctions(case: Case, elements: dict[str, Element]) -> None:
    junctions = {name: element for name, element in elements.items() if element.shape == "junction"}
    branches = [branch for branch in case.all_of(Branch) if junctions.keys() >= set(branch.ends)]
    neighbours = tree.neighbours_of(branches)
    _grow_from_placed(elements, neighbours)
    sources = [name for source in (*case.grids, *case.plants) for name in source.references().values()]
    roots = defaultdict(list)
    for name in (*sources, *junctions):
        if name in junctions:
            roots[junctions[name].kind].append(name)
    for names in roots.values():
        spots = [element.position for element in elements.values() if element.position]
        corner = (min(x for x, _ in spots), max(y for _, y in spots) + _NETWORK_GAP) if spots else (0.0, 0.0)
        _shelve(_parts(names, elements, neighbours), geometry.snapped(corner), elements)


def _grow_from_placed(elements: dict[str, Element], neighbours: Neighbours) -> None:
    queue = [name for name in neighbours if elements[name].position]
    if len(queue) in (0, len(neighbours)):
        return
    room = Room(elements)
    for name in queue:
        for other, _ in neighbours[name]:
            if elements[other].position is None:
                position = room.take(elements[name].position or (0, 0), (1, 0), 4)
                elements[other] = elements[other].model_copy(update={"position": position})
                queue.append(other)


def _parts(roots: list[str], elements: geometry.Elements, neighbours: Neighbours) -> Iterator[tree.Layout]:
    for root in roots:
        if elements[root].position is None:
            yield tree.lay_out(root, neighbours)


def _shelve(parts: Iterator[tree.Layout], corner: Point, elements: dict[str, Element]) -> None:
    """Put unconnected parts side by side, in rows."""
    left, top, height, width = corner[0], corner[1], 0.0, _SHELF_WIDTH
    for part in parts:
        xs, ys = zip(*part.positions.values(), strict=True)
        width = max(width, max(xs))
        if left > corner[0] and left + max(xs) > corner[0] + width:
            left, top, height = corner[0], top + height + _PART_GAP, 0.0
        shift = (left, top - min(ys))
        for name, position in part.positions.items():
            elements[name] = elements[name].model_copy(update={"position": geometry.shifted(position, shift)})
        for name, bends in part.bends.items():
            if bends or getattr(elements[name], "bends", ()):
                moved = tuple(geometry.shifted(bend, shift) for bend in bends)
                elements[name] = elements[name].model_copy(update={"bends": moved})
        left, height = left + max(xs) + _PART_GAP, max(height, max(ys) - min(ys))
