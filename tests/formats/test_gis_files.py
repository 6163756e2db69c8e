"""GeoPackage and Shapefile, also zipped."""

import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw

from chpd import bundled
from chpd.case import InputError, load_case
from chpd.formats.export import export_case
from chpd.formats.importing import Import
from chpd.formats.options import ImportOptions
from tests.formats import oversized
from tests.formats.test_maps import demands, lengths

MAIN, BRANCH = [(500_000, 5_800_000), (500_200, 5_800_000)], [(500_200, 5_800_000), (500_200, 5_800_040)]


def write(path, shapes, columns, layer=None, crs="EPSG:25832", **more):
    arrays = [
        np.array(cells, dtype=object if isinstance(cells[0], str) else None) for cells in columns.values()
    ]
    wkb, kind = (shapely.to_wkb(shapes), shapes[0].geom_type) if shapes else (None, None)
    raw.write(str(path), wkb, arrays, list(columns), layer=layer, geometry_type=kind, crs=crs, **more)


@pytest.fixture
def shapefiles(tmp_path):
    """With the names of their columns cut to ten bytes, as the format demands."""
    (folder := tmp_path / "export").mkdir()
    lines = [shapely.LineString(line) for line in (MAIN, BRANCH)]
    write(folder / "Leitungen.shp", lines, {"diameter_m": [107.1, 54.5], "Shape_Leng": [200.0, 40.0]})
    house = shapely.Point(BRANCH[1]).buffer(5, 1)
    write(folder / "Gebäude.shp", [house], {"name": ["Mühle"], "Anschlussl": [120.0]}, encoding="UTF-8")
    write(folder / "Heizwerk.shp", [shapely.Point(MAIN[0])], {"id": [1]})
    return folder


def is_the_village(case):
    bores = [pipe.diameter_m for pipe in case.pipes]
    return (lengths(case), bores, demands(case), case.consumers[0].id) == (
        [40, 200],
        [0.1071, 0.0545],
        [0.12],
        "Mühle",
    )


@pytest.mark.parametrize("lost", ["", "Gebäude.cpg", "Gebäude.prj"])
def test_shapefiles_in_a_folder_make_one_network(shapefiles, lost):
    if lost:
        (shapefiles / lost).unlink()
    assert is_the_village(Import([shapefiles]).read())


def test_zipped_shapefiles_are_read_and_nothing_lands_beside_the_archive(shapefiles, tmp_path):
    with zipfile.ZipFile(tmp_path / "net!.zip", "w") as archive:
        for file in shapefiles.iterdir():
            archive.write(file, f"../GIS/{file.name.upper() if 'Heiz' in file.name else file.name}")
    assert is_the_village(Import([tmp_path / "net!.zip"]).read())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["export", "net!.zip"]


def test_a_shapefile_without_its_table_is_refused(shapefiles):
    (shapefiles / "Leitungen.dbf").unlink()
    with pytest.raises(InputError, match=r"needs Leitungen\.dbf beside it"):
        Import([shapefiles]).read()


@pytest.mark.parametrize("part", ["Leitungen.shp", "Leitungen.dbf"])
def test_a_shapefile_that_is_cut_off_is_refused(shapefiles, part):
    (shapefiles / part).write_bytes((shapefiles / part).read_bytes()[:-30])
    with pytest.raises(InputError, match="Export it again"):
        Import([shapefiles]).read()


def test_an_archive_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("chpd.formats.sources.MAX_MAP_BYTES", 1000)
    (tmp_path / "a.zip").write_bytes(oversized.archive({"a.shp": b"\0" * 2000}))
    with pytest.raises(InputError, match="unpacks to more than"):
        Import([tmp_path / "a.zip"]).read()


def test_the_layers_of_a_geopackage_may_differ_in_their_systems_and_be_chosen(tmp_path):
    path, lines = tmp_path / "town.gpkg", [shapely.LineString(line) for line in (MAIN, BRANCH)]
    write(path, lines, {"DN": [100, 50]}, "network", "EPSG:25832+7837")
    write(path, [shapely.LineString([MAIN[0], BRANCH[1]])], {"DN": [80]}, "extension")
    write(path, [shapely.Point(9, 52.35029)], {"name": ["Works"]}, "plants", "EPSG:4326")
    write(path, [shapely.Point(BRANCH[1])], {"name": ["Mühle"], "customer": ["K-7"]}, "buildings")
    write(path, [], {"id": ["K-7"], "load_kW": np.float32([120])}, "contracts", None)
    assert len(Import([path]).read().pipes) == 3
    assert is_the_village(Import([path], ImportOptions(mapping={"extension/kind": "none"})).read())
    assert is_the_village(
        Import([path], ImportOptions(sheets=("network", "plants", "buildings", "contracts"))).read()
    )


@pytest.mark.parametrize("ending", [".gpkg", ".shp", ".zip", ".geojson"])
@pytest.mark.parametrize("name", [name for name in bundled.examples() if name in ("town-winter", "city")])
def test_an_example_comes_back_from_its_map_with_the_same_pipes_and_consumers(tmp_path, name, ending):
    case = load_case(bundled.examples()[name])
    export_case(case, tmp_path / f"town{ending}")
    again = Import([tmp_path / f"town{ending}"]).read()

    def plain(case, item):
        values = item.model_dump(exclude={"position", "bends", "flow_max_kg_s"})  # an import may widen that
        return values | {
            key: case.values(getattr(item, key)).max() for key in ("heat_mw", "return_min_c") if key in values
        }

    for kind in ("pipes", "consumers"):
        assert [plain(again, item) for item in getattr(again, kind)] == [
            pytest.approx(plain(case, item)) for item in getattr(case, kind)
        ]
    assert [(plant.id, plant.node) for plant in again.plants] == [
        (plant.id, plant.node) for plant in case.plants
    ]
