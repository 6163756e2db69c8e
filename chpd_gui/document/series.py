"""Edits of the horizon and of the series that run over it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from chpd.case import Case, Element, Horizon, InputError, ProfileRef, specs
from chpd.case.declaration import Record
from chpd.case.validation import horizon_problems
from chpd_gui.document import edits

Values = tuple[float, ...]


@dataclass(frozen=True)
class Place:
    """Where a list of values is kept: a profile, or a field of an element or of the case."""

    field: str
    element: str = ""
    is_profile: bool = False


@cache
def series_fields(record: type[Record]) -> tuple[str, ...]:
    return tuple(name for name, spec in specs(record).items() if spec.series)


def series_in(case: Case) -> Iterator[tuple[Place, Any]]:
    """Every series field of the case and its elements, with its value."""
    for record in (case, *case.elements()):
        for field in series_fields(type(record)):
            yield Place(field, record.id if isinstance(record, Element) else ""), getattr(record, field)


def lists_in(case: Case) -> dict[Place, Values]:
    profiles = {Place(name, is_profile=True): values for name, values in case.profiles.items()}
    return profiles | {place: value for place, value in series_in(case) if isinstance(value, tuple)}


def users_of(case: Case, profile: str) -> dict[Place, ProfileRef]:
    return {
        place: value
        for place, value in series_in(case)
        if isinstance(value, ProfileRef) and value.profile == profile
    }


def with_series(case: Case, values: Mapping[Place, Any]) -> Case:
    own: dict[str, Any] = {"profiles": dict(case.profiles)}
    updates: dict[str, dict[str, Any]] = {}
    for place, value in values.items():
        if place.is_profile:
            own["profiles"][place.field] = value
        else:
            (updates.setdefault(place.element, {}) if place.element else own)[place.field] = value
    return edits.updated(case, updates).model_copy(update=own)


def profile_renamed(case: Case, old: str, new: str) -> Case:
    if fault := edits.name_fault(new, case.profiles.keys() - {old}):
        raise InputError(fault)
    references = {
        place: use.model_copy(update={"profile": new}) for place, use in users_of(case, old).items()
    }
    profiles = {new if name == old else name: values for name, values in case.profiles.items()}
    return with_series(case, references).model_copy(update={"profiles": profiles})


def profile_removed(case: Case, name: str) -> Case:
    """Those who used it keep their values, as lists of their own."""
    own = {place: tuple(case.values(use).tolist()) for place, use in users_of(case, name).items()}
    profiles = {other: values for other, values in case.profiles.items() if other != name}
    return with_series(case, own).model_copy(update={"profiles": profiles})


def common_shape(case: Case, values: Sequence[Any]) -> tuple[Values, list[float]]:
    """A profile like the first of these series, and the scale at which it has each one's peak."""
    rows = [case.values(0.0 if value is None or _is_broken(case, value) else value) for value in values]
    peaks = [float(row[abs(row).argmax()]) for row in rows]
    if len(rows) == 1 or not any(peaks):
        return tuple(rows[0].tolist()), [1.0] * len(rows)
    shape = next(row / peak for row, peak in zip(rows, peaks, strict=True) if peak)
    return tuple(shape.tolist()), peaks


def _is_broken(case: Case, value: Any) -> bool:
    row = case.profiles.get(value.profile, ()) if isinstance(value, ProfileRef) else value
    return isinstance(row, tuple) and len(row) != case.horizon.steps


def with_horizon(case: Case, field: str, value: Any) -> Case:
    """Another step length keeps the duration and the energy. More steps repeat the last day."""
    old, lists = case.horizon, lists_in(case)
    new = _checked(case, old.model_copy(update={field: value}))
    if field == "step_minutes":
        steps = old.steps * old.step_minutes / new.step_minutes
        if lists and not math.isclose(steps, round(steps)):
            raise InputError(
                f"{old.steps * old.step_hours:g} h is not a whole number of {value:g} min steps. "
                "Choose another step length, or change the number of steps first."
            )
        new = _checked(case, new.model_copy(update={"steps": max(round(steps), 1)}))
    if new.steps != old.steps:
        fit: Callable[[Sequence[float]], Values] = (
            (lambda values: resampled(values, new.steps))
            if field == "step_minutes"
            else (lambda values: extended(values, new))
        )
        # A list that has the wrong length is left for the user to mend; it may even fit now.
        case = with_series(case, {place: fit(row) for place, row in lists.items() if len(row) == old.steps})
    return case.model_copy(update={"horizon": new})


def resampled(values: Sequence[float], steps: int) -> Values:
    """The mean over each new step, so that the integral stays."""
    if steps % len(values) == 0:
        return tuple(np.repeat(values, steps // len(values)).tolist())
    integral = np.concatenate([[0], np.cumsum(values)])
    edges = np.interp(np.linspace(0, len(values), steps + 1), np.arange(len(values) + 1), integral)
    return tuple(float(f"{mean:.12g}") for mean in np.diff(edges) * steps / len(values))


def extended(values: Sequence[float], horizon: Horizon) -> Values:
    last_day = values[-max(round(24 / horizon.step_hours), 1) :] or [0.0]
    more = np.resize(last_day, max(horizon.steps - len(values), 0)).tolist()
    return (*values, *more)[: horizon.steps]


def _checked(case: Case, horizon: Horizon) -> Horizon:
    if problems := list(horizon_problems(case.model_copy(update={"horizon": horizon}))):
        raise InputError(problems[0].message)
    return horizon
