"""Will it hold? Who suffers if the demand is not as planned, and what the backup units have to make up."""

from dataclasses import dataclass

import numpy as np

from chpd.case.case import Array
from chpd.case.units import Boiler, Dispatchable, ElectricBoiler, HeatPump
from chpd.physics.checks.commitment import outage_steps
from chpd.physics.tables import Table as Elements
from chpd.physics.what_if import WhatIf, with_demand
from chpd.results import merit_order, wording
from chpd.results.answer import Notice
from chpd.results.charts.chart import Chart, Curve
from chpd.results.palette import shade_of
from chpd.results.reading import Reading
from chpd.results.table import Column, Table

_NOTICEABLE_SHARE = 2e-3  # of a plant's highest heat


@dataclass(frozen=True)
class Holding:
    scale: float
    verdict: Notice
    charts: tuple[Chart, ...]
    tables: tuple[Table, ...]  # of the consumers, and of the units


@dataclass(frozen=True)
class Backup:
    """The heat that one unit gives beyond its schedule. With no unit, it is what none at the plant can follow."""

    plant: str
    unit: Dispatchable | None
    extra_mw: Array


def holding(reading: Reading, scale: float, found: WhatIf | None = None) -> Holding:
    """`found` is the simulation with that demand, if it has been run already."""
    found = found or with_demand(reading.result.case, reading.result.schedule, scale)
    backups = [
        backup for plant, extra in found.extra_heat_mw.items() for backup in make_up(reading, plant, extra)
    ]
    charts = (_supply_chart(reading, found, scale), _backup_chart(reading, backups))
    tables = (_consumer_table(reading, found), _backup_table(reading, backups))
    return Holding(scale, _verdict(reading, found, backups, scale), charts, tables)


def make_up(reading: Reading, plant: str, extra_mw: Array) -> list[Backup]:
    """Boilers and heat pumps follow the demand: the cheapest is raised first, and the most expensive lowered first.

    CHP units and tanks keep their schedule, since their power is sold and their level is planned.
    Ramps, minimum times and the feeder's limits are not checked.
    """
    costs = {unit.id: cost for cost in merit_order.heat_costs(reading, most=None) for unit in cost.units}
    kinds = (Boiler, ElectricBoiler, HeatPump)
    units = [
        unit for unit in reading.case.all_of(Dispatchable) if isinstance(unit, kinds) and unit.plant == plant
    ]
    prices = np.array([merit_order.cost_by_step(reading, costs[unit.id]) for unit in units]).reshape(
        -1, len(extra_mw)
    )
    room = np.array([_room(reading, unit) for unit in units]).reshape(-1, 2, len(extra_mw))
    given, left = np.zeros_like(prices), extra_mw.copy()
    for step, wanted in enumerate(extra_mw):
        for row in np.argsort(np.sign(wanted) * prices[:, step], kind="stable"):
            given[row, step] = np.clip(left[step], *room[row, :, step])
            left[step] -= given[row, step]
    least = _NOTICEABLE_SHARE * reading.series(reading.elements[plant], "heat_mw").max() + 1e-4
    parts: list[tuple[Dispatchable | None, Array]] = [*zip(units, given, strict=True), (None, left)]
    noticed = ((unit, np.where(np.abs(row) > least, row, 0)) for unit, row in parts)
    return [Backup(plant, unit, row) for unit, row in noticed if row.any()]


def _room(reading: Reading, unit: Dispatchable) -> tuple[Array, Array]:
    """How far its heat can fall, as a negative number, and rise. A unit that is off may be started."""
    case, output = reading.case, reading.series(unit, unit.output)
    lowest, highest = (case.values(getattr(unit, limit)) for limit in unit.output_limits)
    is_out = outage_steps(Elements(case, {}, [unit]))[0, 1:]
    heat_per_output: Array | float = reading.series(unit, "cop") if isinstance(unit, HeatPump) else 1.0
    if isinstance(unit, ElectricBoiler):
        heat_per_output = unit.efficiency
    down, up = np.minimum(lowest - output, 0), np.maximum(highest - output, 0)
    return down * heat_per_output, up * heat_per_output * ~is_out


def _suffering(found: WhatIf) -> list[str]:
    """The worst first."""
    names = [name for name in found.supply_c if found.too_cold_k[name].any() or found.short_mw[name].any()]
    return sorted(names, key=lambda name: (-found.too_cold_k[name].max(), -found.short_mw[name].max()))


def _when(reading: Reading, values: Array) -> str:
    return wording.periods(reading.horizon, np.flatnonzero(values).tolist())


def _verdict(reading: Reading, found: WhatIf, backups: list[Backup], scale: float) -> Notice:
    def consumers(rows: dict[str, Array]) -> str:
        count = sum(row.any() for row in rows.values())
        return f"{count} consumers are" if count > 1 else "1 consumer is"

    faults = []
    for rows, words, unit in ((found.too_cold_k, "too cold", "K"), (found.short_mw, "short of heat", "MW")):
        if (worst := max((row.max() for row in rows.values()), default=0)) > 0:
            faults.append(f"{consumers(rows)} {words}, by up to {wording.number(worst)} {unit}")
    change = f"{abs(scale - 1) * 100:.4g}% {'more' if scale > 1 else 'less'}" if scale != 1 else "the planned"
    sentences = [f"With {change} demand, {wording.listing(faults) or 'nobody is too cold or short of heat'}."]
    for way, verb in ((1, "make up"), (-1, "give up")):
        if parts := {
            each.unit.id: each.extra_mw for each in backups if each.unit and way * each.extra_mw.sum() > 0
        }:
            energy = wording.number(abs(sum(map(reading.energy, parts.values()))))
            sentences.append(
                f"{wording.listing(list(parts))} {'have' if len(parts) > 1 else 'has'} to {verb} {energy} MWh."
            )
    rests = [each for each in backups if each.unit is None]
    for rest in rests:
        if (lack := rest.extra_mw.max()) > 0:
            sentences.append(f"At {rest.plant}, up to {wording.number(lack)} MW has to come from elsewhere.")
        if (surplus := -rest.extra_mw.min()) > 0:
            sentences.append(f"At {rest.plant}, up to {wording.number(surplus)} MW is left over.")
    holds = not faults and not any(rest.extra_mw.max() > 0 for rest in rests)
    return Notice(
        " ".join(["It holds."] * holds + sentences), "good" if holds else "warning", tuple(_suffering(found))
    )


def _supply_chart(reading: Reading, found: WhatIf, scale: float) -> Chart:
    """In each step, of the consumer who is nearest to its lowest supply."""
    case, curves = reading.case, []
    if users := [user for user in case.consumers if user.id in found.supply_c]:
        nodes = [reading.elements[user.node] for user in users]
        limits = np.array([case.values(vars(node)["supply_min_c"]) for node in nodes])
        idle = np.array([case.values(user.heat_mw) <= 0 for user in users])
        for label, supply, colour in (
            ("As planned", reading.rows(nodes, "supply_c"), "muted"),
            (
                f"With {scale:.0%} of the demand",
                np.array([found.supply_c[user.id] for user in users]),
                "supply",
            ),
        ):
            reserve = np.where(idle, np.inf, supply - limits).min(axis=0)
            curves.append(Curve(label, np.where(np.isfinite(reserve), reserve, np.nan), colour))
        curves.append(Curve("Too cold below this", np.zeros(reading.horizon.steps), "error", "dashed"))
    return Chart("Worst consumer's supply above its minimum", "K", curves, reading.horizon, digits=1)


def _backup_chart(reading: Reading, backups: list[Backup]) -> Chart:
    curves = [
        Curve(each.unit.id, each.extra_mw, each.unit.kind, "stack", shade_of(reading.case, each.unit))
        if each.unit
        else Curve(f"No unit, at {each.plant}", each.extra_mw, "error", "stack", at)
        for at, each in enumerate(backups)
    ]
    return Chart("Heat beyond the plan", "MW", curves, reading.horizon, from_zero=True)


def _consumer_table(reading: Reading, found: WhatIf) -> Table:
    names = _suffering(found)
    rows = [
        (
            name,
            float(found.too_cold_k[name].max()) or None,
            _when(reading, found.too_cold_k[name]),
            1000 * float(found.short_mw[name].max()) or None,
            _when(reading, found.short_mw[name]),
        )
        for name in names
    ]
    columns = [Column("Consumer"), Column("Too cold by up to (K)", 1), Column("Too cold at")]
    columns += [Column("Short of up to (kW)", 1), Column("Short at")]
    return Table(
        "Who suffers", columns, rows, elements=[(name, "") for name in names]
    ).without_empty_columns()


def _backup_table(reading: Reading, backups: list[Backup]) -> Table:
    rows = [
        (
            each.unit.id if each.unit else "No unit",
            each.plant,
            reading.energy(each.extra_mw),
            float(each.extra_mw[np.abs(each.extra_mw).argmax()]),
            _when(reading, each.extra_mw),
        )
        for each in backups
    ]
    columns = [
        Column("Unit"),
        Column("Plant"),
        Column("More heat (MWh)", 2),
        Column("At most (MW)", 2),
        Column("When"),
    ]
    note = (
        "Boilers and heat pumps follow the demand, the cheapest first. CHP units and tanks keep their plan, "
        "so what no unit covers falls to them or to another plant. Ramps and minimum times are not checked."
    )
    places = [(each.unit.id if each.unit else each.plant, "") for each in backups]
    return Table("What the units have to make up", columns, rows, note, elements=places)
