"""A study's charts, for the window and the report."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from chpd.results.charts.chart import Chart, Curve
from chpd.results.palette import SERIES
from chpd.study import tables
from chpd.study.day import Day
from chpd.study.summary import Outcome, Summary

MOST_SIDE_BY_SIDE = 8
_BAR_GROUP_WIDTH = 0.8


def compared(summary: Summary, chosen: Outcome | None = None) -> list[Outcome]:
    """Those that a chart has room for: the base and the named scenarios before the sweeps' points."""
    shown = list(summary.outcomes[:MOST_SIDE_BY_SIDE])
    if chosen is not None and all(each is not chosen for each in shown):
        shown[-1] = chosen
    return shown


def month_chart(summary: Summary, name: str, outcomes: Sequence[Outcome]) -> Chart:
    """Bars in groups, a group a month."""
    sums = [tables.months(outcome, name) for outcome in outcomes]
    months = sorted({month for each in sums for month in each})
    group = np.linspace(-_BAR_GROUP_WIDTH / 2, _BAR_GROUP_WIDTH / 2, len(outcomes) + 1)
    edges = (np.arange(len(months))[:, None] + group).ravel()
    curves = []
    for place, (outcome, values) in enumerate(zip(outcomes, sums, strict=True) if months else ()):
        heights = np.zeros((len(months), len(group)))
        heights[:, place] = [values.get(month, 0) for month in months]
        curves.append(
            Curve(outcome.name, heights.ravel()[:-1], SERIES[place % len(SERIES)], "stack", x=edges)
        )
    label, unit = tables.measures(summary)[name]
    names = [calendar.month_abbr[month] + f" {year % 100:02}" * (len(months) > 12) for year, month in months]
    ticks = [(float(at), text) for at, text in enumerate(names)][:: len(months) // 13 + 1]
    return Chart(f"{label} by month", unit, curves, from_zero=True, digits=1, x_ticks=ticks)


def duration_chart(outcome: Outcome, carrier: str) -> Chart | None:
    """Each curve is sorted by itself."""
    hours, curves, shades = sum(day.hours for day in outcome.solved), [], dict.fromkeys(SERIES, 0)
    for name, values in outcome.durations.get(carrier, {}).items():
        y = np.array(values)
        x = np.linspace(0, hours, len(y))
        if name not in outcome.units:
            curves.append(Curve("Demand", y, "text", "dashed", x=x))
        elif np.abs(y).max(initial=0) > 1e-4:
            kind = outcome.units[name].kind
            curves.append(Curve(name, y, kind, shade=shades.get(kind, 0), x=x))
            shades[kind] = shades.get(kind, 0) + 1
    title = f"Duration of {carrier}: {outcome.name}"
    return (
        Chart(title, "MW", curves, x_label="Hours at or above this output", from_zero=True)
        if curves
        else None
    )


def sweep_charts(summary: Summary, name: str) -> list[Chart]:
    """A point is left out if it lacks a window that another point has, since their sums would not compare."""
    charts, (label, unit) = [], tables.measures(summary)[name]
    for axis in dict.fromkeys(each.sweep_axis for each in summary.outcomes if each.sweep_axis):
        points = sorted(
            (each for each in summary.outcomes if each.sweep_axis == axis),
            key=lambda each: each.sweep_value or 0,
        )
        solved = [{day.start for day in each.solved} for each in points]
        whole = [days == set.union(*solved) for days in solved]
        x = np.array([each.sweep_value for each in points], dtype=float)
        y = np.where(whole, np.array([tables.measure(each, name) for each in points], dtype=float), np.nan)
        names = [each.name for each in points]
        curves = [Curve(label, y, "accent", style, x=x, names=names) for style in ("line", "points")]
        note = "" if all(whole) else f"Points with {summary.noun}s that have no schedule are left out."
        charts.append(Chart(f"Sweep: {label}", unit, curves, x_label=axis, note=note, digits=1))
    return charts


@dataclass(frozen=True)
class CalendarCell:
    date: date
    week: int  # counted from the first
    day: Day  # the first window of that date, or one without a schedule
    value: float | None


def calendar_cells(summary: Summary, outcome: Outcome, name: str) -> list[CalendarCell]:
    """A cell a date. A window that covers several dates shares its value among them."""
    parts: dict[date, list[tuple[Day, float | None]]] = {}
    for day in outcome.days:
        dates, value = max(round(day.hours / 24), 1), tables.measure(day, name)
        share = value if value is None or name.endswith("_mw") else value / dates
        for later in range(dates):
            parts.setdefault(day.start.date() + timedelta(days=later), []).append((day, share))
    first = summary.horizon.time(0).date()
    cells = []
    for when, windows in parts.items():
        failed = next((day for day, value in windows if value is None), None)
        values = [value or 0 for _, value in windows]
        total = max(values) if name.endswith("_mw") else sum(values)
        week = ((when - first).days + first.weekday()) // 7
        cells.append(CalendarCell(when, week, failed or windows[0][0], None if failed else total))
    return cells


def calendar_range(cells: Sequence[CalendarCell]) -> tuple[float, float]:
    values = [cell.value for cell in cells if cell.value is not None]
    return min(values, default=0), max(values, default=0)


def month_starts(cells: Sequence[CalendarCell]) -> list[tuple[int, str]]:
    """The week at which to name each month."""
    starts = [cell for cell in cells if cell.date.day == 1]
    if cells and (not starts or starts[0].week >= 3):
        starts.insert(0, cells[0])
    return [(cell.week, calendar.month_abbr[cell.date.month]) for cell in starts]


def heat_colour(value: float, low: float, high: float) -> str:
    """From pale yellow to dark blue: ordered by lightness, so that every eye reads it alike."""
    stops = np.array([(250, 240, 170), (130, 200, 175), (45, 140, 190), (35, 55, 135)])
    place = (value - low) / (high - low) * (len(stops) - 1) if high > low else 1.5
    return "#" + bytes(round(np.interp(place, range(len(stops)), channel)) for channel in stops.T).hex()
