"""Numbers as people type and paste them."""

import re
from collections.abc import Iterable

from PySide6.QtCore import QLocale

from chpd.case import InputError
from chpd.formats.tables.units import converted

_NUMBER = re.compile(r"([-+]?[\d.,]*\d[.,]?(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_GROUPING_SPACE = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def local_mark() -> str:
    """The system's decimal mark, in which numbers are shown."""
    return "," if QLocale().decimalPoint() == "," else "."


def shown(number: float) -> str:
    """As short as possible, and read back as the very same number."""
    return repr(float(number) + 0.0).removesuffix(".0").replace(".", local_mark())


def rounded(number: float, digits: int = 6) -> str:
    return f"{number:.{digits}g}".replace(".", local_mark())


def decimal_mark(texts: Iterable[str], fallback: str = "") -> str:
    """The decimal mark that some of these numbers give away, as 0,5 does and 1,500 does not."""
    marks = set()
    for text in texts:
        digits = _GROUPING_SPACE.sub("", text.strip())
        if re.fullmatch(r"[-+]?[\d.,]*[.,]\d+", digits) and not _EITHER_WAY.fullmatch(digits):
            last = max(".,", key=digits.rfind)
            marks.add(last if digits.count(last) == 1 else ".,".replace(last, ""))
    return marks.pop() if len(marks) == 1 else fallback


def parse(text: str, unit: str = "", mark: str = "") -> float:
    """A number with a decimal point or comma, and perhaps a unit.

    What reads both ways, as 1,500 does, needs the system's mark, or a `mark` that its neighbours gave away.
    """
    found = _NUMBER.fullmatch(_GROUPING_SPACE.sub("", text.strip().replace("−", "-")))
    try:
        number = converted(float(_plain(found[1], mark)), found[2], unit) if found else None
    except InputError:
        raise
    except ValueError:
        number = None
    if number is None or not abs(number) < 1e300:
        raise InputError(f"'{text.strip()[:40]}' is not a number{f' in {unit}' if unit else ''}.")
    return number


def _plain(digits: str, mark: str) -> str:
    if not _EITHER_WAY.fullmatch(digits):
        mark = decimal_mark([re.split("[eE]", digits)[0]], "," if "," in digits else ".")
    elif not mark and (mark := local_mark()) not in digits:
        whole, part = re.sub("[.,]", "", digits), shown(float(digits.replace(",", ".")))
        raise InputError(f"'{digits}' can be read in two ways. Write {whole} or {part}.")
    grouping = ".,".replace(mark, "")
    if grouping in digits and not re.fullmatch(
        rf"[-+]?\d{{1,3}}([{grouping}]\d{{3}})+([{mark}]\d*)?", digits
    ):
        return "nan"
    return digits.replace(grouping, "").replace(mark, ".")
