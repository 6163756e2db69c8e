"""Damaged and oversized files only ever get a clear error."""

import pytest

from chpd.case import InputError
from chpd.formats.importing import Import
from chpd.formats.notes import Notes
from chpd.formats.series import read_series
from chpd.formats.tables.sheets import read_sheets
from tests.formats import fuzzing, oversized, samples


@pytest.mark.parametrize("kind", fuzzing.KINDS)
def test_damaged_files_are_read_or_refused(tmp_path, kind):
    seeds = range(25 if kind in ("workbook", "GeoPackage", "Shapefile") else 60)
    assert {fuzzing.attempt(kind, seed, tmp_path) for seed in seeds} == {True, False}


@pytest.mark.parametrize("name", [*oversized.QUICK, "bytes.csv", "lists.json", "pipes.csv", "unpacked.xlsx"])
def test_a_file_past_a_limit_is_refused(tmp_path, name):
    content, reason = (oversized.QUICK | oversized.LARGE)[name]
    with pytest.raises(InputError, match=reason):
        path = samples.written(tmp_path, name, content())
        read_series(path) if name in oversized.SERIES else Import([path]).read()


def test_the_empty_rows_with_which_libreoffice_fills_a_sheet_do_not_count(tmp_path):
    content = oversized.ods(oversized.ods_row(2, 3, 7) + oversized.ods_row(1_048_574, 1024, None))
    (sheet,) = read_sheets(samples.written(tmp_path, "a.ods", content), Notes())
    assert sheet.rows == [[7, 7, 7], [7, 7, 7]]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.m", samples.MATPOWER[:200], "may be cut off"),
        ("a.json", samples.PANDAPOWER[:500], "cut off"),
        ("a.json", '{"a": 1}', "not from pandapower or pandapipes, and not GeoJSON"),
        ("a.xlsx", b"PK\x03\x04 cut", "damaged"),
        ("a.csv", bytes(range(256)) * 4, "neither text nor a workbook"),
        ("a.csv", "", "is empty"),
        ("a.p", b"\x80\x04N.", "a pickle, which is never opened"),
        ("a.shp", b"\0", "damaged, or no Shapefile"),
        ("a.gpkg", "<OGRVRTDataSource/>", "damaged, or no GeoPackage"),
        ("a.zip", b"PK cut", "damaged"),
        ("a.dxf", "0", "Export it as GeoPackage"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        samples.imported(tmp_path, {name: content})
