"""Several runs side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from chpd.case.case import Array
from chpd.results import wording
from chpd.results.answer import no_schedule_title
from chpd.results.balances import QUANTITY, sign, units
from chpd.results.charts.chart import Chart, Curve
from chpd.results.palette import SERIES
from chpd.results.reading import Reading
from chpd.results.table import Cell, Column, Table
from chpd.results.totals import FIGURES, Totals


@dataclass(frozen=True)
class Entry:
    name: str
    reading: Reading
    totals: Totals | None  # None if it has no schedule


@dataclass(frozen=True)
class Subject:
    """Something that can be plotted for each run; None where a run does not have it."""

    title: str
    unit: str
    digits: int
    values: Callable[[Reading], Array | None]


def comparison_table(entries: Sequence[Entry]) -> Table:
    """A column a run. Differences are against the first."""
    results = [entry.reading.result for entry in entries]
    currencies = list(dict.fromkeys(entry.reading.currency for entry in entries))
    currency = "/".join(currencies)
    rows: list[list[Cell]] = [
        ["Method", *(wording.METHODS.get(result.method, result.method) for result in results)],
        [
            f"Cost ({currency})",
            *(no_schedule_title(each) if each.cost is None else each.cost for each in results),
        ],
    ]
    first = results[0].cost if results else None
    if first is not None and len(entries) > 1 and len(currencies) == 1:
        more = [None if each.cost is None else each.cost - first for each in results[1:]]
        shares = [None if amount is None else 100 * amount / max(abs(first), 1e-3) for amount in more]
        rows += [
            [f"More than the first ({currency})", None, *more],
            ["More than the first (%)", None, *shares],
        ]
    rows += [
        [f"Lower bound ({currency})", *(each.lower_bound for each in results)],
        ["Proven gap", *(None if each.gap is None else wording.gap_percent(each.gap) for each in results)],
        ["Constant flow (kg/s)", *(each.flow_kg_s for each in results)],
    ]
    for key, (label, unit) in FIGURES.items():
        rows.append(
            [
                f"{label} ({unit})",
                *(each.totals.figures.get(key) if each.totals else None for each in entries),
            ]
        )
    rows += _unit_rows(entries, currency)
    rows += [
        ["Worst replay error (K)", *(each.replay.worst_k if each.replay else None for each in results)],
        ["Time (s)", *(each.seconds for each in results)],
    ]
    columns = [Column("Total"), *(Column(entry.name, 2) for entry in entries)]
    return Table("Comparison", columns, [row for row in rows if any(cell is not None for cell in row[1:])])


def subjects(readings: Sequence[Reading]) -> list[Subject]:
    """All that any of the runs can show."""
    found: dict[tuple[str, str], Subject] = {}
    for reading in filter(lambda each: each.has_schedule, readings):
        wanted = [
            (plant.id, name) for plant in reading.case.plants for name in ("supply_c", "flow_kg_s", "heat_mw")
        ]
        for unit in units(reading):
            wanted += [(unit.id, name) for carrier, name in QUANTITY.items() if sign(unit, carrier)]
            wanted += [(unit.id, "level_mwh")] * ("level_mwh" in reading.quantities(unit))
        for element, name in wanted:
            label, measure, digits = wording.quantity(name, reading.currency)
            found[element, name] = Subject(
                f"{element}: {label.lower()}", measure, digits, partial(_of, element, name)
            )
        found["", "cost"] = Subject("Cost per hour", f"{reading.currency}/h", 2, _cost_rate)
    return list(found.values())


def overlay_chart(entries: Sequence[Entry], subject: Subject) -> Chart:
    """On the clock of the longest run; the others start with it."""
    horizon = max((entry.reading.horizon for entry in entries), key=lambda each: each.steps * each.step_hours)
    curves = []
    for at, entry in enumerate(entries):
        if entry.totals and (values := subject.values(entry.reading)) is not None:
            edges = np.arange(len(values) + 1) * entry.reading.horizon.step_hours / horizon.step_hours
            curves.append(Curve(entry.name, values, SERIES[at % len(SERIES)], x=edges))
    return Chart(subject.title, subject.unit, curves, horizon, digits=subject.digits)


def _unit_rows(entries: Sequence[Entry], currency: str) -> list[list[Cell]]:
    by_name = [
        {unit.element.id: unit for unit in entry.totals.units} if entry.totals else {} for entry in entries
    ]
    labels = {"power_mwh": "power (MWh)", "heat_mwh": "heat (MWh)", "cost": f"cost ({currency})"}
    return [
        [f"{name}: {label}", *(getattr(run.get(name), field, None) for run in by_name)]
        for name in dict.fromkeys(name for run in by_name for name in run)
        for field, label in labels.items()
    ]


def _of(name: str, quantity: str, reading: Reading) -> Array | None:
    element = reading.elements.get(name)
    return reading.series(element, quantity) if element and quantity in reading.quantities(element) else None


def _cost_rate(reading: Reading) -> Array:
    return reading.total("cost") / reading.horizon.step_hours
