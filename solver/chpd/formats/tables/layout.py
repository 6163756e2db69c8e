"""Telling a sheet's header and rows of data from the titles, notes, units and totals that people put around them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import zip_longest

from chpd.formats.notes import Notes, listed
from chpd.formats.tables import Cell
from chpd.formats.tables.numbers import is_missing, written
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.table import (
    HEADER_SEARCH_ROWS,
    TOTAL,
    Table,
    cell_text,
    is_blank,
    is_units_row,
    make_table,
    simple,
)
from chpd.formats.tables.units import unit_named

_NOTE = re.compile(
    r"(sources?|notes?|remarks?|legend|status|date|author|quellen?|hinweise?|anmerkung(en)?|bemerkung(en)?|stand|kilde|källa)"
    r" ?(:|$)|(created|exported|generated|printed|erstellt|exportiert|page|seite)\b|[*©†]|# |\(?\d\) ",
    re.I,
)
_SENTENCE_WORDS = 4


class Layout:
    """For the sheets of one import. A text that another cell repeats is a name, and so is never taken for a note."""

    def __init__(self, sheets: Iterable[Sheet], notes: Notes) -> None:
        self._sheets, self._notes = list(sheets), notes

    @cached_property
    def _names(self) -> set[Cell]:
        rows = (row for sheet in self._sheets for row in sheet.rows)
        return {cell for row in rows if len(cells := _filled(row)) > 1 for cell in cells}

    @cached_property
    def _uses(self) -> Counter[Cell]:
        return Counter(cell for sheet in self._sheets for row in sheet.rows for cell in row[:4])

    def table(self, sheet: Sheet, known: Callable[[str], bool], decimal: str | None) -> Table | None:
        heads = header_rows(sheet, known)
        return make_table(sheet, heads, self.body(sheet, heads), decimal, known) if heads else None

    def body(self, sheet: Sheet, heads: list[int]) -> list[int]:
        """The rows of data below the header. The others are named in the notes."""
        rows = {
            number: row
            for number in range(heads[-1] + 1, len(sheet.rows))
            if not is_blank(row := sheet.rows[number])
        }
        sizes = sorted(len(_filled(row)) for row in list(rows.values())[:200])
        usual, headers = (
            sizes[len(sizes) * 2 // 3] if sizes else 0,
            [_filled(sheet.rows[number]) for number in heads],
        )
        body: list[int] = []
        others: dict[str, list[int]] = {"totals": [], "notes": [], "the header again": []}
        for number, row in rows.items():
            cells, apart = _filled(row), bool(body) and number > body[-1] + 1
            if cells in headers and len(cells) > 1:
                others["the header again"].append(number + 1)
            elif body and self._is_total(cells):
                others["totals"].append(number + 1)
            elif len(cells) <= 3 and self._is_note(cells, usual, apart):
                others["notes"].append(number + 1)
            else:
                body.append(number)
        self._notes.left_out += [
            f"{sheet.name}: row {listed(numbers)}, with {content}."
            for content, numbers in others.items()
            if numbers
        ]
        return body

    def _is_total(self, cells: list[Cell]) -> bool:
        if not any(isinstance(cell, str) and TOTAL.match(cell) for cell in cells[:3]):
            return False
        texts = [cell for cell in cells if isinstance(cell, str) and _is_word(cell) and not unit_named(cell)]
        is_label = len(texts) == 1 and TOTAL.match(texts[0])
        return bool(is_label and (TOTAL.fullmatch(texts[0]) or self._uses[texts[0]] == 1))

    def _is_note(self, cells: list[Cell], usual: int, apart: bool) -> bool:
        first = cells[0]
        if not isinstance(first, str) or not re.search(r"[^\W\d_]{2}", first) or not _is_word(first):
            return False
        sounds_so = bool(_NOTE.match(first)) or first.endswith(":")
        if len(cells) == 1:
            is_sentence = len(first.split()) >= _SENTENCE_WORDS
            return (sounds_so or is_sentence or apart or usual >= 3) and first not in self._names
        if sounds_so and self._uses[first] == 1:
            return apart or ":" in first
        is_text = all(isinstance(cell, str) and _is_word(cell) for cell in cells)
        return apart and is_text and 2 * len(cells) <= usual and self._uses[first] == 1


def header_rows(sheet: Sheet, known: Callable[[str], bool]) -> list[int]:
    """The row with the most known names, with the rows above and below it that complete those names."""
    rows = sheet.rows
    filled = [number for number, row in enumerate(rows[:HEADER_SEARCH_ROWS]) if not is_blank(row)]
    if not filled:
        return []

    def score(number: int) -> tuple[int, int]:
        names = {cell for cell in rows[number][:300] if isinstance(cell, str) and _is_word(cell)}
        return sum(map(known, names)), len(names)

    header = max(filled, key=score)
    if score(header)[0] < 2:  # nothing to go by but its width
        header = max(
            filled, key=lambda number: (score(number)[0] == 1 and number == filled[0], score(number)[::-1])
        )
    heads = [header]
    if header - 1 in filled and _heads_groups(rows[header - 1], rows[header], known):
        heads.insert(0, header - 1)
    for number in [number for number in filled if number > header][:2]:
        above = [rows[head] for head in heads]
        own = [
            cell if cell not in upper else ""
            for cell, *upper in zip_longest(rows[number], *above, fillvalue="")
        ]
        if number > heads[-1] + 2 or not (is_units_row(own) or _completes(own, rows[heads[-1]], known)):
            break
        heads.append(number)
    return heads


def _heads_groups(upper: list[Cell], names: list[Cell], known: Callable[[str], bool]) -> bool:
    """Whether a row above the names gives those that are missing or that stand twice."""
    counts = Counter(names)
    texts = [(cell_text(cell), name) for cell, name in zip_longest(upper, names, fillvalue="") if cell != ""]
    missing = [text for text, name in texts if name == "" or counts[name] > 1 or unit_named(cell_text(name))]
    completed = any(known(f"{text} {name}") and not known(cell_text(name)) for text, name in texts)
    is_text = all(_is_word(text) for text, _ in texts)
    return is_text and (completed or any(map(known, missing)) or (len(texts) > 1 and bool(missing)))


def _completes(lower: list[Cell], names: list[Cell], known: Callable[[str], bool]) -> bool:
    """Whether a row below the names holds further ones, in columns that had none."""
    texts = [(cell_text(cell), name) for cell, name in zip_longest(lower, names, fillvalue="") if cell != ""]
    if not all(_is_word(text) or is_missing(text) for text, _ in texts):
        return False
    return any(
        name == "" and len(simple(text)) > 1 and (known(text) or unit_named(text)) for text, name in texts
    )


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _is_word(text: str) -> bool:
    return not is_missing(text) and not written(text) and not re.match(r"#[A-Z/]+\d?[!?]|#formula", text)
