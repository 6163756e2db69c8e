"""What is typed, pasted or dropped reaches the case as the user meant it."""

from datetime import date

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

from chpd_gui.study import StudyTab
from tests.gui.hand import cell_in

PRICES = tuple(float(45 + hour) for hour in range(24))


@pytest.fixture
def boiler(window, hand):
    """A plant with a boiler, which is selected and costs 50."""
    hand.put("plants", (100, 100))
    hand.put("consumers", "N1")
    hand.type("1\n")
    hand.put("boilers", "Plant1")
    hand.keys("Esc")
    window.document.select(["Boiler1"])
    return window.inspector.form.rows["cost_per_mwh"].editor


@pytest.mark.parametrize("by_menu", [False, True])
@pytest.mark.parametrize("between", [";", "\r\n", "\t"])
def test_a_pasted_series_replaces_the_value(window, hand, boiler, between, by_menu):
    QApplication.clipboard().setText(between.join(f"{price:g}" for price in PRICES) + "\n")
    hand.click(boiler)
    if by_menu:
        QApplication.sendEvent(boiler, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(), QPoint()))
        hand.choose("Paste")
    else:
        hand.keys("Ctrl+V")
    hand.keys("Return")
    assert window.document.case.boilers[0].cost_per_mwh == PRICES


def test_solve_waits_for_a_refused_field(window, hand, boiler):
    hand.fill("cost_per_mwh", "6o\n")
    hand.tab(window.tables)
    hand.keys("F5")
    assert window.solving.run is None and boiler.hasFocus()
    assert "Running cost: '6o' is not a number" in window.statusBar().currentMessage()
    hand.keys("Esc", "F5")
    assert window.solving.run.case.boilers[0].cost_per_mwh == 50


def test_solve_waits_for_a_refused_cell(window, hand, boiler):
    hand.tab(window.tables)
    column = [field.name for field in window.tables.model.fields].index("cost_per_mwh")
    hand.click(cell_in(window.tables.grid, 0, column))
    hand.type("6o")
    hand.keys("F5")
    assert window.solving.run is None and "'6o' is not a number" in hand.message()


def test_a_plant_or_consumer_on_empty_canvas_makes_its_node(window, hand):
    hand.put("plants", (100, 100))
    hand.put("consumers", (300, 100))
    case = window.document.case
    assert [(node.id, node.position) for node in case.nodes] == [("N1", (100, 100)), ("N2", (300, 100))]
    assert (case.plants[0].node, case.consumers[0].node) == ("N1", "N2")
    hand.keys("Ctrl+Z")
    assert list(window.document.elements) == ["N1", "Plant1"]


def test_deleting_names_what_goes_with_it(window, hand, boiler):
    hand.keys("Esc")
    hand.click("N1")
    hand.keys("Delete")
    assert window.statusBar().currentMessage().startswith("C1, Plant1 and Boiler1 went with it.")


@pytest.mark.parametrize("keys", [(), ("Ctrl+A",)])
@pytest.mark.parametrize(
    ("text", "day"), [("2024-11-30", date(2024, 11, 30)), ("20250203", date(2025, 2, 3))]
)
def test_the_studys_date_takes_typing(window, hand, keys, text, day):
    tab = window.findChild(StudyTab)
    hand.tab(tab)
    hand.click((tab.page.setup.own_period, QPoint(8, 10)))
    hand.click(tab.page.setup.start)
    hand.keys(*keys)
    hand.type(text)
    assert tab.page.setup.study().period.start == day


def test_the_editors_panels_make_room_on_other_tabs(window, hand):
    hand.tab(window.findChild(StudyTab))
    assert not window.tool_palette.isVisible() and not window.inspector.isVisible()
    hand.tab(window.canvas)
    assert window.tool_palette.isVisible() and window.inspector.isVisible()
