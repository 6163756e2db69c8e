"""What a law hands back about its elements."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from chpd.case.case import Array
from chpd.model.builder import Builder, Expression, Numbers, times
from chpd.model.sheet import Sheet

Values = dict[str, Array]


@dataclass
class Outputs:
    """Quantities of the schedule, by name.

    `p_mw`, `q_mvar` and `heat_mw` enter the balances, with the signs that the elements declare;
    `cost` enters the objective and `co2_t` the cap. Names that start with "_" are for `finish` only.
    """

    sheet: Sheet[Any]
    quantities: dict[str, Expression]
    apparent_mva: Numbers = 0.0  # the most that an element exchanges with its bus
    finish: Callable[[Values], None] | None = None  # completes the numbers once they are known
    most_heat_mw: Numbers = 0.0  # the most that a unit exchanges with its plant


def emissions(model: Builder, tonnes: Expression) -> dict[str, Expression]:
    """These emissions, and what they cost."""
    return {"co2_t": tonnes, "cost": times(model.case.values(model.case.co2_price_per_t), tonnes)}
