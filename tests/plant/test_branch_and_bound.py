"""The branch and bound for large conic problems, held against SCIP on a small one."""

import numpy as np
import pytest

from chpd.case.defaults import working_case
from chpd.methods.solvers.branch_and_bound import solve_by_branching
from chpd.methods.solvers.scip_solver import solve_with_scip
from chpd.methods.solvers.waiting import Budget
from chpd.model.assembly import build_model
from chpd.model.envelope import relax
from tests.plant.site import site


def never():
    return False


def problem(seed):
    """Two generators with quadratic costs and a battery, behind a tight grid connection."""
    random = np.random.default_rng(seed)
    generator = {
        "p_min_mw": 2,
        "p_max_mw": 4,
        "cost_per_mw2h": 3,
        "switchable": True,
        "min_up_h": 2,
        "start_cost": 70,
    }
    case = site(
        5,
        load=random.uniform(1, 6, 5).tolist(),
        price=random.uniform(-40, 200, 5).tolist(),
        grid={"import_max_mw": 3, "export_max_mw": 1},
        generators=[{"id": f"Gen {cost}", "cost_per_mwh": cost, **generator} for cost in (70, 90)],
        batteries=[{"id": "Battery", "capacity_mwh": 1, "charge_max_mw": 1, "discharge_max_mw": 1}],
    )
    program = build_model(working_case(case), None).program
    return relax(program, program.box).conic


@pytest.mark.parametrize("seed", range(4))
def test_it_ends_at_scips_optimum_with_whole_decisions(seed):
    conic = problem(seed)
    expected = solve_with_scip(conic, Budget(60, 1e-7), never).bound
    found = solve_by_branching(conic, Budget(60, 1e-7), never)
    assert found.bound == pytest.approx(expected, rel=1e-4)
    assert conic.cost @ found.u + conic.constant == pytest.approx(expected, rel=1e-4)
    assert np.abs(found.u[conic.binaries]).min() > 0.99


def test_out_of_time_it_gives_the_first_bound_and_the_point_it_began_with():
    conic = problem(0)
    best = solve_by_branching(conic, Budget(60, 1e-7), never)
    found = solve_by_branching(conic, Budget(0, 1e-7, start=best.u), never)
    assert -np.inf < found.bound < best.bound - 1
    assert (np.sign(found.u[conic.binaries]) == np.sign(best.u[conic.binaries])).all()


def test_it_stops_at_a_bound_that_is_enough():
    conic = problem(0)
    first, last = (solve_by_branching(conic, Budget(seconds, 1e-7), never).bound for seconds in (0, 60))
    enough = first + 0.01 * (last - first)
    assert enough <= solve_by_branching(conic, Budget(60, enough=enough), never).bound < last - 0.01
