import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import chpd
from tests.support import CASES, document

SMALL = CASES / "small.json"


def test_a_solve_reports_progress_and_writes_its_result(chpd_command):
    done = chpd_command("solve", SMALL, "--out", "Grüne 热.json")
    result = chpd.load_result("Grüne 热.json")
    assert done.status == 0
    assert (result.method, result.options.pipe_model) == ("convex", "plug")
    assert result.cost == pytest.approx(document("expected")["best_known_cost"]["small"], rel=2e-3)
    assert 0.97 * result.cost < result.lower_bound < result.cost
    assert f"{result.cost:,.2f}" in done.out or f"{result.cost:,.0f}" in done.out
    assert " s  cost " in done.err
    assert " s  cost " not in done.out


def test_options_reach_the_result(chpd_command):
    options = ("--method", "constant-flow", "--flow", 20, "--time-limit", 500, "--solver", "clarabel")
    assert chpd_command("solve", SMALL, *options, "--out", "result.json").status == 0
    result = chpd.load_result("result.json")
    assert (result.options.time_limit, result.solver, result.lower_bound) == (500, "Clarabel", None)
    assert result.schedule["plants"]["Plant"]["flow_kg_s"] == pytest.approx([20] * 24)


def test_no_schedule_gives_status_3_and_still_a_file(chpd_command):
    done = chpd_command("solve", CASES / "small-overload.json", "--out", "result.json")
    stored = json.loads(Path("result.json").read_text(encoding="utf-8"))
    assert done.status == 3
    assert (stored["status"], stored["cost"], stored["schedule"]) == ("infeasible", None, {})
    assert "17:00" in done.out


@pytest.mark.parametrize(
    ("option", "value", "named"),
    [
        ("--method", "best", "method"),
        ("--time-limit", "-1", "time_limit"),
        ("--time-limit", "nan", "time_limit"),
        ("--time-limit", "soon", "--time-limit"),
        ("--gap", "5", "gap"),
        ("--partitions", "0", "partitions"),
        ("--solver", "cplex", "cplex"),
        ("--pipe-model", "exact", "pipe_model"),
        ("--out", "no such folder/result.json", "cannot be saved"),
        ("--out", ".", "cannot be saved"),
        ("--out", "x" * 300, "cannot be saved"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_option_is_refused_before_solving(chpd_command, option, value, named):
    done = chpd_command("solve", SMALL, option, value)
    assert (done.status, done.out) == (2, "")
    assert named in done.err
    assert " s  cost " not in done.err
    assert list(Path().iterdir()) == []


def test_the_result_never_replaces_its_case(chpd_command):
    Path("case.json").write_bytes(SMALL.read_bytes())
    assert chpd_command("solve", "case.json", "--out", "./case.json").status == 2
    assert Path("case.json").read_bytes() == SMALL.read_bytes()


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_keeps_the_best_schedule_so_far(tmp_path):
    endless = ("--method", "adaptive", "--gap", "0", "--time-limit", "300", "--workers", "1")
    command = [sys.executable, "-m", "chpd", "solve", SMALL, *endless, "--out", tmp_path / "result.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if " s  cost " in line and "none yet" not in line)
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate()
    result = chpd.load_result(tmp_path / "result.json")
    assert (process.returncode, result.status) == (0, "feasible")
    assert "stop" in result.stop_reason.lower()
    assert "Traceback" not in errors
