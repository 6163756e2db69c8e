"""The town's plant without losses or limits costs what it does in oemof.solph."""

from pathlib import Path

import pytest

import chpd

pytest.importorskip("oemof.solph", reason="needs oemof.solph, from the dev extra")

from benchmarks.oemof_plant import lossless, oemof_cost

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.parametrize(
    ("day", "with_tanks"), [("winter", False), ("spring", False), ("summer", False), ("winter", True)]
)
def test_the_cost_is_oemofs(day, with_tanks):
    case = lossless(chpd.load_case(CASES / f"town-{day}.json"), with_tanks)
    expected, result = oemof_cost(case), chpd.solve(case, gap=0.02)
    assert result.cost == pytest.approx(expected, rel=1e-3)
    assert result.lower_bound <= expected * (1 + 1e-6)


def test_commitment_matters_in_that_comparison():
    case = lossless(chpd.load_case(CASES / "town-spring.json"))
    free = {"switchable": False, "p_min_mw": 0.0, "heat_min_mw": 0.0, "min_load_efficiency": None}
    uncommitted = case.with_elements(
        item.model_copy(update=free) if getattr(item, "switchable", False) else item
        for item in case.elements()
    )
    assert oemof_cost(uncommitted) < 0.98 * oemof_cost(case)


def test_a_limit_on_a_fuel_costs_what_it_does_in_oemof():
    free = lossless(chpd.load_case(CASES / "town-winter.json"))
    gas, chips = free.fuels
    case = free.changed(fuels=[gas, chips.model_copy(update={"max_mwh": 500})])
    expected = oemof_cost(case)
    assert expected > 1.01 * oemof_cost(free)
    assert chpd.solve(case, gap=0.02).cost == pytest.approx(expected, rel=1e-3)
