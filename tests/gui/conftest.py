import pytest
from PySide6.QtWidgets import QDialog

from chpd_gui import theme
from chpd_gui.features import new_window
from tests.gui.hand import Hand


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Settings, log and recovery files of this test alone."""
    monkeypatch.setenv("CHPD_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def window(qtbot, home):
    """The whole window on an empty case. It is closed without a question."""
    theme.apply("light")
    window = new_window()
    window.showNormal()
    window.resize(1366, 768)
    window.document.replace(window.document.case)
    qtbot.waitExposed(window)
    qtbot.addWidget(window, before_close_func=_let_go)
    return window


@pytest.fixture
def hand(window, qtbot):
    """Works the window with mouse and keys."""
    with qtbot.waitActive(window):
        window.activateWindow()
    return Hand(window)


def _let_go(window):
    for dialog in window.findChildren(QDialog):
        dialog.close()
    window.may_close.clear()
