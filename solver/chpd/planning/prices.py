"""The day's market prices, for every grid connection."""

import numpy as np

from chpd.case import InputError, ProfileRef
from chpd.case.case import Array
from chpd.case.feeder import Grid
from chpd.planning.renewal import Place, Renewal
from chpd.results import wording

_MARKET, _IMPORT, _EXPORT = "market_price_per_mwh", "import_price_per_mwh", "export_price_per_mwh"


def put_prices(day: Renewal, prices: Array) -> None:
    if not day.case.grids:
        raise InputError(
            "The case has no grid connection, so no price applies. Add one, or leave this file out."
        )
    scales: dict[Place, float] = {}
    cleared: dict[Place, float | None] = {}
    for grid in day.case.grids:
        if grid.market_price_per_mwh is not None or grid.import_price_per_mwh is None:
            scales[grid.id, _MARKET] = 1.0
        elif (fee := _fixed_fee(day, grid)) is not None:
            scales[grid.id, _MARKET] = 1.0
            cleared |= {
                (grid.id, _IMPORT): None,
                (grid.id, _EXPORT): 0.0,
                (grid.id, "import_fee_per_mwh"): fee,
            }
            day.assumed.append(
                f"{grid.id} had two prices that differ by {wording.number(fee)} {day.case.currency}/MWh all day. "
                "It now has the market price, with that as its import fee."
            )
        else:
            scales |= _two_prices(day, grid)
    # The cleared fields first follow the new profile, so that the old ones are dropped.
    day.put("market price", prices, dict.fromkeys(cleared, 1.0) | scales)
    day.set(cleared)


def _fixed_fee(day: Renewal, grid: Grid) -> float | None:
    """Where the export price varies like a market's, and the import price is that plus a tariff."""
    buying, selling = (
        day.case.values(price) for price in (grid.import_price_per_mwh, grid.export_price_per_mwh)
    )
    fees = buying - selling
    return round(float(fees[0]), 6) if np.ptp(selling) > 0 and np.ptp(fees) < 1e-6 and fees[0] >= 0 else None


def _two_prices(day: Renewal, grid: Grid) -> dict[Place, float]:
    """An export price that is a share of the import price stays that share."""
    buying, selling = grid.import_price_per_mwh, grid.export_price_per_mwh
    if (
        isinstance(buying, ProfileRef)
        and isinstance(selling, ProfileRef)
        and buying.profile == selling.profile
        and buying.scale
    ):
        share = selling.scale / buying.scale
        day.assumed.append(
            f"{grid.id} buys at these prices, with no fee, and sells at {share:.0%} of them, as before."
        )
        return {(grid.id, _IMPORT): 1.0, (grid.id, _EXPORT): share}
    day.warnings.append(
        f"{grid.id} has two separate prices. The file replaces its import price, with any fee that was in it, "
        "and its export price keeps the old values. Give it a market price and fees instead."
    )
    return {(grid.id, _IMPORT): 1.0}
