"""A program linearised at a point: every term is replaced by its tangent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.conic import Conic, Scaled, scaled_rows
from chpd.model.program import UNTAGGED, Multipliers, Program, Rows, substitution
from chpd.model.terms import Index, Mask, Proxies


def conditions(program: Program) -> Rows:
    """The laws, then a row for each pool that a tangent completes, then the limits."""
    pools = program.proxies.pools
    own = sparse.eye_array(program.size, format="csr")[pools]
    marks = (
        np.zeros(len(pools)),
        np.ones(len(pools), bool),
        program.step[pools],
        np.full(len(pools), UNTAGGED),
    )
    return program.laws.joined(Rows(own, *marks)).joined(limit_rows(program))


def limit_rows(program: Program, also_fixed: bool = False) -> Rows:
    """A free variable with equal limits is a constant, and needs none."""
    (low, high), identity, sides = program.limits, sparse.eye_array(program.size, format="csr"), []
    for sign, limit, tags in ((-1.0, low, program.limit_tags[0]), (1.0, high, program.limit_tags[1])):
        index = np.flatnonzero(np.isfinite(limit) & ((low != high) | ~program.free | also_fixed))
        never = np.zeros(len(index), bool)
        sides.append(
            Rows(sign * identity[index], -sign * limit[index], never, program.step[index], tags[index])
        )
    return sides[0].joined(sides[1])


def step_scale(program: Program, rows: Rows) -> Array:
    """Half the range of each variable that a step can move, else 0."""
    used = np.abs(program.cost) + np.asarray(abs(rows.matrix).sum(axis=0)) > 0
    used[program.definitions.indices] = True
    for term in program.terms:
        used[term.variables[1:].ravel()] = True
    movable = program.free & used & (program.limits.low != program.limits.high)
    half = np.abs(program.box.high - program.box.low) / 2
    return np.where(movable, np.where(program.binary, 0.5, np.clip(half, 1e-3, 100)), 0.0)


def term_prices(program: Program, x: Array, multipliers: Multipliers) -> Array:
    return Tangent(program, multipliers.rows, np.zeros(program.size), x).term_prices(multipliers.values)


@dataclass(frozen=True)
class Tangent:
    """Near the completed point `x`, a step u leads to x + matrix·u."""

    program: Program
    conditions: Rows
    scale: Array
    x: Array
    pooled_steps: float = 0.0  # pipes whose water is replaced within this many steps go by their proxies
    enforced: Mask | bool = True  # the inequalities that a step has to heed
    poolable: Mask | bool = True  # the proxies that may be used at all

    @cached_property
    def dependence(self) -> sparse.csr_array:
        total = self.program.definitions - self._neglected
        for term in self.program.terms:
            rows, columns, slopes = term.gradient(self.x)
            total = total + sparse.csr_array((slopes, (rows, columns)), total.shape)
        return total

    @cached_property
    def _proxies(self) -> Proxies:
        return self.program.proxies.usable(self.x, self.pooled_steps, self.poolable)

    @cached_property
    def _neglected(self) -> sparse.csr_array:
        """The exact definitions less the proxies that take their place."""
        definitions, (exact, pool, _) = self.program.definitions, self._proxies.variables
        ones, shape = np.ones(len(exact)), definitions.shape
        return sparse.csr_array((ones, (exact, exact)), shape) @ definitions - sparse.csr_array(
            (ones, (exact, pool)), shape
        )

    @cached_property
    def _pool_means(self) -> sparse.csr_array:
        """By mass, and over just the pipes that follow the pool: then a step neither makes nor loses heat."""
        program, (exact, pool, _), mass = (
            self.program,
            self._proxies.variables,
            self._proxies.constants[0] + 1e-9,
        )
        row = len(program.laws) + np.searchsorted(program.proxies.pools, pool)
        share = mass / np.bincount(pool, mass, program.size)[pool]
        return sparse.csr_array((share, (row, exact)), self.conditions.matrix.shape) @ program.definitions

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return substitution(self.dependence, np.zeros(self.program.size), self.scale)[0]

    @cached_property
    def rows(self) -> Scaled:
        given = self.conditions
        return scaled_rows(
            (given.matrix - self._pool_means) @ self.matrix, given.values(self.x), given.equal, self.enforced
        )

    @cached_property
    def columns(self) -> Index:
        return np.flatnonzero(self.scale)

    def moved(self, u: Array) -> Array:
        """The completed point after a step, inside the limits of its free variables."""
        x = self.x.copy()
        x[self.columns] += self.scale[self.columns] * u[: len(self.columns)]
        x[self.program.proxies.pools] = 0
        return self.program.completed(np.clip(x, *self.program.limits))

    def pooling_errors(self, x: Array) -> Array:
        """For each proxy, by how many kelvin it misled the step that ended at `x`."""
        proxies, change = self.program.proxies, x - self.x
        change[proxies.pools] = (self._pool_means @ change)[len(self.program.laws) :][: len(proxies.pools)]
        (exact, _, flow), held = proxies.variables, proxies.constants[0]
        return np.abs(self._neglected @ change)[exact] * held / (np.abs(x[flow]) + held / 2 + 1e-9)

    def term_prices(self, duals: Array) -> Array:
        """What a unit more of each dependent variable costs, given the conditions' multipliers."""
        total = part = self.program.cost + duals @ self.conditions.matrix
        for _ in range(3):
            part = part @ self.dependence
            total = total + part
        return np.asarray(total)

    def curvature(self, prices: Array) -> Array:
        """The convex part of the Lagrangian's second derivatives, variable by variable."""
        prices, total = np.maximum(prices, 0), np.zeros(self.program.size)
        for term in self.program.terms:
            for argument, second in zip(term.variables[1:], term.curvatures(self.x), strict=True):
                total += np.bincount(argument, prices[term.result] * second, len(total))
        return total

    def problem(
        self, prices: Array, proximal_weight: Array | None, penalties: tuple[Array, Array] | None = None
    ) -> Conic:
        """The cheapest step, held back by ½·proximal_weight·(change)².

        What the proxies neglect is charged at the last step's prices, so that a resting point is a
        true optimum. With penalties (for a condition's excess, and for an equality's deficit), each condition
        whose penalty is finite may be broken at that price per unit.
        """
        rows, cost = self.rows, (self.program.cost + prices @ self._neglected) @ self.matrix
        matrix, offset = rows.matrix, rows.offset
        if penalties is not None:
            excess, deficit = (penalty[rows.source] * rows.divisor for penalty in penalties)
            over, under = (
                np.flatnonzero(np.isfinite(excess)),
                np.flatnonzero(np.isfinite(deficit[: rows.equalities])),
            )
            identity = sparse.eye_array(len(offset), format="csc")
            slack = sparse.hstack([-identity[:, over], identity[:, under]])
            matrix = sparse.block_array(
                [[matrix, slack], [None, -sparse.eye_array(slack.shape[1])]], format="csr"
            )
            offset, cost = np.r_[offset, np.zeros(slack.shape[1])], np.r_[cost, excess[over], deficit[under]]
        curvature = None
        if proximal_weight is not None:
            held = np.flatnonzero(proximal_weight)
            part = self.matrix[held]
            curvature = sparse.csc_array(part.T @ sparse.diags_array(proximal_weight[held]) @ part)
            curvature.resize((len(cost), len(cost)))
        constant = self.program.objective(self.x)
        return Conic(
            cost,
            constant,
            matrix,
            offset,
            rows.equalities,
            len(offset) - rows.equalities,
            curvature=curvature,
        )
