"""From a case and the day's files to the case that is solved."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from chpd.case import Case, Horizon, InputError, validate
from chpd.case.case import Array
from chpd.formats.notes import Question, counted
from chpd.formats.series import SeriesFile, TimeSeries
from chpd.formats.series.assign import assign, find_target
from chpd.formats.series.days import on_day, whole_days
from chpd.formats.tables.units import split_header
from chpd.planning import files, meters, standard_demand
from chpd.planning.archive import plan_before
from chpd.planning.prices import put_prices
from chpd.planning.renewal import Renewal, series_in
from chpd.planning.routine import DEMAND, PRICES, ROLES, WEATHER, Routine, Source
from chpd.results import wording
from chpd.results.result import Result
from chpd.study.state import start_from, without_start

_HEAT_UNITS = ("kW", "MW", "kWh", "MWh")
NOT_RENEWED = "Not renewed, so still those of another day"


@dataclass(frozen=True)
class PlannedDay:
    case: Case
    sections: dict[str, list[str]]  # what a planner should read before solving, under headings; none is empty

    def __str__(self) -> str:
        return "\n".join(
            f"{title}:\n" + "\n".join(f"  {wording.printable(line)}" for line in lines)
            for title, lines in self.sections.items()
        )


def plan_day(case: Case, day: date, routine: Routine, folder: Path) -> PlannedDay:
    """Raises an InputError if the day cannot be solved; a SourceError if one of the files is the cause."""
    zone = routine.timezone or case.horizon.timezone or _zone_of_prices(case, day, routine)
    renewal = Renewal(on_day(case, day, zone, routine.step_minutes))
    horizon = renewal.case.horizon
    renewal.taken.append(f"{wording.span(horizon)}.")
    if days := whole_days(horizon):
        if (hours := round(horizon.steps * horizon.step_hours)) != 24 * days:
            renewal.taken[0] += f" The clocks change, so it has {hours} hours."
    else:
        renewal.warnings.append(
            f"The case's horizon lasts {horizon.steps * horizon.step_hours:g} h, so the plan does too."
        )
    # The weather comes before the demand file, which overrides it or scales it.
    for key in sorted(routine.sources, key=lambda key: [*ROLES, key].index(key)):
        with files.about(key):
            _Reader(renewal, key, routine.sources[key], day).put()
    _start(renewal, routine, folder, day)
    if routine.demand_margin:
        renewal.taken.append(f"The plan keeps room for {routine.demand_margin * 100:g}% more heat demand.")
    problems = validate(renewal.case)
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise InputError(errors)
    sections = {
        "Warnings": renewal.warnings,
        "Taken": renewal.taken,
        NOT_RENEWED: renewal.not_renewed(),
        "Assumed": renewal.assumed,
    }
    return PlannedDay(
        renewal.case, {title: list(dict.fromkeys(lines)) for title, lines in sections.items() if lines}
    )


def day_in(source: Source, wanted: date, timezone: str | None) -> date:
    """The wanted day if the file covers it or cannot be read yet; else the last that it covers."""
    with suppress(InputError):
        first, last = files.opened(source, wanted, timezone, 1).series(None, "¤/MWh").whole_days()
        return last if first <= last and not first <= wanted <= last else wanted
    return wanted


def _zone_of_prices(case: Case, day: date, routine: Routine) -> str | None:
    if PRICES not in routine.sources:
        return None
    with files.about(PRICES):
        file = files.opened(routine.sources[PRICES], day, None, whole_days(case.horizon))
        return files.series_of(file, None, "¤/MWh", case.currency).zone


class _Reader:
    """Puts one file into the case."""

    def __init__(self, renewal: Renewal, key: str, source: Source, day: date) -> None:
        self._renewal, self._key, self._source = renewal, key, source
        self._horizon, self._currency = renewal.case.horizon, renewal.case.currency
        self._file: SeriesFile = files.opened(source, day, self._horizon.timezone, whole_days(self._horizon))
        self._name, self._fill = Path(source.file).name, source.answers.get("fill")

    def put(self) -> None:
        {PRICES: self._prices, WEATHER: self._weather, DEMAND: self._demand}.get(self._key, self._other)()

    def _prices(self) -> None:
        series = self._series("¤/MWh")
        put_prices(self._renewal, prices := self._values(series))
        self._tell(series, prices, f"{self._currency}/MWh")
        if self._horizon.timezone == "UTC":
            self._renewal.assumed.append("The day runs from midnight UTC. Give a time zone for a local day.")

    def _weather(self) -> None:
        renewal, series = self._renewal, self._series("°C")
        renewal.put(
            "outdoor temperature", outdoor := self._values(series), {("", "outdoor_temperature_c"): 1.0}
        )
        self._tell(series, outdoor, "°C")
        if not (followers := standard_demand.followers(renewal.case)):
            renewal.warnings.append(
                "No consumer has a yearly use or a design load, so no demand follows the weather."
            )
            return
        earlier = self._earlier_means(series)
        standard_demand.put_standard_demand(renewal, earlier)
        total = sum(renewal.case.values(each.heat_mw) for each in standard_demand.followers(renewal.case))
        renewal.taken.append(
            f"Heat demand of {counted(len(followers), 'consumer')} from the weather: {_range(total, 'MW')}."
        )
        if len(earlier) < standard_demand.DAYS_BEFORE:
            renewal.assumed.append(
                "Buildings remember three days of weather. Those that the file lacks count as the next one."
            )

    def _demand(self) -> None:
        renewal = self._renewal
        matched = (
            {}
            if "column" in self._source.answers
            else meters.matched_columns(renewal.case, self._file.columns)
        )
        if matched:
            meters.put_meters(
                renewal, self._file, matched, lambda header: self._values(self._series("MW", header))
            )
            total = sum(
                renewal.case.values(each.heat_mw) for each in renewal.case.consumers if each.id in matched
            )
            renewal.taken.append(
                f"Heat demand of {counted(len(matched), 'consumer')} from {self._name}: {_range(total, 'MW')}."
            )
        else:
            series = self._series("MW", self._total_column())
            meters.put_total(renewal, values := self._values(series))
            self._tell(series, values, "MW")

    def _total_column(self) -> str | None:
        if "column" in self._source.answers:
            return None
        units = {header: split_header(header)[1] for header in self._file.columns}
        heats = [header for header, unit in units.items() if not unit or unit.measure in ("power", "energy")]
        if heats[1:]:
            raise Question("No column has a consumer's name. Which of them is the total?", "column", heats)
        return next(iter(heats), None)

    def _other(self) -> None:
        renewal, before = self._renewal, dict(series_in(self._renewal.case))
        try:
            target = find_target(renewal.case, self._key)
        except Question as unknown:
            raise InputError(f"{unknown.text} Choose another series, or leave this file out.") from None
        series = self._file.series(None, target.spec.unit, self._currency)
        renewal.case, notes = assign(
            renewal.case, series, target, fill=self._fill, scale=files.scale_of(self._source)
        )
        renewal.renewed |= {(name, target.field) for name in target.ids or [""]}
        renewal.renewed |= {place for place, use in series_in(renewal.case) if use != before[place]}
        renewal.taken.append(f"{target.label}: '{series.name}' of {self._name}.")
        renewal.assumed += (f"{self._name}: {line}" for line in notes.assumed)

    def _series(self, unit: str, column: str | None = None) -> TimeSeries:
        series = files.series_of(self._file, column, unit, self._currency)
        if unit == "MW" and series.unit is None:  # a guess could be wrong by a thousand times
            raise Question(f"'{series.name}' names no unit.", "unit", _HEAT_UNITS)
        series = series.in_unit(unit, self._currency)
        self._renewal.assumed += (f"{ROLES[self._key]}: {line}" for line in series.notes.assumed)
        return series

    def _values(self, series: TimeSeries) -> Array:
        values = series.on(self._horizon, self._fill) * files.scale_of(self._source)
        if gaps := series.gaps(self._horizon):
            self._renewal.warnings.append(
                f"'{series.name}' has gaps, which are filled: {wording.listing(gaps, 3)}."
            )
        return values

    def _earlier_means(self, series: TimeSeries) -> dict[date, float]:
        means = {}
        for back in range(1, standard_demand.DAYS_BEFORE + 1):
            day = self._horizon.start.date() - timedelta(days=back)
            whole = Horizon(start=datetime.combine(day, time()), timezone=self._horizon.timezone)
            with suppress(InputError):  # the file does not reach back so far
                means[day] = float(series.on(whole, "linear").mean()) * files.scale_of(self._source)
        return means

    def _tell(self, series: TimeSeries, values: Array, unit: str) -> None:
        self._renewal.taken.append(
            f"{ROLES[self._key]}: {_range(values, unit)}, from '{series.name}' in {self._name}."
        )
        if not self._file.has_dates:
            self._renewal.warnings.append(f"{self._name} has no dates. Make sure that it is this day's file.")


def _range(values: Array | float, unit: str) -> str:
    return f"{wording.number(float(np.min(values)))} to {wording.number(float(np.max(values)))} {unit}"


def _start(renewal: Renewal, routine: Routine, folder: Path, day: date) -> None:
    """With no earlier plan at all, the case's own start holds. After a gap, no state is known."""
    path = plan_before(folder, day) if routine.start == "last" else None
    if path and (step := _last_step(earlier := files.earlier_plan(path), renewal.case)) is not None:
        renewal.case, lacking = start_from(renewal.case, earlier, step)
        renewal.taken.append(f"Pipes, stores and units start as the plan for {path.stem} leaves them.")
        if lacking:
            renewal.warnings.append(
                f"That plan has no state for {wording.listing(lacking)}. Check their initial state."
            )
        return
    if path:
        renewal.warnings.append(
            f"The last plan, for {path.stem}, does not end when this day begins, so its state is not used."
        )
    if path or routine.start == "repeating":
        renewal.case = without_start(renewal.case)
    if renewal.case.boundary == "cyclic":
        renewal.taken.append("It is planned as a day that repeats: pipes and stores end as they start.")
    else:
        renewal.taken.append("Pipes, stores and units start from the initial state that the case holds.")


def _last_step(earlier: Result, case: Case) -> int | None:
    """The earlier plan's step that ends when the case begins. A plan with no time zone is read by the clock."""
    horizon = earlier.case.horizon
    steps = horizon.step_at(case.horizon.time(0) if horizon.timezone else case.horizon.start)
    return (
        round(steps) - 1 if abs(steps - round(steps)) < 1e-6 and 1 <= round(steps) <= horizon.steps else None
    )
