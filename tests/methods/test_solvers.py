import numpy as np
import pytest
from scipy import sparse

import chpd
from chpd.methods.solvers import Solvers, solver_status
from chpd.methods.solvers.waiting import Budget
from chpd.model.conic import Conic
from tests.plant.site import boiler, site
from tests.support import reference_case

STATUS = {status.name: status for status in solver_status()}
needs_gurobi = pytest.mark.skipif(
    not (STATUS["gurobi"].usable or STATUS["gurobi"].trial), reason="needs gurobipy"
)


def disc(binary):
    """Minimise 10 - x - 2y on x² + y² ≤ 1.25 and |y| ≤ 1: 7.5 at (0.5, 1). With x = ±1 it is 8 at (1, 0.5)."""
    matrix = sparse.csr_array(np.array([[0, 1.0], [0, 0], [-1, 0], [0, -1]]))
    offset = np.array([-1, -(1.25**0.5), 0, 0])
    return Conic(np.array([-1.0, -2]), 10.0, matrix, offset, 0, 1, np.array([3]), binaries=np.arange(binary))


@pytest.mark.parametrize("name", ["highs", "scip", pytest.param("gurobi", marks=needs_gurobi)])
def test_each_solver_finds_the_integer_optimum_and_a_bound_with_its_constant(name):
    solvers = Solvers(name)
    found = solvers.integer(disc(binary=1), Budget(20, 1e-6))
    assert name in solvers.used
    assert found.u == pytest.approx([1, 0.5], abs=2e-3)
    assert 7.99 < found.bound <= 8 + 1e-5


@pytest.mark.parametrize("name", ["clarabel", pytest.param("gurobi", marks=needs_gurobi)])
def test_the_multipliers_prove_the_optimum(name):
    solvers, problem = Solvers(name), disc(binary=0)
    solution = solvers.continuous(problem)
    assert list(solvers.used) == [name]
    assert problem.proven_bound(solution.duals)[0] == pytest.approx(7.5, abs=2e-3)


@needs_gurobi
def test_gurobi_commits_units():
    units = [
        boiler(20, "Base", switchable=True, heat_min_mw=3, start_cost=5, initially_on=False),
        boiler(50, "Peak"),
    ]
    result = chpd.solve(site(2, heat=[2, 4], boilers=units), solver="gurobi")
    assert "Gurobi" in result.solver
    assert result.cost == pytest.approx(2 * 50 + 4 * 20 + 5, abs=0.02)


@pytest.mark.parametrize("name", ["gurobi", "mosek"])
def test_an_unusable_licence_gives_one_sentence_and_the_free_solver(name):
    if STATUS[name].usable:
        pytest.skip("this machine has a licence")
    result = chpd.solve(reference_case("small"), solver=name)
    assert (result.status, result.solver) == ("optimal", "Clarabel")
    (sentence,) = result.warnings
    assert name in sentence.lower() and "free solvers were used" in sentence
