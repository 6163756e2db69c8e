"""The exact problem in matrix form: linear rows, limits, and a few kinds of nonlinear term."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.terms import Blends, Cones, Currents, Index, Mask, Powers, Products, Proxies, Term

WHOLE_HORIZON = -1  # the step of a row that belongs to none
UNTAGGED = -1


class Tag(NamedTuple):
    """The field of the case from which a row comes."""

    kind: str
    element: str
    field: str


@dataclass(frozen=True)
class Rows:
    """matrix·x + offset = 0 where `equal`, else ≤ 0."""

    matrix: sparse.csr_array
    offset: Array
    equal: Mask
    step: Index
    tag: Index

    def __len__(self) -> int:
        return len(self.offset)

    def only(self, chosen: Mask) -> "Rows":
        where = np.flatnonzero(chosen)
        return Rows(
            self.matrix[where], self.offset[where], self.equal[where], self.step[where], self.tag[where]
        )

    def values(self, x: Array) -> Array:
        return np.asarray(self.matrix @ x + self.offset)

    def joined(self, other: "Rows") -> "Rows":
        vectors = (
            np.r_[getattr(self, name), getattr(other, name)] for name in ("offset", "equal", "step", "tag")
        )
        return Rows(sparse.vstack([self.matrix, other.matrix], format="csr"), *vectors)


class Multipliers(NamedTuple):
    """What a unit more in each row costs."""

    rows: Rows
    values: Array


class Box(NamedTuple):
    """A range for every variable."""

    low: Array
    high: Array

    def copy(self) -> "Box":
        return Box(self.low.copy(), self.high.copy())


@dataclass(frozen=True)
class Program:
    """Minimise cost·x + cost_offset.

    A variable is free, or defined (a row of `definitions`), or the result of a term.
    """

    cost: Array
    cost_offset: float
    laws: Rows
    cuts: Rows  # follow from the laws, and strengthen a relaxation
    limits: Box  # part of the problem; may be infinite
    limit_tags: tuple[Index, Index]
    box: Box  # finite, and contains every schedule
    definitions: sparse.csr_array
    definition_offset: Array
    defined: Mask
    binary: Mask
    step: Index
    step_hours: float
    start: Array  # a plausible point, to linearise at
    proximal_weight: Array  # of a linearised step's squared change, at a heat price of 1
    trusted: Array  # the size of change over which tangents lose their worth; 0 where they do not
    products: Products
    powers: Powers
    currents: Currents
    cones: Cones
    blends: Blends
    proxies: Proxies
    tags: tuple[Tag, ...]
    transport: tuple[Term, ...] = ()  # the node method's pipes: for linearising only

    @property
    def size(self) -> int:
        return len(self.cost)

    @property
    def terms(self) -> list[Term]:
        return [term for term in (self.products, self.powers, self.currents, *self.transport) if len(term)]

    @cached_property
    def all_rows(self) -> Rows:
        return self.laws.joined(self.cuts)

    @cached_property
    def free(self) -> Mask:
        free = ~self.defined
        for term in self.terms:
            free[term.result] = False
        return free

    @cached_property
    def open_binaries(self) -> Index:
        """The binaries that are still open."""
        return np.flatnonzero(self.binary & (self.limits.low < self.limits.high))

    def completed(self, x: Array) -> Array:
        """The point with its defined variables and terms worked out from its free ones."""
        x = x.copy()
        for _ in range(NESTING):
            x = np.where(self.defined, self.definitions @ x + self.definition_offset, x)
            for term in self.terms:
                x[term.result] = term.value(x)
        return x

    def tagged(self, tags: Index, *fields: str, kind: str | None = None) -> Mask:
        """Which of these tags name one of the fields."""
        fits = [tag.field in fields and kind in (None, tag.kind) for tag in self.tags]
        return np.asarray(np.array([*fits, False])[tags])

    def objective(self, x: Array) -> float:
        return float(self.cost @ x + self.cost_offset)


NESTING = 3  # the longest chain: a product of a definition of a power of a definition, and a spare


def substitution(dependence: sparse.csr_array, offset: Array, scale: Array) -> tuple[sparse.csr_array, Array]:
    """Solve x = dependence·x + offset + scale·u for x = matrix·u + shift, with a u where scale is not 0."""
    columns = np.flatnonzero(scale)
    shape = (len(scale), len(columns))
    matrix = layer = sparse.csr_array((scale[columns], (columns, np.arange(len(columns)))), shape=shape)
    shift = part = offset
    for _ in range(2 * NESTING):
        layer, part = dependence @ layer, dependence @ part
        if not layer.nnz and not part.any():
            break
        matrix, shift = matrix + layer, shift + part
    return matrix, shift
