"""Heat demands: the unit of a column that names none, and loads that are written on pipes."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping
from statistics import median
from typing import TypeVar

import networkx as nx

from chpd.formats.networks.columns import Columns
from chpd.formats.networks.draft import FULL_LOAD_HOURS, YEARLY, Guess
from chpd.formats.networks.quantities import carried_mw
from chpd.formats.notes import Question
from chpd.formats.tables.table import simple

_POWERS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0}
_YEARS = {"kWh/a": 1e-3 / FULL_LOAD_HOURS, "MWh/a": 1 / FULL_LOAD_HOURS}
_SAYS_YEAR = re.compile("annual|year|jahr|verbrauch|consum|forbrug|energ|arbeit|menge")
_SAYS_POWER = re.compile(
    "load|last|leist|power|peak|max|design|connect|anschl|effekt|capac|nomin|^heat$|^q|^phi"
)
_USUAL_MW = (0.002, 5.0)  # of the median consumer
_USUAL_SHARE = (0.01, 5.0)  # of what the widest pipe carries at 1 m/s and 30 K
Key = TypeVar("Key", bound=Hashable)


def demands_mw(
    columns: Columns, widest_m: float, *, carried: bool = False
) -> tuple[list[float | None], list[Guess]]:
    """Each row's peak demand, and what was assumed for it. `carried` loads are on pipes, and may be sums."""
    if "heat" not in columns:
        return [None] * len(columns.table.row_numbers), []
    if columns.rivals:
        choices = [f"{columns.key('heat')}={column.header}" for column in columns.rivals]
        raise Question(f"Several columns of {columns.table.name} could hold the heat demand.", "map", choices)
    sizes = [abs(value) for value in columns.raw("heat") if value]
    usual = _likely_unit(columns, sizes, widest_m, carried) if sizes and "heat" not in columns.units else "kW"
    values = columns.numbers("heat", usual)
    guesses = columns.guesses("heat", "heat_mw")
    if columns.units["heat"].measure != "power":
        values = [value and value / FULL_LOAD_HOURS for value in values]
        guesses.append(YEARLY)
    return _with_other_columns(columns, values), guesses


def stated_mw(columns: Columns) -> list[float | None]:
    """Only where the table names a power: of plants, whose size is merely checked."""
    if "heat" in columns and not columns.rivals:
        columns.raw("heat")  # which finds units beside the numbers
    is_power = "heat" in columns.units and columns.units["heat"].measure == "power"
    return columns.numbers("heat") if is_power else [None] * len(columns.table.row_numbers)


def _likely_unit(columns: Columns, sizes: list[float], widest_m: float, carried: bool) -> str:
    """The one unit that suits the header, the size of a usual consumer and the widest pipe. Else the user is asked."""
    column = columns.found["heat"]
    name = simple(column.name)
    offered = _YEARS if _SAYS_YEAR.search(name) else _POWERS if _SAYS_POWER.search(name) else _POWERS | _YEARS
    typical = sorted(sizes)[len(sizes) // 5] if carried else median(sizes)
    total = max(sizes) if carried else sum(sizes)
    likely = [unit for unit, mw in offered.items() if _USUAL_MW[0] <= typical * mw <= _USUAL_MW[1]]
    if 0 < widest_m < math.inf:
        most = carried_mw(max(widest_m, 0.005))
        fitting = [
            unit for unit, mw in offered.items() if _USUAL_SHARE[0] <= total * mw / most <= _USUAL_SHARE[1]
        ]
        likely = [unit for unit in likely if unit in fitting] if fitting else likely
    has_other_unit = re.search(r"\[[^\]]+\]", column.header)
    if len(likely) == 1 and not has_other_unit:
        return likely[0]
    units = _POWERS | _YEARS
    order = sorted(
        units, key=lambda unit: (unit not in likely, abs(math.log10(typical * units[unit] / 0.05)))
    )
    choices = {
        f"{columns.key('heat')}={column.header}:{unit}": f"{unit.replace('/a', ' a year')}, so {total * units[unit]:,.4g} MW in all"
        for unit in order[:4]
    }
    text = f"{columns.table.place(column)} names no unit that is known. A typical value is {typical:g}."
    raise Question(text, "map", choices)


def _with_other_columns(columns: Columns, values: list[float | None]) -> list[float | None]:
    """Some rows may have their demand in another column, such as a year's heat where no load is known."""
    for column in columns.spare("heat") if None in values else ():
        unit = column.unit
        assert unit
        factor = unit.factor / (1 if unit.measure == "power" else FULL_LOAD_HOURS)
        numbers = columns.table.numbers.column(column.cells, columns.table.place(column))
        filled = [
            number.value * factor if value is None and number and not number.unit else value
            for value, number in zip(values, numbers, strict=True)
        ]
        if filled != values:
            spread = "" if unit.measure == "power" else f", over {FULL_LOAD_HOURS} hours"
            columns.notes.assumed.append(
                f"Where '{columns.found['heat'].header}' is empty, the demand is '{column.header}'{spread}."
            )
            columns.also_used.append(column)
            values = filled
    return values


def loads_beyond(
    pipes: Iterable[tuple[Key, Key, float]],
    loads: Mapping[int, tuple[Key, Key, float]],
    plants: Iterable[Key],
) -> tuple[dict[int, Key], bool]:
    """For each loaded pipe that stands for a consumer, the end where that is; and whether the others hold sums.

    Pipes are their two ends and their length; `loads` gives the ends and the load of some, by any number.
    """
    graph = nx.Graph((start, end, {"weight": abs(length) + 1e-3}) for start, end, length in pipes)
    root = ("plants",)
    graph.add_node(root)
    graph.add_edges_from((root, plant) for plant in plants)
    parents, distances = nx.dijkstra_predecessor_and_distance(graph, root)

    def far_end(start: Key, end: Key) -> Key:
        return max((end, start), key=lambda key: (distances.get(key, -1), graph.degree[key] == 1))

    ends = {number: far_end(start, end) for number, (start, end, _) in loads.items()}
    arriving = {ends[number]: load for number, (_, _, load) in loads.items()}
    largest_beyond: dict[Key, float] = {}
    for key in sorted(distances, key=distances.__getitem__, reverse=True)[:-1]:
        passed = arriving.get(key) or largest_beyond.get(key, 0)
        largest_beyond[parents[key][0]] = max(largest_beyond.get(parents[key][0], 0), passed)
    inner = {number for number in loads if largest_beyond.get(ends[number])}
    sums = sum(loads[number][2] >= 0.99 * largest_beyond[ends[number]] for number in inner)
    are_sums = bool(inner) and sums >= 0.8 * len(inner)
    return {number: end for number, end in ends.items() if not (are_sums and number in inner)}, are_sums


def pipe_loads_note(are_sums: bool) -> str:
    text = "A load that is given for a pipe belongs to a consumer at its far end"
    return f"{text}, and those of the mains are sums." if are_sums else f"{text}."
