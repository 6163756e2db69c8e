"""Power that units hold free. "Up" is more power for the grid: more generation, or less consumption."""

import numpy as np

from chpd.model.builder import Builder, Expression, stacked, times
from chpd.model.laws.commitment import Commitment
from chpd.model.laws.outputs import Outputs

Room = dict[str, list[Expression]]  # for "up" and "down", each amount that the reserve may not exceed


def room_to_limits(running: Commitment, output: Expression) -> Room:
    """How far an output can move. A unit that is off holds nothing."""
    least, most = (times(running.units[field], running.on) for field in running.units.items[0].output_limits)
    more, less = [most - output], [output - least]
    return {"up": more, "down": less} if running.units.items[0].power_sign > 0 else {"up": less, "down": more}


def held_reserve(model: Builder, outputs: Outputs, room: Room) -> None:
    """(U24) 0 ≤ reserve ≤ reserve_max_mw and the unit's room. It earns its price."""
    units, quantities = outputs.sheet, outputs.quantities
    for way in model.case.reserve_ways if units.items[0].reserve_max_mw else ():
        held = quantities[f"reserve_{way}_mw"] = model.variable(units, 0.0, "reserve_max_mw", start=0.0)
        for most in room[way]:
            model.at_most(held, most)
        price = model.case.values(getattr(model.case, f"reserve_{way}_price_per_mwh"))
        quantities["cost"] = quantities.get("cost", 0) - times(model.hours * price, held)


def required_reserve(model: Builder, outputs: list[Outputs]) -> None:
    """(U26) Σ reserve ≥ what is required, and no more than that where it earns nothing."""
    for way in model.case.reserve_ways:
        field = f"reserve_{way}_mw"
        if parts := [each.quantities[field] for each in outputs if field in each.quantities]:
            held = np.ones((1, sum(part.shape[0] for part in parts))) @ stacked(parts)
            required = model.case.values(getattr(model.case, field))[None, :]
            unpaid = model.case.values(getattr(model.case, f"reserve_{way}_price_per_mwh")) == 0
            model.at_most(required, held, None, field, where=~unpaid & (required > 0))
            model.zero(required - held, None, field, where=unpaid)
