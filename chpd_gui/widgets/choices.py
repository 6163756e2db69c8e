"""Drop-down lists for forms."""

from collections.abc import Iterable, Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox

Offer = Mapping[Any, str] | Iterable[tuple[Any, str]]  # values, each with its text
_WIDEST_LIST = 600  # pixels


class DropDown(QComboBox):
    """Narrow while it is closed, and as wide as its texts while it is open."""

    def __init__(self, letters: int) -> None:
        super().__init__(maxVisibleItems=20, minimumContentsLength=letters)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 40, _WIDEST_LIST))
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the form must not edit it


class Choice(DropDown):
    """Among values of any type."""

    def __init__(self, offer: Offer = ()) -> None:
        super().__init__(letters=8)
        self._values: list[Any] = []
        self.offer(offer)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def choose(self, value: Any) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))

    def offer(self, offer: Offer) -> None:
        """The choice stays if it is still offered. No signal is sent."""
        chosen, pairs = self.value, list(offer.items() if isinstance(offer, Mapping) else offer)
        with QSignalBlocker(self):
            self._values = [value for value, _ in pairs]
            self.clear()
            self.addItems([text for _, text in pairs])
            self.choose(chosen)
