"""Finding the table in a sheet: its header, its units and its rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain

from chpd.case import InputError
from chpd.formats.notes import Question, listed
from chpd.formats.tables import Cell
from chpd.formats.tables.numbers import NumberReader, written
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.units import Unit, seconds_in, split_header, unit_named

HEADER_SEARCH_ROWS = 200
TOTAL = re.compile(
    r"(grand |sub-?|zwischen|gesamt)?(totals?|sum|summe|summa|gesamt|insgesamt|i alt|totalt|yhteensä|average|mean|mittelwert|合计)\b:?",
    re.I,
)
_NO_UNIT = ("", "-", "–", "—", "[-]", "(-)")
_UNITS_LABEL = re.compile(r"\[?(units?|einheit(en)?|enhed|enhet|text|name|id)\]?:?", re.I)


@dataclass
class Column:
    header: str
    cells: list[Cell]
    unit: Unit | None = None
    name: str = ""  # the header without its unit


@dataclass
class Table:
    name: str
    columns: list[Column]
    row_numbers: list[int]  # as a spreadsheet shows them
    numbers: NumberReader
    above: list[list[Cell]] = field(default_factory=list)  # titles and comments

    def place(self, column: Column, row: int | None = None) -> str:
        where = "" if row is None else f", row {self.row_numbers[row]}"
        return f"{self.name}{where}, column '{column.header}'"

    def find(self, wanted: str, option: str, among: list[Column] | None = None) -> Column:
        """By its header, by a part of it that fits no other, or by its number."""
        among, key = among or self.columns, simple(wanted)
        tests: list[Callable[[Column], bool]] = [
            lambda column: column.header == wanted,
            lambda column: key in (simple(column.header), simple(column.name)),
            lambda column: (
                wanted.isdecimal() and [column] == self.columns[int(wanted[:6]) - 1 : int(wanted[:6])]
            ),
            lambda column: simple(column.header).startswith(key),
            lambda column: key in simple(column.header),
        ]
        for test in tests:
            found = [column for column in among if test(column)]
            if len(found) == 1:
                return found[0]
            if found:
                text = f"'{wanted}' fits {len(found)} columns of {self.name}."
                raise Question(text, option, [column.header for column in found])
        raise Question(f"{self.name} has no column '{wanted}'.", option, [column.header for column in among])


def simple(text: str) -> str:
    """For comparing names: without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def is_blank(row: Iterable[Cell]) -> bool:
    return all(cell == "" for cell in row)


def is_units_row(row: list[Cell]) -> bool:
    filled = [cell_text(cell) for cell in row if cell not in _NO_UNIT]
    if filled and _UNITS_LABEL.fullmatch(filled[0]) and any(map(unit_named, filled)):
        return not any(map(written, filled))
    units = [cell for cell in filled if unit_named(cell) or cell[0] + cell[-1] in ("[]", "()")]
    if units or any(cell in _NO_UNIT[1:] for cell in row):  # alone, d and h may be names
        units += [cell for cell in filled if seconds_in(cell) and cell not in units]
    is_data = any(written(cell) or cell.lower() in ("true", "false") for cell in filled)
    could_be_names = all(len(cell) == 1 and cell.isupper() for cell in units)
    return len(units) * 2 >= len(filled) and not is_data and not could_be_names


def make_table(
    sheet: Sheet, heads: list[int], body: list[int], decimal: str | None, known: Callable[[str], bool] = bool
) -> Table:
    """From the rows of the header, top first, and the rows of data. Empty columns with no name are dropped."""
    rows = [sheet.rows[number] for number in body]
    width = max(map(len, chain(rows, (sheet.rows[number] for number in heads))), default=0)
    if heads and sheet.separator == ",":
        _refuse_split_numbers(sheet, max(len(sheet.rows[number]) for number in heads), body)
    padded = (row if len(row) == width else row + [""] * (width - len(row)) for row in rows)
    cells = [list(column) for column in zip(*padded, strict=True)] or [[] for _ in range(width)]
    names = [
        f"{name} [{unit}]" if unit and not _names_unit(name) else name
        for name, unit in headers([sheet.rows[number] for number in heads], width, known)
    ]
    columns, seen = [], Counter[str]()
    for place, (header, content) in enumerate(zip(names, cells, strict=True), 1):
        if header or not is_blank(content):
            seen[header := header or f"Column {place}"] += 1
            name, unit = split_header(header)
            columns.append(
                Column(header + (f" #{seen[header]}" if seen[header] > 1 else ""), content, unit, name)
            )
    numbers = NumberReader(chain.from_iterable(column[:2000] for column in cells), sheet.separator, decimal)
    above = sheet.rows[: min(heads + body[:1], default=0)]
    return Table(sheet.name, columns, [number + 1 for number in body], numbers, above)


def _names_unit(header: str) -> bool:
    return bool(
        split_header(header)[1]
        or (seconds_in(re.split(r"[\[(/]", header)[-1]) and re.search(r"[\[(/]", header))
    )


def _refuse_split_numbers(sheet: Sheet, width: int, body: list[int]) -> None:
    if long := [number + 1 for number in body if not is_blank(sheet.rows[number][width:])]:
        raise InputError(
            f"{sheet.name}: row {listed(long, 3)} has more cells than the header's {width}. If its numbers hold "
            "commas, put them in quotes, or save the file with semicolons."
        )


def headers(rows: list[list[Cell]], width: int, known: Callable[[str], bool] = bool) -> list[tuple[str, str]]:
    """Each column's name and what a row of units says about it.

    The lowest row of names counts. The rows above it are added where a name is missing, unclear or not unique.
    """
    texts = [[" ".join(cell_text(cell).split()) for cell in row] + [""] * (width - len(row)) for row in rows]
    units = [""] * width
    if len(texts) > 1:
        own = [text if text != upper else "" for upper, text in zip(*texts[-2:], strict=True)]
        if is_units_row([*own]):
            texts.pop()
            units = ["" if text in _NO_UNIT or _UNITS_LABEL.fullmatch(text) else text for text in own]
    names = texts.pop() if texts else [""] * width
    names = ["" if name in _NO_UNIT else name for name in names]
    while texts:
        counts, group, spreads = Counter(names), "", False
        for place, upper in enumerate(texts.pop()):
            group, name = upper or group, names[place]
            spreads = (
                name not in ("", upper) if upper else spreads
            )  # a name above a column of its own is no group
            lends_unit = spreads and split_header(group)[1] and not split_header(name)[1]
            is_unclear = lends_unit or (
                counts[name] > 1 or unit_named(name) or (not known(name) and known(f"{group} {name}"))
            )
            if name != group and (not name or is_unclear):
                names[place] = f"{group if name else upper} {name}".strip()
    for place in range(1, width):  # one name above two units
        if not names[place] and units[place] and units[place - 1]:
            names[place] = names[place - 1]
    bare_units = (re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", unit) for unit in units)
    return [
        (name.removeprefix("#").strip() or name, unit) for name, unit in zip(names, bare_units, strict=True)
    ]
