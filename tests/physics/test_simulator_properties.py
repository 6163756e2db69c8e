"""Random meshes with two plants, in which water turns round and stands still: three codes have to agree."""

import numpy as np
import pytest

from chpd.case import case_to_dict
from chpd.physics.plug.scheduled import water_after
from chpd.physics.tracing import trace
from tests.outside import check_plug_flow
from tests.physics.networks import friction_bar, network, run

STEPS, SEEDS = 6, range(12)


def operated(seed, seconds=900, regulated=False, **every_pipe):
    """The case, and the supply temperatures, flows and shares that `run` takes."""
    random = np.random.default_rng(seed)
    ends = [(random.integers(node), node) for node in range(1, 8)]
    ends += [random.choice(8, 2, replace=False) for _ in range(seed % 3)]
    pipes = [
        (*map(str, random.permutation(pair)), random.choice([2, 30, 80, 300]) * seconds / 900)
        for pair in ends
    ]
    flow = random.uniform(0.2, 2, (4, STEPS)) * (random.random((4, STEPS)) > [[0], [0.2], [0.2], [0.2]])
    heat = 0.004 * flow * random.uniform(10, 25, flow.shape) + 1e-12
    users = {name: {"heat_mw": row.tolist()} for name, row in zip("2457", heat, strict=True)}
    share = random.choice([0, 0.3, 0.8, 1], STEPS)
    initial = None if seed % 2 else 75
    case = network(pipes, users, "06", STEPS, seconds, initial, heat_loss_w_per_m_k=0.4, **every_pipe)
    return case, random.uniform(70, 95, (2, STEPS)), None if regulated else flow, [share, 1 - share]


def worst_deviations(found):
    traced, schedule = trace(found.net.case, found.schedule), found.schedule
    return [
        max(
            (np.abs(side.node_c[node] - rows[quantity]) * (side.arriving_kg_s[node] > 1e-3)).max()
            for node, rows in schedule["nodes"].items()
        )
        for side, quantity in ((traced.supply, "supply_c"), (traced.back, "return_c"))
    ]


def test_the_random_water_does_turn_round():
    flows = np.vstack([run(*operated(seed)).state.flows.pipe for seed in SEEDS])
    assert ((flows.min(axis=1) < -0.1) & (flows.max(axis=1) > 0.1)).mean() > 0.2


@pytest.mark.parametrize("seed", SEEDS)
def test_the_simulator_the_trace_and_the_independent_checker_agree(seed):
    found = run(*operated(seed))
    supply_k, return_k = worst_deviations(found)
    assert supply_k < 0.1 and return_k < 0.2
    schedule = found.schedule
    for rows in schedule["consumers"].values():
        rows["heat_mw"] = np.round(rows["heat_mw"], 9)
    figures = check_plug_flow.measure({"case": case_to_dict(found.net.case), "schedule": schedule})
    assert figures["supply_off_k"] < 0.2 and figures["plant_heat_off"] < 0.005
    assert figures["continuity_kg_s"] < 1e-5


@pytest.mark.parametrize("seconds", [60, 900])
@pytest.mark.parametrize("seed", range(4))
def test_the_simulator_and_the_trace_agree_on_walls(seed, seconds):
    supply_k, return_k = worst_deviations(run(*operated(seed, seconds, wall_heat_capacity_j_per_m_k=9000)))
    assert supply_k < 0.15 and return_k < 0.3


@pytest.mark.parametrize("seed", SEEDS)
def test_every_pipe_has_the_friction_of_its_own_flow(seed):
    found = run(*operated(seed))
    net, flows = found.net, found.state.flows
    expected = [
        [friction_bar(pipe, net.case.water, flow) for flow in row]
        for pipe, row in zip(net.pipes, flows.pipe, strict=True)
    ]
    assert flows.drop_bar[net.end] - flows.drop_bar[net.start] == pytest.approx(np.array(expected), abs=2e-7)


@pytest.mark.parametrize("seed", SEEDS[1::2])
def test_a_cyclic_day_without_losses_gives_the_heat_that_it_takes(seed):
    case, *points = operated(seed)
    case = case.changed(pipes=[pipe.model_copy(update={"heat_loss_w_per_m_k": 0}) for pipe in case.pipes])
    state = run(case, *points).state
    assert state.plant_heat_mw.sum() == pytest.approx(state.heat_mw.sum(), rel=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_horizon_goes_on_from_its_middle_as_if_it_had_not_been_cut(seed):
    case, *points = operated(seed)
    whole = run(case, *points)
    water = water_after(whole.net, whole.schedule, 2)
    rest = case.changed(
        boundary="initial",
        horizon=case.horizon.model_copy(update={"steps": 3}),
        pipes=[pipe.model_copy(update=water.get(pipe.id, {})) for pipe in case.pipes],
        consumers=[user.model_copy(update={"heat_mw": user.heat_mw[3:]}) for user in case.consumers],
    )
    following = run(rest, *(np.array(values)[:, 3:] for values in points)).state
    flowing = following.water.inflow[0] > 1e-3
    assert following.water.supply_c[flowing] == pytest.approx(
        whole.state.water.supply_c[:, 3:][flowing], abs=0.2
    )
    assert following.plant_heat_mw == pytest.approx(whole.state.plant_heat_mw[:, 3:], abs=2e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_substations_settle_at_their_lowest_return_in_the_traced_water(seed):
    found = run(*operated(seed, regulated=True))
    net, state = found.net, found.state
    returned = trace(net.case, found.schedule).consumer_return_c
    free = (
        (state.flows.consumer > 1.01 * net.flow_min)
        & (state.flows.consumer < 0.99 * net.flow_max)
        & ~state.bypassing
    )
    assert free.mean() > 0.4
    assert np.array([returned[user.id] for user in net.consumers])[free] == pytest.approx(40, abs=0.3)
