"""The clipboard, the inspector and the list of problems."""

import pytest
from PySide6.QtCore import Qt

from chpd.case import ProfileRef, validate
from chpd_gui.document import edits
from chpd_gui.features import new_window
from tests.gui.hand import Hand, item_in

SHIFT = Qt.KeyboardModifier.ShiftModifier


def row(hand, field):
    return hand.window.inspector.form.rows[field]


def listed(hand, qtbot):
    """The list of problems, once it has caught up by itself."""
    problems, expected = hand.window.problems, validate(hand.document.case)
    qtbot.waitUntil(lambda: problems.problems == expected, timeout=30_000)
    return problems


def test_renaming_keeps_the_references(small):
    small.click("B2")
    small.keys("F2")
    small.type("<b>Süd & 北\n")
    known = small.document.elements
    assert {known["CHP"].bus, known["L1-2"].to_bus, known["L2-3"].from_bus} == {"<b>Süd & 北"}
    assert small.document.selection == ("<b>Süd & 北",)
    assert validate(small.document.case) == []


def test_a_taken_name_is_refused(small):
    small.double_click("B2")
    small.type("N1\n")
    assert row(small, "id").note.text() == "The name 'N1' is taken. Choose another."
    assert not small.document.modified


def test_deleting_takes_the_dependants_along(small):
    before = small.document.case
    small.click("N1")
    small.keys("Delete")
    assert before.by_id().keys() - small.document.elements.keys() == {
        "N1",
        "P1-2",
        "Plant",
        "CHP",
        "HP",
        "Pump",
    }
    small.keys("Ctrl+Z")
    assert (small.document.case, small.document.selection, small.document.modified) == (
        before,
        ("N1",),
        False,
    )


def test_pasting_twice_gives_free_names_and_free_places(small):
    small.click("N3")
    small.keys("Ctrl+C")
    small.move((600, 460))
    small.keys("Ctrl+V", "Ctrl+V", "Ctrl+D")
    case = small.document.case
    assert [(each.id, each.node) for each in case.consumers[2:]] == [("C1", "N5"), ("C2", "N6"), ("C5", "N7")]
    assert len({node.position for node in case.nodes}) == 7


def test_a_cut_is_pasted_into_another_window_with_its_profile(small, qtbot):
    consumer, profiles = small.document.elements["C3"], small.document.case.profiles
    small.click("N3")
    small.keys("Ctrl+X")
    assert "C3" not in small.document.elements
    other = Hand(new_window())
    qtbot.addWidget(other.window, before_close_func=lambda window: window.document.undo_stack.setClean())
    with qtbot.waitActive(other.window):
        other.window.show()
    other.keys("Ctrl+N", "Ctrl+V")
    name = consumer.heat_mw.profile
    assert other.document.elements["C3"].heat_mw == consumer.heat_mw
    assert other.document.case.profiles == {name: profiles[name]}


def test_a_value_is_checked_as_it_is_typed(small):
    small.click("P1-2")
    before = small.document.case
    small.fill("diameter_m", "160")
    assert row(small, "diameter_m").note.text() == "Inner diameter is 160 m. Is it in mm? Give at most 3 m."
    assert small.document.case is before
    small.type(" mm\n")
    assert (small.document.elements["P1-2"].diameter_m, row(small, "diameter_m").note.isVisible()) == (
        0.16,
        False,
    )


def test_what_cannot_be_read_changes_nothing_and_esc_takes_it_back(small):
    small.click("P1-2")
    shown = row(small, "length_m").editor.text()
    small.fill("length_m", "long\n")
    assert row(small, "length_m").note.text() == "'long' is not a number in m."
    small.keys("Esc")
    assert (row(small, "length_m").editor.text(), small.document.modified) == (shown, False)


def test_what_is_half_typed_goes_to_the_element_that_it_was_meant_for(small):
    other = small.document.elements["P2-3"]
    small.click("P1-2")
    small.fill("length_m", "777")
    small.click("P2-3")
    assert (small.document.elements["P1-2"].length_m, small.document.elements["P2-3"]) == (777, other)


def test_a_multiple_selection_is_edited_in_one_step(small):
    small.click("P1-2")
    small.click("P2-3", keys=SHIFT)
    assert row(small, "length_m").editor.placeholderText() == "several"
    small.fill("length_m", "12,5\n")
    assert [pipe.length_m == 12.5 for pipe in small.document.case.pipes] == [True, True, False]
    small.keys("Ctrl+Z")
    assert not small.document.modified


def test_a_german_system_shows_the_comma_that_it_reads(small, german):
    small.click("P1-2")
    small.fill("length_m", "1,125\n")
    assert (small.document.elements["P1-2"].length_m, row(small, "length_m").editor.text()) == (
        1.125,
        "1,125",
    )
    small.fill("length_m", "1.125\n")
    assert row(small, "length_m").note.text() == "'1.125' can be read in two ways. Write 1125 or 1,125."


def test_a_standard_size_fills_in_and_is_dropped_for_another_diameter(small):
    small.click("P1-2")
    row(small, "dn").editor.setFocus()
    small.type("DN 100")
    pipe = small.document.elements["P1-2"]
    assert (pipe.dn, pipe.diameter_m) == ("DN 100", 0.1071)  # 114.3 mm less two walls of 3.6 mm
    small.fill("diameter_m", "0.2\n")
    assert small.document.elements["P1-2"].dn is None


def test_a_cable_type_follows_the_length(small):
    case = edits.edited(small.document.case, {"L1-2": {"cable_type": "NA2XS2Y 150 12/20 kV"}})
    small.document.apply("Cable", case, ["L1-2"])
    small.fill("length_m", "2,5 km\n")
    line = small.document.elements["L1-2"]
    assert (line.r_ohm, line.x_ohm, line.max_i_ka) == (0.515, 0.29, 0.319)


def test_a_field_takes_a_scaled_profile(small):
    name = small.document.elements["C3"].heat_mw.profile
    small.click("C3")
    small.fill("heat_mw", f"0,4 * {name}\n")
    assert small.document.elements["C3"].heat_mw == ProfileRef(profile=name, scale=0.4)
    small.fill("heat_mw", f"{name}x\n")
    assert row(small, "heat_mw").note.text().endswith(f"Did you mean '{name}'?")


def test_a_click_on_a_problem_selects_the_element_and_its_field(small, qtbot):
    small.put("consumers", "N2")
    small.keys("Esc", "Esc")
    problems = listed(small, qtbot)
    assert problems.topLevelItem(0).text(1) == "Heat demand is missing. Give a value in MW."
    small.click(item_in(problems, problems.topLevelItem(0)))
    small.type("0.2\n")
    assert small.document.elements["C1"].heat_mw == 0.2
    assert listed(small, qtbot).topLevelItem(0).text(1) == "The case is ready to solve."


def test_a_loop_in_the_feeder_is_refused_and_selected(small, qtbot):
    small.put("lines", "B3", (440, 60), "B5")
    small.keys("Esc", "Esc")
    with qtbot.waitSignal(small.window.solving.finished) as finished:
        small.keys("F5")
    assert finished.args == [None]
    assert set(small.document.selection) == {"L3-4", "L4-5", "L1"}
    assert "Open one of its lines" in small.window.problems.topLevelItem(0).text(1)
    small.click("L3-4")
    small.keys("Ctrl+E")
    assert listed(small, qtbot).problems == []


@pytest.mark.parametrize("theme", ["Dark", "Light"])
def test_the_theme_reaches_the_canvas_and_the_panels(small, theme):
    small.menu("View", "Theme", theme)
    picture = small.window.grab().toImage()
    spots = [small.view.mapTo(small.window, small.view.rect().topLeft()), picture.rect().bottomLeft()]
    assert all((picture.pixelColor(spot).lightness() < 80) == (theme == "Dark") for spot in spots)
