"""A feeder from a table of lines, with the loads beside them or in a table of their own."""

import math

from chpd.case import InputError
from chpd.case.feeder import Bus, Grid, Line, Load
from chpd.formats.networks.columns import Columns
from chpd.formats.networks.draft import Draft
from chpd.formats.networks.quantities import require
from chpd.formats.networks.roles import NO
from chpd.formats.networks.spelling import Spellings
from chpd.formats.notes import Question
from chpd.formats.options import ImportOptions
from chpd.formats.tables.numbers import written
from chpd.formats.tables.table import simple

_USUAL_KV = (0.4, 4.16, 6.3, 6.6, 10, 10.5, 11, 12.47, 12.66, 13.8, 15, 20, 22, 23, 33, 110)


def read_line_tables(tables: list[Columns], options: ImportOptions, draft: Draft) -> None:
    buses: dict[str, str] = {}
    fed = set()
    of_lines = [columns for columns in tables if columns.kind == "lines"]
    pairs = (pair for each in of_lines for pair in zip(each.texts("from"), each.texts("to"), strict=True))
    spelling = Spellings(pairs, draft.notes)
    for columns in of_lines:
        draft.notes.options_used.add("kv")
        if missing := [role for role in ("from", "to", "resistance", "reactance") if role not in columns]:
            raise Question(
                f"{columns.table.name} has no column for the {missing[0]}.", "map", [f"{missing[0]}=COLUMN"]
            )
        kv = options.kv or _voltage(columns, draft)
        starts, ends = ([*map(spelling.of, require(columns, role))] for role in ("from", "to"))
        for key in dict.fromkeys(key for pair in zip(starts, ends, strict=True) for key in pair):
            buses[key] = buses.get(key) or draft.add(Bus, f"B{key}" if key.isdecimal() else key, vn_kv=kv)
        lengths = columns.numbers("length", "km" if columns.typical("length") < 20 else "m")
        rows = zip(
            starts,
            ends,
            columns.texts("name"),
            columns.texts("in_service"),
            lengths,
            _ohms(columns, "resistance", lengths),
            _ohms(columns, "reactance", lengths),
            columns.numbers("current", "A" if columns.typical("current") > 5 else "kA"),
            strict=True,
        )
        for start, end, name, status, length, r, x, limit in rows:
            name = name if name and not name.isdecimal() else f"L{name or f'{start}-{end}'}"
            fields = {"r_ohm": r, "x_ohm": x, "length_m": length, "max_i_ka": limit or None}
            draft.add(
                Line,
                name,
                from_bus=buses[start],
                to_bus=buses[end],
                in_service=status.lower() not in NO,
                assumed=columns.guesses("resistance", "r_ohm") + columns.guesses("reactance", "x_ohm"),
                **fields,
            )
        fed |= set(ends)
        if "p" in columns:
            draft.notes.assumed.append("The load in a line's row stands at its to bus.")
            _loads(columns, ends, buses, draft)
    for columns in [columns for columns in tables if columns.kind == "loads"]:
        _loads(
            columns, [*map(spelling.of, columns.texts("node" if "node" in columns else "name"))], buses, draft
        )
    if buses:
        root = next((key for key in buses if key not in fed), next(iter(buses)))
        guess = f"The grid connection is at {buses[root]}, where the lines begin, and holds 1 pu."
        draft.add(Grid, "Grid", bus=buses[root], assumed=[(guess, ("bus", "v_pu"))])


def _ohms(columns: Columns, role: str, lengths: list[float | None]) -> list[float | None]:
    values, unit = columns.numbers(role, "Ω"), columns.units[role]
    if unit.measure == "per unit" or (unit.measure != "resistance" and None in lengths):
        place = columns.table.place(columns.found[role])
        raise InputError(f"{place} is in {unit.name}, with no base or length to convert it. Give it in ohms.")
    if unit.measure == "resistance":
        return values
    return [value and value * (length or 0) / 1000 for value, length in zip(values, lengths, strict=True)]


def _voltage(columns: Columns, draft: Draft) -> float:
    """A resistance given both in ohms and per unit betrays the voltage."""
    name = simple(columns.found["resistance"].name)
    for other in columns.table.columns:
        if other.unit and other.unit.name == "pu" and simple(other.name) == name:
            per_unit = sum(number.value for number in map(written, other.cells) if number)
            base = sum(filter(None, columns.raw("resistance"))) / per_unit if per_unit else 0
            for kv, mva in ((kv, mva) for mva in (1, 10, 100) for kv in _USUAL_KV):
                if math.isclose(kv**2 / mva, base, rel_tol=0.003):
                    draft.notes.assumed.append(
                        f"The voltage is {kv:g} kV: that fits '{other.header}' on {mva} MVA."
                    )
                    return kv
    raise Question(f"{columns.table.name} does not state the feeder's voltage.", "kv", ["KILOVOLTS"])


def _loads(columns: Columns, keys: list[str], buses: dict[str, str], draft: Draft) -> None:
    small = columns.typical("p") < 5
    active, reactive = (
        columns.numbers("p", "MW" if small else "kW"),
        columns.numbers("q", "Mvar" if small else "kvar"),
    )
    for key, p, q in zip(keys, active, reactive, strict=True):
        if key not in buses:
            draft.leave_out("Loads at buses that no line reaches", key)
        elif p or q:
            draft.add(
                Load,
                f"Load {key}",
                bus=buses[key],
                p_mw=p or 0.0,
                q_mvar=q,
                assumed=columns.guesses("p", "p_mw"),
            )
