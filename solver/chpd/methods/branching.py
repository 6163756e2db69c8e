"""The partition of one step's ranges, refined where its relaxation gains most from being wrong."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from chpd.case.case import Array
from chpd.methods.bounds import Relaxed, relaxed
from chpd.methods.solvers import Solvers
from chpd.model.program import Box, Program
from chpd.model.ranges import Propagator

_RANGE_ROUNDS, _ACCURACY = 3, 1e-6
_MEMORY = 0.8  # of the running mean of what a split gains


@dataclass(frozen=True, order=True)
class _Cell:
    bound: float
    box: Box = field(compare=False)
    split: tuple[int, float] | None = field(compare=False)  # the variable and the place of the next cut
    point: Array | None = field(compare=False)


class Partition:
    """Cells that together hold every point of a program. The lowest of their bounds is the program's."""

    def __init__(self, program: Program, solvers: Solvers, ceiling: float) -> None:
        """`ceiling` is a value that some point reaches: no cell needs a higher bound."""
        self._program, self._solvers, self._ceiling = program, solvers, ceiling
        self._propagator = Propagator(program)
        self._cells: list[_Cell] = []
        self._add(program.box, -np.inf)
        self.bound = self._lowest()
        self.splits, self._gain = 0, 0.1 * (ceiling - self.bound)

    @property
    def promise(self) -> float:
        """What the next split is expected to gain; 0 if there is nothing left to split."""
        if not self._cells or self._cells[0].split is None:
            return 0.0
        return self._gain + 0.02 * (self._ceiling - self.bound) / (1 + self.splits)

    @property
    def point(self) -> Array | None:
        """The relaxed point of the cell with the lowest bound."""
        return self._cells[0].point if self._cells else None

    def refine(self) -> None:
        """Cut the cell with the lowest bound in two."""
        cell = heapq.heappop(self._cells)
        assert cell.split is not None
        (variable, place), lower, upper = cell.split, cell.box.copy(), cell.box.copy()
        lower.high[variable] = upper.low[variable] = place
        self._add(lower, cell.bound)
        self._add(upper, cell.bound)
        before, self.bound = self.bound, self._lowest()
        self.splits, self._gain = (
            self.splits + 1,
            _MEMORY * self._gain + (1 - _MEMORY) * (self.bound - before),
        )

    def _lowest(self) -> float:
        return self._cells[0].bound if self._cells else self._ceiling

    def _add(self, box: Box, known: float) -> None:
        narrow = self._propagator.narrowed(box, _RANGE_ROUNDS)
        if narrow is not None:
            outcome = relaxed(self._solvers, self._program, narrow, _ACCURACY)
            if (bound := max(outcome.bound, known)) < self._ceiling:
                heapq.heappush(
                    self._cells, _Cell(bound, narrow, self._best_split(outcome, narrow), outcome.point)
                )

    def _best_split(self, outcome: Relaxed, box: Box) -> tuple[int, float] | None:
        """Halfway between the middle and the relaxed point, so that the point is cut off and both parts shrink."""
        x, width = outcome.point, box.high - box.low
        if x is None:  # the solver failed; a smaller cell may suit it better
            factors = self._program.products.variables[1]
            share = width[factors] / (self._program.box.high - self._program.box.low + 1e-9)[factors]
            variable = int(factors[share.argmax()]) if share.max(initial=0) > 0.01 else None
            return None if variable is None else (variable, box.low[variable] + width[variable] / 2)
        scores = _blame(self._program, outcome, x) * (width > 1e-5 * (1 + np.abs(x)))
        variable = int(scores.argmax())
        if scores[variable] <= 1e-9 * (1 + abs(outcome.bound)):
            return None
        inside = np.clip(x[variable], box.low[variable], box.high[variable])
        return variable, (inside + box.low[variable] + width[variable] / 2) / 2


def _blame(program: Program, outcome: Relaxed, x: Array) -> Array:
    """For each variable, the violations of the terms that it enters, weighted by their envelopes' multipliers."""
    assert outcome.relaxation is not None and outcome.duals is not None
    low, high = outcome.relaxation.box
    pressure, radius = outcome.relaxation.envelope_pressure(outcome.duals), (high - low) / 2 + 1e-12
    blame = np.zeros(program.size)
    for term in program.terms:
        arguments = term.variables[1:3] if term is not program.powers else term.variables[1:]
        scale = radius[arguments].prod(axis=0) if term is program.products else radius[term.result]
        weight = pressure[term.result] * np.abs(term.value(x) - x[term.result]) / scale
        shares = np.ones(arguments.shape)
        if term is program.currents:  # the chords of P² and Q² are off by these amounts
            slack = np.maximum((high - x) * (x - low), 0)[arguments] + 1e-15
            shares = 2 * slack / slack.sum(axis=0)
        blame += np.bincount(arguments.ravel(), (weight * shares).ravel(), program.size)
    return blame
