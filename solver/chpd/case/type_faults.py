"""Pydantic's complaints about a case, as problems that name the element, the field and the remedy."""

from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from chpd.case.declaration import Element, specs
from chpd.case.problems import Problem, did_you_mean

Place = tuple[Any, ...]  # the keys and row numbers that lead to a field
_FAULTS_NAMED = 200


def type_faults(model: type[BaseModel], body: dict[str, Any], error: ValidationError) -> dict[Place, Problem]:
    """One for each faulty field. If there are too many to name, the last has the empty place."""
    faults: dict[Place, Problem] = {}
    for detail in error.errors(include_url=False):
        if len(faults) >= _FAULTS_NAMED:
            return faults | {(): Problem("There are more faults. Mend these first.")}
        head = detail["loc"][0]
        inner = _record_under(model, str(head))
        depth = 3 if inner and issubclass(inner, Element) else 2 if inner or head == "profiles" else 1
        place = detail["loc"][:depth]
        if place not in faults or _concerns_profile(detail):
            faults[place] = _describe(inner if inner and len(place) > 1 else model, body, place, dict(detail))
    return faults


def _record_under(model: type[BaseModel], field: str) -> type[BaseModel] | None:
    """The class of a section such as the horizon, or of a list's elements."""
    held = model.model_fields[field].annotation if field in model.model_fields else None
    if get_args(held)[1:] == (Ellipsis,):
        held = get_args(held)[0]
    return held if isinstance(held, type) and issubclass(held, BaseModel) else None


def _concerns_profile(detail: Any) -> bool:
    return "ProfileRef" in detail["loc"][:-1]


def _describe(owner: type[BaseModel], body: dict[str, Any], place: Place, detail: dict[str, Any]) -> Problem:
    head, field, element = place[0], str(place[-1]), ""
    if issubclass(owner, Element):
        row = body[head][place[1]]
        element = str(
            row.get("id", f"number {place[1] + 1}") if isinstance(row, dict) else f"number {place[1] + 1}"
        )
        field = field if len(place) == 3 else ""
    spec = specs(owner).get(field)
    if _concerns_profile(detail):
        message = f'\'{detail["loc"][-1]}\' is wrong or missing. Write {{"profile": NAME, "scale": 1.0}}.'
    elif detail["type"] == "extra_forbidden":
        key = str(detail["loc"][-1])
        message = f"There is no field '{key}'.{did_you_mean(key, owner.model_fields) or ' Delete it.'}"
    elif detail["type"] == "missing":
        message = f"'{detail['loc'][-1]}' is missing. Add it."
    elif detail["type"] == "value_error":
        message = f"{spec.label if spec else 'It'} {detail['ctx']['error']}.".replace(" row ", ": row ", 1)
    else:
        unit = f" Give it in {spec.unit.replace('¤', 'currency')}." if spec and spec.unit else ""
        wanted = detail["msg"].replace("tuple", "list").replace("Input", "It")
        message = f"{repr(detail['input'])[:60]} does not fit here. {wanted}.{unit}"
    return Problem(message, head if len(place) > 1 else "", element, field)
