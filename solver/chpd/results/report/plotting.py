"""A chart, drawn by matplotlib."""

import math
from collections.abc import Collection

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chpd.results.charts.chart import (
    AREA_OPACITY,
    FILLED,
    Chart,
    Tag,
    Trace,
    extent,
    fitting_tags,
    steps_a_block,
    traces,
)
from chpd.results.charts.ticks import x_ticks
from chpd.results.palette import hex_colour
from chpd.results.report.picture import Picture, new_figure, report_style, shortened, text_width

Box = tuple[float, float, float, float]  # left, top, width and height, in points from the top left corner
_SIZE = 11.0
_LEGEND_ROW, _LEGEND_KEY = 1.45, 2.7  # in font sizes


@report_style()
def chart_picture(
    chart: Chart, hidden: Collection[str] = (), width: float = 460, height: float = 230
) -> Picture:
    """The legend adds to the height, so that the plots of a row line up."""
    figure = new_figure(width, height + room_below(chart, width, _SIZE, hidden))
    draw_chart(figure, chart, (0, 0, width, height), _SIZE, hidden)
    return Picture(chart.heading, figure)


def room_below(chart: Chart, width: float, size: float, hidden: Collection[str] = ()) -> float:
    """What the label of the x axis and the legend need under a chart's box."""
    labels, columns = _legend_entries(chart, width, size, hidden)
    return size * (_LEGEND_ROW * (math.ceil(len(labels) / columns) + bool(chart.x_label)) + 0.6)


def draw_chart(
    figure: Figure,
    chart: Chart,
    box: Box,
    size: float,
    hidden: Collection[str] = (),
    span: tuple[float, float] | None = None,
) -> None:
    """Title, plot and ticks fill the box. `size` is that of the letters, and `span` the steps to show."""
    left, top, width, height = box
    drawn = traces(chart, hidden, steps_a_block(chart, 2 * width, span))
    x_low, x_high, y_low, y_high = extent(chart, drawn)
    lanes = [(at, shortened(name, size, width / 4)) for at, name in chart.lanes]
    widest = [name for _, name in lanes] or [
        f"{end:,.{2 * (y_high - y_low < 5)}f}" for end in (y_low, y_high)
    ]
    margin = max(3.2 * size, *(text_width(text, size) + size for text in widest))
    area = (left + margin, top + 2.4 * size, width - margin - 1.7 * size, height - 4.4 * size)
    axes = figure.add_axes(_in_shares(figure, area), xlim=span or (x_low, x_high), ylim=(y_low, y_high))
    title = shortened(chart.heading, 1.15 * size, width, bold=True)
    figure.text(
        *_in_shares(figure, (left, top + 1.4 * size, 0, 0))[:2], title, size=1.15 * size, weight="bold"
    )
    _dress(axes, chart, lanes, area, size)
    keys: dict[str, Artist] = {}
    for trace in drawn:
        keys.setdefault(trace.curve.label, _draw(axes, trace, size / _SIZE))
    _draw_tags(axes, chart, size * 0.88)
    labels, columns = _legend_entries(chart, width, size, hidden)
    if labels := {name: text for name, text in labels.items() if name in keys}:
        corner = (left + size, top + height + _LEGEND_ROW * size * bool(chart.x_label), 0, 0)
        figure.legend(
            [keys[name] for name in labels],
            list(labels.values()),
            loc="upper left",
            bbox_to_anchor=_in_shares(figure, corner)[:2],
            ncols=columns,
            fontsize=size,
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            handlelength=1.3,
            handletextpad=0.4,
            columnspacing=1.0,
            labelspacing=0.35,
        )


def _in_shares(figure: Figure, box: Box) -> Box:
    left, top, width, height = box
    across, down = figure.bbox.size
    return left / across, 1 - (top + height) / down, width / across, height / down


def _dress(axes: Axes, chart: Chart, lanes: list[tuple[float, str]], area: Box, size: float) -> None:
    most_across, most_down = int(area[2] / (4.6 * size)), int(area[3] / (2.2 * size))
    for axis, most in ((axes.xaxis, most_across), (axes.yaxis, most_down)):
        axis.set_major_locator(MaxNLocator(max(most, 2), steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{round(value, 9) + 0.0:,.10g}")
    if chart.horizon or chart.x_ticks:
        ticks = x_ticks(chart, *axes.get_xlim(), most_across)
        axes.set_xticks([at for at, _ in ticks], [label for _, label in ticks])
    if lanes:
        axes.set_yticks([at for at, _ in lanes], [name for _, name in lanes])
    axes.set_xlabel(chart.x_label, size=size)
    axes.tick_params(labelsize=size, length=size / 4, pad=size / 4)
    axes.spines[["left", "top", "right"]].set_visible(False)
    axes.grid(linewidth=size / 14)


def _draw(axes: Axes, trace: Trace, scale: float) -> Artist:
    style, colour = trace.curve.style, hex_colour(trace.curve.colour, trace.curve.shade)
    if style in FILLED:
        opacity = AREA_OPACITY if style == "area" else 1
        return axes.fill(trace.x, trace.y, color=colour, alpha=opacity, linewidth=0)[0]
    if style == "points":
        return axes.plot(trace.x, trace.y, "o", color=colour, markersize=5 * scale)[0]
    line, width = ("--", 1.2) if style == "dashed" else ("-", 1.8)
    return axes.plot(trace.x, trace.y, line, color=colour, linewidth=width * scale)[0]


def _draw_tags(axes: Axes, chart: Chart, size: float) -> None:
    spots = (axes.transData.transform((x, y)) for x, y, _ in chart.tags)
    placed = [Tag(x, y, shortened(tag.text, size, 90)) for (x, y), tag in zip(spots, chart.tags, strict=True)]
    for x, y, text in fitting_tags(placed, lambda text: text_width(text, size), size, *axes.bbox.intervalx):
        spot = axes.transData.inverted().transform((x, y + size / 2))
        axes.text(spot[0], spot[1], text, size=size, color=hex_colour("muted"), ha="center")


def _legend_entries(
    chart: Chart, width: float, size: float, hidden: Collection[str]
) -> tuple[dict[str, str], int]:
    """Each label with its printed text, and the most columns in which they fit."""
    shown = [] if chart.lanes else [curve.label for curve in chart.legend() if curve.label not in hidden]
    labels = {label: shortened(label, size, width - 4 * size) for label in shown}
    widths = [text_width(text, size) + _LEGEND_KEY * size for text in labels.values()]

    def needed(columns: int) -> float:
        """matplotlib fills the columns in turn, and the first ones take what is left over."""
        rows, longer = divmod(len(widths), columns)
        edges = [column * rows + min(column, longer) for column in range(columns + 1)]
        return sum(max(widths[edges[column] : edges[column + 1]]) for column in range(columns))

    return labels, next((columns for columns in range(len(widths), 1, -1) if needed(columns) <= width), 1)
