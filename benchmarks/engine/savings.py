"""What the default solve saves against three ways of running a plant without it."""

from collections.abc import Iterator

import numpy as np

import chpd
from benchmarks.engine.real_networks import case_named
from chpd.case.tariffs import export_price, import_price

CASES = ("Verbier", "city", "town-winter", "town-spring", "town-summer", "large")
_PRICES = ("market_price_per_mwh", "import_price_per_mwh", "export_price_per_mwh")


def fixed_order_cost(case: chpd.Case) -> float | None:
    """On the heating curve, with the units in the order that is cheapest at the day's mean power price.

    That schedule is then paid for at the true prices.
    """
    grids = [
        grid.model_copy(
            update={
                name: float(case.values(price).mean())
                for name in _PRICES
                if (price := getattr(grid, name)) is not None
            }
        )
        for grid in case.grids
    ]
    result = chpd.solve(case.changed(grids=grids), "weather-compensated")
    if result.cost is None:
        return None
    cost = result.cost
    for true, flat in zip(case.grids, grids, strict=True):
        power = np.array(result.schedule["grids"][true.id]["p_mw"])
        more = [price(case, true) - price(case, flat) for price in (import_price, export_price)]
        cost += case.horizon.step_hours * float(np.where(power > 0, *more) @ power)
    return cost


def savings() -> Iterator[str]:
    yield "| Case | Cost | Against a fixed order | Against the heating curve | Against constant flow |"
    yield "|---|---:|---:|---:|---:|"
    for name in CASES:
        case = case_named(name)
        best = chpd.solve(case).cost
        others = [chpd.solve(case, method).cost for method in ("weather-compensated", "constant-flow")]
        saved = (
            "none found" if cost is None else f"{1 - best / cost:.1%} ({cost - best:,.0f})"
            for cost in (fixed_order_cost(case), *others)
        )
        yield f"| {name} | {best:,.0f} | {' | '.join(saved)} |"
