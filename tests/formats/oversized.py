"""Files past each stated limit, with a part of the message that refuses them."""

import io
import json
import zipfile

from chpd.case.limits import MAX_ELEMENTS, MAX_FILE_BYTES
from chpd.formats.limits import MAX_CELLS, MAX_MATLAB_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from tests.formats import samples

_ODS = """<office:document-content xmlns:office="o" xmlns:table="t" xmlns:text="x"><office:body><office:spreadsheet>
<table:table table:name="A">{}</table:table></office:spreadsheet></office:body></office:document-content>"""


def archive(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name, content in parts.items():
            target.writestr(name, content)
    return buffer.getvalue()


def xlsx(rows, **more):
    plain = zipfile.ZipFile(io.BytesIO(samples.workbook(A=[["a"]])))
    sheet = {"xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>"}
    return archive({name: plain.read(name) for name in plain.namelist()} | sheet | more)


def ods(rows):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return archive(
        {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": _ODS.format(rows)}
    )


def ods_row(rows, columns, value):
    content = f' office:value-type="float" office:value="{value}"' if value is not None else ""
    cell = f'<table:table-cell table:number-columns-repeated="{columns}"{content}/>'
    return f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'


def _one_text_in_many_cells():
    texts = {"xl/sharedStrings.xml": f"<sst><si><t>{'a' * 30_000}</t></si></sst>"}
    return xlsx('<row><c t="s"><v>0</v></c></row>' * 100_000, **texts)


def _many_features():
    line = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}}
    return json.dumps({"type": "FeatureCollection", "features": [line] * (MAX_ELEMENTS + 1)})


SERIES = ("rows.csv", "cells.csv")  # the others are imported as networks
QUICK = {
    "rows.csv": (lambda: "1,2\n" * (MAX_ROWS + 1), "the limit is 600,000"),
    "cells.csv": (lambda: ("1;" * 99 + "1\n") * (MAX_CELLS // 100 + 1), "more than 4,000,000 cells"),
    "wide.csv": (lambda: "a;" * 20_000 + "\n1;2\n", "20,001 columns"),
    "nested.json": (lambda: "[" * 200_000, "nested too deeply"),
    "features.geojson": (_many_features, "more than 50,000 elements"),
    "nested.m": (lambda: samples.MATPOWER + "x = " + "(" * 5000 + "1" + ")" * 5000, "nested too deeply"),
    "zeros.m": (lambda: samples.MATPOWER + "x = zeros(1e5, 1e5);", "computes too many numbers"),
    "doubling.m": (lambda: samples.MATPOWER + "x = 1;" + "x = [x x];" * 60, "computes too many numbers"),
    "far-cell.xlsx": (
        lambda: xlsx('<row><c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c></row>'),
        "stray cells",
    ),
    "one-text.xlsx": (_one_text_in_many_cells, "MB of text"),
    "repeats.ods": (lambda: ods(ods_row(500_000, 1000, 1)), "stray cells"),
    "spans.xls": (lambda: "<table>" + "<tr><td colspan=999>1" * 5000, "more than 4,000,000 cells"),
}
LARGE = {
    "bytes.csv": (lambda: b"1" * (MAX_FILE_BYTES + 1), "limit of 32 MB"),
    "bytes.m": (lambda: b" " * (MAX_MATLAB_BYTES + 1), "limit of 8 MB"),
    "words.m": (lambda: "x = 1;" * 1_000_000, "words outside"),
    "buses.m": (
        lambda: "mpc.baseMVA = 1; mpc.bus = [" + "1 1 0 0 0 0 1 1 0 1 1 1 1;" * 300_000 + "];",
        "50,000 elements",
    ),
    "lists.json": (lambda: "[" + "[]," * 10_000_000 + "[]]", "lists and objects"),
    "buses.json": (
        lambda: samples.panda("pandapowerNet", bus=[{"vn_kv": 20}] * 990_000),
        "50,000 elements",
    ),
    "pipes.csv": (
        lambda: "from,to,length\n" + "".join(f"{n},{n + 1},5\n" for n in range(500_000)),
        "50,000 elements",
    ),
    "unpacked.xlsx": (lambda: xlsx(" " * MAX_UNPACKED_BYTES), "unpacks to more than"),
    "cells.xlsx": (lambda: xlsx(("<row>" + "<c><v>1</v></c>" * 100 + "</row>") * 41_000), "4,000,000 cells"),
}
