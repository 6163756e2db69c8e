"""The stages of the search: a first schedule, and better ones. Each verified schedule is offered to the run at once."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chpd.methods.decisions import decide, rounded_up, with_fixed_binaries
from chpd.methods.run import Run
from chpd.methods.search.problem import Problem
from chpd.methods.search.steps import Region, local_program
from chpd.methods.search.trust_region import Feasible, Iterate, TrustRegion
from chpd.methods.tuning import Search
from chpd.model.program import Program
from chpd.model.set_points import SOFT

log = logging.getLogger(__name__)


def first_schedule(run: Run, search: TrustRegion) -> Feasible | Iterate:
    """Where there is none, the point that breaks the limits least."""
    problem = search.problem
    run.tell("simulating the network")
    iterate = search.begin(problem.start())
    run.tell("dispatching the units")
    found = _restored(run, search, iterate)
    if isinstance(found, Feasible):
        return found
    # Cost has had its say, and the search has kept to the bypasses that are worth their water. Now anything goes.
    problem.penalty_scale = Search.PENALTY_GROWTH
    if found.point.violation[[SOFT.index("supply"), SOFT.index("temperature")]].max() > 0:
        problem.open_all_bypasses()
    iterate = replace(search.begin(found.point.x, found.point), last=found.last)
    return _restored(run, search, search.improve(iterate, Search.RELAXED_STEPS, 1e-2, 1.0))


def _restored(run: Run, search: TrustRegion, iterate: Iterate) -> Feasible | Iterate:
    """With on/off decisions: first with every unit on that runs at all, which is quick, and then with chosen ones."""
    program = iterate.program
    if not len(program.open_binaries):
        return search.restore(iterate)
    point, last = search.dispatched(iterate.point, program, iterate.last)
    iterate = replace(iterate, point=search.problem.with_simulated_returns(point), last=iterate.last or last)
    if (generous := rounded_up(program, point.x)) is not None:
        found = search.restore(replace(iterate, program=with_fixed_binaries(program, generous)), steps=3)
        if isinstance(found, Feasible):
            return found
    found = iterate
    for caution in range(2):
        if (chosen := _committed(run, search, found, None, caution)) is None:
            break
        if isinstance(outcome := search.restore(chosen), Feasible):
            return outcome
        found = outcome
    return found


def better_schedules(run: Run, search: TrustRegion, first: Feasible) -> Iterator[Feasible]:
    """Verified schedules, of which most are better than those before."""
    problem, iterate, best = search.problem, first.iterate, first
    steps = _most_steps(problem)
    if not len(problem.program().open_binaries):
        yield from _descent(search, iterate, steps, first)
        return
    iterate, tried = search.improve(replace(iterate, program=problem.program()), Search.RELAXED_STEPS), set()
    for _ in range(Search.MOST_COMMITMENTS):
        chosen, before = _committed(run, search, iterate, best.iterate, 0), best
        if chosen is None or (key := _decisions(problem.program(), chosen)) in tried:
            break
        tried.add(key)
        for found in _descent(search, chosen, 2 * steps // 3, is_settled=problem.is_large):
            best = min(best, found, key=lambda each: each.objective)
            yield found
        if best is before or problem.is_spent:
            break
        iterate = best.iterate
    if best is first:
        yield from _descent(search, first.iterate, steps, first)


def further_schedules(run: Run, search: TrustRegion, best: Feasible) -> Iterator[Feasible]:
    """For the adaptive method: on from the best schedule with a fresh trust region, and anew with each plant in the lead."""
    problem = search.problem
    problem.simulator.work = 0.0
    radius = problem.by_kind(Search.FIRST_RADIUS) / 2 + 0 * best.iterate.radius
    yield from _descent(search, replace(best.iterate, radius=radius), _most_steps(problem) // 2, best)
    if not _is_held_by_a_pipe(best):
        yield from _with_each_leader(run, search)


def other_directions(run: Run, search: TrustRegion, best: Feasible) -> Iterator[Feasible]:
    """A pipe with a minimum flow cannot turn round by small steps, so the search starts afresh where one binds."""
    if _is_held_by_a_pipe(best):
        yield from _with_each_leader(run, search)


def _is_held_by_a_pipe(best: Feasible) -> bool:
    limit = next(
        each for each in best.iterate.point.limits if (each.kind, each.field) == ("pipes", "flow_min_kg_s")
    )
    return bool(((limit.excess / limit.unit) > -10 * Search.MARGIN["flow"]).any())


def _with_each_leader(run: Run, search: TrustRegion) -> Iterator[Feasible]:
    problem = search.problem
    if problem.is_large or not len(problem.net.followers) or problem.operation.constant_flow:
        return
    for leader in range(min(len(problem.net.plants), Search.MOST_LEADERS)):
        problem.simulator.work = 0.0
        if isinstance(found := _restored(run, search, search.begin(problem.start(leader))), Feasible):
            yield found
            yield from better_schedules(run, search, found)


def _most_steps(problem: Problem) -> int:
    return Search.MOST_STEPS_LARGE if problem.is_large else Search.MOST_STEPS


def _descent(
    search: TrustRegion,
    iterate: Iterate,
    steps: int,
    anchor: Feasible | None = None,
    is_settled: bool = False,
) -> Iterator[Feasible]:
    """Where a point cannot be made feasible, it goes most of the way back to the last one that was, the anchor.

    If the set-points have had their first steps already, a schedule is verified after one more.
    """
    length = 1 if is_settled else Search.FIRST_RESTORED_AFTER
    while steps > 0:
        iterate = search.improve(iterate, min(length, steps))
        steps, length, found = steps - length, Search.RESTORE_EVERY, search.restore(iterate)
        if not isinstance(found, Feasible) and anchor is not None:
            safe = anchor.iterate.point
            between = search.problem.simulated(safe.x + Search.RETREAT * (iterate.point.x - safe.x), safe)
            iterate = replace(
                iterate, point=between, radius=iterate.radius * Search.FAILED_STEP, converged=False
            )
            found = search.restore(iterate)
        if isinstance(found, Feasible):
            anchor, iterate = found, replace(found.iterate, last=iterate.last)
            yield found
        else:
            iterate = replace(
                anchor.iterate if anchor else found, radius=iterate.radius * Search.POOR_STEP, converged=False
            )
        if iterate.converged or search.problem.is_spent:
            return


def _committed(
    run: Run, search: TrustRegion, iterate: Iterate, earlier: Iterate | None, caution: int
) -> Iterate | None:
    """The on/off decisions that are best for the network as it is linearised here, and the point that goes with them."""
    problem, point = search.problem, iterate.point
    radius = problem.by_kind(Search.FIRST_RADIUS) / 3**caution + 0 * iterate.radius
    response, program = search.response(point), problem.program()
    local = local_program(response, program, Region(radius), iterate.last)
    prices = np.zeros(program.size) if iterate.last is None else iterate.last.prices
    x = decide(run, local, point.x, prices, None if earlier is None else earlier.point.x, 0)
    if x is None:
        return None
    chosen = problem.simulated(x, point, response.consumer_flow(x), rough=True)
    return Iterate(
        chosen,
        with_fixed_binaries(program, x),
        np.maximum(iterate.radius, radius / 2),
        iterate.last,
        roughness=iterate.roughness,
    )


def _decisions(program: Program, iterate: Iterate) -> bytes:
    return np.round(iterate.program.limits.low[program.open_binaries]).astype(bool).tobytes()
