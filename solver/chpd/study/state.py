"""What one schedule hands on to the next: the water in the pipes, storage levels and the units' states."""

from typing import Any

import numpy as np

from chpd.case import Case, Element, InputError, specs
from chpd.case.case import Array
from chpd.case.declaration import Point
from chpd.case.defaults import in_service
from chpd.case.heating import Pipe
from chpd.case.tariffs import peak_reached
from chpd.case.topology import idle_elements
from chpd.case.units import Dispatchable, Generator, Storage
from chpd.physics.checks.commitment import outage_steps
from chpd.physics.plug.network import Network
from chpd.physics.plug.scheduled import water_after
from chpd.physics.tables import Table
from chpd.physics.water import water_mass_kg
from chpd.results.reading import Reading
from chpd.results.result import Result

State = dict[str, dict[str, bool | float | tuple[Point, ...] | None]]  # element, field


def start_from(case: Case, result: Result, step: int | None = None) -> tuple[Case, list[str]]:
    """The case, set to start as the result stands after a step; and its elements that the result lacks.

    By default that is the step that ends when the case starts, if there is one, and else the last.
    """
    if result.cost is None:
        raise InputError(f"The result holds no schedule: its status is {result.status}. Choose another.")
    step = matching_step(case, result) if step is None else step
    state = state_after(result, step)
    kinds, here = {each.id: each.kind for each in result.case.elements()}, case.by_id()
    state = {
        name: fields for name, fields in state.items() if name in here and here[name].kind == kinds[name]
    }
    if not state:
        raise InputError("The result has no pipe, store or unit in common with this case. Choose another.")
    lacking = [
        each.id for each in in_service(case).elements() if _start_fields(each) and each.id not in state
    ]
    state |= _monthly_peaks(case, result, step)
    return with_state(case, state).model_copy(update={"boundary": "initial"}), lacking


def _monthly_peaks(case: Case, result: Result, step: int) -> State:
    """A peak that was reached earlier in the same month is paid for already."""
    if f"{case.horizon.time(0):%Y-%m}" != f"{result.case.horizon.time(step):%Y-%m}":
        return {}
    own = {grid.id: grid.peak_paid_mw for grid in case.grids if grid.peak_period == "month"}
    peaks = State()
    for grid in result.case.grids:
        if grid.id in own and (rows := result.schedule.get("grids", {}).get(grid.id)):
            reached = peak_reached(result.case, grid, np.array(rows["p_mw"][: step + 1]))
            peaks[grid.id] = {"peak_paid_mw": max(own[grid.id], reached)}
    return peaks


def matching_step(case: Case, result: Result) -> int:
    horizon = result.case.horizon
    steps = horizon.step_at(case.horizon.time(0))
    fits = abs(steps - round(steps)) < 1e-6 and 1 <= round(steps) <= horizon.steps
    return round(steps) - 1 if fits else horizon.steps - 1


def state_after(result: Result, step: int) -> State:
    reading, state = Reading(result), State()

    def at(element: Element, quantity: str) -> float:
        return float(reading.series(element, quantity)[step])

    for pipe in reading.case.pipes:
        state[pipe.id] = {"initial_supply_along": None, "initial_return_along": None} | {
            f"initial_{side}_c": (at(node, f"{side}_c") + at(pipe, f"{side}_out_c")) / 2
            for side, node in zip(("supply", "return"), reading.along_flow(pipe), strict=True)
        }
    if result.options.pipe_model == "plug" and any(
        pipe.id not in reading.idle for pipe in reading.case.pipes
    ):
        state |= water_after(Network(reading.case, set(reading.idle)), result.schedule, step)
    for plant in reading.case.plants:
        state[plant.id] = {"initial_supply_c": None if plant.id in reading.idle else at(plant, "supply_c")}
    for store in reading.case.all_of(Storage):
        state[store.id] = {"initial_level_mwh": min(max(at(store, "level_mwh"), 0), store.capacity_mwh or 0)}
    units = reading.case.all_of(Dispatchable)
    for unit, out in zip(units, outage_steps(Table(reading.case, {}, units))[:, step + 1], strict=True):
        last = max(float(output(reading, unit)[step]), 0)
        state[unit.id] = {"initial_output_mw": None if out else last}  # no ramp applies after an outage
        if isinstance(unit, Generator):
            state[unit.id]["initial_q_mvar"] = None if out else at(unit, "q_mvar")
        if unit.switchable:
            state[unit.id] |= _run_so_far(unit, reading.series(unit, "on")[: step + 1] > 0.5, reading)
    return state


def output(reading: Reading, unit: Element) -> Array:
    """The quantity to which a unit's limits apply."""
    return reading.series(unit, getattr(unit, "output", "p_mw" if unit.power_sign else "heat_mw"))


def _run_so_far(unit: Dispatchable, on: np.ndarray, reading: Reading) -> dict[str, Any]:
    now, hours = bool(on[-1]), reading.horizon.step_hours
    otherwise = np.flatnonzero(on != now)
    if len(otherwise):
        lasted: float | None = (len(on) - 1 - int(otherwise[-1])) * hours
    elif unit.initially_on == (not now):
        lasted = len(on) * hours
    elif unit.initially_on is None or unit.initial_hours is None:
        lasted = None
    else:
        lasted = unit.initial_hours + len(on) * hours
    return {"initially_on": now, "initial_hours": lasted}


def with_state(case: Case, state: State) -> Case:
    return case.with_elements(
        element.model_copy(update=state[element.id]) if element.id in state else element
        for element in case.elements()
    )


def stated_start(case: Case) -> State:
    """The initial state that a case holds."""
    return {
        element.id: {name: getattr(element, name) for name in names}
        for element in case.elements()
        if (names := _start_fields(element))
    }


def without_start(case: Case) -> Case:
    """Cyclic, with the units free in the first step."""
    cleared: Any = {name: dict.fromkeys(fields) for name, fields in stated_start(case).items()}
    return with_state(case, cleared).model_copy(update={"boundary": "cyclic"})


def pipe_heat_mwh(case: Case) -> float:
    """At the start of a working case with an initial state, counted from 0 °C."""
    idle = idle_elements(case)

    def kg_k(pipe: Pipe) -> float:
        return water_mass_kg(pipe, case.water) * ((pipe.initial_supply_c or 0) + (pipe.initial_return_c or 0))

    return (
        sum(kg_k(pipe) for pipe in case.pipes if pipe.id not in idle)
        * case.water.heat_capacity_j_per_kg_k
        / 3.6e9
    )


def _start_fields(element: Element) -> list[str]:
    return [name for name in specs(type(element)) if name.startswith("initial")]
