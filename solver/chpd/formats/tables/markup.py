"""Tables in HTML and in Excel 2003's XML, which portals and control systems hand out as .xls."""

import html
import re

from chpd.case import InputError
from chpd.formats.limits import MAX_CELLS

_TAG = re.compile(r"<(/?)(?:ss:)?(tr|td|th|row|cell|table)\b([^<>]{0,2000})>", re.I)
_PLACING = re.compile(r"""\b(colspan|rowspan|mergeacross|index) ?= ?["']?(\d{1,3})\b""", re.I)
_MOST_TAGS = 2 * MAX_CELLS // 4  # a tag costs four times what a cell of a CSV file does


def is_markup(text: str) -> bool:
    return text[:2000].lstrip().startswith("<") and bool(
        re.search(r"<(\?xml|html|table|!doctype|meta|head|body)", text[:2000], re.I)
    )


def markup_rows(name: str, text: str) -> list[list[str]]:
    """The rows of the longest table. A merged cell stands in its first place, and the others are empty."""
    if text.count("<") > _MOST_TAGS:
        raise InputError(
            f"{name} has more than {_MOST_TAGS:,} tags. Save it as .xlsx or CSV in a spreadsheet."
        )
    tables: list[list[list[str]]] = [[]]
    covered: dict[int, int] = {}  # by column: the last row that a cell from above reaches
    start, width, cells = None, 1, 0
    for tag in _TAG.finditer(text):
        closes, kind, rows = tag[1], tag[2].lower(), tables[-1]
        if start is not None:
            rows[-1] += [_plain(text[start : tag.start()]), *[""] * (width - 1)]
            start = None
        if kind == "table":
            tables.append([])
            covered.clear()
        elif kind in ("tr", "row"):
            rows += [] if closes else [[]]
        elif rows and not closes:
            placing = {key.lower(): int(value) for key, value in _PLACING.findall(tag[3])}
            row, before = rows[-1], len(rows[-1])
            while covered.get(len(row), 0) >= len(rows) or len(row) + 1 < placing.get("index", 0):
                row.append("")
            start, width = tag.end(), max(placing.get("colspan", 1), placing.get("mergeacross", 0) + 1)
            if "rowspan" in placing:
                covered |= dict.fromkeys(
                    range(len(row), len(row) + width), len(rows) + placing["rowspan"] - 1
                )
            if (cells := cells + len(row) - before + width) > MAX_CELLS:
                raise InputError(f"{name} has more than {MAX_CELLS:,} cells. Delete columns, or split it.")
    if not any(rows := max(tables, key=len)):
        raise InputError(f"{name} is a web page or XML with no table in it. Export it as CSV or .xlsx.")
    return rows


def _plain(content: str) -> str:
    bare = re.sub(r"<[^<>]*>", "", re.sub(r"<br ?/?>", " ", content, flags=re.I))
    return " ".join(html.unescape(re.sub(r"&#\d{8,}", "", bare)).split())
