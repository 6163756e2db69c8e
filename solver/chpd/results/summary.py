"""A result as text for a terminal."""

import unicodedata

from chpd.results import answer, tables, wording
from chpd.results.reading import Reading
from chpd.results.result import Result
from chpd.results.table import Table
from chpd.results.totals import FIGURES, Totals, totals

_LIMITS_SHOWN = 5


def summary_text(result: Result) -> str:
    """The answer first, then the totals behind it."""
    reading = Reading(result)
    sums = totals(reading) if reading.has_schedule else None
    title = ": ".join(filter(None, (result.case.name, wording.span(result.case.horizon))))
    parts = [[title, answer.headline(result)], _aligned(_facts(result))]
    if sums:
        parts += [table_lines(tables.unit_table(reading, sums)), _aligned(_figures(sums))]
    if result.limits:
        parts.append(["The limits that cost most:", *table_lines(tables.limit_table(result, _LIMITS_SHOWN))])
    if result.diagnosis:
        parts.append(["What has to give way:", *(f"- {finding.message}" for finding in result.diagnosis)])
    parts.append([_notice_line(notice) for notice in answer.notices(reading, sums)])
    return "\n\n".join("\n".join(map(wording.printable, lines)) for lines in parts if lines)


def table_lines(table: Table) -> list[str]:
    rows = [[column.label for column in table.columns], *table.texts()]
    return _aligned(rows, [column.digits is not None for column in table.columns])


def _facts(result: Result) -> list[list[str]]:
    facts = [row for row in tables.run_table(result).texts() if row[0] != "Versions"]
    if result.cost is not None:
        shown = [figure for figure in answer.main_figures(result)[1:] if figure.value != "none"]
        facts += [[figure.label, f"{figure.value} ({figure.note})"] for figure in shown]
    if result.replay:
        facts.append(
            [
                "Node method",
                f"{result.replay.mean_k:.2f} K off on average, {result.replay.worst_k:.2f} K at worst",
            ]
        )
    return facts


def _figures(sums: Totals) -> list[list[str]]:
    return [
        [FIGURES[key][0], f"{wording.number(amount, 3):>10} {FIGURES[key][1]}"]
        for key, amount in sums.figures.items()
    ]


def _notice_line(notice: answer.Notice) -> str:
    remedy = " Solve with --pipe-model node for a schedule that holds under it." * notice.offers_node_model
    return f"{'warning' if notice.tone else 'note'}: {notice.text}{remedy}"


def _aligned(rows: list[list[str]], to_right: list[bool] | None = None) -> list[str]:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    sides = to_right or [False] * len(widths)

    def padded(text: str, width: int, right: bool) -> str:
        room = " " * (width - _width(text))
        return room + text if right else text + room

    return ["  ".join(map(padded, row, widths, sides)).rstrip() for row in rows]


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
