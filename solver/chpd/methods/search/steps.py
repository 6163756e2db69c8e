"""One step of the search: the cheapest move in a trust region, with the network and the feeder linearised."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.methods.scales import nonlinear_rows, slack_price
from chpd.methods.search.problem import Point
from chpd.methods.search.response import Response
from chpd.methods.solvers import Solvers
from chpd.methods.tuning import Search
from chpd.model.program import UNTAGGED, Multipliers, Program, Rows
from chpd.model.set_points import SOFT
from chpd.model.tangent import Tangent, conditions, step_scale
from chpd.model.terms import Index

_ACCURACY = 1e-7


@dataclass(frozen=True)
class Region:
    """How far each set-point may move in each step, and by what share of that its moves in neighbouring steps may differ."""

    radius: Array
    roughness: float = 2.0
    strictness: float = 1.0  # of the penalties for breaking a limit


@dataclass(frozen=True)
class Step:
    response: Response
    program: Program  # with the network's rows and the trust region
    x: Array
    multipliers: Multipliers
    prices: Array  # of the program's terms
    promised: float  # the objective that the linearisation expects
    roughness: float

    @property
    def network_duals(self) -> Array:
        first = len(self.response.problem.model.model.program.laws)
        return self.multipliers.values[first : first + len(self.response.rows)]


def local_program(response: Response, program: Program, region: Region | None, last: Step | None) -> Program:
    """Without a region the set-points stay, and only then may a plant's return take up the last of its imbalance."""
    problem, x, limits = response.problem, response.point.x, program.limits.copy()
    places, cost = problem.places, program.cost.copy()
    held = [places["share"]] if region is None or problem.operation.constant_flow else []
    held += [places["total"]] if problem.operation.total_kg_s else []
    for index in [problem.controls, *held] if region is None else held:
        limits.low[index] = limits.high[index] = x[index]
    for index in (places["warmer"], places["colder"]):
        limits.high[index] *= region is None
        cost[index] = 0.3 * problem.heat_penalty * problem.net.mw_per_kg_s_k * x[places["flow"]]
    cost[places["slack"]] = problem.penalties * (region.strictness if region else 1)
    tie_duals = last.network_duals[: response.ties] if last and not x[places["lacking"]].any() else None
    program = response.joined(replace(program, limits=limits, cost=cost), tie_duals)
    return (
        program
        if region is None
        else replace(program, laws=program.laws.joined(_region_rows(problem.controls, x, region)))
    )


def _region_rows(controls: Index, x: Array, region: Region) -> Rows:
    identity, step = sparse.eye_array(len(x), format="csr"), np.indices(controls.shape)[1]
    moves, room, steps = [identity[controls.ravel()]], [region.radius], [step]
    if region.roughness < 2:
        moves.append(identity[controls[:, 1:].ravel()] - identity[controls[:, :-1].ravel()])
        room.append(region.roughness * np.maximum(region.radius[:, 1:], region.radius[:, :-1]))
        steps.append(step[:, 1:])
    matrix = sparse.vstack([*moves, *(-each for each in moves)], format="csr")
    offset = -(matrix @ x) - np.concatenate([each.ravel() for each in 2 * room])
    marks = (
        np.zeros(len(offset), bool),
        np.concatenate([each.ravel() for each in 2 * steps]),
        np.full(len(offset), UNTAGGED),
    )
    return Rows(matrix, offset, *marks)


def take_step(
    solvers: Solvers,
    response: Response,
    program: Program,
    region: Region | None,
    last: Step | None,
    weight: float = 1.0,
) -> Step | None:
    """`weight` multiplies the proximal terms. None if the units or the feeder have no solution at all."""
    problem, x = response.problem, response.point.x
    program = local_program(response, program, region, last)
    rows = conditions(program)
    scale = step_scale(program, rows)
    if region is not None:
        scale[problem.controls] = np.minimum(
            scale[problem.controls], np.maximum(region.radius, 1e-3 * scale[problem.controls])
        )
    tangent = Tangent(program, rows, scale, x)
    prices = np.zeros(program.size) if last is None else last.prices
    # The feeder's losses are concave where prices are negative, and are then held back instead.
    proximal_weight = (
        tangent.curvature(np.abs(prices)) + program.proximal_weight * problem.price * 0.02 * weight
    )
    if region is not None:
        proximal_weight[problem.controls] += (
            weight * problem.by_kind(Search.LEAST_SLOPE, -1) * problem.step_cost / region.radius
        )
    solution = (
        None
        if tangent.rows.contradicted
        else solvers.continuous(tangent.problem(prices, proximal_weight), _ACCURACY)
    )
    if solution is None or solution.status != "solved":
        penalty = np.full(len(rows), np.inf)
        penalty[tangent.rows.source] = slack_price(program, x) / tangent.rows.divisor
        penalty[~nonlinear_rows(program, rows)] = np.inf
        solution = solvers.continuous(tangent.problem(prices, proximal_weight, (penalty, penalty)), _ACCURACY)
        if solution.status != "solved":
            return None
    duals, moved = tangent.rows.unscaled_duals(solution.duals, len(rows)), tangent.moved(solution.u)
    for name in ("slack", "lacking", "surplus", "warmer", "colder"):
        moved[problem.places[name]] *= moved[problem.places[name]] > 1e-7
    change = tangent.matrix @ solution.u[: len(tangent.columns)]
    promised = program.objective(x) + program.cost @ change + tangent.curvature(prices) @ change**2 / 2
    return Step(
        response,
        program,
        moved,
        Multipliers(rows, duals),
        tangent.term_prices(duals),
        float(promised),
        region.roughness if region else 0.0,
    )


def merit(step: Step, point: Point) -> float:
    """About what a point would cost once it is feasible: its objective, and its residuals at this step's duals."""
    problem, duals = step.response.problem, step.multipliers.values
    program, places = problem.model.model.program, problem.places
    laws, x = program.laws, point.x
    residual = laws.values(x)
    residual = np.where(laws.equal, residual, np.maximum(residual, 0))
    balances = program.tagged(laws.tag, "heat_mw", kind="plants")
    penalties = step.program.cost[places["slack"]]
    total = problem.program().objective(x) + float(
        np.sum((penalties - problem.penalties) * x[places["slack"]])
    )
    total += float(duals[: len(laws)] @ residual)
    imbalance = float(np.abs(residual[balances]).sum())
    total += Search.MERIT_SHARE * problem.heat_penalty / problem.penalty_scale * imbalance
    price = Search.MERIT_SHARE * problem.penalties + np.zeros(point.violation.shape)
    price[SOFT.index("pressure")] = 0  # levels and lifts follow the friction at no cost beyond their duals
    for heeded in step.response.heeded:
        unit = np.broadcast_to(heeded.limit.unit, heeded.limit.excess.shape)[heeded.item, heeded.step]
        np.add.at(price[heeded.limit.group], heeded.step, step.network_duals[heeded.rows] * unit)
    margin = np.array([[Search.MARGIN[name]] for name in SOFT])
    beyond = np.maximum(point.lasting_violation + margin, 0) - x[places["slack"]]
    return float(total + (np.minimum(price, penalties) * beyond).sum())
