"""The convex method: schedules by sequential linearisation, and a bound from the convex relaxation.

The local search runs for the likeliest sets of flow directions, and again with the pipes turned that stand still.
Where it finds nothing, the relaxation either proves that there is no schedule or gives another start. The best
schedule's duals then price the blocks of the relaxation. A poor bound is tried again with longer blocks, and one
with binaries is raised by branching on them.
"""

from dataclasses import dataclass, replace

import numpy as np

from chpd.methods.bounds.convex import PrimalDual, RootBound, bound_from_long_blocks, convex_bound, is_split
from chpd.methods.bounds.relaxing import Relaxed
from chpd.methods.paper.descent import Descent
from chpd.methods.paper.directions import describe, directions_to_try, turned_where_pressed
from chpd.methods.paper.search import Search
from chpd.methods.run import REFINING, Run
from chpd.methods.solvers.waiting import Budget
from chpd.methods.tuning import Commitment, ConvexBound, FlowDirections, Linearisation
from chpd.model.assembly import Model, Practice, build_model
from chpd.model.envelope import relax
from chpd.model.network import Directions
from chpd.model.program import Program


@dataclass
class Attempt:
    """The search under one set of flow directions."""

    search: Search
    empty: bool = False  # proven to hold no schedule
    narrow: Program | None = None  # the program with proven ranges that the bound belongs to, for refining

    @property
    def model(self) -> Model:
        return self.search.model


def find_schedule(
    run: Run, candidates: list[Directions | None], practice: Practice | None = None
) -> Attempt | None:
    """The attempt with the best schedule, else the first. None if there was no time for any."""
    attempts: list[Attempt] = []
    for number, directions in enumerate(candidates):
        if run.halted() or (run.best and (number >= FlowDirections.ALWAYS_TRIED or run.stop_reason())):
            break
        attempts.append(_attempt(run, directions, practice))
    for _ in range(
        FlowDirections.MOST_TURNS if len(candidates) and run.options.method != "constant-flow" else 0
    ):
        before = run.best
        if not before or run.stop_reason() or (turned := turned_where_pressed(before)) is None:
            break
        attempts.append(_attempt(run, turned, practice))
        if run.best is before:
            break
    are_empty = len(attempts) == len(candidates) and all(attempt.empty for attempt in attempts)
    winners = [attempt for attempt in attempts if run.best and attempt.model is run.best.model]
    return next((replace(attempt, empty=are_empty) for attempt in winners + attempts), None)


def _attempt(run: Run, directions: Directions | None, practice: Practice | None) -> Attempt:
    model = build_model(run.case, directions, run.options.pipe_model, practice)
    search = Search(run, model)
    if practice is None and run.best is None:
        search.root.work_ahead()
    search.find(hurry=run.best is None and (run.options.method in REFINING or bool(model.program.transport)))
    if search.best or run.best or run.halted():
        return Attempt(search)
    program = search.root.narrow
    if model.program.transport:  # the node method has no relaxation to start from or to prove with
        return Attempt(search, empty=program is None)
    outcome = Relaxed(np.inf) if program is None else convex_bound(run, program, None)
    if program is not None and outcome.point is not None:
        search.find(outcome.point)
        if not search.best and len(program.open_binaries):
            outcome = integer_bound(run, program, search)
    return Attempt(search, empty=outcome.bound == np.inf)


def convex(run: Run) -> Attempt | None:
    attempt = find_schedule(run, directions_to_try(run.case))
    if attempt is None or run.best is None:
        return attempt
    model = attempt.model
    run.bound_scope, root = describe(model), attempt.search.root
    comparable = run.bound_is_comparable = not model.program.transport
    bound = root.bound(PrimalDual(run.best.x, run.best.multipliers)) if comparable else _std_bound(run, model)
    if not np.isfinite(bound):
        return attempt
    run.prove(bound)
    run.record("lower bound", continues=True)
    program = root.narrow if comparable else None
    if program and is_split(program) and (run.gap or 0) > ConvexBound.POOR_GAP and not run.stop_reason():
        run.prove(bound_from_long_blocks(run, program, PrimalDual(run.best.x, run.best.multipliers)))
        run.record("lower bound from longer blocks", continues=True)
    if program is not None and len(program.open_binaries) and not run.stop_reason():
        run.prove(integer_bound(run, program, attempt.search).bound)
        run.record("lower bound with on/off decisions", continues=True)
    return replace(attempt, narrow=program)


def _std_bound(run: Run, model: Model) -> float:
    """For a schedule of the node method, which has no relaxation of its own."""
    if run.halted():
        return -np.inf
    program = build_model(run.case, model.directions).program
    descent = Descent(program, run.solvers)
    descent.descend(3, Linearisation.TOLERANCE)
    return RootBound(run, program).bound(
        None if descent.stuck else PrimalDual(descent.x, descent.multipliers)
    )


def integer_bound(run: Run, program: Program, search: Search) -> Relaxed:
    """The relaxation with its binaries: a better bound, and another choice of binaries to try."""
    relaxation, best = relax(program, program.box), run.best
    start = None if best is None else 2 * best.x[relaxation.columns] - 1
    found = run.solvers.integer(
        relaxation.conic, Budget(run.seconds_left, Commitment.GAP, start, run.enough, Commitment.NODES)
    )
    if found.u is not None and not run.stop_reason(gap_counts=False):
        point, binaries = relaxation.point(found.u), program.open_binaries
        if best is None or (np.round(point[binaries]) != np.round(best.x[binaries])).any():
            search.recover(point)
    return Relaxed(found.bound)
