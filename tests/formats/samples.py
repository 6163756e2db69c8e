"""Small files of each format, written for these tests."""

import io
import json
from datetime import datetime, timedelta
from pathlib import Path

from openpyxl import Workbook

from chpd.case import validate
from chpd.formats.importing import Import
from chpd.formats.options import ImportOptions

FAULTS = Path(__file__).parent / "faults"
MATPOWER = """function mpc = village
% Ohms and kW, converted below.
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [
    1  3    0    0  0  0    1  1  0  110  1  1.1  0.9;
    2  1    0    0  0  0.3  1  1  0  20   1  1.1  0.9;
    7  1  800  600  0  0    1  1  0  20   1  1.1  0.9;  % a gap in the numbers
];
mpc.gen = [1 0 0 10 -10 1.02 100 1 10 0];
mpc.branch = [
    1  2  0.4  4    0  10  0  0  1.025  0  1;
    2  7  2    1.2  0  0   0  0  0      0  1;
];
mpc.gencost = [2 0 0 3 0 45 0];
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
Vbase = mpc.bus(2, BASE_KV) * 1e3;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / (mpc.baseMVA * 1e6));
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""
PIPES = """name,from,to,length [m],inner diameter [mm],heat loss [W/(m K)],peak load [kW]
Hauptstraße,Werk,Süd,1250.5,160.3,0.31,1900
Ring,Süd,Mühle,320.25,107.1,0.25,1250.5
Stich,Süd,Schule,85,82.5,0.22,650
"""
PRICES = "Zeit (CET/CEST);Preis [€/MWh]\n" + "".join(
    f"{datetime(2024, 1, 13) + timedelta(hours=hour):%d.%m.%Y %H:%M};{300 if 7 < hour % 24 < 20 else 30},5\n"
    for hour in range(48)
)


def panda(network, **tables):
    """As pandapower's and pandapipes' to_json write a network."""

    def frame(rows):
        columns = list(dict.fromkeys(key for row in rows for key in row))
        split = {"columns": columns, "index": list(range(len(rows)))}
        split["data"] = [[row.get(key) for key in columns] for row in rows]
        return {"_class": "DataFrame", "_object": json.dumps(split), "orient": "split"}

    body = {name: frame(rows) if isinstance(rows, list) else rows for name, rows in tables.items()}
    return json.dumps({"_class": network, "_object": body})


CABLE = {"length_km": 2, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.1, "c_nf_per_km": 250, "max_i_ka": 0.3}
TRAFO = {"hv_bus": 0, "lv_bus": 1, "sn_mva": 25, "vn_hv_kv": 110, "vn_lv_kv": 20, "vk_percent": 12}
TRAFO |= {"vkr_percent": 0.3, "tap_side": "hv", "tap_neutral": 0, "tap_pos": -2, "tap_step_percent": 1.5}
FEEDER = {
    "bus": [
        {"name": name, "vn_kv": kv} for name, kv in (("HV", 110), ("MV", 20), ("Mill", 20), ("School", 20))
    ],
    "ext_grid": [{"bus": 0, "vm_pu": 1.0}],
    "trafo": [TRAFO],
    "line": [{"from_bus": start, "to_bus": end, **CABLE} for start, end in ((1, 2), (2, 3), (3, 1))],
    "switch": [{"bus": 1, "element": 2, "et": "l", "closed": False}],
    "load": [{"bus": bus, "p_mw": 2, "q_mvar": 0.5, "scaling": 0.6} for bus in (2, 3)],
    "sgen": [{"bus": 3, "p_mw": 0.4, "type": "PV"}],
}
PANDAPOWER = panda("pandapowerNet", **FEEDER)
STEEL = {"length_km": 0.25, "diameter_m": 0.1, "k_mm": 0.05, "u_w_per_m2k": 1.0, "text_k": 283.15}
PANDAPIPES = panda(
    "pandapipesNet",
    junction=[{"name": name, "height_m": 5} for name in ("Out", "House", "Back", "In")],
    pipe=[{"from_junction": start, "to_junction": end, **STEEL} for start, end in ((2, 3), (0, 1))],
    heat_consumer=[{"from_junction": 1, "to_junction": 2, "qext_w": 300_000, "treturn_k": 318.15}],
    circ_pump_pressure=[{"return_junction": 3, "flow_junction": 0, "t_flow_k": 358.15, "plift_bar": 3}],
)


def geojson(features, crs="EPSG:25832", move=lambda x, y: (500_000 + x, 5_800_000 + y)):
    """Each feature is its properties, then one point or several, in metres on a central meridian."""

    def feature(properties, *points):
        line = [list(move(*point)) for point in points if point != "outline"]
        if "outline" in points:
            return {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": "Polygon", "coordinates": [line]},
            }
        shape = (
            {"type": "LineString", "coordinates": line}
            if line[1:]
            else {"type": "Point", "coordinates": line[0]}
        )
        return {"type": "Feature", "properties": properties, "geometry": shape}

    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **named, "features": [feature(*row) for row in features]})


STREETS = [
    ({"name": "Main", "DN": 100}, (0, 0), (300, 0)),
    ({"name": "Branch", "DN": "DN 50"}, (100, 0.4), (100, 40), (130, 80)),  # ends just short of Main
    ({"name": "Works", "type": "plant"}, (0, 0)),
    ({"name": "Mühle", "heat_kW": 400}, (300, 0)),
    ({"name": "School", "heat_kW": 150}, (130, 100)),  # 20 m from the end of Branch
]
MAP = geojson(STREETS)


def workbook(**sheets):
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def written(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def imported(folder, files, into=None, **options):
    """The case in these files, given by name, and the report."""
    reading = Import([written(folder, *file) for file in files.items()], ImportOptions(**options))
    return reading.read(into), str(reading.notes)


def errors(case):
    return [str(problem) for problem in validate(case) if problem.severity == "error"]
