import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from chpd import own_solvers


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("CHPD_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("CHPD_SOLVER_PATH", raising=False)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    return tmp_path / "home"


def wheel(name, *members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.writestr(member, "#" * 100)
    return name


def unpacked(home):
    return sorted(path.relative_to(home).as_posix() for path in home.rglob("*") if path.is_file())


def test_the_free_solvers_are_listed(chpd_command):
    done = chpd_command("solvers")
    assert done.status == 0
    assert [line.split()[0] for line in done.out.splitlines()] == [
        "clarabel",
        "highs",
        "scip",
        "gurobi",
        "mosek",
    ]


def test_a_newer_wheel_replaces_the_older_one(chpd_command, home):
    assert chpd_command("solvers", "--add", wheel("Mosek-10.0-py3-none-any.whl", "old.txt")).status == 0
    assert chpd_command("solvers", "--add", wheel("Mosek-11.0-py3-none-any.whl", "new.txt")).status == 0
    assert unpacked(home) == ["solvers/mosek/new.txt"]
    assert sys.path[-1] == str((home / "solvers/mosek").resolve())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("numpy-2.0-py3-none-any.whl", "not a wheel of gurobipy or Mosek"),
        ("gurobi.zip", "not a wheel of gurobipy or Mosek"),
        ("gurobipy-9.0-cp27-cp27m-win32.whl", f"Get the one for cp3{sys.version_info.minor}"),
    ],
)
def test_a_wrong_wheel_is_refused(chpd_command, home, name, words):
    done = chpd_command("solvers", "--add", wheel(name, "file.txt"))
    assert done.status == 2
    assert words in done.err
    assert unpacked(home) == []


def test_a_bad_download_leaves_the_working_solver(chpd_command, home, monkeypatch):
    name = wheel("Mosek-11.0-py3-none-any.whl", "good.txt")
    chpd_command("solvers", "--add", name)
    monkeypatch.setattr(own_solvers, "MAX_WHEEL_BYTES", 99)
    assert "unpacks to more" in chpd_command("solvers", "--add", name).err
    Path(name).write_bytes(Path(name).read_bytes()[:60])
    assert "damaged" in chpd_command("solvers", "--add", name).err
    Path(name).unlink()
    assert "cannot be added" in chpd_command("solvers", "--add", name).err
    assert unpacked(home) == ["solvers/mosek/good.txt"]


def test_the_engine_searches_a_named_folder_after_its_own_libraries(tmp_path):
    (tmp_path / "some_solver.py").write_text("")
    script = "import sys, chpd.methods, some_solver; print(sys.path[-1])"
    environment = os.environ | {"CHPD_SOLVER_PATH": str(tmp_path)}
    last = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert Path(last.strip()) == tmp_path.resolve()
