"""The adaptive method: each step's partition is refined on its own, and the day's relaxation learns from all of them."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from scipy import sparse

from chpd.methods.bounds import Priced, cores, in_parallel, priced_blocks, relaxed
from chpd.methods.branching import Partition
from chpd.methods.convex import with_whole_decisions
from chpd.methods.descent import Descent
from chpd.methods.run import Found, Run
from chpd.methods.search import FINE_TOLERANCE, Search
from chpd.model.program import UNTAGGED, WHOLE_HORIZON, Program, Rows

_FIRST_SECONDS, _GROWTH = 0.4, 1.7
_NEWS_SECONDS = 1.0
_JOINED_UP_TO = 60_000  # variables; above this, the day's relaxation takes the time from the steps
_MOST_CELL_BYTES = 800e6


class _Steps:
    """A partition for every step, with the links between steps priced as at a schedule."""

    def __init__(self, run: Run, program: Program, near: Priced) -> None:
        self._run, self._program = run, program
        self._blocks = priced_blocks(program, near, run.case.horizon.steps)
        self._partitions = in_parallel(
            run,
            lambda block: Partition(
                block.program, run.solvers, block.program.objective(near.x[block.variables])
            ),
            self._blocks,
        )
        self._free, self._lock = set(range(len(self._blocks))), threading.Lock()
        self._splits_left = int(
            _MOST_CELL_BYTES / (16 * max(block.program.size for block in self._blocks) + 600)
        )

    @property
    def bound(self) -> float:
        return sum(partition.bound for partition in self._partitions)

    @property
    def exhausted(self) -> bool:
        return self._splits_left <= 0 or not any(partition.promise > 0 for partition in self._partitions)

    def refine_until(self, done: Callable[[], bool]) -> None:
        """Always the step that promises most. Several threads may do this at once."""
        while not done():
            with self._lock:
                step = max(self._free, key=lambda step: self._partitions[step].promise, default=None)
                if step is None or not self._partitions[step].promise > 0 or self._splits_left <= 0:
                    return
                self._free.remove(step)
                self._splits_left -= 1
            self._partitions[step].refine()
            with self._lock:
                self._free.add(step)

    def strengthened(self) -> Program:
        """The whole program, with each step's priced cost kept above that step's bound."""
        known = [
            pair for pair in zip(self._blocks, self._partitions, strict=True) if np.isfinite(pair[1].bound)
        ]
        if not known:
            return self._program
        matrix = sparse.vstack(
            [
                sparse.csr_array(
                    (-block.program.cost, block.variables, [0, block.program.size]), (1, self._program.size)
                )
                for block, _ in known
            ],
            format="csr",
        )
        matrix.eliminate_zeros()
        offset = np.array([partition.bound - block.program.cost_offset for block, partition in known])
        marks = (np.full(len(known), mark) for mark in (False, WHOLE_HORIZON, UNTAGGED))
        return replace(self._program, cuts=self._program.cuts.joined(Rows(matrix, offset, *marks)))


def adaptive(run: Run, search: Search, program: Program) -> None:
    """At least one iteration, even if the convex gap is small enough."""
    with run.same_iteration():
        search.polish()
    if run.best is None or run.stop_reason(gap_counts=False):
        return
    steps, seconds, joining = (
        _Steps(run, program, _prices(run, program, run.best)),
        _FIRST_SECONDS,
        _Joining(run, search, program),
    )
    while True:
        _refine_steps(run, steps, min(seconds, joining.seconds_to_last_call()))
        run.prove(steps.bound)
        run.record("refined the partitions")
        if joining.is_worthwhile() and not run.stop_reason(
            gap_counts=len(run.history) > joining.first_iteration
        ):
            with run.same_iteration():
                _refine_steps(run, steps, 0, lambda: joining.run(steps))
        if run.stop_reason() or steps.exhausted:
            return
        seconds = max(seconds * _GROWTH, 2 * joining.seconds)


def _prices(run: Run, program: Program, found: Found) -> Priced:
    """Multipliers found with the decisions fixed say nothing of changing them, so these are set free first."""
    if not len(program.decisions):
        return Priced(found.x, found.multipliers)
    descent = Descent(found.model.program, run.solvers, found.x)
    descent.descend(12, FINE_TOLERANCE)
    return Priced(descent.x, descent.multipliers)


def _refine_steps(run: Run, steps: _Steps, seconds: float, first: Callable[[], None] | None = None) -> None:
    """On all cores, for this long, or for as long as `first` keeps this thread busy."""
    over, end = threading.Event(), time.monotonic() + seconds
    with ThreadPoolExecutor(cores(run)) as pool:
        helpers = [
            pool.submit(steps.refine_until, lambda: over.is_set() or run.halted())
            for _ in range(cores(run) - 1)
        ]
        try:
            if first:
                first()
            while (now := time.monotonic()) < end and not steps.exhausted and not run.halted():
                pause = min(end, now + _NEWS_SECONDS)
                steps.refine_until(lambda pause=pause: time.monotonic() >= pause or run.halted())  # type: ignore[misc]
                time.sleep(0.002)
                before = run.bound
                run.prove(steps.bound)
                if run.bound != before:
                    run.tell("refining the partitions")
                    if run.stop_reason():
                        break
        finally:
            over.set()
        for helper in helpers:
            helper.result()


class _Joining:
    """Solves the day's relaxation with the steps' bounds in it, and recovers a schedule from its point."""

    def __init__(self, run: Run, search: Search, program: Program) -> None:
        self._run, self._search, self._program = run, search, program
        self.first_iteration = len(run.history) + 1
        self.seconds, self._bound_seconds = 0.0, 0.0

    def is_worthwhile(self) -> bool:
        return self._program.size <= _JOINED_UP_TO and self._run.seconds_left > self._bound_seconds

    def seconds_to_last_call(self) -> float:
        """So that one last joining ends just inside the time limit."""
        left = self._run.seconds_left - 1.4 * self._bound_seconds
        return left if left > 0.5 * self._bound_seconds else self._run.seconds_left

    def run(self, steps: _Steps) -> None:
        run, began, program = self._run, time.monotonic(), steps.strengthened()
        whole = len(program.decisions) > 0
        outcome = with_whole_decisions(run, program, self._search) if whole else relaxed(run.solvers, program)
        if np.isfinite(outcome.bound):
            run.prove(outcome.bound)
        run.record("joined the steps")
        self._bound_seconds = time.monotonic() - began
        if outcome.point is not None and not run.stop_reason():
            self._search.recover(outcome.point)
        self.seconds = time.monotonic() - began
