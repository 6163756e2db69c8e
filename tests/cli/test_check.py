import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import chpd
from tests.case.examples import changed
from tests.support import CASES

BROKEN = {
    "bad JSON": (
        '{\n"format": "chpd-case",\n"version" 1}',
        "case.json is not valid JSON at line 3, column 11",
    ),
    "unknown bus": (json.dumps(changed({"chps.0.bus": "B22"})), "chps 'CHP', bus: There is no bus 'B22'"),
    "negative length": (
        json.dumps(changed({"pipes.1.length_m": -5})),
        "pipes 'P2-3', length_m: Length is -5 m",
    ),
    "short series": (
        json.dumps(changed({"loads.1.p_mw": [1] * 23})),
        "loads 'D3', p_mw: Demand has 23 values",
    ),
}


@pytest.mark.parametrize("command", [["check"], ["solve", "--out", "result.json"]], ids=["check", "solve"])
@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_case_gives_status_2_and_its_place(chpd_command, command, fault):
    text, place = BROKEN[fault]
    Path("case.json").write_text(text)
    done = chpd_command(*command, "case.json")
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith(f"error: {place}")
    assert not Path("result.json").exists()


def test_every_fault_has_a_line(chpd_command):
    faults = {
        "chps.0.bus": "B22",
        "pipes.1.length_m": "far",
        "loads.1.p_mw": [1],
        "water.density_kg_per_m3": 1,
    }
    Path("case.json").write_text(json.dumps(changed(faults)))
    lines = chpd_command("check", "case.json").err.splitlines()
    assert [line.split(":")[0] for line in lines] == ["error"] * 4


def test_a_sound_case_is_summed_up_with_its_warnings(chpd_command):
    Path("case.json").write_text(json.dumps(changed({"buses.+": {"id": "Spare", "vn_kv": 10}})))
    done = chpd_command("check", "case.json")
    assert (done.status, done.err) == (0, "")
    assert "warning: buses 'Spare'" in done.out
    assert "24 steps of 60 minutes" in done.out
    assert "buses 6, lines 4" in done.out


def test_a_file_comes_before_an_example_of_its_name(chpd_command):
    assert "buses 33" in chpd_command("check", "large").out
    Path("large").write_bytes((CASES / "small.json").read_bytes())
    assert "buses 5" in chpd_command("check", "large").out


@pytest.mark.parametrize(
    "arguments", [["check", "nothing.json"], ["check", "x" * 300], ["check"], ["chek", "small"]]
)
def test_a_wrong_call_gives_status_2(chpd_command, arguments):
    done = chpd_command(*arguments)
    assert done.status == 2
    assert done.err


def test_the_version_is_shown(chpd_command):
    assert chpd_command("--version").out == f"chpd {chpd.__version__}\n"


def test_a_console_that_cannot_show_a_name_gets_no_traceback(tmp_path):
    (file := tmp_path / "case.json").write_text(json.dumps(changed({"name": "热力 Süd"})))
    command = [sys.executable, "-m", "chpd", "check", file]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, done.stderr) == (0, b"")
    assert "Süd: ready to solve" in done.stdout.decode("cp1252")


def test_checking_loads_neither_qt_nor_the_solvers():
    script = (
        "import sys, chpd.cli; chpd.load_case(sys.argv[1]); print({'PySide6', 'cvxpy'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, CASES / "small.json"], text=True) == "set()\n"
    )
