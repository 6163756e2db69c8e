"""A chart as a picture."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from chpd.case.case import Array
from chpd.case.declaration import Point
from chpd.results.charts.chart import (
    AREA_OPACITY,
    FILLED,
    Chart,
    Curve,
    Tag,
    Trace,
    extent,
    fitting_tags,
    steps_a_block,
    traces,
)
from chpd.results.charts.ticks import Ticks, number_ticks, x_ticks
from chpd.results.palette import hex_colour
from chpd.results.report.picture import Dot, Line, Picture, Shape, Text, shortened, text_width

_SIZE, _ROW, _KEY = 12.0, 18.0, 16.0
_DASH = (5.0, 3.0)
_INK, _MUTED, _GRID = map(hex_colour, ("text", "muted", "grid"))


@dataclass(frozen=True)
class _Frame:
    """The plotting area in the picture, and the values at its edges."""

    left: float
    right: float
    bottom: float
    top: float
    values: tuple[float, float, float, float]

    def x(self, value: Array | float) -> Array:
        return np.asarray(np.interp(value, self.values[:2], (self.left, self.right)))

    def y(self, value: Array | float) -> Array:
        return np.asarray(np.interp(value, self.values[2:], (self.bottom, self.top)))


def chart_picture(
    chart: Chart, hidden: Collection[str] = (), width: float = 460, height: float = 230
) -> Picture:
    """The legend adds to the height, so that the plots of a row line up."""
    drawn = traces(chart, hidden, steps_a_block(chart, 2 * width))
    values = extent(chart, drawn)
    y_ticks = [(at, shortened(name, _SIZE, width / 4)) for at, name in chart.lanes]
    y_ticks = y_ticks or number_ticks(*values[2:], int(height / 36))
    margin = max((text_width(label, _SIZE) for _, label in y_ticks), default=0) + 10
    frame = _Frame(max(margin, 38), width - 18, height - 22, 30, values)
    shapes: list[Shape] = [Text((2, 16), shortened(chart.heading, 15, width), 14, _INK, bold=True)]
    shapes += _axes(chart, frame, y_ticks)
    for trace in drawn:
        shapes += _trace(trace, frame)
    shapes += _tags(chart, frame)
    if chart.x_label:
        shapes.append(
            Text(((frame.left + frame.right) / 2, height + 12), chart.x_label, _SIZE, _MUTED, "middle")
        )
        height += _ROW
    shown = [] if chart.lanes else [curve for curve in chart.legend() if curve.label not in hidden]
    keys, height = _legend(shown, frame.left, width, height)
    return Picture(chart.heading, width, height + 8, shapes + keys)


def _axes(chart: Chart, frame: _Frame, y_ticks: Ticks) -> Iterator[Shape]:
    most, span = int((frame.right - frame.left) / 62), frame.values[:2]
    for value, label in x_ticks(chart, *span, most):
        x = float(frame.x(value))
        yield Line([(x, frame.top), (x, frame.bottom + 3)], _GRID)
        yield Text((x, frame.bottom + 16), label, _SIZE, _MUTED, "middle")
    for value, label in y_ticks:
        y = float(frame.y(value))
        yield Line([(frame.left, y), (frame.right, y)], _GRID)
        yield Text((frame.left - 6, y + 4), label, _SIZE, _MUTED, "end")
    yield Line([(frame.left, frame.bottom), (frame.right, frame.bottom)], hex_colour("idle"))


def _tags(chart: Chart, frame: _Frame) -> Iterator[Shape]:
    size = _SIZE - 1.5
    placed = [
        Tag(float(frame.x(x)), float(frame.y(y)), shortened(text, size, 90)) for x, y, text in chart.tags
    ]
    for x, y, text in fitting_tags(
        placed, lambda text: text_width(text, size), size, frame.left, frame.right
    ):
        yield Text((x, y - 6), text, size, _MUTED, "middle")


def _trace(trace: Trace, frame: _Frame) -> Iterator[Shape]:
    points = np.column_stack([frame.x(trace.x), frame.y(trace.y)])
    known = np.isfinite(trace.x + trace.y)
    for part in np.split(np.arange(len(known)), np.flatnonzero(~known)):
        if places := [(x, y) for x, y in points[part[known[part]]].tolist()]:
            yield from _drawn(trace.curve, places)


def _drawn(curve: Curve, places: list[Point]) -> Iterator[Shape]:
    colour = hex_colour(curve.colour, curve.shade)
    if curve.style == "points":
        yield from (Dot(place, 3, colour) for place in places)
    elif curve.style in FILLED:
        yield Line(places, fill=colour, opacity=AREA_OPACITY if curve.style == "area" else 1)
    else:
        yield Line(places, colour, 1.2, _DASH) if curve.style == "dashed" else Line(places, colour, 1.8)


def _legend(curves: list[Curve], left: float, right: float, top: float) -> tuple[list[Shape], float]:
    shapes: list[Shape] = []
    x, y = right, top - _ROW / 2
    for curve in curves:
        label = shortened(curve.label, _SIZE, right - left - _KEY - 6)
        width = _KEY + 5 + text_width(label, _SIZE)
        if x + width > right:
            x, y = left, y + _ROW
        places = [(x, y), (x + _KEY, y)]
        if curve.style in FILLED:
            places = [(x + 3, y - 5), (x + _KEY, y - 5), (x + _KEY, y + 5), (x + 3, y + 5)]
        shapes += _drawn(curve, [(x + _KEY / 2, y)] if curve.style == "points" else places)
        shapes.append(Text((x + _KEY + 5, y + 4), label, _SIZE, _INK))
        x += width + 12
    return shapes, y + _ROW / 2
