"""Handing a study's summary on: as text, a workbook, CSV or a report."""

from pathlib import Path

from chpd.case import InputError
from chpd.results import wording
from chpd.results.export import REPORT_ENDINGS, TABLE_ENDINGS, write_report
from chpd.results.sheets import write_csv, write_workbook
from chpd.results.summary import table_lines
from chpd.results.table import Column, Table
from chpd.study import tables
from chpd.study.report import study_report
from chpd.study.store import SUMMARY
from chpd.study.summary import Summary

_REMARKS_PRINTED = 10


def summary_text(summary: Summary, folder: Path) -> str:
    remarks = [
        f"{when}, {name}: {status}. {why}" for when, name, status, why in tables.remark_table(summary).texts()
    ]
    if len(remarks) > _REMARKS_PRINTED:
        remarks[_REMARKS_PRINTED:] = [f"… and {len(remarks) - _REMARKS_PRINTED} more in {SUMMARY}."]
    stitched = [
        f"Stitched result of {each.name}: {folder / each.stitched[0]}"
        for each in summary.outcomes[:3]
        if len(each.stitched) == 1
    ]
    parts = [
        [": ".join(filter(None, (summary.name, tables.setting(summary)))), tables.headline(summary)],
        table_lines(tables.scenario_table(summary)),
        remarks,
        [
            *(f"warning: {text}" for text in tables.warnings(summary)),
            *(f"note: {text}" for text in summary.notes),
        ],
        [f"Summary: {folder / SUMMARY}", *stitched],
    ]
    return "\n\n".join("\n".join(map(wording.printable, lines)) for lines in parts if lines)


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in (*REPORT_ENDINGS, *TABLE_ENDINGS):
        raise InputError(
            f"A study cannot be saved as {path.name}. End the name in .xlsx, .csv, .html or .pdf."
        )


def export_summary(summary: Summary, path: Path) -> None:
    """The file's ending picks the format. CSV holds a row for each window of each scenario."""
    check_ending(path)
    if path.suffix.lower() in REPORT_ENDINGS:
        write_report(path, study_report(summary))
    elif path.suffix.lower() == ".csv":
        write_csv(path, tables.day_table(summary))
    else:
        write_workbook(path, _sheets(summary))


def _sheets(summary: Summary) -> dict[str, list[Table]]:
    facts = [tables.setting(summary), tables.headline(summary), *tables.warnings(summary), *summary.notes]
    about = Table(summary.name or "Study", [Column("About")], [[fact] for fact in facts])
    days = tables.day_table(summary)
    sheets = {
        "Scenarios": [
            tables.scenario_table(summary),
            tables.figure_table(summary),
            tables.definition_table(summary),
        ],
        "Units": tables.unit_tables(summary),
        "Months": [tables.month_table(summary, name) for name in tables.measures(summary)],
        days.title: [days],
        "Duration curves": [tables.duration_table(summary)],
        "About": [about],
    }
    return {name: content for name, content in sheets.items() if content}
