"""A zipped workbook, measured before it is unpacked."""

import html
import io
import re
import zipfile
from collections import Counter
from itertools import chain, pairwise
from xml.etree import ElementTree

from chpd.case import InputError
from chpd.formats.limits import (
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_PARTS,
    check_cells,
    check_extent,
)
from chpd.formats.tables.merging import Merge

NOT_CALCULATED = "#formula with no stored value"
_FILLED_COLUMN = re.compile(rb""" r=["']([A-Za-z]+)\d+["'][^>/]*>""")
_FILLED_ROW = re.compile(rb""" r=["'][A-Za-z]+(\d+)["'][^>/]*>""")
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>()')
Faults = dict[tuple[int, int], str]
_SHARED_USE = re.compile(rb""" t=["']s["'][^>]{0,200}>\s*<(?:\w+:)?v>(\d{1,9})""")
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ />][^<]*)")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,12})""")
_SHORT_TEXT = 200  # bytes with their markup; the limit on cells bounds what such texts can claim


def inspect_archive(name: str, data: bytes) -> dict[str, Faults]:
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
    long_texts, text = _long_shared_texts(name, archive), 0
    for part in parts:
        with archive.open(part) as file:  # stops at the stated size, and fails if that was untrue
            content = file.read(part.file_size + 1)
        check_cells(name, cells := cells + content.count(b"<c ") + content.count(b"<c>"))
        check_cells(name, max(map(int, re.findall(rb'ount="(\d{1,30})"', content[:1000])), default=0))
        if part.filename == "content.xml":
            _check_repeats(name, content)
        if (title := titles.get(part.filename.rpartition("/")[2])) and "_rels" not in part.filename:
            _check_span(f"{name}, sheet '{title}',", content)
            uses = Counter(_SHARED_USE.findall(content) if long_texts else ())
            _check_text(
                name, text := text + sum(long_texts.get(int(key), 0) * count for key, count in uses.items())
            )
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


def _check_text(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} holds more than {MAX_UNPACKED_BYTES // 2**20} MB of text. Split it.")


def _long_shared_texts(name: str, archive: zipfile.ZipFile) -> dict[int, int]:
    """Their sizes by number. The reader copies such a text into every cell that names it."""
    for part in archive.infolist():
        if part.filename.lower().endswith("sharedstrings.xml"):
            with archive.open(part) as file:
                content = file.read(part.file_size + 1)
            check_cells(name, content.count(b"si>") // 2)
            texts = re.finditer(rb"<(?:\w+:)?si[ />]|\Z", content)
            sizes = (end.start() - start.start() for start, end in pairwise(texts))
            return {number: size for number, size in enumerate(sizes) if size > _SHORT_TEXT}
    return {}


def _check_repeats(name: str, content: bytes) -> None:
    """OpenDocument writes equal rows and cells once, with their number."""
    check_cells(name, content.count(b"office:value-type") + content.count(b"</table:table-row>"))
    _check_text(name, sum(map(int, re.findall(rb"""text:c=["'](\d{1,12})""", content))))
    rows = height = column = width = text = 0
    for part, following in pairwise(chain(_ODS_PART.finditer(content), [None])):
        assert part
        repeat = int(found[1]) if (found := _ODS_REPEAT.search(part[2])) else 1
        if part[1] == b"table":
            rows = width = 0
        elif part[1] == b"table-row":
            rows, height, column = rows + repeat, repeat, 0
        else:
            column += repeat
            if b"value" in part[2] or not part[2].rstrip().endswith(b"/>"):
                check_extent(name, rows, width := max(width, column))
                size = (following.start() if following else len(content)) - part.end()
                _check_text(name, text := text + size * repeat * height)


def opendocument_merges(data: bytes) -> dict[str, list[Merge]]:
    """By sheet, of an archive that has been inspected. The reader finds only those of Excel's formats."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    found: dict[str, list[Merge]] = {}
    merges: list[Merge] = []
    row = next_row = column = 0
    for kind, attributes in _ODS_PART.findall(content) if b"-spanned" in content else ():
        repeat = int(number[1]) if (number := _ODS_REPEAT.search(attributes)) else 1
        if kind == b"table":
            title = re.search(rb'table:name="([^"]*)"', attributes)
            merges = found.setdefault(html.unescape(title[1].decode()) if title else "", [])
            next_row = 0
        elif kind == b"table-row":
            row, next_row, column = next_row, next_row + repeat, 0
        else:
            if spans := dict(re.findall(rb'(rows|columns)-spanned="(\d{1,7})"', attributes)):
                height, width = (int(spans.get(way, 1)) for way in (b"rows", b"columns"))
                merges.append(((row, column), (row + height - 1, column + width - 1)))
            column += repeat
    return found
