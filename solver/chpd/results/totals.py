"""A schedule summed over its horizon."""

from dataclasses import dataclass

import numpy as np

from chpd.case import Element
from chpd.case.case import Array
from chpd.results.balances import QUANTITY, Balance, Carrier, balance, given, is_demand, sign, units
from chpd.results.reading import Reading

NEGLIGIBLE_MW = 1e-4  # the verifier's tolerance


@dataclass(frozen=True)
class UnitTotal:
    """Energy is net: positive if given to a network. None means that it does not apply to the unit."""

    element: Element
    power_mwh: float | None
    heat_mwh: float | None
    cost: float | None
    fuel_mwh: float | None
    co2_t: float | None
    curtailed_mwh: float | None
    hours_on: float | None
    starts: int | None


@dataclass(frozen=True)
class Totals:
    units: tuple[UnitTotal, ...]
    power: Balance
    heat: Balance
    unserved_cost: float
    figures: dict[str, float]  # by the keys of FIGURES; only those that apply to the case

    @property
    def cost(self) -> float:
        """Added up from its parts."""
        return sum(unit.cost or 0 for unit in self.units) + self.unserved_cost


FIGURES = {
    "power_demand_mwh": ("Power delivered", "MWh"),
    "import_mwh": ("Grid import", "MWh"),
    "export_mwh": ("Grid export", "MWh"),
    "peak_import_mw": ("Peak import", "MW"),
    "line_loss_mwh": ("Line losses", "MWh"),
    "curtailed_power_mwh": ("Curtailed power", "MWh"),
    "unserved_power_mwh": ("Unserved power", "MWh"),
    "heat_demand_mwh": ("Heat delivered", "MWh"),
    "heat_loss_mwh": ("Heat losses", "MWh"),
    "pipe_shift_mwh": ("Heat shifted in the pipes", "MWh"),
    "pump_mwh": ("Pump energy", "MWh"),
    "unused_heat_mwh": ("Unused waste or solar heat", "MWh"),
    "unserved_heat_mwh": ("Unserved heat", "MWh"),
    "fuel_mwh": ("Fuel", "MWh"),
    "co2_t": ("CO2", "t"),
}


def totals(reading: Reading) -> Totals:
    power, heat = balance(reading, "power"), balance(reading, "heat")
    each = tuple(_unit_total(reading, unit) for unit in units(reading))
    unserved_cost = float(reading.total("cost", filter(is_demand, reading.elements.values())).sum())
    found = _power_figures(reading, power) | _heat_figures(reading, heat)
    for quantity in ("fuel_mwh", "co2_t"):
        if amount := float(reading.total(quantity).sum()):
            found[quantity] = amount
    return Totals(each, power, heat, unserved_cost, {key: found[key] for key in FIGURES if key in found})


def curtailed(reading: Reading, unit: Element, carrier: Carrier) -> Array | None:
    """What was available and not used, for units that run on whatever is there."""
    if not unit.availability or not sign(unit, carrier):
        return None
    stated = reading.quantities(unit).get(unit.availability) or getattr(unit, unit.availability)
    available = np.array(stated) if isinstance(stated, list) else reading.case.values(stated)
    return np.maximum(available - given(reading, unit, carrier), 0)


def _unit_total(reading: Reading, unit: Element) -> UnitTotal:
    stated = reading.quantities(unit)
    spare = [mw for carrier in QUANTITY if (mw := curtailed(reading, unit, carrier)) is not None]
    on = np.round(stated["on"]) if "on" in stated else None
    return UnitTotal(
        unit,
        reading.energy(given(reading, unit, "power")) if unit.power_sign else None,
        reading.energy(given(reading, unit, "heat")) if unit.heat_sign else None,
        sum(stated["cost"]) if "cost" in stated else None,
        sum(stated.get("fuel_mwh", ())) or None,
        sum(stated.get("co2_t", ())) or None,
        reading.energy(np.array(spare)) if spare else None,
        None if on is None else reading.energy(on),
        None
        if on is None
        else int((np.diff(on, prepend=on[-1] if reading.case.units_wrap_round else _was_on(unit)) > 0).sum()),
    )


def _was_on(unit: Element) -> bool:
    """A unit whose earlier state is not known needs no start in the first step."""
    state, output = getattr(unit, "initially_on", None), getattr(unit, "initial_output_mw", None)
    return bool(output is None or output > NEGLIGIBLE_MW if state is None else state)


def _spare(reading: Reading, carrier: Carrier, key: str) -> dict[str, float]:
    spare = [mw for unit in units(reading) if (mw := curtailed(reading, unit, carrier)) is not None]
    return {key: reading.energy(np.array(spare))} if spare else {}


def _power_figures(reading: Reading, power: Balance) -> dict[str, float]:
    case, energy = reading.case, reading.energy
    if not case.buses:
        return {}
    exchange = reading.rows(case.grids, "p_mw")
    figures = {
        "power_demand_mwh": energy(power.demand),
        "import_mwh": energy(np.maximum(exchange, 0)),
        "export_mwh": energy(np.maximum(-exchange, 0)),
        "peak_import_mw": float(np.maximum(exchange, 0).sum(axis=0).max()),
        "line_loss_mwh": energy(power.losses),
    }
    if case.unserved_power_price_per_mwh is not None:
        figures["unserved_power_mwh"] = energy(power.unserved)
    return figures | _spare(reading, "power", "curtailed_power_mwh")


def _heat_figures(reading: Reading, heat: Balance) -> dict[str, float]:
    case, energy = reading.case, reading.energy
    if not case.nodes:
        return {}
    figures = {
        "heat_demand_mwh": energy(heat.demand),
        "heat_loss_mwh": energy(heat.losses),
        "pipe_shift_mwh": energy(np.maximum(-heat.stored, 0)),
        "pump_mwh": energy(reading.total("p_mw", case.pumps)),
    }
    if case.unserved_heat_price_per_mwh is not None:
        figures["unserved_heat_mwh"] = energy(heat.unserved)
    return figures | _spare(reading, "heat", "unused_heat_mwh")
