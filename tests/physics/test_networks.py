"""The power flow, the hydraulics and the simulation of whole networks."""

import math

import numpy as np
import pytest
from chpd.physics.simulation import simulate
from hypothesis import given
from hypothesis import strategies as st

from chpd.case import Case, InputError, working_case
from chpd.physics.hydraulics import steady_flow
from chpd.physics.power_flow import power_flow
from chpd.physics.water import pipe_resistance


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


def test_parallel_pipes_share_by_the_root_of_their_lengths():
    found = steady_flow(network(("A", "B", 100), ("B", "A", 400), ("B", "C", 50), ("X", "Y", 5)), {"B": 9})
    assert found.flow_kg_s == pytest.approx({"P0": 6, "P1": -3, "P2": 0, "P3": 0})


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
        assert drop == pytest.approx(pipe_resistance(pipe, case.water) * flow * abs(flow), abs=1e-8)
        drawn[pipe.to_node] = drawn.get(pipe.to_node, 0) - flow
        drawn[pipe.from_node] = drawn.get(pipe.from_node, 0) + flow
    assert [drawn[str(node)] for node in range(1, 12)] == pytest.approx([0] * 11, abs=1e-7)


def steady(case, pipe_flows, flow, heat):
    operation = {
        "pipes": {f"P{row}": {"flow_kg_s": [value]} for row, value in enumerate(pipe_flows)},
        "plants": {"plant": {"flow_kg_s": [flow], "supply_c": [90]}},
        "consumers": {"at B": {"flow_kg_s": [flow], "heat_mw": [heat]}},
    }
    return simulate(case, operation)


def test_a_ring_mixes_on_both_sides_and_a_dead_end_is_cold():
    case = network(("A", "B", 1000), ("B", "A", 4000), ("B", "C", 50), users="B")
    found = steady(case, [2, -1, 0], 3, 0.36)
    kept = (2 * math.exp(-0.05) + math.exp(-0.4)) / 3
    assert found.supply.node_c["B"] == pytest.approx(10 + 80 * kept)
    assert found.back.node_c["A"] == pytest.approx(10 + (80 * kept - 30) * kept)
    assert found.plant_heat_mw["plant"] == pytest.approx(0.012 * (80 - (80 * kept - 30) * kept))
    assert found.supply.node_c["C"] == found.back.node_c["C"] == 10


def test_water_that_a_pump_drives_round_a_ring():
    found = steady(network(("A", "B", 1000), ("B", "A", 1000), users="B"), [2, 1], 1, 0)
    at_plant = 40 / (1 - math.exp(-0.05 - 0.1) / 2)
    assert found.supply.node_c["A"] == pytest.approx(10 + at_plant)
