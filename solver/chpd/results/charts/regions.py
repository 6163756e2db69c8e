"""Where a pump or an extraction CHP unit can work, and where it does."""

import numpy as np

from chpd.case import Element
from chpd.case.heating import Pump
from chpd.case.units import ExtractionChp
from chpd.physics import water
from chpd.results.charts.chart import Chart, Curve, Tag
from chpd.results.reading import Reading

_SPEEDS = (0.2, 0.4, 0.6, 0.8)
_POINTS = 81


def machines(reading: Reading) -> list[Element]:
    """The elements that have an operating region."""
    both = (*reading.case.pumps, *reading.case.extraction_chps)
    return [each for each in both if each.id in reading.elements and each.id not in reading.idle]


def region_chart(reading: Reading, machine: Element) -> Chart:
    if isinstance(machine, Pump):
        return _pump_chart(reading, machine)
    assert isinstance(machine, ExtractionChp)
    return _extraction_chart(reading, machine)


def _pump_chart(reading: Reading, pump: Pump) -> Chart:
    fluid, host = reading.case.water, reading.elements[pump.host]
    used = np.abs(reading.series(host, "flow_kg_s"))
    flows = np.linspace(0, max(getattr(host, "flow_max_kg_s", 0) or 0, used.max(), 1e-3), _POINTS)
    lifts = {speed: water.pump_lift_bar(pump, fluid, flows, speed) for speed in (1.0, *_SPEEDS)}
    top = np.maximum(lifts[1.0], 0)
    if pump.p_max_mw is not None:
        watts_per_bar = np.maximum(flows, 1e-9) / fluid.density_kg_per_m3 * water.PASCAL_PER_BAR
        top = np.minimum(top, pump.p_max_mw * 1e6 * pump.efficiency / watts_per_bar)
    curves = [Curve("Operating region", top, "return", "area", x=flows)]
    for speed, lift in lifts.items():
        names, lift = [f"{speed:.0%} speed"] * _POINTS, np.where(lift >= 0, lift, np.nan)
        curves.append(Curve("Equal speed", lift, "pumps", "dashed", x=flows, names=names))
    speeds = reading.series(pump, "speed")
    names = [f"{reading.horizon.clock(step)}, {speed:.0%} speed" for step, speed in enumerate(speeds)]
    curves.append(Curve("Schedule", reading.series(pump, "lift_bar"), "heat", "points", x=used, names=names))
    tags = [Tag(flows[3], lift[3], f"{speed:.0%}") for speed, lift in lifts.items() if lift[3] >= 0]
    return Chart(
        f"Lift of {pump.id}", "bar", curves, None, "Flow (kg/s)", from_zero=True, digits=2, tags=tags
    )


def _extraction_chart(reading: Reading, unit: ExtractionChp) -> Chart:
    """Between the lines of least and largest fuel, and above the back-pressure line."""
    most, loss = float(reading.case.values(unit.p_max_mw or 0).max()), unit.power_loss_per_heat
    reach = min(unit.heat_max_mw or 0, most / max(loss + unit.min_power_per_heat, 1e-9))
    heat = np.linspace(0, reach, _POINTS)
    low = np.maximum(reading.case.values(unit.p_min_mw).min() - loss * heat, unit.min_power_per_heat * heat)
    names = [reading.horizon.clock(step) for step in range(reading.horizon.steps)]
    power, made = reading.series(unit, "p_mw"), reading.series(unit, "heat_mw")
    curves = [
        Curve("Operating region", most - loss * heat, unit.kind, "area", x=heat, low=low),
        Curve("Schedule", power, "heat", "points", x=made, names=names),
    ]
    return Chart(f"Power of {unit.id}", "MW", curves, x_label="Heat (MW)", from_zero=True)
