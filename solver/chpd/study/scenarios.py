"""A study's scenarios and sweeps, applied to its case."""

from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from chpd.case import KINDS, Case, InputError, Problem, ProfileRef, Spec, specs
from chpd.case.case import Water
from chpd.case.declaration import Record
from chpd.case.problems import did_you_mean
from chpd.study.definition import BASE, MAX_SCENARIOS, Change, Scenario, Study, Sweep, Target


@dataclass(frozen=True)
class Point:
    """Where a scenario lies on a sweep's axis."""

    axis: str
    value: float


def all_scenarios(study: Study) -> list[tuple[Scenario, Point | None]]:
    """The base, the named scenarios, and one for each point of each sweep."""
    count = 1 + len(study.scenarios) + sum(len(sweep.values + sweep.scales) for sweep in study.sweeps)
    if count > MAX_SCENARIOS:
        raise InputError(f"The study has {count:,} scenarios; the limit is {MAX_SCENARIOS:,}. Split it.")
    found: list[tuple[Scenario, Point | None]] = [
        (each, None) for each in (Scenario(name=BASE), *study.scenarios)
    ]
    for sweep in study.sweeps:
        found += _points(study.case, sweep)
    names = set()
    for scenario, _ in found:
        if scenario.name in names:
            raise InputError(f"Two scenarios are called '{scenario.name}'. Rename or remove one of them.")
        names.add(scenario.name)
    return found


def _points(case: Case, sweep: Sweep) -> list[tuple[Scenario, Point | None]]:
    if bool(sweep.values) == bool(sweep.scales):
        raise InputError(
            f'The sweep of {target_text(case, sweep)} needs either "values" or "scales". Give one list.'
        )
    target, way = sweep.model_dump(include=set(Target.model_fields)), "value" if sweep.values else "scale"
    unit = target_unit(case, sweep) if sweep.values else "factor"
    axis = target_text(case, sweep) + (f" ({unit})" if unit else "")
    changes = {number: Change(**target, **{way: number}) for number in sweep.values + sweep.scales}
    return [
        (Scenario(name=change_text(case, change), changes=(change,)), Point(axis, number))
        for number, change in changes.items()
    ]


def changeable(record: type[Record]) -> dict[str, Spec]:
    """The fields that a scenario may change. The case's own include the water's."""
    fields = specs(record) | (specs(Water) if record is Case else {})
    fixed = ("id", "name", "description", "currency", "dn", "cable_type")
    return {
        name: spec
        for name, spec in fields.items()
        if spec.group not in ("drawing", "hidden") and name not in fixed
    }


def target_class(case: Case, target: Target) -> type[Record] | None:
    if target.element is not None:
        element = case.by_id().get(target.element)
        return type(element) if element else None
    return Case if target.kind is None else KINDS.get(target.kind)


def target_spec(case: Case, target: Target) -> Spec | None:
    owner = target_class(case, target)
    return changeable(owner).get(target.field or "") if owner else None


def target_unit(case: Case, target: Target) -> str:
    spec = target_spec(case, target)
    return spec.unit.replace("¤", case.currency) if spec else ""


def target_text(case: Case, target: Target) -> str:
    if target.profile is not None:
        return f"Profile {target.profile}"
    spec = target_spec(case, target)
    owner = target.element or (f"All {target.kind.replace('_', ' ')}" if target.kind else "")
    return ": ".join(filter(None, (owner, spec.label if spec else target.field)))


def change_text(case: Case, change: Change) -> str:
    """Such as "HP: Maximum power = 0.7 MW"."""
    value = change.value
    if change.scale is not None:
        return f"{target_text(case, change)} × {change.scale:.10g}"
    if value is None or isinstance(value, bool):
        shown = {None: "blank", True: "yes", False: "no"}[value]
    elif isinstance(value, int | float):
        shown = f"{value:.10g} {target_unit(case, change)}".strip()
    elif isinstance(value, dict) and "profile" in value:
        shown = f"profile {value['profile']} × {value.get('scale', 1)}"
    else:
        shown = f"a list of {len(value)}" if isinstance(value, list | tuple) else str(value)
    return f"{target_text(case, change)} = {shown}"


def apply(case: Case, change: Change) -> Case:
    if sum(name is not None for name in (change.element, change.kind, change.profile)) > 1:
        raise InputError(
            'A change has one target. Give one of "element", "kind" and "profile", or none for the case.'
        )
    scales, sets = change.scale is not None, "value" in change.model_fields_set
    if (scales and change.value is not None) or not (scales or sets):
        raise InputError(
            f'The change of {target_text(case, change)} needs either "value" or "scale". Give one.'
        )
    if change.profile is not None:
        return _change_profile(case, change, change.profile)
    if change.element is None and change.kind is None:
        if change.field in specs(Water):
            return case.model_copy(update={"water": _change_field(case.water, change)})
        return _change_field(case, change)
    chosen = {each.id for each in case.elements() if each.id == change.element or each.kind == change.kind}
    if not chosen:
        name = change.element or change.kind or ""
        known = (
            [*case.by_id()][:2000] if change.kind is None else [kind for kind in KINDS if getattr(case, kind)]
        )
        raise InputError(
            f"The case has no '{name}'.{did_you_mean(name, known) or ' Add it, out of service.'}"
        )
    return case.with_elements(
        _change_field(each, change) if each.id in chosen else each for each in case.elements()
    )


def _change_profile(case: Case, change: Change, name: str) -> Case:
    if name not in case.profiles:
        raise InputError(f"The case has no profile '{name}'.{did_you_mean(name, case.profiles)}")
    if change.field is not None:
        raise InputError(f"Profile '{name}' has no fields. Delete \"field\".")
    if change.scale is not None:
        values = _scaled(case.profiles[name], change.scale)
    elif isinstance(change.value, str) and change.value in case.profiles:
        values = case.profiles[change.value]
    else:
        values = (
            [change.value] * case.horizon.steps if isinstance(change.value, int | float) else change.value
        )
    try:
        values = Case(profiles={name: values}).profiles[name]
    except ValidationError:
        raise InputError(
            f"Profile '{name}' needs a number, a list of numbers or another profile's name. Give one."
        ) from None
    return case.model_copy(update={"profiles": case.profiles | {name: values}})


def _change_field(record: Any, change: Change) -> Any:
    fields, name = changeable(type(record)), change.field or ""

    def fault(message: str) -> InputError:
        return InputError([Problem(message, getattr(record, "kind", ""), getattr(record, "id", ""), name)])

    if name not in fields:
        raise fault(f"A scenario can change no field '{name}' here.{did_you_mean(name, fields)}")
    value = change.value
    if change.scale is not None:
        value = _scaled(getattr(record, name), change.scale)
        if value is None:
            raise fault(f"{fields[name].label} holds no number to scale. Give a value instead.")
    try:
        checked = type(record).model_validate(
            {"id": "-"} | {name: value} if hasattr(record, "id") else {name: value}
        )
    except ValidationError as error:
        wanted = error.errors()[0]["msg"].replace("Input", "It").replace("Value error,", "It")
        raise fault(f"{repr(value)[:60]} does not fit. {wanted}.") from None
    return record.model_copy(update={name: getattr(checked, name)})


def _scaled(value: Any, scale: float) -> Any:
    if isinstance(value, ProfileRef):
        return value.model_copy(update={"scale": value.scale * scale})
    if isinstance(value, tuple) and value and isinstance(value[0], int | float):
        return tuple(number * scale for number in value)
    return value * scale if isinstance(value, int | float) and not isinstance(value, bool) else None
