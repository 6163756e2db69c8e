"""Lower bounds from the convex relaxation.

Bound tightening first proves a range for every variable. The envelopes over these ranges make a second-order cone
problem. A large one is decomposed into blocks of steps, whose links are priced at the duals of the local search.
The blocks' bounds add up to a Lagrangian bound, which is valid at any prices.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from chpd import processes
from chpd.case.case import Array
from chpd.methods.bounds.relaxing import Relaxed, relaxed
from chpd.methods.run import Run
from chpd.methods.tuning import ConvexBound
from chpd.model.program import Multipliers, Program
from chpd.model.ranges import BoundTightening
from chpd.model.split import Block, split
from chpd.model.tangent import Tangent

T = TypeVar("T")
R = TypeVar("R")


class PrimalDual(NamedTuple):
    """A point of the local search, and its duals."""

    x: Array
    multipliers: Multipliers


class RootBound:
    """A program's proven ranges and convex bound. Once told to, it works beside the search, if that pays."""

    def __init__(self, run: Run, program: Program) -> None:
        self._run, self._program = run, program
        self._pool: ThreadPoolExecutor | None = None
        self._ranges: Future[Program | None] | None = None
        self._bound: Future[float] | None = None

    def work_ahead(self) -> None:
        program = self._program
        if cores(self._run) > 1 and program.size > ConvexBound.WHOLE_UP_TO and not program.transport:
            self._pool = ThreadPoolExecutor(1)
            self._ranges = self._pool.submit(narrowed, self._run, program)

    def begin_bound(self, near: PrimalDual | None) -> None:
        """The search's first rough prices are good enough."""
        if self._pool is not None:
            self._bound = self._pool.submit(self._proven, near, busy_cores=1)
            self._pool.shutdown(wait=False)
            self._pool = None

    @property
    def narrow(self) -> Program | None:
        """The program with proven ranges. None proves that it has no schedule."""
        if self._ranges is None:
            self._ranges = Future()
            self._ranges.set_result(narrowed(self._run, self._program))
        return self._ranges.result()

    def bound(self, near: PrimalDual | None) -> float:
        return self._bound.result() if self._bound else self._proven(near)

    def _proven(self, near: PrimalDual | None, busy_cores: int = 0) -> float:
        if self._run.halted():
            return -np.inf
        return np.inf if self.narrow is None else convex_bound(self._run, self.narrow, near, busy_cores).bound


def narrowed(run: Run, program: Program) -> Program | None:
    """With the ranges that bound tightening proves. None proves that there is no schedule."""
    box = BoundTightening(program).narrowed(program.box, ConvexBound.TIGHTENING_ROUNDS, run.halted)
    return None if box is None else replace(program, box=box)


def is_split(program: Program) -> bool:
    """Duals found with the binaries fixed are no prices for blocks in which they are free."""
    return program.size > ConvexBound.WHOLE_UP_TO and not len(program.open_binaries)


def convex_bound(run: Run, program: Program, near: PrimalDual | None, busy_cores: int = 0) -> Relaxed:
    """Of the whole horizon at once if that is cheap, else of blocks of steps, priced as at a good point."""
    if near is None or not is_split(program):
        return relaxed(run.solvers, program)
    return Relaxed(_sum_of_blocks(run, program, near, ConvexBound.BLOCK_VARIABLES, busy_cores))


def bound_from_long_blocks(run: Run, program: Program, near: PrimalDual) -> float:
    """Short blocks lose much where the pipes hold the water of many steps."""
    return _sum_of_blocks(run, program, near, ConvexBound.LONG_BLOCK_VARIABLES)


def _sum_of_blocks(
    run: Run, program: Program, near: PrimalDual, variables: int, busy_cores: int = 0
) -> float:
    count = round(program.size / variables)
    parts = [block.program for block in priced_blocks(program, near, count)] if count > 1 else [program]
    return sum(
        in_parallel(run, lambda part: relaxed(run.solvers, part, accuracy=1e-5).bound, parts, busy_cores)
    )


def priced_blocks(program: Program, near: PrimalDual, count: int) -> list[Block]:
    steps, (rows, duals) = int(program.step.max()) + 1, near.multipliers
    prices = Tangent(program, rows, np.zeros(program.size), near.x).term_prices(duals)
    multipliers = np.r_[duals[: len(program.laws)], np.zeros(len(program.cuts))]
    return split(program, np.arange(steps) * min(count, steps) // steps, multipliers, prices)


def in_parallel(run: Run, work: Callable[[T], R], items: Iterable[T], busy_cores: int = 0) -> list[R]:
    """In threads: the solvers release the interpreter's lock."""
    with ThreadPoolExecutor(cores(run) - busy_cores) as pool:
        try:
            return list(pool.map(work, items))
        except BaseException:
            run.halt()
            raise


def cores(run: Run) -> int:
    return run.options.workers or processes.cores()
