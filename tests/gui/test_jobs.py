import gc
import os
import subprocess
import sys
import threading
import time

import psutil
import pytest

from chpd_gui import theme
from chpd_gui.jobs.driver import Driver
from chpd_gui.jobs.job import Job
from tests.gui import job_tasks

PATIENCE = 90_000  # ms, for a loaded machine


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def job(qtbot):
    job = Job()
    yield job
    job.close()


def first(qtbot, signal, cause):
    with qtbot.waitSignal(signal, timeout=PATIENCE) as heard:
        cause()
    return heard.args[0]


def test_a_task_that_listens_returns_its_value_on_stop(qtbot, job):
    assert first(qtbot, job.reported, lambda: job.start(job_tasks.count_until_stopped)) == "begun"
    pid = job.pid
    assert first(qtbot, job.ended, lambda: job.stop(60)).value == "stopped politely"
    assert pid != os.getpid() and is_gone(pid)


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
def test_a_task_that_does_not_listen_is_killed_with_its_own_processes(qtbot, job):
    helper = first(qtbot, job.reported, lambda: job.start(job_tasks.never_listen))
    outcome = first(qtbot, job.ended, lambda: job.stop(0.05))
    assert outcome.killed and not outcome.error
    qtbot.waitUntil(lambda: is_gone(helper), timeout=PATIENCE)


def test_a_stop_before_the_process_is_up_is_answered(qtbot, job):
    job.start(job_tasks.count_until_stopped)
    assert first(qtbot, job.ended, lambda: job.stop(0)).killed


@pytest.mark.parametrize("bad_input", [True, False])
def test_only_a_fault_of_ours_comes_with_a_traceback(qtbot, job, bad_input):
    outcome = first(qtbot, job.ended, lambda: job.start(job_tasks.fail, bad_input))
    assert (outcome.error == "Too long.") == bad_input
    assert ("ZeroDivisionError" in outcome.details) != bad_input


def test_garbage_is_collected_in_the_windows_thread_only(qtbot, job):
    threads = []

    class Cycle:
        def __init__(self):
            self.itself = self

        def __del__(self):
            threads.append(threading.current_thread())

    litter = threading.Thread(target=lambda: [Cycle() and None for _ in range(5000)])
    litter.start()
    litter.join()
    qtbot.waitUntil(lambda: len(threads) == 5000, timeout=PATIENCE)
    assert set(threads) == {threading.main_thread()}
    job.close()
    assert gc.isenabled()


def test_the_process_ends_when_the_program_is_killed(qtbot):
    script = (
        "from PySide6.QtCore import QCoreApplication; from chpd_gui.jobs.job import Job; from tests.gui import job_tasks;"
        "app = QCoreApplication(); job = Job(); job.reported.connect(lambda _: print(job.pid, flush=True));"
        "job.start(job_tasks.count_until_stopped); app.exec()"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as program:
        pid = int(program.stdout.readline())
        program.kill()
    qtbot.waitUntil(lambda: is_gone(pid), timeout=PATIENCE)


def test_a_jobs_thread_has_ended_before_the_window_hears_of_the_end(qtbot, monkeypatch):
    """So that the receiver may delete the job, and garbage is collected again only once no thread is left."""
    run, seen = Driver.run, []

    def dawdle(driver):
        run(driver)
        time.sleep(0.3)
        seen.append(("collecting", gc.isenabled()))

    monkeypatch.setattr(Driver, "run", dawdle)
    job = Job()
    job.ended.connect(lambda _: seen.append(("alive", job.alive)))
    theme.apply("light")
    first(qtbot, job.ended, lambda: job.start(job_tasks.fail, True))
    assert seen == [("collecting", False), ("alive", False)]
