"""What the search's duals say: marginal prices and costly limits of a schedule, or why there is none."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chpd.case.case import Array
from chpd.methods.paper.diagnosis import diagnose
from chpd.methods.prices import MOST_LIMITS, costly_limit, costly_limits, with_prices
from chpd.methods.run import Run
from chpd.methods.search.limits import Limit
from chpd.methods.search.problem import Point, Problem
from chpd.methods.search.steps import Region, Step, local_program, take_step
from chpd.methods.search.trust_region import Feasible, Iterate, TrustRegion
from chpd.methods.tuning import Diagnosis, Search
from chpd.methods.wording import cause, finding, imbalance, named, shortfall
from chpd.model.fields import stated_field
from chpd.model.program import Multipliers, Tag
from chpd.physics.records import Schedule
from chpd.results import wording
from chpd.results.result import CostlyLimit, Finding

_NOTICEABLE = {
    "supply": 0.01,
    "shortfall": 0.03,
    "temperature": 0.01,
    "flow": 1e-4,
    "pressure": 2e-3,
    "final heat": 0.01,
}


def prices_and_limits(run: Run, search: TrustRegion, best: Feasible) -> tuple[Schedule, list[CostlyLimit]]:
    """From one more linearised step, in which the set-points may move a little."""
    incumbent, problem = best.incumbent, search.problem
    if (step := _priced_step(run, search, best.iterate)) is None:
        return incumbent.schedule, []
    schedule = with_prices(
        replace(incumbent, model=replace(incumbent.model, program=step.program), multipliers=step.multipliers)
    )
    prices = step.response.heat_prices(step.network_duals) / run.case.horizon.step_hours
    prices = np.minimum(prices, run.case.unserved_heat_price_per_mwh or np.inf)
    for consumer, row in zip(problem.net.consumers, np.round(prices, 4).tolist(), strict=True):
        schedule["consumers"][consumer.id]["price_per_mwh"] = row
    return schedule, _costly(problem, step, 1e-6 * abs(incumbent.cost) + 1e-6)


def _priced_step(run: Run, search: TrustRegion, iterate: Iterate) -> Step | None:
    radius = 0.2 * search.problem.by_kind(Search.FIRST_RADIUS) + 0 * iterate.radius
    return take_step(
        run.solvers, search.response(iterate.point), iterate.program, Region(radius), iterate.last
    )


def _costly(problem: Problem, step: Step, least_saving: float) -> list[CostlyLimit]:
    case, (rows, duals) = problem.net.case, step.multipliers
    own = np.where(rows.tag < len(problem.model.model.program.tags), duals, 0)
    limits = costly_limits(case, step.program, step.x, Multipliers(rows, own), least_saving)
    savings: dict[Tag, Array] = defaultdict(lambda: np.zeros(case.horizon.steps))
    for heeded in step.response.heeded:
        per_unit = np.broadcast_to(heeded.limit.per_unit, heeded.limit.excess.shape)[heeded.item, heeded.step]
        saved = step.network_duals[heeded.rows] * per_unit
        for entry in np.flatnonzero(saved > 1e-7).tolist():
            savings[heeded.limit.tag(heeded.item[entry])][heeded.step[entry]] += saved[entry]
    for tag, saved in savings.items():
        if (field := stated_field(case, tag)) and (
            limit := costly_limit(tag, field, np.arange(len(saved)), saved)
        ).saving_per_percent >= least_saving:
            limits.append(limit)
    return sorted(limits, key=lambda limit: -limit.saving_per_percent)[:MOST_LIMITS]


def why_none(run: Run, search: TrustRegion, iterate: Iterate) -> list[Finding]:
    """From the point that breaks the limits least."""
    problem = search.problem
    run.tell("looking for the cause")
    point, dispatch = search.dispatched(iterate.point, iterate.program, iterate.last)
    findings = [
        *_short_of_heat(problem, point),
        *(each for limit in point.limits for each in _broken(problem, limit)),
    ]
    if dispatch is None or not findings:  # it is the units or the feeder
        local = local_program(search.response(point, frozen=True), problem.program(), None, None)
        findings = [
            *diagnose(run, replace(problem.model.model, program=replace(local, start=point.x))),
            *findings,
        ]
        return [*findings[: Diagnosis.MOST_FINDINGS], *_heavy_losses(problem, point)]
    step, named_already = (
        _priced_step(run, search, replace(iterate, point=point)),
        {(each.element, each.field) for each in findings},
    )
    limits = [] if step is None else _costly(problem, step, 1e-4 * problem.penalty_scale * problem.step_cost)
    causes = [cause(run.case, limit) for limit in limits if (limit.element, limit.field) not in named_already]
    return [
        *findings[: Diagnosis.MOST_FINDINGS],
        *_heavy_losses(problem, point),
        *causes[: Diagnosis.MOST_CAUSES],
    ]


def _short_of_heat(problem: Problem, point: Point) -> Iterator[Finding]:
    """What the units lack is shared by all consumers. One whose valve is fully open may lack more."""
    net, case, state = problem.net, problem.net.case, point.state
    lacking, surplus = (point.x[problem.places[name]] for name in ("lacking", "surplus"))
    most = net.flow_max if state.set_points.consumer_flow is None else state.flows.consumer
    own = np.maximum(
        state.heat_mw
        - net.mw_per_kg_s_k * most * np.maximum(state.consumer_supply_c + 0.03 - net.return_min_c, 0),
        0,
    )
    peers = net.serves.T @ net.serves / net.serves.sum(axis=0)[:, None] if len(net.leaders) > 1 else None
    total = net.demand_mw.sum(axis=0) if peers is None else peers @ net.demand_mw
    short = np.maximum(own, np.minimum(net.serves.T @ lacking / np.maximum(total, 1e-12), 1) * net.demand_mw)
    tags = (Tag("consumers", consumer.id, "heat_mw") for consumer in net.consumers)
    if amounts := {tag: row for tag, row in zip(tags, short, strict=True) if row.max() > 1e-6}:
        yield from shortfall(case, "Heat", amounts)
    for plant, row in zip(net.plants, lacking - surplus, strict=True):
        if np.abs(row).max() > 2e-4:
            yield imbalance(case, Tag("plants", plant.id, "heat_mw"), row)


def _heavy_losses(problem: Problem, point: Point) -> Iterator[Finding]:
    """They are the likely cause where they outweigh the demand, or are a large part of the heat that the units lack."""
    state, hours = point.state, problem.net.case.horizon.step_hours
    taken, lacks_heat = state.heat_mw.sum(), point.x[problem.places["lacking"]].max() > 2e-4
    if (lost := state.plant_heat_mw.sum() - taken) > taken * (0.3 if lacks_heat else 2):
        lose, take, give = (
            wording.number(each * hours) for each in (lost, taken, problem.model.capacity_mw.sum())
        )
        message = (
            f"The pipes lose {lose} MWh and the consumers take {take} MWh. The units can give {give} MWh. "
            "Check the pipes' diameters and heat losses."
        )
        yield Finding(message=message, kind="pipes", field="heat_loss_w_per_m_k")


def _broken(problem: Problem, limit: Limit) -> Iterator[Finding]:
    """One finding a limit, for the element that is worst off."""
    case, is_felt = problem.net.case, limit.excess / limit.unit > _NOTICEABLE[limit.soft]
    if not is_felt.any() or (limit.soft == "shortfall" and problem.simulator.may_fall_short):
        return
    amounts = np.where(is_felt, limit.excess / np.maximum(limit.per_unit, 1e-12), 0)
    order = np.argsort(-amounts.max(axis=1), kind="stable")[: is_felt.any(axis=1).sum()].tolist()
    tag, worst = limit.tag(order[0]), amounts[order[0]]
    when, size = wording.periods(case.horizon, np.flatnonzero(worst).tolist()), wording.number(worst.max())
    names = [
        problem.net.consumers[row].id if limit.soft == "supply" else limit.tag(row).element for row in order
    ]
    others = f" The same goes for {wording.listing(names[1:])}." if len(names) > 1 else ""
    if limit.soft == "supply":
        message = (
            f"Consumer '{names[0]}' is too cold by up to {size} K ({when}), against the limit 'Lowest supply' of node '{tag.element}'."
            f"{others} Lower that limit, or allow a hotter supply or more flow through the bypass."
        )
        yield finding(message, tag, worst, "K")
    elif field := stated_field(case, tag):
        unit = "K" if field.unit == "°C" else field.unit
        yield finding(
            f"{named(tag)}: the limit '{field.label}' is violated by up to {size} {unit} ({when}).{others}",
            tag,
            worst,
            unit,
        )
    elif tag.kind == "pumps":
        yield finding(
            f"{named(tag)} lacks up to {size} bar of lift ({when}). Give it more head or power.",
            tag._replace(field="head_m"),
            worst,
            "bar",
        )
    else:
        yield finding(
            f"{named(tag)}: its network's units lack up to {size} MW for the demand margin ({when}).",
            tag,
            worst,
            "MW",
        )
