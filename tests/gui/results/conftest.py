from functools import partial

import pytest

from chpd_gui.document import same_physics
from chpd_gui.jobs.tasks import full_digest
from chpd_gui.results.feature import Results
from tests.gui.test_jobs import PATIENCE


@pytest.fixture(autouse=True)
def patient(qtbot, monkeypatch):
    monkeypatch.setattr(qtbot, "waitUntil", partial(qtbot.waitUntil, timeout=PATIENCE))


@pytest.fixture
def results(window):
    """With no solver process waiting in reserve, which would only cost time here."""
    results = window.findChild(Results)
    results.solving.spare_timer.setInterval(3_600_000)
    return results


@pytest.fixture
def show(window, results, hand, qtbot):
    """Opens a result with its case, as if it had just been solved."""

    def show(result, name="Run"):
        if not same_physics(window.document.case, result.case):
            window.document.replace(result.case)
        run = results.runs.adopt(name, full_digest(result))
        hand.tab(results.tab)
        qtbot.waitUntil(
            lambda: results.tab.pages.overview.is_current and not results.tab.pages.overview.plots.busy
        )
        return run

    return show


@pytest.fixture
def turn_to(results, hand, qtbot):
    def turn_to(page):
        hand.tab(results.tab)
        bar = results.tab.pages.tabBar()
        hand.click((bar, bar.tabRect(results.tab.pages.indexOf(page)).center()))
        qtbot.waitUntil(lambda: page.is_current)
        return page

    return turn_to
