"""One cell of a partition: its bound, and where its relaxation gains most from being wrong."""

from dataclasses import dataclass, field

import numpy as np

from chpd.case.case import Array
from chpd.methods.bounds.relaxing import Relaxed, relaxed
from chpd.methods.solvers import Solvers
from chpd.model.program import Box, Program
from chpd.model.ranges import BoundTightening

_RANGE_ROUNDS, _ACCURACY = 3, 2e-5


@dataclass(frozen=True, order=True)
class Cell:
    bound: float
    box: Box = field(compare=False)
    split: tuple[int, float] | None = field(compare=False)  # the variable and the place of the next cut
    point: Array | None = field(compare=False)


class Assessor:
    def __init__(self, program: Program, solvers: Solvers) -> None:
        self._program, self._solvers, self._tightening = program, solvers, BoundTightening(program)

    def cells(self, boxes: list[Box]) -> list[Cell]:
        """Without the boxes that propagation proves empty."""
        cells = []
        for box in boxes:
            if (narrow := self._tightening.narrowed(box, _RANGE_ROUNDS)) is not None:
                outcome = relaxed(self._solvers, self._program, narrow, _ACCURACY)
                cells.append(Cell(outcome.bound, narrow, self._best_split(outcome, narrow), outcome.point))
        return cells

    def _best_split(self, outcome: Relaxed, box: Box) -> tuple[int, float] | None:
        """Halfway between the middle and the relaxed point, so that the point is cut off and both parts shrink."""
        x, width = outcome.point, box.high - box.low
        if x is None:  # the solver failed; a smaller cell may suit it better
            factors = self._program.products.variables[1]
            share = width[factors] / (self._program.box.high - self._program.box.low + 1e-9)[factors]
            variable = int(factors[share.argmax()]) if share.max(initial=0) > 0.01 else None
            return None if variable is None else (variable, box.low[variable] + width[variable] / 2)
        scores = _branching_scores(self._program, outcome, x) * (width > 1e-5 * (1 + np.abs(x)))
        variable = int(scores.argmax())
        if scores[variable] <= 1e-9 * (1 + abs(outcome.bound)):
            return None
        inside = np.clip(x[variable], box.low[variable], box.high[variable])
        return variable, (inside + box.low[variable] + width[variable] / 2) / 2


def _branching_scores(program: Program, outcome: Relaxed, x: Array) -> Array:
    """For each variable, the violations of the terms that it enters, weighted by their envelopes' multipliers."""
    assert outcome.relaxation is not None and outcome.duals is not None
    low, high = outcome.relaxation.box
    duals, radius = outcome.relaxation.envelope_duals(outcome.duals), (high - low) / 2 + 1e-12
    scores = np.zeros(program.size)
    for term in program.terms:
        arguments = term.variables[1:3] if term is not program.powers else term.variables[1:]
        scale = radius[arguments].prod(axis=0) if term is program.products else radius[term.result]
        weight = duals[term.result] * np.abs(term.value(x) - x[term.result]) / scale
        shares = np.ones(arguments.shape)
        if term is program.currents:  # the chords of P² and Q² are off by these amounts
            slack = np.maximum((high - x) * (x - low), 0)[arguments] + 1e-15
            shares = 2 * slack / slack.sum(axis=0)
        scores += np.bincount(arguments.ravel(), (weight * shares).ravel(), program.size)
    return scores
