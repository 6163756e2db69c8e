"""A site with one bus and one heating node, on which an optimum can be worked out by hand."""

import pytest

import chpd
from chpd.case import KINDS, case_from_dict


def site(steps, *, heat=None, load=None, price=None, grid=None, plant=None, minutes=60, **lists):
    """Units need no bus or plant. Power is bought and sold at `price`, unless `grid` says otherwise."""
    document = {"horizon": {"start": "2026-01-15T00:00:00", "step_minutes": minutes, "steps": steps}}
    if price is not None:
        prices = {"import_price_per_mwh": price, "export_price_per_mwh": price}
        document["buses"] = [{"id": "Bus", "vn_kv": 20}]
        lists["grids"] = [{"id": "Grid", **prices, **(grid or {})}]
    if load is not None:
        lists["loads"] = [{"id": "Load", "p_mw": load}]
    if heat is not None:
        document["nodes"] = [{"id": "Node"}]
        document["plants"] = [{"id": "Plant", "node": "Node", **(plant or {})}]
        lists.setdefault("consumers", [{"id": "Town", "node": "Node", "heat_mw": heat}])
    for kind, items in lists.items():
        fields = KINDS[kind].model_fields if kind in KINDS else {}
        hosts = {field: name for field, name in (("bus", "Bus"), ("plant", "Plant")) if field in fields}
        document[kind] = [hosts | item for item in items] if fields else items
    return case_from_dict({"format": "chpd-case", "version": 1, **document})


def boiler(cost, name="Boiler", **fields):
    return {"id": name, "heat_max_mw": 10, "cost_per_mwh": cost, **fields}


def outage(start, end):
    """By the hours of the first day."""
    return {"start": f"2026-01-15T{start}", "end": f"2026-01-15T{end}"}


def optimum(case, cost, **options):
    """The result, once both its cost and its bound are this figure."""
    result = chpd.solve(case, gap=1e-5, **options)
    assert result.cost == pytest.approx(cost, rel=1e-4, abs=0.02), (result, result.diagnosis)
    assert result.lower_bound == pytest.approx(cost, rel=1e-3, abs=0.02)
    return result


def of(result, name, quantity):
    """An element's values, ready to be compared with a list."""
    return pytest.approx(result.schedule[result.case.by_id()[name].kind][name][quantity], abs=5e-3)
