"""Friction, storage and pump curves of a working case's elements."""

import math

import numpy as np

from chpd.case.case import Array, Water
from chpd.case.heating import Consumer, Pipe, Pump

GRAVITY = 9.81
PASCAL_PER_BAR = 1e5
SPREADING_BELOW_S = 300  # in shorter steps, a pipe's wall spreads a front as well as delaying it
_LEAST_REYNOLDS = 100.0  # Swamee-Jain has a pole near 7


def bar_per_metre(water: Water) -> float:
    return water.density_kg_per_m3 * GRAVITY / PASCAL_PER_BAR


def water_mass_kg(pipe: Pipe, water: Water) -> float:
    """In each of the two pipes."""
    return water.density_kg_per_m3 * math.pi * (pipe.diameter_m or 0) ** 2 / 4 * (pipe.length_m or 0)


def pipe_resistance(pipe: Pipe, water: Water) -> float:
    """Bar per (kg/s)², by Darcy-Weisbach with Swamee and Jain's friction factor at the largest flow."""
    assert pipe.diameter_m and pipe.flow_max_kg_s and pipe.length_m is not None
    bore = pipe.diameter_m
    reynolds = max(4 * pipe.flow_max_kg_s / (math.pi * bore * water.viscosity_pa_s), _LEAST_REYNOLDS)
    factor = 1.325 / math.log(pipe.roughness_mm / 1000 / (3.7 * bore) + 5.74 / reynolds**0.9) ** 2
    return 8 * factor * pipe.length_m / (math.pi**2 * water.density_kg_per_m3 * bore**5) / PASCAL_PER_BAR


def consumer_resistance(consumer: Consumer, water: Water) -> float:
    """Bar per (kg/s)², with its control valve fully open."""
    assert consumer.area_m2
    return consumer.loss_coefficient / (2 * water.density_kg_per_m3 * consumer.area_m2**2) / PASCAL_PER_BAR


def pump_lift_bar(pump: Pump, water: Water, flow_kg_s: Array, speed: Array | float = 1.0) -> Array:
    """The pump's curve at a relative speed, by the affinity laws."""
    volume = np.abs(flow_kg_s) / water.density_kg_per_m3
    head = pump.head_m - (pump.curve_coefficient or 0) * (volume / speed) ** pump.curve_exponent
    return np.asarray(bar_per_metre(water) * np.square(speed) * head)


def pump_speed(pump: Pump, water: Water, flow_kg_s: Array, lift_bar: Array) -> Array:
    """The relative speed at which the pump gives this lift at this flow."""
    slow, fast = np.zeros_like(lift_bar), np.ones_like(lift_bar)
    for _ in range(40):
        middle = (slow + fast) / 2
        enough = pump_lift_bar(pump, water, flow_kg_s, middle) >= lift_bar
        slow, fast = np.where(enough, slow, middle), np.where(enough, middle, fast)
    return fast
