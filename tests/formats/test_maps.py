"""Maps as utilities and planning tools write them. Coordinates are metres on a central meridian."""

import json
import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chpd.case import InputError
from chpd.case.topology import heating_graph
from chpd.formats.importing import Import
from chpd.formats.notes import Question
from chpd.formats.options import ImportOptions
from tests.formats.samples import FAULTS, errors, geojson, imported

PLANT = ({"type": "plant"}, (0, 0))
MAIN, EAST, NORTH = ((0, 0), (200, 0)), ((200, 0), (260, 0)), ((200, 0), (200, 40))
PIPES = [({"DN": 100}, *MAIN), ({"DN": 50}, *EAST), ({"DN": 50}, *NORTH)]
HOUSES = [({"name": "East", "heat_kw": 120}, (260, 0)), ({"name": "North", "heat_kw": 80}, (200, 40))]


def fault(name, **options):
    reading = Import([FAULTS / name], ImportOptions(**options))
    return reading.read(), reading.notes


def town(folder, features=(), layers=(), **options):
    files = {"town.geojson": features} if features else {}
    files |= {f"{name}.geojson": rows for name, rows in dict(layers).items()}
    return imported(folder, {name: geojson(rows) for name, rows in files.items()}, **options)


def demands(case):
    return pytest.approx(sorted(user.heat_mw for user in case.consumers))


def lengths(case):
    return pytest.approx(sorted(pipe.length_m for pipe in case.pipes), abs=0.1)


def rings(case):
    return len(case.pipes) - len(case.nodes) + nx.number_connected_components(heating_graph(case))


def outline(properties, x, y, side=10):
    return properties, (x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y), "outline"


def test_a_years_heat_with_no_unit_is_asked_about():
    with pytest.raises(Question, match=r"heat=Wärmebedarf:kWh/a \(kWh a year, so 0.12 MW in all\)"):
        fault("yearly_demand_no_unit.geojson")
    assert demands(fault("yearly_demand_no_unit.geojson", mapping={"heat": "Wärmebedarf:kWh/a"})[0]) == [
        0.045,
        0.075,
    ]


@pytest.mark.parametrize("mapping", [{}, {"heat": "Wärmebedarf [kW]"}])
def test_demands_may_stand_on_service_lines(mapping):
    assert demands(fault("demand_on_service_lines.geojson", mapping=mapping)[0]) == [0.12, 0.3]


def test_nested_properties_are_read_and_connections_are_no_pipes():
    case, _ = fault("nested_properties.geojson")
    assert [pipe.diameter_m for pipe in case.pipes] == [0.1071, 0.0703]
    assert (demands(case), case.plants[0].node) == ([0.4], case.pipes[0].from_node)


def test_snapping_closes_a_ring_only_on_request():
    case, _ = fault("snap_makes_loop.geojson")
    assert (rings(case), len(case.consumers)) == (0, 3)
    assert rings(fault("snap_makes_loop.geojson", close_rings=True)[0]) == 1


def test_a_stray_point_is_named_and_changes_nothing_else():
    case, notes = fault("stray_point.geojson")
    assert sum(pipe.length_m for pipe in case.pipes) == pytest.approx(620, abs=1)
    assert (len(case.pipes), demands(case)) == (3, [0.2, 0.3])
    assert "feature 7 at (0, 0)" in notes.doubts[0]


def test_of_a_compound_system_the_horizontal_part_counts():
    case, notes = fault("compound_crs.geojson")
    assert lengths(case) == [200, 300, 300]
    assert "Coordinates in EPSG:25832" in str(notes)


@pytest.mark.parametrize(
    ("properties", "mw"),
    [
        ({"Anschlussleistung": 120}, 0.12),
        ({"P_heat_max": 120.0}, 0.12),
        ({"qext_W": "120000"}, 0.12),
        ({"Jahresverbrauch": 240_000}, 0.12),
        ({"demand_mwh_a": 240}, 0.12),
        ({"annual_heat_demand_kWh": 999_000, "peak_load_kW": 120}, 0.12),
        ({"teho_kW": 120, "electricity_demand_kW": 7, "demand_kWh_m2": 90}, 0.12),
        ({"heat": {"peak": {"value": 1.125, "unit": "MW"}}}, 1.125),
        ({"data": '{"heat_load_kW": 120}'}, 0.12),
        ({"heat_kW": [60] * 23 + [120]}, 0.12),
        ({"load": "120 kW"}, 0.12),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_demand_is_found_under_its_many_names(tmp_path, properties, mw):
    assert demands(town(tmp_path, [*PIPES, PLANT, (properties, (260, 0))])[0]) == [mw]


@pytest.mark.parametrize(
    "properties",
    [{"heat_demand": 120}, {"load": 3}, {"heat [therm]": 120}, {"teho": 120}, {"old_kW": 1, "new_kW": 120}],
    ids=str,
)
def test_a_demand_that_could_be_several_things_is_asked_about(tmp_path, properties):
    with pytest.raises(Question, match=r"--map .?heat="):
        town(tmp_path, [({}, *MAIN), PLANT, (properties, (200, 0))])


def test_a_years_heat_is_kept_for_planning_by_the_weather(tmp_path):
    case, _ = town(tmp_path, [*PIPES, PLANT, ({"demand_mwh_a": 240}, (260, 0))])
    assert case.consumers[0].yearly_heat_mwh == 240


def test_a_building_with_no_load_takes_its_years_heat(tmp_path):
    houses = [({"load_kW": 120}, (260, 0)), ({"annual_demand_MWh": 160}, (200, 40))]
    assert demands(town(tmp_path, [*PIPES, PLANT, *houses])[0]) == [0.08, 0.12]


@pytest.mark.parametrize(
    "properties",
    [{"Nennweite": "DN100"}, {"std_type": "KMR 100/250-2v"}, {"dimension": 114.3}, {"Da": "114,3 x 3,6"}, {"pipe": {"inner_diameter_mm": 107.1}}, {"remark": "Steel DN 100, 1998"}],
    ids=str,
)  # fmt: skip
def test_a_bore_is_found_under_its_many_names(tmp_path, properties):
    case, _ = town(tmp_path, [(properties, *MAIN), PLANT, ({"heat_kw": 99}, (200, 0))])
    assert case.pipes[0].diameter_m == pytest.approx(0.1071)


@pytest.mark.parametrize(("key", "factor"), [("length", 0.001), ("length", 3.2808), ("Shape_Leng", 1.6)])
def test_stated_lengths_are_checked_against_the_drawing(tmp_path, key, factor):
    pipes = [({key: metres * factor}, *line) for metres, line in ((200, MAIN), (60, EAST), (40, NORTH))]
    assert lengths(town(tmp_path, [*pipes, PLANT, *HOUSES])[0]) == [40, 60, 200]


@pytest.mark.parametrize(("main", "expected"), [(190, [0.08, 0.12]), (30, [0.03, 0.08, 0.12])])
def test_a_load_on_a_main_is_a_sum_unless_it_is_too_small_for_one(tmp_path, main, expected):
    pipes = [({"load_kW": load}, *line[::-1]) for load, line in ((main, MAIN), (120, EAST), (80, NORTH))]
    assert demands(town(tmp_path, [*pipes, PLANT])[0]) == expected


def test_layers_of_supply_return_substations_and_plant_make_one_network(tmp_path):
    def bridge(properties, x, y):
        return properties, (x, y), (x + 0.5, y + 0.5)

    back = [({}, *((x + 0.5, y + 0.5) for x, y in line)) for line in (MAIN, EAST, NORTH)]
    layers = {"Vorlauf": PIPES, "Rücklauf": back, "Erzeugeranlagen": [bridge({"Adresse": None}, 0, 0)]}
    layers["HAST"] = [
        bridge({"Adresse": "Markt 1", "Leistung [kW]": 120}, 260, 0),
        bridge({"Leistung [kW]": 80}, 200, 40),
    ]
    case, _ = town(tmp_path, layers=layers)
    assert (lengths(case), demands(case), case.consumers[0].id) == ([40, 60, 200], [0.08, 0.12], "Markt 1")
    assert case.plants[0].node == case.pipes[0].from_node


@pytest.mark.parametrize("offset", [0, 0.5])
def test_a_return_side_that_is_not_marked_does_not_double_the_network(tmp_path, offset):
    back = [({}, *((x + offset, y + offset) for x, y in line)) for line in (MAIN, EAST, NORTH)]
    case, _ = town(tmp_path, [*back, *PIPES, PLANT, *HOUSES])
    assert (lengths(case), case.by_id()["P4"].dn) == ([40, 60, 200], "DN 100")


@pytest.mark.parametrize(("size", "expected"), [({}, [40, 60, 200]), ({"DN": 100}, [30, 40, 60, 200])])
def test_a_plants_long_connection_is_a_pipe_only_if_it_has_a_size(tmp_path, size, expected):
    case, _ = town(tmp_path, [*PIPES, *HOUSES, ({"type": "generator_connection"} | size, (0, 0), (-30, 0))])
    assert (lengths(case), [heating_graph(case).degree[plant.node] for plant in case.plants]) == (
        expected,
        [1],
    )


def test_two_variants_of_a_network_are_pointed_out(tmp_path):
    other = [*PIPES[:2], ({"DN": 50}, (260, 0), (200, 40))]
    _, report = town(tmp_path, layers={"a": PIPES, "b": other, "c": [PLANT, *HOUSES]})
    assert "share 2 lines. If they are variants" in report


def test_a_short_pipe_stays_one_whatever_it_is_called(tmp_path):
    links = [
        ({"type": "supply"}, (0, 0), (3, 0)),
        ({"name": "Kraftwerkstraße"}, (3, 0), (4.5, 0)),
        ({}, (4.5, 0), (200, 0)),
    ]
    case, _ = town(tmp_path, [*links, PLANT, ({"name": "Kraftwerkstraße 5"}, (200, 0))])
    assert (lengths(case), len(case.plants), len(case.consumers)) == ([1.5, 3, 195.5], 1, 1)


def test_a_substation_and_its_outline_are_one_consumer_and_other_layers_none(tmp_path):
    layers = {
        "pipes": PIPES,
        "plant": [({}, (0, 0))],
        "substations": [({"id": 1}, (260, 0)), ({"id": 2, "load_kW": 80}, (200, 40))],
        "outlines": [outline({"name": "School", "load_kW": 120}, 255, -5), outline({"load_kW": 75}, 195, 35), outline({}, 100, 20)],
        "trees": [({"height": 12}, (50, 5))],
        "valves": [({"id": "V1"}, (100, 0))],
        "roads": [({}, (0, 3), (300, 3))],
        "district": [outline({}, -500, -500, 1000)],
    }  # fmt: skip
    case, report = town(tmp_path, layers=layers)
    assert {user.id: user.heat_mw for user in case.consumers} == {"School": 0.12, "C2": 0.08}
    assert lengths(case) == [40, 60, 100, 100]
    assert "trees.geojson points, roads.geojson lines" in report


def test_pipes_are_laid_along_the_streets_that_are_needed(tmp_path):
    streets = [({"highway": "residential"}, *line) for at in (0, 100, 200) for line in (((-9, at), (209, at)), ((at, -9), (at, 209)))]  # fmt: skip
    houses = [outline({"P_heat_max": 30}, 145, 8), ({"P_heat_max": 20}, (110, 50))]
    case, _ = town(tmp_path, layers={"lines": streets, "houses": houses, "producers": [({}, (0, 0))]})
    assert (rings(case), demands(case), errors(case)) == (0, [0.02, 0.03], [])
    assert 100 + 45 + 8 + 50 + 10 <= sum(pipe.length_m for pipe in case.pipes) <= 223


def test_nodes_that_the_lines_name_settle_what_is_joined(tmp_path):
    def line(start, end, load, *points):
        return {"from_node": start, "to_node": end, "capacity": load}, *points

    lines = [line("forks-1", "producers-0", 200, *MAIN), line("forks-1", "consumers-1", 120, *EAST)]
    case, _ = town(tmp_path, [*lines, line("forks-1", "consumers-2", 80, (200, 1.5), (200, 40))])
    assert {user.node: user.heat_mw for user in case.consumers} == {"consumers-1": 0.12, "consumers-2": 0.08}
    assert case.plants[0].node == "producers-0"


def test_a_list_of_customers_gives_the_buildings_their_demand(tmp_path):
    houses = [({"floors": 7, "meter": 7}, (260, 0)), ({"floors": 7, "meter": 8}, (200, 40))]
    files = {
        "town.geojson": geojson([*PIPES, PLANT, *houses]),
        "bills.csv": "id;Jahresverbrauch [MWh]\n7;240\n8;160\n9;1",
    }
    case, report = imported(tmp_path, files)
    assert demands(case) == [0.08, 0.12]
    assert "bills.csv lists 9, and no building has that 'meter'" in report


def test_a_plant_that_could_be_at_any_end_is_asked_about(tmp_path):
    lines = [({}, *line) for line in (MAIN, EAST, NORTH)]
    with pytest.raises(Question, match="--plant N1 or --plant N3 or --plant N4"):
        town(tmp_path, lines)
    assert town(tmp_path, lines, plants=("N3",))[0].plants[0].node == "N3"


def test_a_building_may_be_chosen_as_the_plant(tmp_path):
    case, _ = town(tmp_path, [*PIPES, *HOUSES], plants=("East",))
    assert ([plant.id for plant in case.plants], demands(case)) == (["East"], [0.08])


def test_a_line_with_a_corner_at_zero_is_a_stray(tmp_path):
    case, report = town(tmp_path, [*PIPES, PLANT, *HOUSES, ({}, (260, 0), (-500_000, -5_800_000))])
    assert lengths(case) == [40, 60, 200]
    assert "feature 7 at (0, 0)" in report


@pytest.mark.parametrize(("crs", "move"), [("EPSG:4326", lambda x, y: (5e5 + x, 58e5 + y)), ("EPSG:25832", lambda x, y: (9 + x / 7e4, 52 + y / 1e5))])  # fmt: skip
def test_a_stated_system_that_the_coordinates_contradict_is_asked_about(tmp_path, crs, move):
    with pytest.raises(Question, match=f"do not fit {crs}. Give --crs"):
        imported(tmp_path, {"town.geojson": geojson([*PIPES, PLANT], crs, move)})


def test_layers_in_plain_metres_stay_so_though_one_is_a_point_at_zero(tmp_path):
    files = {
        f"{name}.geojson": geojson(rows, None, lambda x, y: (x, y))
        for name, rows in (("a", [PLANT]), ("b", PIPES))
    }
    assert lengths(imported(tmp_path, files)[0]) == [40, 60, 200]


def test_a_stray_node_in_a_table_does_not_stretch_the_drawing(tmp_path):
    nodes = "id,lon,lat\nA,9.9,53.5\nB,9.903,53.5\nC,0,0"
    case, _ = imported(
        tmp_path, {"a.csv": "from,to,length [m],DN\nA,B,200,80\nB,C,100,50", "nodes.csv": nodes}
    )
    assert [node.position is None for node in case.nodes] == [False, False, True]


def test_a_kind_of_building_is_not_its_name(tmp_path):
    case, _ = town(tmp_path, [*PIPES, PLANT, ({"building": "yes", "heat_kW": 9}, (260, 0))])
    assert case.consumers[0].id == "C5"


def test_properties_may_differ_in_letter_case(tmp_path):
    case, _ = town(tmp_path, [({"DN": 100}, *MAIN), ({"dn": 50}, *EAST), PLANT, HOUSES[0]])
    assert [pipe.dn for pipe in case.pipes] == ["DN 100", "DN 50"]


def test_subfolders_are_searched_and_other_files_passed_over(tmp_path):
    for name, text in {"net/pipes.geojson": geojson(PIPES), "net/more/sites.geojson": geojson([PLANT, *HOUSES]), "settings.json": json.dumps({"a": 1}), "README.txt": ""}.items():  # fmt: skip
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    reading = Import([tmp_path])
    assert demands(reading.read()) == [0.08, 0.12]
    assert "settings.json, which holds no network" in str(reading.notes)


def test_a_column_that_has_no_use_is_refused(tmp_path):
    with pytest.raises(InputError, match="'resistance=DN' has no effect"):
        town(tmp_path, [*PIPES, PLANT, *HOUSES], mapping={"resistance": "DN"})


@given(st.integers(0, 10_000))
def test_a_tree_with_careless_ends_stays_that_tree(tmp_path_factory, seed):
    """Each line begins up to 0.4 m off its junction, and some dead ends nearly touch other lines."""
    rng, grid = random.Random(seed), nx.grid_2d_graph(4, 4)
    tree = nx.bfs_tree(
        nx.minimum_spanning_tree(nx.Graph((*edge, {"weight": rng.random()}) for edge in grid.edges)), (0, 0)
    )
    lines = [({}, (50 * a + rng.uniform(-0.3, 0.3), 50 * b + rng.uniform(-0.3, 0.3)), (50 * c, 50 * d)) for (a, b), (c, d) in tree.edges]  # fmt: skip
    houses = []
    for (a, b), (c, d) in [edge for edge in grid.edges if not tree.to_undirected().has_edge(*edge)]:
        houses.append(({"heat_kW": 10}, end := (50 * c - 0.8 * (c - a), 50 * d - 0.8 * (d - b))))
        lines.append(({}, (50 * a, 50 * b), end))
    rng.shuffle(lines)
    case, _ = town(tmp_path_factory.mktemp("tree"), [*lines, PLANT, *houses])
    assert (rings(case), demands(case)) == (0, [0.01] * 9)
    assert all(node.in_service for node in case.nodes)
