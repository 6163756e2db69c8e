"""Both networks as a picture."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from chpd.case import Case, Element
from chpd.case.declaration import Branch, Point
from chpd.case.defaults import in_service
from chpd.case.layout import geometry, placed
from chpd.results.balances import is_demand
from chpd.results.palette import hex_colour
from chpd.results.report.picture import Picture, drawing_board, report_style, shortened, text_width
from chpd.results.report.symbols import ICON_SIDE, draw_icon

_MARGIN, _TEXT_SIZE = 40.0, 11.0
_SMALLEST_NAMED = 0.3  # below this scale, names of buses and nodes would only hide the drawing
_MOST_NAMED = 80  # and so would more of them than this
_SMALLEST_ICON = 7.0  # anything smaller is a dot
_CELL = 3.0  # of the grid on which lines are kept track of
Box = tuple[float, float, float, float]


@report_style()
def network_picture(
    case: Case, idle: Collection[str] = (), width: float = 940, most_height: float = 640
) -> Picture:
    """What is idle or out of service is grey. A case without positions is laid out."""
    elements = placed(case).by_id()
    faded = {*idle, *elements.keys() - in_service(case).by_id().keys()}
    spots = {name: spot for name, element in elements.items() if (spot := _spot(element, elements))}
    xs, ys = zip(*spots.values(), *(bend for each in case.all_of(Branch) for bend in each.bends), strict=True)
    run, rise = max(xs) - min(xs), max(ys) - min(ys)
    scale = min((width - 2 * _MARGIN) / (run or 1), (most_height - 2 * _MARGIN) / (rise or 1), 1.0)
    sketch = _Sketch(
        elements,
        spots,
        faded,
        scale,
        ((width - run * scale) / 2 - min(xs) * scale, _MARGIN - min(ys) * scale),
        width,
    )
    height = rise * scale + 2 * _MARGIN
    figure, board = drawing_board(width, height + 14)
    sketch.draw_links(board)
    sketch.draw_symbols(board)
    sketch.draw_names(board)
    _draw_key(board, case, bool(faded), height)
    return Picture("The networks", figure)


def _spot(element: Element, elements: dict[str, Element]) -> Point | None:
    if element.shape == "undrawn":
        return None
    branch = element if isinstance(element, Branch) else geometry.host_of(element, elements)
    if (element.position and element is not branch) or not isinstance(branch, Branch):
        return element.position
    path = geometry.path_of(branch, elements)
    return geometry.between(path[len(path) // 2 - 1], path[len(path) // 2]) if path else None


class _Sketch:
    def __init__(
        self,
        elements: dict[str, Element],
        spots: dict[str, Point],
        faded: set[str],
        scale: float,
        shift: Point,
        width: float,
    ) -> None:
        self._elements, self._faded, self._scale, self._shift = elements, faded, scale, shift
        self._spots = {name: self._moved(spot) for name, spot in spots.items()}
        self._counts = Counter(element.kind for element in elements.values())
        self._taken: list[Box] = [(-1e6, -1e6, 0, 1e6), (width, -1e6, 1e6, 1e6)]  # beyond the picture's sides
        self._crossed: set[tuple[int, int]] = set()

    def draw_links(self, board: Axes) -> None:
        if links := list(self._links()):
            paths, colours, widths, dashed = zip(*links, strict=True)
            styles = ["--" if each else "-" for each in dashed]
            board.add_collection(LineCollection(paths, colors=colours, linewidths=widths, linestyles=styles))

    def draw_symbols(self, board: Axes) -> None:
        dots = []
        for name, (x, y) in self._spots.items():
            element, side = self._elements[name], self._side(self._elements[name])
            if not side:
                continue
            if element.shape == "junction" or side < _SMALLEST_ICON:
                dots.append((x, y, side**2, self._colour(element)))
            else:
                draw_icon(board, element.kind, (x, y), side, self._colour(element))
            if side >= _SMALLEST_ICON / 2:
                self._taken.append((x - side / 2, y - side / 2, x + side / 2, y + side / 2))
        if dots:
            board.scatter(*zip(*dots, strict=True), linewidths=0, zorder=2.5)

    def draw_names(self, board: Axes) -> None:
        """Units first, then junctions; a name with no free place is left out."""
        named = [each for each in map(self._elements.__getitem__, self._spots) if self._is_named(each)]
        veil = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
        for element in sorted(named, key=lambda each: each.shape == "junction")[:400]:
            junction = element.shape == "junction"
            size = _TEXT_SIZE - 1.5 * junction
            text = shortened(element.id, size, 130)
            if box := self._free_box(element, text_width(text, size), size):
                self._taken.append(box)
                ink, behind = (
                    hex_colour("muted" if junction else "text"),
                    veil if self._crossings(box) else None,
                )
                middle = (box[0] + box[2]) / 2
                board.text(middle, box[3] - 2, text, size=size, color=ink, ha="center", bbox=behind, zorder=4)

    def _links(self) -> Iterator[tuple[list[Point], str, float, bool]]:
        """Each with its colour, its width, and whether it is dashed."""
        for name, element in self._elements.items():
            if isinstance(element, Branch):
                path = [self._moved(point) for point in geometry.path_of(element, self._elements)]
                self._note(path)
                width = max((3.6 if element.layer == "heat" else 2.2) * self._scale, 0.8)
                yield path, self._colour(element), width, not getattr(element, "conducts", True)
            elif name in self._spots:
                for host in filter(self._spots.__contains__, element.references().values()):
                    far = self._elements[host] is not geometry.host_of(element, self._elements)
                    ends = [self._spots[name], self._spots[host]]
                    self._note(ends)
                    yield ends, self._colour(element), 0.9, far

    def _is_named(self, element: Element) -> bool:
        if element.shape == "junction":
            return self._scale >= _SMALLEST_NAMED and self._counts[element.kind] <= _MOST_NAMED
        return element.shape == "attached" and (self._scale >= 0.8 or not is_demand(element))

    def _free_box(self, element: Element, width: float, height: float) -> Box | None:
        (x, y), reach = self._spots[element.id], self._side(element) / 2 + 1
        right, left, above, below = x + reach, x - reach - width, y - reach - height, y + reach
        corners = [(right, above), (left, above), (right, below), (left, below)]
        sides = [
            (x - width / 2, above),
            (x - width / 2, below),
            (right + 2, y - height / 2),
            (left - 2, y - height / 2),
        ]
        # At a corner, a unit's name could be taken for its neighbour's.
        for places in [corners + sides] if element.shape == "junction" else [sides, corners]:
            boxes = [(start, top, start + width, top + height) for start, top in places]
            if free := [box for box in boxes if not any(_overlap(box, other) for other in self._taken)]:
                return min(free, key=self._crossings)
        return None

    def _note(self, path: Sequence[Point]) -> None:
        for start, end in pairwise(path):
            count = int(math.dist(start, end) / _CELL) + 1
            for at in range(count + 1):
                x, y = (one + (other - one) * at / count for one, other in zip(start, end, strict=True))
                self._crossed.add((int(x // _CELL), int(y // _CELL)))

    def _crossings(self, box: Box) -> int:
        left, top, right, bottom = (int(edge // _CELL) for edge in box)
        return sum((x, y) in self._crossed for x in range(left + 1, right) for y in range(top + 1, bottom))

    def _side(self, element: Element) -> float:
        if element.kind in ("lines", "pipes"):
            return 0
        if element.shape == "junction":
            return max(11 * self._scale, 2)
        if is_demand(element):
            return max(0.8 * ICON_SIDE * self._scale, 3)
        return max(ICON_SIDE * self._scale, 12)

    def _moved(self, point: Point) -> Point:
        return point[0] * self._scale + self._shift[0], point[1] * self._scale + self._shift[1]

    def _colour(self, element: Element) -> str:
        return hex_colour("idle" if element.id in self._faded else element.layer)


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]


def _draw_key(board: Axes, case: Case, any_faded: bool, y: float) -> None:
    entries = {
        "power": "Electric feeder" * bool(case.buses),
        "heat": "Heating network" * bool(case.nodes),
        "link": "Joins both" * bool(case.buses and case.nodes),
        "idle": "Idle or out of service" * any_faded,
    }
    x = 2.0
    for meaning, label in filter(lambda entry: entry[1], entries.items()):
        board.plot([x, x + 18], [y, y], color=hex_colour(meaning), linewidth=2.5)
        board.text(x + 24, y + 4, label, size=12)
        x += 44 + text_width(label, 12)
