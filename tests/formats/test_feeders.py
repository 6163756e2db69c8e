"""MATPOWER, pandapower and tables of lines. The expected values are worked out by hand."""

import math

import pytest

from chpd.case import InputError
from chpd.formats.importing import Import
from chpd.formats.notes import Question
from chpd.physics.power_flow import power_flow
from tests.formats.samples import CABLE, FAULTS, FEEDER, MATPOWER, PANDAPOWER, TRAFO, errors, imported, panda


def test_matpower_statements_convert_ohms_and_kilowatts(tmp_path):
    case, _ = imported(tmp_path, {"village.m": MATPOWER})
    (line,), (load,), (shunt,), (grid,) = case.lines, case.loads, case.shunts, case.grids
    assert (line.ends, line.r_ohm, line.x_ohm) == (("B2", "B7"), 2, 1.2)
    assert (load.p_mw, load.q_mvar, shunt.q_mvar) == (0.8, 0.6, -0.3)
    assert (grid.v_pu, grid.import_price_per_mwh) == (1.02, 45)
    (transformer,) = case.transformers  # 0.4 + 4j Ω on a base of 40 Ω
    assert (transformer.ratio, transformer.vkr_percent) == (1.025, 1)
    assert transformer.vk_percent == pytest.approx(math.hypot(1, 10))
    assert not errors(case)


@pytest.mark.parametrize(
    ("statements", "p_mw"),
    [
        ("pf = 0.85; mpc.bus(:, PD) = mpc.bus(:, PD) * pf;", 0.68),
        ("mpc.bus(end, PD) = -2^2 + 5;", 1),
        ("mpc.bus(mpc.bus(:, BUS_I) == 7, PD) = 3 * sin(acos(0.8));", 1.8),
        ("if 0\n mpc.bus(3, PD) = 1;\nelse\n mpc.bus(3, PD) = 2;\nend", 2),
        ("%{\nmpc.bus(3, PD) = 1;\n%}", 0.8),
        ("unused = load('other.mat');", 0.8),
    ],
)
def test_matpower_expressions(tmp_path, statements, p_mw):
    case, _ = imported(tmp_path, {"village.m": MATPOWER + statements})
    assert case.loads[0].p_mw == pytest.approx(p_mw)


@pytest.mark.parametrize("statement", ["mpc = scale_load(2, mpc);", "for k = 1:3, mpc.bus(k, PD) = 1; end"])
def test_a_statement_that_cannot_be_followed_is_refused_with_its_line(tmp_path, statement):
    with pytest.raises(InputError, match=r"line 22: .* never executed"):
        imported(tmp_path, {"village.m": MATPOWER + statement})


def test_commands_are_named_and_never_run(tmp_path):
    _, report = imported(tmp_path, {"village.m": MATPOWER + f"system('touch {tmp_path / 'ran'}');"})
    assert "The commands in line 22" in report
    assert not (tmp_path / "ran").exists()


def test_pandapower_taps_switches_and_capacitance(tmp_path):
    case, report = imported(tmp_path, {"net.json": PANDAPOWER})
    line = case.lines[0]
    assert (line.r_ohm, line.x_ohm, line.max_i_ka) == (0.4, 0.2, 0.3)
    assert line.b_us == pytest.approx(2 * math.pi * 50 * 0.5)
    assert case.transformers[0].ratio == 0.97
    assert [switch.closed for switch in case.switches] == [False]
    assert (case.loads[0].p_mw, case.pv[0].p_available_mw) == (1.2, 0.4)
    assert not errors(case)
    assert "Power costs 100" in report


def test_pandapower_2_keeps_its_coordinates_in_a_table(tmp_path):
    places = [{"x": x, "y": y} for x, y in ((0, 1), (0, 0), (1, 0), (1, -1))]
    case, _ = imported(tmp_path, {"net.json": panda("pandapowerNet", **FEEDER, bus_geodata=places)})
    assert [bus.position for bus in case.buses[:3]] == [(0, 0), (0, 100), (100, 100)]


def test_parallel_lines_become_one(tmp_path):
    twins = [*FEEDER["line"], {"from_bus": 2, "to_bus": 1, **CABLE}]
    case, _ = imported(tmp_path, {"net.json": panda("pandapowerNet", **FEEDER | {"line": twins})})
    assert (case.lines[0].r_ohm, case.lines[0].max_i_ka) == pytest.approx((0.2, 0.6))
    assert not errors(case)


def test_a_stand_in_rating_is_replaced_and_the_ohms_are_kept(tmp_path):
    unrated = [TRAFO | {"sn_mva": 9900, "vk_percent": 4752, "vkr_percent": 0}]
    case, _ = imported(tmp_path, {"net.json": panda("pandapowerNet", **FEEDER | {"trafo": unrated})})
    assert case.transformers[0].vk_percent / case.transformers[0].sn_mva == pytest.approx(12 / 25)
    assert not errors(case)


def test_a_table_with_no_counterpart_is_named(tmp_path):
    _, report = imported(tmp_path, {"net.json": panda("pandapowerNet", **FEEDER, dcline=[{"p_mw": 1}])})
    assert "dcline (1 row)" in report.partition("Left out")[2]


def test_a_table_of_lines_needs_its_voltage(tmp_path):
    files = {"lines.csv": "from,to,R (ohm/km),X (ohm/km),length (m),P (kW)\n1,2,0.2,0.1,500,120\n"}
    with pytest.raises(Question, match="--kv"):
        imported(tmp_path, files)
    case, _ = imported(tmp_path, files, kv=10)
    assert (case.lines[0].r_ohm, case.loads[0].p_mw, case.grids[0].bus) == (0.1, 0.12, "B1")


def feeder(folder, **tables):
    return imported(folder, {"net.json": panda("pandapowerNet", **FEEDER | tables)})


def test_parallel_transformers_between_coupled_busbars_give_pandapowers_power_flow():
    flow = power_flow(case := Import([FAULTS / "two_transformers_coupled.json"]).read())
    assert not errors(case)
    assert flow.grid_mva[case.grids[0].id][0].real == pytest.approx(4.05009, abs=1e-5)
    assert sum(loss[0] for loss in flow.loss_mw.values()) * 1000 == pytest.approx(50.09, abs=0.01)
    assert min(voltage[0] for voltage in flow.v_pu.values()) == pytest.approx(0.99169, abs=1e-5)


def test_parallel_lines_behind_a_double_coupler_become_one(tmp_path):
    couplers = [{"bus": 1, "element": 4, "et": "b", "closed": True}] * 2
    case, _ = feeder(
        tmp_path,
        bus=[*FEEDER["bus"], {"vn_kv": 20}],
        line=[*FEEDER["line"], {"from_bus": 2, "to_bus": 4, **CABLE}],
        switch=FEEDER["switch"] + couplers,
    )
    assert (case.lines[0].r_ohm, errors(case)) == (pytest.approx(0.2), [])


def test_the_cost_of_reactive_power_is_not_that_of_active_power():
    reading = Import([FAULTS / "pandapower_reactive_cost.json"])
    assert reading.read().generators[0].cost_per_mwh == 50
    assert "Costs of reactive power: gen 0." in reading.notes.left_out


def test_controllable_solar_has_its_maximum_power_and_its_cost_is_named():
    reading = Import([FAULTS / "pandapower_controllable_pv.json"])
    assert reading.read().pv[0].p_available_mw == 3
    assert any(note.startswith("Costs of") and "sgen 0" in note for note in reading.notes.left_out)


def test_a_grids_cost_gives_its_prices_in_both_directions(tmp_path):
    cost = {
        "power_type": "p",
        "et": "ext_grid",
        "element": 0,
        "points": [[-9, 0, 20], [0, 3, 40], [3, 9, 70]],
    }
    (grid,) = feeder(tmp_path, pwl_cost=[cost])[0].grids
    assert (grid.import_price_per_mwh, grid.export_price_per_mwh) == (60, 20)


def test_every_value_that_is_not_carried_over_is_named(tmp_path):
    storage = [
        {"bus": 2, "p_mw": 1, "sn_mva": 2, "max_e_mwh": 4, "soc_percent": 50, "q_mvar": 0, "scaling": 1}
    ]
    costs = [{"et": "ext_grid", "element": 0, "cp1_eur_per_mw": 9, "cq1_eur_per_mvar": 2}]
    left_out = feeder(tmp_path, storage=storage, poly_cost=costs, profiles={"load": 1})[1].partition(
        "Left out"
    )[2]
    assert "The table storage: values in the columns p_mw (1), soc_percent (1)." in left_out
    assert "The table poly_cost: values in the columns cq1_eur_per_mvar (1)." in left_out
    assert "The entries profiles." in left_out
