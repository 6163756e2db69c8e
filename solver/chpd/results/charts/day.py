"""A schedule over time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import cycle

import numpy as np

from chpd.case import Element
from chpd.case.case import Array
from chpd.case.feeder import Grid
from chpd.case.tariffs import import_price
from chpd.case.units import Storage
from chpd.results import plan, wording
from chpd.results.balances import Balance, Carrier, units
from chpd.results.charts.chart import Chart, Curve, Style
from chpd.results.charts.regions import machines, region_chart
from chpd.results.palette import LINE_SHADES, MOST_SHADES, SERIES, shade_of
from chpd.results.reading import Reading
from chpd.results.totals import NEGLIGIBLE_MW, Totals, curtailed

_MOST_LANES = 16


def day_charts(reading: Reading, sums: Totals) -> list[Chart]:
    """Those that have something to show for this case."""
    charts = [*_power(reading, sums), _heat(reading, sums), _flows(reading), _temperatures(reading)]
    charts += [_prices(reading), _levels(reading), _commitment(reading), _cops(reading)]
    charts += [_rate(reading, "Fuel", "fuel_mwh", "MW"), _rate(reading, "CO2 emissions", "co2_t", "t/h")]
    return [chart for chart in charts if chart.curves]


def plan_charts(reading: Reading, sums: Totals) -> list[Chart]:
    """What the plan's table holds: the price, the units, the stores, the supply temperatures and the pumps."""
    horizon, plants = reading.horizon, list(plan.plant_columns(reading))
    prices = [
        Curve(f"{each.name} {each.label.lower()}", each.values, each.colour, shade=shade)
        for shade, each in zip(cycle(LINE_SHADES), plan.price_columns(reading))
    ]
    supplies = _plan_curves(reading, [column for column in plants if column.unit == "°C"])
    speeds = _plan_curves(reading, [column for column in plants if column.unit == "%"])
    if users := _live(reading, reading.case.consumers):
        arriving = reading.rows([reading.elements[user.references()["node"]] for user in users], "supply_c")
        supplies.append(Curve("Coldest consumer", arriving.min(axis=0), "return", "dashed"))
    charts = [
        Chart("Power price", f"{reading.currency}/MWh", prices, horizon, digits=2),
        _outputs(reading, sums.heat, "Heat by unit"),
        _outputs(reading, sums.power, "Power by unit"),
        _levels(reading),
        Chart("Supply temperature", "°C", supplies, horizon, digits=1),
        Chart("Pump speed", "%", speeds, horizon, digits=0) if speeds else _flows(reading),
    ]
    return [chart for chart in charts if chart.curves]


def _plan_curves(reading: Reading, columns: Sequence[plan.PlanColumn]) -> list[Curve]:
    """A plant that rests all day has none."""
    return [
        Curve(each.name, each.values, each.colour, shade=shade_of(reading.case, reading.elements[each.name]))
        for each in columns
        if np.isfinite(each.values).any()
    ]


def _outputs(reading: Reading, flows: Balance, title: str) -> Chart:
    """Above zero what gives to the network, and below it what takes. The line is the demand."""
    members = [reading.elements[name] for name in flows.units]
    curves = _by_unit(reading, members, lambda unit: flows.units[unit.id], "stack")
    curves += _not_zero(
        [
            Curve("Unserved", flows.unserved, "error", "stack"),
            Curve("Demand", flows.demand + flows.unserved, "text"),
        ]
    )
    note = "Below zero is what is stored, drawn by a unit, dumped or sold."
    return Chart(title, "MW", curves, reading.horizon, note=note, from_zero=True)


def element_charts(reading: Reading, element: Element) -> list[Chart]:
    """One chart for each unit in which the element has quantities, and its operating region."""
    groups: dict[tuple[str, int], list[Curve]] = defaultdict(list)
    for name in sorted(reading.quantities(element), key=wording.quantity_order):
        label, unit, digits = wording.quantity(name, reading.currency)
        group = groups[unit or name, digits if unit != "MW" else 3]
        meaning = {"p": "power", "heat": "heat", "unserved": "error", "loss": "losses"}.get(
            name.split("_")[0]
        )
        meaning = next((side for side in ("supply", "return") if name.startswith(side)), meaning)
        group.append(Curve(label, reading.series(element, name), meaning or element.kind))
    charts = [
        Chart(
            wording.listing([curves[0].label, *(curve.label.lower() for curve in curves[1:])]),
            unit if unit not in reading.quantities(element) else "",
            curves,
            reading.horizon,
            from_zero=unit not in ("°C", "pu", "bar", "cop"),
            digits=digits,
        )
        for (unit, digits), curves in groups.items()
    ]
    return charts + [region_chart(reading, each) for each in machines(reading) if each.id == element.id]


def price_chart(reading: Reading, places: Sequence[str]) -> Chart:
    """At the chosen buses and consumers; with none chosen, over all of them."""
    if not places:
        return _prices(reading)
    curves = [
        Curve(name, reading.series(reading.elements[name], "price_per_mwh"), SERIES[at % len(SERIES)])
        for at, name in enumerate(places)
    ]
    unit = f"{reading.currency}/MWh"
    return Chart("Marginal prices", unit, curves + _tariffs(reading), reading.horizon, digits=2)


def _by_unit(
    reading: Reading,
    members: Iterable[Element],
    values: Callable[[Element], Array],
    style: Style,
    way: int = 0,
) -> list[Curve]:
    """A curve a unit, in its kind's colour. Units that do nothing are left out."""
    kinds = defaultdict(list)
    for unit in members:
        kinds[unit.kind].append(unit)
    curves = []
    for kind, group in sorted(kinds.items(), key=lambda pair: isinstance(pair[1][0], Grid | Storage)):
        suffix = _direction(group[0], way)
        if len(getattr(reading.case, kind)) > MOST_SHADES:
            together = np.sum([values(unit) for unit in group], axis=0)
            curves.append(Curve(f"{group[0].label} ({len(group)}){suffix}", together, kind, style))
        else:
            curves += [
                Curve(unit.id + suffix, values(unit), kind, style, shade_of(reading.case, unit))
                for unit in group
            ]
    return _not_zero(curves)


def _direction(unit: Element, way: int) -> str:
    if way and isinstance(unit, Grid):
        return " import" if way > 0 else " export"
    if way and isinstance(unit, Storage):
        return " discharging" if way > 0 else " charging"
    return ""


def _not_zero(curves: Iterable[Curve]) -> list[Curve]:
    return [curve for curve in curves if np.abs(curve.y).max() > NEGLIGIBLE_MW]


def _spare(reading: Reading, carrier: Carrier) -> Array:
    rows = [mw for unit in units(reading) if (mw := curtailed(reading, unit, carrier)) is not None]
    return np.asarray(np.sum([np.zeros(reading.horizon.steps), *rows], axis=0))


def _power(reading: Reading, sums: Totals) -> list[Chart]:
    power = sums.power
    members = [reading.elements[name] for name in power.units]
    giving = _by_unit(reading, members, lambda unit: np.maximum(power.units[unit.id], 0), "stack", 1)
    giving += _not_zero(
        [
            Curve("Feed-in of loads", np.maximum(-power.demand, 0), "loads", "stack"),
            Curve("Curtailed", _spare(reading, "power"), "text", "dashed"),
        ]
    )
    taking = _not_zero([Curve("Loads", np.maximum(power.demand, 0), "loads", "stack")])
    taking += _by_unit(reading, members, lambda unit: np.maximum(-power.units[unit.id], 0), "stack", -1)
    taking += _not_zero(
        [
            Curve("Line losses", power.losses, "losses", "stack"),
            Curve("Unserved", power.unserved, "error", "stack"),
        ]
    )
    return [
        Chart("Power generation", "MW", giving, reading.horizon, from_zero=True),
        Chart("Power loads", "MW", taking, reading.horizon, from_zero=True),
    ]


def _heat(reading: Reading, sums: Totals) -> Chart:
    heat = sums.heat
    curves = _by_unit(
        reading, map(reading.elements.__getitem__, heat.units), lambda unit: heat.units[unit.id], "stack"
    )
    wanted = heat.demand + heat.unserved
    curves += _not_zero(
        [
            Curve("Pipes discharging", np.maximum(-heat.stored, 0), "stored", "stack"),
            Curve("Pipes charging", np.minimum(-heat.stored, 0), "stored", "stack", 1),
            Curve("Unserved", heat.unserved, "error", "stack"),
            Curve("Demand", wanted, "text"),
            Curve("Demand + losses", wanted + heat.losses, "muted", "dashed"),
        ]
    )
    note = "Below zero is heat that goes into storage or is dumped."
    return Chart("Heat balance", "MW", curves, reading.horizon, note=note, from_zero=True)


def _live(reading: Reading, elements: Iterable[Element]) -> list[Element]:
    return [each for each in elements if each.id not in reading.idle and each.id in reading.elements]


def _flows(reading: Reading) -> Chart:
    plants, users = _live(reading, reading.case.plants), _live(reading, reading.case.consumers)
    curves = _by_unit(reading, plants, lambda plant: reading.series(plant, "flow_kg_s"), "line")
    if len(users) > MOST_SHADES:
        curves += _band("Consumers", reading.rows(users, "flow_kg_s"), "muted")
    else:
        curves += [
            Curve(user.id, reading.series(user, "flow_kg_s"), "muted", "line", shade)
            for shade, user in zip((0, 2, 3, 4), users, strict=False)
        ]
    return Chart("Mass flows", "kg/s", curves, reading.horizon, from_zero=True, digits=2)


def _band(label: str, rows: Array, colour: str) -> list[Curve]:
    """From the lowest row to the highest."""
    if not len(rows):
        return []
    if len(rows) == 1:
        return [Curve(label, rows[0], colour, "dashed")]
    return [Curve(label, rows.max(axis=0), colour, "area", low=rows.min(axis=0))]


def _temperatures(reading: Reading) -> Chart:
    def nodes(stations: Sequence[Element]) -> list[Element]:
        return [reading.elements[station.references()["node"]] for station in stations]

    plants, users = _live(reading, reading.case.plants), _live(reading, reading.case.consumers)
    curves = []
    for side, rows in (
        ("supply", reading.rows(plants, "supply_c")),
        ("return", reading.rows(nodes(plants), "return_c")),
    ):
        if len(plants) > MOST_SHADES:
            curves.append(Curve(f"Plants' mean {side}", rows.mean(axis=0), side))
        else:
            curves += [
                Curve(f"{plant.id} {side}", rows[at], side, shade=shade_of(reading.case, plant))
                for at, plant in enumerate(plants)
            ]
    curves += _band("Supply at consumers", reading.rows(nodes(users), "supply_c"), "supply")
    curves += _band("Return at consumers", reading.rows(users, "return_c"), "return")
    return Chart("Temperatures", "°C", curves, reading.horizon, digits=1)


def _prices(reading: Reading) -> Chart:
    case, curves = reading.case, []
    for carrier, places, where in (("power", case.buses, "buses"), ("heat", case.consumers, "consumers")):
        rows = reading.rows(reading.having("price_per_mwh", _live(reading, places)), "price_per_mwh")
        if len(rows):
            curves.append(Curve(f"Marginal {carrier}", rows.mean(axis=0), carrier))
        if len(rows) > 1:
            curves += _band(f"Range over {where}", rows, carrier)
    curves += _tariffs(reading)
    note = "A marginal price is what one more MWh of demand there would cost; the lines are means."
    return Chart("Prices", f"{reading.currency}/MWh", curves, reading.horizon, note=note, digits=2)


def _tariffs(reading: Reading) -> list[Curve]:
    case = reading.case
    return [
        Curve(f"{grid.id} import price", import_price(case, grid), "grids", "dashed", shade)
        for shade, grid in enumerate(case.grids[:MOST_SHADES])
    ]


def _cops(reading: Reading) -> Chart:
    """Of the heat pumps whose COP follows the supply temperature."""
    following = [pump for pump in reading.case.heat_pumps if pump.carnot_share is not None]
    curves = [
        Curve(pump.id, reading.series(pump, "cop"), pump.kind, shade=shade_of(reading.case, pump))
        for pump in reading.having("cop", following)[:MOST_SHADES]
    ]
    return Chart("Heat pump COP", "", curves, reading.horizon, digits=2)


def _levels(reading: Reading) -> Chart:
    def from_the_start(store: Element) -> Array:
        level = reading.series(store, "level_mwh")
        initial = getattr(store, "initial_level_mwh", None)
        return np.insert(
            level, 0, level[-1] if reading.case.boundary == "cyclic" or initial is None else initial
        )

    edges = np.arange(reading.horizon.steps + 1.0)
    curves = [
        Curve(curve.label, curve.y, curve.colour, "line", curve.shade, edges)
        for curve in _by_unit(reading, reading.having("level_mwh"), from_the_start, "line")
    ]
    return Chart("Storage levels", "MWh", curves, reading.horizon, from_zero=True, digits=2)


def _commitment(reading: Reading) -> Chart:
    switched = reading.having("on")
    curves = [
        Curve(unit.id, reading.series(unit, "on").round(), unit.kind, "bars", shade_of(reading.case, unit))
        for unit in switched
    ]
    if len(curves) > _MOST_LANES:
        curves = _by_unit(reading, switched, lambda unit: reading.series(unit, "on").round(), "stack")
    return Chart("Units running", "", curves, reading.horizon, from_zero=True, digits=0)


def _rate(reading: Reading, title: str, quantity: str, unit: str) -> Chart:
    hours = reading.horizon.step_hours
    curves = _by_unit(
        reading, reading.having(quantity), lambda each: reading.series(each, quantity) / hours, "stack"
    )
    return Chart(title, unit, curves, reading.horizon, from_zero=True)
