import csv
import json

import numpy as np
import pytest

from chpd.cli import main
from chpd.physics.replay import replay
from tests.outside import check_plug_flow, check_schedule
from tests.support import document, solved


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main(["simulate", *map(str, arguments)])
    return ended.value.code, *capsys.readouterr()


@pytest.mark.parametrize("name", ["small-summer", "small-ring"])
def test_the_replay_agrees_with_the_independent_checker(name, tmp_path):
    result = solved(name)
    result.save(tmp_path / "result.json")
    body = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert check_plug_flow.measure(body)["supply_off_k"] > 0.5  # STD's own temperatures do not hold
    found = replay(result.case, result.schedule)
    for node, values in found.supply_c.items():
        body["schedule"]["nodes"][node]["supply_c"] = values
    for plant, values in found.plant_heat_mw.items():
        body["schedule"]["plants"][plant]["heat_mw"] = values
    figures = check_plug_flow.measure(body)
    assert figures["supply_off_k"] < 0.05 and figures["plant_heat_off"] < 0.001


def test_std_is_near_the_traced_water_at_short_steps():
    assert solved("large-96").replay.mean_share < 0.0068


def test_a_node_method_schedule_obeys_its_own_law_and_says_how_far_that_is_from_the_water():
    result = solved("small-summer", pipe_model="node")
    errors, _ = check_schedule.Audit(document("small-summer"), {"schedule": result.schedule}).replay()
    assert np.abs(errors).max() < 0.01 and result.replay.worst_k > 2


def test_simulate_warns_of_a_summer_schedule_and_writes_its_temperatures(tmp_path, capsys):
    result = solved("small-summer")
    result.save(tmp_path / "summer.json")
    status, out, _ = run(capsys, tmp_path / "summer.json", "--out", tmp_path / "replay.csv")
    assert status == 0 and f"{result.replay.worst_k:.2f} K" in out and "--pipe-model plug" in out
    rows = list(csv.DictReader((tmp_path / "replay.csv").read_text(encoding="utf-8-sig").splitlines()))
    place = f"{result.replay.side}_c {result.replay.node}"
    worst = rows[result.replay.step]
    error = float(worst[f"scheduled {place}"]) - float(worst[f"replayed {place}"])
    assert len(rows) == 24 and abs(error) == pytest.approx(result.replay.worst_k, abs=1e-3)


def test_simulate_refuses_what_it_cannot_replay(tmp_path, capsys):
    file = tmp_path / "result.json"
    solved("small").save(file)
    body = json.loads(file.read_text(encoding="utf-8"))
    assert run(capsys, file, "--out", file)[0] == 2
    del body["schedule"]["pipes"]["P1-2"]["flow_kg_s"]
    for schedule, words in ((body["schedule"], "'P1-2'"), ({}, "changed after the solve")):
        file.write_text(json.dumps(body | {"schedule": schedule}), encoding="utf-8")
        status, _, error = run(capsys, file)
        assert status == 2 and words in error
