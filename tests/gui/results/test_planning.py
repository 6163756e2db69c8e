"""Plan a day, and keeping runs, with mouse and keys."""

from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import chpd
from chpd_gui.jobs.tasks import quick_digest
from chpd_gui.planning import Planning
from chpd_gui.results import handing_on
from tests.gui.test_jobs import PATIENCE
from tests.planning.site import hourly, site
from tests.results.samples import by_hand


def choose(hand, dialog, key, file):
    """The dialog itself blocks the window, so only the file's question is answered."""
    with hand.answering(file, beside=dialog):
        hand.click(dialog.rows[key].choose)


def test_a_price_file_becomes_a_plan_and_is_remembered(window, results, hand, qtbot, tmp_path):
    chpd.save_case(site(), tmp_path / "site.chpd")
    window.open_path(tmp_path / "site.chpd")
    planning = window.findChild(Planning)
    prices = hourly(tmp_path / "p 2021-02-03.csv", "2021-02-03", {"<b>Price</b> (EUR/MWh)": range(24)})
    hourly(tmp_path / "p 2021-02-04.csv", "2021-02-04", {"Price (EUR/MWh)": range(50, 74)})
    hand.click(planning.button)
    dialog = QApplication.activeModalWidget()
    choose(hand, dialog, "prices", prices)
    assert (
        dialog.day.day == date(2021, 2, 3)
        and "0 to 23.0 EUR/MWh, from '<b>Price</b>" in dialog.notes.toPlainText()
    )

    choose(hand, dialog, "demand", hourly(tmp_path / "m.csv", "2021-02-03", {"School": [700] * 48}))
    row = dialog.rows["demand"]
    assert "names no unit" in row.remark.text() and not dialog.plan.isEnabled()
    QTest.keyClick(row.answer, Qt.Key.Key_Down)
    with qtbot.waitSignal(planning.written, timeout=PATIENCE) as written:
        hand.click(dialog.plan)
    assert [path.name for path in written.args[0]] == ["2021-02-03.json", "2021-02-03.pdf", "2021-02-03.xlsx"]
    assert results.runs.shown.fits and results.runs.shown.result.case.consumers[0].heat_mw == (0.7,) * 24

    hand.click(planning.button)
    dialog = QApplication.activeModalWidget()
    dialog.day.selectAll()
    QTest.keyClicks(dialog.day, "2021-02-04")
    qtbot.waitUntil(lambda: "50.0 to 73.0 EUR/MWh" in dialog.notes.toPlainText())
    assert "as the plan for 2021-02-03 leaves them" in dialog.notes.toPlainText()


def test_runs_are_asked_about_and_come_back_with_their_case(window, results, hand, qtbot, show, tmp_path):
    run = show(by_hand(), "Monday")
    with hand.answering("Cancel") as asked:
        assert not window.close()
    assert "not saved: Monday" in asked[0]
    with hand.answering("Keep", tmp_path / "site.chpd"):
        assert all(allows() for allows in window.may_close)
    assert chpd.load_result(tmp_path / "site runs/Monday.json").cost == 350

    results.runs.remove(run)
    window.open_path(tmp_path / "site.chpd")
    qtbot.waitUntil(lambda: results.runs.shown is not None)
    assert results.runs.shown.name == "Monday" and results.runs.shown.fits
    with hand.answering("Delete"):
        hand.menu("Results", "Remove the run")
    assert not list((tmp_path / "site runs").iterdir())


def test_will_it_hold_names_who_runs_short_and_forgets_with_the_run(
    window, results, hand, qtbot, show, turn_to
):
    """4 kg/s cooled from 95 to 40 °C give 0.920 MW: enough for 0.9 MW, and 70 kW short of 10% more."""
    users = [{"id": "School", "node": "N", "heat_mw": [0.9] + [0.5] * 23, "flow_max_kg_s": 4}]
    show(chpd.solve(site(consumers=users, plants=[{"id": "Plant", "node": "N", "supply_min_c": 95}])))
    page = turn_to(results.tab.pages.hold)
    with qtbot.waitSignal(page.simulated, timeout=PATIENCE):
        hand.click(page.simulate)
    qtbot.waitUntil(lambda: page.is_current)
    assert "1 consumer is short of heat, by up to 0.070 MW" in page.verdict.label.text()
    assert page.tables[0].view.source.table.texts() == [["School", "70.0", "00:00–01:00"]]
    results.runs.adopt("Other", quick_digest(by_hand()))
    qtbot.waitUntil(lambda: not page.verdict.isVisible())


@pytest.mark.parametrize("cost", [350, 300])
def test_a_large_result_is_verified_in_the_background(
    window, results, hand, qtbot, tmp_path, monkeypatch, cost
):
    monkeypatch.setattr(handing_on, "_PIPES_VERIFIED_AT_ONCE", -1)
    by_hand().model_copy(update={"cost": cost}).save(tmp_path / "r.json")
    assert window.open_path(tmp_path / "r.json") and not results.runs.all
    qtbot.waitUntil(lambda: not window.statusBar().currentMessage())
    if cost == 350:
        assert results.runs.shown.fits and results.runs.shown.result.cost == 350
    else:
        assert "was changed after the solve" in hand.message() and not results.runs.all
