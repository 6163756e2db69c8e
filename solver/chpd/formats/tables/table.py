"""Finding the table in a sheet: its header, its units and its rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain

from chpd.case import InputError
from chpd.formats.notes import Notes, Question, listed
from chpd.formats.tables import Cell
from chpd.formats.tables.numbers import NumberReader, written
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.units import Unit, split_header, unit_named

HEADER_SEARCH_ROWS = 200
TOTAL = re.compile(
    r"(grand |sub)?(totals?|sum|summe|summa|gesamt|insgesamt|i alt|totalt|yhteensä|average|mean|mittelwert|合计)\b:?",
    re.I,
)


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
    filled = [cell_text(cell) for cell in row if cell not in ("", "-", "[-]")]
    units = [cell for cell in filled if unit_named(cell) or cell[0] + cell[-1] in ("[]", "()")]
    is_data = any(written(cell) or cell.lower() in ("true", "false") for cell in filled)
    could_be_names = all(len(cell) == 1 and cell.isupper() for cell in units)
    return len(units) * 2 >= len(filled) and not is_data and not could_be_names


def named_table(
    sheet: Sheet, known: Callable[[str], bool], notes: Notes, decimal: str | None
) -> Table | None:
    """The table whose header is the row with the most known names. A totals row is left out."""
    filled = [number for number, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]) if not is_blank(row)]
    if not filled:
        return None

    def score(number: int) -> tuple[int, int]:
        names = {
            cell for cell in sheet.rows[number][:300] if isinstance(cell, str) and cell and not written(cell)
        }
        return sum(map(known, names)), len(names)

    header = max(filled, key=score)
    if score(header)[0] < 2:  # nothing to go by but its width
        header = max(filled, key=lambda number: score(number)[::-1])
    heads = [
        header,
        *(number for number in filled if number == header + 1 and is_units_row(sheet.rows[number])),
    ]
    body = [number for number in range(heads[-1] + 1, len(sheet.rows)) if not _is_comment(sheet.rows[number])]
    if body and TOTAL.fullmatch(next(cell_text(cell) for cell in sheet.rows[body[-1]] if cell != "")):
        notes.left_out.append(f"{sheet.name}: row {body.pop() + 1}, which holds totals.")
    return make_table(sheet, heads, body, decimal)


def _is_comment(row: list[Cell]) -> bool:
    return is_blank(row) or (cell_text(row[0]).startswith("# ") and is_blank(row[1:]))


def make_table(sheet: Sheet, heads: list[int], body: list[int], decimal: str | None) -> Table:
    """From the rows of the header, top first, and the rows of data. Empty columns with no name are dropped."""
    rows = [sheet.rows[number] for number in body]
    width = max(map(len, chain(rows, (sheet.rows[number] for number in heads))), default=0)
    if heads and sheet.separator == ",":
        _refuse_split_numbers(sheet, max(len(sheet.rows[number]) for number in heads), body)
    padded = (row if len(row) == width else row + [""] * (width - len(row)) for row in rows)
    cells = [list(column) for column in zip(*padded, strict=True)] or [[] for _ in range(width)]
    names = _headers([sheet.rows[number] for number in heads], width)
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


def _refuse_split_numbers(sheet: Sheet, width: int, body: list[int]) -> None:
    if long := [number + 1 for number in body if not is_blank(sheet.rows[number][width:])]:
        raise InputError(
            f"{sheet.name}: row {listed(long, 3)} has more cells than the header's {width}. If its numbers hold "
            "commas, put them in quotes, or save the file with semicolons."
        )


def _headers(rows: list[list[Cell]], width: int) -> list[str]:
    """The lowest row of names, with a units row added, and the rows above it where names are not unique."""
    texts = [[" ".join(cell_text(cell).split()) for cell in row] + [""] * (width - len(row)) for row in rows]
    units = texts.pop() if len(texts) > 1 and is_units_row(rows[-1]) else [""] * width
    names = texts.pop() if texts else [""] * width
    while texts:
        counts, group = Counter(names), ""
        for place, upper in enumerate(texts.pop()):
            group = upper or group
            if counts[names[place]] > 1 or not names[place] or unit_named(names[place]):
                names[place] = f"{group if names[place] else upper} {names[place]}".strip()
    return [
        f"{name} [{unit.strip('[]')}]" if unit not in ("", "-", "[-]") and not split_header(name)[1] else name
        for name, unit in zip((name.removeprefix("#").strip() or name for name in names), units, strict=True)
    ]
