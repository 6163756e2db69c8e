"""Why a unit runs: what its heat costs, net of the power that it makes or draws.

At a value of power v, a unit's net cost of heat is the highest of one or two straight lines, a + b·v.
A CHP unit's line falls and a heat pump's rises. Where two units' lines cross, the order changes.
"""

from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from chpd.case import Case, Element
from chpd.case.case import Array
from chpd.case.tariffs import export_price, import_price
from chpd.case.units import (
    Boiler,
    Chp,
    ExtractionChp,
    Fuelled,
    Generator,
    HeatPump,
    HeatSource,
    PowerToHeat,
    SolarCollector,
)
from chpd.results import wording
from chpd.results.charts.chart import Chart, Curve
from chpd.results.palette import shade_of
from chpd.results.reading import Reading
from chpd.results.table import Column, Table
from chpd.results.totals import NEGLIGIBLE_MW

_MOST_UNITS = 12  # with different costs; of more, those that give most heat
_BEYOND = 0.3  # of the day's range of prices: how far the plot reaches on either side


@dataclass(frozen=True, eq=False)
class HeatCost:
    """Of one unit, or of several that cost the same. `fixed` and `slope` have a row a line, and a column a step."""

    units: tuple[Element, ...]
    fixed: Array
    slope: Array

    @property
    def name(self) -> str:
        return wording.listing([unit.id for unit in self.units], 3)

    def mean_lines(self) -> list[tuple[float, float]]:
        return list(zip(self.fixed.mean(axis=1).tolist(), self.slope.mean(axis=1).tolist(), strict=True))

    def at(self, power_value: float) -> float:
        """With the day's mean fuel prices and COP."""
        return max(fixed + slope * power_value for fixed, slope in self.mean_lines())


@dataclass(frozen=True, eq=False)
class Market:
    """The price on the x axis, and what is added to it to give the value of power at the site."""

    label: str
    prices: Array
    surcharge: float
    remark: str


@dataclass(frozen=True)
class Crossing:
    price: float
    heat_cost: float
    cheaper_below: str
    cheaper_above: str


def heat_costs(reading: Reading, most: int | None = _MOST_UNITS) -> list[HeatCost]:
    """At full load, with fuel, CO2 and running costs, and without the cost of a start."""
    found: list[HeatCost] = []
    for unit in reading.elements.values():
        if not (lines := _lines(reading, unit)):
            continue
        fixed, slope = (
            np.array([np.broadcast_to(x, reading.horizon.steps) for x in part])
            for part in zip(*lines, strict=True)
        )
        for at, other in enumerate(found):
            if np.array_equal(other.fixed, fixed) and np.array_equal(other.slope, slope):
                found[at] = replace(other, units=(*other.units, unit))
                break
        else:
            found.append(HeatCost((unit,), fixed, slope))
    largest = sorted(found, key=lambda cost: -reading.total("heat_mw", cost.units).sum())[:most]
    return [cost for cost in found if cost in largest]


def cost_by_step(reading: Reading, cost: HeatCost) -> Array:
    return np.asarray((cost.fixed + cost.slope * _power_values(reading, cost.units[0])).max(axis=0))


def market(reading: Reading) -> Market | None:
    """Of the first grid connection, in the direction in which it trades most."""
    case = reading.case
    if not case.grids:
        return None
    grid = case.grids[0]
    buys = reading.series(grid, "p_mw").sum() >= 0
    label, prices = (
        ("Import price", import_price(case, grid)) if buys else ("Export price", export_price(case, grid))
    )
    values = _import_value(case) if buys else prices
    if grid.market_price_per_mwh is not None:
        label, prices = "Market price", case.values(grid.market_price_per_mwh)
    surcharge = float((values - prices).mean())
    remark = (
        f"The site mostly {'buys' if buys else 'sells'} power, so a MWh is worth the {label.lower()} "
        f"{'plus' if surcharge > 0 else 'less'} {wording.number(abs(surcharge))} {case.currency} of fees and CO2."
    )
    return Market(label, prices, surcharge, remark if abs(surcharge) > 0.005 else "")


def crossings(costs: list[HeatCost], trade: Market) -> list[Crossing]:
    """In the range of prices that the plot shows, from low to high."""
    low, high = _shown_prices(trade)
    found = set()
    for one, other in combinations(costs, 2):
        for (a, b), (c, d) in product(one.mean_lines(), other.mean_lines()):
            value = (c - a) / (b - d) if abs(b - d) > 1e-9 else np.inf
            if low <= value - trade.surcharge <= high:
                below, above = (one.at(value + nudge) - other.at(value + nudge) for nudge in (-1e-4, 1e-4))
                if below * above < 0:
                    names = (one.name, other.name) if below < 0 else (other.name, one.name)
                    found.add(Crossing(round(value - trade.surcharge, 6), round(one.at(value), 6), *names))
    return sorted(found, key=lambda each: (each.price, each.cheaper_below, each.cheaper_above))


def merit_charts(reading: Reading) -> list[Chart]:
    """Against the price, if there is one, and over the day."""
    costs, trade, unit = heat_costs(reading), market(reading), f"{reading.currency}/MWh"
    if not costs:
        return []
    hourly = [_curve(reading, cost, cost_by_step(reading, cost)) for cost in costs]
    note = "Power counts at its marginal price at the unit's bus, so fees, losses and limits are in it."
    charts = [Chart("Net cost of heat over the day", unit, hourly, reading.horizon, note=note, digits=2)]
    if trade is None:
        return charts
    prices = np.linspace(*_shown_prices(trade), 121)
    rows = [np.array([cost.at(price + trade.surcharge) for price in prices]) for cost in costs]
    curves = [_curve(reading, cost, row, prices) for cost, row in zip(costs, rows, strict=True)]
    day = np.array([trade.prices.min(), trade.prices.max()])
    if day[1] > day[0]:
        top, bottom = (np.full(2, end) for end in (np.max(rows), np.min(rows)))
        curves.append(Curve("This day's prices", top, "idle", "area", x=day, low=bottom))
    if points := crossings(costs, trade):
        x, y = np.array([(point.price, point.heat_cost) for point in points]).T
        names = [f"{point.cheaper_below} and {point.cheaper_above}" for point in points]
        curves.append(Curve("The order changes", y, "text", "points", x=x, names=names))
    x_label = wording.with_unit(trade.label, unit)
    return [Chart("Net cost of heat", unit, curves, x_label=x_label, note=trade.remark, digits=2), *charts]


def crossing_table(reading: Reading) -> Table:
    trade, unit = market(reading), f"{reading.currency}/MWh"
    if trade is None:
        return Table("Where the order changes", [], [])
    rows = [
        (
            point.price,
            point.cheaper_below,
            point.cheaper_above,
            wording.periods(reading.horizon, np.flatnonzero(trade.prices > point.price).tolist()) or "never",
        )
        for point in crossings(heat_costs(reading), trade)
    ]
    columns = [Column(wording.with_unit(trade.label, unit), 1), Column("Cheaper below it")]
    columns += [Column("Cheaper above it"), Column("The price is above it")]
    note = (
        f"{trade.remark} Costs are at full load, with the day's mean fuel prices and COP. "
        "Start costs, minimum times, limits and storage can make the plan depart from this order."
    )
    return Table("Where the order changes", columns, rows, note.strip())


def _lines(reading: Reading, unit: Element) -> list[tuple[Array | float, Array | float]]:
    case = reading.case
    if isinstance(unit, ExtractionChp):
        # It either gives up power that it would have sold, or runs for the heat on its back-pressure line.
        lost, least = unit.power_loss_per_heat, unit.min_power_per_heat
        return [(0.0, lost), ((least + lost) * _output_cost(case, unit), -least)]
    if isinstance(unit, Chp):
        power_per_heat = 1 / (unit.heat_per_power or 1)
        return [(_output_cost(case, unit) * power_per_heat, -power_per_heat)]
    if isinstance(unit, PowerToHeat):
        ratio = reading.series(unit, "cop") if isinstance(unit, HeatPump) else vars(unit)["efficiency"]
        return [(_running_cost(case, unit) / ratio, 1 / ratio)]
    if isinstance(unit, Boiler):
        return [(_output_cost(case, unit), 0.0)]
    return [(case.values(unit.cost_per_mwh), 0.0)] if isinstance(unit, HeatSource | SolarCollector) else []


def _running_cost(case: Case, unit: Fuelled | PowerToHeat) -> Array:
    """Per MWh of output, with the cost of a running hour spread over the full load."""
    full_load = case.values(getattr(unit, unit.rating)).max()
    return case.values(unit.cost_per_mwh) + (unit.cost_per_running_h / full_load if full_load > 0 else 0)


def _output_cost(case: Case, unit: Fuelled) -> Array:
    cost = _running_cost(case, unit)
    if isinstance(unit, Generator):
        cost = cost + unit.cost_per_mw2h * case.values(unit.p_max_mw).max()
    for fuel in (fuel for fuel in case.fuels if fuel.id == unit.fuel):
        burning = case.values(fuel.price_per_mwh) + fuel.co2_t_per_mwh * case.values(case.co2_price_per_t)
        cost = cost + burning / unit.efficiency
    return cost


def _import_value(case: Case) -> Array:
    grid = case.grids[0]
    return import_price(case, grid) + case.values(grid.co2_t_per_mwh) * case.values(case.co2_price_per_t)


def _power_values(reading: Reading, unit: Element) -> Array:
    """A run with no marginal prices falls back on the price at which the site trades in each step."""
    case, bus = reading.case, reading.elements.get(unit.references().get("bus", ""))
    if bus and "price_per_mwh" in reading.quantities(bus):
        return reading.series(bus, "price_per_mwh")
    if not case.grids:
        return np.full(reading.horizon.steps, np.nan if bus else 0.0)
    sells = reading.series(case.grids[0], "p_mw") < -NEGLIGIBLE_MW
    return np.where(sells, export_price(case, case.grids[0]), _import_value(case))


def _shown_prices(trade: Market) -> tuple[float, float]:
    low, high = min(float(trade.prices.min()), 0), max(float(trade.prices.max()), 0)
    more = _BEYOND * (high - low or 100)
    return low - more * (low < 0), high + more


def _curve(reading: Reading, cost: HeatCost, values: Array, x: Array | None = None) -> Curve:
    return Curve(cost.name, values, cost.units[0].kind, shade=shade_of(reading.case, cost.units[0]), x=x)
