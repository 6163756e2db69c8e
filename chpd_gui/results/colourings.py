"""What the drawing can be coloured by."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chpd.case.case import Array
from chpd.case.declaration import Branch
from chpd.results.binding import loading_percent
from chpd.results.reading import Reading

Values = dict[str, Array]


@dataclass(frozen=True)
class Colouring:
    """The scale spans the whole horizon, so that a colour means the same in every step."""

    values: Values
    unit: str
    digits: int
    low: float
    high: float
    clipped: bool = False  # a few values lie below its low end

    def share(self, values: Array) -> Array:
        spread = self.high - self.low
        return np.maximum(values - self.low, 0) / spread if spread > 1e-6 else np.full(len(values), 0.5)


def _stated(reading: Reading, quantity: str, kinds: tuple[str, ...]) -> Values:
    members = [each for kind in kinds for each in getattr(reading.case, kind)]
    return {each.id: reading.series(each, quantity) for each in reading.having(quantity, members)}


def _with_branches(reading: Reading, values: Values) -> Values:
    """A branch takes the mean of its ends."""
    branches = [branch for branch in reading.case.all_of(Branch) if branch.id in reading.elements]
    ends = {branch.id: branch.ends for branch in branches if all(end in values for end in branch.ends)}
    return values | {name: (values[start] + values[end]) / 2 for name, (start, end) in ends.items()}


def _temperature(reading: Reading, side: str) -> Values:
    values = _stated(reading, f"{side}_c", ("nodes", "plants", "consumers"))
    return values | _stated(reading, f"{side}_out_c", ("pipes",))


def _pressure_difference(reading: Reading) -> Values:
    supply, back = (_stated(reading, f"{side}_bar", ("nodes",)) for side in ("supply", "return"))
    return _with_branches(reading, {name: supply[name] - back[name] for name in supply})


def _flow(reading: Reading) -> Values:
    return {
        name: np.abs(row)
        for name, row in _stated(reading, "flow_kg_s", ("pipes", "plants", "consumers")).items()
    }


def _loading(reading: Reading) -> Values:
    return {
        name: row
        for name, each in reading.elements.items()
        if (row := loading_percent(reading, each)) is not None
    }


def _along(quantity: str, kind: str) -> Callable[[Reading], Values]:
    return lambda reading: _with_branches(reading, _stated(reading, quantity, (kind,)))


# The list that a case must have, the unit, the decimals, and the values.
_CHOICES: dict[str, tuple[str, str, int, Callable[[Reading], Values]]] = {
    "Supply temperature": ("nodes", "°C", 1, lambda reading: _temperature(reading, "supply")),
    "Return temperature": ("nodes", "°C", 1, lambda reading: _temperature(reading, "return")),
    "Supply pressure": ("nodes", "bar", 2, _along("supply_bar", "nodes")),
    "Return pressure": ("nodes", "bar", 2, _along("return_bar", "nodes")),
    "Pressure difference": ("nodes", "bar", 2, _pressure_difference),
    "Flow": ("nodes", "kg/s", 1, _flow),
    "Voltage": ("buses", "pu", 3, _along("v_pu", "buses")),
    "Loading": ("", "%", 0, _loading),
    "Price of power": ("buses", "¤/MWh", 1, _along("price_per_mwh", "buses")),
    "Price of heat": (
        "consumers",
        "¤/MWh",
        1,
        lambda reading: _stated(reading, "price_per_mwh", ("consumers",)),
    ),
}


def choices(reading: Reading) -> list[str]:
    return [name for name, (needed, *_) in _CHOICES.items() if not needed or getattr(reading.case, needed)]


def colouring(reading: Reading, name: str) -> Colouring | None:
    """None if the result has no such values."""
    if name not in _CHOICES:
        return None
    _, unit, digits, find = _CHOICES[name]
    values = {element: row for element, row in find(reading).items() if element not in reading.idle}
    if not values:
        return None
    rows = np.array(list(values.values()))
    low, high = (0, max(100, rows.max())) if unit == "%" else (rows.min(), rows.max())
    usual = np.percentile(rows, 2)  # water that cools in a resting branch must not take up the scale
    clipped = bool(unit == "°C" and usual - low > 0.2 * (high - low) and usual < high)
    unit = unit.replace("¤", reading.currency)
    return Colouring(values, unit, digits, float(usual if clipped else low), float(high), clipped)


def arrows(reading: Reading) -> Values:
    """Water on the supply side and active power, each as a share of the largest of its kind."""
    found: Values = {}
    branches = [branch for branch in reading.case.all_of(Branch) if branch.id not in reading.idle]
    for quantity in ("flow_kg_s", "p_mw"):
        carrying = reading.having(quantity, branches)
        rows = reading.rows(carrying, quantity)
        rows[np.abs(rows) < 1e-4] = 0
        found |= zip(
            (branch.id for branch in carrying), rows / (np.abs(rows).max(initial=0) or 1), strict=True
        )
    return found
