"""The Study tab, and taking a case's initial state from a result."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from chpd.case import InputError
from chpd.case.limits import MAX_RESULT_BYTES
from chpd.case.storage import read_json
from chpd_gui import dialogs
from chpd_gui.window import MainWindow

if TYPE_CHECKING:
    from chpd_gui.study.page import StudyPage


class StudyTab(QWidget):
    """Its page is built when it is first needed, so that the window opens quickly."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self._window = window
        self._page: StudyPage | None = None
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)

    @property
    def page(self) -> "StudyPage":
        if self._page is None:
            from chpd_gui.study.page import StudyPage

            self._page = StudyPage(self._window)
            self._column.addWidget(self._page)
        return self._page

    def showEvent(self, event: QShowEvent) -> None:
        self.page.show()

    def claim(self, path: Path) -> bool:
        """Open a study or its summary."""
        found = _format_of(path)
        if found == "chpd-study":
            self.page.open_study(path)
        elif found == "chpd-study-summary":
            self.page.open_summary(path)
        else:
            return False
        self._window.show_tab(self)
        return True


def _format_of(path: Path) -> object:
    try:
        with path.open("rb") as file:
            if path.suffix.lower() != ".json" or b'"chpd-result"' in file.read(100):
                return None
        document = read_json(path, MAX_RESULT_BYTES)
    except (InputError, OSError):
        return None
    return document.get("format") if isinstance(document, dict) else None


def start_from_result(window: MainWindow) -> None:
    if not (path := dialogs.choose_open(window, "Start from a result", "CHPD results (*.json)")):
        return
    from chpd.results.result import load_result
    from chpd.results.wording import listing
    from chpd.study.state import matching_step, start_from

    earlier, case = load_result(path), window.document.case
    started, lacking = start_from(case, earlier)
    window.document.apply("Start from a result", started)
    moment = earlier.case.horizon.time(matching_step(case, earlier) + 1)
    window.statusBar().showMessage(
        f"The case now starts as {path.name} stands at {moment:%Y-%m-%d %H:%M}.", 15_000
    )
    if lacking:
        window.show_elements(lacking)
        window.show_error(
            "Some states are missing", f"The result has no state for {listing(lacking)}. Check theirs."
        )


def install(window: MainWindow) -> None:
    tab = StudyTab(window)
    window.tabs.addTab(tab, "Study")
    window.openers.insert(0, tab.claim)
    window.menus["Solve"].addSeparator()
    window.add_action("Solve", "Start from a result…", lambda: start_from_result(window))
    window.add_action("Solve", "Study many days or scenarios", lambda: window.show_tab(tab))
