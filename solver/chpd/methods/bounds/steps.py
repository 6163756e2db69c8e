"""A partition for every step, with the links between the steps first priced as at a schedule."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.methods.bounds.branching import Partition
from chpd.methods.bounds.cells import Assessor, Cell
from chpd.methods.bounds.convex import PrimalDual, in_parallel, priced_blocks
from chpd.methods.bounds.helper import Helper
from chpd.methods.bounds.price_updates import repriced
from chpd.methods.run import Run
from chpd.methods.tuning import AdaptiveSteps
from chpd.model.program import UNTAGGED, WHOLE_HORIZON, Box, Program, Rows
from chpd.model.split import Block

_MOST_CELL_BYTES = 800e6


class Steps:
    def __init__(self, run: Run, program: Program, near: PrimalDual) -> None:
        self._run, self._program, self._near, self._lock = run, program, near, threading.Lock()
        blocks = priced_blocks(program, near, run.case.horizon.steps)
        self._points = [[near.x[block.variables]] for block in blocks]
        self.price_updates = 0
        self._start(blocks)

    def _start(self, blocks: list[Block]) -> None:
        def partition(step: int) -> Partition:
            block = blocks[step]
            ceiling = block.program.objective(self._near.x[block.variables])
            return Partition(self._assessors[step].cells([block.program.box]), ceiling)

        self._blocks, self._free = blocks, set(range(len(blocks)))
        self._assessors = [Assessor(block.program, self._run.solvers) for block in blocks]
        self._partitions = in_parallel(self._run, partition, range(len(blocks)))
        self._splits_left = _MOST_CELL_BYTES // (24 * max(block.program.size for block in blocks) + 800)

    def update_prices(self, seconds: float) -> None:
        """The partitions start again, since their cells' bounds hold at the old prices only. No thread may be refining."""
        for points, partition in zip(self._points, self._partitions, strict=True):
            points += partition.lowest_points(AdaptiveSteps.PRICING_POINTS)
        self.price_updates += 1
        if (blocks := repriced(self._blocks, self._points, seconds)) is not None:
            self._start(blocks)

    @property
    def bound(self) -> float:
        return sum(partition.bound for partition in self._partitions)

    @property
    def exhausted(self) -> bool:
        return self._splits_left <= 0 or not any(partition.promise > 0 for partition in self._partitions)

    def refine_until(self, done: Callable[[], bool], helper: Helper | None = None) -> None:
        """Always the step that promises most. Several threads may do this at once."""
        while not done():
            with self._lock:
                step = max(self._free, key=lambda step: self._partitions[step].promise, default=None)
                if step is None or not self._partitions[step].promise > 0 or self._splits_left <= 0:
                    return
                self._free.remove(step)
                self._splits_left -= 1
            self._partitions[step].refine(partial(self._assess, step, helper))
            with self._lock:
                self._free.add(step)

    def _assess(self, step: int, helper: Helper | None, boxes: list[Box]) -> list[Cell]:
        key = self.price_updates * len(self._blocks) + step
        cells = helper.cells(key, self._blocks[step].program, boxes) if helper else None
        return self._assessors[step].cells(boxes) if cells is None else cells

    def point(self) -> Array:
        """The steps' relaxed points side by side. They do not fit together, but are a place to search from."""
        x = self._near.x.copy()
        for step, (block, partition) in enumerate(zip(self._blocks, self._partitions, strict=True)):
            if partition.point is not None:
                own = block.program.step == step
                x[block.variables[own]] = partition.point[own]
        return x

    def strengthened(self) -> Program:
        """The whole program, with each step's priced cost kept above that step's bound."""
        matrix, offset = (
            sparse.lil_array((len(self._blocks), self._program.size)),
            np.zeros(len(self._blocks)),
        )
        for step, (block, partition) in enumerate(zip(self._blocks, self._partitions, strict=True)):
            if np.isfinite(partition.bound):
                priced = np.flatnonzero(block.program.cost)
                matrix[step, block.variables[priced]] = -block.program.cost[priced]
                offset[step] = partition.bound - block.program.cost_offset if len(priced) else 0
        marks = (np.full(len(offset), mark) for mark in (False, WHOLE_HORIZON, UNTAGGED))
        return replace(self._program, cuts=self._program.cuts.joined(Rows(matrix.tocsr(), offset, *marks)))
