"""From an empty canvas to a verified schedule and back from the file, with mouse and keys alone."""

import pytest

import chpd
from chpd.case import Case
from chpd.physics.verify import verify


def test_a_case_is_drawn_solved_saved_and_reopened(hand, qtbot, tmp_path):
    window, document, file = hand.window, hand.document, tmp_path / "first.chpd"
    hand.put("buses", (200, 100), (400, 100))
    hand.join("lines", "B1", "B2")
    hand.put("grids", "B1")
    hand.put("loads", "B2")
    hand.type("1,5\n")
    hand.put("nodes", (300, 380), (600, 380))
    hand.join("pipes", "N1", "N2")
    hand.put("plants", "N1")
    hand.put("pumps", "Plant1")
    hand.put("chps", "Plant1")
    hand.put("consumers", "N2")
    hand.type("2\n")
    drawn = document.case
    assert len(document.elements) == 12
    assert (drawn.loads[0].p_mw, drawn.consumers[0].heat_mw) == (1.5, 2)

    with qtbot.waitSignal(window.solving.finished, timeout=120_000) as finished:
        hand.keys("F5")
    (result,) = finished.args
    assert {residual.holds for residual in verify(drawn, result.schedule, result.cost, "plug")} == {True}
    # The only source of heat makes 1.5 MW of it for each MW of power, and 200 m of pipe lose 5 to 9 kW.
    assert result.table("chps")["CHP1", "p_mw"].mean() == pytest.approx(2.007 / 1.5, abs=0.002)

    with hand.answering(file):
        hand.keys("Ctrl+S")
    hand.keys("Ctrl+N")
    assert document.case == Case()
    with hand.answering(file):
        hand.keys("Ctrl+O")
    assert document.case == drawn == chpd.load_case(file)
    assert not window.isWindowModified()
