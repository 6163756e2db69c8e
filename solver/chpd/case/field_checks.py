"""The checks that follow from a field's declaration."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from chpd.case.case import KINDS, Case
from chpd.case.declaration import Element, ProfileRef, Record, Spec, specs
from chpd.case.problems import Problem, did_you_mean

_LIKELY_SLIPS = {"m": "mm", "MW": "kW", "Mvar": "kvar", "kV": "V", "kA": "A", "bar": "kPa", "°C": "kelvin"}
_LIKELY_SLIPS |= {"share": "percent", "pu": "percent or kV", "t/MWh": "kg/MWh", "MVA": "kVA"}


def record_problems(
    case: Case, record: Record, known: Mapping[str, Element], kind: str = "", hints: bool = True
) -> Iterator[Problem]:
    """Every faulty field of an element, the case itself, its horizon or its water. Hints are slow to find."""
    kind, name = (record.kind, record.id) if isinstance(record, Element) else (kind, "")
    for field, spec in specs(type(record)).items():
        value = getattr(record, field)
        if spec.refers_to and value:
            fault = _reference_fault(case, spec, value, known, hints)
        else:
            fault = value_fault(case, spec, value, hints) or _order_fault(case, record, spec, value)
        if fault:
            yield Problem(fault, kind, name, field)


def value_fault(case: Case, spec: Spec, value: Any, hints: bool = True) -> str:
    """What is wrong with this value in such a field; empty if nothing is."""
    if value is None or value == "":
        if not spec.required:
            return ""
        wanted = (
            f"a {KINDS[spec.refers_to].label.lower()}"
            if spec.refers_to
            else f"a value in {unit_of(case, spec)}"
        )
        return f"{spec.label} is missing. Give {wanted}."
    if spec.series and not isinstance(value, int | float):
        return _series_fault(case, spec, value, hints)
    return _range_fault(case, spec, value, spec.label) if isinstance(value, int | float) else ""


def unit_of(case: Case, spec: Spec) -> str:
    return spec.unit.replace("¤", case.currency)


def _series_fault(case: Case, spec: Spec, value: Any, hints: bool) -> str:
    steps, subject, rows = case.horizon.steps, spec.label, value
    if isinstance(value, ProfileRef):
        if value.profile not in case.profiles:
            hint = hints and did_you_mean(value.profile, case.profiles)
            return f"There is no profile '{value.profile}'.{hint or ' Add it, or give a number.'}"
        subject, rows = f"{spec.label} (profile '{value.profile}')", case.profiles[value.profile]
    if len(rows) != steps:
        row = f"row {len(rows) + 1} is missing" if len(rows) < steps else f"row {steps + 1} is too many"
        return f"{subject} has {len(rows)} values for {steps} steps: {row}. Give one value a step."
    with np.errstate(over="ignore"):  # what overflows is refused below
        numbers = case.values(value)
    extremes = (int(numbers.argmin()), int(numbers.argmax())) if steps else ()
    faults = (
        _range_fault(case, spec, float(numbers[row]), f"{subject} in row {row + 1}") for row in extremes
    )
    return next(filter(None, faults), "")


def _range_fault(case: Case, spec: Spec, number: float, subject: str) -> str:
    number = min(max(number, -1e308), 1e308)  # a whole number may be larger than any float

    def shown(amount: float) -> str:
        return f"{amount:g} {unit_of(case, spec)}".strip()

    if spec.positive and number <= 0:
        return f"{subject} is {shown(number)}. Give more than {shown(0)}."
    if spec.low is not None and number < spec.low:
        return f"{subject} is {shown(number)}. Give at least {shown(spec.low)}."
    if spec.high is not None and number > spec.high:
        slip = f" Is it in {_LIKELY_SLIPS[spec.unit]}?" if spec.unit in _LIKELY_SLIPS else ""
        return f"{subject} is {shown(number)}.{slip} Give at most {shown(spec.high)}."
    return "" if abs(number) < 1e15 else f"{subject} is {shown(number)}. Give a realistic number."


def _order_fault(case: Case, record: Record, spec: Spec, value: Any) -> str:
    if not spec.at_most or value is None:
        return ""
    other, ceiling = specs(type(record))[spec.at_most], getattr(record, spec.at_most)
    if ceiling is None or value_fault(case, other, ceiling, hints=False):
        return ""
    if not (isinstance(value, int | float) and isinstance(ceiling, int | float)):
        if getattr(record, "switchable", False):  # it is simply off where its limit falls that low
            return ""
        row = int(np.argmax(case.values(value) - case.values(ceiling)))
        value, ceiling = case.values(value)[row], case.values(ceiling)[row]
    if value <= ceiling:
        return ""
    unit = unit_of(case, spec)
    return (
        f"{spec.label} ({value:g} {unit}) is above {spec.at_most} ({ceiling:g} {unit}). Change one of them."
    )


def _reference_fault(case: Case, spec: Spec, name: str, known: Mapping[str, Element], hints: bool) -> str:
    if name in known and known[name].kind == spec.refers_to:
        return ""
    options = (element.id for element in getattr(case, spec.refers_to))
    hint = (hints and did_you_mean(name, options)) or " Add it, or choose another."
    return f"There is no {KINDS[spec.refers_to].label.lower()} '{name}'.{hint}"
