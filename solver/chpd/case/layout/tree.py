"""A network laid out as engineers draw feeders: a straight trunk, with branches parallel to it."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from chpd.case.declaration import Branch, Point

COLUMN, ROW = 80.0, 100.0
_DETOUR = 20.0
_SQUARENESS = 0.9  # rows for each root of a subtree's size

Cell = tuple[int, int]
Neighbours = Mapping[str, Sequence[tuple[str, Branch]]]


@dataclass
class Block:
    """A subtree with its root in cell (0, 0). `depth[column]` is the last row that it takes there."""

    cells: dict[str, Cell]
    depth: list[int]
    elbows: set[str] = field(default_factory=set)  # junctions whose branch from the parent turns a corner


@dataclass(frozen=True)
class Layout:
    positions: dict[str, Point]
    bends: dict[str, tuple[Point, ...]]


def neighbours_of(branches: Sequence[Branch]) -> Neighbours:
    neighbours = defaultdict(list)
    # Open and idle branches come last, so that the tree follows those that conduct.
    for branch in sorted(branches, key=lambda branch: not _carries(branch)):
        start, end = branch.ends
        neighbours[start].append((end, branch))
        neighbours[end].append((start, branch))
    return neighbours


def spanning_tree(root: str, neighbours: Neighbours) -> dict[str, tuple[str, Branch] | None]:
    """Each reachable junction's parent and the branch to it; parents come before their children."""
    parents: dict[str, tuple[str, Branch] | None] = {}
    queue: list[tuple[str, tuple[str, Branch] | None]] = [(root, None)]
    while queue:
        postponed: list[tuple[str, tuple[str, Branch] | None]] = []
        for name, parent in queue:
            if name not in parents:
                parents[name] = parent
                for other, branch in neighbours.get(name, ()):
                    (queue if _carries(branch) else postponed).append((other, (name, branch)))
        queue = postponed
    return parents


def lay_out(root: str, neighbours: Neighbours) -> Layout:
    """The part of a network that hangs on `root`, which lies at (0, 0)."""
    parents = spanning_tree(root, neighbours)
    block = _block(root, *_families(parents), sides=(1, -1))
    positions = {name: (column * COLUMN, row * ROW) for name, (column, row) in block.cells.items()}
    bends: dict[str, tuple[Point, ...]] = {}
    for name, link in parents.items():
        if link:
            bends[link[1].id] = ((positions[link[0]][0], positions[name][1]),) if name in block.elbows else ()
    repeats: Counter[frozenset[str]] = Counter()
    for name in parents:
        for _, branch in neighbours.get(name, ()):
            if branch.id not in bends:
                repeats[frozenset(branch.ends)] += 1
                start, end = (positions[each] for each in branch.ends)
                straight = start[0] == end[0] or start[1] == end[1]
                bends[branch.id] = detour(start, end, repeats[frozenset(branch.ends)]) if straight else ()
    return Layout(positions, bends)


def detour(start: Point, end: Point, number: int) -> tuple[Point, ...]:
    """Bends that keep a branch clear of others on the straight line between its ends."""
    span = max(abs(end[0] - start[0]), abs(end[1] - start[1])) or 1
    run, rise = ((end[axis] - start[axis]) / span * _DETOUR for axis in (0, 1))
    side = 1 if start < end else -1
    across, down = rise * number * side, -run * number * side
    return (start[0] + run + across, start[1] + rise + down), (end[0] - run + across, end[1] - rise + down)


def _carries(branch: Branch) -> bool:
    return branch.in_service and getattr(branch, "conducts", True)


def _families(parents: Mapping[str, tuple[str, Branch] | None]) -> tuple[dict[str, list[str]], Counter[str]]:
    """Children and subtree sizes. The largest child is first: it carries the row on, so nesting stays shallow."""
    size, children = Counter(parents.keys()), defaultdict[str, list[str]](list)
    for name, link in reversed(list(parents.items())):
        if link:
            size[link[0]] += size[name]
            children[link[0]].insert(0, name)
    return {name: sorted(found, key=lambda child: -size[child]) for name, found in children.items()}, size


def _block(
    root: str, children: Mapping[str, list[str]], size: Counter[str], sides: tuple[int, ...] = (1,)
) -> Block:
    trunk = [root]
    while trunk[-1] in children:
        trunk.append(children[trunk[-1]][0])
    block, column = Block({}, []), 0
    skylines: dict[int, dict[int, int]] = {side: {} for side in sides}
    rows = max(math.sqrt(size[root]) * _SQUARENESS / len(sides) ** 0.7, 2)
    # From the far end backwards, so that no later connection has to cross an earlier branch.
    for name in reversed(trunk):
        parts = {twig: _block(twig, children, size) for twig in children.get(name, [])[1:]}
        column -= 1
        if parts:
            column = _column_for(
                max(parts.values(), key=lambda part: max(part.depth)), skylines, column, rows
            )
        block.cells[name] = (column, 0)
        for place, (twig, part) in enumerate(reversed(parts.items())):
            elbow = len(parts) - place > len(sides)
            free = [side for side in sides if elbow or not skylines[side].get(column)]
            side = min(free, key=lambda side: _top_row(part, skylines[side], column + elbow))
            _hang(block, part, skylines[side], column + elbow, side)
            block.elbows |= {twig} if elbow else set()
    block.cells = {name: (x - column, y) for name, (x, y) in block.cells.items()}
    block.depth = [skylines[1].get(x, 0) for x in range(column, max(-1, *skylines[1], column) + 1)]
    return block


def _column_for(part: Block, skylines: Mapping[int, Mapping[int, int]], column: int, rows: float) -> int:
    """Stretch the trunk rather than stack its branches deeper than `rows`, so that the whole fits a screen."""
    deepest = max(rows - max(part.depth), 1)
    while min(_top_row(part, skyline, column) for skyline in skylines.values()) > deepest:
        column -= 1
    return column


def _top_row(part: Block, skyline: Mapping[int, int], column: int) -> int:
    return 1 + max(skyline.get(x, 0) for x in range(column, column + len(part.depth)))


def _hang(block: Block, part: Block, skyline: dict[int, int], column: int, side: int) -> None:
    row = _top_row(part, skyline, column)
    skyline |= {column + x: row + depth for x, depth in enumerate(part.depth)}
    block.cells |= {name: (column + x, side * (row + y)) for name, (x, y) in part.cells.items()}
    block.elbows |= part.elbows
