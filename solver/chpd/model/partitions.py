"""The paper's piecewise relaxation: binaries choose a cell of each product's grid."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.conic import Conic
from chpd.model.envelope import Relaxation
from chpd.model.terms import Index


def partitioned(relaxation: Relaxation, parts: Index, x: Array | None) -> tuple[Conic, Array | None]:
    """With both factors of each product cut into its number of equal parts; the new columns come last.

    Also the binaries' values at the schedule `x`, for a warm start.
    """
    conic, rows = relaxation.conic, _Rows(len(relaxation.conic.cost))
    products = relaxation.program.products
    live = np.isin(products.result, relaxation.columns)
    grids = [
        _add_grids(rows, relaxation, products.variables[:, live & (parts == count)], count)
        for count in np.unique(parts[live & (parts > 1)]).tolist()
    ]
    given = conic.matrix.copy()
    given.resize((given.shape[0], rows.width))
    (equal, equal_offset), (signed, signed_offset) = rows.built()
    first = conic.equalities
    problem = replace(
        conic,
        cost=np.r_[conic.cost, np.zeros(rows.width - len(conic.cost))],
        matrix=sparse.vstack([given[:first], equal, signed, given[first:]], format="csr"),
        offset=np.r_[conic.offset[:first], equal_offset, signed_offset, conic.offset[first:]],
        equalities=first + len(equal_offset),
        inequalities=conic.inequalities + len(signed_offset),
        binaries=np.concatenate([conic.binaries, *(chosen.ravel() for _, chosen in grids)]),
    )
    if x is None:
        return problem, None
    start, (low, high) = -np.ones(rows.width), relaxation.box
    start[conic.binaries] = 2 * x[relaxation.columns[conic.binaries]] - 1
    for factors, chosen in grids:
        cell = ((x - low)[factors] / (high - low)[factors] * chosen.shape[1]).astype(int)
        start[chosen[np.arange(len(cell)), np.clip(cell, 0, chosen.shape[1] - 1)]] = 1
    return problem, start


class _Rows:
    def __init__(self, width: int) -> None:
        self.width = width
        self._blocks: dict[bool, list[tuple[sparse.csr_array, np.ndarray]]] = {True: [], False: []}

    def columns(self, *shape: int) -> Index:
        first, self.width = self.width, self.width + int(np.prod(shape))
        return np.arange(first, self.width).reshape(shape)

    def weighted(self, columns: Index, weights: np.ndarray | float) -> sparse.csr_array:
        """A row for each row of `columns`."""
        count = len(columns)
        rows = np.repeat(np.arange(count), columns.size // count)
        values = np.broadcast_to(weights, columns.shape).ravel()
        return sparse.csr_array((values, (rows, columns.ravel())), (count, self.width))

    def add(self, equal: bool, offset: np.ndarray | float, *parts: sparse.csr_array) -> None:
        for part in parts:
            part.resize((part.shape[0], self.width))
        self._blocks[equal].append((sum(parts[1:], parts[0]), np.zeros(parts[0].shape[0]) + offset))

    def built(self) -> list[tuple[sparse.csr_array, np.ndarray]]:
        built = []
        for blocks in self._blocks.values():
            for matrix, _ in blocks:
                matrix.resize((matrix.shape[0], self.width))
            matrices = [sparse.csr_array((0, self.width)), *(matrix for matrix, _ in blocks)]
            built.append(
                (sparse.vstack(matrices, format="csr"), np.concatenate([[], *(b[1] for b in blocks)]))
            )
        return built


def _add_grids(rows: _Rows, relaxation: Relaxation, products: Index, count: int) -> tuple[Index, Index]:
    """Weights on the grid's points give both centred factors and their product; only a chosen cell's corners have any.

    Returns the factors, and the binaries of each.
    """
    z, x, y = products
    factors, place = np.unique(np.r_[x, y], return_inverse=True)
    chosen = rows.columns(len(factors), count)  # -1 or +1, and shared by all products of a factor
    weights, grid = rows.columns(len(z), count + 1, count + 1), np.linspace(-1, 1, count + 1)
    rows.add(True, count - 2.0, rows.weighted(chosen, 1.0))
    rows.add(True, -1.0, rows.weighted(weights, 1.0))
    rows.add(False, 0.0, rows.weighted(weights.reshape(-1, 1), -1.0))
    own = np.searchsorted(relaxation.columns, z)[:, None]
    rows.add(True, 0.0, rows.weighted(weights, np.outer(grid, grid)), rows.weighted(own, -1.0))
    low, high = relaxation.box
    for factor, cells, lines in ((x, place[: len(z)], weights), (y, place[len(z) :], weights.swapaxes(1, 2))):
        inverse = 2 / (high - low)[factor]
        offset = (relaxation.shift - (low + high) / 2)[factor] * inverse
        rows.add(
            True,
            offset,
            sparse.diags_array(inverse) @ relaxation.matrix[factor],
            rows.weighted(lines, -grid[:, None]),
        )
        for line in range(count + 1):
            beside = chosen[cells, max(line - 1, 0) : line + 1]
            rows.add(
                False, -beside.shape[1] / 2, rows.weighted(lines[:, line], 1.0), rows.weighted(beside, -0.5)
            )
    return factors, chosen
