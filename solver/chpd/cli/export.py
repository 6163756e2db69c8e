"""chpd export"""

from pathlib import Path
from typing import Annotated

import typer

from chpd.bundled import case_path
from chpd.case import InputError, load_case
from chpd.cli.common import refuse_overwriting


def export(
    source: Annotated[
        str, typer.Argument(metavar="CASE-OR-RESULT", help="A result file, a case file or an example's name.")
    ],
    out: Annotated[
        Path,
        typer.Option(
            help="Its ending picks the format. For a case: .xlsx, .geojson, .gpkg, .shp or .zip. For a result: .xlsx, .csv, .html or .pdf."
        ),
    ],
    set_points: Annotated[
        bool, typer.Option("--set-points", help="Only the control room's set-points, as .xlsx or .csv.")
    ] = False,
    plan: Annotated[
        bool, typer.Option("--plan", help="Only the plan: one page as .pdf or .html, or its table.")
    ] = False,
) -> None:
    """Write a result as a workbook, CSV or report, or a case in another format."""
    from chpd.results.export import REPORT_ENDINGS, export_result
    from chpd.results.reading import is_result_file
    from chpd.results.result import load_result

    path = case_path(source)
    refuse_overwriting(out, path)
    if is_result_file(path):
        export_result(load_result(path), out, set_points=set_points, plan=plan)
    else:
        case = load_case(path, check=False)
        if set_points or plan or out.suffix.lower() in REPORT_ENDINGS:
            raise InputError(
                f"{path.name} is a case and has no schedule yet. "
                "Run chpd solve with --out RESULT.json, and export that file."
            )
        from chpd.formats.export import export_case

        export_case(case, out)
    print(f"Wrote {out}")
