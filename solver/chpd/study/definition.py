"""A study as the user sets it up, and its file."""

import os
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, Field, StrictBool, ValidationError

from chpd.bundled import examples
from chpd.case import Case, InputError, Problem, case_from_dict, case_to_dict, load_case
from chpd.case.declaration import Number, Record
from chpd.case.problems import did_you_mean
from chpd.case.storage import check_header, read_json, write_json
from chpd.results.options import Method, Options

FORMAT, VERSION = "chpd-study", 1
BASE = "Base"  # the scenario that changes nothing; every study runs it
MAX_SCENARIOS = 1000
Mode = Literal["rolling", "days"]
M = TypeVar("M", bound=BaseModel)


class Target(Record):
    """A field of one element, of every element of a kind or of the case itself; or a profile."""

    element: str | None = None
    kind: str | None = None
    profile: str | None = None
    field: str | None = None


class Change(Target):
    """Sets its target to a value, or scales it. A value of None clears an optional field."""

    value: Any = None
    scale: Number | None = None


class Scenario(Record):
    name: Annotated[str, Field(min_length=1)]
    changes: tuple[Change, ...] = ()
    method: Method | None = None  # instead of the study's


class Sweep(Target):
    """One scenario for each value, or for each scale."""

    values: tuple[Number, ...] = ()
    scales: tuple[Number, ...] = ()


class SeriesFile(Record):
    """A column of a time series file, which takes the place of one of the case's series."""

    to: str  # such as "consumers.heat_mw" or "Grid.import_price_per_mwh"
    file: str
    column: str | None = None
    fill: str | None = None
    scale: Number = 1.0
    keep_peak: StrictBool = False  # take the shape only: the file's peak becomes the case's
    any_year: StrictBool = False  # take the same calendar days from the year that the file covers

    # As for `chpd series`: needed only where the file can be read in two ways.
    time_column: str | None = None
    sheet: str | None = None
    where: str | None = None
    unit: str | None = None
    file_timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    stamps: str | None = None
    encoding: str | None = None


class Period(Record):
    """The time that is studied, if not the case's horizon. Series with no file repeat."""

    start: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))]
    days: Annotated[int, Field(ge=1, le=3660)]
    step_minutes: Annotated[float | None, Field(ge=1, le=1440)] = None
    timezone: str | None = None


class Study(Record):
    name: str = ""
    case: Case
    period: Period | None = None
    series: tuple[SeriesFile, ...] = ()
    mode: Mode = "rolling"
    window_hours: Annotated[Number, Field(gt=0, le=10_000)] = 24.0
    look_ahead_hours: Annotated[Number, Field(ge=0, le=10_000)] = 12.0
    options: Options = Options()
    scenarios: tuple[Scenario, ...] = ()
    sweeps: tuple[Sweep, ...] = ()


def load_study(path: str | Path) -> tuple[Study, Path | None]:
    """The study, and the file of its case unless it holds the case itself. A case is a study of itself."""
    document = read_json(path)
    if isinstance(document, dict) and document.get("format") == "chpd-case":
        return Study(case=case_from_dict(document)), Path(path)
    body, folder = check_header(document, FORMAT, VERSION), Path(path).resolve().parent
    named, case_file = body.get("case"), None
    if isinstance(named, str):
        case_file = _locate(folder, named)
        if not case_file.is_file():
            case_file = examples().get(named, case_file)
        case = load_case(case_file, check=False)
    elif isinstance(named, dict):
        case = case_from_dict(named)
    else:
        raise InputError(
            'The study names no case. Give "case": the path of a case file, seen from the study.'
        )
    study = parse(Study, body | {"case": case})
    series = [each.model_copy(update={"file": str(_locate(folder, each.file))}) for each in study.series]
    return study.model_copy(update={"series": tuple(series)}), case_file


def save_study(study: Study, path: str | Path, case_file: Path | None = None) -> None:
    """Without a case file to refer to, the study holds its case."""
    folder = Path(path).resolve().parent
    body = study.model_dump(mode="json", exclude={"case"}, exclude_defaults=True)
    settings = study.model_dump(include={"mode", "window_hours", "look_ahead_hours"})
    for source in body.get("series", ()):
        source["file"] = _seen_from(folder, Path(source["file"]))
    for scenario in body.get("scenarios", ()):
        for change in scenario.get("changes", ()):
            if "scale" not in change:
                change.setdefault("value", None)
    case = _seen_from(folder, case_file) if case_file else case_to_dict(study.case)
    write_json(path, {"format": FORMAT, "version": VERSION, **body, **settings, "case": case})


def parse(model: type[M], body: Any) -> M:
    """With every fault as an InputError."""
    try:
        return model.model_validate(body)
    except ValidationError as error:
        raise InputError(_describe(dict(detail)) for detail in error.errors()[:50]) from None


def _describe(detail: dict[str, Any]) -> Problem:
    place = " ".join(str(part + 1) if isinstance(part, int) else part for part in detail["loc"])
    if detail["type"] == "extra_forbidden":
        models = (Study, Scenario, Change, Sweep, SeriesFile, Period, Options)
        hint = did_you_mean(str(detail["loc"][-1]), (name for model in models for name in model.model_fields))
        return Problem(f"There is no such field here.{hint or ' Delete it.'}", field=place)
    if detail["type"] == "missing":
        return Problem("It is missing. Add it.", field=place)
    wanted = detail["msg"].replace("tuple", "list").replace("Input", "It")
    return Problem(f"{repr(detail['input'])[:60]} does not fit. {wanted}.", field=place)


def _locate(folder: Path, name: str) -> Path:
    if "\0" in name:
        raise InputError(f"{name!r} is not a file name. Mend it in the study.")
    return folder / name.replace("\\", "/")


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder)).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
