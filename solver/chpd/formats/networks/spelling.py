"""One node or bus whose name is written in several ways."""

import re
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches

import networkx as nx

from chpd.formats.notes import Notes

_PARTS_COMPARED, _NAMES_COMPARED = 10, 300


class Spellings:
    """Names that differ only in case, spaces or leading zeros are one, unless the network already links them."""

    def __init__(self, branches: Iterable[tuple[str, str]], notes: Notes) -> None:
        self._notes, self._same = notes, dict[str, str]()
        graph, parts = nx.Graph(branches), nx.utils.UnionFind()
        for start, end in graph.edges:
            parts.union(start, end)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in graph:
            alike = self._alike[_folded(name)]
            if alike and parts[alike[0]] != parts[name]:
                parts.union(alike[0], name)
                self._note(name, alike[0])
            else:
                alike.append(name)
        self._point_out_slips(sorted(parts.to_sets(), key=len, reverse=True))

    def of(self, name: str) -> str:
        """The spelling that the network uses."""
        alike = self._alike.get(_folded(name), [])
        if name not in self._same and name not in alike and len(alike) == 1:
            self._note(name, alike[0])
        return self._same.get(name, name)

    def _note(self, name: str, usual: str) -> None:
        self._same[name] = usual
        self._notes.assumed.append(f"'{name}' is another spelling of '{usual}'.")

    def _point_out_slips(self, parts: list[set[str]]) -> None:
        """A part in which many names resemble those of the largest is rather its return side."""
        by_numbers = defaultdict(list)
        for name in sorted(parts[0]) if parts else ():
            by_numbers[tuple(re.findall(r"\d+", name))].append(name)
        for part in parts[1:_PARTS_COMPARED]:
            slips = [
                (name, alike[0])
                for name in sorted(part)[:_NAMES_COMPARED]
                if (
                    alike := get_close_matches(
                        name, by_numbers[tuple(re.findall(r"\d+", name))][:_NAMES_COMPARED], 1, 0.8
                    )
                )
            ]
            for name, usual in slips if len(slips) == 1 else ():
                self._notes.doubt(
                    f"'{name}' is not joined to the rest of the network. Did you mean '{usual}'?"
                )


def _folded(name: str) -> str:
    return re.sub(r"(?<![\d.,])0+(?=\d)|\s", "", name.casefold())
