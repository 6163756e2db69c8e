import subprocess
import sys

import pytest

from tests.support import CASES


@pytest.fixture
def independently_checked(reference, tmp_path):
    """Runs the outside checker on a result."""

    def check(name, result):
        result.save(tmp_path / "result.json")
        command = [
            sys.executable,
            reference / "check_schedule.py",
            CASES / f"{name}.json",
            tmp_path / "result.json",
        ]
        run = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert run.returncode == 0, run.stdout + run.stderr

    return check
