import time

import psutil
import pytest

from benchmarks.engine import peers
from benchmarks.engine.random_cases import random_case
from chpd.methods.bounds.cells import Assessor
from chpd.methods.bounds.helper import Helper
from chpd.methods.solvers import Solvers


def test_a_helper_answers_as_this_process_does_and_its_death_is_survived():
    program = peers.exact_model(random_case(3, most_nodes=3, steps=1)).program
    (expected,) = Assessor(program, Solvers(None)).cells([program.box])
    before, helper = set(psutil.Process().children()), Helper()
    assert helper.cells(0, program, [program.box]) is None
    helper.start()
    try:
        (process,) = set(psutil.Process().children()) - before
        patience = time.monotonic() + 120
        while helper.cells(0, program, [program.box]) is None and time.monotonic() < patience:
            time.sleep(0.05)
        for _ in range(2):
            (cell,) = helper.cells(0, program, [program.box])
            assert cell.bound == pytest.approx(expected.bound) and cell.split == pytest.approx(expected.split)
        process.kill()
        assert helper.cells(0, program, [program.box]) is None
    finally:
        helper.close()
    assert not process.is_running()
