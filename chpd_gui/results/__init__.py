"""Solving from the window, and reading, comparing and handing on its results."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from chpd_gui.window import MainWindow


def install(window: "MainWindow") -> None:
    from chpd_gui.results.feature import Results

    window.solving = Results(window).solving
