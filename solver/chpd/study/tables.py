"""A study's summary as sentences and tables, for the terminal, the window, the workbook and the report."""

from collections.abc import Callable
from datetime import datetime

from chpd.case import KINDS
from chpd.physics.records import WARNING_K
from chpd.results import wording
from chpd.results.gaps import relative_gap
from chpd.results.table import Cell, Column, Table
from chpd.results.totals import FIGURES
from chpd.study.day import Day
from chpd.study.summary import Outcome, Summary

STATUSES = {
    "optimal": "Verified",
    "feasible": "Verified",
    "infeasible": "Infeasible",
    "no-schedule": "None found",
    "fault": "Fault",
}
UNIT_FIGURES = {
    "power_mwh": "Power by unit (MWh)",
    "heat_mwh": "Heat by unit (MWh)",
    "full_load_hours": "Full-load hours",
    "cost": "Cost by unit (¤)",
    "co2_t": "CO2 by unit (t)",
    "starts": "Starts",
}


def headline(summary: Summary) -> str:
    days = [day for outcome in summary.outcomes for day in outcome.days]
    solved, total = sum(day.cost is not None for day in days), summary.windows * len(summary.outcomes)
    scenarios = f" in {len(summary.outcomes)} scenarios" * (len(summary.outcomes) > 1)
    text = f"{solved:,} of {total:,} {summary.noun}s{scenarios} have a verified schedule."
    if not summary.is_complete:
        text += f" The study was stopped with {total - len(days):,} to go: run it again to resume."
    return text


def setting(summary: Summary) -> str:
    if summary.windows == 1:
        way = "solved at once"
    elif summary.mode == "days":
        way = f"independent cyclic {summary.noun}s"
    else:
        way = (
            f"rolling windows of {summary.window_hours:g} h with {summary.look_ahead_hours:g} h of look-ahead"
        )
    return f"{wording.span(summary.horizon)}; {way}"


def warnings(summary: Summary) -> list[str]:
    found = [f"'{each.name}' could not be stitched. {each.fault}" for each in summary.outcomes if each.fault]
    if short := [each.name for each in summary.outcomes if len(each.solved) < len(each.days)]:
        found.append(
            f"The sums of {wording.listing(short)} leave out the {summary.noun}s without a schedule. "
            f"Savings count only the {summary.noun}s that the base solved too."
        )
    deviations = [day.replay_k or 0 for each in summary.outcomes for day in each.days]
    if far := [off for off in deviations if off > WARNING_K]:
        found.append(
            f"In {len(far):,} of {len(deviations):,} {summary.noun}s, temperatures lie more than {WARNING_K:g} K "
            f"from those of the traced water, and up to {max(far):.1f} K. "
            "Use the plug flow pipe model for schedules that hold when the water is traced."
        )
    return found


def start_of(summary: Summary, day: Day) -> datetime:
    """In the study's own time zone."""
    return summary.horizon.time(round(summary.horizon.step_at(day.start)))


def day_label(summary: Summary, day: Day) -> str:
    start = start_of(summary, day)
    return f"{start:%Y-%m-%d}" if summary.window_hours % 24 == 0 else f"{start:%Y-%m-%d %H:%M}"


def measures(summary: Summary) -> dict[str, tuple[str, str]]:
    """What can be shown for each window, with its label and unit."""
    used = {name for outcome in summary.outcomes for name in outcome.figures}
    return {"cost": ("Cost", summary.currency)} | {name: FIGURES[name] for name in FIGURES if name in used}


def measure(subject: Day | Outcome, name: str) -> float | None:
    return subject.cost if name == "cost" or subject.cost is None else subject.figures.get(name, 0)


def months(outcome: Outcome, name: str) -> dict[tuple[int, int], float]:
    """By year and month. A window counts in the month in which it starts."""
    found: dict[tuple[int, int], list[float]] = {}
    for day in outcome.solved:
        found.setdefault((day.start.year, day.start.month), []).append(measure(day, name) or 0)
    combine: Callable[[list[float]], float] = max if name.endswith("_mw") else sum
    return {month: combine(values) for month, values in found.items()}


def scenario_table(summary: Summary) -> Table:
    money, base = summary.currency, summary.outcomes[0]
    columns = [
        Column("Scenario"),
        Column(f"Cost ({money})", 0),
        Column(f"Saving ({money})", 0),
        Column("Saving (%)", 2),
    ]
    columns += [
        Column("CO2 (t)", 1),
        Column("Proven gap (%)", 3),
        Column("Verified", 0),
        Column("No schedule", 0),
    ]
    rows: list[list[Cell]] = []
    for outcome in summary.outcomes:
        costs = None if outcome is base else outcome.against(base)
        saving = costs[1] - costs[0] if costs else None
        share = 100 * (costs[1] - costs[0]) / abs(costs[1]) if costs and costs[1] else None
        solved, gap = len(outcome.solved), proven_gap(summary, outcome)
        figures = [
            outcome.figures.get("co2_t"),
            gap and 100 * gap,
            solved,
            len(outcome.days) - solved or None,
        ]
        rows.append([outcome.name, outcome.cost, saving, share, *figures])
    note = "Savings are against the base."
    if summary.mode == "rolling" and summary.windows > 1:
        note += " No gap is proven for a rolling horizon as a whole."
    return Table("Scenarios", columns, rows, note).without_empty_columns()


def proven_gap(summary: Summary, outcome: Outcome) -> float | None:
    """Bounds add up only where the windows do not depend on each other."""
    bounds = [day.lower_bound for day in outcome.solved]
    if (summary.mode == "rolling" and summary.windows > 1) or None in bounds:
        return None
    turnover = sum(abs(unit.cost or 0) for unit in outcome.units.values())
    return relative_gap(outcome.cost, sum(bound or 0 for bound in bounds), turnover)


def _side_by_side(summary: Summary, title: str, first: str, rows: list[list[Cell]], digits: int) -> Table:
    columns = [Column(first), *(Column(outcome.name, digits) for outcome in summary.outcomes)]
    return Table(title.replace("¤", summary.currency), columns, rows)


def figure_table(summary: Summary) -> Table:
    rows: list[list[Cell]] = [
        [wording.with_unit(*label), *(measure(outcome, name) for outcome in summary.outcomes)]
        for name, label in measures(summary).items()
    ]
    return _side_by_side(summary, "Totals", "Total", rows, 1)


def unit_tables(summary: Summary) -> list[Table]:
    kinds = {name: unit.kind for outcome in summary.outcomes for name, unit in outcome.units.items()}
    order = {kind: place for place, kind in enumerate(KINDS)}
    tables = []
    for figure, title in UNIT_FIGURES.items():
        rows: list[list[Cell]] = [
            [name, *(getattr(outcome.units.get(name), figure, None) for outcome in summary.outcomes)]
            for name in sorted(kinds, key=lambda name: order.get(kinds[name], 0))
        ]
        if rows := [row for row in rows if any(row[1:])]:
            tables.append(_side_by_side(summary, title, "Unit", rows, int(figure.endswith(("_mwh", "_t")))))
    return tables


def month_table(summary: Summary, name: str = "cost") -> Table:
    sums = [months(outcome, name) for outcome in summary.outcomes]
    rows: list[list[Cell]] = [
        [f"{year}-{month:02}", *(each.get((year, month)) for each in sums)]
        for year, month in sorted({month for each in sums for month in each})
    ]
    label, unit = measures(summary)[name]
    return _side_by_side(
        summary, wording.with_unit(f"{label} by month", unit), "Month", rows, int(name != "cost")
    )


def day_table(summary: Summary) -> Table:
    shown = measures(summary)
    columns = [Column("Start"), Column("Scenario"), Column("Hours", 0), Column("Status")]
    columns += [
        *(Column(wording.with_unit(*label), 2) for label in shown.values()),
        Column("Worst replay error (K)", 2),
        Column("Note"),
        Column("File"),
    ]
    rows: list[list[Cell]] = [
        [
            start_of(summary, day),
            outcome.name,
            day.hours,
            STATUSES[day.status],
            *(measure(day, name) for name in shown),
            day.replay_k,
            day.message,
            day.file,
        ]
        for outcome in summary.outcomes
        for day in outcome.days
    ]
    return Table(f"{summary.noun.capitalize()}s", columns, rows)


def duration_table(summary: Summary) -> Table:
    shares = range(0, 101, 5)
    columns = [
        Column("Scenario"),
        Column("Network"),
        Column("Unit"),
        *(Column(f"{share}% of the time (MW)", 3) for share in shares),
    ]
    rows: list[list[Cell]] = [
        [
            outcome.name,
            carrier,
            name or "Demand",
            *(values[round(share / 100 * (len(values) - 1))] for share in shares),
        ]
        for outcome in summary.outcomes
        for carrier, curves in outcome.durations.items()
        for name, values in curves.items()
        if values
    ]
    return Table("Duration curves", columns, rows)


def remarks(summary: Summary) -> list[tuple[Outcome, Day]]:
    """The windows without a schedule, then those in which a condition was dropped."""
    found = [(outcome, day) for outcome in summary.outcomes for day in outcome.days if day.message]
    return sorted(found, key=lambda pair: pair[1].cost is not None)


def remark_table(summary: Summary) -> Table:
    columns = [Column("Start"), Column("Scenario"), Column("Status"), Column("Why")]
    rows = [
        [day_label(summary, day), each.name, STATUSES[day.status], day.message]
        for each, day in remarks(summary)
    ]
    return Table("Remarks", columns, rows)


def definition_table(summary: Summary) -> Table:
    rows = [
        [each.name, wording.METHODS.get(each.method, each.method), "; ".join(each.changes) or "none"]
        for each in summary.outcomes
    ]
    return Table(
        "What each scenario changes", [Column("Scenario"), Column("Method"), Column("Changes")], rows
    )
