"""Handing a result on. The file's ending picks the format."""

from pathlib import Path
from typing import TYPE_CHECKING

from chpd.case import InputError
from chpd.case.storage import write_bytes
from chpd.results import answer, merit_order, schedule_tables, tables, wording
from chpd.results.plan import plan_table
from chpd.results.reading import Reading
from chpd.results.result import Result
from chpd.results.sheets import write_csv, write_workbook
from chpd.results.table import Cell, Column, Table
from chpd.results.totals import totals

if TYPE_CHECKING:
    from chpd.results.report.document import Report

REPORT_ENDINGS = (".html", ".htm", ".pdf")
TABLE_ENDINGS = (".xlsx", ".csv")


def export_result(result: Result, path: str | Path, *, set_points: bool = False, plan: bool = False) -> None:
    """The report as .html or .pdf; the schedule, or only its set-points, as .xlsx or .csv. The plan as any."""
    reading, ending = Reading(result), Path(path).suffix.lower()
    if set_points and plan:
        raise InputError("The plan and the set-points are two files. Ask for one at a time.")
    if set_points and ending not in TABLE_ENDINGS:
        raise InputError(f"Set-points cannot be saved as {Path(path).name}. End the name in .xlsx or .csv.")
    if ending in REPORT_ENDINGS and not plan:
        from chpd.results.report.content import result_report

        write_report(path, result_report(reading))
    elif ending not in (*TABLE_ENDINGS, *REPORT_ENDINGS):
        raise InputError(
            f"A result cannot be saved as {Path(path).name}. End the name in .xlsx, .csv, .html or .pdf."
        )
    elif not reading.has_schedule:
        raise InputError(
            f"This result has no schedule to export ({answer.no_schedule_title(result).lower()}). "
            "Its report, as .html or .pdf, says which limits cannot be kept."
        )
    elif plan and ending in REPORT_ENDINGS:
        from chpd.results.report.content import plan_report

        write_report(path, plan_report(reading))
    elif plan:
        write_table(path, plan_table(reading, dated=True))
    elif set_points:
        write_table(path, schedule_tables.set_point_table(reading))
    elif ending == ".csv":
        write_csv(path, schedule_tables.flat_table(reading))
    else:
        write_workbook(path, _sheets(reading))


def write_report(path: str | Path, report: "Report") -> None:
    """As a PDF if the name ends in .pdf, else as one HTML file."""
    if Path(path).suffix.lower() == ".pdf":
        from chpd.results.report.pdf import pdf_bytes

        write_bytes(path, pdf_bytes(report))
    else:
        from chpd.results.report.page import html_text

        write_bytes(path, html_text(report).encode(errors="replace"))


def write_table(path: str | Path, table: Table) -> None:
    """As a workbook if the name ends in .xlsx, else as CSV."""
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook(path, {table.title: [table]})
    else:
        write_csv(path, table)


def _sheets(reading: Reading) -> dict[str, list[Table]]:
    result, sums = reading.result, totals(reading)
    set_points = schedule_tables.set_point_table(reading)
    facts: list[list[Cell]] = [["Period", wording.span(reading.horizon)], ["Answer", answer.headline(result)]]
    facts += [[f"Cost ({reading.currency})", result.cost]]
    facts += [
        ["Warning" if note.tone else "Note", note.text] for note in answer.printed_notices(reading, sums)
    ]
    summary = Table(
        result.case.name or "Schedule", [Column("Item"), Column("Value", 2)], facts, set_points.note
    )
    sheets = {
        "Summary": [
            summary,
            tables.cost_table(reading, sums),
            tables.figure_table(sums),
            tables.run_table(result),
        ],
        "Plan": [plan_table(reading, dated=True)],
        "Units": [tables.unit_table(reading, sums), *tables.balance_tables(reading, sums)],
        "Set-points": [set_points],
    }
    sheets |= {table.title: [table] for table in schedule_tables.kind_tables(reading)}
    if (crossings := merit_order.crossing_table(reading)).rows:
        sheets["Order of units"] = [crossings]
    if (prices := tables.price_table(reading)).rows:
        sheets["Prices"] = [prices]
    if result.limits:
        sheets["Limits"] = [tables.limit_table(result)]
    return sheets | {"Verification": [tables.residual_table(result)]}
