import csv
from functools import partial

import openpyxl
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QImage, QTextDocument
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QToolTip

import chpd
from chpd.case import case_from_dict
from chpd.results.answer import SAVING
from chpd.results.charts.chart import Chart
from chpd.results.result import ConditionalBound, Result
from chpd.results.table import Column, Table
from chpd_gui import theme
from chpd_gui.plots.plot import Plot
from chpd_gui.plots.table_view import TableView
from tests.gui.hand import cell_in
from tests.gui.test_jobs import PATIENCE
from tests.results.samples import FORMULA, MARKUP, NAMES, awkward, by_hand, short


def as_read(rich_text):
    document = QTextDocument()
    document.setHtml(rich_text)
    return document.toPlainText()


def cells(view):
    source = view.source
    return [[source.text(row, at) for at in range(source.columnCount())] for row in range(source.rowCount())]


def at_step(plot, step):
    box = plot.surface.box
    middle = QPointF(step + 0.5, sum(box.viewRange()[1]) / 2)
    return plot.surface.viewport(), plot.surface.mapFromScene(box.mapViewToScene(middle))


def answer(hand, path, click):
    with hand.answering(path):
        click()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    hand.click(hand.window.statusBar())  # off screen, Qt swallows the first click after a menu's dialog


def test_the_answer_comes_first(results, show):
    show(result := awkward())
    overview = results.tab.pages.overview
    cards = {card.label.text(): card for card in overview.cards if card.isVisible()}
    cost, gap, saving, physics = (cards[name] for name in ("Cost", "Proven gap", SAVING, "Exact physics"))
    assert float(cost.value.text().removesuffix(" USD").replace(",", "")) == pytest.approx(
        result.cost, abs=0.5
    )
    assert result.gap <= float(gap.value.text().rstrip("%")) / 100 <= result.gap + 1e-3
    saved = 1 - result.cost / result.baseline.cost
    assert float(saving.value.text().rstrip("%")) == pytest.approx(100 * saved, abs=0.05)
    assert f"best flow {result.baseline.flow_kg_s:.1f} kg/s" in saving.note.text()
    assert physics.value.text() == "Verified"
    wanted = {
        "Power price",
        "Heat by unit",
        "Power by unit",
        "Storage levels",
        "Supply temperature",
        "Pump speed",
    }
    assert wanted == overview.plots.plots.keys()
    assert overview.plots.geometry().bottom() < overview.scroll_area.viewport().height()


def test_plots_share_cursor_and_zoom_and_read_out_on_hover(results, hand, show):
    show(awkward())
    plots = results.tab.pages.overview.plots.plots
    one, other = plots["Power by unit"], plots["Heat by unit"]
    hand.move(place := at_step(one, 4))
    assert other.surface.cursor_line.isVisible() and other.surface.cursor_line.value() == 4.5
    text = as_read(one.surface.readout(QPointF(place[1])))
    QApplication.sendEvent(
        place[0], QHelpEvent(QEvent.Type.ToolTip, place[1], place[0].mapToGlobal(place[1]))
    )
    QTest.qWait(400)  # a tooltip takes 300 ms to go
    assert QToolTip.isVisible() and as_read(QToolTip.text()) == text
    assert "04:00–05:00" in text and MARKUP in text
    assert f"{awkward().schedule['chps'][MARKUP]['p_mw'][4]:.3f} MW" in text

    pixel = QPointF(place[0].mapTo(hand.window, place[1]))
    QTest.wheelEvent(
        hand.window.windowHandle(), pixel, QPoint(0, 240), QPoint(), Qt.KeyboardModifier.ControlModifier
    )
    left, right = other.surface.box.viewRange()[0]
    assert 0 < left < 4.5 < right < 6
    hand.double_click(at_step(other, 4))
    assert one.surface.box.viewRange()[0] == [0, 6]


def test_a_legend_hides_its_curve(results, hand, show):
    show(by_hand())
    plot = results.tab.pages.overview.plots.plots["Power by unit"]
    for expected in (False, True):
        hand.click((plot.legend, plot.legend.places()["PV"].center()))
        assert any(trace.curve.label == "PV" for trace in plot.surface.traces) == expected


def test_a_plot_is_saved_as_picture_and_as_data(results, hand, show, tmp_path):
    show(by_hand())
    plot = results.tab.pages.overview.plots.plots["Power by unit"]
    for entry, name in (("Save picture", "p.png"), ("Save picture", "p.svg"), ("Save data", "p.csv")):
        hand.click(plot.menu_button)
        answer(hand, tmp_path / name, partial(hand.choose, entry))
    image = QImage(str(tmp_path / "p.png"))
    assert theme.colour("pv").rgb() in {image.pixel(x, image.height() // 2) for x in range(image.width())}
    assert f">{FORMULA}<" in (tmp_path / "p.svg").read_text(encoding="utf-8")
    with (tmp_path / "p.csv").open(encoding="utf-8-sig") as file:
        assert [row[f"'{FORMULA} (MW)"] for row in csv.DictReader(file)] == ["1", "0"]


def test_an_enlarged_plot_follows_the_shown_run(results, hand, show):
    show(by_hand())
    plot = results.tab.pages.overview.plots.plots["Heat by unit"]
    hand.click(plot.menu_button)
    hand.choose("Enlarge")
    large = plot.findChild(Plot)
    assert large.width() > 2 * plot.width() and large.chart is plot.chart
    plot.show_chart(other := Chart("Other", "MW", []))
    assert large.chart is other


def test_names_stay_text_on_every_page(window, results, show, turn_to):
    show(awkward(), MARKUP)
    pages, seen = results.tab.pages, set()
    window.document.select([MARKUP])
    for at in range(pages.count()):
        page = turn_to(pages.widget(at))
        seen |= {text for view in page.findChildren(TableView) for row in cells(view) for text in row}
    assert set(NAMES) <= seen and pages.pressure.end.findText("<i>&amp;") >= 0
    for part in (results.tab, results.element_day, results.canvas_bar, results.progress, window.statusBar()):
        for label in part.findChildren(QLabel):
            assert label.textFormat() == Qt.TextFormat.PlainText or not label.text()
    index = results.run_list.model.index(0, 0)
    assert index.data() == MARKUP and as_read(index.data(Qt.ItemDataRole.ToolTipRole)).startswith(MARKUP)


def test_the_drawing_follows_the_slider_and_the_chosen_colours(window, results, hand, qtbot, show):
    show(result := awkward())
    hand.tab(window.canvas)
    bar = results.canvas_bar
    bar.colour_by.setCurrentText("Flow")
    flows = {name: rows["flow_kg_s"] for name, rows in result.schedule["pipes"].items()}
    peak = max(range(6), key=flows["P1-2"].__getitem__)
    bar.time.slider.setFocus()
    hand.keys("Home", *["Right"] * peak)
    qtbot.waitUntil(lambda: bar.is_current)
    overlay = window.canvas.overlay
    assert bar.time.clock.text() == f"0{peak}:00"
    assert (
        overlay.colours["P1-2"] == theme.scale_colour(1)
        and bar.legend.ends[1] == f"{flows['P1-2'][peak]:.1f} kg/s"
    )
    assert overlay.arrows["P1-2"] == 1 and overlay.arrows["P2-4"] < 0  # that one is drawn backwards
    assert overlay.notes["Stub"] == "idle"
    assert f"Flow: {flows['P1-2'][peak]:.2f} kg/s" in overlay.tooltip("P1-2")
    for at in range(bar.colour_by.count() - 1):
        bar.colour_by.setCurrentIndex(at)
        qtbot.waitUntil(lambda: bar.is_current)
        assert len({colour.name() for colour in window.canvas.overlay.colours.values()}) > 2
    hand.click(bar.time.play)
    qtbot.waitUntil(lambda: results.stage.timeline.step != peak, timeout=PATIENCE)


def test_limits_and_unserved_demand_are_marked_in_their_steps(window, results, hand, qtbot, show):
    show(by_hand())
    overview = results.tab.pages.overview
    assert overview.notices[0].label.text().startswith("0.200 MWh of heat is not served: C")
    assert results.status.text().endswith("Some demand is not served.")
    hand.click(overview.notices[0].reveal)
    assert list(window.document.selection) == ["C"]
    qtbot.waitUntil(lambda: results.canvas_bar.is_current)
    assert window.canvas.overlay.marks.keys() & {FORMULA, "C"} == {FORMULA}
    results.stage.timeline.set_step(1)
    qtbot.waitUntil(lambda: results.canvas_bar.is_current)
    assert FORMULA not in window.canvas.overlay.marks and window.canvas.overlay.marks["C"] == theme.colour(
        "error"
    )


def test_selecting_an_element_shows_its_day(window, results, hand, qtbot, show):
    show(by_hand())
    hand.tab(window.canvas)
    hand.click("Grid")
    day = results.element_day
    qtbot.waitUntil(lambda: day.isVisible() and day.is_current)
    assert day.plot.chart.curves[0].y.tolist() == [2, -1]
    qtbot.waitUntil(lambda: not day.plot.visibleRegion().isEmpty())


def test_the_price_of_a_chosen_place_is_plotted(window, results, hand, show, turn_to):
    show(awkward())
    page = turn_to(results.tab.pages.prices)
    hand.click(cell_in(page.prices, 3, 0))
    assert list(window.document.selection) == ["B4"]
    assert page.plot.chart.curves[0].y.tolist() == awkward().schedule["buses"]["B4"]["price_per_mwh"]


def test_a_click_on_a_finding_selects_its_element(window, results, hand, show):
    show(result := chpd.solve(case_from_dict(short("small-overload", 3, 16))))
    overview = results.tab.pages.overview
    assert overview.verdict.text() == "Proven infeasible" and not overview.plots.isVisible()
    hand.click(cell_in(overview.findings.view, 0, 2))
    assert list(window.document.selection) == [result.diagnosis[0].element]
    assert [action.isEnabled() for action in results.files.exports] == [
        False,
        True,
        True,
        False,
        False,
        False,
    ]


def test_none_found_is_not_called_infeasible(results, show):
    show(Result(status="no-schedule", method="convex", seconds=1, case=by_hand().case))
    assert results.tab.pages.overview.verdict.text() == "No schedule found"


def test_a_run_is_saved_reopened_and_compared(window, results, hand, qtbot, show, turn_to, tmp_path):
    show(by_hand())
    answer(hand, tmp_path / "monday.json", partial(hand.menu, "Results", "Save the run"))
    show(awkward())
    answer(hand, tmp_path / "monday.json", partial(hand.menu, "Results", "Open a saved run"))
    assert results.runs.shown.result.schedule == by_hand().schedule
    assert (
        "another case" in results.tab.banner.label.text() and window.document.case.name == awkward().case.name
    )

    results.compare.trigger()
    page = turn_to(results.tab.compare)
    assert [column.label for column in page.table.source.table.columns[1:]] == ["Run (2)", "monday"]
    runs = results.run_list.view
    hand.click((runs.viewport(), runs.visualRect(runs.model().index(0, 0)).topLeft() + QPoint(10, 10)))
    qtbot.waitUntil(lambda: page.table.source.columnCount() == 4)
    with hand.answering(tmp_path / "both.xlsx"):
        hand.click(page.export)
    rows = {row[0]: row[1:] for row in openpyxl.load_workbook(tmp_path / "both.xlsx").active.values}
    assert rows["Cost (EUR/USD)"] == (350, pytest.approx(awkward().cost), 350)


def test_an_edited_result_file_is_refused(results, hand, tmp_path):
    by_hand().model_copy(update={"cost": 1}).save(tmp_path / "cheap.json")
    with hand.answering(tmp_path / "cheap.json"):
        hand.menu("Results", "Open a saved run")
    assert "fails the check" in hand.message() and not results.runs.all


def test_the_window_exports_in_the_background(results, hand, qtbot, show, tmp_path):
    show(by_hand())
    with qtbot.waitSignal(results.files.exported, timeout=PATIENCE), hand.answering(tmp_path / "room"):
        hand.menu("Results", "Set-points")
    sheet = openpyxl.load_workbook(tmp_path / "room.xlsx").active
    assert f"{FORMULA}: Power (MW)" in next(sheet.values)


def test_a_long_table_paints_nothing_outside_its_page(window, show, turn_to, results, qtbot):
    def status_bar_on_screen():
        area = window.statusBar().geometry()
        return window.screen().grabWindow(window.winId(), *area.getRect()).toImage()

    show(by_hand())
    qtbot.wait(50)
    before = status_bar_on_screen()
    turn_to(results.tab.pages.checks)
    qtbot.wait(50)
    assert status_bar_on_screen() == before


def test_the_plan_is_printed_on_one_page(window, results, hand, qtbot, show, tmp_path, monkeypatch):
    def to_file(dialog):  # the system's dialog needs a printer, and may not be one of Qt's widgets
        dialog.printer().setOutputFileName(str(tmp_path / "printed.pdf"))
        return 1

    monkeypatch.setattr(QPrintDialog, "exec", to_file)
    show(by_hand())
    hand.click(results.tab.print)
    qtbot.waitUntil(lambda: "gone to the printer" in window.statusBar().currentMessage())
    (page,) = PdfReader(tmp_path / "printed.pdf").pages
    assert (round(page.mediabox.width), round(page.mediabox.height), len(page.images)) == (842, 595, 1)


def test_a_fault_in_a_page_is_reported_and_the_window_lives(results, show, turn_to, qtbot, monkeypatch):
    show(by_hand())
    monkeypatch.setattr(type(results.tab.pages.checks), "show_digest", lambda *_: 1 / 0)
    with qtbot.capture_exceptions() as caught:
        turn_to(results.tab.pages.checks)
        turn_to(results.tab.pages.totals)
    assert [kind for kind, *_ in caught] == [ZeroDivisionError]


def test_the_gap_under_an_assumption_comes_second_with_all_of_its_assumption(results, show):
    assumption = (
        "the water in the pipes is on average never below 65 °C on the supply side, "
        "and between 36 and 47 °C on the return side"
    )
    bound = ConditionalBound(lower_bound=awkward().cost - 0.01, assumption=assumption)
    show(awkward().model_copy(update={"conditional_bound": bound}))
    proven, assumed = results.tab.pages.overview.cards[1:3]
    assert (proven.label.text(), assumed.label.text()) == ("Proven gap", "Gap under an assumption")
    note = assumed.note
    assert note.text() == f"If {assumption}" and note.wordWrap()
    assert note.heightForWidth(note.width()) <= note.height() < 3 * note.fontMetrics().height()


def test_a_heading_keeps_a_units_number_with_its_name(qtbot):
    qtbot.addWidget(view := TableView())
    view.resize(100, 100)
    view.show_table(Table("", [Column(f"Engine {number}: Power (MW)", 1) for number in range(20)], []))
    assert view.source.headings[1] == "Engine 1\nPower\n(MW)"
