"""Several runs side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from chpd.case.case import Array
from chpd.results import wording
from chpd.results.answer import gap_text, no_schedule_title
from chpd.results.balances import QUANTITY, sign, units
from chpd.results.charts.chart import Chart, Curve
from chpd.results.costs import cost_by_cause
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
            [f"Above the first ({currency})", None, *more],
            ["Above the first (%)", None, *shares],
        ]
    rows += [
        [f"Lower bound ({currency})", *(each.lower_bound for each in results)],
        ["Proven gap", *(gap_text(each) or None for each in results)],
        ["Constant flow (kg/s)", *(each.flow_kg_s for each in results)],
    ]
    rows += _amount_rows(
        [cost_by_cause(each.reading, each.totals) if each.totals else {} for each in entries],
        lambda cause: f"{cause} ({currency})",
    )
    figures = [each.totals.figures if each.totals else {} for each in entries]
    rows += _amount_rows(figures, lambda key: wording.with_unit(*FIGURES[key]))
    rows += _unit_rows(entries, currency)
    rows += [
        ["Worst replay error (K)", *(each.replay.worst_k if each.replay else None for each in results)],
        ["Time (s)", *(each.seconds for each in results)],
    ]
    columns = [Column("Item"), *(Column(entry.name, 2) for entry in entries)]
    return Table("Comparison", columns, [row for row in rows if any(map(_says_something, row[1:]))])


def subjects(readings: Sequence[Reading]) -> list[Subject]:
    """All that any of the runs can show."""
    found: dict[tuple[str, str], Subject] = {}
    for reading in filter(lambda each: each.has_schedule, readings):
        wanted = [
            (plant.id, name) for plant in reading.case.plants for name in ("supply_c", "flow_kg_s", "heat_mw")
        ]
        for unit in units(reading):
            wanted += [(unit.id, name) for carrier, name in QUANTITY.items() if sign(unit, carrier)]
            wanted += [(unit.id, name) for name in ("level_mwh", "cop") if name in reading.quantities(unit)]
        for element, name in wanted:
            label, measure, digits = wording.quantity(name, reading.currency)
            found[element, name] = Subject(
                f"{element}: {label if label.isupper() else label.lower()}",
                measure,
                digits,
                partial(_of, element, name),
            )
        found["", "cost"] = Subject("Cost per hour", f"{reading.currency}/h", 2, partial(_rate, "cost"))
        if reading.having("co2_t"):
            found["", "co2_t"] = Subject("CO2 emissions", "t/h", 3, partial(_rate, "co2_t"))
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


def _says_something(cell: Cell) -> bool:
    return abs(cell) >= 0.005 if isinstance(cell, float | int) else cell is not None


def _amount_rows(runs: Sequence[dict[str, float]], label: Callable[[str], str]) -> list[list[Cell]]:
    keys = dict.fromkeys(key for run in runs for key in run)
    return [[label(key), *(run.get(key) for run in runs)] for key in keys]


def _unit_rows(entries: Sequence[Entry], currency: str) -> list[list[Cell]]:
    by_name = [
        {unit.element.id: unit for unit in entry.totals.units} if entry.totals else {} for entry in entries
    ]
    labels = {"power_mwh": "net power (MWh)", "heat_mwh": "net heat (MWh)", "cost": f"cost ({currency})"}
    return [
        [f"{name}: {label}", *(getattr(run.get(name), field, None) for run in by_name)]
        for name in dict.fromkeys(name for run in by_name for name in run)
        for field, label in labels.items()
    ]


def _of(name: str, quantity: str, reading: Reading) -> Array | None:
    element = reading.elements.get(name)
    return reading.series(element, quantity) if element and quantity in reading.quantities(element) else None


def _rate(quantity: str, reading: Reading) -> Array:
    return reading.total(quantity) / reading.horizon.step_hours
