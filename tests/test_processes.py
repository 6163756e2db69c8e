import os
import subprocess
import sys

import pytest

from chpd.processes import ProcessEndedError, Worker


@pytest.fixture
def worker():
    worker = Worker()
    yield worker
    worker.close()


def test_a_worker_answers_from_its_own_process_whatever_it_prints(worker):
    assert worker.call(os.write, 1, b"noise\n") == 6
    assert worker.call(os.getpid) != os.getpid()
    assert worker.call(bytes.upper, b"ab" * 500_000) == b"AB" * 500_000


def test_an_error_comes_back_and_the_worker_goes_on(worker):
    with pytest.raises(ZeroDivisionError):
        worker.call(divmod, 1, 0)
    assert worker.call(divmod, 7, 2) == (3, 1)


def test_a_dead_worker_is_noticed_with_its_exit_code(worker):
    for _ in range(2):
        with pytest.raises(ProcessEndedError):
            worker.call(os._exit, 7)
    assert worker.close() == 7


def test_a_users_script_is_not_run_again(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from chpd.processes import Worker\nprint(Worker().call(abs, -3))\n")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("3\n", "")
