"""Where and when the water that leaves a pipe has entered it, whichever way it flowed meanwhile.

Water is labelled by X, the mass that had passed the pipe's from end when this water stood there. A pipe of mass M
holds the labels from X(t) - M to X(t). Going back step by step, each step's inflow is cut off an interval of labels.
What is cut off is a passage: water that entered in one step and leaves in one step, evenly in both.
"""

from dataclasses import dataclass

import numpy as np

from chpd.case.case import Array
from chpd.physics.tables import Mask, Rows

_MOST_STEPS_BACK = 3000


@dataclass(frozen=True)
class Passages:
    """One entry a passage. Pairs hold its two ends, lowest label first."""

    pipe: Rows
    step: Rows  # in which it leaves
    lag: Rows  # how many steps earlier it entered
    initial: Mask  # it was in the pipe at the start
    forward: Mask  # it entered at the from end
    labels: Array
    edges: Rows  # the steps' edges whose X sets the labels, counted from the start of `step`
    entry: Array  # shares of the step of entry; for initial water, of the pipe's length
    exit: Array  # shares of the step of exit; for a pipe's content, of its length
    age: Array  # in steps

    @property
    def mass_kg(self) -> Array:
        return np.asarray(self.labels[1] - self.labels[0])


def leaving(passed: Array, mass: Array, cyclic: bool) -> Passages:
    """All water that leaves the pipes. `passed` is each pipe's signed mass in each step, and is never 0."""
    pipe, step = np.indices(passed.shape).reshape(2, -1)
    amount = passed.ravel()
    first = _totals(passed)[pipe, step] - mass[pipe] * (amount > 0)
    labels = np.array([first + np.minimum(amount, 0), first + np.maximum(amount, 0)])
    query, found = _walk_back(
        passed, mass, cyclic, pipe, step, labels, np.array([amount < 0, amount > 0], np.intp)
    )
    exit = np.clip((found["labels"] - first[query]) / amount[query], 0, 1)
    age = found["lag"] + exit - np.where(found["initial"], 0, found["entry"])
    return Passages(**found, exit=exit, age=np.maximum(age, 0))


def content(passed: Array, mass: Array, cyclic: bool, step: int) -> Passages:
    """The water in the pipes at the end of a step."""
    pipe = np.flatnonzero(mass > 0)
    last = _totals(passed)[pipe, step + 1]
    labels, edges = np.array([last - mass[pipe], last]), np.ones((2, len(pipe)), np.intp)
    query, found = _walk_back(passed, mass, cyclic, pipe, np.full(len(pipe), step), labels, edges)
    place = np.clip((last[query] - found["labels"]) / mass[found["pipe"]], 0, 1)
    age = found["lag"] + 1 - np.where(found["initial"], 0, found["entry"])
    return Passages(**found, exit=place, age=np.maximum(age, 0))


def _totals(passed: Array) -> Array:
    return np.hstack([np.zeros((len(passed), 1)), np.cumsum(passed, axis=1)])


def _walk_back(
    passed: Array, mass: Array, cyclic: bool, pipe: Rows, step: Rows, labels: Array, edges: Rows
) -> tuple[Rows, dict[str, np.ndarray]]:
    steps, totals = passed.shape[1], _totals(passed)
    query, at, (low, high), (low_edge, high_edge) = np.arange(len(pipe)), step, labels, edges
    crumb = 1e-7 * (high - low)
    pieces = []
    for walked in range(_MOST_STEPS_BACK + 1):
        p = pipe[query]
        if cyclic and walked >= steps and walked % steps == 0:
            at = at - steps * _empty_laps(totals[p], mass[p], at // steps, low, high)
        lap, k = np.divmod(at, steps)
        amount, edge = passed[p, k], at - step[query]
        forward, initial = amount > 0, (at < 0) & (not cyclic)
        cut = totals[p, k] + lap * totals[p, -1] - mass[p] * ~forward
        whole = initial | (walked == _MOST_STEPS_BACK)
        from_top, from_bottom = forward & (cut > low) & ~whole, ~forward & (cut < high) & ~whole
        ends = np.array([np.where(from_top, cut, low), np.where(from_bottom, cut, high)])
        entry = np.where(initial, -ends / np.maximum(mass[p], 1e-12), (ends - cut) / amount)
        set_by = np.array([np.where(from_top, edge, low_edge), np.where(from_bottom, edge, high_edge)])
        hit = ends[1] - ends[0] > crumb[query]
        lag = -edge - initial
        pieces.append([each[..., hit] for each in (query, lag, initial, forward, ends, set_by, entry)])
        high_edge, high = (
            np.where(from_top & (cut < high), edge, high_edge),
            np.where(from_top, np.minimum(cut, high), high),
        )
        low_edge, low = (
            np.where(from_bottom & (cut > low), edge, low_edge),
            np.where(from_bottom, np.maximum(cut, low), low),
        )
        left = (from_top | from_bottom) & (high - low > crumb[query])
        query, at, low, high, low_edge, high_edge = (
            a[left] for a in (query, at - 1, low, high, low_edge, high_edge)
        )
        if not len(query):
            break
    query, lag, initial, forward, ends, set_by, entry = (
        np.concatenate(part, axis=-1) for part in zip(*pieces, strict=True)
    )
    found = {"pipe": pipe[query], "step": step[query], "lag": lag, "initial": initial, "forward": forward}
    return query, found | {"labels": ends, "edges": set_by, "entry": np.clip(entry, 0, 1)}


def _empty_laps(totals: Array, mass: Array, lap: Rows, low: Array, high: Array) -> Rows:
    """Of water that has stayed for a whole cyclic horizon: how many more it surely stays for."""
    drift = totals[:, -1]
    room = np.where(
        drift > 0, totals.min(axis=1) + lap * drift - high, low + mass - totals.max(axis=1) - lap * drift
    )
    return np.clip(room / np.maximum(np.abs(drift), 1e-300), 0, 1e12).astype(np.intp)
