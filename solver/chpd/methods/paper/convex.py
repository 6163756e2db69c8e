"""The convex method: schedules by sequential linearisation, and a bound from the convex relaxation."""

from dataclasses import dataclass, replace

import numpy as np

from chpd.methods.bounds.convex import Priced, Proof, convex_bound, is_split, second_opinion
from chpd.methods.bounds.relaxing import Relaxed
from chpd.methods.paper.descent import Descent
from chpd.methods.paper.directions import describe, directions_to_try, turned_where_pressed
from chpd.methods.paper.search import USUAL_TOLERANCE, Search
from chpd.methods.run import REFINING, Run
from chpd.methods.solvers.waiting import Budget
from chpd.methods.tuning import Commitment
from chpd.model.assembly import Model, Practice, build_model
from chpd.model.envelope import relax
from chpd.model.network import Directions
from chpd.model.program import Program

_ALWAYS_TRIED, _MOST_TURNS = 2, 3
_POOR_GAP = 0.01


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
        if run.halted() or (run.best and (number >= _ALWAYS_TRIED or run.stop_reason())):
            break
        attempts.append(_attempt(run, directions, practice))
    for _ in range(_MOST_TURNS if len(candidates) and run.options.method != "constant-flow" else 0):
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
        search.proof.work_ahead()
    search.find(hurry=run.best is None and (run.options.method in REFINING or bool(model.program.transport)))
    if search.best or run.best or run.halted():
        return Attempt(search)
    program = search.proof.narrow
    if model.program.transport:  # the node method has no relaxation to start from or to prove with
        return Attempt(search, empty=program is None)
    outcome = Relaxed(np.inf) if program is None else convex_bound(run, program, None)
    if program is not None and outcome.point is not None:
        search.find(outcome.point)
        if not search.best and len(program.decisions):
            outcome = with_whole_decisions(run, program, search)
    return Attempt(search, empty=outcome.bound == np.inf)


def convex(run: Run) -> Attempt | None:
    attempt = find_schedule(run, directions_to_try(run.case))
    if attempt is None or run.best is None:
        return attempt
    model = attempt.model
    run.bound_scope, proof = describe(model), attempt.search.proof
    comparable = run.bound_is_comparable = not model.program.transport
    bound = proof.bound(Priced(run.best.x, run.best.multipliers)) if comparable else _std_bound(run, model)
    if not np.isfinite(bound):
        return attempt
    run.prove(bound)
    run.record("lower bound", continues=True)
    program = proof.narrow if comparable else None
    if program and is_split(program) and (run.gap or 0) > _POOR_GAP and not run.stop_reason():
        run.prove(second_opinion(run, program, Priced(run.best.x, run.best.multipliers)))
        run.record("lower bound from longer blocks", continues=True)
    if program is not None and len(program.decisions) and not run.stop_reason():
        run.prove(with_whole_decisions(run, program, attempt.search).bound)
        run.record("lower bound with whole decisions", continues=True)
    return replace(attempt, narrow=program)


def _std_bound(run: Run, model: Model) -> float:
    """For a schedule of the node method, which has no relaxation of its own."""
    if run.halted():
        return -np.inf
    program = build_model(run.case, model.directions).program
    descent = Descent(program, run.solvers)
    descent.descend(3, USUAL_TOLERANCE)
    return Proof(run, program).bound(None if descent.stuck else Priced(descent.x, descent.multipliers))


def with_whole_decisions(run: Run, program: Program, search: Search) -> Relaxed:
    """The relaxation with its binaries: a better bound, and another choice of decisions to try."""
    relaxation, best = relax(program, program.box), run.best
    start = None if best is None else 2 * best.x[relaxation.columns] - 1
    found = run.solvers.integer(
        relaxation.conic, Budget(run.seconds_left / 2, Commitment.GAP, start, run.enough, Commitment.NODES)
    )
    if found.u is not None and not run.stop_reason(gap_counts=False):
        point, decisions = relaxation.point(found.u), program.decisions
        if best is None or (np.round(point[decisions]) != np.round(best.x[decisions])).any():
            search.recover(point)
    return Relaxed(found.bound)
