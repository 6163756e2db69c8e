"""Where a schedule stands at a limit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chpd.case import Element
from chpd.case.case import Array
from chpd.case.declaration import specs
from chpd.case.feeder import Line, Transformer
from chpd.case.heating import Consumer, Pipe, Pump
from chpd.results.reading import Reading

# A field such as supply_max_c limits the quantity supply_c. These others: quantity, and its sign.
_OTHER_LIMITS = {
    "max_i_ka": [("i_ka", 1)],
    "import_max_mw": [("p_mw", 1)],
    "export_max_mw": [("p_mw", -1)],
    "export_min_mw": [("p_mw", -1)],
    "reserve_max_mw": [("reserve_up_mw", 1), ("reserve_down_mw", 1)],
    "p_min_bar": [("supply_bar", 1), ("return_bar", 1)],
    "p_max_bar": [("supply_bar", 1), ("return_bar", 1)],
    "capacity_mwh": [("level_mwh", 1)],
    "min_level_mwh": [("level_mwh", 1)],
    "charge_max_mw": [("p_mw", -1), ("heat_mw", -1)],
    "discharge_max_mw": [("p_mw", 1), ("heat_mw", 1)],
}
_CLOSE = {"°C": 0.02, "bar": 2e-3, "kg/s": 2e-3}  # twice the verifier's tolerances
_CLOSE_ELSE = 2e-4


@dataclass(frozen=True, eq=False)
class Binding:
    field: str
    label: str
    steps: NDArray[np.bool_]
    routine: bool = False  # a good schedule nearly always stands at it, so it is not worth a mark


def binding_limits(reading: Reading, element: Element) -> list[Binding]:
    """A limit of zero is left out: a unit at rest is not held back."""
    if element.id in reading.idle:
        return []
    found: dict[str, Binding] = {}
    for field, value, limit in _limits(reading, element):
        spec = specs(type(element))[field]
        steps = (np.abs(value - limit) <= _CLOSE.get(spec.unit, _CLOSE_ELSE)) & (limit != 0)
        if steps.any():
            label = "Full speed" if field == "head_m" else spec.label
            routine = "mvar" in field or (isinstance(element, Consumer) and field == "return_min_c")
            steps |= found[field].steps if field in found else False
            found[field] = Binding(field, label, steps, routine)
    return list(found.values())


def loading_percent(reading: Reading, element: Element) -> Array | None:
    """Of a line's current limit, a transformer's rating or a pipe's largest flow."""
    if isinstance(element, Line) and element.max_i_ka:
        return 100 * reading.series(element, "i_ka") / element.max_i_ka
    if isinstance(element, Transformer) and element.sn_mva:
        kv = getattr(reading.elements[element.to_bus], "vn_kv", 0)
        return np.asarray(100 * reading.series(element, "i_ka") * np.sqrt(3) * kv / element.sn_mva)
    if isinstance(element, Pipe) and element.flow_max_kg_s:
        return 100 * np.abs(reading.series(element, "flow_kg_s")) / element.flow_max_kg_s
    return None


def _limits(reading: Reading, element: Element) -> Iterator[tuple[str, Array, Array]]:
    """Each limit's field, the values that it applies to, and its size."""
    stated = reading.quantities(element)
    for field in specs(type(element)):
        if (limit := getattr(element, field)) is None:
            continue
        for quantity, sign in _OTHER_LIMITS.get(field) or [(re.sub("_m(in|ax)_", "_", field), 1)]:
            if quantity != field and quantity in stated:
                yield field, sign * _limited(reading, element, quantity), reading.case.values(limit)
    for field, value, limit in _derived(reading, element):
        if limit is not None:
            yield field, value, reading.case.values(limit)


def _limited(reading: Reading, element: Element, quantity: str) -> Array:
    values = reading.series(element, quantity)
    if quantity == "p_mw":  # the limits of an extraction unit apply to its output
        return reading.series(element, getattr(element, "output", quantity))
    return np.abs(values) if quantity == "flow_kg_s" else values


def _derived(reading: Reading, element: Element) -> Iterator[tuple[str, Array, float | None]]:
    ramps = {"ramp_mw_per_h": getattr(element, "output", ""), "supply_ramp_k_per_h": "supply_c"}
    for field, quantity in ramps.items():
        if (ramp := getattr(element, field, None)) is not None:
            values = _limited(reading, element, quantity)
            yield field, np.abs(np.diff(values, prepend=values[0])) / reading.horizon.step_hours, ramp
    if isinstance(element, Consumer):
        node = reading.elements[element.node]
        difference = reading.series(node, "supply_bar") - reading.series(node, "return_bar")
        yield "dp_min_bar", difference, element.dp_min_bar
    if isinstance(element, Pump):
        yield "head_m", reading.series(element, "speed"), 1.0
    if isinstance(element, Transformer) and (loading := loading_percent(reading, element)) is not None:
        yield "max_loading_percent", loading.round(1), element.max_loading_percent
