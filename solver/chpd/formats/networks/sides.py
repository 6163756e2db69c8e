"""Heating networks whose supply and return are described apart."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from chpd.case.declaration import Point
from chpd.formats.notes import Notes, counted, listed


@dataclass
class Link:
    """One pipe as the source has it."""

    name: str
    start: str
    end: str
    fields: dict[str, Any]
    is_return: bool = False
    route: list[Point] = field(default_factory=list)


def return_junctions(links: list[Link], supply: Iterable[str], back: Iterable[str]) -> set[str]:
    """All on the return side, given some on each side. Where bypasses join the sides, the fewest pipes are cut."""
    graph = nx.Graph((link.start, link.end) for link in links)
    hot: Hashable = ("supply",)
    cold: Hashable = ("return",)
    supply = set(supply)
    nx.set_edge_attributes(graph, 1, "capacity")
    graph.add_nodes_from((hot, cold))
    graph.add_edges_from((hot, name) for name in supply)
    graph.add_edges_from((cold, name) for name in set(back) - supply)
    side = nx.node_connected_component(graph, cold)
    if hot in side:
        side = side & nx.minimum_cut(graph, hot, cold)[1][1]
    return {name for name in side if name != cold}


def supply_links(links: list[Link], back: set[str], notes: Notes) -> list[Link]:
    """A pipe here is a supply pipe with its twin, so each return pipe is folded into the supply side."""
    supply = [link for link in links if not link.is_return and not {link.start, link.end} & back]
    returns = [link for link in links if link.is_return or {link.start, link.end} <= back]
    paired = {id(link) for link in supply + returns}
    if bypasses := [link.name for link in links if id(link) not in paired]:
        notes.left_out.append(f"Bypasses from supply to return: {listed(bypasses)}.")
    if returns:
        note_pairing([link.fields for link in supply], [link.fields for link in returns], notes)
    return supply


def note_pairing(supply: list[dict[str, Any]], returns: list[dict[str, Any]], notes: Notes) -> None:
    def sizes(pipes: list[dict[str, Any]]) -> list[tuple[float, float]]:
        return sorted(
            (round(pipe["length_m"], 2), pipe.get("diameter_m") or 0)
            for pipe in pipes
            if pipe.get("length_m")
        )

    there, back = sizes(supply), sizes(returns)
    if there == back:
        notes.taken.append(f"{counted(len(back), 'return pipe')}, each the twin of a supply pipe.")
        return
    metres = [sum(length for length, _ in side) for side in (there, back)]
    volumes = [sum(length * 0.7854 * bore * bore for length, bore in side) for side in (there, back)]
    notes.assumed.append(
        f"Each return pipe is the twin of a supply pipe. In the file, the supply side has {counted(len(there), 'pipe')} "
        f"({metres[0]:,.0f} m, {volumes[0]:.3g} m³) and the return side {len(back):,} ({metres[1]:,.0f} m, {volumes[1]:.3g} m³)."
    )
