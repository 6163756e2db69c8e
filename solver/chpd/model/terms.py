"""The nonlinear relations between variables. Everything else in a program is linear."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from chpd.case.case import Array

Index = NDArray[np.intp]
Mask = NDArray[np.bool_]
Entries = tuple[Index, Index, Array]  # rows, columns and values of a sparse matrix

_TINY = 1e-12


@dataclass(frozen=True)
class Relation:
    """Many relations of one form: a column of `variables` and of `constants` each."""

    variables: Index
    constants: Array

    def __len__(self) -> int:
        return int(self.variables.shape[1])

    def only(self, chosen: Mask | Index) -> Self:
        return replace(self, variables=self.variables[:, chosen], constants=self.constants[:, chosen])

    def renumbered(self, new_index: Index) -> Self:
        return replace(self, variables=new_index[self.variables])


class Term(Relation):
    """The first variable is a function of the others."""

    @property
    def result(self) -> Index:
        return self.variables[0]

    def value(self, x: Array) -> Array:
        raise NotImplementedError

    def slopes(self, x: Array) -> list[Array]:
        """The derivative by each argument."""
        raise NotImplementedError

    def curvatures(self, x: Array) -> list[Array]:
        """The second derivative by each argument alone."""
        raise NotImplementedError

    def enclosure(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The range of the result, given those of the arguments."""
        raise NotImplementedError

    def narrow_arguments(self, low: Array, high: Array) -> None:
        """Cut from the arguments' ranges what the result's range rules out."""
        raise NotImplementedError

    def gradient(self, x: Array) -> Entries:
        arguments = self.variables[1:]
        return np.tile(self.result, len(arguments)), arguments.ravel(), np.concatenate(self.slopes(x))


class Products(Term):
    """z = x·y, a square where both are the same variable."""

    def value(self, x: Array) -> Array:
        return x[self.variables[1]] * x[self.variables[2]]

    def slopes(self, x: Array) -> list[Array]:
        return [x[self.variables[2]], x[self.variables[1]]]

    def curvatures(self, x: Array) -> list[Array]:
        return [self.is_square.astype(float)] * 2

    @property
    def is_square(self) -> Mask:
        return self.variables[1] == self.variables[2]

    def enclosure(self, low: Array, high: Array) -> tuple[Array, Array]:
        _, x, y = self.variables
        corners = np.array([low[x] * low[y], low[x] * high[y], high[x] * low[y], high[x] * high[y]])
        least = corners.min(axis=0)
        return np.where(self.is_square, np.maximum(least, 0), least), corners.max(axis=0)

    def narrow_arguments(self, low: Array, high: Array) -> None:
        z, x, y = self.variables
        z, wanted, divisor = np.r_[z, z], np.r_[x, y], np.r_[y, x]
        usable = low[divisor] > 1e-9
        z, wanted, divisor = z[usable], wanted[usable], divisor[usable]
        np.maximum.at(low, wanted, np.minimum(low[z] / low[divisor], low[z] / high[divisor]))
        np.minimum.at(high, wanted, np.maximum(high[z] / low[divisor], high[z] / high[divisor]))
        z, x, _ = self.variables[:, self.is_square]
        np.minimum.at(high, x, np.sqrt(np.maximum(high[z], 0)))
        np.maximum.at(low, x, np.where(low[x] >= 0, np.sqrt(np.maximum(low[z], 0)), low[x]))


class Powers(Term):
    """z = x^p for x ≥ 0, with p ≥ 1 or p < 0, and so convex. With p = 1 it is max(x, 0), for any x."""

    @property
    def least_base(self) -> Array:
        return np.where(self.constants[0] == 1, -np.inf, 0.0)

    def at(self, base: Array, derivative: int = 0) -> Array:
        exponent = self.constants[0]
        factor = (1.0, exponent, exponent * (exponent - 1))[derivative]
        return factor * np.maximum(base, 1e-6 if derivative else _TINY) ** (exponent - derivative)

    def value(self, x: Array) -> Array:
        return self.at(x[self.variables[1]])

    def slopes(self, x: Array) -> list[Array]:
        base = x[self.variables[1]]
        return [self.at(base, 1) * ((base >= 0) | (self.constants[0] != 1))]

    def curvatures(self, x: Array) -> list[Array]:
        return [self.at(x[self.variables[1]], 2)]

    def enclosure(self, low: Array, high: Array) -> tuple[Array, Array]:
        ends = self.value(low), self.value(high)
        return np.minimum(*ends), np.maximum(*ends)

    def narrow_arguments(self, low: Array, high: Array) -> None:
        z, x = self.variables
        ends = [np.maximum(end[z], 1e-100) ** (1 / self.constants[0]) for end in (low, high)]
        np.maximum.at(low, x, np.where(low[z] > 1e-9, np.minimum(*ends), self.least_base))
        np.minimum.at(high, x, np.maximum(*ends) + 1e-9)


class Currents(Term):
    """l = (P² + Q²) / v: a branch's squared current."""

    def value(self, x: Array) -> Array:
        _, p, q, v = x[self.variables]
        return np.asarray((p**2 + q**2) / np.maximum(v, 0.01))

    def slopes(self, x: Array) -> list[Array]:
        _, p, q, v = x[self.variables]
        v = np.maximum(v, 0.01)
        return [2 * p / v, 2 * q / v, -self.value(x) / v]

    def curvatures(self, x: Array) -> list[Array]:
        v = np.maximum(x[self.variables[3]], 0.01)
        return [2 / v, 2 / v, np.zeros_like(v)]

    def enclosure(self, low: Array, high: Array) -> tuple[Array, Array]:
        flows, v = self.variables[1:3], self.variables[3]
        nearest, farthest = np.clip(0, low[flows], high[flows]), np.maximum(-low[flows], high[flows])
        return (nearest**2).sum(axis=0) / high[v], (farthest**2).sum(axis=0) / low[v]

    def narrow_arguments(self, low: Array, high: Array) -> None:
        largest = np.sqrt(np.maximum(high[self.result] * high[self.variables[3]], 0))
        for flow in self.variables[1:3]:
            np.minimum.at(high, flow, largest)
            np.maximum.at(low, flow, -largest)


class Cones(Relation):
    """a·b ≥ (k·c)² with a, b ≥ 0: true of every schedule, and lost by the envelopes."""


class Proxies(Relation):
    """A defined variable, and the mean change in its pool, which a linearised step may assume it to follow.

    Hundreds of pipes that each remember the last step make a step's equations expensive to
    factorise. A few pools of pipes do not, and the next step corrects what they miss.
    That works while a pipe's water is soon replaced: the third variable is its flow, and the constant
    is the flow that replaces it in one step.
    """

    @property
    def pools(self) -> Index:
        return np.unique(self.variables[1])

    def usable(self, x: Array, most_steps: float, allowed: Mask | bool) -> "Proxies":
        return self.only((self.constants[0] <= most_steps * x[self.variables[2]]) & allowed)


class Blends(Relation):
    """A temperature that is a weighted mean, for proving ranges.

    A column is one ingredient: the mean, the ingredient's temperature, and a variable that
    gives its weight once the constant is added. A weight may be negative; their sum is not.
    """

    def narrow(self, low: Array, high: Array) -> None:
        means, ingredient, weight = self.variables
        targets, group = np.unique(means, return_inverse=True)
        lightest, heaviest = low[weight] + self.constants[0], high[weight] + self.constants[0]
        ends = low[ingredient], high[ingredient]
        least = _least_mean(group, lightest, heaviest, ends[0], ends[1], low[targets])
        most = -_least_mean(group, lightest, heaviest, -ends[1], -ends[0], -high[targets])
        low[targets], high[targets] = least, most


def _least_mean(group: Index, light: Array, heavy: Array, low: Array, high: Array, known: Array) -> Array:
    """Dinkelbach's iteration, with a last correction that makes it safe before it has converged."""
    least_total, most_total = np.bincount(group, light), np.bincount(group, heavy)
    guess = known
    for last in (False, False, True):
        under, over = low - guess[group], high - guess[group]
        by_light, by_heavy = (np.minimum(weight * under, weight * over) for weight in (light, heavy))
        excess = np.bincount(group, np.minimum(by_light, by_heavy))
        total = np.bincount(group, np.where(by_light < by_heavy, light, heavy))
        if last:
            total = np.where(excess > 0, most_total, least_total)
        guess = guess + excess / np.maximum(total, _TINY)
    # With no flow at all, a mixing law says nothing.
    return np.where(least_total > 1e-9, np.maximum(known, guess - 1e-9), known)
