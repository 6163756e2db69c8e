"""The whole case as a workbook."""

from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from chpd import bundled
from chpd.case import KINDS, Case, InputError, load_case, specs
from chpd.case.case import Background, Drawing
from chpd.case.feeder import Bus, Load
from chpd.case.units import Boiler, Outage
from chpd.formats.export import export_case
from chpd.formats.importing import Import
from tests.support import reference_case

SAMPLES = Path(__file__).parents[1] / "samples"


def there_and_back(case, folder, edit=None):
    export_case(case, path := folder / "case.xlsx")
    if edit:
        edit(book := load_workbook(path))
        book.save(path)
    return Import([path]).read()


@pytest.mark.parametrize("name", bundled.examples())
def test_examples_come_back_whole(tmp_path, name):
    case = load_case(bundled.examples()[name])
    assert there_and_back(case, tmp_path) == case


def test_every_kind_and_every_shape_of_value_comes_back(tmp_path):
    def filled(kind):
        series = {field: (0.1, 1 / 3) for field, spec in specs(kind).items() if spec.series}
        return kind(id=kind.kind, in_service=False, position=(1e-7, -2.5), **series)

    outages = (Outage(start=datetime(2026, 1, 15, 3), end=datetime(2026, 1, 15, 5)),)
    boiler = Boiler(id="007", outages=outages, initially_on=False, heat_max_mw={"profile": "1e3", "scale": 0})
    drawing = Drawing(crs="EPSG:25832", origin=(1, 2), background=Background(image_base64="AAAA" * 20_000))
    case = Case(
        description="Two\nlines", drawing=drawing, profiles={"1e3": (1.0, 2.0)}, co2_price_per_t=(1, 2)
    )
    case = case.with_elements([*map(filled, KINDS.values()), boiler])
    case = case.changed(horizon={"start": "2024-10-27T02:00", "steps": 2, "timezone": "Europe/Berlin"})
    assert there_and_back(case, tmp_path) == case


AWKWARD = [
    "=1+1",
    "<b>",
    "热网",
    " 1 ",
    "1,5",
    "TRUE",
    "none",
    "list",
    "#N/A",
    "Total",
    "2024-01-01",
    "m",
    "_x000D_",
]


@settings(max_examples=10)
@given(
    st.lists(
        st.text(min_size=1).filter(str.strip) | st.sampled_from(AWKWARD), min_size=1, max_size=20, unique=True
    )
)
def test_names_stay_the_same_text(tmp_path_factory, names):
    loads = [Load(id=f"on {name}", bus=name, p_mw={"profile": name}) for name in names]
    case = Case(name=names[0], profiles=dict.fromkeys(names, (1.0,) * 24))
    case = case.with_elements([*(Bus(id=name) for name in names), *loads])
    assert there_and_back(case, tmp_path_factory.mktemp("names")) == case


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_name_alone_on_its_sheet_is_no_formula_unit_or_total(tmp_path, name):
    case = Case(buses=[Bus(id=name)])
    assert there_and_back(case, tmp_path) == case
    assert load_workbook(tmp_path / "case.xlsx")["buses"]["A2"].data_type == "s"


def cell_of(sheet, header, row=2):
    return sheet.cell(row, [cell.value for cell in sheet[1]].index(header) + 1)


def test_edits_in_a_spreadsheet_arrive(tmp_path):
    def edit(book):
        cell_of(book["pipes"], "length_m").value = "1.234,5"
        cell_of(book["pipes"], "in_service").value = "FALSCH"
        book["pipes"].insert_rows(1, 2)
        book["pipes"]["A1"] = "Pipes of 2024"
        book.create_sheet("My notes", 0)["A1"] = "Ask about the ring"

    case, original = there_and_back(reference_case("small"), tmp_path, edit), reference_case("small")
    assert case.pipes == (
        original.pipes[0].model_copy(update={"length_m": 1234.5, "in_service": False}),
        *original.pipes[1:],
    )


@pytest.mark.parametrize(
    ("sheet", "header", "value", "message"),
    [
        ("pipes", "length_m", "=2*100", "sheet 'pipes', row 2, length_m: '#formula with no stored value'"),
        ("pipes", "length_m", "2 kW", "'2 kW' is no number. Give one in m"),
        ("profiles", "power", None, "sheet 'profiles', row 2, column 'power'"),
        ("case", "setting", None, "has a value and no setting's name"),
    ],
)
def test_a_faulty_cell_is_named(tmp_path, sheet, header, value, message):
    with pytest.raises(InputError, match=message):
        there_and_back(
            reference_case("small"),
            tmp_path,
            lambda book: setattr(cell_of(book[sheet], header), "value", value),
        )


def test_profiles_that_were_sorted_another_way_are_refused(tmp_path):
    def swap(book):
        first, last = book["profiles"]["A2"], book["profiles"]["A25"]
        first.value, last.value = last.value, first.value

    with pytest.raises(InputError, match="row 3 is earlier than the row above it"):
        there_and_back(reference_case("small"), tmp_path, swap)


def test_a_workbook_from_a_newer_version_says_so(tmp_path):
    with pytest.raises(InputError, match="newer CHPD"):
        there_and_back(Case(), tmp_path, lambda book: book["case"].cell(3, 2, 2))


def test_a_workbook_of_version_1_opens():
    assert Import([SAMPLES / "workbook-1.xlsx"]).read() == reference_case("small")
