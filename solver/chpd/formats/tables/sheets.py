"""A file or pasted text as plain rows of cells."""

import csv
import io
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from chpd.case import InputError
from chpd.case.limits import MAX_FILE_BYTES
from chpd.case.storage import read_bytes
from chpd.formats.limits import MAX_CELLS, MAX_ROWS, check_extent
from chpd.formats.notes import Notes
from chpd.formats.tables import Cell
from chpd.formats.tables.markup import is_markup, markup_rows
from chpd.formats.text import decode

_SAMPLE_LINES = 300
_LONE_NUMBER = re.compile(r"[-+−]?[\d.\s]+(,\d+)?|[-+−]?\d{1,3}(,\d{3})+\.\d+")
_RULE = re.compile(r"[-–—=_+:| ]+|\[-\]")


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Cell]]
    separator: str = ""  # of a text file


def is_spreadsheet(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(
    path: str | Path, notes: Notes, encoding: str | None = None, *, guess_encoding: bool = False
) -> list[Sheet]:
    """The content decides how a file is read, not its ending."""
    name, data = Path(path).name, read_bytes(path)
    if is_spreadsheet(data):
        from chpd.formats.tables.spreadsheet import spreadsheet_rows

        return [Sheet(title, _without_rules(rows)) for title, rows in spreadsheet_rows(name, data).items()]
    return [text_sheet(name, decode(name, data, notes, encoding, guess=guess_encoding))]


def text_sheet(name: str, text: str) -> Sheet:
    if len(text) > MAX_FILE_BYTES:
        raise InputError(f"{name} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB. Shorten it.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{name} is empty. Export it again.")
    if is_markup(text):
        marked = markup_rows(name, unicodedata.normalize("NFC", text))
        check_extent(name, len(marked), max(map(len, marked)))
        return Sheet(name, _without_rules(marked))
    if (lines := text.count("\n")) > MAX_ROWS:
        raise InputError(f"{name} has {lines:,} rows; the limit is {MAX_ROWS:,}. Split it.")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text)
    text = (
        re.sub(r"^(```.*|\"?sep=.\"?[,;\t]*)$", "", text, flags=re.M) if declared or "```" in text else text
    )
    separator = declared[1] if declared else _separator(text[:200_000].split("\n")[:_SAMPLE_LINES])
    if lines + text.count(separator) > MAX_CELLS and separator:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells. Delete columns, or split it.")
    rows = _split(name, unicodedata.normalize("NFC", text), separator)
    check_extent(name, len(rows), max(map(len, rows), default=0))
    return Sheet(name, _without_rules(rows), separator)


def _without_rules(rows: list[list[Cell]]) -> list[list[Cell]]:
    """A row of dashes is a drawn line. A lone short dash is a missing value, and stays."""
    for number, row in enumerate(rows):
        first = next((cell for cell in row if cell != ""), 0)
        if isinstance(first, str) and _RULE.fullmatch(first):
            cells = [cell for cell in row if cell != ""]
            if all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in cells) and (
                cells[1:] or first[3:]
            ):
                rows[number] = [""]
    return rows


def _split(name: str, text: str, separator: str) -> list[list[Cell]]:
    if separator == " ":
        gap = re.compile(r" {2,}" if re.search(r"\S {2,}\S", text[-500:]) else " +")
        return [[*gap.split(line.strip())] for line in text.split("\n")]
    if not separator:
        return [[line.strip().strip('"')] for line in text.split("\n")]
    if "#" in text:  # a comment's quotes must not open a cell
        text = re.sub(r'^#.*".*$', lambda line: line[0].replace('"', ""), text, flags=re.M)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows: list[list[Cell]] = [[cell.strip() for cell in row] for row in reader]
    except (csv.Error, ValueError):
        raise InputError(
            f"{name} has a quotation mark that is not closed, above line {reader.line_num}."
        ) from None
    if rows and rows[-1] and str(rows[-1][-1]).count("\n") > 1 and text.count('"') % 2:
        raise InputError(f"{name} has a quotation mark in row {len(rows)} that is not closed. Close it.")
    return rows


def _separator(lines: list[str]) -> str:
    """The first sign that splits most lines alike. Commas come last, since numbers hold them too."""
    lines = [line for line in lines if line.strip() and not line.startswith("#")]
    if not lines or _is_list_of_numbers(lines):
        return ""
    bare = re.sub(r'"[^"]*"', "", lines[len(lines) // 2])
    signs = "\t;|," if bare.count("|") >= bare.count(",") else "\t;,"  # an area may be called BZN|FI
    agreeing = {sign: _agreeing_lines(lines, sign) for sign in signs}
    if (best := max(agreeing.values())) > len(lines) * 0.3:
        spaced = sum(bool(re.search(r":\d\d +-?\d+,\d+$", line)) for line in lines) > len(lines) / 2
        found = next(sign for sign, count in agreeing.items() if count >= 0.7 * best)
        return " " if found == "," and spaced else found
    return " " if sum(bool(re.search(r"\S +[-\d]", line)) for line in lines) > len(lines) / 2 else ""


def _agreeing_lines(lines: list[str], sign: str) -> int:
    try:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=sign, skipinitialspace=True))
    except csv.Error:
        return 0
    return sum(count for _, count in islice((pair for pair in widths.most_common() if pair[0] > 1), 2))


def _is_list_of_numbers(lines: list[str]) -> bool:
    """One column with decimal commas looks like two columns, unless a header or a counter says otherwise."""
    numbers = [line.strip() for line in lines if "\t" not in line and _LONE_NUMBER.fullmatch(line.strip())]
    if len(numbers) < len(lines) * 0.6 or any(re.search(r"\d +(?!\d{3}\b)\d", line) for line in numbers):
        return False
    if "," in lines[0] and lines[0].strip() not in numbers:
        return False
    firsts = [line.partition(",")[0] for line in numbers if "," in line]
    counts = (list(map(str, range(start, start + len(numbers)))) for start in (0, 1))
    return len(numbers) < 4 or firsts not in counts
