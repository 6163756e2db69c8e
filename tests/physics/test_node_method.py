import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chpd.case.case import Water
from chpd.case.heating import Pipe
from chpd.physics.node_method import outlet_weights

WATER = Water(density_kg_per_m3=1000, heat_capacity_j_per_kg_k=4000)
flows = st.lists(st.sampled_from([0, 0, 1e-13, 0.25, 1, 3.7, 40]), min_size=1, max_size=12).map(np.array)


def pipe(kg=1500, loss=0.0):
    """It holds 10 kg a metre."""
    bore = math.sqrt(0.04 / math.pi)
    return Pipe(id="P", length_m=kg / 10, diameter_m=bore, heat_loss_w_per_m_k=loss)


def outlet(pipe, flow, inlet, initial=None, seconds=1000):
    flow, inlet = np.broadcast_arrays(np.array(flow, float), np.array(inlet, float))
    weights, original, decay = outlet_weights(pipe, WATER, flow, seconds, cyclic=initial is None)
    return 10 + decay * (weights @ inlet + original * (initial or 0) - 10)


def test_a_delay_of_one_and_a_half_steps():
    assert outlet(pipe(), 1, [60, 80, 80, 100], initial=40) == pytest.approx([40, 50, 70, 80])
    assert outlet(pipe(), 1, [60, 80, 80, 100]) == pytest.approx([90, 80, 70, 80])


def test_a_delay_longer_than_the_horizon_goes_round_and_keeps_cooling():
    kept = math.exp(-0.4 * 700 / 4000)
    assert outlet(pipe(7000, loss=0.4), 1, [60, 80, 100]) == pytest.approx(10 + kept * np.array([90, 50, 70]))


def test_water_at_rest_cools_with_its_age():
    found = outlet(pipe(loss=0.4), 0, [90, 90], initial=70)
    assert found == pytest.approx(10 + 60 * np.exp(-0.4 / 40_000 * np.array([500, 1500])))
    assert outlet(pipe(loss=0.4), 0, [90, 90]) == pytest.approx([10, 10])


def test_a_pause_adds_to_the_age():
    found = outlet(pipe(1000, loss=0.4), [1, 0, 0, 1], [90, 20, 20, 20], initial=50)
    assert found[3] == pytest.approx(10 + 80 * math.exp(-0.4 / 40_000 * 3000))


def test_an_ideal_link_passes_its_inlet_on():
    assert outlet(pipe(0, loss=0.4), [1, 0], [60, 80], initial=20) == pytest.approx([60, 80])


def test_a_cyclic_day_is_the_last_of_many():
    flow, inlet, leaky = [1, 0, 0.2, 3], [60, 95, 80, 70], pipe(loss=0.4)
    settled = outlet(leaky, flow * 30, inlet * 30, initial=20)[-4:]
    assert outlet(leaky, flow, inlet) == pytest.approx(settled)


@given(flows, st.sampled_from([1, 1000, 1500, 1e5]), st.booleans())
def test_the_outlet_is_a_mean_of_what_entered(flow, kg, cyclic):
    weights, original, decay = outlet_weights(pipe(kg, loss=0.4), WATER, flow, 1000, cyclic)
    assert weights.sum(axis=1) + original == pytest.approx(1)
    assert weights.toarray().min() >= 0 and 0 <= decay.min() <= decay.max() <= 1
    if cyclic:
        assert flow @ weights == pytest.approx(flow, abs=1e-6)  # all that enters leaves
    else:
        assert not np.triu(weights.toarray(), 1).any()
