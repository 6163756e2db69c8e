import subprocess
import sys

import pytest

from tests.support import CASES


@pytest.fixture
def independently_checked(tmp_path):
    """Runs the checker of the paper's laws, which shares no code with the product, on a result."""

    def check(name, result):
        result.save(tmp_path / "result.json")
        checker = CASES.parent / "outside" / "check_schedule.py"
        command = [sys.executable, checker, CASES / f"{name}.json", tmp_path / "result.json"]
        run = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert run.returncode == 0, run.stdout + run.stderr

    return check
