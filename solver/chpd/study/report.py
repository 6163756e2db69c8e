"""The report of a study."""

import calendar
from dataclasses import replace

from chpd.results import wording
from chpd.results.answer import Notice
from chpd.results.palette import hex_colour
from chpd.results.report.document import Block, Pair, Report, Section
from chpd.results.report.picture import Line, Picture, Shape, Text, shortened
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


def _calendar(summary: Summary, outcome: Outcome) -> Picture:
    cells, muted = charts.calendar_cells(summary, outcome, "cost"), hex_colour("muted")
    low, high = charts.calendar_range(cells)
    left, top = 38.0, 42.0
    side = min((_PAGE_WIDTH - left) / (cells[-1].week + 1), 17)
    title = shortened(f"Cost a day ({summary.currency}): {outcome.name}", 15, _PAGE_WIDTH)
    shapes: list[Shape] = [Text((2, 16), title, 14, hex_colour("text"), bold=True)]
    shapes += (
        Text((left + week * side, top - 5), name, 11, muted) for week, name in charts.month_starts(cells)
    )
    shapes += (Text((2, top + (day + 0.7) * side), calendar.day_abbr[day], 11, muted) for day in (0, 3, 6))

    def square(x: float, y: float, colour: str) -> Line:
        return Line(
            [(x, y), (x + side - 1.5, y), (x + side - 1.5, y + side - 1.5), (x, y + side - 1.5)], fill=colour
        )

    for cell in cells:
        x, y = left + cell.week * side, top + cell.date.weekday() * side
        if cell.value is None:
            shapes.append(
                Text((x + side / 2 - 1, y + side - 3), "×", side, hex_colour("error"), "middle", True)
            )
        else:
            shapes.append(square(x, y, charts.heat_colour(cell.value, low, high)))
    bottom = top + 7 * side + 8
    shapes += (square(left + 60 + at * side, bottom, charts.heat_colour(at, 0, 5)) for at in range(6))
    shapes.append(Text((left + 54, bottom + 12), wording.number(low), 11, muted, "end"))
    key = wording.number(high) + "      × no schedule" * any(cell.value is None for cell in cells)
    shapes.append(Text((left + 66 + 6 * side, bottom + 12), key, 11, muted))
    return Picture(title, _PAGE_WIDTH, bottom + 26, shapes)
