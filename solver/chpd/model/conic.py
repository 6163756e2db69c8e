"""A scaled convex problem, as solvers take it, and a bound that does not rest on a solver's accuracy."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.terms import Index, Mask

Planes = tuple[sparse.csr_array, Array]  # matrix·u + offset ≤ 0

NEGLIGIBLE = 1e-7  # what a row with no variable left in it may be off by


@dataclass(frozen=True)
class Conic:
    """Minimise ½u'·curvature·u + cost·u + constant.

    With s = matrix·u + offset: the first rows are s = 0, the next s ≤ 0, and the rest are
    second-order cones, each -s[0] ≥ |s[1:]|.
    """

    cost: Array
    constant: float
    matrix: sparse.csr_array
    offset: Array
    equalities: int
    inequalities: int
    cone_sizes: Index = field(default_factory=lambda: np.zeros(0, np.intp))
    curvature: sparse.csc_array | None = None
    binaries: Index = field(default_factory=lambda: np.zeros(0, np.intp))  # these u are -1 or +1
    reach: Array | float = 1.0  # |u| is at most this, wherever it matters

    @property
    def linear_rows(self) -> int:
        return self.equalities + self.inequalities

    @cached_property
    def cone_heads(self) -> Index:
        return self.linear_rows + np.cumsum(self.cone_sizes) - self.cone_sizes

    def feasible_duals(self, duals: Array) -> Array:
        """The multipliers, moved into their cones."""
        duals = np.nan_to_num(duals, posinf=0, neginf=0)
        signed = slice(self.equalities, self.linear_rows)
        duals[signed] = np.maximum(duals[signed], 0)
        if len(heads := self.cone_heads):
            squares = duals**2
            squares[heads] = 0
            duals[heads] = np.maximum(duals[heads], np.sqrt(np.add.reduceat(squares, heads)))
        return duals

    def proven_bound(self, duals: Array, cost: Array | None = None) -> tuple[float, Array]:
        """The Lagrangian's least value over -1 ≤ u ≤ 1, and its slopes. Valid for any multipliers."""
        duals = self.feasible_duals(duals)
        slopes = (self.cost if cost is None else cost) + duals @ self.matrix
        constant = self.constant if cost is None else 0.0
        return float(constant + duals @ self.offset - np.abs(slopes).sum()), slopes

    def planes(self, weights: Array) -> Planes:
        """For each cone with weights in it, the plane that they make of its rows. Every point of the cone obeys it."""
        rows = np.arange(self.linear_rows, len(self.offset))
        cone = np.repeat(np.arange(len(self.cone_sizes)), self.cone_sizes)
        combine = sparse.csr_array((weights[rows], (cone, rows)), (len(self.cone_sizes), len(self.offset)))
        matrix, offset = combine @ self.matrix, combine @ self.offset
        planes = scaled_rows(matrix, offset, np.zeros(len(offset), bool), weights[self.cone_heads] > 1e-7)
        return planes.matrix, planes.offset

    def planes_cutting(self, u: Array, tolerance: float) -> Planes:
        """Planes that cut this point off the cones which it misses by more than the tolerance."""
        return self._planes_facing(self.matrix @ u + self.offset, tolerance)

    def planes_around(self, u: Array) -> Iterator[Planes]:
        """Planes that touch each cone a little to either side of this point."""
        for tail, turn in product(range(1, self.cone_sizes.max(initial=0)), (-0.3, 0.3)):
            values, heads = self.matrix @ u + self.offset, self.cone_heads[self.cone_sizes > tail]
            values[heads + tail] += turn * values[heads]
            unturned = np.setdiff1d(self.cone_heads, heads)
            values[unturned] = -np.inf
            yield self._planes_facing(values, -np.inf)

    def _planes_facing(self, values: Array, tolerance: float) -> Planes:
        heads, weights = self.cone_heads, values.copy()
        if not len(heads):
            return self.matrix[:0], self.offset[:0]
        weights[heads] = 0
        length = np.sqrt(np.add.reduceat(weights**2, heads))
        weights[heads] = np.where(length + values[heads] > tolerance, length, 0)
        return self.planes(weights)

    def proves_empty(self, duals: Array) -> bool:
        size = np.abs(duals).max(initial=0)
        return bool(size > 0 and self.proven_bound(duals / size, np.zeros(len(self.cost)))[0] > 1e-9)


@dataclass(frozen=True)
class Solution:
    status: Literal["solved", "infeasible", "failed"]
    u: Array
    duals: Array


@dataclass(frozen=True)
class IntegerSolution:
    """The best point found, if any, and the solver's dual bound: infinite if there is no point at all."""

    u: Array | None = None
    bound: float = -np.inf


@dataclass(frozen=True)
class Scaled:
    """Linear rows of unit size, and for each the row that it came from and its divisor."""

    matrix: sparse.csr_array
    offset: Array
    source: Index
    divisor: Array
    equalities: int
    contradicted: bool

    def unscaled_duals(self, duals: Array, count: int) -> Array:
        original = np.zeros(count)
        original[self.source] = duals[: len(self.source)] / self.divisor
        return original


def scaled_rows(matrix: sparse.csr_array, offset: Array, equal: Mask, needed: Mask | bool = True) -> Scaled:
    """Equalities first. Rows with no variable left are checked and dropped."""
    size = row_sizes(matrix)
    empty = size <= 1e-13 * (1 + np.abs(offset))
    contradicted = bool((np.where(equal, np.abs(offset), offset)[empty] > NEGLIGIBLE).any())
    first = np.flatnonzero(equal & ~empty)
    source = np.r_[first, np.flatnonzero(~equal & ~empty & needed)]
    rows = matrix[source]
    rows.data /= np.repeat(size[source], np.diff(rows.indptr))
    return Scaled(rows, offset[source] / size[source], source, size[source], len(first), contradicted)


def row_sizes(matrix: sparse.csr_array) -> Array:
    """The largest coefficient of each row."""
    filled, sizes = np.flatnonzero(np.diff(matrix.indptr)), np.zeros(matrix.shape[0])
    if len(filled):
        sizes[filled] = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[filled])
    return sizes
