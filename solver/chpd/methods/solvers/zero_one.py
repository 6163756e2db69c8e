"""A problem whose binaries are 0 or 1, as the solvers want them, instead of -1 or +1."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.conic import Conic


class ZeroOne:
    """`problem` is in v, where u = 2·v - 1 for a binary and u = v otherwise. `low` and `high` may be infinite."""

    def __init__(self, given: Conic) -> None:
        self.is_binary = np.isin(np.arange(len(given.cost)), given.binaries)
        self._stretch, self._shift = np.where(self.is_binary, 2.0, 1.0), np.where(self.is_binary, -1.0, 0.0)
        self.low = np.where(self.is_binary, 0, -given.reach)
        self.high = np.where(self.is_binary, 1, given.reach)
        self.problem = replace(
            given,
            cost=given.cost * self._stretch,
            constant=float(given.constant + given.cost @ self._shift),
            matrix=sparse.csr_array(given.matrix @ sparse.diags_array(self._stretch)),
            offset=given.offset + given.matrix @ self._shift,
        )

    def binaries_at(self, u: Array) -> Array:
        return np.asarray(u[self.problem.binaries] > 0, float)

    def point(self, v: Array | list[float]) -> Array:
        return np.asarray(self._stretch * np.asarray(v) + self._shift)
