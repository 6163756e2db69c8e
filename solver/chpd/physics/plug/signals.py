"""Temperatures over time with sharp fronts, and how a network of links carries them.

A signal is constant between its edges, which may lie anywhere. A link moves a stretch of one signal into another,
stretched, cooled and weighted; a node's signal is the sum of its links. Neighbouring cells that barely differ are
merged, which keeps signals short and conserves heat. All signals lie end to end on one axis of whole ticks, so that
many nodes are worked out at once.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from chpd.case.case import Array
from chpd.physics.plug.network import TICKS, ranges
from chpd.physics.tables import Mask, Rows

_MOST_SWEEPS, _SETTLED_MERGES = 60, 4  # a change within so many merges is noise; slow rings amplify that


@dataclass(frozen=True)
class Links:
    """value = added + exp(-decay)·(source's value - reference). Pairs hold the two ends; times are in ticks."""

    target: Rows
    source: Rows
    read: Rows  # ascending, within one step
    written: Rows
    decay: Array
    reference: Array
    added: Array
    weight: Array

    @staticmethod
    def joined(parts: list["Links"]) -> "Links":
        return Links(*(np.concatenate([getattr(p, f.name) for p in parts], axis=-1) for f in fields(Links)))

    def only(self, chosen: Rows) -> "Links":
        return Links(*(getattr(self, f.name)[..., chosen] for f in fields(Links)))


class Signals:
    """A signal that is worked out again is appended, so the keys stay sorted."""

    def __init__(self, count: int, steps: int) -> None:
        self.steps, self._span = steps, steps * TICKS
        self.worked_out = 0  # how many signals, with repeats
        self.merged_below_k = 0.0  # the most by which one merge may move a step's mean further on
        self._origin, self._slots, self._used = np.zeros(count, np.int64), 0, 0
        self._keys, self._values = np.zeros(1024, np.int64), np.zeros(1024)

    def put(self, names: Rows, keys: Rows, values: Array) -> None:
        """Signals that lie end to end from tick 0, each with a cell at its start."""
        end = self._used + len(keys)
        if end >= len(self._keys):
            self._keys, self._values = np.resize(self._keys, 2 * end), np.resize(self._values, 2 * end)
        self._origin[names] = (self._slots + np.arange(len(names))) * self._span
        self._keys[self._used : end], self._values[self._used : end] = keys + self._slots * self._span, values
        self._slots, self._used = self._slots + len(names), end
        self._keys[end] = self._slots * self._span

    def put_steps(self, names: Rows, values: Array) -> None:
        self.put(names, np.arange(values.size) * TICKS, values.ravel())

    def means(self, names: Rows, cells: int = 1) -> Array:
        """Over so many equal cells in each step."""
        keys, values = self._keys[: self._used + 1], self._values[: self._used]
        area = np.r_[0, np.cumsum((values - 60) * (np.diff(keys) / TICKS))]
        edges = self._origin[names, None] + np.arange(self.steps * cells + 1) * (TICKS / cells)
        return np.asarray(np.diff(np.interp(edges, keys, area), axis=1) * cells + 60)

    def carried(self, links: Links) -> tuple[Rows, Rows, Array]:
        """The cells that arrive through these links: each one's link, its two ends in ticks, and its value."""
        keys = self._keys[: self._used + 1]
        start, end = links.read + self._origin[links.source]
        first = np.searchsorted(keys, start, "right") - 1
        counts = np.maximum(np.searchsorted(keys, end, "left") - first, 1)
        link, number = ranges(counts)
        cell, start = first[link] + number, start[link]
        length = np.maximum(end[link] - start, 1)
        shares = np.clip((np.array([keys[cell], keys[cell + 1]]) - start) / length, 0, 1)
        written, decay = links.written[:, link], links.decay[:, link]
        ends = written[0] + np.rint(shares * (written[1] - written[0])).astype(np.int64)
        kept = np.exp(-decay[0] - (shares[0] + shares[1]) / 2 * (decay[1] - decay[0]))
        return link, ends, links.added[link] + kept * (self._values[cell] - links.reference[link])

    def mix(self, names: Rows, place: Rows, links: Links) -> Array:
        """Work out these signals; `place` is each link's target among them. Returns their steps' means."""
        link, ends, values = self.carried(links)
        ends += place[link] * self._span
        values *= links.weight[link] * np.sign(ends[1] - ends[0])
        ticks, jumps = ends.ravel(), np.concatenate([values, -values])
        order = np.argsort(ticks, kind="stable")
        ticks, levels = ticks[order], np.cumsum(jumps[order])
        last = np.flatnonzero(ticks[1:] != ticks[:-1])
        keys, values = _merged(
            np.append(ticks[last], len(names) * self._span), levels[last], self.merged_below_k
        )
        self.put(names, keys[:-1], values)
        self.worked_out += len(names)
        sums = np.bincount(keys[:-1] // TICKS, values * (keys[1:] - keys[:-1]), len(names) * self.steps)
        return sums.reshape(len(names), self.steps) / TICKS


def _merged(keys: Rows, values: Array, below_k: float) -> tuple[Rows, Array]:
    """Every other edge at a time, since a thin cell's two edges may each go, but not both."""
    for parity in (1, 2, 1):
        width = (keys[1:] - keys[:-1]).astype(float)
        edge, before = slice(parity, len(values), 2), slice(parity - 1, len(values) - 1, 2)
        moved = (values[edge] - values[before]) * width[edge] / (width[edge] + width[before])
        goes = (np.abs(moved) * width[before] < below_k * TICKS) & (keys[edge] & (TICKS - 1) > 0)
        values[before] += moved * goes
        stays = np.ones(len(keys), bool)
        stays[edge] = ~goes
        keys, values = keys[stays], values[stays[:-1]]
    return keys, values


def propagate(signals: Signals, names: Rows, links: Links, level: Rows, means: Array) -> Array:
    """Work out consecutive signals from their links, lowest level first. `means` is a guess at their steps' means.

    Where water turns round, nodes feed each other. Those, and all that feed them, are swept up and down until they settle.
    """
    count, means, settled_k = len(names), means.copy(), _SETTLED_MERGES * signals.merged_below_k
    links = links.only(np.argsort(links.target, kind="stable"))
    bounds = np.searchsorted(links.target, np.append(names, names[-1] + 1))
    inner = (links.source >= names[0]) & (links.source <= names[-1])
    source, target = np.divmod(
        np.unique((links.source[inner] - names[0]) * count + links.target[inner] - names[0]), count
    )
    signals.put_steps(names, means)
    stale, mutual = np.ones(count, bool), _feeding_loops(source, target, count)
    for group in (mutual, ~mutual):
        members = np.flatnonzero(group)
        members = members[np.argsort(level[members], kind="stable")]
        batches = np.split(members, np.flatnonzero(np.diff(level[members])) + 1)
        for sweep in range(_MOST_SWEEPS):
            if not stale[members].any():
                break
            for batch in batches[:: -1 if sweep % 2 else 1]:
                if len(batch := batch[stale[batch]]):
                    place, number = ranges(bounds[batch + 1] - bounds[batch])
                    found = signals.mix(names[batch], place, links.only(bounds[batch][place] + number))
                    changed = np.zeros(count, bool)
                    changed[batch] = np.abs(found - means[batch]).max(axis=1) > (
                        settled_k * 1.3 ** max(sweep - 5, 0) if sweep else -1
                    )
                    means[batch], stale[batch] = found, False
                    stale[target[changed[source]]] = True
    return means


def _feeding_loops(source: Rows, target: Rows, count: int) -> Mask:
    graph = sparse.csr_array((np.ones(len(source)), (target, source)), (count + 1, count + 1))
    component = connected_components(graph, connection="strong")[1]
    looped = np.union1d(np.flatnonzero(np.bincount(component)[component] > 1), source[source == target])
    graph = graph + sparse.csr_array(
        (np.ones(len(looped)), (np.full(len(looped), count), looped)), graph.shape
    )
    found = np.zeros(count + 1, bool)
    found[breadth_first_order(graph, count, return_predecessors=False)] = True
    return found[:count]
