"""pandapipes, GeoJSON and tables of pipes, and adding them to a case."""

import json
import math

import pytest
from pyproj import Transformer

from chpd.case import Case, InputError
from chpd.case.layout import placed
from chpd.formats.export import export_case
from chpd.formats.importing import Import
from chpd.formats.notes import Question
from tests.formats import samples
from tests.formats.samples import MAP, PANDAPIPES, PANDAPOWER, PIPES, STREETS, errors, geojson, imported
from tests.support import reference_case

LENGTHS = [20, 90, 100, 200]  # a service pipe, Branch, and Main on either side of it


def lengths(case):
    return pytest.approx(sorted(pipe.length_m for pipe in case.pipes), abs=0.5)


def demands(case):
    return {user.id: user.heat_mw for user in case.consumers}


def test_pandapipes_supply_is_paired_with_return(tmp_path):
    case, report = imported(tmp_path, {"net.json": PANDAPIPES})
    (pipe,), (user,) = case.pipes, case.consumers
    assert (pipe.ends, pipe.length_m, pipe.diameter_m) == (("Out", "House"), 250, 0.1)
    assert pipe.heat_loss_w_per_m_k == pytest.approx(math.pi * 0.1)
    assert (user.heat_mw, user.return_min_c, case.plants[0].supply_max_c) == (0.3, 45, 85)
    assert "1 return pipe, each the twin" in report
    assert not errors(case)


def test_a_gas_network_is_refused(tmp_path):
    with pytest.raises(InputError, match="is a gas network"):
        imported(
            tmp_path, {"net.json": samples.panda("pandapipesNet", junction=[{"name": "A"}], fluid="lgas")}
        )


def test_a_map_is_snapped_sized_and_joined_to_its_buildings(tmp_path):
    case, report = imported(tmp_path, {"town.geojson": MAP})
    assert lengths(case) == LENGTHS
    assert {pipe.id: pipe.diameter_m for pipe in case.pipes}["Main"] == 0.1071
    assert (demands(case), case.plants[0].id) == ({"Mühle": 0.4, "School": 0.15}, "Works")
    assert "1 line end joined a line within 1 m" in report
    assert not errors(case)


def test_a_gap_wider_than_the_tolerance_stays_open_and_is_reported(tmp_path):
    _, report = imported(tmp_path, {"town.geojson": MAP}, snap_m=0.1)
    assert "out of service" in report
    assert "with School" in report


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:31467", "EPSG:3035"])
def test_lengths_are_true_metres_in_every_coordinate_system(tmp_path, crs):
    convert = Transformer.from_crs("EPSG:25832", crs, always_xy=True).transform
    stated = None if crs == "EPSG:4326" else f"urn:ogc:def:crs:{crs.replace(':', '::')}"
    text = geojson(STREETS, stated, lambda x, y: convert(500_000 + x, 5_800_000 + y))
    assert lengths(imported(tmp_path, {"town.geojson": text})[0]) == LENGTHS


def test_a_map_comes_back_from_its_export_in_its_place(tmp_path):
    feeder, _ = imported(tmp_path, {"net.json": PANDAPOWER})
    case, _ = imported(tmp_path, {"town.geojson": MAP}, placed(feeder))
    export_case(case, tmp_path / "out.geojson")
    features = json.loads((tmp_path / "out.geojson").read_text(encoding="utf-8"))["features"]
    (works,) = (item["geometry"]["coordinates"] for item in features if item["properties"]["id"] == "Works")
    assert works == pytest.approx([9, 52.35029], abs=1e-5)
    again = Import([tmp_path / "out.geojson"]).read()
    assert (lengths(again), demands(again)) == (LENGTHS, demands(case))


def test_a_pipe_table_is_recognised(tmp_path):
    case, report = imported(tmp_path, {"pipes.csv": PIPES})
    main = case.pipes[0]
    assert (main.id, main.ends, main.length_m, main.diameter_m) == (
        "Hauptstraße",
        ("Werk", "Süd"),
        1250.5,
        0.1603,
    )
    assert demands(case) == {"C Mühle": 1.2505, "C Schule": 0.65}
    assert "The plants are where the pipes begin: Werk." in report


def test_unknown_columns_are_mapped_by_the_user(tmp_path):
    files = {"pipes.csv": "alku,loppu,mitta,koko,huom\nA,B,0.25,80,uusi\n"}
    with pytest.raises(Question, match="--map"):
        imported(tmp_path, files)
    mapping = {"from": "alku", "to": "loppu", "length": "mitta:km", "dn": "koko"}
    case, report = imported(tmp_path, files, mapping=mapping, plants=("B",), demand_kw=80)
    assert (case.pipes[0].length_m, case.pipes[0].dn, case.plants[0].node) == (250, "DN 80", "B")
    assert demands(case) == {"C A": 0.08}
    assert "the columns huom" in report.partition("Left out")[2]


def test_workbooks_whose_sheets_have_no_names_go_by_their_files(tmp_path):
    files = {
        "pipes.xlsx": samples.workbook(
            Sheet1=[["from", "to", "length", "DN"], [1, 2, 90, 65], [2, 3, 40, 50]]
        ),
        "consumers.xlsx": samples.workbook(
            Sheet1=[["name", "node", "load [kW]"], ["Bath", 2, 70], ["Inn", 3, 30]]
        ),
    }
    assert demands(imported(tmp_path, files)[0]) == {"Bath": 0.07, "Inn": 0.03}


def test_a_cell_that_is_no_number_is_named(tmp_path):
    with pytest.raises(InputError, match=r"pipes.csv, row 3, column 'length \[m\]': 'ca. 320' is no number"):
        imported(tmp_path, {"pipes.csv": PIPES.replace("320.25", "ca. 320")})


def test_a_feeder_and_a_heating_network_meet_at_a_heat_pump(tmp_path):
    feeder, _ = imported(tmp_path, {"feeder.json": PANDAPOWER})
    case, _ = imported(tmp_path, {"heat.json": PANDAPIPES}, feeder, heat_pump_mw=0.2, bus="School")
    assert case.lines == feeder.lines
    assert [(unit.bus, unit.p_max_mw) for unit in case.heat_pumps] == [("School", 0.2)]
    assert case.pumps[0].bus == "School"
    assert not errors(case)


def test_importing_twice_makes_names_unique_and_changes_nothing_old(tmp_path):
    once, _ = imported(tmp_path, {"pipes.csv": PIPES}, reference_case("small"))
    twice, report = imported(tmp_path, {"pipes.csv": PIPES}, once)
    assert once.by_id().items() <= twice.by_id().items()
    assert twice.by_id()["Ring (2)"].ends == ("Süd (2)", "Mühle (2)")
    assert "Names that the case already has are changed" in report


def test_a_case_with_only_profiles_keeps_them(tmp_path):
    case, _ = imported(tmp_path, {"pipes.csv": PIPES}, Case(profiles={"price": (1.0,) * 24}))
    assert list(case.profiles) == ["price"]
