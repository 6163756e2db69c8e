"""The Study tab, by mouse and keys."""

import json

import psutil
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QMessageBox

from chpd.study.definition import load_study, save_study
from chpd_gui import dialogs
from chpd_gui.study import StudyTab
from chpd_gui.study.day_view import DayView
from chpd_gui.study.form_dialog import FormDialog
from tests.study.examples import days_of, feeder
from tests.support import reference_case, solved

LEFT = Qt.MouseButton.LeftButton
PATIENCE_MS = 120_000


@pytest.fixture
def page(window, monkeypatch):
    monkeypatch.setattr(dialogs, "ask", lambda *arguments: arguments[4])  # Don't save
    window.document.replace(feeder())
    tab = window.findChild(StudyTab)
    window.show_tab(tab)
    yield tab.page
    window.closing.emit()
    tab.page.setup.scenario_list.show_lists((), ())
    tab.page.setup.series = ()


def dialog_of(qtbot, button):
    qtbot.mouseClick(button, LEFT)
    return next(each for each in button.window().findChildren(FormDialog) if each.isVisible())


def confirm(qtbot, dialog):
    qtbot.mouseClick(dialog.buttons.button(QDialogButtonBox.StandardButton.Ok), LEFT)


def pick(options, text):
    options.setCurrentIndex(options.findText(text, Qt.MatchFlag.MatchStartsWith))
    assert options.currentIndex() >= 0


def run(qtbot, page):
    qtbot.mouseClick(page.run_button, LEFT)
    qtbot.waitUntil(page.run_button.isEnabled, timeout=PATIENCE_MS)


def test_a_study_is_set_up_run_read_and_saved(qtbot, window, page, tmp_path, monkeypatch):
    setup, lists = page.setup, page.setup.scenario_list
    qtbot.keyClick(setup.own_period, Qt.Key.Key_Space)
    setup.days.selectAll()
    qtbot.keyClicks(setup.days, "3\t")
    naming = dialog_of(qtbot, lists.add_scenario)
    qtbot.keyClicks(naming.focusWidget(), "<b>Half\r")
    change = dialog_of(qtbot, lists.add_change)
    pick(change.subject, "Town")
    pick(change.field, "Demand")
    qtbot.keyClicks(change.entry, "much")
    confirm(qtbot, change)
    assert change.isVisible() and "much" in change.problem.text()
    change.entry.lineEdit().selectAll()
    qtbot.keyClicks(change.entry, "500 kW")
    confirm(qtbot, change)
    sweep = dialog_of(qtbot, lists.add_sweep)
    pick(sweep.subject, "Profile price")
    sweep.points.setValue(2)
    qtbot.keyClicks(sweep.first, "2")
    qtbot.keyClicks(sweep.last, "3")
    confirm(qtbot, sweep)

    run(qtbot, page)
    findings = page.findings
    assert [row[:2] for row in findings.scenarios.source.table.texts()] == [
        ["Base", "1,800"],
        ["<b>Half", "900"],
        ["Profile price × 2", "3,600"],
        ["Profile price × 3", "5,400"],
    ]
    qtbot.waitUntil(lambda: not findings.plots.busy, timeout=PATIENCE_MS)
    assert findings.plots.plots["Sweep: Cost"].chart.curves[0].y.round().tolist() == [3600, 5400]

    pick(findings.scenario, "<b>Half")
    calendar = findings.calendar
    qtbot.mouseClick(calendar, LEFT, pos=calendar.box(calendar.cells[1]).center().toPoint())
    day = window.findChild(DayView)
    assert day.title.text() == "2026-01-16, <b>Half" and "300.00 EUR" in day.answer.text()
    qtbot.mouseClick(day.later, LEFT)
    assert day.title.text().startswith("2026-01-17") and not day.later.isEnabled()
    day.close()

    assert page.stale.isHidden()
    window.document.apply("Dearer", window.document.case.changed(co2_price_per_t=5))
    assert page.stale.isVisible()
    window.document.undo_stack.undo()
    assert page.stale.isHidden()

    monkeypatch.setattr(dialogs, "choose_save", lambda *_: tmp_path / "study.json")
    qtbot.mouseClick(page.save_button, LEFT)
    assert load_study(tmp_path / "study.json")[0] == setup.study()
    monkeypatch.setattr(dialogs, "choose_save", lambda *_: tmp_path / "study.xlsx")
    qtbot.mouseClick(page.export_button, LEFT)
    qtbot.waitUntil(lambda: page.status.text().startswith("Wrote"), timeout=PATIENCE_MS)
    assert (tmp_path / "study.xlsx").stat().st_size
    qtbot.mouseClick(findings.open_stitched, LEFT)
    qtbot.waitUntil(lambda: window.document.case.horizon.steps == 12, timeout=PATIENCE_MS)
    assert window.document.case.loads[0].p_mw == 0.5


def test_stop_keeps_the_finished_days_and_leaves_no_process(qtbot, window, page, tmp_path):
    save_study(days_of(feeder(), 3000), tmp_path / "long.json")
    assert window.open_path(tmp_path / "long.json")
    qtbot.mouseClick(page.run_button, LEFT)
    qtbot.waitUntil(lambda: page.bar.value() >= 2, timeout=PATIENCE_MS)
    job = psutil.Process(page.job.pid)
    processes = [job, *job.children()]
    qtbot.mouseClick(page.stop_button, LEFT)
    qtbot.waitUntil(page.run_button.isEnabled, timeout=PATIENCE_MS)
    qtbot.waitUntil(
        lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in processes)
    )
    assert "resume" in page.status.text()
    assert 2 <= len(list((tmp_path / "long results/digests").iterdir())) < 3000


def test_a_series_file_asks_what_it_cannot_know(qtbot, page, tmp_path, monkeypatch):
    rows = [f"2026-01-15 {hour:02}:00;1;{price}" for hour, price in ((0, 5), (6, ""), (12, 7), (18, 8))]
    (tmp_path / "prices.csv").write_text("\n".join(["Time;Wind (MW);Price (ct/kWh)", *rows]))
    monkeypatch.setattr(dialogs, "choose_open", lambda *_: tmp_path / "prices.csv")
    dialog = dialog_of(qtbot, page.setup.add_file)
    confirm(qtbot, dialog)
    assert "Choose the column" in dialog.problem.text()
    pick(dialog.column, "Price")
    assert dialog.target.currentText() == "Grid: import price"
    confirm(qtbot, dialog)
    assert "no value" in dialog.problem.text()
    pick(dialog.answers["fill"], "previous")
    confirm(qtbot, dialog)

    from chpd.study.period import study_case

    case, _ = study_case(page.setup.study())
    assert case.values(case.grids[0].import_price_per_mwh).tolist() == [50, 50, 70, 80]


def test_editing_a_change_shows_what_it_holds(qtbot, window, page, tmp_path):
    change = {"element": "Town", "field": "p_mw", "value": {"profile": "price", "scale": 0.02}}
    study = days_of(
        feeder(), 2, options={"max_iterations": 3}, scenarios=[{"name": "Peaky", "changes": [change]}]
    )
    save_study(study, tmp_path / "study.json")
    window.open_path(tmp_path / "study.json")
    lists = page.setup.scenario_list
    lists.tree.setCurrentItem(lists.tree.topLevelItem(1).child(0))
    dialog = dialog_of(qtbot, lists.edit)
    assert dialog.entry.currentText() == "0.02 × price"
    confirm(qtbot, dialog)
    assert page.setup.study().model_dump(exclude={"case"}) == study.model_dump(exclude={"case"})
    qtbot.mouseClick(lists.remove, LEFT)
    assert (
        lists.scenarios[0].changes and lists.tree.topLevelItemCount() == 2
    )  # the question was answered with Cancel


def test_closing_with_unsaved_scenarios_can_be_cancelled(qtbot, window, page, monkeypatch):
    confirm(qtbot, dialog_of(qtbot, page.setup.scenario_list.add_scenario))
    window.document.undo_stack.setClean()
    monkeypatch.setattr(
        dialogs, "ask", lambda *arguments: "Cancel" if "study" in arguments[1] else "Don't save"
    )
    assert not window.close() and page.setup.scenario_list.scenarios


def test_a_faulty_entry_is_named(qtbot, window, page):
    qtbot.keyClicks(page.setup.look_ahead, "x")
    qtbot.mouseClick(page.run_button, LEFT)
    assert page.job is None and "Look-ahead" in window.findChild(QMessageBox).text()


def test_the_initial_state_comes_from_a_result_in_one_undo_step(window, tmp_path, monkeypatch):
    solved("small").save(tmp_path / "monday.json")
    monkeypatch.setattr(dialogs, "choose_open", lambda *_: tmp_path / "monday.json")
    window.document.replace(reference_case("small"))
    next(each for each in window.menus["Solve"].actions() if each.text().startswith("Start from")).trigger()
    power = json.loads((tmp_path / "monday.json").read_text(encoding="utf-8"))["schedule"]["chps"]["CHP"][
        "p_mw"
    ]
    assert (
        window.document.case.boundary == "initial"
        and window.document.case.chps[0].initial_output_mw == power[-1]
    )
    window.document.undo_stack.undo()
    assert window.document.case.boundary == "cyclic"
