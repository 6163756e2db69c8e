"""Tables in HTML and in Excel 2003's XML, which portals and control systems hand out as .xls."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from chpd.case import InputError
from chpd.formats.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from chpd.formats.tables import Cell
from chpd.formats.tables.merging import Merge, unmerge

_MOST_TAGS = 2 * MAX_CELLS // 4  # a tag costs four times what a cell of a CSV file does
_UNSEEN = ("script", "style", "comment")


def is_markup(text: str) -> bool:
    return text[:2000].lstrip().startswith("<") and bool(
        re.search(r"<(\?xml|html|table|!doctype|meta|head|body)", text[:2000], re.I)
    )


def markup_rows(name: str, text: str) -> list[list[Cell]]:
    """The rows of the longest table."""
    from lxml import etree

    if text.count("<") > _MOST_TAGS:
        raise InputError(
            f"{name} has more than {_MOST_TAGS:,} tags. Save it as .xlsx or CSV in a spreadsheet."
        )
    found = _Tables(name)
    settings: dict[str, Any] = {"target": found, "encoding": "utf-8", "no_network": True, "recover": True}
    is_xml = re.search(r"<(ss:)?Workbook\b", text[:5000])
    parser = etree.XMLParser(resolve_entities=False, **settings) if is_xml else etree.HTMLParser(**settings)
    try:
        etree.fromstring(text.lstrip().encode(errors="replace"), parser)
    except etree.LxmlError:
        found.tables.clear()
    if any("LIMIT" in error.type_name or "depth" in error.message for error in parser.error_log):
        raise InputError(f"{name} is nested too deeply to be read whole. Export it as CSV or .xlsx.")
    table = max(found.tables, key=lambda table: len(table.rows), default=_Table())
    if not any(table.rows):
        raise InputError(f"{name} is a web page or XML with no table in it. Export it as CSV or .xlsx.")
    unmerge(table.rows, table.merges)
    return table.rows


@dataclass
class _Table:
    rows: list[list[Cell]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    covered: dict[int, int] = field(default_factory=dict)  # by column: the last row that a merge reaches
    cell: tuple[int, list[str]] | None = None  # the column and the text of the one that is open


class _Tables:
    """Receives the parser's events, so that no tree of the whole document is built."""

    def __init__(self, name: str) -> None:
        self.name, self.tables = name, list[_Table]()
        self._open: list[_Table] = []
        self._cells = self._unseen = 0

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        tag = _local(tag)
        self._unseen += tag in _UNSEEN
        if tag == "table":
            self.tables.append(_Table())
            self._open.append(self.tables[-1])
        elif tag in ("br", "p", "div"):
            self.data(" ")
        elif self._open and tag in ("tr", "row", "td", "th", "cell"):
            self._finish_cell(table := self._open[-1])
            if tag in ("tr", "row") or not table.rows:
                table.rows.append([])
            if tag not in ("tr", "row"):
                self._begin_cell(table, attributes)

    def data(self, text: str) -> None:
        if self._open and (cell := self._open[-1].cell) and not self._unseen:
            cell[1].append(text)

    def end(self, tag: str) -> None:
        tag = _local(tag)
        self._unseen -= tag in _UNSEEN
        if self._open and tag in ("table", "td", "th", "cell"):
            self._finish_cell(self._open.pop() if tag == "table" else self._open[-1])

    def close(self) -> None:
        for table in self._open:
            self._finish_cell(table)

    def _begin_cell(self, table: _Table, attributes: Mapping[str, str]) -> None:
        given = {_local(key): int(value[:7]) for key, value in attributes.items() if value.isdecimal()}
        width = min(max(given.get("colspan", 1), given.get("mergeacross", 0) + 1), MAX_COLUMNS)
        height = min(max(given.get("rowspan", 1), given.get("mergedown", 0) + 1), MAX_ROWS)
        number, row = len(table.rows) - 1, table.rows[-1]
        column = max(len(row), min(given.get("index", 0), MAX_COLUMNS) - 1)
        while table.covered.get(column, -1) >= number:
            column += 1
        self._cells += column + width - len(row)
        if self._cells > MAX_CELLS:
            raise InputError(f"{self.name} has more than {MAX_CELLS:,} cells. Delete columns, or split it.")
        row += [""] * (column + width - len(row))
        table.cell = column, []
        if width * height > 1:
            table.merges.append(((number, column), (number + height - 1, column + width - 1)))
        if height > 1:
            table.covered |= dict.fromkeys(range(column, column + width), number + height - 1)

    def _finish_cell(self, table: _Table) -> None:
        if table.cell:
            table.rows[-1][table.cell[0]] = " ".join("".join(table.cell[1]).split())
            table.cell = None


def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2].lower()
