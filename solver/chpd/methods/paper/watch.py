"""Which limits of the networks a linearised step has to heed. Most are far from binding, and only cost time."""

import numpy as np

from chpd.case.case import Array
from chpd.model.program import Program, Rows
from chpd.model.tangent import Tangent
from chpd.model.terms import Mask

_NETWORKS = {"nodes", "pipes", "consumers", "buses", "lines", "transformers"}
_USUALLY_BINDING = {"return_min_c", "dp_min_bar", "loss_coefficient"}  # of a consumer
_NEAR, _HARMLESS = 0.1, 0.03  # of a scaled row
_FROM_ROWS = 6_000


class Watch:
    """A limit that is left out and then broken is heeded from then on."""

    def __init__(self, program: Program, rows: Rows) -> None:
        of_network = np.array([*(tag.kind in _NETWORKS for tag in program.tags), False])[rows.tag]
        of_network &= ~program.tagged(rows.tag, *_USUALLY_BINDING, kind="consumers")
        self._rows, self._always = rows, rows.equal | ~of_network | (len(rows) < _FROM_ROWS)
        self._size = np.ones(len(rows))
        self.watched: Mask | bool = True

    def accepts(self, tangent: Tangent, u: Array) -> bool:
        """Whether the step keeps the limits that it did not see, or so nearly that the next step mends it."""
        self._size[tangent.rows.source] = tangent.rows.divisor
        change = self._rows.matrix @ (tangent.matrix @ u[: len(tangent.columns)]) / self._size
        after = self._rows.values(tangent.x) / self._size + change
        broken = (after > 1e-6) & ~np.asarray(tangent.watched)
        # What one step of an element ran into, its other steps are likely to.
        self._always |= np.isin(self._rows.tag, self._rows.tag[broken])
        self.watched = self._always | (after > -_NEAR - 1.5 * np.abs(change))
        if not (after[broken] > _HARMLESS).any():
            return True
        self.watched |= tangent.watched
        return False
