"""Values of units that are each in range, but cannot be true together."""

from collections.abc import Iterator

import numpy as np

from chpd.case.case import Case
from chpd.case.declaration import Element
from chpd.case.problems import Problem
from chpd.case.units import Chp, Dispatchable, ExtractionChp, Generator, Storage

_BEST_ELECTRIC_EFFICIENCY = 0.65  # above the best combined cycle
_BEST_TOTAL_EFFICIENCY = 1.2  # wet wood with flue gas condensation, on the lower heating value
_USUAL_TOTAL_EFFICIENCY = 0.9
_BEST_COP = 15.0
_WORST_LOSS_PER_H = 0.1


def warning(element: Element, field: str, message: str) -> Problem:
    return Problem(message, element.kind, element.id, field, "warning")


def unit_problems(case: Case) -> Iterator[Problem]:
    """Of a case whose fields and connections are sound."""
    for unit in case.all_of(Generator):
        yield from _efficiencies(case, unit)
    for dispatched in case.all_of(Dispatchable):
        yield from _commitment(case, dispatched)
    yield from _cops(case)
    yield from _outlets(case)
    yield from _reserve(case)
    for store in case.all_of(Storage):
        if store.loss_per_h > _WORST_LOSS_PER_H:
            message = f"It loses {store.loss_per_h:.0%} of its content every hour. Is that in percent?"
            yield warning(store, "loss_per_h", f"{message} Give a share, such as 0.001 for 0.1%.")


def _efficiencies(case: Case, unit: Generator) -> Iterator[Problem]:
    energy = _energy_per_output(case, unit)
    for field in ("efficiency", "min_load_efficiency") if unit.fuel else ():
        electric = getattr(unit, field) or 0
        if electric > _BEST_ELECTRIC_EFFICIENCY:
            message = f"No unit turns {electric:.0%} of its fuel into power. This is the electric efficiency"
            remedy = f": for {electric:.0%} in all, give {electric / energy:.3g}." if energy > 1 else "."
            yield warning(unit, field, message + remedy)
        elif electric * energy > _BEST_TOTAL_EFFICIENCY:
            yield warning(
                unit,
                field,
                f"Its power and heat add up to {electric * energy:.0%} of its fuel. This is the electric "
                f"efficiency: for {_USUAL_TOTAL_EFFICIENCY:.0%} in all, give {_USUAL_TOTAL_EFFICIENCY / energy:.3g}.",
            )


def _energy_per_output(case: Case, unit: Generator) -> float:
    """Power and heat together, at full load and with the most heat."""
    if isinstance(unit, Chp):
        return 1 + (unit.heat_per_power or 0)
    if isinstance(unit, ExtractionChp):
        by_rating = (unit.heat_max_mw or 0) / max(float(case.values(unit.p_max_mw).max()), 1e-9)
        at_back_pressure = 1 / max(unit.min_power_per_heat + unit.power_loss_per_heat, 1e-9)
        return 1 + (1 - unit.power_loss_per_heat) * min(by_rating, at_back_pressure)
    return 1.0


def _commitment(case: Case, unit: Dispatchable) -> Iterator[Problem]:
    low = unit.output_limits[0]
    least, most = (case.values(getattr(unit, field)) for field in unit.output_limits)
    if unit.switchable and (clash := (case.values(unit.must_run) > 0) & (least > most)).any():
        when = case.horizon.clock(int(clash.argmax()))
        message = f"It must run at {when}, when its maximum is below its minimum. Change one of them."
        yield Problem(message, unit.kind, unit.id, "must_run")
    if unit.switchable and least.any() and not least.all() and not unit.must_run:
        message = "It may switch off, so its minimum holds only while it is on."
        yield warning(unit, low, f"{message} To keep it running in those steps, give must_run.")
    if unit.initially_on is False and unit.initial_output_mw and unit.switchable:
        message = f"It is off before the start, so it cannot give {unit.initial_output_mw:g} MW then."
        yield warning(unit, "initial_output_mw", f"{message} Change one of them.")
    is_free = unit.initially_on is None and unit.initial_output_mw is None and not case.units_wrap_round
    if unit.switchable and is_free and (unit.start_cost or unit.min_up_h or unit.min_down_h):
        yield warning(
            unit,
            "initially_on",
            "Its state before the first step is unknown, so a start there costs nothing and binds it to no "
            "minimum time. Say whether it was on, or set repeating_day in a cyclic case.",
        )
    stamped = [time for outage in unit.outages for time in (outage.start, outage.end) if time.utcoffset()]
    if stamped and not case.horizon.has_zone:
        message = f"The case has no time zone, so {stamped[0]:%H:%M%z} is read as {stamped[0]:%H:%M}."
        yield warning(unit, "outages", f"{message} Give the horizon a time zone, or leave the offset out.")


def _cops(case: Case) -> Iterator[Problem]:
    coldest = {plant.id: plant.supply_min_c for plant in case.plants}
    for pump in case.heat_pumps:
        supply, field, cop = coldest[pump.plant], "cop", case.values(pump.cop)
        if pump.carnot_share is not None:
            lift = np.maximum(supply - case.values(pump.source_temperature_c), 1)
            field, cop = "source_temperature_c", pump.carnot_share * (supply + 273.15) / lift
        if cop.max() > _BEST_COP:
            when = case.horizon.clock(int(cop.argmax()))
            message = (
                f"Its COP reaches {cop.max():.0f} at {when}, and real heat pumps stay below {_BEST_COP:g}."
            )
            remedy = (
                "Heat that is nearly as warm as the supply is better stated as waste heat with an outlet."
            )
            yield warning(pump, field, f"{message} {remedy}")


def _outlets(case: Case) -> Iterator[Problem]:
    makers = [unit for unit in case.elements() if unit.heat_sign > 0 and not isinstance(unit, Storage)]
    for plant in case.plants:
        outlets = [
            getattr(unit, "outlet_max_c", None) for unit in makers if unit.references()["plant"] == plant.id
        ]
        known = [outlet for outlet in outlets if outlet is not None]
        hottest = max(known) if known and len(known) == len(outlets) else np.inf
        if hottest < plant.supply_min_c:
            message = f"None of its units makes water above {hottest:g} °C, so it can supply no heat."
            yield warning(plant, "supply_min_c", f"{message} Lower this, or add a unit that lifts the rest.")
        for tank in (tank for tank in case.tanks if tank.plant == plant.id):
            if tank.outlet_max_c is not None and tank.outlet_max_c > hottest:
                message = f"No unit at its plant makes water above {hottest:g} °C, so it cannot be filled."
                yield warning(tank, "outlet_max_c", f"{message} Lower its temperature.")
            limited = min(known, default=np.inf) < plant.supply_max_c
            if tank.outlet_max_c is None and limited and plant.supply_min_c < plant.supply_max_c:
                message = (
                    "Without a temperature of its own, it may give hotter water than it was filled with."
                )
                yield warning(tank, "outlet_max_c", f"{message} Give its storage temperature in °C.")


def _reserve(case: Case) -> Iterator[Problem]:
    limits = [limit for unit in case.elements() if (limit := getattr(unit, "reserve_max_mw", None))]
    offered = sum((case.values(limit) for limit in limits), np.zeros(case.horizon.steps))
    for field in ("reserve_up_mw", "reserve_down_mw"):
        required = case.values(getattr(case, field))
        if (short := required > offered + 1e-9).any():
            step = int(short.argmax())
            message = (
                f"{required[step]:g} MW are required at {case.horizon.clock(step)}, but the units may hold "
            )
            yield Problem(f"{message}{offered[step]:g} MW. Give more of them a reserve_max_mw.", field=field)
