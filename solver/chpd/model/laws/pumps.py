"""Variable-speed pumps, under every pipe model."""

from typing import Any

import numpy as np

from chpd.case.case import Array, Water
from chpd.model.builder import Builder, Expression, times
from chpd.model.laws.outputs import Outputs, Values
from chpd.model.sheet import Sheet
from chpd.physics.water import bar_per_metre, pump_lift_bar, pump_speed

_MW_PER_BAR_M3_S = 0.1


def mw_per_work(pumps: Sheet[Any], water: Water) -> Array:
    """Work is flow times lift, in kg/s times bar."""
    return np.asarray(_MW_PER_BAR_M3_S / (water.density_kg_per_m3 * pumps["efficiency"]))


def pump_laws(
    model: Builder, pumps: Sheet[Any], flow: Expression, most_flow: Array
) -> tuple[Expression, Expression, Outputs]:
    """(H6) 0 ≤ lift ≤ the curve at full speed, and (H7) power = flow·lift / (density·efficiency).

    Returns the lift, flow·lift, and the pumps' outputs.
    """
    water = model.case.water
    most_lift, exponent = bar_per_metre(water) * pumps["head_m"], pumps["curve_exponent"]
    lift = model.variable(pumps, 0.0, within=(0, most_lift), start=0.3 * most_lift)
    fall = bar_per_metre(water) * pumps["curve_coefficient"] / water.density_kg_per_m3**exponent
    model.at_most(lift + times(fall, model.power(flow, exponent)), most_lift, pumps, "head_m")
    factor = mw_per_work(pumps, water)
    work = model.product(flow, lift)
    p = times(factor, work)
    model.at_most(p, pumps.get("p_max_mw", 0), pumps, "p_max_mw", where=np.isfinite(pumps["p_max_mw"]))

    def finish(values: Values) -> None:
        rows = list(zip(pumps.items, values["_flow"], values["lift_bar"], strict=True))
        reached = [np.minimum(bar, pump_lift_bar(pump, water, kg_s)) for pump, kg_s, bar in rows]
        speeds = (pump_speed(row[0], water, row[1], bar) for row, bar in zip(rows, reached, strict=True))
        values["speed"] = np.array(list(speeds))

    quantities = {"p_mw": p, "lift_bar": lift, "_flow": flow}
    return lift, work, Outputs(pumps, quantities, factor * most_flow * most_lift, finish)
