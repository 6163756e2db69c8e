"""The simulator and the verifier's trace, against sums done by hand. At 1 kg/s, water moves 100 m in a step."""

import math

import numpy as np
import pytest

from chpd.physics.plug.scheduled import water_after
from chpd.physics.what_if import with_demand
from tests.physics.networks import Run, network, run

either = pytest.mark.parametrize("read", [Run.simulated, Run.traced])
TINY = {"heat_mw": 1e-9}


def near(values, kelvin=0.01):
    return pytest.approx(np.array(values, float), abs=kelvin)


@either
def test_a_front_arrives_after_one_and_a_half_steps(read):
    for initial, expected in ((40, [40, 50, 70, 80]), (None, [90, 80, 70, 80])):
        case = network([("A", "B", 150)], {"B": TINY}, steps=4, initial=initial)
        assert read(run(case, [60, 80, 80, 100], 1), "B") == near(expected)


@either
def test_a_front_stays_sharp_through_ten_pipes_whichever_way_they_are_drawn(read):
    names = "ABCDEFGHIJK"
    pipes = [(*names[row : row + 2][:: (-1) ** row], 22.5) for row in range(10)]
    case = network(pipes, {"K": TINY}, steps=4, initial=60)
    assert read(run(case, 100, 1), "K") == near([60, 60, 90, 100])


@either
def test_the_return_side_carries_a_front_back(read):
    case = network([("A", "B", 125)], {"B": {"heat_mw": 0.08}}, steps=4, initial=60)  # it cools by 20 K
    assert read(run(case, 100, 1), "A", "return") == near([40, 40, 60, 80])


@either
def test_a_ring_cools_and_mixes_on_both_sides(read):
    """So slow a flow is laminar, and splits 4 to 1."""
    case = network([("A", "B", 100), ("B", "A", 400)], {"B": {"heat_mw": 0.003}}, heat_loss_w_per_m_k=0.04)
    found, kept = run(case, 90, 0.025), 0.8 * math.exp(-0.05) + 0.2 * math.exp(-0.8)
    back = 10 + (80 * kept - 30) * kept
    assert read(found, "B") == near([10 + 80 * kept], 0.03) and read(found, "A", "return") == near(
        [back], 0.03
    )
    assert found.state.plant_heat_mw[0, 0] == pytest.approx(1e-4 * (90 - back), rel=1e-3)


@either
def test_water_cools_while_it_stands(read):
    case = network([("A", "B", 100)], {"B": TINY}, steps=4, initial=50, heat_loss_w_per_m_k=4)
    arriving = read(run(case, [90, 20, 20, 20], [1, 0, 0, 1]), "B")
    assert arriving[[0, 3]] == near([10 + 40 * -math.expm1(-0.1) / 0.1, 10 + 80 * math.exp(-0.3)])


@either
def test_water_that_turns_round_leaves_where_it_came_in(read):
    """B's plant serves A for a step, and pushes in 100 m of its water. Then A's serves B at half that flow."""
    case = network([("A", "B", 150)], {"A": TINY, "B": TINY}, "AB", steps=5, initial=50)
    found = run(
        case, [[70], [90]], [[1, 0, 0, 0, 0], [0, 0.5, 0.5, 0.5, 0.5]], [[0, 1, 1, 1, 1], [1, 0, 0, 0, 0]]
    )
    assert found.state.flows.pipe[0] == near([-1, 0.5, 0.5, 0.5, 0.5], 1e-5)
    assert read(found, "B")[1:] == near([90, 90, 50, 70])


@either
def test_a_wall_delays_a_front_by_its_heat_capacity(read):
    case = network([("A", "B", 100)], {"B": TINY}, steps=3, initial=40, wall_heat_capacity_j_per_m_k=10_000)
    assert read(run(case, 80, 1), "B") == near([40, 70, 80])


@either
def test_in_short_steps_a_wall_also_spreads_the_front(read):
    """Re = 29,700 and Pr = 2.34 give Nu = 130 by Gnielinski, and 6.65 transfer units. The mean delay is 250 s."""
    case = network(
        [("A", "B", 100)], {"B": TINY}, steps=200, seconds=10, initial=40, wall_heat_capacity_j_per_m_k=10_000
    )
    arrived = np.diff(read(run(case, 80, 1), "B"), prepend=40) / 40
    delay = 10 * np.arange(200) - 1000
    assert np.abs(arrived[:100]).max() < 1e-6 and arrived.sum() == pytest.approx(1)
    assert arrived @ delay == pytest.approx(250, abs=1)
    # Eight plugs leave out the spread within each.
    assert math.sqrt(arrived @ (delay - 250) ** 2) == pytest.approx(250 * math.sqrt(2 / 6.65), rel=0.04)


def test_a_substation_draws_what_its_heat_needs_within_its_flow_limits():
    user = {"heat_mw": [0.2, 0.4, 0.01], "flow_min_kg_s": 0.5}
    state = run(network([("A", "B", 100)], {"B": user}, steps=3), 90).state
    assert state.flows.consumer[0] == pytest.approx([1, 2, 0.5], rel=2e-3)
    assert (state.consumer_supply_c - state.cooling_k)[0] == near([40, 40, 85], 0.05)


def test_a_bypass_opens_just_enough_to_keep_the_supply_warm():
    """60 °C arrive at 0.1 / ln(80 / 50) = 0.213 kg/s, and 61 °C at 0.222 kg/s."""
    user = {"heat_mw": 0.001, "flow_min_kg_s": 0, "flow_max_kg_s": 5}
    state = run(network([("A", "B", 1000)], {"B": user}, heat_loss_w_per_m_k=0.4), 90).state
    assert 0.2127 < state.flows.consumer[0, 0] < 0.222 and state.bypassing.all()


@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_the_water_along_a_pipe_is_handed_on(ends):
    found = run(network([(*ends, 250)], {"B": TINY}, steps=2, initial=50), [70, 90], 1)
    fields = water_after(found.net, found.schedule, 1)["P0"]
    along = found.net.pipes[0].model_copy(update=fields).initial_water("supply")
    expected = [(0.4, 90), (0.8, 70), (1, 50)] if ends == "AB" else [(0.2, 50), (0.6, 70), (1, 90)]
    assert np.array(along) == near(expected) and fields["initial_supply_c"] == pytest.approx(74)

    following = run(network([(*ends, 250)], {"B": TINY}, steps=3, initial=0, **fields), 100, 1)
    assert following.simulated("B") == near([60, 80, 95]) and following.traced("B") == near([60, 80, 95])


@pytest.mark.parametrize(("scale", "extra_mw", "short_mw"), [(1, 0, 0), (1.2, 0.04, 0), (2, 0.1, 0.1)])
def test_more_demand_is_met_until_the_substation_is_fully_open(scale, extra_mw, short_mw):
    found = run(network([("A", "B", 100)], {"B": {"heat_mw": 0.2, "flow_max_kg_s": 1.5}}), 90)
    outcome = with_demand(found.net.case, found.schedule, scale)
    assert outcome.extra_heat_mw["plant A"] == near([extra_mw], 1e-3)
    assert outcome.short_mw["at B"] == near([short_mw], 1e-3) and not outcome.too_cold_k["at B"].any()


def test_a_plants_maximum_flow_is_shared_out():
    case = network([("A", "B", 100), ("A", "C", 100)], {"B": {"heat_mw": 0.2}, "C": {"heat_mw": 0.4}})
    case = case.changed(plants=[case.plants[0].model_copy(update={"flow_max_kg_s": 3.3})])
    outcome = with_demand(case, run(case, 90).schedule, 1.5)
    assert np.ravel(list(outcome.short_mw.values())) == near([0.08, 0.16], 2e-3)


def test_with_less_demand_the_water_arrives_too_cold_where_no_bypass_can_help():
    user = {"heat_mw": 0.024, "flow_max_kg_s": 0.2, "bypass_max_kg_s": 0.2}
    case = network([("A", "B", 1000)], {"B": user}, heat_loss_w_per_m_k=0.4)
    outcome = with_demand(case, run(case, 90).schedule, 0.5)
    assert outcome.too_cold_k["at B"] == near([50 - 80 * math.exp(-0.5)], 0.02)
