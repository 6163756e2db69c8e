import threading

import pytest

import chpd
from chpd.case import case_from_dict
from chpd.results.result import result_from_dict, result_to_dict
from tests.support import document, reference_case, solved

METHODS = ["convex", "adaptive", "piecewise", "constant-flow", "weather-compensated"]


@pytest.mark.parametrize("method", METHODS)
def test_with_no_time_there_is_no_schedule_yet_and_no_claim(method):
    result = chpd.solve(reference_case("small"), method, time_limit=1e-6)
    assert (result.status, result.stop_reason, result.lower_bound) == ("no-schedule", "time limit", None)


@pytest.mark.parametrize("method", ["adaptive", "piecewise"])
def test_a_stop_keeps_the_best_so_far(method):
    stop, schedules = threading.Event(), []

    def listen(progress):
        schedules.extend([progress.result] if progress.result else [])
        if progress.lower_bound:
            stop.set()

    result = chpd.solve(reference_case("small-ring"), method, on_progress=listen, should_stop=stop.is_set)
    assert result.stop_reason == "stopped"
    assert result.cost == schedules[-1].cost < schedules[0].cost
    assert result.gap == pytest.approx((result.cost - result.lower_bound) / result.cost)


@pytest.mark.parametrize(
    ("option", "reason"),
    [
        ({"target_cost": 2500}, "target cost"),
        ({"max_iterations": 1}, "iteration limit"),
        ({"gap": 0.05}, "target gap"),
    ],
)
def test_each_rule_ends_the_adaptive_method(option, reason):
    result = solved("small-ring", "adaptive", **option)
    assert result.stop_reason == reason
    assert (result.status == "optimal") == (reason == "target gap")
    assert len(result.history) <= option.get("max_iterations", 5)


def test_a_fault_in_the_callers_listener_reaches_the_caller():
    def listen(progress):
        if progress.message.startswith("refin"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chpd.solve(reference_case("small-ring"), "adaptive", on_progress=listen)


@pytest.mark.parametrize("name", ["small", "small-overload"])
def test_a_result_survives_its_file(name):
    saved = result_to_dict(solved(name))
    assert result_to_dict(result_from_dict(saved)) == saved


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"flow": 12}, "constant-flow"),
        ({"solver": "gurobbi"}, "gurobi"),
        ({"method": "piecewise", "partitions": 32}, "fewer partitions"),
        ({"method": "adaptive", "literal": True, "pipe_model": "node"}, "STD"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, words):
    with pytest.raises(chpd.InputError, match=words):
        chpd.solve(reference_case("large"), **options)


def test_a_long_horizon_is_sent_to_a_study():
    case = document("small")
    case["horizon"]["steps"] = 24 * 40
    case["profiles"] = {name: values * 40 for name, values in case["profiles"].items()}
    with pytest.raises(chpd.InputError, match="rolling horizon"):
        chpd.solve(case_from_dict(case))
