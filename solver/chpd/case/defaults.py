"""The case as it is solved: only what is in service, with every derived default filled in."""

import math
from collections import defaultdict
from collections.abc import Iterable

from chpd.case.case import Case, E
from chpd.case.heating import Consumer, Pipe, Pump

_PIPE_SPEED_M_S = 3.0
_SUBSTATION_SPEED_M_S = 2.4
_LEAST_COOLING_K = 15.0
_BYPASS_SHARE, _BYPASS_SPEED_M_S = 0.02, 0.5
_HEAD_LOST_SHARE = 0.3
_WARM_PER_LEAK = 10.0  # at so many times λ·L/c, water loses a tenth of its excess over the ground


def dependants(case: Case, ids: Iterable[str]) -> set[str]:
    """These elements, and all that stand on them, directly or not."""
    standing_on = defaultdict(list)
    for element in case.elements():
        for host in element.references().values():
            standing_on[host].append(element.id)
    found, queue = set(), list(ids)
    while queue:
        if (name := queue.pop()) not in found:
            found.add(name)
            queue += standing_on[name]
    return found


def in_service(case: Case) -> Case:
    off = [element.id for element in case.elements() if not element.in_service]
    if not off:
        return case
    gone = dependants(case, off)
    return case.with_elements(element for element in case.elements() if element.id not in gone)


def working_case(case: Case) -> Case:
    """Of a valid case. Afterwards None in a limit always means that there is none."""
    case = in_service(case)
    narrowest: dict[str, float] = {}
    for pipe in case.pipes:
        for end in pipe.ends:
            narrowest[end] = min(narrowest.get(end, math.inf), pipe.diameter_m or 0)
    consumers = tuple(_complete_consumer(case, user, narrowest.get(user.node, 0)) for user in case.consumers)
    pipes = tuple(_complete_pipe(case, pipe) for pipe in case.pipes)
    intake = max(sum(consumer.flow_max_kg_s or 0 for consumer in consumers), 1e-3)
    # Where the pipes lose more than the consumers take, the bypasses need more water than the demand does.
    keeps_warm = sum(pipe.heat_loss_w_per_m_k * (pipe.length_m or 0) for pipe in pipes) * _WARM_PER_LEAK
    keeps_warm = min(
        keeps_warm / case.water.heat_capacity_j_per_kg_k, sum(user.bypass_max_kg_s or 0 for user in consumers)
    )
    plants = tuple(
        _filled(plant, flow_max_kg_s=max(intake, keeps_warm, plant.flow_min_kg_s)) for plant in case.plants
    )
    largest = {pipe.id: pipe.flow_max_kg_s for pipe in pipes}
    largest |= {plant.id: plant.flow_max_kg_s or max(intake, plant.flow_min_kg_s) for plant in case.plants}
    pumps = tuple(_complete_pump(case, pump, largest[pump.host] or intake) for pump in case.pumps)
    return case.model_copy(update={"consumers": consumers, "pipes": pipes, "plants": plants, "pumps": pumps})


def _filled(element: E, **defaults: float) -> E:
    missing = {name: value for name, value in defaults.items() if getattr(element, name) is None}
    return element.model_copy(update=missing) if missing else element


def _complete_consumer(case: Case, consumer: Consumer, bore_m: float) -> Consumer:
    largest = bypass = consumer.flow_max_kg_s
    if largest is None or bypass is None:
        peak_w = float(case.values(consumer.heat_mw).max()) * 1e6
        needed = peak_w / (case.water.heat_capacity_j_per_kg_k * _LEAST_COOLING_K)
        largest = max(needed, consumer.flow_min_kg_s or 0)
        # A summer day's peak says nothing of the flow that it takes to keep a service pipe warm.
        bypass = max(largest, case.water.density_kg_per_m3 * math.pi * bore_m**2 / 4 * _BYPASS_SPEED_M_S)
    area = max(largest, 1e-3) / (case.water.density_kg_per_m3 * _SUBSTATION_SPEED_M_S)
    return _filled(
        consumer,
        flow_max_kg_s=largest,
        flow_min_kg_s=_BYPASS_SHARE * largest,
        area_m2=area,
        bypass_max_kg_s=bypass,
    )


def _complete_pipe(case: Case, pipe: Pipe) -> Pipe:
    bore = math.pi * (pipe.diameter_m or 0) ** 2 / 4
    largest = case.water.density_kg_per_m3 * bore * _PIPE_SPEED_M_S
    return _filled(pipe, flow_max_kg_s=max(largest, pipe.flow_min_kg_s))


def _complete_pump(case: Case, pump: Pump, largest_flow: float) -> Pump:
    volume = largest_flow / case.water.density_kg_per_m3
    return _filled(pump, curve_coefficient=_HEAD_LOST_SHARE * pump.head_m / volume**pump.curve_exponent)
