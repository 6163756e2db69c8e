"""Lazy constraints: a linearised step leaves out the networks' limits that are far from binding, since they only cost time.

After each step, all limits are evaluated at its end. Those that are near are enforced in the next step. If one
that was left out is violated by more than a little, the step is solved again with it.
"""

import numpy as np

from chpd.case.case import Array
from chpd.methods.tuning import LazyLimits
from chpd.model.program import Program, Rows
from chpd.model.tangent import Tangent
from chpd.model.terms import Mask

_NETWORKS = {"nodes", "pipes", "consumers", "buses", "lines", "transformers"}
_USUALLY_BINDING = {"return_min_c", "dp_min_bar", "loss_coefficient"}  # of a consumer


class LazyConstraints:
    """A limit that is left out and then violated is enforced from then on."""

    def __init__(self, program: Program, rows: Rows) -> None:
        of_network = np.array([*(tag.kind in _NETWORKS for tag in program.tags), False])[rows.tag]
        of_network &= ~program.tagged(rows.tag, *_USUALLY_BINDING, kind="consumers")
        self._rows, self._always = rows, rows.equal | ~of_network | (len(rows) < LazyLimits.FROM_ROWS)
        self._size = np.ones(len(rows))
        self.enforced: Mask | bool = True

    def accepts(self, tangent: Tangent, u: Array) -> bool:
        """Whether the step keeps the limits that it did not see, or so nearly that the next step mends it."""
        self._size[tangent.rows.source] = tangent.rows.divisor
        change = self._rows.matrix @ (tangent.matrix @ u[: len(tangent.columns)]) / self._size
        after = self._rows.values(tangent.x) / self._size + change
        broken = (after > 1e-6) & ~np.asarray(tangent.enforced)
        # What one step of an element ran into, its other steps are likely to.
        self._always |= np.isin(self._rows.tag, self._rows.tag[broken])
        self.enforced = self._always | (after > -LazyLimits.NEAR - 1.5 * np.abs(change))
        if not (after[broken] > LazyLimits.HARMLESS).any():
            return True
        self.enforced |= tangent.enforced
        return False
