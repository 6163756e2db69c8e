"""Putting a series into a case."""

import re
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any

import numpy as np

from chpd.case import KINDS, Case, Horizon, InputError, ProfileRef, Spec, specs
from chpd.case.case import Array
from chpd.case.problems import did_you_mean
from chpd.formats.notes import Notes, Question, counted, listed
from chpd.formats.series import zones
from chpd.formats.series.days import on_day, whole_days, with_step
from chpd.formats.series.price_pairs import with_pairs_checked
from chpd.formats.series.time_series import TimeSeries
from chpd.formats.tables.units import rate_of, unit_named

_USES = {
    "grids.market_price_per_mwh": "pri[cs]|preis|prix|spot",
    "grids.import_price_per_mwh": "pri[cs]|preis|prix|spot",
    "consumers.heat_mw": "heat|wärme|varme|värme",
    "pv.p_available_mw": r"pv|solar",
    "wind.p_available_mw": "wind",
    "loads.p_mw": "load|last|demand",
    "outdoor_temperature_c": "outdoor|außen|ambient",
}


@dataclass(frozen=True)
class Target:
    """A series field of the case itself, of one element, or of all elements of a kind."""

    key: str  # as the command line writes it
    label: str
    field: str
    spec: Spec
    ids: tuple[str, ...] = ()
    shared: bool = False  # the elements share the series out, as they share their total now


NEW_PROFILE = Target("profile", "A new profile, to use later", "", Spec("Profile"))


def targets(case: Case, only: str | None = None) -> list[Target]:
    """Those of single elements are listed for `only`, and for kinds with few elements."""
    found = []
    for kind, declared in KINDS.items():
        ids = tuple(element.id for element in getattr(case, kind))
        for field, spec in specs(declared).items():
            if spec.series and ids:
                label = f"{'All ' + kind.replace('_', ' ') if len(ids) > 1 else ids[0]}: {spec.label.lower()}"
                found.append(Target(f"{kind}.{field}", label, field, spec, ids, spec.unit in ("MW", "Mvar")))
                singles = [name for name in ids if name == only or 1 < len(ids) <= 5]
                found += [
                    Target(f"{name}.{field}", f"{name}: {spec.label.lower()}", field, spec, (name,))
                    for name in singles
                ]
    return found + [
        Target(field, spec.label, field, spec) for field, spec in specs(Case).items() if spec.series
    ]


def likely_target(case: Case, series: TimeSeries, selected: str | None = None) -> Target:
    """By the series' unit and name; a field of the selected element goes first."""
    measure = (rate_of(series.unit) or series.unit).measure.replace("money", "price") if series.unit else ""
    named = [key for key, words in _USES.items() if re.search(words, series.name, re.I)]

    def fits(target: Target) -> bool:
        unit = unit_named(target.spec.unit)
        return not measure or (unit is not None and unit.measure == measure)

    fitting = {target.key: target for target in targets(case, selected) if fits(target)}
    if all(grid.market_price_per_mwh is None for grid in case.grids):
        fitting.pop("grids.market_price_per_mwh", None)
    own = [key for key, target in fitting.items() if target.ids == (selected,)]
    keys = [*own, *named, *(_USES if measure else ())]
    return next((fitting[key] for key in keys if key in fitting), NEW_PROFILE)


def find_target(case: Case, key: str) -> Target:
    known = {target.key: target for target in targets(case, key.rpartition(".")[0])}
    if key not in known:
        raise Question(f"The case has no series '{key}'.{did_you_mean(key, known)}", "to", list(known))
    return known[key]


def assign(
    case: Case,
    series: TimeSeries,
    target: Target,
    *,
    day: date | None = None,
    step_minutes: float | None = None,
    fill: str | None = None,
    scale: float = 1.0,
    keep_peak: bool = False,
) -> tuple[Case, Notes]:
    """With a day, the horizon moves there. With `keep_peak` only the shape is taken."""
    if not keep_peak:
        series = series.in_unit(target.spec.unit, case.currency)
    notes = Notes()
    notes.extend(series.notes)
    case = _moved(case, series, target, day, step_minutes, notes)
    values = series.on(case.horizon, fill) * scale
    if not np.isfinite(values).all():
        raise InputError(f"The scale is {scale:g}. Give an ordinary number.")
    if fill and (gaps := series.gaps(case.horizon)):
        notes.assumed.append(f"Filled ({fill}): {listed(gaps)}.")
    if keep_peak and scale != 1:
        notes.left_out.append("The scale, since each element keeps its peak.")
    if keep_peak and not values.max() > 0:
        raise InputError(f"'{series.name}' is never above zero here, so it gives no shape. Choose another.")
    name = re.split(r" ?[\[(]", series.name)[0] or series.name  # its unit may have been converted
    case = _with_profile(case, target, values / values.max() if keep_peak else values, name, keep_peak, notes)
    case = with_pairs_checked(case, target.ids, target.field, notes)
    start = f"{case.horizon.time(0):%Y-%m-%d %H:%M}"
    notes.taken.append(f"{target.label}: {counted(len(values), 'step')} from {start}.")
    return case, notes


def _moved(
    case: Case, series: TimeSeries, target: Target, day: date | None, step: float | None, notes: Notes
) -> Case:
    old = case.horizon
    if day is None and step in (None, old.step_minutes):
        return case
    moved = on_day(case, day, series.zone, step) if day else with_step(case, step or old.step_minutes)
    new = moved.horizon
    if new != old:
        notes.assumed.append(f"The horizon is now {new.steps} steps from {new.time(0):%Y-%m-%d %H:%M}.")
        if others := _other_series(case, target):
            notes.assumed.append(f"The case's other series ({listed(others)}) {_how_fitted(old, new)}.")
    return moved


def _how_fitted(old: Horizon, new: Horizon) -> str:
    if not whole_days(old):
        return "keep their values, counted from the start"
    hours = round(new.steps * new.step_hours - old.steps * old.step_hours)
    change = {0: "", 1: ", and fill the extra hour", -1: ", and lose an hour"}.get(hours, "")
    return f"keep their value at each time of day{change}"


def day_with_clock_change(case: Case, series: TimeSeries) -> date | None:
    """The case's own day, if its steps were counted without the clock change that the series shows."""
    old, zone = case.horizon, series.zone or case.horizon.timezone
    if not zone or not whole_days(old) or old.start.time() != time():
        return None
    midnight = old.start.replace(tzinfo=None)
    seconds = zones.absolute(midnight + timedelta(days=whole_days(old)), zone) - zones.absolute(
        midnight, zone
    )
    return midnight.date() if abs(seconds - old.steps * old.step_minutes * 60) > 1 else None


def _uses(case: Case, without: Target | None = None) -> dict[str, Any]:
    """The series that are not constant, by place."""
    found = {}
    for record in (case, *case.elements()):
        name = getattr(record, "id", "")
        for field, spec in specs(type(record)).items():
            replaced = (
                without and field == without.field and (name in without.ids or not (name or without.ids))
            )
            if (
                spec.series
                and not replaced
                and isinstance(value := getattr(record, field), tuple | ProfileRef)
            ):
                found[f"{name}.{field}".lstrip(".")] = value
    return found


def _other_series(case: Case, target: Target) -> list[str]:
    names = (
        value.profile if isinstance(value, ProfileRef) else place
        for place, value in _uses(case, target).items()
    )
    return list(dict.fromkeys(names))


def _peak(case: Case, value: Any) -> float:
    if isinstance(value, ProfileRef):
        value = np.array(case.profiles.get(value.profile, ())) * value.scale
    values = np.ravel(0.0 if value is None else value)
    return float(values[np.abs(values).argmax()]) if len(values) else 0.0


def _with_profile(
    case: Case, target: Target, values: Array, name: str, keep_peak: bool, notes: Notes
) -> Case:
    """Profiles that only this target used are replaced."""
    known, ids = case.by_id(), set(target.ids)
    peaks = {key: _peak(case, getattr(known[key], target.field)) for key in target.ids}
    scales = dict.fromkeys(peaks, 1.0)
    if keep_peak:
        scales = peaks
        notes.assumed.append("Only the shape was taken: each element keeps its peak.")
    elif target.shared and len(peaks) > 1:
        total = sum(peaks.values())
        scales = {key: peak / total if total else 1 / len(peaks) for key, peak in peaks.items()}
        notes.assumed.append(
            f"The series is the total of {len(peaks)} elements, shared in proportion to their peaks."
        )
    before, after = (
        {use.profile for use in _uses(case, skip).values() if isinstance(use, ProfileRef)}
        for skip in (None, target)
    )
    profiles = {key: row for key, row in case.profiles.items() if key in after or key not in before}
    name = next(
        text
        for number in range(1, len(profiles) + 2)
        if (text := f"{name} {number}".removesuffix(" 1")) not in profiles
    )
    changes = {key: {target.field: ProfileRef(profile=name, scale=scale)} for key, scale in scales.items()}
    for load in case.loads if target.field == "p_mw" else ():
        if load.id in ids and peaks[load.id] and isinstance(load.q_mvar, float) and load.q_mvar:
            changes[load.id]["q_mvar"] = ProfileRef(
                profile=name, scale=scales[load.id] * load.q_mvar / peaks[load.id]
            )
            notes.assumed.append("Loads with a constant reactive demand keep their power factor instead.")
    case = case.with_elements(
        item.model_copy(update=changes[item.id]) if item.id in ids else item for item in case.elements()
    )
    own = (
        {}
        if ids or not target.field
        else {
            target.field: ProfileRef(
                profile=name, scale=_peak(case, getattr(case, target.field)) if keep_peak else 1
            )
        }
    )
    return case.changed(profiles=profiles | {name: tuple(values.tolist())}, **own)
