"""A plug-flow schedule, spoiled in one place at a time: in memory, in its file, and in the optimiser's formulas."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import chpd
from chpd.case import InputError, case_from_dict
from chpd.cli import main
from chpd.model import network as paper_network
from chpd.model.laws import feeder
from chpd.physics.plug.flows import Hydraulics
from chpd.physics.plug.network import Network
from chpd.physics.verify import verify
from tests.support import document


def short_case():
    case = document("small")
    case["horizon"]["steps"] = 4
    case["profiles"] = {name: values[5:9] for name, values in case["profiles"].items()}
    case["pipes"][2] |= {"from_node": "N4", "to_node": "N2"}
    return case_from_dict(case)


@cache
def solved():
    return chpd.solve(short_case(), gap=0.05, workers=1)


def copied(schedule):
    return json.loads(json.dumps(schedule))


def broken(case, schedule, regulated=True):
    return {each.law for each in verify(case, schedule, None, "plug", regulated=regulated) if not each.holds}


def test_the_schedule_holds():
    assert solved().options.pipe_model == "plug" and not broken(solved().case, solved().schedule)


@pytest.mark.parametrize(
    ("kind", "name", "quantity", "change", "law"),
    [
        ("pipes", "P2-4", "flow_kg_s", 0.01, "continuity"),
        ("consumers", "C3", "flow_kg_s", 0.01, "continuity"),
        ("plants", "Plant", "flow_kg_s", 0.01, "continuity"),
        ("plants", "Plant", "supply_c", -1, "supply at the consumers"),
        ("nodes", "N3", "supply_c", 0.5, "supply at the consumers"),
        ("nodes", "N2", "supply_c", 1.5, "transport"),
        ("nodes", "N2", "return_c", 1.5, "transport"),
        ("nodes", "N1", "return_c", 0.05, "plant heat"),
        ("pipes", "P2-4", "supply_out_c", 1.5, "transport"),
        ("pipes", "P2-4", "return_out_c", 1.5, "transport"),
        ("consumers", "C3", "return_c", 0.05, "consumer heat"),
        ("consumers", "C3", "heat_mw", -0.1, "heat at the plants"),
        ("nodes", "N4", "supply_bar", 0.005, "friction"),
        ("nodes", "N4", "return_bar", 0.005, "friction"),
        ("pumps", "Pump", "lift_bar", -0.05, "plant lift"),
    ],
)
def test_a_changed_value_fails_in_its_law(kind, name, quantity, change, law):
    schedule = copied(solved().schedule)
    schedule[kind][name][quantity][1] += change
    assert law in broken(solved().case, schedule)


@pytest.mark.parametrize("kind", ["nodes", "pipes", "consumers", "plants", "pumps"])
def test_no_value_of_the_network_may_be_missing(kind):
    name, rows = next(iter(solved().schedule[kind].items()))
    for quantity in rows.keys() - {"price_per_mwh"}:
        schedule = copied(solved().schedule)
        schedule[kind][name][quantity][2] = np.nan
        assert "every value is a number" in broken(solved().case, schedule), quantity


def changed(case, name, **fields):
    return case.with_elements(
        each.model_copy(update=fields) if each.id == name else each for each in case.elements()
    )


@pytest.mark.parametrize(
    ("name", "field", "value", "law"),
    [
        ("P2-3", "roughness_mm", 0.25, "friction"),
        ("N3", "elevation_m", 0.1, "friction"),
        ("P1-2", "heat_loss_w_per_m_k", 0.7, "supply at the consumers"),
        ("N3", "supply_min_c", 97.9, "temperature limits"),
        ("C3", "return_min_c", 45.5, "temperature limits"),
        ("C4", "dp_min_bar", 9, "consumer pressure"),
    ],
)
def test_a_schedule_fails_in_the_law_that_its_case_changes(name, field, value, law):
    assert law in broken(changed(solved().case, name, **{field: value}), solved().schedule)


def test_a_bypass_that_is_open_for_no_need_is_refused():
    """This substation could cool the water by 5 K more, so an eighth of its flow goes past it."""
    case = changed(changed(solved().case, "C3", return_min_c=40), "N3", supply_min_c=50)
    assert broken(case, solved().schedule) == {"substation control"}
    assert not broken(case, solved().schedule, regulated=False)
    coldest = min(solved().schedule["nodes"]["N3"]["supply_c"])
    assert not broken(changed(case, "N3", supply_min_c=coldest - 0.3), solved().schedule)


def wrong_resistance(monkeypatch):
    right = paper_network.pipe_resistance
    monkeypatch.setattr(paper_network, "pipe_resistance", lambda *given: 0.9 * right(*given))


def wrong_friction(monkeypatch):
    right = Hydraulics.friction
    monkeypatch.setattr(Hydraulics, "friction", lambda *given: tuple(0.9 * each for each in right(*given)))


def wrong_impedance(monkeypatch):
    right = feeder.two_port
    monkeypatch.setattr(
        feeder, "two_port", lambda *given: replace(right(*given), impedance=0.8 * right(*given).impedance)
    )


def wrong_cooling(monkeypatch):
    right = Network.__init__

    def without_losses(self, *given):
        right(self, *given)
        self.cooling = self.cooling / 1000

    monkeypatch.setattr(Network, "__init__", without_losses)


@pytest.mark.parametrize(
    ("spoil", "pipe_model"),
    [(wrong_resistance, "std"), (wrong_friction, "plug"), (wrong_impedance, "plug"), (wrong_cooling, "plug")],
)
def test_an_optimiser_with_a_wrong_formula_gets_no_schedule_past_the_verifier(monkeypatch, spoil, pipe_model):
    spoil(monkeypatch)
    result = chpd.solve(short_case(), gap=0.05, workers=1, pipe_model=pipe_model)
    assert (result.status, result.cost, result.schedule) == ("no-schedule", None, {})


def cheaper_plant(body):
    """Consistent in itself: less power, at less cost, in the element and in the total."""
    rows = body["schedule"]["chps"]["CHP"]
    saving = rows["cost"][1] / 10
    rows["p_mw"][1], rows["cost"][1], body["cost"] = rows["p_mw"][1] * 0.9, saving * 9, body["cost"] - saving


def colder_supply(body):
    body["schedule"]["plants"]["Plant"]["supply_c"][1] -= 1


@pytest.mark.parametrize(
    "edit",
    [
        cheaper_plant,
        colder_supply,
        lambda body: body.update(cost=body["cost"] - 1),
        lambda body: body.update(cost=None),
        lambda body: body.update(schedule={}),
        lambda body: body.update(status="infeasible"),
        lambda body: body.update(status="optimal", options=body["options"] | {"gap": body["gap"] / 2}),
        lambda body: body.update(status="optimal", gap=None, lower_bound=None),
        lambda body: body.update(gap=body["gap"] / 2),
        lambda body: body.update(gap=0, lower_bound=body["cost"] + 1),
        lambda body: body["case"]["consumers"][0].update(heat_mw=2),
    ],
)
def test_an_edited_result_is_refused(edit, tmp_path, capsys):
    file = tmp_path / "result.json"
    solved().save(file)
    assert chpd.load_result(file).cost == solved().cost
    body = json.loads(file.read_text(encoding="utf-8"))
    edit(body)
    file.write_text(json.dumps(body), encoding="utf-8")
    with pytest.raises(InputError, match="changed after the solve"):
        chpd.load_result(file)
    with pytest.raises(SystemExit) as ended:
        main(["simulate", str(file)])
    assert ended.value.code == 2 and "changed after the solve" in capsys.readouterr().err
