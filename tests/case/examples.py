"""Ways to spoil the small reference case."""

from chpd.case import InputError, case_from_dict, validate
from tests.support import document

GONE = object()


def changed(changes, name="small"):
    """The case as JSON, with values set at places such as "pipes.0.length_m". "+" appends to a list."""
    case = document(name)
    for place, value in changes.items():
        *way, last = (int(key) if key.isdigit() else key for key in place.split("."))
        owner = case
        for key in way:
            owner = owner.setdefault(key, []) if isinstance(owner, dict) else owner[key]
        if value is GONE:
            del owner[last]
        elif last == "+":
            owner.append(value)
        else:
            owner[last] = value
    return case


def problems(case, severity="error"):
    try:
        found = validate(case_from_dict(case))
    except InputError as error:
        found = error.problems
    return [problem for problem in found if problem.severity == severity]


def places(case):
    return {(problem.kind, problem.element, problem.field) for problem in problems(case)}
