"""A workbook back to a case, also after people have worked in it."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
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
from chpd.formats.tables.layout import Layout, header_rows
from chpd.formats.tables.numbers import NumberReader, written
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.table import cell_text, headers, is_blank, is_units_row, simple
from chpd.formats.tables.units import converted, split_header, unit_named
from chpd.formats.workbook import cells

_TRUTH = dict.fromkeys(("true", "1", "yes", "wahr", "ja", "x"), True) | dict.fromkeys(
    ("false", "0", "no", "falsch", "nein"), False
)
_READ_AS_TABLES = ("pipes", "nodes", "consumers", "plants", "lines", "loads")
Row = tuple[str, dict[str, Cell]]  # its place for a message, and its cells by header


def is_case_workbook(sheets: list[Sheet]) -> bool:
    named = [sheet for sheet in sheets if simple(sheet.name) == cells.SETTINGS]
    return any(
        cell_text(cell).lower() in (cells.FORMAT, "horizon.steps")
        for sheet in named
        for row in sheet.rows[:100]
        for cell in row
    )


def saved_apart(sheets: list[Sheet]) -> list[Sheet]:
    """A case's workbook whose sheets were saved as CSV files, under the sheets' own names. Empty for other tables."""
    titles = sorted(
        (*KINDS, cells.SETTINGS, cells.PROFILES, cells.LISTS, cells.LONG_TEXTS), key=len, reverse=True
    )
    renamed, own = [], []
    for sheet in sheets:
        stem = simple(re.sub(r"\.(csv|tsv|txt)$", "", sheet.name, flags=re.I))
        title = next((title for title in titles if stem.endswith(simple(title))), sheet.name)
        renamed.append(replace(sheet, name=title))
        if title in KINDS and title not in _READ_AS_TABLES and sheet.rows:
            names = {cell_text(cell) for cell in sheet.rows[0]} - {""}
            own += [sheet.name] if len(names) > 2 and names <= set(cells.columns_of(KINDS[title])) else []
    if is_case_workbook(renamed):
        return renamed
    if own:
        raise InputError(
            f"{own[0]} is a sheet of a case's workbook. Import the workbook itself, or all of its sheets "
            f"together with the sheet '{cells.SETTINGS}'."
        )
    return []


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
        self.layout = Layout(sheets, notes)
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

    def _rows(self, title: str, wanted: list[str], *, open_ended: bool = False) -> list[Row]:
        """Below the row that holds the first of the headers. An open-ended sheet may have any others."""
        sheet, keys = self.unread.pop(simple(title), None), {simple(header): header for header in wanted}
        heads = header_rows(sheet, lambda text: simple(text) in keys) if sheet else []
        if sheet is None or not heads:
            return []
        if open_ended or title == cells.LONG_TEXTS:  # their headers are the user's own names
            heads = _own_header(sheet, wanted[0], heads)
        top = [sheet.rows[number] for number in heads]
        texts = headers(top, max(map(len, top)), lambda text: simple(text) in keys)
        names = [
            text if open_ended and text.lower() != wanted[0] else self._header(text, keys, title)
            for text, _ in texts
        ]
        if wanted[0] not in names:
            raise InputError(f"{self.name}: the sheet '{title}' has no column '{wanted[0]}'. Restore it.")
        if repeated := [name for name, count in Counter(filter(None, names)).items() if count > 1]:
            raise InputError(
                f"{self.name}: the sheet '{title}' has the column '{repeated[0]}' twice. Delete one."
            )
        units = [unit if unit_named(unit) and not open_ended else "" for _, unit in texts]
        if open_ended and any(unit for _, unit in texts):
            self.notes.left_out.append(f"{title}: the row of units. A series has the unit of its field.")
        is_list = title in (cells.SETTINGS, cells.LONG_TEXTS)
        body = range(heads[-1] + 1, len(sheet.rows)) if is_list else self.layout.body(sheet, heads)
        return [
            (
                f"{self.name}, sheet '{title}', row {number + 1}",
                {
                    name: _with_unit(row[at], units[at]) if at < len(row) else ""
                    for at, name in enumerate(names)
                    if name
                },
            )
            for number in body
            if not is_blank(row := sheet.rows[number])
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
                scale = 1.0 if cell == "" else self._number(cell, where, specs(declared)[field].unit)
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
        if field in ("bends", "outages", "origin", "background", cells.ASSUMPTIONS) or (
            spec and spec.group == "hidden"
        ):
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
        value = number and _in_unit(number.value, number.unit, unit)
        if value is None:
            wanted = f" in {unit.replace('¤', 'currency')}" if unit else ""
            raise InputError(f"{where}: '{cell[:40]}' is no number. Give one{wanted}.")
        return value


def _own_header(sheet: Sheet, key: str, guess: list[int]) -> list[int]:
    """The row that holds the first header, and a row of units or a second row of a merged header below it."""
    found = [
        number
        for number, row in enumerate(sheet.rows[:50])
        if key in (cell_text(cell).lower() for cell in row)
    ]
    if not found:
        return guess
    below = sheet.rows[found[-1] + 1] if found[-1] + 1 < len(sheet.rows) else []
    return [*found, found[-1] + 1] if is_units_row(below) else found


def _with_unit(cell: Cell, unit: str) -> Cell:
    """With the unit that a row below the header gives."""
    if not unit or not (number := written(cell)) or number.unit:
        return cell
    return f"{cell if isinstance(cell, str) else format(cell, '.16e')} {unit}"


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


def _in_unit(value: float, typed: str, wanted: str) -> float | None:
    """A profile may hold prices."""
    own = unit_named(typed) if typed else None
    if own and own.measure == "money":
        return value if not wanted or "¤" in wanted else None
    return converted(value, typed, wanted)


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
