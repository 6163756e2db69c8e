"""An axis for pyqtgraph."""

from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF

from chpd.results.charts.ticks import Ticks

_OVERHANG = 20  # pixels


class Axis(pg.AxisItem):
    """Takes its ticks from the same functions as the report."""

    def __init__(self, side: str, ticks: Callable[[float, float, float], Ticks]) -> None:
        super().__init__(side, maxTickLength=0)
        self._find, self._labels = ticks, dict[float, str]()
        self.enableAutoSIPrefix(False)
        self.setStyle(hideOverlappingLabels=False, textFillLimits=[(0, 2)], tickTextOffset=4)

    def boundingRect(self) -> QRectF:
        """pyqtgraph drops a label that juts out of this, as those at an axis's ends do."""
        return super().boundingRect().adjusted(-_OVERHANG, -_OVERHANG, _OVERHANG, _OVERHANG)

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        self._labels = dict(self._find(low, high, pixels))
        return [(1.0, list(self._labels))]

    def tickStrings(self, values: list[float], *_: Any) -> list[str]:
        return [self._labels.get(value, "") for value in values]
