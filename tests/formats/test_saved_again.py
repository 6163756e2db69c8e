"""Files as people, Windows and spreadsheets save them give what the clean file gives."""

import csv
import io
import re
import unicodedata

import pytest

from chpd.case import load_case
from chpd.formats.notes import Question
from chpd.formats.series import read_series
from tests.formats import samples
from tests.formats.samples import PIPES, imported, written
from tests.support import CASES, reference_case

LOAD = "time,Wärme [kW]\n" + "".join(
    f"2024-01-13 {hour:02}:00,{1200.5 + 37.25 * hour}\n" for hour in range(24)
)
NUMBER = re.compile(r"\d+\.\d+|\d+")


def cells(text):
    return list(csv.reader(io.StringIO(text)))


def rewritten(text, separator=",", number=str, **dialect):
    rows = [[number(float(cell)) if NUMBER.fullmatch(cell) else cell for cell in row] for row in cells(text)]
    csv.writer(buffer := io.StringIO(), delimiter=separator, **dialect).writerows(rows)
    return buffer.getvalue()


def as_workbook(text):
    return samples.workbook(
        Data=[[float(cell) if NUMBER.fullmatch(cell) else cell for cell in row] for row in cells(text)]
    )


def with_units_row(text):
    head, *rest = cells(text)
    units = [found[1] if (found := re.search(r"\[(.*)\]", name)) else "" for name in head]
    return "\n".join(map(",".join, [head, units, *rest]))


NOTEPAD = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
}
WAYS = NOTEPAD | {
    "Windows code page": lambda text: text.encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "tabs": lambda text: rewritten(text, "\t"),
    "German Excel": lambda text: rewritten(text, ";", lambda x: f"{x:,.2f}".translate({44: ".", 46: ","})),
    "French Excel": lambda text: rewritten(
        text, ";", lambda x: f"{x:,.2f}".translate({44: "\u202f", 46: ","})
    ),
    "quoted thousands": lambda text: rewritten(text, ",", "{:,.2f}".format, quoting=csv.QUOTE_ALL),
    "scientific": lambda text: rewritten(text, ",", "{:.6E}".format),
    "declared separator": lambda text: "sep=;\n" + rewritten(text, ";"),
    "title and blank rows": lambda text: "Export of 2024\n\n" + text.replace("\n", "\n\n", 2) + ",,\n,,\n",
    "padded cells": lambda text: text.replace(",", " , "),
    "empty first column": lambda text: re.sub("(?m)^(?=.)", ",", text),
    "units again below the header": with_units_row,
    "workbook": as_workbook,
    "web page": lambda text: "<table>" + "".join(f"<tr><td>{'<td>'.join(row)}</tr>" for row in cells(text)),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_pipe_table(tmp_path, way):
    assert (
        imported(tmp_path, {"pipes.csv": WAYS[way](PIPES)})[0] == imported(tmp_path, {"pipes.csv": PIPES})[0]
    )


@pytest.mark.parametrize("way", WAYS)
def test_a_series(tmp_path, way):
    series = read_series(written(tmp_path, "load.csv", WAYS[way](LOAD)))
    assert series.values.tolist() == [1200.5 + 37.25 * hour for hour in range(24)]
    assert (series.unit.name, f"{series.horizon().start}") == ("kW", "2024-01-13 00:00:00")


@pytest.mark.parametrize("way", NOTEPAD)
def test_the_case_file(tmp_path, way):
    text = (CASES / "small.json").read_text(encoding="utf-8")
    assert load_case(written(tmp_path, "case.json", NOTEPAD[way](text))) == reference_case("small")


@pytest.mark.parametrize("way", NOTEPAD)
@pytest.mark.parametrize(
    ("name", "text"), [("a.m", samples.MATPOWER), ("a.geojson", samples.MAP)], ids=["MATPOWER", "map"]
)
def test_other_programs_files(tmp_path, way, name, text):
    assert imported(tmp_path, {name: NOTEPAD[way](text)})[0] == imported(tmp_path, {name: text})[0]


def test_a_code_page_that_cannot_be_told_is_asked_for(tmp_path):
    files = {"pipes.csv": "from,to,length,DN\nКотельная,Школа,90,65\n".encode("cp1251")}
    with pytest.raises(Question, match="--encoding"):
        imported(tmp_path, files)
    assert imported(tmp_path, files, encoding="cp1251")[0].pipes[0].ends == ("Котельная", "Школа")
