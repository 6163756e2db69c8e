"""Seeded damage to sample files. For a long run: python -m tests.formats.fuzzing FIRST_SEED COUNT"""

import copy
import io
import json
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from datetime import date
from functools import cache
from pathlib import Path

from chpd.case import InputError, case_from_dict, validate
from chpd.case.file import case_to_dict
from chpd.formats.export import export_case
from chpd.formats.importing import Import
from chpd.formats.options import ImportOptions
from chpd.formats.series import SeriesFile, SeriesOptions
from chpd.formats.series.assign import assign, find_target
from tests.formats import samples
from tests.formats.test_series import LAYOUTS, NINJA, hourly
from tests.support import reference_case

WORDS = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "25",
    "99",
    "1e308",
    "-1e308",
    "1e-320",
    "1e14",
    "99999999999999999999",
    "NaN",
    "Inf",
    "-",
    "1,234",
    "1.234,5",
    "²",
    "٣",
    "null",
    "true",
    "Total",
    "kW",
    "°C",
    "DN0",
    "24:00",
    "00:00",
    "02:30",
    "2024-03-31 02:30",
    "2024-10-27 02:00",
    "31.02.2024",
    "0001-01-01",
    "9999-12-31",
    "2200-12-31",
    "+14:00",
    "Z",
    "(CEST)",
    '"',
    "'",
    ",",
    ";",
    ":",
    "\t",
    "\n",
    "\x00",
    "[",
    "]",
    "(",
    ")",
    "{",
    "}",
    "%",
    "#",
    "=",
    "...",
    "end",
    "<tr>",
    "</table>",
    "\\",
    "\u202e",
    "热",
]
VALUES = [
    None,
    True,
    0,
    -1,
    1,
    2,
    0.5,
    1e-300,
    1e14,
    1e29,
    1e308,
    10**400,
    float("nan"),
    "",
    "x",
    "1",
    [],
    {},
    [[]],
    [0, 0],
]
NODES = "node,x,y,z,load [kW],type\nWerk,0,0,5,0,plant\nSüd,1250,0,7,0,\nMühle,1500,200,9,900,\nSchule,1250,85,6,650,\n"
LINES = "from,to,R (ohm),X (ohm),P (kW),Q (kvar),Imax (A)\n1,2,0.2,0.1,120,40,300\n2,3,0.3,0.1,80,20,200\n"
STATIONS = "consumer,from,to,heat\nBath,Mühle,Süd,900\nInn,Schule,Süd,650\n"


def damaged_text(text, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        parts = re.findall(rng.choice([r"[\d.]+|\w+|[\s\S]", r"[^,;\t\n]+|[\s\S]", r".*\n|.+"]), text) or [""]
        here, there = rng.randrange(len(parts)), rng.randrange(len(parts))
        match rng.randrange(8):
            case 0:
                del parts[here : here + rng.choice([1, 3, 1000])]
            case 1:
                parts[here], parts[there] = parts[there], parts[here]
            case 2:
                parts.insert(here, parts[there] * rng.choice([1, 1, 50]))
            case 3:
                word = rng.choice(WORDS)
                parts = [word if part == parts[here] else part for part in parts]
            case _:
                parts[here] = rng.choice(WORDS)
        text = "".join(parts)
    return text


def damaged_json(value, rng):
    """Somewhere inside it, also in the JSON that pandapower keeps in strings."""
    if isinstance(value, str) and value.startswith("{"):
        return json.dumps(damaged_json(json.loads(value), rng))
    if not isinstance(value, list | dict) or not value or rng.random() < 0.02:
        return copy.deepcopy(rng.choice(VALUES))
    keys = list(value) if isinstance(value, dict) else list(range(len(value)))
    (key,) = rng.choices(keys, [1 + len(str(value[key])) for key in keys])
    if rng.random() < 0.04:
        del value[key]
    else:
        value[key] = damaged_json(value[key], rng)
    return value


def damaged_workbook(data, rng):
    source = zipfile.ZipFile(io.BytesIO(data))
    (chosen,) = rng.choices(source.namelist(), [part.file_size for part in source.infolist()])
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
        for name in source.namelist():
            content = source.read(name).decode(errors="replace")
            if (
                name == chosen
                and rng.random() < 0.7
                and (cells := list(re.finditer("(?<=<[vt]>)[^<]+", content)))
            ):
                cell, word = rng.choice(cells), re.sub("[<\0]", "", rng.choice(WORDS))
                content = content[: cell.start()] + word + content[cell.end() :]
            elif name == chosen:
                content = damaged_text(content, rng)
            target.writestr(name, content)
    return buffer.getvalue()


def damaged(name, content, rng):
    if isinstance(content, bytes):
        data = damaged_workbook(content, rng)
    elif name.endswith("json") and rng.random() < 0.9:
        document = json.loads(content)
        for _ in range(rng.choice([1, 1, 2, 4])):
            document = damaged_json(document, rng)
        data = json.dumps(document).encode()
    else:
        data = damaged_text(content, rng).encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")
    at = rng.randrange(len(data) + 1)
    return (
        data[:at] + rng.randbytes(2) + data[at + rng.choice([0, 2, len(data)]) :]
        if rng.random() < 0.05
        else data
    )


LAYERS = {
    "streets": [({"highway": "yes"}, (0, 0), (200, 0)), ({}, (100, -50), (100, 50), (200, 0))],
    "buildings": [
        ({"id": 1, "heat": {"load_kW": 20}}, (120, 5), (130, 5), (130, 15), (120, 5), "outline"),
        ({"type": "substation", "annual_demand_MWh": 30}, (100, -50), (100.5, -50)),
    ],
    "plant": [({"power_MW": 1}, (0, 0))],
}


@cache
def networks():
    book = (Path(__file__).parents[1] / "samples" / "workbook-1.xlsx").read_bytes()
    return {
        "MATPOWER": {"a.m": samples.MATPOWER},
        "pandapower": {"a.json": samples.PANDAPOWER},
        "pandapipes": {"a.json": samples.PANDAPIPES},
        "GeoJSON": {"a.geojson": samples.MAP},
        "pipe tables": {"pipes.csv": samples.PIPES, "nodes.csv": NODES},
        "stations": {"pipes.csv": samples.PIPES, "consumers.csv": STATIONS},
        "line table": {"lines.csv": LINES},
        "workbook": {"a.xlsx": book},
        "layers": {f"{name}.geojson": samples.geojson(rows) for name, rows in LAYERS.items()},
        "GeoPackage": exported(".gpkg"),
        "Shapefile": exported(".shp"),
    }


def exported(ending):
    with tempfile.TemporaryDirectory() as folder:
        case, _ = samples.imported(Path(folder), {"a.geojson": samples.MAP})
        export_case(case, Path(folder, f"town{ending}"))
        return {file.name: file.read_bytes() for file in sorted(Path(folder).glob("town*"))}


def damaged_bytes(content, rng):
    """A GeoPackage is mostly empty pages, so the damage goes where there is data."""
    data = bytearray(content)
    filled = [at for at, byte in enumerate(data) if byte]
    for _ in range(rng.choice([1, 2, 20])):
        data[rng.choice(filled)] = rng.choice([0, 255, rng.randrange(256)])
    return bytes(data)


def try_network(kind, rng, folder):
    files = dict(networks()[kind])
    name = rng.choice(list(files))
    is_binary = kind in ("GeoPackage", "Shapefile")
    files[name] = damaged_bytes(files[name], rng) if is_binary else damaged(name, files[name], rng)
    paths = [path for file in files.items() if (path := samples.written(folder, *file)).suffix != ".cpg"]
    case = Import(paths, ImportOptions(kv=10)).read(rng.choice([None, None, reference_case("small")]))
    validate(case)
    text = json.dumps(case_to_dict(case), allow_nan=False)
    try:
        case_from_dict(json.loads(text))
    except InputError as error:
        raise AssertionError(f"What was imported cannot be opened again: {error}") from None


def try_series(rng, folder):
    head, row, *_ = rng.choice([*LAYOUTS.values(), (NINJA, "{t},{e},{v}")])
    path = samples.written(folder, "a.csv", damaged("a.csv", hourly(head, row), rng))
    day, zone = rng.choice([date(2024, 1, 13), date(2024, 3, 31)]), rng.choice([None, "Europe/Berlin"])
    options = SeriesOptions(day=day, timezone=zone, date_order=rng.choice([None, "dmy"]))
    series, fill = SeriesFile.open(path, options).series(), rng.choice([None, "linear", "previous"])
    values = series.on(series.horizon(None, rng.choice([None, 60])), fill)
    assert all(abs(values) < float("inf"))
    case = reference_case("small")
    assign(case, series, find_target(case, "consumers.heat_mw"), day=date(2024, 1, 13), fill=fill)


KINDS = ["series", *networks()]


def attempt(kind, seed, folder):
    """Whether the file was read. Anything but a clear error is raised, and so is a warning."""
    rng = random.Random(f"{kind} {seed}")
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("error", UserWarning)
        try:
            try_series(rng, folder) if kind == "series" else try_network(kind, rng, folder)
        except InputError as error:
            assert all(problem.message.strip().endswith((".", "?")) for problem in error.problems), error
            return False
    return True


def main(first, count):
    outcomes, faults = Counter(), {}
    with tempfile.TemporaryDirectory() as folder:
        for seed, kind in ((seed, kind) for seed in range(first, first + count) for kind in KINDS):
            began = time.process_time()
            try:
                outcomes["read" if attempt(kind, seed, Path(folder)) else "refused"] += 1
            except Exception as error:
                outcomes["fault"] += 1
                ours = [
                    frame for frame in traceback.extract_tb(error.__traceback__) if "chpd" in frame.filename
                ]
                place = f"{Path(ours[-1].filename).name}:{ours[-1].lineno}" if ours else str(error)[:50]
                faults.setdefault(place, f"{kind} {seed}: {error!r:.200}")
            if time.process_time() - began > 5:
                faults[f"slow {seed}"] = kind
    print(dict(outcomes), *(f"{place}  {fault}" for place, fault in faults.items()), sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2])))
