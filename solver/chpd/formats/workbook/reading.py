"""A workbook back to a case, also after people have worked in it."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from pydantic import BaseModel

from chpd.case import KINDS, Case, InputError, case_from_dict, specs
from chpd.case.file import FORMAT, VERSION
from chpd.case.problems import did_you_mean
from chpd.formats.notes import Notes, listed
from chpd.formats.series import zones
from chpd.formats.series.stamps import DAY, interval, settle_days
from chpd.formats.tables import Cell
from chpd.formats.tables.numbers import NumberReader, written
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.table import TOTAL, cell_text, is_blank, is_units_row, simple
from chpd.formats.tables.units import split_header, unit_named
from chpd.formats.workbook import cells

_TRUTH = dict.fromkeys(("true", "1", "yes", "wahr", "ja", "x"), True) | dict.fromkeys(
    ("false", "0", "no", "falsch", "nein"), False
)
Row = tuple[str, dict[str, Cell]]  # its place for a message, and its cells by header


def is_case_workbook(sheets: list[Sheet]) -> bool:
    named = [sheet for sheet in sheets if simple(sheet.name) == cells.SETTINGS]
    return any(
        cell_text(cell).lower() in (cells.FORMAT, "horizon.steps")
        for sheet in named
        for row in sheet.rows[:100]
        for cell in row
    )


def read_workbook(name: str, sheets: list[Sheet], notes: Notes, decimal: str | None = None) -> Case:
    return case_from_dict(_Reader(name, sheets, notes, decimal).document())


class _Reader:
    def __init__(self, name: str, sheets: list[Sheet], notes: Notes, decimal: str | None) -> None:
        self.name, self.notes = name, notes
        self.unread = {simple(sheet.name): sheet for sheet in sheets}
        rows = (
            row
            for sheet in sheets
            if simple(sheet.name) in map(simple, (*KINDS, cells.SETTINGS, cells.PROFILES))
            for row in sheet.rows
        )
        self.numbers = NumberReader((cell for row in rows for cell in row), "", decimal)
        self.long_texts: dict[str, str] = defaultdict(str)
        for _, row in self._rows(cells.LONG_TEXTS, ["text", "part"]):
            self.long_texts[cell_text(row["text"])] += cell_text(row.get("part", ""))[1:]
        self.profiles, self.lists = self._series(cells.PROFILES), self._series(cells.LISTS)

    def document(self) -> dict[str, Any]:
        document = {"format": FORMAT, "version": VERSION, "profiles": self.profiles} | self._settings()
        for kind, declared in KINDS.items():
            rows = self._rows(kind, cells.columns_of(declared))
            document[kind] = [self._record(declared, row, place) for place, row in rows]
        if self.unread:
            self.notes.left_out.append(f"The sheets {listed(sheet.name for sheet in self.unread.values())}.")
        return document

    def _rows(self, title: str, headers: list[str], *, open_ended: bool = False) -> list[Row]:
        """Below the row that holds the first of the headers. An open-ended sheet may have any others."""
        sheet = self.unread.pop(simple(title), None)
        filled = (
            [(number, row) for number, row in enumerate(sheet.rows, 1) if not is_blank(row)] if sheet else []
        )
        if not filled:
            return []
        keys = {simple(header): header for header in headers}
        counts = [len(keys.keys() & {simple(cell_text(cell)) for cell in row}) for _, row in filled[:50]]
        top = counts.index(max(counts))
        texts = [cell_text(cell) for cell in filled[top][1]]
        names = [
            text if open_ended and text.lower() != headers[0] else self._header(text, keys, title)
            for text in texts
        ]
        if headers[0] not in names:
            raise InputError(f"{self.name}: the sheet '{title}' has no column '{headers[0]}'. Restore it.")
        if repeated := [name for name in dict.fromkeys(filter(None, names)) if names.count(name) > 1]:
            raise InputError(
                f"{self.name}: the sheet '{title}' has the column '{repeated[0]}' twice. Delete one."
            )
        body = filled[top + 1 :]
        key = names.index(headers[0])
        if body and _holds_units(body[0][1], key) and title != cells.LONG_TEXTS:
            self.notes.left_out.append(
                f"The sheet '{title}': row {body.pop(0)[0]}, which holds units. The headers' units count."
            )
        if body and _is_total(body[-1][1]):
            self.notes.left_out.append(f"The sheet '{title}': row {body.pop()[0]}, which holds totals.")
        return [
            (
                f"{self.name}, sheet '{title}', row {number}",
                {name: row[at] if at < len(row) else "" for at, name in enumerate(names) if name},
            )
            for number, row in body
        ]

    def _header(self, text: str, keys: dict[str, str], title: str) -> str:
        if text and simple(text) not in keys:
            hint = did_you_mean(text, keys.values()) if split_header(text)[1] or "_" in text else ""
            self.notes.left_out.append(f"The sheet '{title}': the column '{text}', which is no field.{hint}")
        return keys.get(simple(text), "")

    def _series(self, title: str) -> dict[str, list[float]]:
        rows, found = self._rows(title, [cells.TIME], open_ended=True), {}
        _check_order(rows)
        for header in [header for header in (rows[0][1] if rows else ()) if header != cells.TIME]:
            column = [(place, row[header]) for place, row in rows]
            while column and column[-1][1] == "":
                column.pop()
            if column and not any(written(cell) for _, cell in column):
                self.notes.left_out.append(
                    f"The sheet '{title}': the column '{header}', which holds no numbers."
                )
            else:
                found[cells.unquoted(header)] = [
                    self._number(cell, f"{place}, column '{header}'") for place, cell in column
                ]
        return found

    def _settings(self) -> dict[str, Any]:
        rows = self._rows(cells.SETTINGS, ["setting", "value", "meaning"])
        if rows and "value" not in rows[0][1]:
            raise InputError(f"{self.name}: the sheet '{cells.SETTINGS}' has no column 'value'. Restore it.")
        if nameless := [place for place, row in rows if row["setting"] == "" and row["value"] != ""]:
            raise InputError(
                f"{nameless[0]} has a value and no setting's name. Restore it, or delete the row."
            )
        given = {cell_text(row["setting"]).lower(): row["value"] for _, row in rows}
        place = f"{self.name}, sheet '{cells.SETTINGS}'"
        if self._number(given.pop("version", "") or 1.0, f"{place}, version") > cells.VERSION:
            raise InputError(f"{self.name} is from a newer CHPD. Update CHPD to open it.")
        given.pop("format", None)
        document = {}
        for section in cells.SECTIONS:
            declared = type(getattr(Case(), section))
            row = {field: given.pop(f"{section}.{field}", "") for field in declared.model_fields}
            document[section] = self._record(declared, row, place)
        own = {key: given.pop(key, "") for field in specs(Case) for key in (field, field + cells.PROFILE)}
        own[cells.ASSUMPTIONS] = given.pop(cells.ASSUMPTIONS, "")
        if unknown := [key for key in given if key]:
            self.notes.left_out.append(f"The settings {listed(unknown)}, which a case does not have.")
        return document | self._record(Case, own, place)

    def _record(self, declared: type[BaseModel], row: dict[str, Cell], place: str) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for field in declared.model_fields:
            cell, profile = row.get(field, ""), row.get(field + cells.PROFILE, "")
            where = f"{place}, {field}"
            if profile != "":
                scale = 1.0 if cell == "" else self._number(cell, where)
                self.notes.assumed += [f"{where} is empty: its profile's scale is 1."] * (cell == "")
                record[field] = {"profile": _known(self._text(profile, where), self.profiles), "scale": scale}
            elif cell == cells.LISTED and getattr(specs(declared).get(field), "series", False):
                key = _known(f"{record['id']}.{field}" if "id" in record else field, self.lists)
                if key not in self.lists:
                    raise InputError(
                        f"{where}: the sheet '{cells.LISTS}' has no column '{key}'. Add it, or give a number."
                    )
                record[field] = self.lists[key]
            elif cell != "":
                record[field] = None if cell == cells.NOTHING else self._value(declared, field, cell, where)
        if row.get("position_x", "") != "" or row.get("position_y", "") != "":
            record["position"] = [
                self._number(row.get(key, ""), f"{place}, {key}") for key in ("position_x", "position_y")
            ]
        if "id" in row and "id" not in record:
            raise InputError(f"{place} has no id. Give it a name, or delete the row.")
        return record

    def _value(self, declared: type[BaseModel], field: str, cell: Cell, where: str) -> Any:
        annotation = str(declared.model_fields[field].annotation)
        spec = specs(declared).get(field)
        if field in ("bends", "outages", "origin", "background", cells.ASSUMPTIONS):
            try:
                return json.loads(self._text(cell, where))
            except (ValueError, RecursionError):
                raise InputError(f"{where} is damaged. Restore it, or empty the cell.") from None
        if "datetime" in annotation:
            return _time(cell, where)
        if re.search(r"\b(float|int)\b", annotation):
            return self._number(cell, where, spec.unit if spec else "")
        if "bool" in annotation:
            if (truth := _TRUTH.get(cell_text(cell).lower())) is None:
                raise InputError(f"{where}: '{cell_text(cell)[:40]}' does not fit. Give TRUE or FALSE.")
            return truth
        return self._text(cell, where).lower() if "Literal" in annotation else self._text(cell, where)

    def _text(self, cell: Cell, where: str) -> str:
        text = cell_text(cell)
        if re.match(r"#([A-Z/]+\d?[!?]|N/A|formula with)", text) or (
            text.startswith(cells.LONG) and text not in self.long_texts
        ):
            raise InputError(
                f"{where} holds {text[:40]}, which leads to no text. Mend it, and save in a spreadsheet."
            )
        return cells.unquoted(cells.unquoted(self.long_texts[text]) if text in self.long_texts else text)

    def _number(self, cell: Cell, where: str, unit: str = "") -> float:
        if isinstance(cell, float):
            return cell
        (number,) = self.numbers.column([cell], where)
        if number is None or not _fits(number.unit, unit):
            wanted = f" in {unit.replace('¤', 'currency')}" if unit else ""
            raise InputError(f"{where}: '{cell[:40]}' is no number. Give one{wanted}.")
        return number.value


def _holds_units(row: list[Cell], key: int) -> bool:
    name = cell_text(row[key]) if key < len(row) else ""
    only_short_words = all(isinstance(cell, str) and len(cell) < 10 and not written(cell) for cell in row)
    return (is_units_row(row) and not re.search(r"\d", name)) or (
        not name and "-" in row and only_short_words
    )


def _check_order(rows: list[Row]) -> None:
    """Values count by their row, so a sheet that was sorted another way would move them in time."""
    times = [
        (place, text)
        for place, row in rows
        if re.match(r"\d{4}-\d\d-\d\d", text := cell_text(row[cells.TIME]))
    ]
    hours = [(place, text[:10], int(text[11:13]) if text[11:13].isdecimal() else 0) for place, text in times]
    for (_, day, hour), (place, next_day, next_hour) in pairwise(hours):
        if (next_day, next_hour) < (day, hour):
            raise InputError(f"{place} is earlier than the row above it. Sort the sheet by '{cells.TIME}'.")


def _is_total(row: list[Cell]) -> bool:
    texts = [
        cell
        for cell in row
        if isinstance(cell, str) and cell and not written(cell) and not cell.startswith("#")
    ]
    return len(texts) == 1 and bool(TOTAL.fullmatch(texts[0]))


def _fits(typed: str, wanted: str) -> bool:
    """Whether a unit beside a number leaves it as it is. A profile may hold prices."""
    own = unit_named(typed) if typed else None
    if own and own.measure == "money":
        return not wanted or "¤" in wanted
    return not typed or (own or typed) == (unit_named(wanted) or wanted)


def _known(name: str, names: Iterable[str]) -> str:
    """The one name that differs from this at most in case."""
    alike = [] if name in names else [other for other in names if other.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


def _time(cell: Cell, where: str) -> str:
    text = cell_text(cell)
    if re.match(r"\d{4}-\d\d-\d\d([T ]|$)", text):
        return text
    if (number := written(cell)) and 20_000 < number.value < 100_000:
        return zones.naive(round((number.value - 25_569) * DAY)).isoformat()
    found = interval(text)
    try:
        if found and (day := found[0].day) and found[0].offset is None:
            return zones.naive(settle_days([day], None, where)[day] + (found[0].seconds or 0)).isoformat()
    except InputError:
        pass
    raise InputError(
        f"{where}: '{text[:40]}' is no date, or its day and month are unclear. Write it like 2024-01-31 13:00."
    )
