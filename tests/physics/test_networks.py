"""The power flow and the steady hydraulics of whole networks."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chpd.case import Case, InputError, working_case
from chpd.physics.hydraulics import steady_flow
from chpd.physics.power_flow import power_flow
from tests.physics.networks import friction_bar


def feeder(load_mw, ends=("A", "B"), **more):
    line = {"id": "L", "from_bus": ends[0], "to_bus": ends[1], "r_ohm": 10, "x_ohm": 0}
    fields = {
        "horizon": {"steps": 1},
        "buses": [{"id": name, "vn_kv": 10} for name in "AB"],
        "lines": [line],
        "loads": [{"id": "D", "bus": "B", "p_mw": load_mw}],
        "grids": [{"id": "G", "bus": "A"}],
    }
    return Case(**fields | more)


@pytest.mark.parametrize(("ends", "sent"), [("AB", 1.0), ("BA", -0.9)])
def test_one_line_by_hand(ends, sent):
    found = power_flow(feeder(0.9, ends))  # 1 pu of current through 0.1 pu
    assert found.v_pu["B"] == pytest.approx(0.9)
    assert found.loss_mw["L"] == pytest.approx(0.1)
    assert found.sent_mva["L"] == pytest.approx(sent)
    assert found.i_ka["L"] == pytest.approx(0.1 / math.sqrt(3))
    assert found.grid_mva["G"] == pytest.approx(1)


def test_injections_offset_loads():
    assert power_flow(feeder(0.9), {"B": 0.9}).v_pu["B"] == pytest.approx(1)


@pytest.mark.parametrize(("ends", "voltage"), [("AB", 1 / 1.05), ("BA", 1.05)])
def test_a_tap_works_from_its_from_bus(ends, voltage):
    transformer = {"id": "T", "from_bus": ends[0], "to_bus": ends[1], "sn_mva": 10, "ratio": 1.05}
    assert power_flow(feeder(0, lines=[], transformers=[transformer])).v_pu["B"] == pytest.approx(voltage)
    loaded = power_flow(feeder(5, lines=[], transformers=[transformer | {"pfe_kw": 20}]))
    assert loaded.grid_mva["G"].real == pytest.approx(5 + loaded.loss_mw["T"])


def test_collapse_and_loops_are_refused():
    with pytest.raises(InputError, match="collapses"):
        power_flow(feeder(2.6))  # the line carries 2.5 MW at most
    with pytest.raises(InputError, match="loop"):
        power_flow(feeder(1, switches=[{"id": "S", "from_bus": "A", "to_bus": "B"}]))


def network(*pipes, steps=1, users=()):
    """Each pipe is (from, to, length); the plant is at the first one's start."""
    names = dict.fromkeys(name for pipe in pipes for name in pipe[:2])
    return working_case(
        Case(
            horizon={"steps": steps},
            water={"heat_capacity_j_per_kg_k": 4000},
            ground_temperature_c=10,
            nodes=[{"id": name} for name in names],
            pipes=[
                {"id": f"P{row}", "from_node": start, "to_node": end, "length_m": length, "diameter_m": 0.1}
                | {"heat_loss_w_per_m_k": 0.4}
                for row, (start, end, length) in enumerate(pipes)
            ],
            plants=[{"id": "plant", "node": pipes[0][0]}],
            consumers=[{"id": f"at {node}", "node": node, "heat_mw": 1} for node in users],
        )
    )


def test_parallel_pipes_share_by_the_root_of_their_lengths_where_they_are_rough():
    case = network(("A", "B", 100), ("B", "A", 400), ("B", "C", 50), ("X", "Y", 5))
    found = steady_flow(case, {"B": 9000})  # so fast that the friction factor is the same in both
    assert found.flow_kg_s == pytest.approx({"P0": 6000, "P1": -3000, "P2": 0, "P3": 0}, rel=1e-3)


def test_laminar_friction_is_hagen_and_poiseuilles():
    case = network(("A", "B", 1000), ("B", "A", 4000))
    found = steady_flow(case, {"B": 0.025})  # Re = 670 and 170
    assert found.flow_kg_s == pytest.approx({"P0": 0.02, "P1": -0.005}, rel=1e-3)
    pascal = 128 * 0.00038 * 1000 * (0.02 / 975) / (math.pi * 0.1**4)
    assert found.drop_bar["B"] * 1e5 == pytest.approx(pascal, rel=1e-3)


def test_ideal_links_and_a_balanced_bridge():
    ring = network(
        ("A", "B", 100), ("A", "C", 100), ("B", "C", 70), ("B", "D", 0), ("B", "D", 0), ("C", "E", 0)
    )
    found = steady_flow(ring, {"D": 4, "E": 4}).flow_kg_s
    assert list(found.values()) == pytest.approx([4, 4, 0, 2, 2, 4], abs=1e-5)


@given(st.integers(0, 10_000))
def test_any_mesh_obeys_both_of_kirchhoffs_laws(seed):
    random = np.random.default_rng(seed)
    ends = [(random.integers(node), node) for node in range(1, 12)]
    ends += [random.choice(12, 2, replace=False) for _ in range(5)]
    case = network(*((str(a), str(b), random.choice([0, 3, 200, 5000])) for a, b in ends))
    drawn = {str(node): random.choice([0, 0.01, 2, -1]) for node in range(1, 12)}
    found = steady_flow(case, drawn)
    for pipe in case.pipes:
        flow = found.flow_kg_s[pipe.id]
        drop = found.drop_bar[pipe.to_node] - found.drop_bar[pipe.from_node]
        assert drop == pytest.approx(friction_bar(pipe, case.water, flow), rel=1e-4, abs=2e-7)
        drawn[pipe.to_node] = drawn.get(pipe.to_node, 0) - flow
        drawn[pipe.from_node] = drawn.get(pipe.from_node, 0) + flow
    assert [drawn[str(node)] for node in range(1, 12)] == pytest.approx([0] * 11, abs=1e-7)
