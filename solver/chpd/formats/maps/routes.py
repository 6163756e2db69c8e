"""Which of a map's lines carry the supply: no return pipes, no line twice, and of streets only those that are needed."""

from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import shapely

from chpd.formats.maps.contents import Line, Station
from chpd.formats.maps.snapping import SAME_POINT_M, Piece, Web
from chpd.formats.networks.draft import Draft
from chpd.formats.networks.sides import note_pairing
from chpd.formats.notes import counted

_SIDE_BY_SIDE_M = 2.5
_SAME_NODE_M = 2.5


def supply_lines(lines: list[Line], stations: list[Station], draft: Draft) -> list[Line]:
    supply, returns = ([line for line in lines if line.is_return == side] for side in (False, True))
    supply, returns = (supply, returns) if supply else (returns, [])
    if not all(line.is_own for line in supply):
        supply = _each_once(supply, draft)
        if not returns and (returns := _unmarked_return(supply, stations)):
            draft.notes.assumed.append(
                "Two networks of the same shape lie side by side: they are supply and return."
            )
            twins = set(returns)
            supply = [line for line in supply if line not in twins]
    if returns:
        note_pairing([line.fields for line in supply], [line.fields for line in returns], draft.notes)
    return supply


def _each_once(lines: list[Line], draft: Draft) -> list[Line]:
    """Of equal lines, one that has a size."""
    shapes = shapely.transform([line.geometry for line in lines], lambda points: np.round(points, 2) + 0.0)
    kept: dict[bytes, Line] = {}
    shared: Counter[tuple[str, str]] = Counter()
    for key, line in zip(shapely.to_wkb(shapely.normalize(shapes)), lines, strict=True):
        if key in kept:
            draft.leave_out("Lines that lie exactly on another", line.name)
            shared[kept[key].columns.table.name, line.columns.table.name] += 1
        if key not in kept or _merit(line) > _merit(kept[key]):
            kept[key] = line
    sizes = Counter(line.columns.table.name for line in lines)
    for (one, other), count in shared.items():
        if one != other and min(sizes[one], sizes[other]) / 4 < count < max(sizes[one], sizes[other]):
            draft.notes.doubt(
                f"{one} and {other} share {counted(count, 'line')}. If they are variants of one network, import only one."
            )
    return list(kept.values())


def _merit(line: Line) -> tuple[bool, bool]:
    return line.fields["in_service"], bool(line.fields.get("diameter_m"))


def _unmarked_return(lines: list[Line], stations: list[Station]) -> list[Line]:
    """The lines of a second network that follows the first all along, and lies further from the buildings."""
    if lines[0].columns.kind == "streets":
        return []
    pieces = Web([line.geometry for line in lines], 0).pieces()
    graph = nx.Graph((piece.start, piece.end) for piece in pieces)
    part = {
        junction: place
        for place, junctions in enumerate(nx.connected_components(graph))
        for junction in junctions
    }
    parts = defaultdict(list)
    for number, place in {piece.line: part[piece.start] for piece in pieces}.items():
        parts[place].append(lines[number])
    pair = sorted(parts.values(), key=lambda part: -sum(line.geometry.length for line in part))[:2]
    shapes = [shapely.multilinestrings([line.geometry for line in part]) for part in pair]
    if len(pair) < 2 or shapes[1].length < max(0.85 * shapes[0].length, 10 * _SIDE_BY_SIDE_M):
        return []
    samples = shapely.line_interpolate_point(shapes[1], np.linspace(0, 1, 100), normalized=True)
    if (shapely.distance(samples, shapes[0]) < _SIDE_BY_SIDE_M).mean() < 0.95:
        return []
    distances = [sum(shape.distance(station.shape) for station in stations[:50]) for shape in shapes]
    return pair[0] if distances[0] > distances[1] else pair[1]


def named_ends(lines: list[Line]) -> list[tuple[str, str]] | None:
    """The nodes at the start and the end of each drawn line, if the properties name them all and agree with the drawing."""
    if not all(all(line.ends) for line in lines):
        return None
    if all(line.is_own for line in lines):
        return [line.ends for line in lines]
    if not nx.is_connected(nx.Graph(line.ends for line in lines)):
        return None
    tips = [np.array(line.geometry.coords)[[0, -1]] for line in lines]
    places: dict[str, np.ndarray] = {}  # where each node may still be
    for line, own in zip(lines, tips, strict=True):
        for name in line.ends:
            possible = places.get(name, own)
            places[name] = possible[np.abs(possible[:, None] - own).max(axis=2).min(axis=1) < _SAME_NODE_M]
            if not len(places[name]):
                return None

    def misfit(names: tuple[str, str], own: np.ndarray) -> float:
        return float(
            sum(np.abs(places[name] - tip).max(axis=1).min() for name, tip in zip(names, own, strict=True))
        )

    ways = (((line.ends[0], line.ends[1]), (line.ends[1], line.ends[0])) for line in lines)
    return [
        back if misfit(back, own) < misfit(forth, own) - SAME_POINT_M else forth
        for (forth, back), own in zip(ways, tips, strict=True)
    ]


def along_streets(pieces: list[Piece], lines: list[Line], stops: set[int]) -> list[Piece]:
    """All pipes, and the pieces of street that make a short tree through these junctions."""
    graph = nx.Graph()
    is_pipe = {piece: lines[piece.line].columns.kind != "streets" for piece in pieces}
    for piece in sorted(
        pieces, key=lambda piece: (is_pipe[piece], -piece.route.length)
    ):  # the best comes last
        graph.add_edge(
            piece.start, piece.end, weight=0 if is_pipe[piece] else piece.route.length, piece=piece
        )
    used: set[Piece] = set()
    for part in nx.connected_components(graph):
        if len(terminals := sorted(part & stops)) > 1:
            tree = nx.approximation.steiner_tree(graph.subgraph(part).copy(), terminals, method="mehlhorn")
            used |= {piece for *_, piece in tree.edges(data="piece")}
    return [piece for piece in pieces if is_pipe[piece] or piece in used]
