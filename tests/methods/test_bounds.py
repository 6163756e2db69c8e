"""Under the paper's model, no bound is ever above the cost of a schedule."""

import numpy as np
import pytest

import chpd
from benchmarks.engine import peers
from benchmarks.engine.random_cases import random_case
from chpd.methods.run import Run, schedule_cost
from tests.support import document, solved


@pytest.fixture
def proofs(monkeypatch):
    """Every bound as it is proven, before it is held against the schedule's cost."""
    seen, prove = [], Run.prove
    monkeypatch.setattr(Run, "prove", lambda run, bound: (seen.append(bound), prove(run, bound)))
    return seen


@pytest.mark.parametrize("seed", range(8))
def test_ipopt_finds_nothing_below_a_bound(seed, proofs):
    case, random = (
        random_case(100 + seed, most_nodes=4, steps=3, switching=False),
        np.random.default_rng(seed),
    )
    result = chpd.solve(case, "adaptive", gap=0, max_iterations=4, time_limit=20, workers=1, pipe_model="std")
    model = peers.exact_model(case)
    low, high = model.program.box
    starts = [model.program.start, *(model.program.completed(random.uniform(low, high)) for _ in range(3))]
    points = [peers.ipopt(model, start)[0] for start in starts]
    costs = [schedule_cost(model.schedule(point)) for point in points if peers.holds(model, point)]
    if result.status == "infeasible":
        assert not costs
        return
    if model.directions.is_choice:  # the bound is for the schedule's own directions
        ours = np.sign(
            [
                sum(result.schedule["pipes"][name]["flow_kg_s"])
                for name in model.directions.layout.pipes.names()
            ]
        )
        costs = costs if (ours == model.directions.sign).all() else []
    best = min([*costs, result.cost])
    assert max(proofs) <= best + 2e-5 * abs(best) + 1e-4
    assert result.cost <= best + 2e-3 * abs(best)


@pytest.mark.parametrize("name", ["small", "small-negative-prices", "small-ring"])
def test_adaptive_lifts_the_convex_bound(name):
    result, best = solved(name, "adaptive", max_iterations=4), document("expected")["best_known_cost"][name]
    assert solved(name).lower_bound < result.lower_bound < best
    assert result.cost == pytest.approx(best, rel=2e-4)
    bounds = [entry.lower_bound for entry in result.history if entry.lower_bound]
    costs = [entry.cost for entry in result.history]
    assert bounds == sorted(bounds) and costs == sorted(costs, reverse=True)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_more_partitions_lift_the_bound_but_not_above_the_cost(solver, proofs):
    case = random_case(3, most_nodes=2, steps=1, switching=False)
    convex = chpd.solve(case, gap=0, pipe_model="std")
    result = chpd.solve(case, "piecewise", partitions=3, solver=solver, gap=0)
    assert solver in result.solver.lower()
    assert convex.lower_bound + 0.1 * (convex.cost - convex.lower_bound) < result.lower_bound
    assert max(proofs) <= convex.cost + 2e-5 * abs(convex.cost)


def test_the_papers_rule_adds_one_part_an_iteration():
    news = []
    case = random_case(3, most_nodes=2, steps=1, switching=False)
    result = chpd.solve(case, "adaptive", literal=True, gap=0, max_iterations=4, on_progress=news.append)
    assert [each.message for each in news if "parts" in each.message] == [f"{n} more parts" for n in range(4)]
    assert (
        result.history[0].lower_bound
        < result.history[-1].lower_bound
        <= chpd.solve(case, pipe_model="std").cost
    )
