"""chpd import"""

from pathlib import Path
from typing import Annotated

import typer

from chpd.bundled import case_path
from chpd.case import InputError, Problem, load_case, validate
from chpd.case.assumptions import WHOLE_CASE, confirmed, open_assumptions
from chpd.cli.common import Decimal, Encoding, option, refuse_overwriting
from chpd.formats.notes import counted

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
    sheet: Annotated[
        list[str] | None,
        typer.Option("--sheet", "--layer", metavar="NAME", help="Only this sheet or layer; may be repeated."),
    ] = None,
    plant: Annotated[
        list[str] | None, option("A node or building that is a plant; may be repeated.", "NAME")
    ] = None,
    demand_kw: Annotated[float | None, option("Of a consumer that has none. Default: 50.", "KW")] = None,
    snap_m: Annotated[float | None, option("Join a map's line ends this close. Default: 1.", "M")] = None,
    close_rings: Annotated[
        bool, typer.Option("--close-rings", help="Join them also where that closes a ring.")
    ] = False,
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
    confirm: Annotated[
        bool,
        typer.Option(
            "--confirm", help="Confirm all that is assumed, so that the case keeps no warning of it."
        ),
    ] = False,
) -> None:
    """Make a case from MATPOWER, pandapower, pandapipes, maps, tables or a workbook."""
    from chpd.formats.export import export_case
    from chpd.formats.importing import Import
    from chpd.formats.options import ImportOptions

    refuse_overwriting(out, *files)
    options = ImportOptions(
        mapping=_mapping(map_ or []),
        sheets=tuple(sheet or ()),
        plants=tuple(plant or ()),
        demand_kw=demand_kw,
        snap_m=snap_m,
        close_rings=close_rings,
        crs=crs,
        kv=kv,
        bus=bus,
        heat_pump_mw=heat_pump_mw,
        encoding=encoding,
        decimal=decimal,
    )
    reading = Import(files, options)
    host = load_case(case_path(into), check=False) if into else None
    case = reading.read(host)
    if confirm:
        case = confirmed(
            case, case.assumptions, case.by_id().keys() - (host.by_id() if host else ()) | {WHOLE_CASE}
        )
    export_case(case, out)
    print(reading.notes)
    problems = validate(case.model_copy(update={"assumptions": {}}))  # the report has named those
    _print_problems(problems)
    if any(problem.severity == "error" for problem in problems):
        verdict = "Mend its errors before solving."
    elif reading.notes.doubts:
        verdict = 'Go through "To check" before you solve it: the files may have been misread.'
    else:
        verdict = "It is ready to solve."
    if count := len(open_assumptions(case)):
        verdict += f" The case warns of {counted(count, 'assumption')}, for you to confirm or change."
    print(f"Wrote {out}. {verdict}")


def _mapping(texts: list[str]) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for text in texts:
        key, equals, choice = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"--map is '{text}'. Write it like length=COLUMN or length=COLUMN:km.")
        if mapping.setdefault(key, choice) != choice:
            raise InputError(f"--map gives '{key}' twice. Name the table of each, as in TABLE/{key}=COLUMN.")
    return mapping


def _print_problems(problems: list[Problem]) -> None:
    lines = [f"{problem.severity}: {problem}" for problem in problems[:_PROBLEMS_SHOWN]]
    if more := len(problems) - len(lines):
        lines.append(f"and {more:,} more: see chpd check.")
    if lines:
        print("Problems:", *lines, sep="\n  ")
