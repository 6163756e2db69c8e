"""Heat demand from the weather, by the BDEW standard load profiles that demandlib holds.

A building's heat in an hour is its size times three factors: a sigmoid of the outdoor temperature, weighted over
the day and the three before it; a factor for the day of the week; and the hour's share of the day.
The size follows from the yearly use, over a typical year at the site, or from the design load.
"""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
from demandlib.bdew import HeatBuilding

from chpd.case import Case, Horizon, InputError
from chpd.case.buildings import USUAL_DESIGN_C, USUAL_MEAN_C, Kind
from chpd.case.case import Array
from chpd.case.field_checks import record_problems
from chpd.case.heating import Consumer
from chpd.planning.renewal import Place, Renewal

PROFILES: dict[Kind, str] = {
    "houses": "EFH",
    "flats": "MFH",
    "offices": "GKO",
    "shops": "GHA",
    "hotels": "GBH",
    "restaurants": "GGA",
    "workshops": "GMK",
    "bakeries": "GBA",
    "laundries": "GWA",
    "greenhouses": "GGB",
    "mixed business": "GHD",
}
DAYS_BEFORE = 3
_WEIGHTS = np.array([1, 0.5, 0.25, 0.125]) / 1.875  # of a day's mean temperature, and of the days before it
_MIXED_STOCK = 11  # the class of homes that stands for all ages of building
_TABLED_C = (-20, 39)  # the hourly shares are known for these temperatures
# A typical year is a sine around the site's mean, with days that scatter around it.
_SEASON_K, _SCATTER_K = 9.0, 3.0


def followers(case: Case) -> list[Consumer]:
    """The consumers whose demand can be worked out from the weather."""
    return [
        each for each in case.consumers if each.yearly_heat_mwh is not None or each.design_heat_mw is not None
    ]


def with_standard_demand(case: Case) -> Case:
    """On the case's own day and outdoor temperature."""
    if not followers(case):
        raise InputError(
            "No consumer has a yearly use or a design load. Give one under a consumer's Advanced."
        )
    put_standard_demand(day := Renewal(case), {})
    return day.case


def daily_means(horizon: Horizon, temperatures: Array) -> dict[date, float]:
    days = pd.Series(temperatures, horizon.times().date).groupby(level=0).mean()
    return {day: float(mean) for day, mean in days.items()}


def put_standard_demand(day: Renewal, earlier_means: Mapping[date, float]) -> None:
    """From the case's outdoor temperature. `earlier_means` are those of days before the horizon, as far as known."""
    case = day.case
    faults = record_problems(case, case, {})
    if case.outdoor_temperature_c is None or any(fault.field == "outdoor_temperature_c" for fault in faults):
        raise InputError(
            "The outdoor temperature is missing or out of range. Give it in °C, under the case's Advanced."
        )
    outdoor = case.values(case.outdoor_temperature_c)
    means = {**earlier_means, **daily_means(case.horizon, outdoor)}
    by_kind: dict[Kind, dict[Place, float]] = defaultdict(dict)
    for consumer in followers(case):
        by_kind[consumer.building or "flats"][consumer.id, "heat_mw"] = _size_mw(case, consumer)
    for kind, sizes in by_kind.items():
        shape = _on_steps(kind, case.horizon, means)
        day.put(f"heat, {kind}", shape, {place: float(f"{size:.9g}") for place, size in sizes.items()})


def hourly_factors(kind: Kind, first: date, weighted_c: Array) -> Array:
    """For 24 hours of each day from the first. Times a building's size, they are its demand."""
    days = len(weighted_c)
    weeks = np.resize(weighted_c, 7 * -(-days // 7))  # demandlib's tables are joined to whole weeks
    hours = pd.date_range(first, periods=24 * len(weeks), freq="h")
    building = _building(kind, hours)
    building.temperature = building.df["temperature"] = np.repeat(weeks, 24)
    building.df["temperature_geo"] = np.clip(building.temperature, *_TABLED_C)
    factors = (
        _sigmoid(kind, building.temperature) * building.get_weekday_parameters() * building.get_sf_values()
    )
    return np.asarray(24 * factors[: 24 * days])


def _on_steps(kind: Kind, horizon: Horizon, means: Mapping[date, float]) -> Array:
    """By the local clock. A day whose mean is not known counts as the nearest later one."""
    slices = max(round(horizon.step_minutes / 15), 1)
    fine = horizon.model_copy(
        update={"steps": horizon.steps * slices, "step_minutes": horizon.step_minutes / slices}
    )
    clocks = fine.times().tz_localize(None)
    first, last = clocks[0].date(), clocks[-1].date()
    known = pd.Series(means).reindex(pd.date_range(first - timedelta(DAYS_BEFORE), last).date).bfill().ffill()
    factors = hourly_factors(kind, first, np.convolve(known.to_numpy(), _WEIGHTS, "valid"))
    hours = (clocks - pd.Timestamp(first)) // pd.Timedelta(hours=1)
    return np.asarray(factors[hours.to_numpy()].reshape(-1, slices).mean(axis=1))


def _size_mw(case: Case, consumer: Consumer) -> float:
    kind = consumer.building or "flats"
    if consumer.yearly_heat_mwh is not None:
        mean = USUAL_MEAN_C if case.mean_outdoor_c is None else case.mean_outdoor_c
        return consumer.yearly_heat_mwh / _full_hours(kind, mean)
    design = USUAL_DESIGN_C if case.design_outdoor_c is None else case.design_outdoor_c
    return (consumer.design_heat_mw or 0) / _design_factor(kind, design)


@cache
def _full_hours(kind: Kind, mean_c: float) -> float:
    """The factors' sum over a typical year. Those of the weekdays and hours average one."""
    seasons = mean_c + _SEASON_K * np.sin(np.linspace(0, 2 * np.pi, 73, endpoint=False))
    scatter, weights = np.polynomial.hermite_e.hermegauss(7)
    days = _sigmoid(kind, seasons[:, None] + _SCATTER_K * scatter) @ weights / weights.sum()
    return 8760 * float(days.mean())


@cache
def _design_factor(kind: Kind, design_c: float) -> float:
    return float(hourly_factors(kind, date(2024, 1, 1), np.full(7, design_c)).max())


def _sigmoid(kind: Kind, weighted_c: Array) -> Array:
    a, b, c, d = _sigmoid_parameters(kind)
    return np.asarray(a / (1 + (b / (np.minimum(weighted_c, _TABLED_C[1]) - 40)) ** c) + d)


@cache
def _sigmoid_parameters(kind: Kind) -> tuple[float, ...]:
    return tuple(_building(kind, pd.date_range("2024-01-01", periods=24, freq="h")).get_sigmoid_parameters())


def _building(kind: Kind, hours: pd.DatetimeIndex) -> HeatBuilding:
    stock = _MIXED_STOCK if kind in ("houses", "flats") else 0
    return HeatBuilding(hours, shlp_type=PROFILES[kind], building_class=stock, wind_class=0)
