"""Lower bounds from the convex relaxation."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from chpd.case.case import Array
from chpd.methods.descent import Multipliers
from chpd.methods.relaxing import Relaxed, relaxed
from chpd.methods.run import Run
from chpd.model.program import Program
from chpd.model.ranges import Propagator
from chpd.model.split import Block, split
from chpd.model.tangent import Tangent

T = TypeVar("T")
R = TypeVar("R")
_WHOLE_UP_TO, _BLOCK_VARIABLES = 9_000, 4_000
_RANGE_ROUNDS = 40


class Priced(NamedTuple):
    x: Array
    multipliers: Multipliers


class EarlyBound:
    """The convex bound of a large program, worked out beside the search from its first rough prices."""

    def __init__(self, run: Run, program: Program) -> None:
        self._run, self._program = run, program
        self._work: Future[tuple[Program | None, float]] | None = None

    def begin(self, x: Array, multipliers: Multipliers) -> None:
        program = self._program
        if (
            self._work is None
            and cores(self._run) > 1
            and program.size > _WHOLE_UP_TO
            and not program.transport
        ):
            pool = ThreadPoolExecutor(1)
            self._work = pool.submit(proven, self._run, program, Priced(x, multipliers))
            pool.shutdown(wait=False)

    def result(self) -> tuple[Program | None, float] | None:
        return self._work.result() if self._work else None


def proven(run: Run, program: Program, near: Priced | None) -> tuple[Program | None, float]:
    """The program with its proven ranges, and its convex bound."""
    if run.halted():
        return program, -np.inf
    narrow = narrowed(run, program)
    return narrow, np.inf if narrow is None else convex_bound(run, narrow, near).bound


def narrowed(run: Run, program: Program) -> Program | None:
    """With the ranges that propagation proves. None proves that there is no schedule."""
    box = Propagator(program).narrowed(program.box, _RANGE_ROUNDS, run.halted)
    return None if box is None else replace(program, box=box)


def convex_bound(run: Run, program: Program, near: Priced | None) -> Relaxed:
    """Of the whole horizon at once if that is cheap, else of blocks of steps, priced as at a good point."""
    # Multipliers found with the decisions fixed are no prices for blocks in which they are free.
    if near is None or program.size <= _WHOLE_UP_TO or len(program.decisions):
        return relaxed(run.solvers, program)
    blocks = priced_blocks(program, near, round(program.size / _BLOCK_VARIABLES))
    return Relaxed(sum(in_parallel(run, lambda block: relaxed(run.solvers, block.program).bound, blocks)))


def priced_blocks(program: Program, near: Priced, count: int) -> list[Block]:
    steps, (rows, duals) = int(program.step.max()) + 1, near.multipliers
    prices = Tangent(program, rows, np.zeros(program.size), near.x).term_prices(duals)
    multipliers = np.r_[duals[: len(program.laws)], np.zeros(len(program.cuts))]
    return split(program, np.arange(steps) * min(count, steps) // steps, multipliers, prices)


def in_parallel(run: Run, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """In threads: the solvers release the interpreter's lock."""
    with ThreadPoolExecutor(cores(run)) as pool:
        try:
            return list(pool.map(work, items))
        except BaseException:
            run.halt()
            raise


def cores(run: Run) -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return run.options.workers or available or 1
