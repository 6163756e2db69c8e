"""The hottest water that units and tanks can give. The town returns its water at 40 °C."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import chpd
from chpd.physics.verify import verify
from tests.plant.site import boiler, of, site
from tests.plant.site import optimum as exactly

TANK = {"id": "Tank", "capacity_mwh": 100, "charge_max_mw": 10, "discharge_max_mw": 10}


def at(supply_c):
    return {"supply_min_c": supply_c, "supply_max_c": supply_c}


def waste(outlet_c, name="Waste", **fields):
    return {"id": name, "heat_available_mw": 10, "outlet_max_c": outlet_c, **fields}


def optimum(case, cost):
    """Under plug flow, whose bound must hold, and under STD, whose bound is exact on a single node."""
    exactly(case, cost, pipe_model="std")
    result = chpd.solve(case, gap=1e-5)
    assert result.lower_bound <= result.cost == pytest.approx(cost, rel=1e-4, abs=0.02)
    return result


def test_waste_heat_only_preheats_the_return():
    case = site(1, heat=7, plant=at(110), heat_sources=[waste(70)], boilers=[boiler(50)])
    assert of(optimum(case, 4 * 50), "Waste", "heat_mw") == [7 * (70 - 40) / (110 - 40)]


def test_the_schedule_lowers_the_supply_to_use_more_of_it():
    units = {"heat_sources": [waste(70)], "boilers": [boiler(50)]}
    alone = optimum(site(1, heat=8, plant={"supply_min_c": 65, "supply_max_c": 110}, **units), 0)
    assert alone.schedule["plants"]["Plant"]["supply_c"][0] <= 70.01
    helped = optimum(site(1, heat=8, plant={"supply_min_c": 80, "supply_max_c": 110}, **units), 2 * 50)
    assert of(helped, "Plant", "supply_c") == [80]


def test_units_heat_the_water_one_after_the_other():
    sources = [waste(55), waste(70, "Warmer", cost_per_mwh=10)]
    result = optimum(
        site(1, heat=6, plant=at(100), heat_sources=sources, boilers=[boiler(50)]), 1.5 * 10 + 3 * 50
    )
    assert (of(result, "Waste", "heat_mw"), of(result, "Warmer", "heat_mw")) == ([1.5], [1.5])


def test_units_with_the_same_outlet_share_what_can_be_preheated():
    sources = [waste(70), waste(70, "Twin")]
    optimum(site(1, heat=6, plant=at(100), heat_sources=sources, boilers=[boiler(50)]), 3 * 50)


def test_a_return_above_the_outlet_leaves_the_unit_out():
    town = [{"id": "Town", "node": "Node", "heat_mw": 4, "return_min_c": [40, 60]}]
    case = site(2, heat=4, consumers=town, plant=at(100), heat_sources=[waste(55)], boilers=[boiler(50)])
    assert of(optimum(case, (3 + 4) * 50), "Waste", "heat_mw") == [1, 0]


def test_a_cooler_dumps_the_heat_that_is_too_cold():
    # The engine earns 100 a MWh, and its heat is of use for half the demand only.
    engine = {"id": "Engine", "p_max_mw": 4, "heat_per_power": 1, "outlet_max_c": 70}
    cooler = {"id": "Cooler", "heat_max_mw": 5, "cost_per_mwh": 1}
    case = site(1, heat=2, price=100, plant=at(100), chps=[engine], coolers=[cooler], boilers=[boiler(50)])
    assert of(optimum(case, -400 + 3 + 50), "Cooler", "heat_mw") == [3]


def test_without_a_hotter_unit_there_is_no_schedule_and_the_case_says_so():
    result = chpd.solve(site(1, heat=2, plant=at(110), heat_sources=[waste(70)]))
    assert result.cost is None
    assert any("above 70 °C" in warning for warning in result.warnings)


def test_a_tank_does_not_make_waste_heat_hotter():
    sources = [waste(70, heat_available_mw=[20, 0])]
    case = site(2, heat=7, plant=at(110), heat_sources=sources, boilers=[boiler(50)], tanks=[TANK])
    optimum(case, 2 * 4 * 50)


def test_a_tank_gives_no_hotter_water_than_it_holds():
    case = site(2, heat=6, plant=at(100), boilers=[boiler([10, 90])], tanks=[TANK | {"outlet_max_c": 80}])
    assert of(optimum(case, 10 * 10 + 2 * 90), "Tank", "heat_mw") == [-4, 4]


def test_water_stored_at_a_low_supply_cannot_serve_a_high_one_later():
    lists = {"heat_sources": [waste(70, heat_available_mw=[20, 0])], "tanks": [TANK | {"outlet_max_c": 70}]}
    case = site(2, heat=7, plant={"supply_max_c": 110}, boilers=[boiler(50)], **lists)
    case = case.changed(nodes=[{"id": "Node", "supply_min_c": [65, 110]}])
    assert of(optimum(case, 4 * 50), "Tank", "heat_mw") == [-3, 3]


def test_filling_a_hot_tank_needs_a_hot_unit_even_at_a_low_supply():
    # A third of the tank's 3 MWh lies above 80 °C. At 70 °C of supply, nothing else needs the boiler.
    lists = {"heat_sources": [waste(80, heat_available_mw=[20, 0])], "tanks": [TANK | {"outlet_max_c": 100}]}
    result = chpd.solve(site(2, heat=3, plant=at(70), boilers=[boiler([50, 60])], **lists))
    assert result.cost == pytest.approx(1 * 50, abs=0.02)
    assert result.lower_bound <= result.cost


def test_a_unit_that_reaches_the_tanks_temperature_fills_it_at_any_network_flow():
    lists = {"heat_sources": [waste(80, heat_available_mw=[20, 0])], "tanks": [TANK | {"outlet_max_c": 80}]}
    result = optimum(site(2, heat=[0.5, 8], boilers=[boiler(50)], **lists), 0)
    assert of(result, "Waste", "heat_mw") == [8.5, 0]


@pytest.mark.parametrize(("fields", "held"), [({}, 3), ({"outlet_max_c": 80}, 4)])
def test_a_tank_holds_less_as_the_spread_shrinks(fields, held):
    tank = TANK | {"capacity_mwh": 5, "design_spread_k": 50} | fields
    case = site(2, heat=5, plant=at(70), boilers=[boiler([10, 90])], tanks=[tank])
    optimum(case, (5 + held) * 10 + (5 - held) * 90)


def test_a_collector_yields_more_at_the_lowest_supply():
    collector = {"id": "Sun", "area_m2": 5000, "irradiance_w_per_m2": [800, 50, 0], "air_temperature_c": 20}
    warmth = (70 + 40) / 2 - 20
    noon = 5000 * (0.8 * 800 - 2.5 * warmth - 0.01 * warmth**2) / 1e6
    case = site(3, heat=4, plant={"supply_min_c": 70}, solar_collectors=[collector], boilers=[boiler(50)])
    result = chpd.solve(case)
    assert of(result, "Sun", "heat_mw") == [noon, 0, 0]
    assert result.lower_bound <= result.cost == pytest.approx((12 - noon) * 50, abs=0.02)


def test_the_verifier_refuses_a_schedule_that_ignores_the_outlet():
    def case(outlet_c):
        town = [{"id": "Town", "node": "Node", "heat_mw": 7, "return_max_c": 40}]
        return site(
            1, heat=7, consumers=town, plant=at(110), heat_sources=[waste(outlet_c)], boilers=[boiler(50)]
        )

    free = chpd.solve(case(None))
    (broken,) = (
        law for law in verify(case(70), free.schedule, None, free.options.pipe_model) if not law.holds
    )
    assert (broken.law, broken.element, broken.size) == (
        "outlet temperatures",
        "Waste",
        pytest.approx(4, abs=0.01),
    )


@settings(max_examples=10, phases=[Phase.generate])
@given(st.lists(st.integers(30, 120), min_size=1, max_size=3), st.integers(70, 110))
def test_the_cost_is_that_of_heating_each_kelvin_by_the_cheapest_unit_that_reaches_it(outlets, supply_c):
    sources = [waste(outlet, f"S{number}", cost_per_mwh=10 * number) for number, outlet in enumerate(outlets)]
    prices = [
        min([50] + [unit["cost_per_mwh"] for unit in sources if unit["outlet_max_c"] > kelvin])
        for kelvin in range(40, supply_c)
    ]
    case = site(
        1,
        heat=5,
        plant={"supply_min_c": supply_c, "supply_max_c": 115},
        heat_sources=sources,
        boilers=[boiler(50)],
    )
    optimum(case, 5 * sum(prices) / len(prices))
