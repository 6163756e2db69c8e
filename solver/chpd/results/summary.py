"""A result as text for a terminal."""

import io

import rich.table
from rich.console import Console
from rich.text import Text

from chpd.results import answer, tables, wording
from chpd.results.reading import Reading
from chpd.results.result import Result
from chpd.results.table import Table
from chpd.results.totals import FIGURES, Totals, totals

_LIMITS_SHOWN = 5
_UNLIMITED = 100_000  # letters in a line


def summary_text(result: Result) -> str:
    """The answer first, then the totals behind it."""
    reading = Reading(result)
    sums = totals(reading) if reading.has_schedule else None
    title = ": ".join(filter(None, (result.case.name, wording.span(result.case.horizon))))
    parts = [[title, answer.headline(result)], _aligned(_facts(result))]
    if sums:
        parts += [
            table_lines(tables.unit_table(reading, sums)),
            _aligned(_figures(sums), [False, True, False]),
        ]
    if result.limits:
        parts.append(["The limits that cost most:", *table_lines(tables.limit_table(result, _LIMITS_SHOWN))])
    if result.diagnosis:
        parts.append(
            ["Limits that cannot be kept:", *(f"- {finding.message}" for finding in result.diagnosis)]
        )
    parts.append([_notice_line(notice) for notice in answer.notices(reading, sums)])
    return "\n\n".join("\n".join(map(wording.printable, lines)) for lines in parts if lines)


def table_lines(table: Table) -> list[str]:
    rows = [[column.label for column in table.columns], *table.texts()]
    return _aligned(rows, [column.digits is not None for column in table.columns])


def _facts(result: Result) -> list[list[str]]:
    facts = [
        row for row in tables.run_table(result).texts() if row[0] not in ("Versions", "Conditional bound")
    ]
    if result.cost is not None:
        shown = [figure for figure in answer.main_figures(result)[1:] if figure.value != "none"]
        facts += [[figure.label, f"{figure.value} ({figure.note})"] for figure in shown]
    if result.replay:
        facts.append(
            [
                "Water traced finely",
                f"{result.replay.mean_k:.2f} K off on average, {result.replay.worst_k:.2f} K at worst",
            ]
        )
    return facts


def _figures(sums: Totals) -> list[list[str]]:
    return [
        [FIGURES[key][0], wording.number(amount, 3), FIGURES[key][1]] for key, amount in sums.figures.items()
    ]


def _notice_line(notice: answer.Notice) -> str:
    remedy = " Solve with --pipe-model plug for a schedule that holds." * notice.offers_plug_flow
    return f"{'warning' if notice.tone else 'note'}: {notice.text}{remedy}"


def _aligned(rows: list[list[str]], to_right: list[bool] | None = None) -> list[str]:
    """No cell wraps, so that a row can be found with grep."""
    grid = rich.table.Table.grid(padding=(0, 2))
    for right in to_right or ():
        grid.add_column(justify="right" if right else "left")
    for row in rows:
        grid.add_row(*(Text(wording.printable(cell)) for cell in row))
    file = io.StringIO()
    Console(file=file, width=_UNLIMITED, color_system=None, force_jupyter=False).print(grid)
    return [line.rstrip() for line in file.getvalue().splitlines()]
