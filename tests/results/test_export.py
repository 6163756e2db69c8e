import csv
import json
from datetime import datetime
from html.parser import HTMLParser

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from chpd.case import InputError
from chpd.cli import main
from chpd.results import sheets
from chpd.results.export import export_result
from chpd.results.report import fonts
from chpd.results.result import Finding, Result, result_to_dict
from chpd.results.table import Column, Table
from tests.results.samples import ACCENTS, CHINESE, FORMULA, MARKUP, NAMES, awkward, by_hand


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= dict(attributes).keys()

    def handle_data(self, text):
        self.texts.append(text)


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def command(*arguments):
    with pytest.raises(SystemExit) as exit:
        main(["export", *map(str, arguments)])
    return exit.value.code


def test_set_points_are_the_schedule_on_the_local_clock(tmp_path):
    export_result(by_hand(), tmp_path / "s.csv", set_points=True)
    columns = {column[0]: column[1:] for column in zip(*csv_rows(tmp_path / "s.csv"), strict=True)}
    assert columns == {
        "Time": ("2026-10-25T02:30:00+02:00", "2026-10-25T02:00:00+01:00"),
        "Grid: Power (MW)": ("2", "-1"),
        "PV: Power (MW)": ("0", "2"),
        f"{MARKUP}: Heat (MW)": ("-1", "1"),
        f"'{FORMULA}: On": ("1", "0"),
        f"'{FORMULA}: Power (MW)": ("1", "0"),
        f"'{FORMULA}: Heat (MW)": ("2", "0"),
        "Plant: Supply (°C)": ("95", "95"),
        "Plant: Flow (kg/s)": ("5", "5"),
        "C: Unserved (MW)": ("0", "0.4"),
    }


def test_the_csv_holds_every_value(tmp_path):
    export_result(awkward(), tmp_path / "s.csv")
    _, *columns = zip(*csv_rows(tmp_path / "s.csv"), strict=True)
    found = {column[0].removeprefix("'"): list(map(float, column[1:])) for column in columns}
    for elements in awkward().schedule.values():
        for name, quantities in elements.items():
            for quantity, row in quantities.items():
                assert found.pop(f"{name}.{quantity}") == pytest.approx(row, abs=1e-9)
    assert not found


@given(st.text())
def test_no_text_in_a_csv_starts_a_formula(text):
    cell = sheets.guarded(text)
    assert cell in (text, f"'{text}")
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))


def test_the_workbook_holds_names_as_text_and_numbers_as_numbers(tmp_path):
    export_result(awkward(), tmp_path / "s.xlsx")
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert {cell.data_type for cell in cells} == {"s", "n", "d"}
    assert set(NAMES) <= {cell.value for cell in cells}
    columns = {column[0]: column[1:] for column in book["Set-points"].iter_cols(values_only=True)}
    assert columns["Time"][1] == datetime(2026, 1, 15, 1)
    assert columns["Pump: Speed (%)"] == pytest.approx(
        [100 * speed for speed in awkward().schedule["pumps"]["Pump"]["speed"]]
    )
    assert columns["Valve: Pressure behind it (bar)"] == pytest.approx(
        awkward().schedule["nodes"]["N4"]["supply_bar"]
    )


def test_an_hour_that_comes_twice_has_its_offset_in_the_workbook(tmp_path):
    export_result(by_hand(), tmp_path / "s.xlsx", set_points=True)
    rows = list(openpyxl.load_workbook(tmp_path / "s.xlsx").active.values)
    assert [row[:2] for row in rows[1:]] == [
        (datetime(2026, 10, 25, 2, 30), "UTC+0200"),
        (datetime(2026, 10, 25, 2), "UTC+0100"),
    ]


def test_a_table_wider_than_excel_goes_on_on_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "_EXCEL_COLUMNS", 3)
    sheets.write_workbook(
        tmp_path / "s.xlsx",
        {"a/b": [Table("", [Column(name, 1) for name in "twxy"], [["#N/A\x07", 1, 2, 3]])]},
    )
    found = [list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "s.xlsx")]
    assert found == [[("t", "w", "x"), ("#N/A ", 1, 2)], [("t", "y"), ("#N/A ", 3)]]


def test_the_html_report_stands_alone_and_keeps_names(tmp_path):
    export_result(awkward(), tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert not {"b", "i", "script", "link", "img"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert {*NAMES, "<i>&amp;", "Heat balance (MW)", f"{awkward().cost:,.2f}"} <= set(page.texts)
    assert page.tags.count("svg") >= 10


def test_the_pdf_report_keeps_names(tmp_path):
    export_result(awkward(), tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    assert all(
        words in text
        for words in (FORMULA, MARKUP, CHINESE, "<i>&amp;", "Heat balance (MW)", f"{awkward().cost:,.2f}")
    )
    if fonts.font_for("ź", False) != "vera.ttf":  # the only font of a bare system lacks that letter
        assert ACCENTS in text


@pytest.mark.parametrize("ending", [".pdf", ".html"])
def test_a_report_survives_long_text_and_has_the_findings(tmp_path, ending):
    case = by_hand().case.changed(name="x" * 3000, description="word " * 5000)
    findings = [Finding(message="Too cold. " * 300, kind="consumers", element="C")] * 3
    result = Result(status="infeasible", method="convex", seconds=1, case=case, diagnosis=findings)
    export_result(result, path := tmp_path / f"r{ending}")
    text = pdf_text(path) if ending == ".pdf" else " ".join(Page(path).texts)
    assert "Proven infeasible" in text and "Too cold." in text
    with pytest.raises(InputError, match="no schedule to export"):
        export_result(result, tmp_path / "s.xlsx")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_exports_a_result_file(tmp_path, encoding):
    (source := tmp_path / "résultat.json").write_text(
        json.dumps(result_to_dict(by_hand())), encoding=encoding
    )
    assert command(source, "--out", tmp_path / "S.CSV", "--set-points") == 0
    assert len(csv_rows(tmp_path / "S.CSV")) == 3


def test_the_command_exports_a_case(tmp_path):
    assert command("small", "--out", tmp_path / "case.xlsx") == 0
    assert "P1-2" in {
        value
        for sheet in openpyxl.load_workbook(tmp_path / "case.xlsx")
        for row in sheet.values
        for value in row
    }


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["r.json", "--out", "r.docx"], ".xlsx, .csv, .html or .pdf"),
        (["r.json", "--out", "r.pdf", "--set-points"], ".xlsx or .csv"),
        (["r.json", "--out", "r.json"], "being read"),
        (["r.json", "--out", "nowhere/r.xlsx"], "cannot be saved"),
        (["small", "--out", "r.pdf"], "no schedule yet"),
        (["missing.json", "--out", "r.pdf"], "cannot be read"),
        (["edited.json", "--out", "r.pdf"], "fails the check of"),
        (["cut.json", "--out", "r.pdf"], "cut off"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    by_hand().save("r.json")
    by_hand().model_copy(update={"cost": 300}).save("edited.json")
    (tmp_path / "cut.json").write_bytes((tmp_path / "r.json").read_bytes()[:900])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert command(*arguments) == 2
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
