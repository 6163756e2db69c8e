"""What a chart shows, and the lines and areas that this comes to."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from chpd.case.case import Array
from chpd.case.horizon import Horizon
from chpd.results.table import Cell, Column, Table
from chpd.results.wording import with_unit

Style = Literal["line", "dashed", "points", "stack", "area", "bars"]
FILLED = ("stack", "area", "bars")
AREA_OPACITY = 0.22
_MOST_TAGS = 200


class Tag(NamedTuple):
    """A few letters above a point."""

    x: float
    y: float
    text: str


@dataclass(frozen=True, eq=False)
class Curve:
    """With no `x`, each value holds for one step. With one more `x` than values, those are their edges."""

    label: str
    y: Array  # NaN leaves a gap
    colour: str = "muted"  # a meaning of the palette
    style: Style = "line"
    shade: int = 0
    x: Array | None = None
    low: Array | None = None  # the lower edge of an area; else zero
    names: Sequence[str] = ()  # of the points, in a chart that is not over time


@dataclass(frozen=True, eq=False)
class Chart:
    """Over time if it has a horizon: then x counts steps from the start."""

    title: str
    unit: str
    curves: Sequence[Curve]
    horizon: Horizon | None = None
    x_label: str = ""
    note: str = ""
    from_zero: bool = False
    digits: int = 3
    x_ticks: Sequence[tuple[float, str]] = ()  # fixed labels in place of numbers or times
    x_span: tuple[float, float] | None = None  # else that of the curves
    tags: Sequence[Tag] = ()  # where they would overlap, the earlier one is drawn

    @property
    def heading(self) -> str:
        return with_unit(self.title, self.unit)

    @property
    def lanes(self) -> list[tuple[float, str]]:
        """Where each row of bars lies on the y axis, with its name."""
        bars = [curve for curve in self.curves if curve.style == "bars"]
        return [(len(bars) - 0.5 - lane, curve.label) for lane, curve in enumerate(bars)]

    def legend(self) -> list[Curve]:
        """The first curve of each label."""
        first: dict[str, Curve] = {}
        for curve in self.curves:
            first.setdefault(curve.label, curve)
        return list(first.values())


@dataclass(frozen=True, eq=False)
class Trace:
    """A polyline; the outline of a polygon if its curve's style is filled."""

    curve: Curve
    x: Array
    y: Array


def steps_a_block(chart: Chart, pixels: float, span: tuple[float, float] | None = None) -> int:
    """How many steps to draw as one, where they are finer than the pixels.

    Several hours become whole days, since the daily cycle would beat against them as slow waves.
    """
    if chart.horizon is None:
        return 1
    shown, day = (
        span[1] - span[0] if span else chart.horizon.steps,
        max(round(24 / chart.horizon.step_hours), 1),
    )
    least = math.ceil(shown / max(pixels, 100))
    if least > 1 and 4 * least > day:
        return math.ceil(least / day) * day
    return next(block for block in range(least, day + 1) if day % block == 0)


def traces(chart: Chart, hidden: Collection[str] = (), block: int = 1) -> list[Trace]:
    """In painting order. Stacks grow up from zero where positive, and down where negative.

    Over each `block` of steps, stacks, the lines on them and bars show their mean; the rest its range.
    """
    found = []
    reached: dict[int, Array | float] = {1: 0.0, -1: 0.0}
    lanes = iter(chart.lanes)
    for curve in chart.curves:
        floor = next(lanes)[0] - 0.35 if curve.style == "bars" else 0.0
        if curve.label in hidden:
            continue
        if curve.style == "stack":
            for way, base in reached.items():
                if (part := way * np.maximum(way * np.nan_to_num(curve.y), 0)).any():
                    reached[way] = top = base + part
                    found.append(_between(curve, top - part, top, block))
        elif curve.style == "bars":
            found.append(_between(curve, np.full(len(curve.y), floor), floor + 0.7 * curve.y, block))
        elif curve.style == "area":
            found.append(
                _between(curve, np.zeros(len(curve.y)) if curve.low is None else curve.low, curve.y, block)
            )
        elif block > 1 and curve.x is None and any(each.style == "stack" for each in chart.curves):
            edges = _block_edges(len(curve.y), block)
            found.append(Trace(curve, *_outline(replace(curve, x=edges), _means(curve.y, edges))))
        else:
            found.append(Trace(curve, *_outline(curve, curve.y)))
    return sorted(found, key=lambda trace: trace.curve.style not in FILLED)


def extent(chart: Chart, drawn: Sequence[Trace]) -> tuple[float, float, float, float]:
    """Left, right, bottom and top. One step, a constant or nothing at all still get room."""
    xs = np.concatenate([[np.nan], *(trace.x for trace in drawn)])
    ys = np.concatenate([[0 if chart.from_zero else np.nan], *(trace.y for trace in drawn)])
    left, right = (0.0, float(chart.horizon.steps)) if chart.horizon else _room(xs, 0.02, 1e-9)
    if chart.x_span and not chart.horizon:
        left, right = _room(np.array(chart.x_span), 0.02, 1e-9)
    if chart.lanes:
        return left, right, 0.0, float(len(chart.lanes))
    bottom, top = _room(ys, 0.09 if chart.tags else 0.06, 10.0**-chart.digits)
    if chart.from_zero and np.nanmin(ys) > -(10.0**-chart.digits):
        bottom = 0.0
    return left, right, bottom, top


def fitting_tags(
    tags: Sequence[Tag], width_of: Callable[[str], float], height: float, left: float, right: float
) -> Iterator[Tag]:
    """Of tags placed in pixels, those that have room, each centred where it stays between the edges."""
    taken: list[tuple[float, float, float]] = []
    for x, y, text in tags[:_MOST_TAGS]:
        reach = width_of(text) / 2
        middle = min(max(x, left + reach), right - reach)
        is_free = all(
            abs(middle - at) > reach + other + 4 or abs(y - level) > height for at, level, other in taken
        )
        if left <= x <= right and is_free:
            taken.append((middle, y, reach))
            yield Tag(middle, y, text)


def value_at(curve: Curve, step: int) -> float:
    """Of a chart over time: in that step, or at its end for a curve drawn through points."""
    if curve.x is None:
        return float(curve.y[step]) if step < len(curve.y) else np.nan
    if len(curve.x) == len(curve.y):
        return float(np.interp(step + 1, curve.x, curve.y, left=np.nan, right=np.nan))
    place = int(np.searchsorted(curve.x, step + 0.5)) - 1
    return float(curve.y[place]) if 0 <= place < len(curve.y) else np.nan


def chart_table(chart: Chart) -> Table:
    """The numbers behind a chart."""
    if chart.horizon is None:
        columns = [
            Column("Curve"),
            Column("Point"),
            Column(chart.x_label, 3),
            Column(chart.heading, chart.digits),
        ]
        points = [
            (curve.label, curve.names[at] if curve.names else "", float(x), float(y))
            for curve in chart.curves
            for at, (x, y) in enumerate(zip(*_outline(curve, curve.y), strict=True))
            if np.isfinite(y)
        ]
        return Table(chart.title, columns, points)
    steps = range(chart.horizon.steps)
    series: list[tuple[str, Sequence[Cell]]] = []
    for curve in chart.curves:
        if curve.low is not None:
            series.append((f"{curve.label}, lowest", curve.low.tolist()))
        label = curve.label if curve.low is None else f"{curve.label}, highest"
        series.append((label, [value_at(curve, step) for step in steps]))
    columns = [Column("Time"), *(Column(with_unit(label, chart.unit), chart.digits) for label, _ in series)]
    rows = [[chart.horizon.time(step), *(values[step] for _, values in series)] for step in steps]
    return Table(chart.title, columns, rows)


def _outline(curve: Curve, values: Array) -> tuple[Array, Array]:
    x = np.arange(len(values) + 1.0) if curve.x is None else curve.x
    if len(x) == len(values):
        return x, values
    return np.repeat(x, 2)[1:-1], np.repeat(values, 2)


def _block_edges(steps: int, block: int) -> Array:
    return np.append(np.arange(0.0, steps, block), steps)


def _means(values: Array, edges: Array) -> Array:
    return np.asarray(np.add.reduceat(values, edges[:-1].astype(int)) / np.diff(edges))


def _between(curve: Curve, low: Array, high: Array, block: int) -> Trace:
    low, high, drawn = np.nan_to_num(low), np.nan_to_num(high), curve
    if block > 1 and curve.x is None:
        edges = _block_edges(len(high), block)
        if curve.style == "area":
            starts = edges[:-1].astype(int)
            low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
        else:
            low, high = _means(low, edges), _means(high, edges)
        drawn = replace(curve, x=edges)
    (x, top), (_, bottom) = _outline(drawn, high), _outline(drawn, low)
    return Trace(curve, np.concatenate([x, x[::-1]]), np.concatenate([top, bottom[::-1]]))


def _room(values: Array, margin: float, resolution: float) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    pad = (high - low) * margin
    if high - low <= resolution:
        pad = abs(high) * 0.05 if abs(high) > 20 * resolution else 1.0
    return low - pad, high + pad
