"""Everything that is wrong with a case, found at once."""

from collections import Counter
from collections.abc import Iterator
from zoneinfo import ZoneInfo, available_timezones

from chpd.case.assumptions import open_assumptions
from chpd.case.case import Case
from chpd.case.defaults import in_service
from chpd.case.field_checks import record_problems
from chpd.case.network_checks import connection_problems, plausibility_problems
from chpd.case.problems import InputError, Problem, did_you_mean
from chpd.case.tariffs import tariff_problems
from chpd.case.unit_checks import unit_problems
from chpd.case.unused_inputs import unused_inputs

_PROBLEMS_WITH_HINTS = 20


def validate(case: Case) -> list[Problem]:
    """Errors first, then warnings. A case with no error can be solved."""
    known = case.by_id()
    problems = [*horizon_problems(case)]
    if problems:  # no series can be read without the horizon
        return problems
    problems += name_problems(case)
    problems += record_problems(case, case, known)
    problems += record_problems(case, case.water, known, "water")
    active = in_service(case)
    for element in active.elements():
        problems += record_problems(case, element, known, hints=len(problems) < _PROBLEMS_WITH_HINTS)
    numbers_are_sound = not problems
    problems += tariff_problems(active)
    problems += connection_problems(active)
    if numbers_are_sound and all(problem.severity == "warning" for problem in problems):
        problems += [*plausibility_problems(active), *unit_problems(active), *unused_inputs(active)]
    problems += open_assumptions(case).values()
    return sorted(problems, key=lambda problem: problem.severity)


def require_valid(case: Case) -> list[Problem]:
    """Raise an InputError with every error; else return the warnings."""
    problems = validate(case)
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise InputError(errors)
    return problems


def name_problems(case: Case) -> Iterator[Problem]:
    seen: Counter[str] = Counter()
    for element in case.elements():
        seen[element.id] += 1
        if not element.id.strip():
            yield Problem("An element has no name. Give it an id.", element.kind, element.id, "id")
        elif seen[element.id] == 2:
            yield Problem("Two elements have this name. Rename one of them.", element.kind, element.id, "id")


def horizon_problems(case: Case) -> Iterator[Problem]:
    horizon = case.horizon
    yield from record_problems(case, horizon, {}, "horizon")
    if not 1900 <= horizon.start.year <= 2200:
        yield Problem(f"The year is {horizon.start.year}. Give 1900 to 2200.", "horizon", "", "start")
    if horizon.timezone is not None:
        try:
            ZoneInfo(horizon.timezone)
        except (KeyError, ValueError, OSError):
            hint = did_you_mean(horizon.timezone, available_timezones()) or " Give one such as Europe/Berlin."
            yield Problem(f"There is no time zone '{horizon.timezone}'.{hint}", "horizon", "", "timezone")
