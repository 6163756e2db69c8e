"""The plan on one page of A4: the answer, a row of plots, and the table for each hour."""

import math
from collections.abc import Sequence
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from chpd.case.horizon import Horizon
from chpd.results import answer, plan, wording
from chpd.results.charts.chart import Chart
from chpd.results.charts.day import plan_charts
from chpd.results.palette import hex_colour, shade_of
from chpd.results.plan import PlanColumn
from chpd.results.reading import Reading
from chpd.results.report.picture import Picture, drawing_board, report_style, shortened, text_width, wrapped
from chpd.results.report.plotting import draw_chart, room_below
from chpd.results.totals import Totals
from chpd.version import __version__

_WIDTH, _HEIGHT, _MARGIN = 841.89, 595.28, 28.0
_ROOM = _WIDTH - 2 * _MARGIN
_MOST_COLUMNS, _MOST_ROWS, _MOST_PAGES = 26, 25, 7
_TIME_WIDTH, _WIDEST_COLUMN, _ROW, _HEAD = 40.0, 70.0, 10.2, 36.0
_SIZE, _PLOT_SIZE, _SMALL = 7.2, 6.2, 6.4
_PLOTS_LEFT_OUT = ("Pump speed", "Mass flows")  # the table has them, and five plots can hardly be read
_INK, _MUTED = hex_colour("text"), hex_colour("muted")


@report_style()
def plan_pages(reading: Reading, sums: Totals) -> list[Picture]:
    """One for a day. A longer horizon gets one for each of its first days."""
    rows = _hours(reading.horizon)
    days = [rows] if len(rows) <= _MOST_ROWS else _days(reading.horizon, rows)
    remarks = [plan.NOTE, plan.resting_sentence(reading)]
    if len(rows) < reading.horizon.steps:
        remarks.insert(0, "A row is the mean of its hour; the workbook has every step.")
    if len(days) > _MOST_PAGES:
        remarks.insert(0, f"Only the first {_MOST_PAGES} pages are printed; the workbook has the rest.")
    charts = [chart for chart in plan_charts(reading, sums) if chart.title not in _PLOTS_LEFT_OUT]
    columns, footnote = plan.plan_columns(reading, _MOST_COLUMNS), " ".join(filter(None, remarks))
    return [_page(reading, sums, day, charts, columns, footnote) for day in days[:_MOST_PAGES]]


def _hours(horizon: Horizon) -> list[range]:
    """The steps of each row. Short steps are joined into hours, unless all of them fit the page."""
    together = 1 if horizon.steps <= _MOST_ROWS else max(round(1 / horizon.step_hours), 1)
    return [range(step, min(step + together, horizon.steps)) for step in range(0, horizon.steps, together)]


def _days(horizon: Horizon, rows: list[range]) -> list[list[range]]:
    if horizon.step_hours > 1:
        parts = [rows]
    else:
        parts = [list(day) for _, day in groupby(rows, lambda steps: horizon.time(steps[0]).date())]
    return [part[at : at + _MOST_ROWS] for part in parts for at in range(0, len(part), _MOST_ROWS)]


def _page(
    reading: Reading,
    sums: Totals,
    rows: list[range],
    charts: Sequence[Chart],
    columns: Sequence[PlanColumn],
    footnote: str,
) -> Picture:
    figure, board = drawing_board(_WIDTH, _HEIGHT)
    day = reading.horizon.time(rows[0][0])
    title = f"Plan for {day:%A} {day.day} {day:%B %Y}"
    top = _draw_heading(board, reading, sums, title)
    notes = wrapped(f"{footnote} Made with CHPD {__version__}.", _SMALL, _ROOM, 2)
    for at, line in enumerate(notes, 1 - len(notes)):
        board.text(_MARGIN, _HEIGHT - _MARGIN + 4 + 8 * at, line, size=_SMALL, color=_MUTED)
    table_top = _HEIGHT - _MARGIN - 8 * len(notes) - _HEAD - _ROW * (max(len(rows), 20) + 1)
    _draw_table(board, reading, rows, columns, table_top)
    # The plots of units have the longest legends, so they get more of the width.
    weights = [1.5 if len(chart.curves) > 5 else 1.0 for chart in charts]
    widths = [_ROOM * weight / sum(weights) for weight in weights]
    legends = max((room_below(*pair, _PLOT_SIZE) for pair in zip(charts, widths, strict=True)), default=0)
    for at, chart in enumerate(charts):
        box = (_MARGIN + sum(widths[:at]), top, widths[at], max(table_top - top - legends - 3, 60))
        draw_chart(figure, chart, box, _PLOT_SIZE, span=(rows[0][0], rows[-1][-1] + 1))
    return Picture(title, figure)


def _draw_heading(board: Axes, reading: Reading, sums: Totals, title: str) -> float:
    """Returns where it ends."""
    board.text(_MARGIN, _MARGIN + 10, title, size=15, weight="bold")
    name = ", ".join(filter(None, (reading.case.name, reading.horizon.timezone)))
    name = shortened(name, 9, _ROOM - text_width(title, 15, bold=True) - 20)
    board.text(_WIDTH - _MARGIN, _MARGIN + 10, name, size=9, color=_MUTED, ha="right")
    verdict = shortened(answer.headline(reading.result), 9, _ROOM)
    board.text(_MARGIN, top := _MARGIN + 25, verdict, size=9)
    grave = [notice for notice in answer.brief_notices(reading, sums) if notice.tone]
    for line in wrapped(" ".join(notice.text for notice in grave), 7.5, _ROOM, 3) if grave else ():
        board.text(_MARGIN, top := top + 10, line, size=7.5, color=hex_colour(grave[0].tone))
    return top + 6


def _draw_table(
    board: Axes, reading: Reading, rows: list[range], columns: Sequence[PlanColumn], top: float
) -> None:
    width = min((_ROOM - _TIME_WIDTH) / max(len(columns), 1), _WIDEST_COLUMN)
    scale, left = min(width / 26, 1.0), _MARGIN + _TIME_WIDTH
    right, body, horizon = left + width * len(columns), top + _HEAD, reading.horizon
    bottom = body + _ROW * (len(rows) + 1)
    for at in range(1, len(rows), 2):
        stripe = Rectangle(
            (_MARGIN, body + at * _ROW), right - _MARGIN, _ROW, color=hex_colour("panel"), lw=0
        )
        board.add_artist(stripe)
    board.hlines([body, bottom - _ROW], _MARGIN, right, _MUTED, linewidth=0.5)
    clock = "%H:%M" if horizon.step_hours <= 1 else "%d %Hh"
    times = [f"{horizon.time(steps[0]):{clock}}" for steps in rows]
    for at, text in enumerate([*times, "MWh"]):
        board.text(_MARGIN + 3, body + (at + 0.75) * _ROW, text, size=_SIZE, weight="bold")
    for name, group in groupby(columns, lambda column: column.name):
        own, element = list(group), reading.elements.get(name)
        colour = hex_colour(own[0].colour, shade_of(reading.case, element) if element else 0)
        board.vlines(left, top, bottom, hex_colour("border"), linewidth=0.5)
        board.add_artist(Rectangle((left + 1, top), width * len(own) - 2, 2, color=colour, lw=0))
        for at, line in enumerate(wrapped(name, _SMALL * scale, width * len(own) - 1.5, 2, bold=True)):
            middle = left + width * len(own) / 2
            board.text(middle, top + 9.5 + 7 * at, line, size=_SMALL * scale, weight="bold", ha="center")
        for column in own:
            left += width
            _draw_column(board, reading, rows, column, (left - 2.5, body), width - 3, scale)


def _draw_column(
    board: Axes,
    reading: Reading,
    rows: list[range],
    column: PlanColumn,
    corner: tuple[float, float],
    room: float,
    scale: float,
) -> None:
    """`corner` is at the right of the first value's row."""
    right, top = corner
    for text, rise in ((column.label.split()[0], 10), (column.unit, 3)):
        size = min(_SMALL * scale, room / max(text_width(text, 1), 1))
        board.text(right, top - rise, text, size=size, color=_MUTED, ha="right")
    for at, value in enumerate(plan.in_rows(column, rows)):
        is_off = math.isnan(value) or (column.unit == "MW" and not round(value, column.digits))
        text, ink = ("–", _MUTED) if is_off else (wording.number(value, column.digits), _INK)
        board.text(right, top + (at + 0.75) * _ROW, text, size=_SIZE * scale, color=ink, ha="right")
    if column.unit == "MW":
        energy = wording.number(
            reading.energy(column.values[rows[0][0] : rows[-1][-1] + 1]), max(column.digits - 1, 0)
        )
        board.text(
            right, top + (len(rows) + 0.75) * _ROW, energy, size=_SIZE * scale, weight="bold", ha="right"
        )
