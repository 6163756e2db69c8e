import csv
import json
import runpy

import numpy as np
import pytest

from chpd.cli import main
from chpd.physics.replay import replay
from tests.support import document, solved


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main(["simulate", *map(str, arguments)])
    return ended.value.code, *capsys.readouterr()


@pytest.mark.parametrize("name", ["small-summer", "small-ring"])
def test_the_supply_side_agrees_with_the_independent_checker(reference, name):
    result = solved(name)
    audit = runpy.run_path(str(reference / "check_schedule.py"))["Audit"](
        document(name), {"schedule": result.schedule}
    )
    found = replay(result.case, result.schedule)
    assert np.array(list(found.supply_c.values())) == pytest.approx(audit.replay()[1])
    assert found.deviation.worst_k >= np.abs(audit.replay()[0]).max() - 1e-9


def test_std_is_near_the_node_method_at_short_steps():
    result = solved("large-96")
    assert replay(result.case, result.schedule).deviation.mean_share < 0.0068


def test_a_node_method_schedule_holds_under_the_independent_replay(reference):
    result = solved("small-summer", pipe_model="node")
    checker = runpy.run_path(str(reference / "check_schedule.py"))
    errors, _ = checker["Audit"](document("small-summer"), {"schedule": result.schedule}).replay()
    assert max(np.abs(errors).max(), result.replay.worst_k) < 0.5


def test_simulate_warns_of_a_summer_schedule_and_writes_its_temperatures(tmp_path, capsys):
    result = solved("small-summer")
    result.save(tmp_path / "summer.json")
    status, out, _ = run(capsys, tmp_path / "summer.json", "--out", tmp_path / "replay.csv")
    assert status == 0 and f"{result.replay.worst_k:.2f} K" in out and "--pipe-model node" in out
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
    for schedule, words in ((body["schedule"], "'P1-2' lacks flow_kg_s"), ({}, "no schedule")):
        file.write_text(json.dumps(body | {"schedule": schedule}), encoding="utf-8")
        status, _, error = run(capsys, file)
        assert status == 2 and words in error
