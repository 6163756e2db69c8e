"""A network laid out as engineers draw feeders: a straight trunk, with branches parallel to it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from chpd.case.declaration import Branch, Point

COLUMN, ROW = 80.0, 100.0
_DETOUR = 20.0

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
    block = _block(root, _children(parents), sides=(1, -1))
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


def _children(parents: Mapping[str, tuple[str, Branch] | None]) -> dict[str, list[str]]:
    """The largest subtree first: it carries the row on, which keeps the nesting logarithmic."""
    size, children = Counter(parents.keys()), defaultdict(list)
    for name, link in reversed(list(parents.items())):
        if link:
            size[link[0]] += size[name]
            children[link[0]].insert(0, name)
    return {name: sorted(found, key=lambda child: -size[child]) for name, found in children.items()}


def _block(root: str, children: Mapping[str, list[str]], sides: tuple[int, ...] = (1,)) -> Block:
    trunk = [root]
    while trunk[-1] in children:
        trunk.append(children[trunk[-1]][0])
    block = Block({name: (column, 0) for column, name in enumerate(trunk)}, [0] * len(trunk))
    skylines = {side: [0] * len(trunk) for side in sides}
    # From the far end backwards, so that no later connection has to cross an earlier branch.
    for column in reversed(range(len(trunk))):
        twigs = children.get(trunk[column], [])[1:]
        for place, twig in enumerate(twigs):
            part = _block(twig, children)
            elbow = len(twigs) - place > len(sides)
            free = [side for side in sides if elbow or skylines[side][column] == 0]
            span = slice(column + elbow, column + elbow + len(part.depth))
            side = min(free, key=lambda side: max(skylines[side][span], default=0))
            _hang(block, part, skylines[side], column + elbow, side)
            if elbow:
                block.elbows.add(twig)
    block.depth = skylines[1]
    return block


def _hang(block: Block, part: Block, skyline: list[int], column: int, side: int) -> None:
    end = column + len(part.depth)
    skyline.extend([0] * (end - len(skyline)))
    row = max(skyline[column:end]) + 1
    skyline[column:end] = [row + depth for depth in part.depth]
    block.cells |= {name: (column + x, side * (row + y)) for name, (x, y) in part.cells.items()}
    block.elbows |= part.elbows
