"""A schedule as tables with a row a step."""

from collections.abc import Iterable, Iterator, Sequence

from chpd.case import KINDS, Element
from chpd.case.heating import Pipe, Plant, Pump
from chpd.case.units import Generator
from chpd.results import wording
from chpd.results.balances import units
from chpd.results.reading import Reading
from chpd.results.table import Column, Table
from chpd.results.totals import NEGLIGIBLE_MW

_Series = tuple[Column, Sequence[float]]
_UNIT_SET_POINTS = ("on", "p_mw", "heat_mw", "q_mvar")


def kind_tables(reading: Reading) -> list[Table]:
    """Everything, one table for each kind of element."""
    tables = []
    for kind in KINDS:
        series = [
            _labelled(reading, element, name)
            for element in getattr(reading.case, kind)
            for name in sorted(reading.quantities(element), key=wording.quantity_order)
        ]
        if series:
            tables.append(_over_time(reading, _plural(kind), series))
    return tables


def flat_table(reading: Reading) -> Table:
    """Everything in one table for other programs, with columns such as "CHP.p_mw"."""
    series = [
        (Column(f"{element.id}.{name}", 6), values)
        for element in reading.elements.values()
        for name, values in reading.quantities(element).items()
    ]
    return _over_time(reading, "Schedule", series, "time")


def set_point_table(reading: Reading) -> Table:
    """What the control room sets: unit outputs, supply temperatures, flows, pump speeds, valves, and demand to shed."""
    note = (
        "Each value holds from its time until the next row's. Power and heat are what a unit makes, "
        "or draws if it is a heat pump, electric boiler or cooler. "
        "Storage is positive while it discharges, a grid connection while it imports."
    )
    table = _over_time(reading, "Set-points", _set_points(reading))
    return Table(table.title, table.columns, table.rows, note)


def _set_points(reading: Reading) -> Iterator[_Series]:
    for unit in units(reading):
        stated = reading.quantities(unit)
        sets_reactive = isinstance(unit, Generator) and unit.q_min_mvar != unit.q_max_mvar
        for name in _UNIT_SET_POINTS:
            is_set = name != "q_mvar" or sets_reactive
            if name in stated and is_set and not isinstance(unit, Pump):
                yield _labelled(reading, unit, name)
    for plant in reading.case.all_of(Plant):
        if plant.id not in reading.idle:
            yield from (_labelled(reading, plant, name) for name in ("supply_c", "flow_kg_s"))
    for pump in reading.case.pumps:
        yield Column(f"{pump.id}: Speed (%)", 1), (100 * reading.series(pump, "speed")).tolist()
        yield _labelled(reading, pump, "lift_bar")
    for valve in reading.case.valves:
        if isinstance(pipe := reading.elements.get(valve.pipe), Pipe):
            steps = range(reading.horizon.steps)
            behind = [
                reading.quantities(reading.along_flow(pipe, step)[1])["supply_bar"][step] for step in steps
            ]
            yield Column(f"{valve.id}: Pressure behind it (bar)", 2), behind
    for user in reading.having("unserved_mw"):
        if reading.series(user, "unserved_mw").max() > NEGLIGIBLE_MW:
            yield _labelled(reading, user, "unserved_mw")


def _labelled(reading: Reading, element: Element, name: str) -> _Series:
    label, unit, digits = wording.quantity(name, reading.currency)
    column = Column(f"{element.id}: {wording.with_unit(label, unit)}", digits)
    return column, reading.quantities(element)[name]


def _over_time(reading: Reading, title: str, series: Iterable[_Series], first: str = "Time") -> Table:
    listed = list(series)
    times = map(reading.horizon.time, range(reading.horizon.steps))
    rows = list(zip(times, *(values for _, values in listed), strict=True))
    return Table(title, [Column(first), *(column for column, _ in listed)], rows)


def _plural(kind: str) -> str:
    words = kind.replace("_", " ").capitalize()
    return words.replace("Chps", "CHP units").replace("chps", "CHP units").replace("Pv", "Solar PV")
