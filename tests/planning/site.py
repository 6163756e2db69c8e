"""A small site, and files for its days."""

from datetime import datetime, timedelta

from chpd.case import Case

CLOCK = [float(hour) for hour in range(24)]


def site(**changes):
    """Two consumers at a plant with a boiler at 50, an electric boiler and a tank. The load is the hour in kW."""
    fields = {
        "name": "Site",
        "horizon": {"start": "2026-01-15", "timezone": "Europe/Berlin"},
        "profiles": {"spot": CLOCK, "clock": CLOCK, "heat": [1.0] * 12 + [2.0] * 12},
        "buses": [{"id": "B", "vn_kv": 20}],
        "grids": [
            {"id": "Grid", "bus": "B", "market_price_per_mwh": {"profile": "spot"}, "import_fee_per_mwh": 5}
        ],
        "loads": [{"id": "Load", "bus": "B", "p_mw": {"profile": "clock", "scale": 0.001}}],
        "nodes": [{"id": "N"}],
        "plants": [{"id": "Plant", "node": "N"}],
        "boilers": [{"id": "Boiler", "plant": "Plant", "heat_max_mw": 9, "cost_per_mwh": 50}],
        "electric_boilers": [{"id": "E", "bus": "B", "plant": "Plant", "p_max_mw": 9, "efficiency": 1}],
        "tanks": [
            {"id": "Tank", "plant": "Plant", "capacity_mwh": 1, "charge_max_mw": 1, "discharge_max_mw": 1}
        ],
        "consumers": [
            {"id": "School", "node": "N", "heat_mw": {"profile": "heat", "scale": 0.5}},
            {"id": "Town hall", "node": "N", "heat_mw": 0.5},
        ],
    }
    return Case(**fields | changes)


def hourly(path, start, columns):
    """A CSV file with a row an hour, from a time that may have an offset."""
    times = (datetime.fromisoformat(start) + timedelta(hours=hour) for hour in range(10_000))
    rows = [
        ",".join([time.isoformat(), *map(str, row)])
        for row, time in zip(zip(*columns.values(), strict=True), times, strict=False)
    ]
    path.write_text("\n".join([",".join(["time", *columns]), *rows]), encoding="utf-8")
    return path
