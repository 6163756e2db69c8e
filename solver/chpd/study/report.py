"""The report of a study."""

import calendar
from dataclasses import replace

from matplotlib.patches import Rectangle

from chpd.results import wording
from chpd.results.answer import Notice
from chpd.results.palette import hex_colour
from chpd.results.report.document import Block, Pair, Report, Section
from chpd.results.report.picture import Picture, drawing_board, report_style, shortened
from chpd.results.report.plotting import chart_picture
from chpd.study import charts, tables
from chpd.study.summary import Outcome, Summary

_REMARKS_REPORTED = 100
_SCENARIOS_A_TABLE = 5  # so many fit across a page
_PAGE_WIDTH = 940.0


def study_report(summary: Summary) -> Report:
    shown = charts.compared(summary)
    opening: list[Block] = [*map(Notice, tables.warnings(summary)), tables.scenario_table(summary)]
    if sweeps := charts.sweep_charts(summary, "cost"):
        opening.append(Pair([chart_picture(chart) for chart in sweeps]))
    totals = [
        part
        for table in (tables.figure_table(summary), *tables.unit_tables(summary))
        for part in table.in_parts(_SCENARIOS_A_TABLE)
    ]
    sections = [Section("", opening), Section("Side by side", totals)]
    if summary.windows > 1:
        months = chart_picture(charts.month_chart(summary, "cost", shown), width=_PAGE_WIDTH)
        sections.append(
            Section("Over time", [months, *(_calendar(summary, each) for each in shown if each.days)])
        )
    durations = (charts.duration_chart(each, carrier) for each in shown for carrier in ("heat", "power"))
    if pictures := [chart_picture(chart) for chart in durations if chart]:
        sections.append(Section("Duration curves", [Pair(pictures)]))
    basis: list[Block] = [tables.definition_table(summary), *summary.notes]
    if (remarks := tables.remark_table(summary)).rows:
        more = f"The first {_REMARKS_REPORTED} of {len(remarks.rows):,}." * (
            len(remarks.rows) > _REMARKS_REPORTED
        )
        basis.append(replace(remarks, rows=remarks.rows[:_REMARKS_REPORTED], note=more))
    sections.append(Section("What this rests on", basis))
    lead, footer = tables.headline(summary), f"Made with {summary.program}"
    return Report(summary.name or "Study", tables.setting(summary), lead, sections, footer)


@report_style()
def _calendar(summary: Summary, outcome: Outcome) -> Picture:
    cells, muted = charts.calendar_cells(summary, outcome, "cost"), hex_colour("muted")
    low, high = charts.calendar_range(cells)
    left, top = 38.0, 42.0
    side = min((_PAGE_WIDTH - left) / (cells[-1].week + 1), 17)
    title = shortened(f"Cost a day ({summary.currency}): {outcome.name}", 15, _PAGE_WIDTH)
    bottom = top + 7 * side + 8
    figure, board = drawing_board(_PAGE_WIDTH, bottom + 26)
    board.text(2, 16, title, size=13, weight="bold")
    for week, name in charts.month_starts(cells):
        board.text(left + week * side, top - 5, name, size=11, color=muted)
    for day in (0, 3, 6):
        board.text(2, top + (day + 0.7) * side, calendar.day_abbr[day], size=11, color=muted)

    def square(x: float, y: float, colour: str) -> None:
        board.add_artist(Rectangle((x, y), side - 1.5, side - 1.5, color=colour, linewidth=0))

    for cell in cells:
        x, y = left + cell.week * side, top + cell.date.weekday() * side
        if cell.value is None:
            board.text(x + side / 2 - 1, y + side - 3, "×", size=side, color=hex_colour("error"), ha="center")
        else:
            square(x, y, charts.heat_colour(cell.value, low, high))
    for at in range(6):
        square(left + 60 + at * side, bottom, charts.heat_colour(at, 0, 5))
    board.text(left + 54, bottom + 12, wording.number(low), size=11, color=muted, ha="right")
    key = wording.number(high) + "      × no schedule" * any(cell.value is None for cell in cells)
    board.text(left + 66 + 6 * side, bottom + 12, key, size=11, color=muted)
    return Picture(title, figure)
