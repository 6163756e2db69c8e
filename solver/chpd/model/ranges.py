"""Bound tightening: interval propagation through the rows and terms of a program.

Each round narrows every variable by the linear rows, then the mixed temperatures by their ingredients, then each
term's result by its arguments and its arguments by its result. It ends when no range shrinks by 2% any more.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from chpd.model.program import Box, Program

_ROUNDING = 1e-11
_EMPTY = 1e-6


def enclose_results(program: Program, box: Box) -> None:
    """Narrow, in place, the defined variables and the terms' results to what their arguments allow."""
    centre, radius = (box.low + box.high) / 2, (box.high - box.low) / 2
    middle = program.definitions @ centre + program.definition_offset
    reach = abs(program.definitions) @ (radius + _ROUNDING * (radius + np.abs(centre)))
    np.maximum(box.low, middle - reach, out=box.low, where=program.defined)
    np.minimum(box.high, middle + reach, out=box.high, where=program.defined)
    _enclose_terms(program, box)


def _enclose_terms(program: Program, box: Box) -> None:
    for term in program.terms:
        low, high = term.enclosure(*box)
        box.low[term.result] = np.maximum(box.low[term.result], low)
        box.high[term.result] = np.minimum(box.high[term.result], high)


class BoundTightening:
    """Shrinks a box without losing any point that obeys the program."""

    def __init__(self, program: Program) -> None:
        self._program = program
        rows = program.all_rows
        named = np.flatnonzero(program.defined)
        definitions = (program.definitions - sparse.eye_array(program.size, format="csr"))[named]
        equal = np.flatnonzero(rows.equal)
        matrix = sparse.vstack([rows.matrix, -rows.matrix[equal], definitions, -definitions], format="csr")
        offset = program.definition_offset[named]
        self._room = -np.r_[rows.offset, -rows.offset[equal], offset, -offset]
        # With ends = [low, -high], a row's least value is weights·ends.
        self._weights = sparse.hstack([matrix.maximum(0), (-matrix).maximum(0)], format="csr")
        self._weights.eliminate_zeros()
        by_end = self._weights.tocsc()
        self._used = np.flatnonzero(np.diff(by_end.indptr))
        self._firsts, self._entry_row, self._entry_inverse = (
            by_end.indptr[self._used],
            by_end.indices,
            1 / by_end.data,
        )

    def narrowed(self, box: Box, rounds: int, stop: Callable[[], bool] = lambda: False) -> Box | None:
        """None proves that the box holds no such point."""
        program, box = self._program, box.copy()
        for _ in range(rounds):
            width = box.high - box.low
            self._narrow_by_rows(box)
            if len(program.blends):
                program.blends.narrow(*box)
            _enclose_terms(program, box)
            for term in program.terms:
                term.narrow_arguments(*box)
            binary = program.binary
            box.low[binary], box.high[binary] = (
                np.ceil(box.low[binary] - 1e-6),
                np.floor(box.high[binary] + 1e-6),
            )
            if (box.low - box.high > _EMPTY * (1 + np.abs(box.low))).any():
                return None
            box = Box(np.minimum(*box), np.maximum(*box))
            if (box.high - box.low >= 0.98 * width - 1e-7).all() or stop():
                break
        return box

    def _narrow_by_rows(self, box: Box) -> None:
        size, ends = len(box.low), np.r_[box.low, -box.high]
        slack = self._room - self._weights @ (ends - _ROUNDING * np.abs(ends)) + 1e-10
        reach = np.full(2 * size, np.inf)
        if len(self._used):
            reach[self._used] = np.minimum.reduceat(
                slack[self._entry_row] * self._entry_inverse, self._firsts
            )
        np.minimum(box.high, ends[:size] + reach[:size], out=box.high)
        np.maximum(box.low, -ends[size:] - reach[size:], out=box.low)
