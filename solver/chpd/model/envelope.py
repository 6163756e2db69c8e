"""The convex relaxation of a program over a box: McCormick envelopes, cones and chords."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.conic import Conic, Scaled, row_sizes, scaled_rows
from chpd.model.program import Box, Program, substitution
from chpd.model.terms import Index

_TANGENTS = 5
_LEAST_RADIUS = 1e-6  # of the variable's size; narrower ranges would only amplify rounding


@dataclass(frozen=True)
class Relaxation:
    """x = matrix·u + shift, and every schedule in the box has -1 ≤ u ≤ 1."""

    program: Program
    box: Box
    conic: Conic
    matrix: sparse.csr_array
    shift: Array
    columns: Index  # the variable behind each u; for a product, u is the product of its centred factors
    rows: Scaled

    def point(self, u: Array) -> Array:
        return np.asarray(self.matrix @ u + self.shift)

    def envelope_duals(self, duals: Array) -> Array:
        """For each variable, the multipliers that rest on its own u through the envelopes."""
        on_envelopes = np.zeros(len(duals))
        chosen = np.flatnonzero(self.rows.source >= len(self.program.all_rows))
        on_envelopes[chosen] = np.maximum(duals[chosen], 0)
        total = np.zeros(self.program.size)
        total[self.columns] = on_envelopes @ abs(self.conic.matrix)
        return total


class _Forms:
    """Affine expressions of the variables and of the u, collected many rows at a time."""

    def __init__(self) -> None:
        self.count = 0
        self._entries: list[tuple[Index, Index, Array]] = [
            (np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))
        ]
        self._offsets: list[Array] = [np.zeros(0)]

    def add(self, *rows: tuple) -> None:
        """Each row is (constant, (index, coefficient), ...); several rows are interleaved."""
        size = max(len(part[0]) for row in rows for part in row[1:])
        offsets = np.empty((size, len(rows)))
        for number, (constant, *parts) in enumerate(rows):
            offsets[:, number] = constant
            where = self.count + number + len(rows) * np.arange(size)
            self._entries += [(where, index, np.zeros(size) + factor) for index, factor in parts]
        self._offsets.append(offsets.ravel())
        self.count += size * len(rows)

    def built(self, width: int) -> tuple[sparse.csr_array, Array]:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(self.count, width)), np.concatenate(
            self._offsets
        )


def relax(program: Program, box: Box) -> Relaxation:
    return _Relaxer(program, box).relaxation()


class _Relaxer:
    def __init__(self, program: Program, box: Box) -> None:
        self.program = program
        self.centre, radius = (box.low + box.high) / 2, (box.high - box.low) / 2
        self.radius = np.where(
            radius > 0, np.maximum(radius, _LEAST_RADIUS * (np.abs(self.centre) + 1e-2)), 0
        )
        self.low, self.high = self.centre - self.radius, self.centre + self.radius
        self.linear, self.cones, self.cone_sizes = _Forms(), _Forms(), [np.zeros(0, np.intp)]
        self.scale = np.where(program.defined, 0, self.radius)
        z, x, y = program.products.variables
        self.scale[z] = self.radius[x] * self.radius[y]
        self.own = program.size + np.cumsum(self.scale > 0) - 1  # a variable's u, as a column after all x

    def relaxation(self) -> Relaxation:
        program = self.program
        matrix, shift = self._substitution()
        self._ranges()
        self._products()
        self._powers()
        self._currents()
        self._cone_cuts()
        both = sparse.vstack([matrix, sparse.eye_array(matrix.shape[1], format="csr")], format="csr")
        extra, extra_offset = self.linear.built(both.shape[0])
        given = program.all_rows
        linear = sparse.vstack([given.matrix @ matrix, extra @ both], format="csr")
        offset = np.r_[given.values(shift), extra[:, : program.size] @ shift + extra_offset]
        rows = scaled_rows(linear, offset, np.r_[given.equal, np.zeros(len(extra_offset), bool)])
        cones, cone_offset = self.cones.built(both.shape[0])
        cone_offset = cones[:, : program.size] @ shift + cone_offset
        cones, cone_offset, sizes = _with_variables(
            cones @ both, cone_offset, np.concatenate(self.cone_sizes)
        )
        columns = np.flatnonzero(self.scale)
        conic = Conic(
            cost=program.cost @ matrix,
            constant=program.objective(shift),
            matrix=sparse.vstack([rows.matrix, -cones], format="csr"),
            offset=np.r_[rows.offset, -cone_offset],
            equalities=rows.equalities,
            inequalities=len(rows.offset) - rows.equalities,
            cone_sizes=sizes,
            binaries=np.flatnonzero(program.binary[columns]),
        )
        return Relaxation(program, Box(self.low, self.high), conic, matrix, shift, columns, rows)

    def _substitution(self) -> tuple[sparse.csr_array, Array]:
        """x·y = the tangent at the box's centre + the radii times the product of the centred factors."""
        program, centre = self.program, self.centre
        rows, columns, slopes = program.products.gradient(centre)
        dependence = program.definitions + sparse.csr_array(
            (slopes, (rows, columns)), program.definitions.shape
        )
        offset = np.where(program.defined, program.definition_offset, centre)
        offset[program.products.result] = -program.products.value(centre)
        return substitution(dependence, offset, self.scale)

    def _centred(self, index: Index, sign: float) -> tuple[Array, tuple[Index, Array]]:
        inverse = sign / self.radius[index]
        return -self.centre[index] * inverse, (index, inverse)

    def _ranges(self) -> None:
        """Impose a range wherever the problem has a limit or a chord needs it, unless an envelope does."""
        program = self.program
        z, x, y = program.products.variables
        live = self.scale[z] > 0
        wanted = np.zeros(program.size, bool)
        wanted[program.currents.variables[1:].ravel()] = True
        wanted[program.powers.variables[1]] = True
        wanted[program.cones.variables[0]] = True
        for sign, limit, end in ((1, program.limits.high, self.high), (-1, program.limits.low, self.low)):
            chosen = (wanted | np.isfinite(limit)) & ((self.radius > 0) | ~program.free)
            chosen[x[live]] = chosen[y[live]] = False
            index = np.flatnonzero(chosen)
            self.linear.add((-sign * end[index], (index, sign)))

    def _products(self) -> None:
        """With ξ and η the centred factors: |ξ + η| - 1 ≤ w ≤ 1 - |ξ - η|. A square has ξ² ≤ w ≤ 1."""
        products = self.program.products
        live = self.scale[products.result] > 0
        z, x, y = products.variables[:, live & ~products.is_square]
        for first, second in ((1, 1), (-1, -1), (1, -1), (-1, 1)):
            (x_offset, x_part), (y_offset, y_part) = self._centred(x, first), self._centred(y, second)
            self.linear.add((x_offset + y_offset - 1, x_part, y_part, (self.own[z], -first * second)))
        z, x, _ = products.variables[:, live & products.is_square]
        self.linear.add((-1.0, (self.own[z], 1.0)))
        self._add_cones((1.0, (self.own[z], 1.0)), (-1.0, (self.own[z], 1.0)), self._centred(x, 2))

    def _powers(self) -> None:
        """Above a few tangents, below the chord."""
        powers = self.program.powers
        z, x = powers.variables
        low, high = np.maximum(self.low[x], powers.least_base), self.high[x]
        for share in np.linspace(0, 1, _TANGENTS):
            base = low + share * (high - low)
            slope = powers.at(base, 1) * (base > 1e-6)
            self.linear.add((powers.at(base) * (base > 1e-6) - slope * base, (x, slope), (z, -1.0)))
        slope = (powers.at(high) - powers.at(low)) / np.maximum(high - low, 1e-12)
        self.linear.add((slope * low - powers.at(low), (x, -slope), (z, 1.0)))

    def _currents(self) -> None:
        """l·v ≥ P² + Q², and against invented losses: an envelope of l·v ≤ the chords of P² and Q²."""
        squared, p, q, v = self.program.currents.variables
        low, high = self.low, self.high
        self._rotated(squared, v, [(p, 1.0), (q, 1.0)])
        chords = low[p] * high[p] + low[q] * high[q], (p, -2 * self.centre[p]), (q, -2 * self.centre[q])
        for end in (low, high):
            self.linear.add(
                (chords[0] - end[squared] * end[v], *chords[1:], (squared, end[v]), (v, end[squared]))
            )

    def _cone_cuts(self) -> None:
        cones = self.program.cones
        cones = cones.only(cones.constants[0] > 0)
        self._rotated(cones.variables[0], cones.variables[1], [(cones.variables[2], cones.constants[0])])

    def _rotated(self, a: Index, b: Index, roots: list[tuple[Index, Array | float]]) -> None:
        """a·b ≥ Σ (factor·root)², with both sides near 1 in the lower part of their ranges."""
        unit_a, unit_b = (
            1 / np.maximum(0.8 * np.maximum(self.low[i], 0) + 0.2 * self.high[i], 1e-9) for i in (a, b)
        )
        weight = 2 * np.sqrt(unit_a * unit_b)
        tails = [(0.0, (root, factor * weight)) for root, factor in roots]
        self._add_cones((0.0, (a, unit_a), (b, unit_b)), (0.0, (a, unit_a), (b, -unit_b)), *tails)

    def _add_cones(self, *rows: tuple) -> None:
        self.cones.add(*rows)
        self.cone_sizes.append(np.full(len(rows[0][1][0]), len(rows)))


def _with_variables(
    matrix: sparse.csr_array, offset: Array, sizes: Index
) -> tuple[sparse.csr_array, Array, Index]:
    """Without the cones that have next to no freedom left: they have no interior, and cut nothing."""
    if not len(sizes):
        return matrix, offset, sizes
    live = np.maximum.reduceat(row_sizes(matrix), np.cumsum(sizes) - sizes) > 1e-4
    rows = np.flatnonzero(np.repeat(live, sizes))
    return matrix[rows], offset[rows], sizes[live]
