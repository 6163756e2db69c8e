"""The bound under plug flow, against schedules and states that the search had no part in."""

import numpy as np
import pytest

import chpd
from benchmarks.engine.random_cases import random_case
from chpd.case.defaults import working_case
from chpd.methods import run
from chpd.methods.bounds import plug
from chpd.methods.run import BoundAboveCostError
from chpd.methods.search.problem import Problem
from chpd.methods.search.trust_region import Feasible, TrustRegion
from chpd.model.enclosures import Enclosure
from chpd.model.set_points import Operation
from chpd.physics.plug.network import Network
from chpd.physics.plug.simulator import SetPoints, Simulator
from chpd.results.options import Options
from tests.support import document, reference_case


@pytest.mark.parametrize("seed", range(10))
def test_random_set_points_cost_no_less_than_the_bound(seed):
    case = random_case(300 + seed, most_nodes=5, steps=4, switching=False, streets=seed % 2 == 1)
    state, random = run.Run(case, Options()), np.random.default_rng(seed)
    problem = Problem(Network(state.case), Operation(), 0, state.pulse)
    search, (low, high), costs = TrustRegion(state, problem), problem.model.model.program.limits, []
    for _ in range(4):
        x = problem.start()
        x[problem.controls] = random.uniform(low[problem.controls], high[problem.controls])
        x[problem.places["share"]] = problem.set_points(x).share
        if isinstance(found := search.restore(search.begin(x)), Feasible):
            costs.append(found.incumbent.cost)
    result = chpd.solve(case, gap=0)
    assert bool(costs) <= (result.cost is not None)
    assert all(result.lower_bound <= cost + 1e-4 for cost in costs)
    assert costs or result.diagnosis or result.cost is not None


@pytest.mark.parametrize("seed", range(12))
def test_the_enclosures_hold_for_any_supply_without_losses(seed):
    """Without losses the water's temperature is θ, so the simulator gives what the proof encloses."""
    case = working_case(random_case(400 + seed, most_nodes=7, steps=8))
    lossless = tuple(pipe.model_copy(update={"heat_loss_w_per_m_k": 0.0}) for pipe in case.pipes)
    plants = tuple(
        plant.model_copy(update={"supply_ramp_k_per_h": 8.0 if seed % 2 else None, "supply_min_c": 70.0})
        for plant in case.plants
    )
    net, random = (
        Network(case.model_copy(update={"pipes": lossless, "plants": plants})),
        np.random.default_rng(seed),
    )
    enclosure, shape = Enclosure(net), (len(net.plants), net.steps)
    moves = random.choice([-1, 1], shape) * (8 * case.horizon.step_hours if seed % 2 else 50)
    supply = np.clip(80 + np.cumsum(moves, axis=1), 70, min(plant.supply_max_c for plant in plants))
    weight = random.random(shape)
    state = Simulator(net).run(SetPoints(supply, weight / weight.sum(axis=0), net.demand_mw))
    assert state.return_c.shape == state.water.supply_c.shape
    cells = [[state.water.content(side, step) for step in range(net.steps)] for side in (0, 1)]
    held, back = np.array(
        [[net.mass_kg[pipe] @ (share * value) for pipe, share, value in side] for side in cells]
    )
    room = 0.1 * net.mass_kg.sum()
    for blend in enclosure.supply_content():
        highest = blend.highest(supply[0])
        assert (held <= highest + room).all() and (held >= highest - blend.high + blend.low - room).all()
    low, high = enclosure.return_content()
    is_allowed = (state.consumer_supply_c - state.cooling_k).max() <= 75
    assert (back >= low - room).all() and (back <= high + room).all() >= is_allowed
    for blend in enclosure.consumer_supply():
        assert (state.consumer_supply_c <= blend.highest(supply[0]) + 0.05).all()


def test_a_bound_above_a_verified_cost_is_a_fault_and_not_hidden(monkeypatch):
    monkeypatch.setattr(plug, "lower_bound", lambda state, *_: plug.Bound(1.01 * state.cost))
    with pytest.raises(BoundAboveCostError):
        chpd.solve(reference_case("small"))


def test_rings_get_a_second_bound_that_states_its_assumption():
    result = chpd.solve(reference_case("small-ring"))
    assert result.lower_bound < result.conditional_bound.lower_bound < result.cost
    assert "°C" in result.conditional_bound.assumption


def test_adaptive_lifts_the_bound_where_the_cop_follows_the_supply():
    case = document("small")
    case["horizon"]["steps"], case["profiles"] = (
        3,
        {name: values[:3] for name, values in case["profiles"].items()},
    )
    case["heat_pumps"][0] |= {"carnot_share": 0.5, "source_temperature_c": 20, "p_max_mw": 1.5}
    convex, adaptive = (
        chpd.solve(chpd.case.case_from_dict(case), method, gap=0) for method in ("convex", "adaptive")
    )
    assert convex.lower_bound + 1e-3 < adaptive.lower_bound < adaptive.cost <= convex.cost
