"""What power costs and earns at a grid connection."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from chpd.case.case import Array, Case
from chpd.case.feeder import Grid
from chpd.case.problems import Problem


def import_price(case: Case, grid: Grid) -> Array:
    """Per MWh in each step, with the fee and without CO2."""
    if grid.market_price_per_mwh is None:
        return case.values(grid.import_price_per_mwh or 0)
    return case.values(grid.market_price_per_mwh) + case.values(grid.import_fee_per_mwh)


def export_price(case: Case, grid: Grid) -> Array:
    """Per MWh in each step, after the fee."""
    if grid.market_price_per_mwh is None:
        return case.values(grid.export_price_per_mwh)
    return case.values(grid.market_price_per_mwh) - case.values(grid.export_fee_per_mwh)


def peak_periods(case: Case, grid: Grid) -> NDArray[np.intp]:
    """For each step, the number of the period whose peak it counts towards, from 0."""
    if grid.peak_period == "horizon":
        return np.zeros(case.horizon.steps, np.intp)
    times = map(case.horizon.time, range(case.horizon.steps))
    return np.unique([12 * time.year + time.month for time in times], return_inverse=True)[1]


def peak_costs(case: Case, grid: Grid, power_mw: Array) -> Array:
    """Each period's peak charge, booked in the step of its highest import."""
    costs, periods = np.zeros(len(power_mw)), peak_periods(case, grid)
    for period in range(periods[-1] + 1):
        step = np.where(periods == period, power_mw, -np.inf).argmax()
        costs[step] = grid.peak_charge_per_mw * max(power_mw[step] - grid.peak_paid_mw * (period == 0), 0)
    return costs


def peak_reached(case: Case, grid: Grid, power_mw: Array) -> float:
    """What is paid for after these steps, in the period of the last of them."""
    periods = peak_periods(case, grid)[: len(power_mw)]
    return max(0.0 if periods[-1] else grid.peak_paid_mw, float(power_mw[periods == periods[-1]].max()))


def tariff_problems(case: Case) -> Iterator[Problem]:
    """A connection has a market price with fees, or two separate prices."""
    for grid in case.grids:
        if grid.market_price_per_mwh is not None:
            unused = {"import_price_per_mwh": None, "export_price_per_mwh": 0}
            message = "It has no effect, since the market price takes its place. Clear one of the two."
        elif grid.import_price_per_mwh is not None:
            unused = {"import_fee_per_mwh": 0, "export_fee_per_mwh": 0}
            message = "A fee has no effect without a market price. Give one, or set the fee to 0."
        else:
            message = f"Market price is missing. Give it in {case.currency}/MWh, or give an import price."
            yield Problem(message, grid.kind, grid.id, "market_price_per_mwh")
            continue
        for field, blank in unused.items():
            if getattr(grid, field) != blank:
                yield Problem(message, grid.kind, grid.id, field, "warning")
