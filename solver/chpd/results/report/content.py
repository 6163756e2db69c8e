"""What the report of one result says."""

from chpd.results import answer, merit_order, tables, wording
from chpd.results.charts import networks, regions
from chpd.results.charts.chart import Chart
from chpd.results.charts.day import day_charts
from chpd.results.reading import Reading
from chpd.results.report.document import Block, Figures, Pair, Report, Section
from chpd.results.report.drawing import network_picture
from chpd.results.report.plan_page import plan_pages
from chpd.results.report.plotting import chart_picture
from chpd.results.totals import Totals, totals
from chpd.version import __version__

_LIMITS_SHOWN = 8
_MACHINES_SHOWN = 5


def result_report(reading: Reading) -> Report:
    """The plan, the answer and the drawing first; the evidence last."""
    result = reading.result
    sums = totals(reading) if reading.has_schedule else None
    notices = answer.printed_notices(reading, sums)
    opening: list[Block] = [notice for notice in notices if notice.tone]
    if sums:
        opening[:0] = [Figures(answer.main_figures(result)), Figures(answer.energy_figures(sums))]
    if result.diagnosis:
        opening.append(tables.diagnosis_table(result))
    about = [result.case.description] if result.case.description else []
    sections = [
        Section("", opening),
        Section("The networks", [network_picture(result.case, result.idle), *about]),
    ]
    sections += (
        _schedule(reading, sums) if sums else [Section("How this was found", [tables.run_table(result)])]
    )
    if notes := [notice for notice in notices if not notice.tone]:
        sections.append(Section("Notes", notes))
    subtitle = f"Dispatch for {wording.span(reading.horizon)}"
    title = result.case.name or "Heat and power dispatch"
    plan = plan_pages(reading, sums) if sums else ()
    return Report(title, subtitle, answer.headline(result), sections, f"Made with CHPD {__version__}", plan)


def plan_report(reading: Reading) -> Report:
    """The plan alone."""
    pages = plan_pages(reading, totals(reading))
    return Report(pages[0].title, "", "", [], front_pages=pages)


def _why(reading: Reading) -> list[Section]:
    """Where there is a choice between units."""
    charts, table = merit_order.merit_charts(reading), merit_order.crossing_table(reading)
    if not charts or len(charts[-1].curves) < 2:
        return []
    return [
        Section(
            "Why a unit runs", [Pair([chart_picture(chart) for chart in charts]), *[table] * bool(table.rows)]
        )
    ]


def _schedule(reading: Reading, sums: Totals) -> list[Section]:
    result = reading.result
    charts = day_charts(reading, sums)
    notes = " ".join(
        f"{chart.title}: {chart.note[0].lower()}{chart.note[1:]}" for chart in charts if chart.note
    )
    energy: list[Block] = [
        tables.unit_table(reading, sums),
        Pair([tables.cost_table(reading, sums), tables.figure_table(sums)]),
        Pair(tables.balance_tables(reading, sums)),
    ]
    if result.limits:
        energy.append(tables.limit_table(result, _LIMITS_SHOWN))
    evidence: list[Block] = [tables.run_table(result), tables.residual_table(result)]
    if result.replay and reading.case.pipes:
        evidence.insert(0, answer.replay_sentence(result))
    return [
        Section("The schedule", [Pair([chart_picture(chart) for chart in charts]), notes]),
        *_why(reading),
        Section("Energy and cost", energy),
        Section(
            "The networks under load", [Pair([chart_picture(chart) for chart in _network_charts(reading)])]
        ),
        Section("How far this can be trusted", evidence),
    ]


def _network_charts(reading: Reading) -> list[Chart]:
    """Each at its hardest time."""
    charts = []
    if route := networks.critical_route(reading):
        charts.append(
            networks.pressure_chart(reading, route, networks.peak_step(reading, "plants", "flow_kg_s"))
        )
    if reading.case.buses:
        charts.append(
            networks.voltage_chart(reading, networks.peak_step(reading, "buses", "v_pu", lowest=True))
        )
    charts += [regions.region_chart(reading, each) for each in regions.machines(reading)[-_MACHINES_SHOWN:]]
    if (deviation := reading.result.replay) and deviation.node:
        replayed, _ = networks.replayed_temperatures(reading.result)
        charts.append(networks.replay_chart(reading, replayed, [deviation.node], deviation.side))
    return charts
