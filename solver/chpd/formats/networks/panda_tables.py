"""The tables in a pandapower or pandapipes file. No class that the file names is ever loaded."""

import json
import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from chpd.case import InputError
from chpd.case.declaration import Point
from chpd.formats.limits import MAX_CELLS
from chpd.formats.networks.draft import Draft, check_count
from chpd.formats.notes import counted, listed

_MAX_CONTAINERS = 1_000_000
_PAIRED = ("switch", "junction", "pipe", "junction_geodata", "pipe_geodata")  # two rows may give one element
_NEUTRAL = {
    "scaling": 1,
    "df": 1,
    "parallel": 1,
    "in_service": True,
    "slack_weight": 1,
    "current_source": True,
}
_BOOKKEEPING = ("std_types", "component_list", "fluid")


@dataclass(frozen=True)
class Row:
    place: str
    index: str
    cells: dict[str, Any]
    used: set[str] = field(default_factory=set)  # the columns that were asked for

    def cell(self, column: str) -> Any:
        self.used.add(column)
        return _plain(self.cells.get(column))

    def optional(self, *columns: str) -> float | None:
        """The first of these columns that holds a number."""
        for column in columns:
            value = self.cell(column)
            if isinstance(value, str):
                with suppress(ValueError):
                    value = float(value)
            if isinstance(value, int | float):
                if abs(value) < 1e30:
                    return float(value) if abs(value) > 1e-30 else 0.0
            elif value not in (None, ""):
                raise InputError(f"{self.place} has {str(value)[:40]} as its {column}. Give a number.")
        return None

    def number(self, column: str, default: float | None = None) -> float:
        if (value := self.optional(column)) is not None:
            return value
        if default is None:
            raise InputError(f"{self.place} has no {column}. Give it in the program that wrote the file.")
        return default

    def positive(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) <= 0:
            raise InputError(f"{self.place} has {value:g} as its {column}. Give more than 0.")
        return value

    def flag(self, column: str, default: bool = True) -> bool:
        value = self.cell(column)
        return default if value is None else value not in (False, "false", "False")

    def text(self, column: str) -> str:
        value = self.cell(column)
        return "" if value is None else _key(value)

    def name(self, prefix: str) -> str:
        """A name that is only a number would be taken by elements of several kinds."""
        name = self.text("name").strip()
        return f"{prefix}{name or self.index}" if not name or name.isdecimal() else name

    def refers(self, column: str, known: dict[str, str]) -> str:
        if (key := self.text(column)) not in known:
            raise InputError(
                f"{self.place} has {key[:40] or 'nothing'} as its {column}, which does not exist. Mend it."
            )
        return known[key]


def _plain(value: Any) -> Any:
    return value.get("_object", value) if isinstance(value, dict) else value


def _is_extra(key: str, value: Any) -> bool:
    """Such as profiles or options of the power flow."""
    is_table = isinstance(value, dict) and value.get("_class") == "DataFrame"
    return (
        isinstance(value, dict | list)
        and bool(value)
        and not is_table
        and key not in _BOOKKEEPING
        and key[:1] != "_"
    )


def _key(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


class PandaFile:
    def __init__(self, name: str, document: dict[str, Any]) -> None:
        self.name = name
        body = self.nested(document.get("_object", document))
        if not isinstance(body, dict):
            raise InputError(f"{name} holds no network. Write it again with to_json.")
        self.body: dict[str, Any] = body
        self.settings = Row(name, "", body)
        self._tables: dict[str, list[Row]] = {}

    def nested(self, value: Any) -> Any:
        """These files hold JSON inside JSON strings."""
        if not isinstance(value, str):
            return value
        if value.count("[") + value.count("{") > _MAX_CONTAINERS:
            raise InputError(
                f"{self.name} has a table of more than {_MAX_CONTAINERS:,} lists. Import a part of it."
            )
        try:
            return json.loads(value)
        except (ValueError, RecursionError):
            return None

    def rows(self, table: str) -> list[Row]:
        if table not in self._tables:
            self._tables[table] = self._read(table) if table in self.body else []
        return self._tables[table]

    def _read(self, table: str) -> list[Row]:
        frame = self.nested(_plain(self.body[table]))
        try:
            if "data" in frame and "columns" in frame:
                check_count(self.name, len(frame["data"]) // (2 if table in _PAIRED else 1))
                if len(frame["data"]) * len(frame["columns"]) > MAX_CELLS:
                    raise InputError(f"{self.name} has more than {MAX_CELLS:,} cells. Import a part of it.")
                cells = [dict(zip(frame["columns"], row, strict=True)) for row in frame["data"]]
                indexed = dict(zip(map(_key, frame["index"]), cells, strict=True))
                if len(indexed) < len(cells):
                    raise InputError(
                        f"{self.name}: two rows of the table {table} have the same index. Renumber them."
                    )
            else:  # by columns, as early releases wrote
                indexed = {}
                for column, values in frame.items():
                    for index, value in values.items():
                        indexed.setdefault(index, {})[column] = value
        except InputError:
            raise
        except (TypeError, ValueError, KeyError, AttributeError):
            raise InputError(
                f"{self.name}: the table {table} is damaged. Write the file again with to_json."
            ) from None
        return [Row(f"{self.name}: {table} {index}", index, cells) for index, cells in indexed.items()]

    def note_unread(self, draft: Draft) -> None:
        """Name every filled table and column that nobody asked for."""
        for table, read in self._tables.items():
            unread = Counter(
                column
                for row in read
                for column, cell in row.cells.items()
                if column not in row.used and _plain(cell) not in (None, "", 0, _NEUTRAL.get(column))
            )
            if unread:
                names = listed((f"{column} ({count:,})" for column, count in unread.items()), 60)
                draft.notes.left_out.append(f"The table {table}: values in the columns {names}.")
        if extras := [key for key, value in self.body.items() if _is_extra(key, value)]:
            draft.notes.left_out.append(f"The entries {listed(extras, 12)}.")
        for table, value in self.body.items():
            if isinstance(value, dict) and value.get("_class") == "DataFrame" and table not in self._tables:
                frame = self.nested(value.get("_object"))
                rows = frame.get("data", next(iter(frame.values()), ())) if isinstance(frame, dict) else ()
                if rows and isinstance(rows, list | dict) and table.startswith("res_"):
                    draft.notes.left_out.append("The stored results.")
                elif rows and isinstance(rows, list | dict) and not table.startswith("_"):
                    draft.leave_out(
                        "Tables that have no counterpart here", f"{table} ({counted(len(rows), 'row')})"
                    )

    def place(
        self, draft: Draft, points: str, point_ids: dict[str, str], paths: str, path_ids: dict[str, str]
    ) -> None:
        """From the tables of coordinates, else from each row's geometry."""
        found = {row.index: [row.cell("x"), row.cell("y")] for row in self.rows(f"{points}_geodata")}
        routes = {row.index: row.cell("coords") for row in self.rows(f"{paths}_geodata")}
        if not found:
            found, routes = (
                {row.index: self._geometry(row) for row in self.rows(table)} for table in (points, paths)
            )
        for index, value in found.items():
            if index in point_ids and (point := as_point(value)):
                draft.points[point_ids[index]] = point
        for index, route in routes.items():
            if index in path_ids and isinstance(route, list):
                draft.bends[path_ids[index]] = list(filter(None, map(as_point, route)))

    def _geometry(self, row: Row) -> Any:
        geometry = self.nested(row.cell("geo"))
        return geometry.get("coordinates") if isinstance(geometry, dict) else None


def as_point(value: Any) -> Point | None:
    pair = _plain(value)
    if not isinstance(pair, list) or len(pair) < 2:
        return None
    if all(isinstance(part, int | float) and abs(part) < 1e12 and math.isfinite(part) for part in pair[:2]):
        return float(pair[0]), float(pair[1])
    return None
