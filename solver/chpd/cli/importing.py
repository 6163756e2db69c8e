"""chpd import"""

from pathlib import Path
from typing import Annotated

import typer

from chpd.bundled import case_path
from chpd.case import InputError, Problem, load_case, validate
from chpd.cli.common import Decimal, Encoding, option, refuse_overwriting

_PROBLEMS_SHOWN = 20


def import_files(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files that belong together, or their folder.")
    ],
    out: Annotated[Path, option("The case to write.", "CASE")],
    into: Annotated[str | None, option("Add to this case, which stays as it is.", "CASE")] = None,
    map_: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="FIELD=COLUMN[:UNIT]", help="What a column means, such as length=L:km."
        ),
    ] = None,
    sheet: Annotated[list[str] | None, option("Only this sheet; may be repeated.", "NAME")] = None,
    plant: Annotated[
        list[str] | None, option("A node or building that is a plant; may be repeated.", "NAME")
    ] = None,
    demand_kw: Annotated[float, option("Of a consumer that has none. Default: 50.", "KW")] = 50.0,
    snap_m: Annotated[float, option("Join a map's line ends this close. Default: 1.", "M")] = 1.0,
    crs: Annotated[str | None, option("Of the coordinates, whatever the file says.", "EPSG:CODE")] = None,
    kv: Annotated[
        float | None, typer.Option("--kv", metavar="KV", help="Of a feeder that states no voltage.")
    ] = None,
    heat_pump_mw: Annotated[
        float, option("Add a heat pump of this electric size at each plant.", "MW")
    ] = 0.0,
    bus: Annotated[
        str | None, option("That feeds pumps and heat pumps. Default: the nearest.", "NAME")
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Make a case from MATPOWER, pandapower, pandapipes, GeoJSON, tables or a workbook."""
    from chpd.formats.export import export_case
    from chpd.formats.importing import Import
    from chpd.formats.options import ImportOptions

    if faulty := [text for text in map_ or () if "=" not in text]:
        raise InputError(f"--map is '{faulty[0]}'. Write it like length=COLUMN or length=COLUMN:km.")
    refuse_overwriting(out, *files)
    options = ImportOptions(
        mapping={
            key.strip(): choice.strip() for key, _, choice in (text.partition("=") for text in map_ or ())
        },
        sheets=tuple(sheet or ()),
        plants=tuple(plant or ()),
        demand_kw=demand_kw,
        snap_m=snap_m,
        crs=crs,
        kv=kv,
        bus=bus,
        heat_pump_mw=heat_pump_mw,
        encoding=encoding,
        decimal=decimal,
    )
    reading = Import(files, options)
    case = reading.read(load_case(case_path(into), check=False) if into else None)
    export_case(case, out)
    print(reading.notes)
    problems = validate(case)
    _print_problems(problems)
    ready = all(problem.severity == "warning" for problem in problems)
    print(f"Wrote {out}. {'It is ready to solve.' if ready else 'Mend its errors before solving.'}")


def _print_problems(problems: list[Problem]) -> None:
    lines = [f"{problem.severity}: {problem}" for problem in problems[:_PROBLEMS_SHOWN]]
    if more := len(problems) - len(lines):
        lines.append(f"and {more:,} more: see chpd check.")
    if lines:
        print("Problems:", *lines, sep="\n  ")
