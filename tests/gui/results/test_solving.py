import psutil
import pytest
from PySide6.QtWidgets import QApplication, QDialogButtonBox

import chpd
from chpd.case import case_from_dict, case_to_dict
from chpd.physics.records import Deviation
from chpd.results.result import Progress
from chpd_gui.jobs import job, tasks
from chpd_gui.results.options_dialog import OptionsDialog
from tests.gui import job_tasks
from tests.gui.test_jobs import PATIENCE, is_gone
from tests.results.samples import awkward, by_hand, short
from tests.support import reference_case


def press(hand, results, action):
    hand.click(results.bar.button(action))


def ends(qtbot, results):
    return qtbot.waitSignal(results.solving.finished, timeout=PATIENCE)


@pytest.fixture
def hanging(window, results, hand, qtbot, monkeypatch):
    """A run whose solver has found one schedule and answers no more."""
    monkeypatch.setattr(tasks, "solve", job_tasks.one_schedule_then_hang)
    window.document.replace(by_hand().case)
    press(hand, results, results.bar.solve)
    qtbot.waitUntil(lambda: len(results.solving.run.log) == 2, timeout=PATIENCE)
    return results.solving.run


def test_schedules_are_redrawn_during_a_real_adaptive_run_and_stop_keeps_the_best(
    window, results, hand, qtbot
):
    window.document.replace(reference_case("large"))
    results.solving.options = results.solving.options.model_copy(update={"gap": 0.0})
    results.bar.method.setFocus()
    hand.keys("Down")
    results.bar.limit.setValue(600)
    plots, drawn = results.tab.pages.overview.plots, {}

    def note():
        if run := results.solving.run:
            flows = plots.plots["Supply temperature"].surface.traces[-1].y
            drawn[flows.tobytes()] = run.result.cost

    plots.redrawn.connect(note)
    hand.keys("F5")
    run = results.solving.run
    assert run.options.method == "adaptive" and not results.bar.solve.isEnabled()
    qtbot.waitUntil(lambda: len(drawn) >= 2 or not run.running, timeout=PATIENCE)
    costs = list(drawn.values())
    assert run.running and len(costs) >= 2
    qtbot.waitUntil(lambda: results.progress.table.source.rowCount() >= 2)
    assert results.progress.plot.surface.traces

    with ends(qtbot, results):
        press(hand, results, results.bar.stop)
    assert run.result.cost <= costs[-1]
    assert run.result.verification and all(residual.holds for residual in run.result.verification)
    assert results.status.text().startswith("Verified.") and results.bar.solve.isEnabled()


def test_a_killed_solver_gives_a_message_and_leaves_the_case_untouched(window, results, hand, qtbot, hanging):
    before = case_to_dict(window.document.case)
    with ends(qtbot, results) as end:
        psutil.Process(results.solving.job.pid).kill()
    text = hand.message()
    assert "ended unexpectedly" in text and "The case is unchanged" in text
    assert end.args == [None] and case_to_dict(window.document.case) == before
    assert window.document.undo_stack.count() == 0 and not window.document.modified
    assert hanging.result.cost == 350 and results.bar.solve.isEnabled()


def test_stop_keeps_the_last_schedule_and_bound_of_a_solver_that_does_not_answer(
    results, hand, qtbot, hanging
):
    pid = results.solving.job.pid
    qtbot.waitUntil(lambda: results.tab.pages.overview.cards[1].value.text() == "10.0%")
    with ends(qtbot, results):
        hand.keys("Shift+F5")
    result = hanging.result
    assert (result.cost, result.lower_bound, result.gap) == (350, 315, pytest.approx(0.1))
    assert result.status == "feasible" and result.stop_reason == "stopped" and result.bound_scope
    assert is_gone(pid) and QApplication.activeModalWidget() is None


def test_closing_the_window_leaves_no_process(window, results, qtbot, hanging):
    pid = results.solving.job.pid
    assert not is_gone(pid) and window.close()
    assert is_gone(pid)


def test_closing_the_window_ends_the_solver_that_waits_in_reserve(window, results, qtbot):
    results.solving.spare_timer.setInterval(0)
    window.document.replace(by_hand().case)
    qtbot.waitUntil(lambda: any(each.pid for each in window.findChildren(job.Job)), timeout=PATIENCE)
    pid = window.findChild(job.Job).pid
    assert window.close() and is_gone(pid)


def test_an_edit_during_a_run_marks_it_out_of_date_and_undo_mends_that(window, results, hand, qtbot, hanging):
    hand.tab(window.canvas)
    qtbot.waitUntil(lambda: bool(window.canvas.overlay.colours))
    hand.click("Load")
    hand.fill("q_mvar", "0.5\n")
    assert hanging.running and hanging.case.loads[0].q_mvar == 0 != window.document.case.loads[0].q_mvar
    assert not window.canvas.overlay.colours
    assert results.tab.banner.label.text().startswith("Out of date")
    window.document.undo_stack.undo()
    qtbot.waitUntil(lambda: bool(window.canvas.overlay.colours))
    assert results.tab.banner.isHidden()


def test_opening_another_case_stops_the_run_and_its_result_does_not_land_there(
    window, results, qtbot, hanging
):
    with ends(qtbot, results):
        window.document.replace(reference_case("small"))
    assert results.runs.shown is None and hanging.foreign
    assert not window.canvas.overlay.colours and not results.status.text()


def test_a_case_with_errors_is_not_solved(window, results, hand):
    window.document.replace(by_hand().case.changed(grids=(), buses=()))
    hand.keys("F5")
    assert not results.runs.all
    assert window.bottom_tabs.currentWidget() is window.problems


def test_the_replay_warning_solves_with_plug_flow_in_one_click(results, hand, qtbot, show):
    rough = chpd.solve(case_from_dict(short("small-summer")), gap=0.05, workers=1, pipe_model="std")
    assert rough.replay.worst_k > 2
    show(rough)
    (banner,) = (each for each in results.tab.pages.overview.notices if each.remedy.isVisible())
    with ends(qtbot, results) as end:
        hand.click(banner.remedy)
    assert end.args[0].options.pipe_model == "plug" and end.args[0].replay.worst_k < 0.5
    qtbot.waitUntil(lambda: not banner.remedy.isVisible())


def test_no_remedy_is_offered_within_two_kelvin(results, show):
    show(by_hand().model_copy(update={"replay": Deviation(worst_k=1.9, mean_k=1, mean_share=0.01, node="N")}))
    assert not any(each.remedy.isVisible() for each in results.tab.pages.overview.notices)


def test_the_weather_compensated_baseline_joins_the_comparison(results, hand, qtbot, show, turn_to):
    show(awkward())
    page = turn_to(results.tab.compare)
    with ends(qtbot, results):
        hand.click(page.buttons["weather-compensated"])
    qtbot.waitUntil(lambda: page.is_current and page.isVisible())
    rows = {row[0]: row[1:] for row in page.table.source.table.rows}
    assert rows["Method"] == ["Convex", "Weather-compensated"]
    assert rows["Above the first (USD)"][1] > 0
    assert len(page.plot.surface.traces) == 2


def test_the_options_are_one_click_away_and_bad_ones_are_named(window, results, hand, qtbot):
    press(hand, results, results.bar.options)
    dialog = window.findChild(OptionsDialog)
    ok = dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok)
    qtbot.waitUntil(lambda: dialog.solvers.source.rowCount() > 1, timeout=PATIENCE)
    assert (
        dialog.solvers.source.text(0, 0).startswith("Clarabel")
        and dialog.solvers.source.text(0, 1) == "ready"
    )
    dialog.editors["gap"].setText("0.5")
    dialog.editors["partitions"].setText("99")
    hand.click(ok)
    assert dialog.isVisible() and dialog.message.text().startswith("Partitions:")
    dialog.editors["partitions"].setText("4")
    dialog.layout().activate()
    hand.click(ok)
    assert (results.solving.options.gap, results.solving.options.partitions) == (0.005, 4)


def test_the_status_bar_gives_the_cost_that_the_search_is_trying(results, qtbot, hanging):
    hanging.note(Progress(2, 1.0, 350, None, "improving the set-points", estimate=340))
    qtbot.waitUntil(lambda: "set-points. Trying 340.00 EUR. Best so far 350.00 EUR." in results.status.text())


def test_a_solver_waits_in_reserve_for_a_network_that_was_imported_or_drawn(window, results):
    results.solving.spare_timer.stop()
    window.document.apply("Import", by_hand().case)
    assert results.solving.spare_timer.isActive()
