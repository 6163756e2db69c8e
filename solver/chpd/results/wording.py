"""Numbers, times and names as a planner reads them."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from chpd.case import KINDS, Case
from chpd.case.declaration import specs
from chpd.case.horizon import Horizon

METHODS = {
    "convex": "Convex",
    "adaptive": "Adaptive",
    "piecewise": "Piecewise",
    "constant-flow": "Constant flow",
    "weather-compensated": "Weather-compensated",
}
PIPE_MODELS = {"plug": "Plug flow", "std": "The paper's model (STD)", "node": "The paper's node method"}

# Label, unit and decimals. "¤" stands for the case's currency.
_QUANTITIES = {
    "p_mw": ("Power", "MW", 3),
    "heat_mw": ("Heat", "MW", 3),
    "q_mvar": ("Reactive power", "Mvar", 3),
    "unserved_mw": ("Unserved", "MW", 3),
    "loss_mw": ("Losses", "MW", 4),
    "v_pu": ("Voltage", "pu", 4),
    "i_ka": ("Current", "kA", 4),
    "supply_c": ("Supply", "°C", 1),
    "return_c": ("Return", "°C", 1),
    "supply_out_c": ("Supply outlet", "°C", 1),
    "return_out_c": ("Return outlet", "°C", 1),
    "flow_kg_s": ("Flow", "kg/s", 2),
    "supply_bar": ("Supply pressure", "bar", 2),
    "return_bar": ("Return pressure", "bar", 2),
    "lift_bar": ("Lift", "bar", 2),
    "speed": ("Speed", "share", 3),
    "output_mw": ("Power at no heat", "MW", 3),
    "available_mw": ("Available", "MW", 3),
    "reserve_up_mw": ("Reserve up", "MW", 3),
    "reserve_down_mw": ("Reserve down", "MW", 3),
    "level_mwh": ("Level", "MWh", 2),
    "cop": ("COP", "", 2),
    "on": ("On", "", 0),
    "cost": ("Cost", "¤", 2),
    "peak_cost": ("Of it, peak charge", "¤", 2),
    "fuel_mwh": ("Fuel", "MWh", 3),
    "co2_t": ("CO2", "t", 3),
    "price_per_mwh": ("Marginal price", "¤/MWh", 2),
}


def quantity(name: str, currency: str) -> tuple[str, str, int]:
    """The label, unit and sensible decimals of a schedule's quantity."""
    label, unit, digits = _QUANTITIES.get(name, (name, "", 3))
    return label, unit.replace("¤", currency), digits


def ending(stop_reason: str) -> str:
    """The words that follow "ended"."""
    if stop_reason in ("target gap", "target cost", "iteration limit", "time limit"):
        return f"at the {stop_reason}"
    words = {
        "converged": "at the method's last step",
        "stopped": "on request",
        "proven infeasible": "with a proof",
    }
    return words.get(stop_reason, stop_reason)


def quantity_order(name: str) -> int:
    """The most telling first."""
    return list(_QUANTITIES).index(name) if name in _QUANTITIES else len(_QUANTITIES)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def printable(text: str) -> str:
    """Control characters become spaces: they steer terminals, and XML cannot hold them."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def field_label(kind: str, field: str) -> str:
    spec = specs(KINDS.get(kind, Case)).get(field)
    return spec.label if spec else field.replace("_", " ").capitalize()


def number(value: float, digits: int | None = None) -> str:
    """With no digits given, about three that matter. Never "-0"."""
    if not math.isfinite(value):
        return ""
    if digits is None:
        size = abs(value)
        digits = 0 if size >= 100 or size < 5e-4 else 1 if size >= 10 else 2 if size >= 1 else 3
    return f"{round(value, digits) + 0.0:,.{digits}f}"


def money(value: float, currency: str) -> str:
    return f"{number(value, 0 if abs(value) >= 1000 else 2)} {currency}".strip()


def gap_percent(gap: float) -> str:
    """Rounded up, so that it never claims more than is proven."""
    digits = 1 if gap >= 0.1 else 2 if gap >= 0.001 else 3
    return f"{math.ceil(round(gap * 10 ** (digits + 2), 6)) / 10**digits:.{digits}f}%"


def listing(names: Sequence[str], most: int = 5) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def periods(horizon: Horizon, steps: Iterable[int]) -> str:
    """Such as "06:00–09:00 and 17:00–18:00"."""
    ordered = sorted(set(steps))
    if len(ordered) == horizon.steps > 1:
        return "all the time"
    runs = [[step for _, step in run] for _, run in groupby(enumerate(ordered), lambda at: at[1] - at[0])]
    return listing([f"{horizon.clock(run[0])}–{horizon.clock(run[-1] + 1)}" for run in runs], 3)


def span(horizon: Horizon) -> str:
    """Such as "Thursday 15 January 2026, 24 steps of 60 min"."""
    start, last = horizon.time(0), horizon.time(horizon.steps - 0.5)
    days = f"{start:%A} {start.day} {start:%B %Y}"
    if last.date() != start.date():
        days = f"{start.day} {start:%B %Y} to {last.day} {last:%B %Y}"
    steps = f"{horizon.steps:,} step{'s' * (horizon.steps != 1)} of {horizon.step_minutes:g} min"
    return ", ".join(filter(None, (days, steps, horizon.timezone)))
