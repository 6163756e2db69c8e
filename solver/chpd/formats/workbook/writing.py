"""A case to a workbook."""

import io
import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from chpd.case import KINDS, Case, InputError, specs
from chpd.case.storage import write_bytes
from chpd.formats.limits import MAX_CELLS, MAX_COLUMNS
from chpd.formats.workbook import cells

_LONGEST_TEXT = 30_000  # a cell holds 32,767 signs
Rows = list[list[Any]]


def write_workbook(case: Case, path: str | Path) -> None:
    sheets = _Sheets(case).all()
    if (
        sum(len(rows) * len(rows[0]) for rows in sheets.values()) > MAX_CELLS
        or max(len(rows[0]) for rows in sheets.values()) > MAX_COLUMNS
    ):
        raise InputError(
            f"The workbook would have more than {MAX_CELLS:,} cells, or too many columns. Save the case as .chpd."
        )
    write_bytes(path, _packed(sheets))


class _Sheets:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.lists: dict[str, Any] = {}
        self.long_texts: Rows = []

    def all(self) -> dict[str, Rows]:
        """Kinds with no elements come last, as forms to fill in."""
        kinds = {kind: self._elements(kind) for kind in KINDS}
        sheets = {cells.SETTINGS: self._settings()} | {kind: rows for kind, rows in kinds.items() if rows[1:]}
        sheets[cells.PROFILES] = self._series(self.case.profiles)
        if self.lists:
            sheets[cells.LISTS] = self._series(self.lists)
        if self.long_texts:
            sheets[cells.LONG_TEXTS] = [["text", "part"], *self.long_texts]
        return sheets | kinds

    def _settings(self) -> Rows:
        rows: Rows = [
            ["setting", "value", "meaning"],
            ["format", cells.FORMAT, None],
            ["version", cells.VERSION, None],
        ]
        for section in ("", *cells.SECTIONS):
            record: BaseModel = getattr(self.case, section) if section else self.case
            declared = specs(type(record))
            for field, value in record.model_dump(
                mode="json", include=None if section else set(declared)
            ).items():
                spec, key = declared.get(field), f"{section}.{field}".lstrip(".")
                meaning = (
                    f"{spec.label}, {spec.unit.replace('¤', 'currency')}".removesuffix(", ") if spec else None
                )
                written = self._cells(record, field, value, key)
                rows += [[key + name.removeprefix(field), cell, meaning] for name, cell in written.items()]
        if self.case.assumptions:
            text = self._text(json.dumps(self.case.assumptions))
            rows.append([cells.ASSUMPTIONS, text, "What an import assumed. Empty the cell to confirm it all"])
        return rows

    def _elements(self, kind: str) -> Rows:
        columns = cells.columns_of(KINDS[kind])
        rows: Rows = [columns]
        for item in getattr(self.case, kind):
            row: dict[str, Any] = {}
            for field, value in item.model_dump(mode="json").items():
                row |= self._cells(item, field, value, f"{item.id}.{field}")
            rows.append([row.get(column) for column in columns])
        return rows

    def _cells(self, record: BaseModel, field: str, value: Any, place: str) -> dict[str, Any]:
        spec = specs(type(record)).get(field)
        if value is None:
            return {field: None if type(record).model_fields[field].default is None else cells.NOTHING}
        if field == "position":
            return {"position_x": value[0], "position_y": value[1]}
        if spec and spec.series and isinstance(value, dict):
            return {field: value["scale"], field + cells.PROFILE: self._text(cells.quoted(value["profile"]))}
        if spec and spec.series and isinstance(value, list):
            self.lists[place] = value
            return {field: cells.LISTED}
        if isinstance(value, list | dict):
            return {field: self._text(json.dumps(value)) if value else None}
        if isinstance(value, str):
            is_blank = not value and type(record).model_fields[field].default == ""
            return {field: None if is_blank else self._text(cells.quoted(value))}
        return {field: value}

    def _text(self, text: str) -> str:
        if len(text) <= _LONGEST_TEXT // 2:
            return text
        name, whole = f"{cells.LONG}{len(self.long_texts) + 1}", json.dumps(text).replace(" ", "\\u0020")
        self.long_texts += [
            [name, f"|{whole[at : at + _LONGEST_TEXT]}"] for at in range(0, len(whole), _LONGEST_TEXT)
        ]
        return name

    def _series(self, columns: dict[str, Any]) -> Rows:
        count = max(map(len, columns.values()), default=self.case.horizon.steps)
        times = (f"{self.case.horizon.time(step):%Y-%m-%d %H:%M}" for step in range(count))
        rows = [
            [time, *(values[step] if step < len(values) else None for values in columns.values())]
            for step, time in enumerate(times)
        ]
        return [[cells.TIME, *map(cells.quoted, columns)], *rows]


def _packed(sheets: dict[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)

    def cell(sheet: Any, value: Any, is_header: bool) -> Any:
        if not isinstance(value, str | float):
            return value
        # As its own type: text never becomes a formula, and a number keeps its 17th digit.
        made = WriteOnlyCell(sheet, value if isinstance(value, str) else repr(value))
        made.data_type = "s" if isinstance(value, str) else "n"
        if is_header:
            made.font = bold
        return made

    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for place, column in enumerate(zip(*rows[:40], strict=True), 1):
            widest = max(len(value) if isinstance(value, str) else 8 for value in column)
            sheet.column_dimensions[get_column_letter(place)].width = min(widest + 3, 50)
        for number, row in enumerate(rows):
            sheet.append([cell(sheet, value, number == 0) for value in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
