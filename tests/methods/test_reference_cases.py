"""Against costs that another implementation and IPOPT found."""

import pytest

from chpd.results.result import result_to_dict
from tests.outside import check_plug_flow
from tests.support import document, solved

EXPECTED = document("expected")
MOST_GAP = {"small": 0.003, "large": 0.01}
DAYS = ["small", "large", "small-backwards", "small-negative-prices", "small-summer", "small-ring"]
FLOWS = [
    (name, float(flow), cost)
    for name, costs in EXPECTED["constant_flow_cost"].items()
    for flow, cost in costs.items()
    if name == "small" or flow in ("95", "50")
]


@pytest.mark.parametrize("name", DAYS)
def test_convex_reaches_the_best_known_cost_and_its_bound_stays_below(name):
    result, best = solved(name), EXPECTED["best_known_cost"][name]
    assert result.cost <= best * 1.0005
    assert result.lower_bound <= min(best, result.cost)
    assert result.gap <= MOST_GAP.get(name, 0.01)
    assert result.verification and all(residual.holds for residual in result.verification)


# It knows flow along the drawn direction only.
@pytest.mark.parametrize("name", [name for name in DAYS if name != "small-backwards"])
def test_the_outside_checker_accepts_it(name, independently_checked):
    independently_checked(name, solved(name))


def test_drawing_backwards_changes_the_signs_and_not_the_cost():
    forwards, backwards = solved("small"), solved("small-backwards")
    assert backwards.cost == pytest.approx(forwards.cost, rel=2e-5)
    assert min(min(rows["flow_kg_s"]) for rows in backwards.schedule["pipes"].values()) < -1


@pytest.mark.parametrize(("name", "flow", "cost"), FLOWS)
def test_constant_flow(name, flow, cost):
    result = solved(name, "constant-flow", flow=flow)
    assert (result.lower_bound, result.gap) == (None, None)
    if cost is None:
        assert (result.status, result.cost, result.schedule) == ("infeasible", None, {})
    else:
        assert result.cost == pytest.approx(cost, rel=2e-4)
        assert result.table("plants").xs("flow_kg_s", axis=1, level=1).sum(
            axis=1
        ).to_numpy() == pytest.approx(flow, abs=1e-3)


def test_the_best_constant_flow_beats_those_tried_by_hand_and_is_the_baseline():
    best = solved("small", "constant-flow")
    assert 13 < best.flow_kg_s < 16
    assert solved("small").cost < best.cost < EXPECTED["constant_flow_cost"]["small"]["16"]
    assert solved("small", baseline=True).baseline.cost == pytest.approx(best.cost)


@pytest.mark.parametrize("pipe_model", ["std", "plug"])
def test_an_overload_is_proven_and_placed(pipe_model):
    result = solved("small-overload", pipe_model=pipe_model)
    shortfall = result.diagnosis[0]
    assert result.status == "infeasible"
    assert (shortfall.kind, shortfall.field, shortfall.steps) == ("consumers", "heat_mw", (17, 18))
    assert "17:00" in shortfall.message and "18:00" in shortfall.message
    # The units give 3.29 MW at most; the pipes can add some, but not cover it all.
    case = result.case
    excess = sum(case.values(consumer.heat_mw) for consumer in case.consumers)[17:19] - 3.29
    assert 0 < sum(shortfall.amounts) < excess.sum()
    assert ("CHP", "p_max_mw") in {(finding.element, finding.field) for finding in result.diagnosis}


@pytest.mark.parametrize("pipe_model", ["std", "node"])
def test_the_papers_models_say_how_far_they_are_from_the_traced_water(pipe_model):
    result = solved("small-summer", pipe_model=pipe_model)
    outside = check_plug_flow.measure(result_to_dict(result))["supply_off_k"]
    assert result.replay.worst_k >= outside - 0.1 > 0.5
    assert ("replay" in [notice.code for notice in result.notices]) == (result.replay.worst_k > 2)
    assert (result.gap is None) == (pipe_model == "node")
