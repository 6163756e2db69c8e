"""Excel and OpenDocument files, measured before they are unpacked."""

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
from chpd.formats.limits import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, MAX_WORKBOOK_PARTS
from chpd.formats.tables.sheets import Cell, check_extent

NOT_CALCULATED = "#formula with no stored value"
_FILLED_COLUMN = re.compile(rb""" r=["']([A-Za-z]+)\d+["'][^>/]*>""")
_FILLED_ROW = re.compile(rb""" r=["'][A-Za-z]+(\d+)["'][^>/]*>""")
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>()')
Faults = dict[tuple[int, int], str]


def spreadsheet_rows(name: str, data: bytes) -> dict[str, list[list[Cell]]]:
    """By sheet. Errors and uncalculated formulas come as text that starts with "#"."""
    damaged = InputError(f"{name} is damaged, locked by a password, or no workbook. Save it again as .xlsx.")
    try:
        faults = _inspect(name, data) if data.startswith(b"PK") else {}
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
            _check_cells(name, cells := cells + height * width)
            sheets[title] = sheet.to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic of the reader is not an Exception
        raise damaged from None
    return {title: _plain_rows(rows, faults.get(title, {})) for title, rows in sheets.items()}


def _check_cells(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells. Delete sheets or columns, or split it.")


def _inspect(name: str, data: bytes) -> dict[str, Faults]:
    """Refuse what would not fit in memory, and find the cells that the reader would give as empty."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = archive.infolist()
    if len(parts) > MAX_WORKBOOK_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB or {MAX_WORKBOOK_PARTS:,} parts. "
            "Delete sheets, or split it."
        )
    if not {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise InputError(f"{name} is a zip archive or a binary workbook. Unpack it, or save it as .xlsx.")
    titles, faults, cells = _sheet_titles(archive), {}, 0
    for part in parts:
        with archive.open(part) as file:  # stops at the stated size, and fails if that was untrue
            content = file.read(part.file_size + 1)
        _check_cells(name, cells := cells + content.count(b"<c ") + content.count(b"<c>"))
        _check_cells(name, max(map(int, re.findall(rb'ount="(\d{1,30})"', content[:1000])), default=0))
        _check_cells(name, content.count(b"<si>"))
        if (title := titles.get(part.filename.rpartition("/")[2])) and "_rels" not in part.filename:
            _check_span(f"{name}, sheet '{title}',", content)
            faults[title] = _faults(content)
    return faults


def _check_span(name: str, content: bytes) -> None:
    if (rows := content.count(b"</row>")) > MAX_ROWS:
        check_extent(name, rows, 1)
    columns = max(map(_column_number, set(_FILLED_COLUMN.findall(content))), default=0)
    check_extent(name, max(map(int, set(_FILLED_ROW.findall(content))), default=0), columns)


def _sheet_titles(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the name of the sheet's file."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}

    def elements(part: str) -> list[dict[str, str]]:
        with archive.open(part) as file:
            tree = ElementTree.fromstring(file.read(2**23))
        return [{key.rpartition("}")[2]: value for key, value in item.items()} for item in tree.iter()]

    files = {link.get("Id"): link.get("Target", "") for link in elements("xl/_rels/workbook.xml.rels")}
    sheets = [item for item in elements("xl/workbook.xml") if "sheetId" in item and "name" in item]
    return {files[sheet["id"]].rpartition("/")[2]: sheet["name"] for sheet in sheets}


def _faults(content: bytes) -> Faults:
    found = _ERROR.findall(content) if b't="e"' in content else []
    found += _FORMULA.findall(content) if b"<f" in content else []
    return {
        (int(row) - 1, _column_number(column) - 1): text.decode(errors="replace") or NOT_CALCULATED
        for column, row, text in found
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))


def _plain_rows(raw: list[list[Any]], faults: Faults) -> list[list[Cell]]:
    rows = [[cell if type(cell) is float else _plain(cell) for cell in row] for row in raw]
    for (row, column), text in faults.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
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
