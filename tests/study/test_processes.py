"""Real worker processes and a real Dask cluster, some of which are killed."""

import socket
import subprocess
import sys
import time

import psutil
import pytest

from chpd.case import InputError
from chpd.study import pools
from chpd.study.definition import save_study
from chpd.study.runner import run_study
from tests.study.examples import days_of, feeder

BATTERY = {"id": "Battery", "bus": "B", "capacity_mwh": 3, "charge_max_mw": 1, "discharge_max_mw": 1}


def study(days=4):
    sweep = {"profile": "price", "scales": [2, 3]}
    return days_of(feeder(batteries=[BATTERY]), days, sweeps=[sweep])


def totals(summary):
    assert summary.is_complete and all(len(each.stitched) == 1 for each in summary.outcomes)
    return [figure for each in summary.outcomes for figure in (each.cost, each.figures["import_mwh"])]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return totals(run_study(study(), tmp_path_factory.mktemp("local"), workers=2))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_cluster_that_loses_a_worker_gives_the_local_totals(tmp_path, local):
    distributed = pytest.importorskip("distributed")
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs=quiet,
    ) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)

        def kill_midway(progress):
            if progress.done == 5 and not is_gone(victim):
                victim.kill()

        summary = run_study(study(), tmp_path, scheduler=cluster.scheduler_address, on_progress=kill_midway)
    assert is_gone(victim) and totals(summary) == pytest.approx(local, rel=1e-9)


def test_a_local_worker_that_dies_is_replaced(tmp_path, local):
    before, killed = set(psutil.Process().children()), []

    def kill_midway(progress):
        if progress.done == 5 and not killed:
            killed.extend(set(psutil.Process().children()) - before)
            killed[0].kill()

    assert totals(run_study(study(), tmp_path, workers=2, on_progress=kill_midway)) == pytest.approx(
        local, rel=1e-9
    )
    assert len(killed) == 2 and all(map(is_gone, killed))


def test_a_killed_study_leaves_no_worker_and_resumes(tmp_path):
    long, out = study(days=10), tmp_path / "out"
    save_study(long, tmp_path / "study.json")
    command = [sys.executable, "-m", "chpd", "study", tmp_path / "study.json", "--out", out, "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: len(list(out.glob("digests/2*"))) >= 4)
            workers = psutil.Process(process.pid).children()
        finally:
            process.kill()
    wait_until(lambda: all(map(is_gone, workers)), 30)
    finished = {path.name: (out / "days" / path.name).stat().st_mtime_ns for path in out.glob("digests/2*")}
    assert len(workers) >= 2 and len(finished) < 30 and not (out / "summary.json").exists()

    summary = run_study(long, out, workers=1)
    assert summary.reused == len(finished) and len(totals(summary)) == 6
    assert finished == {name: (out / "days" / name).stat().st_mtime_ns for name in finished}


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run_study(study(), tmp_path, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("tls://127.0.0.1:{}", "needs a certificate"),
        ("http://127.0.0.1:{}", "not a scheduler's address"),
        ("127.0.0.1:port{}", "not a scheduler's address"),
    ],
)
def test_an_unusable_address_is_refused_before_connecting(tmp_path, form, words):
    pytest.importorskip("distributed")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=words):
            run_study(study(), tmp_path, scheduler=form.format(deaf.getsockname()[1]))
