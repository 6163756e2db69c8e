"""Sheets as people lay them out, in every reader of tables."""

import io

import pytest
from openpyxl import load_workbook

from chpd.formats.importing import Import
from chpd.formats.notes import Notes
from chpd.formats.series import SeriesOptions, read_series
from chpd.formats.tables.sheets import read_sheets, text_sheet
from tests.formats import oversized, samples
from tests.formats.samples import FAULTS, imported
from tests.formats.test_series import DAY, hourly, read, rows
from tests.formats.test_workbook import there_and_back
from tests.support import reference_case

HEAD = ["from", "to", "length [m]", "DN"]
BODY = [["Works", "Market", 400, 100], ["Market", "Pool", 200, 100]]


def merged(table, *ranges):
    book = load_workbook(io.BytesIO(samples.workbook(Pipes=table)))
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_merged_value_counts_for_each_of_its_rows():
    case = Import([FAULTS / "merged_values.xlsx"]).read()
    assert [pipe.heat_loss_w_per_m_k for pipe in case.pipes] == [0.18, 0.18]
    assert [(user.heat_mw.profile, user.heat_mw.scale) for user in case.consumers] == [
        ("day", 1),
        ("day", 0.8),
    ]


def test_a_header_of_two_rows_is_one():
    assert [pipe.length_m for pipe in Import([FAULTS / "merged_two_row_header.xlsx"]).read().pipes] == [
        800,
        240,
    ]


def test_a_source_line_is_no_node():
    reading = Import([FAULTS / "footer_note.xlsx"])
    assert [node.id for node in reading.read().nodes] == ["Works", "Square", "Lane"]
    assert reading.notes.left_out == ["nodes: row 7, with notes."]


LAYOUTS = {
    "merged values": ([HEAD, *BODY], "D2:D3"),
    "merged title": ([["Pipes of the north network"], HEAD, *BODY], "A1:D1"),
    "merged header": ([["Node", None, "length [m]", "DN"], ["from", "to"], *BODY], "A1:B1", "C1:C2", "D1:D2"),
    "header in two rows": ([["from", "to", "Pipe"], [None, None, "length [m]", "DN"], *BODY],),
    "merged above units": ([["from", "to", "length", "DN"], [None, None, "m"], *BODY], "A1:A2", "B1:B2"),
    "labelled units": ([["from", "to", "length", "DN"], ["Unit", "text", "m", "-"], *BODY],),
    "dashes": ([HEAD, ["-"] * 4, BODY[0], ["----"] * 4, BODY[1], ["________"]],),
    "tall rows": ([HEAD, BODY[0], [], BODY[1]], "A2:A3", "B2:B3", "C2:C3", "D2:D3"),
    "sections": ([HEAD, ["North"], BODY[0], ["Subtotal", None, 400], ["South"], BODY[1]],),
    "pages": ([HEAD, BODY[0], ["Page 2"], HEAD, BODY[1]],),
    "footers": ([HEAD, *BODY, ["Total length", None, 600], [], ["Source:", "GIS"], ["* measured in 2020"]],),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_table_of_pipes_is_found_in_each_layout(tmp_path, name):
    case, _ = imported(tmp_path, {"net.xlsx": merged(*LAYOUTS[name])})
    assert [[*pipe.ends, pipe.length_m, pipe.dn] for pipe in case.pipes] == [
        [*row[:3], "DN 100"] for row in BODY
    ]


def test_a_cases_workbook_takes_notes_dashes_and_other_units(tmp_path):
    case = reference_case("small")

    def edit(book):
        for title in ("pipes", "profiles"):
            book[title].insert_rows(2)
            book[title].append(["Checked by the control room in May"])
        book["profiles"]["A2"] = book["profiles"]["B2"] = "---"
        for row, pipe in enumerate(case.pipes, 3):
            book["pipes"].cell(row, 5, pipe.length_m / 1000)
        book["pipes"]["E2"] = "km"

    assert there_and_back(case, tmp_path, edit) == case


def test_a_series_takes_a_merged_price_for_each_of_its_rows(tmp_path):
    table = [["time", "price"], *([f"2024-01-13 {hour:02}:00", hour] for hour in range(8))]
    series = read_series(samples.written(tmp_path, "a.xlsx", merged(table, "B3:B5")))
    assert series.values.tolist() == [0, 1, 1, 1, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("head", "row"), [("time;load [kW]\n-----;-----", "{t};{v}"), ("load [kW]\n=====", "{v}")]
)
def test_a_series_may_stand_between_dashes_and_a_note(head, row):
    series = read(hourly(head, row) + "\nSource: the north meter\n", day=DAY)
    assert (series.name, [value for _, value in rows(series)]) == ("load [kW]", [h + 10.5 for h in range(24)])


def test_a_unit_above_several_columns_holds_for_each(tmp_path):
    table = [
        ["Time", "Heat [kW]"],
        [None, "North", "South"],
        *([f"2024-01-13 0{h}:00", h, 9] for h in range(8)),
    ]
    path = samples.written(tmp_path, "a.xlsx", merged(table, "A1:A2", "B1:C1"))
    assert read_series(path, SeriesOptions(column="South")).in_unit("MW").values[0] == pytest.approx(0.009)


def test_opendocument_has_merged_cells_too(tmp_path):
    def cell(value, more=""):
        return f'<table:table-cell office:value-type="float" office:value="{value}"{more}/>'

    first = cell(1) + cell(7, ' table:number-rows-spanned="2"')
    lines = (
        f"<table:table-row>{row}</table:table-row>"
        for row in (first, cell(2) + "<table:covered-table-cell/>")
    )
    (sheet,) = read_sheets(samples.written(tmp_path, "a.ods", oversized.ods("".join(lines))), Notes())
    assert sheet.rows == [[1, 7], [2, 7]]


def test_html_is_read_as_a_browser_shows_it():
    page = """<html><script>x = "<table><tr><td>1"</script><table><tr><td><table>
    <tr><th title="a > b">Day<th>Heat<br>[kW]<!-- <td>old -->
    <tr><td rowspan=2>Mon &amp; Tue<td><b>1</b>2<tr><td>3</table></table>"""
    assert text_sheet("a", page).rows == [["Day", "Heat [kW]"], ["Mon & Tue", "12"], ["Mon & Tue", "3"]]
