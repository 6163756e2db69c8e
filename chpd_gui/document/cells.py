"""Blocks of cells, as spreadsheets put them on the clipboard."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from chpd.case import KINDS, Case, Element, InputError, Problem
from chpd.case.limits import MAX_ELEMENTS
from chpd_gui.document import edits, numbers
from chpd_gui.document.fields import Field, fields_of

Block = list[list[str]]

_MOST_CHARACTERS = 32 * 2**20
_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_MOST_FAULTS = 20


def guarded(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def to_text(block: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(block)
    return text.getvalue()


def from_text(text: str) -> Block:
    if len(text) > _MOST_CHARACTERS:
        raise InputError(
            f"The clipboard holds more than {_MOST_CHARACTERS // 2**20} MB. Paste less at a time."
        )
    try:
        rows = list(csv.reader(io.StringIO(text.rstrip("\r\n"), newline=""), delimiter="\t"))
    except csv.Error as error:
        raise InputError(f"The clipboard does not hold a table: {error}.") from None
    return [[_unguarded(cell) for cell in row] or [""] for row in rows]


def header_of(case: Case, kind: str, row: Sequence[str]) -> list[Field] | None:
    """The fields that a row names, if it is a header."""
    known = {
        title.casefold(): field
        for field in fields_of(KINDS[kind]).values()
        for title in (field.spec.label, field.name, field.heading(case))
    }
    found = [known.get(cell.strip().casefold()) for cell in row]
    if sum(field is not None for field in found) <= len(row) / 2 or (
        len(row) == 1 and row[0] in case.by_id()
    ):
        return None
    if unknown := [cell for cell, field in zip(row, found, strict=True) if field is None]:
        raise InputError(
            f"This table has no column '{unknown[0][:40]}'. Rename that column, or leave it out."
        )
    return [field for field in found if field]


def pasted(
    case: Case, kind: str, block: Block, ids: Sequence[str], columns: Sequence[Field]
) -> tuple[Case, list[str]]:
    """Write a block into these elements and columns, all or nothing. Further rows become new elements.

    A header row picks the columns itself, and a column of names under it picks the elements.
    """
    header = header_of(case, kind, block[0]) if len(block) > 1 else None
    columns, block = header or columns, block[1:] if header else block
    if len(block) > MAX_ELEMENTS or max(map(len, block)) > len(columns):
        raise InputError(
            f"The block has {len(block):,} rows and {max(map(len, block))} columns; there is room for "
            f"{MAX_ELEMENTS:,} and {len(columns)}. Paste it further left, or copy less."
        )
    rows, known = _parsed(case, block, columns, 1 + bool(header)), case.by_id()
    targets: list[str | None] = [*ids, *[None] * len(rows)]
    if header and any(field.name == "id" for field in header):
        targets = [
            name if (name := row.get("id")) in known and known[name].kind == kind else None for row in rows
        ]
        if len({row.get("id") for row in rows}) < len(rows):
            raise InputError("Two rows have the same name. Give each its own.")
    names = edits.Names([*known, *(row.get("id", "") for row in rows)])
    new: list[Element] = []
    updates = {}
    for target, row in zip(targets, rows, strict=False):
        if target is None:
            new.append(edits.new_element(case, kind, names))
            row = {name: value for name, value in row.items() if name != "id" or value}
        updates[target or new[-1].id] = row
    result = [row.get("id", name) for name, row in updates.items()]
    return edits.edited(edits.added(case, new), updates), result


def _parsed(case: Case, block: Block, columns: Sequence[Field], first: int) -> list[dict[str, Any]]:
    numeric = (cell for row in block for cell, field in zip(row, columns, strict=False) if field.is_numeric)
    mark, faults, rows = numbers.decimal_mark(numeric), [], []
    choices = {field.name: set(field.choices(case)) for field in columns if field.sort == "choice"}
    for number, row in enumerate(block, first):
        values = {}
        for cell, field in zip(row, columns, strict=False):
            try:
                values[field.name] = (
                    cell if cell in choices.get(field.name, ()) else field.parse(cell, case, mark)
                )
            except InputError as error:
                faults.append(
                    Problem(f"Row {number}, {field.spec.label}: {error}" if len(block) > 1 else str(error))
                )
        if len(faults) >= _MOST_FAULTS:
            break
        rows.append(values)
    if faults:
        raise InputError(faults)
    return rows


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell
