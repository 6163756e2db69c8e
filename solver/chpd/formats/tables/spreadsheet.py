"""Excel and OpenDocument files as rows of cells."""

import io
import re
import unicodedata
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum

from chpd.case import InputError
from chpd.formats.limits import check_cells, check_extent
from chpd.formats.tables import Cell
from chpd.formats.tables.archive import Faults, inspect_archive, opendocument_merges
from chpd.formats.tables.merging import Merge, unmerge


def spreadsheet_rows(name: str, data: bytes) -> dict[str, list[list[Cell]]]:
    """By sheet. Errors and uncalculated formulas come as text that starts with "#"."""
    damaged = InputError(f"{name} is damaged, locked by a password, or no workbook. Save it again as .xlsx.")
    if not data.startswith(b"PK"):
        _check_old_workbook(name, data)
    try:
        faults = inspect_archive(name, data) if data.startswith(b"PK") else {}
        merges = opendocument_merges(data) if data.startswith(b"PK") else {}
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        LookupError,
        ValueError,
        EOFError,
        RuntimeError,
        OSError,
    ):
        raise damaged from None
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets, cells = {}, 0
        for title in [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]:
            sheet = book.get_sheet_by_name(title)
            height, width = (last + 1 for last in sheet.end or (0, 0))
            check_extent(f"{name}, sheet '{title}',", height, width)
            check_cells(name, cells := cells + height * width)
            sheets[title] = sheet.to_python(skip_empty_area=False)
            merges.setdefault(title, sheet.merged_cell_ranges or [])
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic of the reader is not an Exception
        raise damaged from None
    return {title: _plain_rows(rows, faults.get(title, {}), merges[title]) for title, rows in sheets.items()}


def _check_old_workbook(name: str, data: bytes) -> None:
    """The reader sets aside every cell up to the last, which a sheet's DIMENSIONS record states."""
    records = re.findall(
        rb"\x00\x02\x0e\x00..\x00\x00(..[\x00\x01]\x00).\x00(.[\x00\x01])\x00\x00", data, re.S
    )
    spans = [[int.from_bytes(number, "little") for number in record] for record in records]
    for rows, columns in spans:
        check_extent(name, rows, columns)
    check_cells(name, sum(rows * columns for rows, columns in spans))


def _plain_rows(raw: list[list[Any]], faults: Faults, merges: list[Merge]) -> list[list[Cell]]:
    rows = [[cell if type(cell) is float else _plain(cell) for cell in row] for row in raw]
    for (row, column), text in faults.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    unmerge(rows, merges)
    return rows


def _plain(cell: Any) -> Cell:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.strip())
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, datetime) and cell.year < 9999:  # filled-down times drift by milliseconds
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return float(cell)
