"""Round places on an axis, with their labels."""

import math
from datetime import timedelta

from chpd.case.horizon import Horizon
from chpd.results.charts.chart import Chart

Ticks = list[tuple[float, str]]
_LETTERS_A_TICK = 9
_DAY = 1440
_ROUND_MINUTES = (1, 2, 5, 10, 15, 30, *(60 * hours for hours in (1, 2, 3, 4, 6, 12, 24, 48, 168, 336, 672)))


def x_ticks(chart: Chart, low: float, high: float, most: int) -> Ticks:
    if chart.x_ticks:
        inside = [tick for tick in chart.x_ticks if low <= tick[0] <= high]
        longest = max(len(label) for _, label in chart.x_ticks)
        room = max(most * _LETTERS_A_TICK // (longest + 1), 1)
        return inside[:: max(math.ceil(len(inside) / room), 1)]
    return time_ticks(chart.horizon, low, high, most) if chart.horizon else number_ticks(low, high, most)


def number_ticks(low: float, high: float, most: int) -> Ticks:
    rough = (high - low) / max(most, 2)
    if not 0 < rough < math.inf:
        return []
    power = 10.0 ** math.floor(math.log10(rough))
    spacing = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    digits = max(-math.floor(math.log10(spacing) + 1e-9), 0)
    counts = range(math.ceil(low / spacing - 1e-9), math.floor(high / spacing + 1e-9) + 1)
    return [(count * spacing, f"{count * spacing:,.{digits}f}") for count in counts]


def time_ticks(horizon: Horizon, low: float, high: float, most: int) -> Ticks:
    """At round clock times between two places, which count steps. Clock changes are followed."""
    low, high = max(low, 0), min(high, horizon.steps)
    rough = (high - low) * horizon.step_minutes / max(most, 2)
    spacing = next((each for each in _ROUND_MINUTES if each >= rough), math.ceil(rough / _DAY) * _DAY)
    first, last = (horizon.time(place).replace(tzinfo=None) for place in (low, high))
    midnight, stride = first.replace(hour=0, minute=0, second=0, microsecond=0), timedelta(minutes=spacing)
    counts = range(math.ceil((first - midnight) / stride), math.floor((last - midnight) / stride) + 1)
    places = sorted({horizon.step_at(midnight + count * stride) for count in counts})
    return [(place, _label(horizon, place)) for place in places if low <= place <= high]


def _label(horizon: Horizon, place: float) -> str:
    time = horizon.time(place) + timedelta(milliseconds=1)  # a rounding error must not show as 59 minutes
    if time.hour == time.minute == 0 and horizon.steps * horizon.step_hours > 25:
        return f"{time.day} {time:%b}"
    return f"{time:%H:%M}"
