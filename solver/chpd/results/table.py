"""A table as data, from which the terminal, the window, the workbook and the report each make their own."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from chpd.results.wording import number

Cell = str | float | datetime | None


@dataclass(frozen=True)
class Column:
    label: str
    digits: int | None = None  # the decimals that are shown; None for a column of text


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    has_total: bool = False  # the last row sums the others
    elements: Sequence[tuple[str, str]] = ()  # for each row, the element and field that it is about

    def texts(self) -> list[list[str]]:
        return [
            [cell_text(cell, column) for cell, column in zip(row, self.columns, strict=True)]
            for row in self.rows
        ]

    def without_empty_columns(self) -> "Table":
        kept = [at for at in range(len(self.columns)) if any(row[at] not in (None, "") for row in self.rows)]
        columns, rows = [self.columns[at] for at in kept], [[row[at] for at in kept] for row in self.rows]
        return Table(self.title, columns, rows, self.note, self.has_total, self.elements)

    def in_parts(self, width: int) -> list["Table"]:
        """Each has the first column, and at most this many of the others."""
        parts = (slice(at, at + width) for at in range(1, len(self.columns), width))
        return [
            Table(
                self.title,
                [self.columns[0], *self.columns[part]],
                [[row[0], *row[part]] for row in self.rows],
            )
            for part in parts
        ]


def cell_text(cell: Cell, column: Column) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M}"
    return number(cell, column.digits)
