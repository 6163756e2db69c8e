"""The case file."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from chpd.case.case import KINDS, Case
from chpd.case.declaration import specs
from chpd.case.limits import MAX_ELEMENTS
from chpd.case.problems import InputError, Problem
from chpd.case.storage import check_header, read_json, write_json
from chpd.case.type_faults import type_faults
from chpd.case.validation import horizon_problems, name_problems, require_valid, validate

FORMAT, VERSION = "chpd-case", 1


def load_case(path: str | Path, *, check: bool = True) -> Case:
    """Read a case, or raise an InputError with all its faults. With check=False it may be unfinished."""
    case = case_from_dict(read_json(path))
    if check:
        require_valid(case)
    return case


def save_case(case: Case, path: str | Path) -> None:
    """Write a case, finished or not. If that fails, the old file stays whole."""
    write_json(path, case_to_dict(case))


def case_to_dict(case: Case) -> dict[str, Any]:
    """With every plain default written out, so that the file means the same to every reader."""
    document = case.model_dump(mode="json", exclude={*KINDS})
    document["drawing"] = case.drawing.model_dump(mode="json", exclude_none=True)
    document["horizon"] = case.horizon.model_dump(mode="json", exclude_none=True)
    document = {key: value for key, value in document.items() if value is not None and value != {}}
    for kind, declared in KINDS.items():
        if elements := getattr(case, kind):
            silent = _silent_defaults(declared)
            rows = (element.model_dump(mode="json").items() for element in elements)
            document[kind] = [
                {key: value for key, value in row if value != silent.get(key, ...)} for row in rows
            ]
    return {"format": FORMAT, "version": VERSION, **document}


def _silent_defaults(declared: type[BaseModel]) -> dict[str, Any]:
    defaults = {name: field.default for name, field in declared.model_fields.items()}
    return {
        name: [] if default == () else default
        for name, default in defaults.items()
        if default is None or name == "in_service" or specs(declared)[name].group in ("commitment", "drawing")
    }


def case_from_dict(document: Any) -> Case:
    """The case in a parsed file. It may be unfinished, but has its types right and its names unique."""
    body = check_header(document, FORMAT, VERSION)
    count = sum(len(body[kind]) for kind in KINDS if isinstance(body.get(kind), list))
    if count > MAX_ELEMENTS:
        raise InputError(
            f"The case has {count:,} elements; the limit is {MAX_ELEMENTS:,}. Split or simplify it."
        )
    case = case_from_fields(body)
    if problems := [*horizon_problems(case), *name_problems(case)]:
        raise InputError(dict.fromkeys([*problems, *_errors(case)]))
    return case


def case_from_fields(body: dict[str, Any]) -> Case:
    try:
        return Case.model_validate(body)
    except ValidationError as error:
        raise InputError(_all_problems(body, error)) from None


def _errors(case: Case) -> list[Problem]:
    return [problem for problem in validate(case) if problem.severity == "error"]


def _all_problems(body: dict[str, Any], error: ValidationError) -> list[Problem]:
    """The type errors, and what validation finds in the rest once those fields are set aside."""
    faults = type_faults(Case, body, error)
    problems = list(faults.values())
    if () in faults or any(_spoils_the_rest(body, place) for place in faults):
        return problems
    rest = body
    for place in faults:
        rest = _without(rest, place)
    try:
        case = Case.model_validate(rest)
    except ValidationError:
        return problems
    named = {(problem.element, problem.field) for problem in problems}
    spoiled = {place[1] for place in faults if place[0] == "profiles"}
    for record in (case, *case.elements()):
        users = (field for field, value in record if getattr(value, "profile", None) in spoiled)
        named |= {(getattr(record, "id", ""), field) for field in users}
    return problems + [problem for problem in _errors(case) if (problem.element, problem.field) not in named]


def _spoils_the_rest(body: dict[str, Any], place: tuple[Any, ...]) -> bool:
    """Without the horizon, an element or a whole list, sound parts would be reported too."""
    if place[0] in KINDS:
        return len(place) < 3 or place[2] == "id"
    if len(place) == 1:
        return place[0] in ("horizon", "profiles") or isinstance(body.get(place[0]), list | dict)
    return place[0] == "horizon"


def _without(owner: Any, place: tuple[Any, ...]) -> Any:
    rest: Any = dict(owner) if isinstance(owner, dict) else list(owner)
    if len(place) == 1:
        rest.pop(place[0], None)
    else:
        rest[place[0]] = _without(owner[place[0]], place[1:])
    return rest
