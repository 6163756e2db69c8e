"""On/off decisions, from a mixed-integer problem over the linearised networks."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.methods.run import Run
from chpd.methods.scales import nonlinear_rows, slack_price, step_cost
from chpd.methods.solvers.waiting import Budget
from chpd.methods.tuning import Commitment, Rounding
from chpd.model.conic import Conic, scaled_rows
from chpd.model.program import Program
from chpd.model.tangent import Tangent, conditions, step_scale


def with_fixed_binaries(program: Program, point: Array) -> Program:
    """The program with its binaries fixed as they are at the point."""
    if not len(open_ones := program.open_binaries):
        return program
    limits = program.limits.copy()
    limits.low[open_ones] = limits.high[open_ones] = np.clip(np.round(point[open_ones]), 0, 1)
    return replace(program, limits=limits)


def decide(
    run: Run, program: Program, x: Array, prices: Array, earlier: Array | None, caution: int
) -> Array | None:
    """A point near `x` with integer binaries. `prices` are those of the terms. Each degree of caution trusts the tangents less far."""
    if earlier is None and (rounded := _rounded_for_free(program, x)) is not None:
        return rounded
    rows = conditions(program)
    tangent = Tangent(program, rows, step_scale(program, rows), x)
    problem = _integer_problem(tangent, prices, Rounding.TRUST / 3**caution)
    columns, start = tangent.columns, None
    centre = np.where(program.binary[columns], (0.5 - x[columns]) / tangent.scale[columns], 0)
    centre = np.r_[centre, np.zeros(len(problem.cost) - len(columns))]
    if earlier is not None:
        start = np.r_[2 * earlier[columns] - 1, np.zeros(len(problem.cost) - len(columns))]
    problem = replace(
        problem,
        offset=problem.offset + problem.matrix @ centre,
        constant=problem.constant + problem.cost @ centre,
        binaries=np.flatnonzero(program.binary[columns]),
        reach=np.inf,
    )
    if earlier is not None and (fractional := run.solvers.continuous(problem)).status == "solved":
        point = x + tangent.matrix @ (fractional.u + centre)[: len(columns)]
        if (rounded := _rounded_for_free(program, point, earlier)) is not None:
            return program.completed(np.clip(rounded, *program.limits))
    run.tell("choosing which units run")
    found = run.solvers.integer(
        problem, Budget(run.seconds_left, Commitment.GAP, start, nodes=Commitment.NODES)
    )
    if found.u is None and found.bound < np.inf and run.best is None and not run.halted():
        # Without a choice there is no schedule at all, so the first one is worth any time there is.
        found = run.solvers.integer(
            problem, Budget(run.seconds_left * 0.8, Commitment.ANY_GAP, nodes=Commitment.LAST_RESORT_NODES)
        )
    return None if found.u is None else tangent.moved(found.u + centre)


def rounded_up(program: Program, x: Array) -> Array | None:
    """Every unit on that runs at all. It is expensive, but quick, and a better point for tangents than one with half a unit.

    None if the point is as good as integer already.
    """
    choice = _free_choices(program, x, x)
    if not np.isnan(choice).any():
        return None
    rounded = x.copy()
    rounded[program.open_binaries] = np.where(
        np.isnan(choice), x[program.open_binaries] > Rounding.RUNS_AT_ALL, choice
    )
    return rounded


def _rounded_for_free(program: Program, x: Array, preferred: Array | None = None) -> Array | None:
    """The point with integer binaries and nothing else changed, if there is one: a battery that does one thing at a time."""
    choice = _free_choices(program, x, np.ones(program.size) if preferred is None else preferred)
    if np.isnan(choice).any():
        return None
    rounded = x.copy()
    rounded[program.open_binaries] = choice
    return rounded


def _free_choices(program: Program, x: Array, preferred: Array) -> Array:
    """For each open binary, a value that its rows allow as they stand, or NaN."""
    rows, open_ones = program.laws, program.open_binaries
    entries, values = sparse.coo_array(rows.matrix[:, open_ones]), rows.values(x)
    choice, favourite = np.full(len(open_ones), np.nan), np.round(preferred[open_ones])
    for value in (1 - favourite, favourite):
        after = values[entries.row] + entries.data * (value - x[open_ones])[entries.col]
        broken = np.where(rows.equal[entries.row], np.abs(after), after) > 1e-4
        choice = np.where(np.bincount(entries.col, broken, len(open_ones)) == 0, value, choice)
    return choice


def _integer_problem(tangent: Tangent, prices: Array, trust: float) -> Conic:
    """The tangent problem, with a trust region for its proximal terms and planes for its convex costs."""
    program = tangent.program
    penalty = np.full(len(tangent.conditions), np.inf)
    penalty[tangent.rows.source] = slack_price(program, tangent.x) / tangent.rows.divisor
    penalty[~nonlinear_rows(program, tangent.conditions)] = np.inf
    # Only the balances of heat get slack: it keeps the problem small, and some choice always exists.
    broken = np.abs(tangent.conditions.values(tangent.x)) > 1e-4
    broken &= tangent.conditions.equal | (tangent.conditions.values(tangent.x) > 0)
    penalty[~program.tagged(tangent.conditions.tag, "heat_mw") & ~broken] = np.inf
    problem = tangent.problem(prices, None, (penalty, penalty))

    width, curvature = len(problem.cost), tangent.curvature(prices)
    half = np.abs(program.box.high - program.box.low) / 2
    curved = np.flatnonzero(curvature * half**2 > 2e-3 * step_cost(program, tangent.x))
    moves = tangent.matrix.copy()
    moves.resize((program.size, width))
    # extra ≥ curvature·(k·change - k²/2) for each kink k, which lies below ½·curvature·change².
    blocks, offsets = (
        [[problem.matrix, None], [None, -sparse.eye_array(len(curved))]],
        [problem.offset, np.zeros(len(curved))],
    )
    for kink in Rounding.KINKS:
        slope = curvature[curved] * half[curved] * kink
        blocks.append([sparse.diags_array(slope) @ moves[curved], -sparse.eye_array(len(curved))])
        offsets.append(-slope * half[curved] * kink / 2)
    held = np.flatnonzero(program.trusted)
    box = scaled_rows(moves[held], -trust * program.trusted[held], np.zeros(len(held), bool))
    blocks += [[box.matrix, None], [-box.matrix, None]]
    offset = np.concatenate([*offsets, box.offset, box.offset])
    matrix, cost = sparse.block_array(blocks, format="csr"), np.r_[problem.cost, np.ones(len(curved))]
    return Conic(cost, problem.constant, matrix, offset, problem.equalities, len(offset) - problem.equalities)
