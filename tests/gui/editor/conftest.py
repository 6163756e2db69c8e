import pytest
from PySide6.QtCore import QLocale

from chpd_gui.results import solving


@pytest.fixture(autouse=True)
def no_waiting_solver(monkeypatch):
    """A solver process would be started in advance for every case, and only cost time."""
    monkeypatch.setattr(solving.Solving, "_make_spare", lambda self: None)


@pytest.fixture
def small(hand):
    """The hand, with the small example open."""
    assert hand.window.open_path("small")
    return hand


@pytest.fixture
def german():
    usual = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    yield
    QLocale.setDefault(usual)
