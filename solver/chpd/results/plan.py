"""The day's plan for the control room: prices, outputs, levels, supply temperatures and pumps, step by step."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from chpd.case import Element
from chpd.case.case import Array
from chpd.case.feeder import Grid
from chpd.case.heating import Pump
from chpd.case.tariffs import export_price, import_price
from chpd.case.units import Storage
from chpd.results import wording
from chpd.results.balances import units
from chpd.results.reading import Reading
from chpd.results.table import Cell, Column, Table
from chpd.results.totals import NEGLIGIBLE_MW

NOTE = (
    "Each value holds from its time until the next row's, and a level is that at the end of its row. "
    "Heat pumps and electric boilers draw their power. Storage is positive while it discharges."
)
_REST_NOTE = "A plant at rest has no supply temperature or pump speed."
_TRICKLE_KG_S, _TRICKLE_SHARE, _STILL_KG_S = 0.05, 2e-3, 1e-4


@dataclass(frozen=True, eq=False)
class PlanColumn:
    name: str  # of the element
    label: str
    unit: str
    digits: int
    values: Array  # NaN where there is nothing to set
    colour: str  # a meaning of the palette
    joined_by: Literal["mean", "last"] = "mean"  # where several steps make one row

    @property
    def heading(self) -> str:
        return f"{self.name}: {wording.with_unit(self.label, self.unit)}"


def plan_columns(reading: Reading, most: int | None = None) -> list[PlanColumn]:
    """Units that rest all day have none. To fit `most`, a unit keeps its main output, and then kinds are summed."""
    running = [unit for unit in _planned_units(reading) if _runs(reading, unit)]
    prices, rest = list(price_columns(reading)), [*plant_columns(reading), *_exchange(reading)]
    own = [list(_unit_columns(reading, unit)) for unit in running]
    room = np.inf if most is None else most - len(prices) - len(rest)
    if sum(map(len, own)) > room:
        own = [
            columns if isinstance(unit, Storage) else columns[:1]
            for unit, columns in zip(running, own, strict=True)
        ]
    outputs = [column for columns in own for column in columns]
    return [*prices, *(outputs if len(outputs) <= room else _by_kind(running, own)), *rest]


def resting_units(reading: Reading) -> list[str]:
    return [unit.id for unit in _planned_units(reading) if not _runs(reading, unit)]


def plan_table(reading: Reading, *, dated: bool = False) -> Table:
    """A row a step, and a last one with the energies. With `dated`, times are dates for a spreadsheet."""
    columns, horizon = plan_columns(reading), reading.horizon
    rows: list[list[Cell]] = [
        [
            horizon.time(step) if dated else horizon.clock(step),
            *(None if np.isnan(each.values[step]) else float(each.values[step]) for each in columns),
        ]
        for step in range(horizon.steps)
    ]
    if not dated:
        rows.append(
            ["MWh", *(reading.energy(each.values) if each.unit == "MW" else None for each in columns)]
        )
    headings = [Column("Time"), *(Column(each.heading, each.digits) for each in columns)]
    return Table(
        "The plan", headings, rows, f"{NOTE} {resting_sentence(reading)}".strip(), has_total=not dated
    )


def resting_sentence(reading: Reading) -> str:
    resting = resting_units(reading)
    has_gaps = any(np.isnan(column.values).any() for column in plant_columns(reading))
    sentences = (_REST_NOTE * has_gaps, f"Off all the time: {wording.listing(resting, 12)}." * bool(resting))
    return " ".join(filter(None, sentences))


def at_rest(reading: Reading, plant: Element) -> np.ndarray:
    """For each step. The search leaves a plant that it shuts down a trickle of a few grams a second."""
    trickle = np.clip(
        _TRICKLE_SHARE * reading.total("flow_kg_s", reading.case.plants), _STILL_KG_S, _TRICKLE_KG_S
    )
    return np.asarray(reading.series(plant, "flow_kg_s") < trickle)


def in_rows(column: PlanColumn, rows: Sequence[range]) -> list[float]:
    """Its value for each range of steps."""
    parts = (column.values[steps[-1:] if column.joined_by == "last" else steps] for steps in rows)
    return [np.nan if np.isnan(part).all() else float(np.nanmean(part)) for part in parts]


def price_columns(reading: Reading) -> Iterator[PlanColumn]:
    """The market price, or the two prices of a connection that has none. Connections often share theirs."""
    case, unit, seen = reading.case, f"{reading.currency}/MWh", list[Array]()
    for grid in case.grids:
        prices = {"Import price": import_price(case, grid), "Export price": export_price(case, grid)}
        if grid.market_price_per_mwh is not None:
            prices = {"Market price": case.values(grid.market_price_per_mwh)}
        for at, (label, values) in enumerate(prices.items()):
            if (not at or values.any()) and not any(np.array_equal(values, other) for other in seen):
                seen.append(values)
                yield PlanColumn(grid.id, label, unit, 1, values, "power")


def plant_columns(reading: Reading) -> Iterator[PlanColumn]:
    """Each plant with its own pumps, and then the pumps on pipes."""
    pumps = [pump for pump in reading.case.pumps if reading.quantities(pump) and pump.id not in reading.idle]

    def speed(pump: Pump, rests: np.ndarray | bool = False) -> PlanColumn:
        percent = np.where(rests, np.nan, 100 * reading.series(pump, "speed"))
        return PlanColumn(pump.id, "Speed", "%", 0, percent, "pumps")

    for plant in reading.having("supply_c", reading.case.plants):
        if plant.id not in reading.idle:
            flow, rests = reading.series(plant, "flow_kg_s"), at_rest(reading, plant)
            supply = np.where(rests, np.nan, reading.series(plant, "supply_c"))
            yield PlanColumn(plant.id, "Supply", "°C", 1, supply, "supply")
            yield PlanColumn(plant.id, "Flow", "kg/s", int(flow.max() < 100), flow, "supply")
            yield from (speed(pump, rests) for pump in pumps if pump.plant == plant.id)
    yield from (speed(pump) for pump in pumps if not pump.plant)


def _planned_units(reading: Reading) -> list[Element]:
    """Those that make heat come first, and stores last."""
    planned = [unit for unit in units(reading) if not isinstance(unit, Grid | Pump)]
    return sorted(planned, key=lambda unit: (isinstance(unit, Storage), not unit.heat_sign, -unit.power_sign))


def _runs(reading: Reading, unit: Element) -> bool:
    outputs = [reading.series(unit, name) for name in ("p_mw", "heat_mw", "level_mwh")]
    return bool(np.abs(outputs).max() > 5 * NEGLIGIBLE_MW)


def _megawatts(name: str, label: str, values: Array, colour: str) -> PlanColumn:
    largest = np.abs(values).max()
    return PlanColumn(name, label, "MW", 1 if largest >= 10 else 2 if largest >= 0.1 else 3, values, colour)


def _unit_columns(reading: Reading, unit: Element) -> Iterator[PlanColumn]:
    """Its main output first."""
    for label, quantity, sign in (("Power", "p_mw", unit.power_sign), ("Heat", "heat_mw", unit.heat_sign)):
        if sign:
            yield _megawatts(unit.id, label, reading.series(unit, quantity), unit.kind)
    if isinstance(unit, Storage):
        yield PlanColumn(unit.id, "Level", "MWh", 1, reading.series(unit, "level_mwh"), unit.kind, "last")


def _by_kind(running: Sequence[Element], own: Sequence[Sequence[PlanColumn]]) -> list[PlanColumn]:
    alike: dict[tuple[str, str], list[PlanColumn]] = defaultdict(list)
    for unit, columns in zip(running, own, strict=True):
        for column in columns:
            alike[unit.label, column.label].append(column)
    return [
        replace(
            group[0], name=f"{kind} ({len(group)})", values=np.sum([each.values for each in group], axis=0)
        )
        if group[1:]
        else group[0]
        for (kind, _), group in alike.items()
    ]


def _exchange(reading: Reading) -> Iterator[PlanColumn]:
    if grids := reading.case.grids:
        name, power = "All grid connections" if grids[1:] else grids[0].id, reading.rows(grids, "p_mw")
        for label, way in (("Bought", 1), ("Sold", -1)):
            yield _megawatts(name, label, np.maximum(way * power, 0).sum(axis=0), "grids")
