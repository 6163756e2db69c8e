import pytest

from chpd.case import InputError, case_from_dict, working_case
from chpd.case.topology import idle_elements
from tests.case.examples import GONE, changed, places, problems
from tests.support import CASES, document

LOOP = {"id": "Tie", "from_bus": "B5", "to_bus": "B3", "r_ohm": 1, "x_ohm": 1}
LONE_BUS = {"id": "B9", "vn_kv": 12.66}
BACKWARDS = {"start": "2026-01-15T10:00", "end": "2026-01-15T08:00"}

# The change, the place that the only error must name, and words of its message.
FAULTS = [
    ({"loads.0.bus": "b2"}, "loads 'D2', bus", "no bus 'b2'. Did you mean 'B2'?"),
    ({"loads.0.bus": "N1"}, "loads 'D2', bus", "no bus 'N1'"),
    ({"pipes.0.roughnes_mm": 1}, "pipes 'P1-2', roughnes_mm", "Did you mean 'roughness_mm'?"),
    ({"curency": "DKK"}, "curency", "Did you mean 'currency'?"),
    ({"pipes.1.length_m": -600}, "pipes 'P2-3', length_m", "-600 m. Give at least 0 m"),
    ({"pipes.1.length_m": GONE}, "pipes 'P2-3', length_m", "missing. Give a value in m"),
    ({"pipes.1.length_m": "1,5"}, "pipes 'P2-3', length_m", "Give it in m"),
    ({"pipes.1.length_m": True}, "pipes 'P2-3', length_m", "give a number"),
    ({"pipes.1.length_m": float("nan")}, "pipes 'P2-3', length_m", "finite"),
    ({"pipes.1.diameter_m": 0}, "pipes 'P2-3', diameter_m", "at least 0.005 m"),
    ({"pipes.1.diameter_m": 107.1}, "pipes 'P2-3', diameter_m", "Is it in mm?"),
    ({"pumps.0.efficiency": 70}, "pumps 'Pump', efficiency", "Is it in percent?"),
    ({"consumers.0.heat_mw": 1400}, "consumers 'C3', heat_mw", "Is it in kW?"),
    ({"loads.0.p_mw": 420}, "loads 'D2', p_mw", "Is it in kW?"),
    ({"loads.0.p_mw": [0.4] * 23}, "loads 'D2', p_mw", "23 values for 24 steps: row 24 is missing"),
    ({"loads.0.p_mw": [0.4] * 25}, "loads 'D2', p_mw", "row 25 is too many"),
    ({"loads.0.p_mw": [0.4, None] * 12}, "loads 'D2', p_mw", "row 2 is blank"),
    ({"profiles.wind.6": float("inf")}, "profiles, wind", "row 7 is inf"),
    ({"profiles.wind.6": ""}, "profiles, wind", "row 7 is blank"),
    ({"profiles.wind.6": -1}, "wind 'Wind', p_available_mw", "(profile 'wind') in row 7 is -0.6 MW"),
    ({"pv.0.p_available_mw.profile": "PV"}, "pv 'PV', p_available_mw", "Did you mean 'pv'?"),
    ({"pv.0.p_available_mw": {"name": "pv"}}, "pv 'PV', p_available_mw", '{"profile": NAME'),
    ({"chps.0.p_min_mw": 2}, "chps 'CHP', p_min_mw", "(2 MW) is above p_max_mw (1.4 MW)"),
    ({"loads.0.id": "Gas"}, "generators 'Gas', id", "Two elements have this name"),
    ({"loads.1.id": GONE}, "loads 'number 2', id", "missing"),
    ({"loads.1": 5}, "loads 'number 2'", "5 does not fit"),
    ({"lines.+": LOOP}, "lines 'Tie', in_service", "Open one of its lines"),
    ({"lines.+": LOOP | {"to_bus": "B5"}}, "lines 'Tie', to_bus", "Both ends are the same"),
    ({"buses.4.vn_kv": 0.4}, "lines 'L4-5', to_bus", "joins 12.66 kV to 0.4 kV"),
    ({"grids.0.v_pu": 1.08}, "grids 'Grid', v_pu", "outside its bus's 0.93 to 1.05 pu"),
    ({"buses.+": LONE_BUS, "loads.0.bus": "B9"}, "loads 'D2', bus", "connected to no grid connection"),
    ({"pipes.2": GONE}, "consumers 'C4', node", "connected to no plant"),
    ({"chps": [], "heat_pumps": []}, "plants 'Plant'", "Nothing heats this network"),
    ({"pumps.0.pipe": "P1-2"}, "pumps 'Pump', plant", "exactly one"),
    (
        {"plants.0.supply_max_c": 90, "nodes.2.supply_min_c": 95},
        "nodes 'N3', supply_min_c",
        "more than 90 °C",
    ),
    ({"chps.0.outages": [BACKWARDS]}, "chps 'CHP', outages", "ends before it starts"),
    ({"chps.0.outages": [BACKWARDS | {"start": "0001-01-01T00:00+01:00"}]}, "chps 'CHP', outages", "1900"),
    ({"horizon.steps": 0}, "horizon, steps", "at least 1"),
    ({"horizon.steps": True}, "horizon, steps", "give a number"),
    ({"horizon.start": 20260115}, "horizon, start", "2026-01-15T06:00"),
    ({"horizon.start": "20260115"}, "horizon, start", "2026-01-15T06:00"),
    ({"horizon.start": "01/02/2026"}, "horizon, start", "2026-01-15T06:00"),
    ({"horizon.timezone": "Europe/Copenhagn"}, "horizon, timezone", "Did you mean 'Europe/Copenhagen'?"),
    ({"water.density_kg_per_m3": 0.975}, "water, density_kg_per_m3", "at least 500 kg/m³"),
]


@pytest.mark.parametrize(("changes", "place", "words"), FAULTS, ids=[fault[1] for fault in FAULTS])
def test_a_fault_is_named_with_its_place_and_remedy(changes, place, words):
    (problem,) = problems(changed(changes))
    assert str(problem).startswith(f"{place}: ")
    assert words in problem.message


@pytest.mark.parametrize("name", sorted({path.stem for path in CASES.glob("*.json")} - {"expected"}))
def test_the_reference_cases_have_no_error(name):
    assert problems(document(name)) == []


def test_faults_of_every_sort_are_reported_at_once():
    case = changed(
        {
            "curency": "DKK",
            "ground_temperature_c": "cold",
            "water.viscosity_pa_s": "thin",
            "profiles.wind.3": None,
            "pipes.0.length_m": "long",
            "pipes.1.length_m": -1,
            "pipes.2.colour": "red",
            "loads.0.bus": "B77",
            "loads.1.p_mw": [1, 2],
            "lines.+": LOOP,
        }
    )
    assert places(case) == {
        ("", "", "curency"),
        ("", "", "ground_temperature_c"),
        ("water", "", "viscosity_pa_s"),
        ("profiles", "", "wind"),
        ("pipes", "P1-2", "length_m"),
        ("pipes", "P2-3", "length_m"),
        ("pipes", "P2-4", "colour"),
        ("loads", "D2", "bus"),
        ("loads", "D3", "p_mw"),
        ("lines", "Tie", "in_service"),
    }


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"pipez": document("small")["pipes"], "pipes": GONE}, ("", "", "pipez")),
        ({"horizon.steps": "many", "profiles.pv": [0]}, ("horizon", "", "steps")),
        ({"profiles.power.3": None}, ("profiles", "", "power")),
    ],
)
def test_a_fault_brings_no_false_ones_in_its_wake(changes, place):
    assert places(changed(changes)) == {place}


def test_a_loop_lists_its_lines_and_opening_one_mends_it():
    (problem,) = problems(changed({"lines.+": LOOP}))
    assert set(problem.related) == {"L3-4", "L4-5", "Tie"}
    assert problems(changed({"lines.+": LOOP, "lines.2.in_service": False})) == []


def test_a_bus_connected_to_nothing_is_only_a_warning():
    case = changed({"buses.+": LONE_BUS})
    assert problems(case) == []
    assert [warning.element for warning in problems(case, "warning")] == ["B9"]


def test_free_pumping_is_a_warning():
    assert problems(document("small"), "warning") == []
    (warning,) = problems(changed({"pumps": GONE}), "warning")
    assert str(warning).startswith("plants 'Plant': It has no pump")


def test_ideal_links_and_one_network_alone_are_cases():
    assert problems(changed({"lines.0.r_ohm": 0, "lines.0.x_ohm": 0, "pipes.0.length_m": 0})) == []
    heat_side = ("nodes", "pipes", "consumers", "plants", "chps", "heat_pumps", "pumps")
    assert problems(changed(dict.fromkeys(heat_side, GONE))) == []


def test_an_initial_state_must_be_complete():
    missing = {field for _, element, field in places(changed({"boundary": "initial"})) if element == "P2-3"}
    assert missing == {"initial_supply_c", "initial_return_c"}


def test_out_of_service_takes_along_what_stands_on_it():
    case = case_from_dict(changed({"nodes.3.in_service": False, "consumers.1.heat_mw": GONE}))
    assert set(case.by_id()) - set(working_case(case).by_id()) == {"N4", "P2-4", "C4"}


def test_a_branch_without_demand_is_idle():
    assert idle_elements(case_from_dict(changed({"consumers.1.heat_mw": 0}))) == {"N4", "P2-4", "C4"}


def test_flow_limits_left_out_are_derived():
    left_out = ("consumers.0.flow_max_kg_s", "consumers.0.flow_min_kg_s", "pipes.0.flow_max_kg_s")
    case = working_case(case_from_dict(changed(dict.fromkeys(left_out, GONE))))
    assert case.consumers[0].flow_max_kg_s == pytest.approx(22.318, abs=1e-3)  # 1.4 MW / (4182 · 15 K)
    assert case.consumers[0].flow_min_kg_s == pytest.approx(0.4464, abs=1e-4)
    assert case.pipes[0].flow_max_kg_s == pytest.approx(40.332, abs=1e-3)  # 975 · 0.013789 m² · 3 m/s
    assert case.consumers[1].flow_max_kg_s == 10.672


def test_a_change_of_the_wrong_type_is_an_input_error():
    case = case_from_dict(document("small"))
    with pytest.raises(InputError, match="loads 'New', p_mw: 'much' does not fit"):
        case.changed(loads=(*case.loads, {"id": "New", "bus": "B2", "p_mw": "much"}))
    with pytest.raises(InputError, match="Did you mean 'tanks'"):
        case.changed(tank=[])
