"""Tables as CSV files and Excel workbooks, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from chpd.case.storage import replacing, write_bytes
from chpd.results.table import Cell, Column, Table
from chpd.results.wording import printable

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_EXCEL_COLUMNS = 16_384
_EXCEL_NAME_LENGTH = 31
_A4 = 9  # in Excel's list of papers
_PAGE_ROWS, _PAGE_COLUMNS = 50, 36  # a table up to this size is printed on one page


def write_csv(path: str | Path, table: Table) -> None:
    """UTF-8 with a mark, which Excel needs; times as ISO 8601, with their offset if they have a zone."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(guarded(column.label) for column in table.columns)
    writer.writerows(map(guarded, row) for row in table.rows)
    write_bytes(path, text.getvalue().encode("utf-8-sig", errors="replace"))


def guarded(cell: Cell) -> str:
    """As text for a spreadsheet. An apostrophe keeps a name from being run as a formula."""
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA_START.match(cell) else cell
    if isinstance(cell, datetime):
        return cell.isoformat()
    if cell is None or not math.isfinite(cell):
        return ""
    return f"{round(cell, 9) + 0.0:.9f}".rstrip("0").rstrip(".")


def write_workbook(path: str | Path, sheets: Mapping[str, Sequence[Table]]) -> None:
    """A table alone on its sheet starts in A1, ready for other programs; several get their titles."""
    from openpyxl import Workbook

    with replacing(path) as scratch, scratch.open("wb") as file:
        book = Workbook(write_only=True)
        for name, tables in sheets.items():
            pages = [[part] for part in _narrow(_with_offsets(tables[0]))] if len(tables) == 1 else [tables]
            for page in pages:
                title = re.sub(r"[\\/*?:\[\]']", " ", printable(name))[: _EXCEL_NAME_LENGTH - 2]
                _fill(book.create_sheet(title), page)
        book.save(file)


def _with_offsets(table: Table) -> Table:
    """Excel has no time zones, so an hour that comes twice needs its offset beside it."""
    if not table.rows or not isinstance(first := table.rows[0][0], datetime) or first.tzinfo is None:
        return table
    rows = [[row[0], f"UTC{row[0]:%z}", *row[1:]] for row in table.rows]
    return Table(table.title, [table.columns[0], Column("Offset"), *table.columns[1:]], rows, table.note)


def _narrow(table: Table) -> list[Table]:
    return [table] if len(table.columns) <= _EXCEL_COLUMNS else table.in_parts(_EXCEL_COLUMNS - 1)


def _fill(sheet: Any, tables: Sequence[Table]) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    alone, bold = len(tables) == 1, Font(bold=True)
    for at, width in _widths(tables).items():
        sheet.column_dimensions[get_column_letter(at + 1)].width = width
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", _A4
    if alone and len(tables[0].rows) <= _PAGE_ROWS and len(tables[0].columns) <= _PAGE_COLUMNS:
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.freeze_panes = "B2" if alone else None
    heads = {"font": bold, "fill": PatternFill("solid", fgColor="E6E9ED")}
    sides = [Alignment(horizontal=side, vertical="top", wrap_text=True) for side in ("left", "right")]
    for table in tables:
        if not alone:
            sheet.append([_cell(sheet, table.title, font=Font(bold=True, size=13))])
        sheet.append(
            [
                _cell(sheet, each.label, alignment=sides[each.digits is not None], **heads)
                for each in table.columns
            ]
        )
        for at, row in enumerate(table.rows, 1):
            style = {"font": bold} if table.has_total and at == len(table.rows) else {}
            pairs = zip(row, table.columns, strict=True)
            sheet.append([_cell(sheet, value, column.digits, **style) for value, column in pairs])
        if not alone:
            sheet.append([_cell(sheet, table.note or None, font=Font(italic=True, color="616B7A"))])
            sheet.append([])


def _widths(tables: Sequence[Table]) -> dict[int, float]:
    widths: dict[int, float] = {}
    for table in tables:
        for at, column in enumerate(table.columns):
            longest = max((len(text) for row in table.rows if isinstance(text := row[at], str)), default=0)
            least = 17 if column.digits is None and not longest else min(len(column.label), 18) + 2
            widths[at] = min(max(widths.get(at, 12), least, longest + 2), 48)
    return widths


def _cell(sheet: Any, value: Cell, digits: int | None = None, **style: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, printable(value) or None)
        cell.data_type = "s"  # else openpyxl takes "=1+1" for a formula and "#N/A" for an error
        if _FORMULA_START.match(value):
            cell.quotePrefix = True  # it stays text even when someone edits the cell
    elif isinstance(value, datetime):
        cell = WriteOnlyCell(sheet, value.replace(tzinfo=None))
        cell.number_format = "yyyy-mm-dd hh:mm"
    else:
        cell = WriteOnlyCell(sheet, value if value is not None and math.isfinite(value) else None)
        if digits is not None:
            cell.number_format = f"#,##0.{'0' * digits}".rstrip(".")
    for name, look in style.items():
        setattr(cell, name, look)
    return cell
