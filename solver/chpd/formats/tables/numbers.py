"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from chpd.formats.notes import Question
from chpd.formats.tables import Cell

_MISSING = {
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    "n/a",
    "na",
    "n/e",
    "n.a.",
    "n.v.",
    "nan",
    "null",
    "none",
    "#n/a",
    "#nv",
}
_PLAIN = re.compile(r"-?(?:0|\d{4,})[.,]\d+|-?\d+(?:[.,](?:\d{1,2}|\d{4,}))?", re.A)
_WRITTEN = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>[€$£])? ?(?P<second_sign>-)?"
    r"(?P<digits>\d[\d.,' ]{0,40}(?<! )|[.,]\d+)(?P<exponent>[eE][-+]?\d{1,3})?"
    r"(?P<minus>-)?(?(open)\)) ?(?P<after>(?:[^\W\d]|[€$£%°])[^\d]{0,14}[23]?(?:/\w+)?)?",
)
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*|\d*")
_DECIMALS = {"point": ".", "comma": ","}


class Written(NamedTuple):
    value: float  # with the mark as a decimal mark, where it could be either
    mark: str = ""  # the decimal mark that this number proves
    unsure: str = ""  # the mark in a number such as 1.234
    unit: str = ""


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def written(cell: Cell) -> Written | None:
    """None if the cell holds no number."""
    if not isinstance(cell, str):
        return Written(cell) if abs(cell) < 1e300 else None
    if len(cell) > 60:
        return None
    if _PLAIN.fullmatch(cell):
        return Written(float(cell.replace(",", ".")), "," if "," in cell else "." if "." in cell else "")
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").replace("’", "'")
    parts = _WRITTEN.fullmatch(text.strip())
    if not parts or not (read := _digits(parts["digits"])):
        return None
    digits, mark = read
    unsure = mark if _TWO_WAYS.fullmatch(parts["digits"]) and not parts["exponent"] else ""
    negative = parts["open"] or parts["minus"] or parts["second_sign"] or parts["sign"] == "-"
    value = float(digits + (parts["exponent"] or "")) * (-1 if negative else 1)
    unit = (parts["before"] or "") + (parts["after"] or "").strip()
    return Written(value, "" if unsure else mark, unsure, unit) if abs(value) < 1e300 else None


def _digits(text: str) -> tuple[str, str] | None:
    """The number with a plain decimal point, and the decimal mark that it shows."""
    place = max(text.rfind("."), text.rfind(","))
    mark = text[place] if place >= 0 else ""
    if mark and text.count(mark) == 1:
        whole, fraction = text[:place], text[place + 1 :]
    else:
        whole, fraction, mark = text, "", {".": ",", ",": "."}.get(mark, "")
    if not _GROUPED.fullmatch(whole) or (fraction and not fraction.isdecimal()):
        return None
    return re.sub(r"\D", "", whole) + "." + fraction, mark


class NumberReader:
    """Settles numbers such as 1.234 by their column, else by their table, else by asking."""

    def __init__(self, cells: Iterable[Cell], separator: str = "", decimal: str | None = None) -> None:
        if decimal is not None and decimal not in _DECIMALS:
            raise Question(f"There is no decimal mark '{decimal}'.", "decimal", _DECIMALS)
        self._cells, self._separator = cells, separator
        self._chosen = _DECIMALS.get(decimal or "")
        self._marks: set[str] | None = None

    def column(self, cells: Iterable[Cell], place: str) -> list[Written | None]:
        cells = list(cells)
        known = {cell: written(cell) for cell in cells}
        unsure = {cell: number for cell, number in known.items() if number and number.unsure}
        if unsure:
            mark = self._mark(_proven(known.values()), unsure, place)
            for cell, number in unsure.items():
                if number.unsure != mark:
                    known[cell] = number._replace(value=float(round(number.value * 1000)))
        return [known[cell] for cell in cells]

    def _mark(self, marks: set[str], unsure: dict[Cell, Written], place: str) -> str:
        if self._chosen:
            return self._chosen
        only_points = all(number.unsure == "." for number in unsure.values())
        if not marks:
            if self._marks is None:
                self._marks = _proven(map(written, set(self._cells)))
            marks = self._marks
        if len(marks) == 1:
            return next(iter(marks))
        if not marks and self._separator == "," and only_points:
            return "."
        cell, number = next(iter(unsure.items()))
        small, large = (
            f"{number.value:.3f}",
            f"{math.copysign(round(abs(number.value) * 1000), number.value):.0f}",
        )
        point, comma = (small, large) if number.unsure == "." else (large, small)
        text = f"{place}: the decimal mark is unclear, since '{cell}' could be {small} or {large}."
        raise Question(text, "decimal", {"point": point, "comma": comma})


def _proven(numbers: Iterable[Written | None]) -> set[str]:
    return {number.mark for number in numbers if number and number.mark}
