"""A rough plan of a whole study, so that each window knows what later ones need.

It is one linear program with the units' own laws. The feeder is one bus, and the pipes only lose heat at
fixed temperatures. Units run at any load, and a long period is taken in longer steps. The plan is never
reported as a schedule: it only tells the windows how full to leave large stores, and how much of a budget to use.
"""

import math
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from chpd.case import Case, Element
from chpd.case.case import Array
from chpd.case.feeder import Bus
from chpd.case.topology import feeder_graph, heating_graph, idle_elements
from chpd.case.units import Dispatchable
from chpd.model.builder import Builder, Expression
from chpd.model.compiler import compile_program
from chpd.model.laws.outputs import Outputs
from chpd.model.laws.system import complete_system, state_units
from chpd.model.program import Program
from chpd.model.sheet import Sheet
from chpd.study.budgets import budgets, charged_to
from chpd.study.day import Guide
from chpd.study.series import Values, on_horizon
from chpd.study.windows import Window

_MOST_STEPS = 2200  # a year in steps of four hours
_MOST_SECONDS = 300.0
_SUPPLY_MARGIN_K = 3.0  # over what the nodes need, for the cooling on the way
_LAST_RESORT_PER_MWH = 1e5  # for demand that has no price for going unserved
_LEFT_OUT = ("buses", "lines", "transformers", "switches", "shunts", "pumps")
_WITHOUT_REACTIVE_POWER = {"q_mvar": 0.0, "q_per_p": 0.0, "v_pu": 1.0, "ramp_mvar_per_h": None}


@dataclass(frozen=True)
class Outlook:
    """Each curve has a value for the start of every step of the study, and one for its end."""

    levels_mwh: dict[str, Array]
    spent: dict[str, Array]  # of each budget, so far

    def guide(self, window: Window) -> Guide:
        def at(curves: dict[str, Array], step: int) -> dict[str, float]:
            return {name: round(max(float(curve[step]), 0), 6) for name, curve in curves.items()}

        return Guide(
            first_levels_mwh=at(self.levels_mwh, window.first),
            last_levels_mwh=at(self.levels_mwh, window.seen),
            spent_now=at(
                {name: so_far - so_far[window.first] for name, so_far in self.spent.items()}, window.seen
            ),
            spent_later=at({name: so_far[-1] - so_far for name, so_far in self.spent.items()}, window.seen),
        )


def make_outlook(case: Case, stores: list[str]) -> Outlook | None:
    """Of a working case, for these stores and all its budgets. None if even the rough plan has no solution."""
    merged = math.ceil(case.horizon.steps / _MOST_STEPS)
    rough = _simplified(_in_longer_steps(case, merged))
    model = Builder(rough)
    network = _HeatLosses(model)
    units = state_units(model, network if len(network.plants) else None)
    network.balance(units.heat_mw)
    outputs = complete_system(units, [])
    wanted = [_summed(outputs, "level_mwh", {name}) for name in stores]
    wanted += [_summed(outputs, *charged_to(rough, budget)) for budget in budgets(rough)]
    model.fixed(np.zeros((1, 1)))  # so that a case in which nothing can be chosen is a program too
    program, (readout, offset) = compile_program(model, wanted)
    if (x := _linear_optimum(program)) is None:
        return None
    rows = (readout @ x + offset).reshape(len(wanted), model.steps)

    def curve(first: float, values: Array) -> Array:
        return np.interp(
            np.arange(case.horizon.steps + 1) / merged, np.arange(model.steps + 1), np.r_[first, values]
        )

    levels, known = {}, case.by_id()
    for name, level in zip(stores, rows, strict=False):
        first = level[-1] if case.boundary == "cyclic" else getattr(known[name], "initial_level_mwh", 0)
        levels[name] = curve(first, level)
    uses = zip(budgets(rough), rows[len(stores) :], strict=True)
    return Outlook(levels, {budget: curve(0, np.cumsum(use)) for budget, use in uses})


def _in_longer_steps(case: Case, merged: int) -> Case:
    def means(values: Values) -> Values:
        whole = np.pad(values, (0, -len(values) % merged), "edge") if values else np.zeros(0)
        return tuple(whole.reshape(-1, merged).mean(axis=1).tolist())

    old = case.horizon
    longer = {"step_minutes": old.step_minutes * merged, "steps": math.ceil(old.steps / merged)}
    return on_horizon(case, old.model_copy(update=longer), means)


def _simplified(case: Case) -> Case:
    """With one bus for each part of the feeder, and one load on it."""
    parts = [sorted(part) for part in nx.connected_components(feeder_graph(case))]
    hub = {bus: part[0] for part in parts for bus in part}

    def simple(element: Element) -> Element:
        changes: dict[str, Any] = {"bus": hub.get(getattr(element, "bus", ""))} | _WITHOUT_REACTIVE_POWER
        if isinstance(element, Dispatchable):
            changes |= _at_any_load(case, element)
        fields = type(element).model_fields
        return element.model_copy(update={name: value for name, value in changes.items() if name in fields})

    kept = [simple(element) for element in case.elements() if element.kind not in _LEFT_OUT]
    case = case.with_elements([*(Bus(id=part[0], vn_kv=1) for part in parts), *kept])
    loads = []
    for bus in case.buses:
        if here := [load for load in case.loads if load.bus == bus.id]:
            total = sum((case.values(load.p_mw) for load in here), np.zeros(case.horizon.steps))
            loads.append(here[0].model_copy(update={"p_mw": tuple(total.tolist())}))
    price = case.unserved_power_price_per_mwh or _LAST_RESORT_PER_MWH
    return case.model_copy(update={"loads": tuple(loads), "unserved_power_price_per_mwh": price})


def _at_any_load(case: Case, unit: Dispatchable) -> dict[str, Any]:
    if not unit.switchable:
        return {"ramp_mw_per_h": None}
    least, most = (case.values(getattr(unit, field)) for field in unit.output_limits)
    per_mwh = case.values(getattr(unit, "cost_per_mwh", 0)) + unit.cost_per_running_h / np.maximum(most, 1e-3)
    return {
        "ramp_mw_per_h": None,
        "switchable": False,
        unit.output_limits[0]: tuple((np.minimum(least, most) * case.values(unit.must_run)).tolist()),
        "min_load_efficiency": None,
        "cost_per_running_h": 0.0,
        "cost_per_mwh": tuple(per_mwh.tolist()),
    }


class _HeatLosses:
    """A pipe model in which the plants of each network cover its demand and its losses."""

    def __init__(self, model: Builder) -> None:
        case, idle = model.case, idle_elements(model.case)
        self.model, self.plants = model, Sheet(case, (plant for plant in case.plants if plant.id not in idle))
        parts = [part for part in nx.connected_components(heating_graph(case)) if not part <= idle]
        self.member = np.array([[plant.node in part for plant in self.plants.items] for part in parts], float)
        self.demand_mw, self.loss_mw, hot, cold = np.zeros((4, len(parts), model.steps))
        for row, part in enumerate(parts):
            for node in (node for node in case.nodes if node.id in part):
                hot[row] = np.maximum(hot[row], case.values(node.supply_min_c) + _SUPPLY_MARGIN_K)
            own = self.plants.only(self.member[row] > 0)
            hot[row] = np.clip(hot[row], own["supply_min_c"].min(), own["supply_max_c"].max())
            weight = np.zeros(model.steps)
            for user in (user for user in case.consumers if user.node in part):
                demand = case.values(user.heat_mw)
                self.demand_mw[row] += demand
                cold[row] += (demand + 1e-9) * case.values(user.return_min_c)
                weight += demand + 1e-9
            cold[row] /= weight
            pipes = (pipe for pipe in case.pipes if pipe.from_node in part and pipe.id not in idle)
            mw_per_k = sum(pipe.heat_loss_w_per_m_k * (pipe.length_m or 0) for pipe in pipes) / 1e6
            self.loss_mw[row] = mw_per_k * (hot[row] + cold[row] - 2 * case.values(case.ground_temperature_c))
        if parts:
            limits = self.plants["supply_min_c"], self.plants["supply_max_c"]
            self.supply_c = model.fixed(np.clip(self.member.T @ hot, *limits))
            self.plant_return_c = model.fixed(self.member.T @ cold)
            self.plant_flow = model.fixed(np.zeros(self.plants.shape))

    def balance(self, heat_mw: Expression) -> None:
        model = self.model
        if len(self.plants):
            needed = np.maximum(self.demand_mw + self.loss_mw, 0)
            unserved = model.variable(needed.shape, 0.0, needed)
            model.zero(self.member @ heat_mw + unserved - needed)
            model.at_most(0, heat_mw)
            model.costs.append(
                (model.case.unserved_heat_price_per_mwh or _LAST_RESORT_PER_MWH) * model.hours * unserved
            )


def _summed(outputs: list[Outputs], quantity: str, names: set[str]) -> Expression:
    total: Expression = np.zeros((1, outputs[0].sheet.shape[1]))
    for each in outputs:
        if quantity in each.quantities:
            total = (
                total
                + np.array([[name in names for name in each.sheet.names()]], float)
                @ each.quantities[quantity]
            )
    return total


def _linear_optimum(program: Program) -> Array | None:
    """With each term as its tangent. That is exact, but for quadratic costs, since the temperatures are fixed."""
    start, dependence = program.start, program.definitions
    for term in program.terms:
        rows, columns, slopes = term.gradient(start)
        dependence = dependence + sparse.csr_array((slopes, (rows, columns)), dependence.shape)
    follows = (dependence - sparse.eye_array(program.size, format="csr"))[np.flatnonzero(~program.free)]
    laws = program.laws
    constraints = [
        LinearConstraint(laws.matrix, np.where(laws.equal, -laws.offset, -np.inf), -laws.offset),
        LinearConstraint(follows, follows @ start, follows @ start),
    ]
    found = milp(
        program.cost,
        bounds=Bounds(*program.limits),
        constraints=constraints,
        options={"time_limit": _MOST_SECONDS},
    )
    return np.asarray(found.x) if found.success else None
