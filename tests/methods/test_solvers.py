import time
from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy import sparse

import chpd
from chpd.methods.solvers import Solvers, SolverStatus, choice, solver_status, status
from chpd.methods.solvers.waiting import Budget, is_any_left_working
from chpd.model.conic import Conic
from chpd.study.definition import Study
from chpd.study.plan import make_plan
from tests.plant.site import boiler, site
from tests.support import reference_case

STATUS = {each.name: each for each in solver_status()}
INTEGER, CONTINUOUS = ["highs", "scip", "gurobi", "mosek"], ["clarabel", "gurobi", "mosek"]


@pytest.fixture
def gurobipy():
    if not (STATUS["gurobi"].usable or STATUS["gurobi"].trial):
        pytest.skip("needs gurobipy")
    return pytest.importorskip("gurobipy")


@pytest.fixture
def mosek(monkeypatch):
    module = pytest.importorskip("mosek")
    from tests.methods.mosek_stand_in import Task

    monkeypatch.setattr(module, "Task", Task)
    licensed = STATUS | {"mosek": SolverStatus("mosek", "11", True)}
    monkeypatch.setattr(choice, "status_of", licensed.__getitem__)
    return module


@pytest.fixture
def name(request):
    if package := status.LICENSED.get(request.param):
        request.getfixturevalue(package)
    return request.param


def disc(binary):
    """Minimise 10 - x - 2y on x² + y² ≤ 1.25 and |y| ≤ 1: 7.5 at (0.5, 1). With x = ±1 it is 8 at (1, 0.5)."""
    matrix = sparse.csr_array(np.array([[0, 1.0], [0, 0], [-1, 0], [0, -1]]))
    offset = np.array([-1, -(1.25**0.5), 0, 0])
    return Conic(np.array([-1.0, -2]), 10.0, matrix, offset, 0, 1, np.array([3]), binaries=np.arange(binary))


def market_split():
    """50 binaries have to split six sums evenly, or pay for the difference. No solver proves this within hours."""
    weights, twice = np.random.default_rng(0).integers(0, 100, (6, 50)) / 100, np.vstack([np.eye(6)] * 2)
    matrix = sparse.csr_array(np.block([np.vstack([weights, -weights]), -twice]))
    return Conic(
        np.r_[np.zeros(50), np.ones(6)],
        1.0,
        matrix,
        np.zeros(12),
        0,
        12,
        binaries=np.arange(50),
        reach=np.inf,
    )


@pytest.mark.parametrize("reach", [1, np.inf])
@pytest.mark.parametrize("name", INTEGER, indirect=True)
def test_each_solver_finds_the_integer_optimum_and_a_bound_with_its_constant(name, reach):
    solvers = Solvers(name)
    found = solvers.integer(replace(disc(binary=1), reach=reach), Budget(np.inf, 1e-6, np.array([-1.0, 0])))
    assert list(solvers.used) == [name] and not solvers.notes
    assert found.u == pytest.approx([1, 0.5], abs=2e-3)
    assert 7.99 < found.bound <= 8 + 1e-5


@pytest.mark.parametrize("name", INTEGER, indirect=True)
def test_an_integer_problem_may_have_no_binary_or_no_point(name):
    assert Solvers(name).integer(disc(binary=0), Budget(20, 1e-6)).bound == pytest.approx(7.5, abs=2e-3)
    narrow = replace(disc(binary=1), offset=np.array([-1, -0.5, 0, 0]))
    found = Solvers(name).integer(narrow, Budget(20))
    assert found.u is None and found.bound == np.inf


@pytest.mark.parametrize("name", CONTINUOUS, indirect=True)
def test_the_multipliers_prove_the_optimum(name):
    """With y ≤ 0.5 both the row and the cone bind: 8 at (1, 0.5)."""
    solvers, problem = Solvers(name), replace(disc(binary=0), offset=np.array([-0.5, -(1.25**0.5), 0, 0]))
    solution = solvers.continuous(problem)
    assert list(solvers.used) == [name]
    assert problem.proven_bound(solution.duals)[0] == pytest.approx(8, abs=2e-3)


@pytest.mark.parametrize("name", CONTINUOUS, indirect=True)
def test_a_quadratic_cost(name):
    """x² + xy + 2y² on x + y = 1 is least at (0.75, 0.25), where both slopes are 1.75."""
    curvature, row = sparse.csc_array([[2.0, 1], [1, 4]]), sparse.csr_array([[1.0, 1]])
    solvers = Solvers(name)
    solution = solvers.continuous(Conic(np.full(2, 1e-3), 0.0, row, -np.ones(1), 1, 0, curvature=curvature))
    assert list(solvers.used) == [name]
    assert [*solution.u, *solution.duals] == pytest.approx([0.75, 0.25, -1.751], abs=1e-4)


@pytest.mark.parametrize("name", ["highs", "scip", "gurobi"], indirect=True)
def test_a_node_limit_ends_the_search_at_the_same_point_each_time(name):
    first, second = (Solvers(name, threads=1).integer(market_split(), Budget(np.inf, nodes=20)) for _ in "12")
    assert first.bound == second.bound >= 1 - 1e-6 and (first.u == second.u).all()


@pytest.mark.parametrize("name", ["scip", "gurobi"], indirect=True)
@pytest.mark.parametrize("limit", ["stop", "time"])
def test_an_ended_search_keeps_its_work_and_does_not_run_on(name, limit):
    end, problem = time.monotonic() + 1, market_split()
    solvers = Solvers(name, lambda: limit == "stop" and time.monotonic() > end, threads=1)
    found = solvers.integer(problem, Budget(1 if limit == "time" else 60, start=np.ones(56)))
    assert 1 - 1e-6 <= found.bound < 1 + problem.cost @ found.u and (problem.matrix @ found.u <= 1e-5).all()
    assert not solvers.notes and not is_any_left_working()


def test_gurobi_may_be_stopped_before_it_begins(gurobipy):
    found = Solvers("gurobi", lambda: True).integer(market_split(), Budget(60))
    assert found.bound < 1.1 and not is_any_left_working()


@pytest.mark.parametrize(("bound", "has_point"), [(7.6, True), (7.6, False), (-np.inf, False)])
def test_at_its_time_limit_mosek_keeps_what_it_has(mosek, monkeypatch, bound, has_point):
    class Late(mosek.Task):
        def optimize(self):
            super().optimize()
            self.status = mosek.solsta.prim_feas if has_point else mosek.solsta.unknown
            self.counts, self.numbers = [0] * len(self.counts), [0.0] * len(self.numbers)
            if np.isfinite(bound):
                self.report_bound(bound)
            return mosek.rescode.trm_max_time

    monkeypatch.setattr(mosek, "Task", Late)
    solvers = Solvers("mosek")
    found = solvers.integer(disc(binary=1), Budget(5))
    assert (found.bound, found.u is not None, solvers.notes) == (bound, has_point, {})


@pytest.mark.parametrize("enough", [7.6, np.inf])
def test_mosek_is_ended_through_its_callback(mosek, monkeypatch, enough):
    searching = []

    class Endless(mosek.Task):
        def optimize(self):
            super().optimize()
            self.status = mosek.solsta.prim_feas
            self.report_bound(7.7)
            for _ in range(3000):
                if self.callback(mosek.callbackcode.im_mio, self.numbers, self.counts, []):
                    return mosek.rescode.trm_user_callback
                searching.append(time.sleep(0.01))
            pytest.fail("it was never told to end")

    monkeypatch.setattr(mosek, "Task", Endless)
    found = Solvers("mosek", lambda: bool(searching)).integer(disc(binary=1), Budget(np.inf, enough=enough))
    assert found.bound == 7.7 and found.u is not None and bool(searching) == (enough > 7.7)


def test_mosek_gets_the_limits_and_the_start(mosek):
    Solvers("mosek", threads=3).integer(disc(binary=1), Budget(500, 0.02, np.array([1.0, 0]), nodes=70))
    task = mosek.Task.last
    counts = (mosek.iparam.num_threads, mosek.iparam.mio_max_num_branches, mosek.iparam.mio_construct_sol)
    assert [task.getintparam(each) for each in counts] == [3, 70, 1]
    assert task.getdouparam(mosek.dparam.mio_tol_rel_gap) == 0.02
    assert 400 < task.getdouparam(mosek.dparam.mio_max_time) <= 500
    assert task.getxx(mosek.soltype.itg)[0] == 1


def two_boilers():
    base = boiler(20, "Base", switchable=True, heat_min_mw=3, start_cost=5, initially_on=False)
    return site(2, heat=[2, 4], boilers=[base, boiler(50, "Peak")])


def test_gurobi_commits_units_on_the_cores_that_it_is_given(gurobipy, monkeypatch):
    threads = set()

    class Model(gurobipy.Model):
        def optimize(self):
            threads.add(self.Params.Threads)
            super().optimize()

    monkeypatch.setattr(gurobipy, "Model", Model)
    result = chpd.solve(two_boilers(), solver="gurobi", workers=3)
    assert "Gurobi" in result.solver and threads == {3}
    assert result.cost == pytest.approx(2 * 50 + 4 * 20 + 5, abs=0.02)


def test_highs_keeps_to_a_thread_count_that_changes_between_solves(monkeypatch):
    threads = []

    class Highs(highspy.Highs):
        def run(self):
            threads.append((self.getOptionValue("threads")[1], super().run()))

    monkeypatch.setattr(highspy, "Highs", Highs)
    for workers in (2, 1):
        threads.clear()
        chpd.solve(two_boilers(), solver="highs", workers=workers)
        assert set(threads) == {(workers, highspy.HighsStatus.kOk)}


def test_each_process_of_a_study_takes_one_core():
    study = Study(case=reference_case("small"), options={"workers": 16})
    assert {variant.options.workers for variant in make_plan(study).variants} == {1}


@pytest.mark.parametrize("solver", ["gurobi", "mosek"])
def test_an_unusable_licence_gives_one_sentence_and_the_free_solver(solver):
    if STATUS[solver].usable:
        pytest.skip("this machine has a licence")
    result = chpd.solve(reference_case("small"), solver=solver, pipe_model="std")
    assert (result.status, result.solver) == ("optimal", "Clarabel")
    (sentence,) = (notice.text for notice in result.notices if notice.code == "licence")
    assert solver in sentence.lower() and "free solvers were used" in sentence


def test_gurobi_says_why_its_licence_is_refused(gurobipy, monkeypatch):
    def expired(**_):
        raise gurobipy.GurobiError(10009, "License expired 2026-03-31")

    monkeypatch.setattr(gurobipy, "Env", expired)
    assert status.status_of.__wrapped__("gurobi").note.endswith("licence (License expired 2026-03-31).")
    solvers = Solvers("gurobi")  # the licence was still good when it was checked
    assert solvers.integer(disc(binary=1), Budget(20)).u[0] == 1 and list(solvers.used) == ["highs"]
    (note,) = solvers.notes
    assert "expired 2026-03-31" in note


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Feature has expired.\nExpire date: 31-mar-2026\n", "expired. Expire date: 31-mar-2026)"),
        ("", "has expired)"),
    ],
)
def test_mosek_says_why_its_licence_is_refused(mosek, monkeypatch, text, reason):
    def expired(_):
        raise mosek.Error(mosek.rescode.err_license_expired, text)

    monkeypatch.setattr(mosek.Task, "optimize", expired)
    assert reason in status.status_of.__wrapped__("mosek").note
    solvers = Solvers("mosek")
    assert solvers.continuous(disc(binary=0)).status == "solved" and list(solvers.used) == ["clarabel"]
    (note,) = solvers.notes
    assert reason in note
