"""The Tables and Profiles tabs."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from chpd.case import KINDS, Case, Horizon, validate
from chpd_gui import theme
from chpd_gui.document import edits
from tests.gui.hand import cell_in


@pytest.fixture
def pipes(small):
    small.click("P2-3")
    small.tab(small.window.tables)
    return small.window.tables


@pytest.fixture
def profiles(small):
    small.tab(small.window.profiles)
    return small.window.profiles


def cell(tables, row, field):
    return cell_in(tables.grid, row, [each.name for each in tables.model.fields].index(field))


def paste(hand, text):
    QApplication.clipboard().setText(text)
    hand.keys("Ctrl+V")


def names(tables):
    return [element.id for element in tables.model.rows]


def test_table_and_drawing_share_their_selection(small, pipes):
    assert (pipes.model.kind, pipes.grid.selected()[0]) == ("pipes", [1])
    small.click(cell(pipes, 2, "length_m"))
    assert small.view.scene.selection == ("P2-4",)


def test_sorting_filtering_and_typing_reach_the_right_element(small, pipes):
    lengths = {"P1-2": 900.0, "P2-3": 1000.0, "P2-4": 80.0}
    small.document.apply(
        "", edits.updated(small.document.case, {k: {"length_m": v} for k, v in lengths.items()})
    )
    small.click((pipes.grid.horizontalHeader().viewport(), QPoint(cell(pipes, 0, "length_m")[1].x(), 8)))
    assert names(pipes) == ["P2-4", "P1-2", "P2-3"]
    small.click(pipes.filter)
    small.type("p2-")
    assert names(pipes) == ["P2-4", "P2-3"]
    small.click(cell(pipes, 1, "length_m"))
    small.type("55")
    small.window.problems.checked.emit()  # the check of an earlier edit ends while this one is typed
    small.type(",5\n")
    assert [pipe.length_m for pipe in small.document.case.pipes] == [900, 55.5, 80]


def test_a_block_from_a_spreadsheet_changes_rows_and_adds_others(small, pipes):
    small.click(cell(pipes, 0, "id"))
    paste(
        small,
        "Name\tFrom node\tTo node\tLength (m)\tdn\r\nP2-4\tN2\tN4\t1.250,5\t80\r\nRing\tN3\tN4\t1.500\tDN65\r\n",
    )
    found = [(pipe.id, pipe.length_m, pipe.diameter_m) for pipe in small.document.case.pipes[2:]]
    assert found == [("P2-4", 1250.5, 0.0825), ("Ring", 1500, 0.0703)]
    assert small.document.undo_stack.count() == 1


def test_a_block_with_a_fault_is_not_pasted_at_all(small, pipes):
    small.click(cell(pipes, 0, "length_m"))
    paste(small, "100\n#N/A\n300\n")
    assert small.message() == "Row 2, Length: '#N/A' is not a number in m."
    assert not small.document.modified


@pytest.mark.parametrize("locale", ["window", "german"])
def test_every_table_survives_a_trip_through_a_spreadsheet(small, pipes, request, locale):
    request.getfixturevalue(locale)
    small.document.apply("", edits.renamed(small.document.case, {"N3": "=1+1", "CHP": 'Süd "北"'}))
    case = small.document.case
    for kind in (kind for kind in KINDS if len(getattr(case, kind)) > 0):
        pipes.show_kind(kind)
        small.click(cell(pipes, 0, "id"))
        small.keys("Ctrl+A", "Ctrl+C")
        assert "=1+1" not in QApplication.clipboard().text().replace("'=1+1", "")
        small.keys("Ctrl+V")
        assert small.document.case is case
    assert QApplication.activeModalWidget() is None


def test_another_step_length_keeps_the_energy(small, profiles):
    def energy(case):
        return [case.values(each.heat_mw).sum() * case.horizon.step_hours for each in case.consumers]

    before = energy(small.document.case)
    for minutes, steps in (("15", 96), ("1,5 h", 16)):
        small.click(profiles.horizon["step_minutes"].editor)
        small.keys("Ctrl+A")
        small.type(f"{minutes}\n")
        assert (small.document.case.horizon.steps, profiles.model.rowCount()) == (steps, steps)
        assert energy(small.document.case) == pytest.approx(before)
        assert validate(small.document.case) == []


def test_a_point_is_dragged_in_one_step(small, profiles):
    name, plot = profiles.place.field, profiles.plot
    before = small.document.case.profiles[name]

    def at(value):
        return plot.viewport(), plot.pixel_of(5, value).toPoint()

    small.drag(at(before[5]), at(before[5] / 2))
    after = small.document.case.profiles[name]
    assert after[5] == pytest.approx(before[5] / 2, abs=max(before) / 100)
    assert (np.delete(after, 5) == np.delete(before, 5)).all()
    assert small.document.undo_stack.count() == 1


def test_a_column_is_pasted_under_its_heading(small, profiles):
    paste(small, "Spotpreis\n" + "\n".join(f"{hour},5" for hour in range(24)))
    assert small.document.case.profiles["Spotpreis"] == tuple(hour + 0.5 for hour in range(24))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("1\n2\n\n4", "row 3 (02:00) is blank"),
        ("1\nNaN", "row 2 (01:00): 'NaN' is not a number"),
        ("1\ninf", "row 2 (01:00): 'inf' is not a number"),
        ("1\n" * 96, "96 values for 24 steps"),
    ],
)
def test_a_faulty_column_names_its_row(small, profiles, column, message):
    small.click(cell_in(profiles.grid, 0, 0))
    paste(small, column)
    assert message in small.message()
    assert not small.document.modified


def test_a_profile_is_renamed_and_deleted_and_its_users_keep_their_values(small, profiles):
    def demand():
        return small.document.case.values(small.document.elements["C3"].heat_mw).tolist()

    before, name = demand(), small.document.elements["C3"].heat_mw.profile
    small.click(cell_in(profiles.grid, 0, list(small.document.case.profiles).index(name)))
    with small.answering("Wärme"):
        profiles.rename_action.trigger()
    assert small.document.elements["C3"].heat_mw.profile == "Wärme"
    profiles.delete_action.trigger()
    assert ("Wärme" in small.document.case.profiles, demand()) == (False, before)


@pytest.mark.parametrize("values", [(7.0,), (0.0,) * 24, (-3.0,) * 24])
def test_one_step_or_a_constant_is_plotted_in_view(hand, values):
    hand.document.replace(Case(horizon=Horizon(steps=len(values)), profiles={"<b>": values}))
    hand.tab(hand.window.profiles)
    plot = hand.window.profiles.plot
    ink = plot.viewport().grab().toImage().pixelColor(plot.pixel_of(0, values[0]).toPoint())
    assert ink.getRgb() == pytest.approx(theme.colour("accent").getRgb(), abs=40)  # the grid shows through
