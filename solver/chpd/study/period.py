"""Stretches a case over a study's period, with series from files or repeated."""

from dataclasses import fields, replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from chpd.case import Case, Horizon, InputError, ProfileRef, require_valid, specs
from chpd.case.case import Array
from chpd.case.limits import MAX_STEPS
from chpd.case.validation import horizon_problems
from chpd.formats import series as reader
from chpd.formats.notes import Question, listed
from chpd.formats.series.assign import assign, find_target
from chpd.study.definition import Period, SeriesFile, Study
from chpd.study.series import Values, on_horizon

_DAY_S = 86_400


class OtherYearError(InputError):
    def __init__(self, finding: str) -> None:
        super().__init__(f'{finding} Give it "any_year": true to take the same dates, or change the period.')
        self.finding = finding


def study_case(study: Study) -> tuple[Case, list[str]]:
    """The base case over the whole period, and what was assumed on the way."""
    case, notes, repeated = study.case, list[str](), set[str]()
    if study.period is not None or study.series:
        require_valid(case)
    if study.period is not None:
        case, repeats = _stretched(case, period_horizon(case, study.period))
        repeated = set(_series_names(case)) if repeats else set()
    for source in study.series:
        before, place = case.profiles, f"Series for {source.to}, from {Path(source.file).name}"
        try:
            case, assumed = with_file(case, source)
        except Question as question:
            remedy = f'Give it "{field_for(question)}": {listed(question.choices)}'.removesuffix(": ")
            raise InputError(f"{place}: {question.text} {remedy}.") from None
        except InputError as error:
            raise InputError(
                replace(each, message=f"{place}: {each.message}") for each in error.problems
            ) from None
        repeated -= {name for name, values in case.profiles.items() if values != before.get(name)}
        notes += (f"{Path(source.file).name}: {note}" for note in assumed)
    if names := [name for name in _series_names(case) if name in repeated]:
        notes.append(f"These series repeat the case's own values: {listed(names, 8)}.")
    return case, list(dict.fromkeys(notes))


def field_for(question: Question) -> str:
    """The field of a series file that answers the reader's question."""
    return "file_timezone" if question.option == "timezone" else question.option


def period_horizon(case: Case, period: Period) -> Horizon:
    start, minutes = datetime.combine(period.start, time()), period.step_minutes or case.horizon.step_minutes
    horizon = Horizon(
        start=start, step_minutes=minutes, steps=1, timezone=period.timezone or case.horizon.timezone
    )
    if problems := list(horizon_problems(Case(horizon=horizon))):
        raise InputError(replace(problem, kind="period") for problem in problems)
    steps = max(round(horizon.step_at(start + timedelta(days=period.days))), 1)
    if steps > MAX_STEPS:
        raise InputError(
            f"The period has {steps:,} steps; the limit is {MAX_STEPS:,}. Give fewer days or longer steps."
        )
    return horizon.model_copy(update={"steps": steps})


def _stretched(case: Case, horizon: Horizon) -> tuple[Case, bool]:
    """Also whether the series had to be repeated. Whole days repeat by the clock, and each step gets its mean."""
    old = case.horizon
    length = horizon.step_minutes / old.step_minutes
    first = old.step_at(horizon.time(0) if old.timezone else horizon.start)
    starts, cycle = first + np.arange(horizon.steps) * length, float(old.steps)
    repeats = first < -1e-6 or starts[-1] + length > old.steps + 1e-6
    days = round(old.steps * old.step_hours / 24)
    if repeats and days and abs(old.steps * old.step_hours - 24 * days) <= 1:
        clock = horizon.times().tz_localize(None) - old.time(0).replace(tzinfo=None)
        starts = (clock.total_seconds().to_numpy() % (days * _DAY_S)) / (old.step_minutes * 60)

    def convert(values: Values) -> Values:
        if not values:  # a profile that nothing uses may have any length
            return values
        sums = np.concatenate([[0], np.cumsum(values)])

        def integral(places: Array) -> Array:
            laps, rest = np.divmod(places, cycle)
            return np.asarray(laps * sums[-1] + np.interp(rest, np.arange(len(sums)), sums))

        means = (integral(starts % cycle + length) - integral(starts % cycle)) / length
        return tuple(np.clip(means.round(9), min(values), max(values)).tolist())

    return on_horizon(case, horizon, convert), bool(repeats)


def _series_names(case: Case) -> list[str]:
    """Of those in use that are not constant."""
    names = []
    for record in (case, *case.elements()):
        for field in (field for field, spec in specs(type(record)).items() if spec.series):
            if isinstance(value := getattr(record, field), ProfileRef):
                names.append(value.profile)
            elif isinstance(value, tuple):
                names.append(f"{getattr(record, 'id', '')} {field}".strip())
    return list(dict.fromkeys(names))


def open_series(case: Case, source: SeriesFile) -> reader.SeriesFile:
    settled = source.model_dump(include={field.name for field in fields(reader.SeriesOptions)})
    options = reader.SeriesOptions(**settled, timezone=case.horizon.timezone, day=case.horizon.time(0).date())
    return reader.SeriesFile.open(source.file, options)


def with_file(case: Case, source: SeriesFile) -> tuple[Case, list[str]]:
    """Also what was assumed. Raises a Question if a field of the source has to settle something."""
    target = find_target(case, source.to)
    series = open_series(case, source).series(None, target.spec.unit, case.currency)
    start, (first, last) = case.horizon.time(0).date(), series.whole_days()
    if source.any_year:
        series = _in_year_of(series, start)
    elif first <= last and not first.year <= start.year <= last.year:
        raise OtherYearError(f"The file covers {first} to {last}, but the period starts on {start}.")
    case, notes = assign(
        case, series, target, fill=source.fill, scale=source.scale, keep_peak=source.keep_peak
    )
    said = [f"'{series.name}' gives '{target.label}'."]
    if not source.keep_peak:
        return case, [*said, *notes.assumed]
    # The peak is the whole file's, or a week in July would be as cold as the winter.
    whole = series.on(series.horizon(None, case.horizon.step_minutes), "previous").max()
    share = series.on(case.horizon, source.fill).max() / whole
    *_, (name, shape) = case.profiles.items()
    profile = tuple((np.array(shape) * share * source.scale).round(9).tolist())
    said.append(f"Its peak stands for the case's. The period reaches {share * source.scale:.0%} of that.")
    return case.model_copy(update={"profiles": case.profiles | {name: profile}}), said


def _in_year_of(series: reader.TimeSeries, start: date) -> reader.TimeSeries:
    """Moved by whole years so that it covers the start. A whole year goes on with its own beginning."""
    begins = series.horizon().time(0).date()
    same_day = date(begins.year, start.month, 1) + timedelta(days=start.day - 1)
    if same_day < begins:
        same_day = date(begins.year + 1, start.month, 1) + timedelta(days=start.day - 1)
    span = series.ends[-1] - series.starts[0]
    shifts = (start - same_day).days * _DAY_S + span * np.arange(2 if span >= 364 * _DAY_S else 1)[:, None]
    starts, ends = (series.starts + shifts).ravel(), (series.ends + shifts).ravel()
    return replace(
        series, starts=starts, ends=ends, values=np.tile(series.values, len(shifts)), unreadable={}
    )
