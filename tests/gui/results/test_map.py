"""The result on the drawing."""

import numpy as np
import pytest
from PySide6.QtGui import QColor

from chpd_gui import theme
from chpd_gui.canvas.painting import Frame
from chpd_gui.canvas.pins import pins_of
from chpd_gui.jobs.tasks import quick_digest
from chpd_gui.results.map_view import MapView
from tests.results.samples import awkward
from tests.support import solved


def pins(view):
    return {
        view.sheet.ids[row]: pin.text
        for row, pin in pins_of(Frame(view.scene, view.camera, view.screen_area)).items()
    }


def test_a_plant_is_found_when_all_else_is_a_dot(window, hand):
    window.document.replace(awkward().case)
    assert not pins(hand.view)
    hand.view.zoom_by(0.05)
    assert pins(hand.view) == {"Plant": ""}
    spot, picture = hand.view.pixel_of("Plant"), hand.view.grab().toImage()
    around = (picture.pixel(spot.x() + x, spot.y() + y) for x in range(-11, 12) for y in range(-11, 12))
    assert sum(QColor(pixel).lightness() < theme.colour("muted").lightness() for pixel in around) > 40


def test_the_plants_values_and_the_coldest_consumer_follow_the_slider(window, results, hand, qtbot, show):
    show(result := awkward())
    hand.tab(window.canvas)
    results.canvas_bar.time.slider.setFocus()
    hand.keys("Right", "Right")
    qtbot.waitUntil(lambda: results.canvas_bar.is_current)
    arriving = {user.id: result.schedule["nodes"][user.node]["supply_c"][2] for user in result.case.consumers}
    coldest, shown = min(arriving, key=arriving.get), pins(hand.view)
    assert shown.keys() == {"Plant", coldest} and shown[coldest] == f"Coldest: {arriving[coldest]:.1f} °C"
    assert shown["Plant"].startswith(f"{result.schedule['plants']['Plant']['supply_c'][2]:.1f} °C")


@pytest.mark.parametrize("drawn", [1, -1])
def test_a_pipe_that_turns_round_is_stressed_and_its_arrow_turns(window, drawn):
    result, flows = awkward(), drawn * np.array([3, 3, -1, 0, 3, 3.0])
    pipes = result.schedule["pipes"] | {
        "P1-2": result.schedule["pipes"]["P1-2"] | {"flow_kg_s": flows.tolist()}
    }
    view = MapView(
        quick_digest(result.model_copy(update={"schedule": result.schedule | {"pipes": pipes}})), "Flow"
    )
    overlays = [view.overlay(step, limits=False) for step in range(6)]
    assert [list(each.stressed) for each in overlays] == [[], [], ["P1-2"], [], [], []]
    assert [np.sign(each.arrows.get("P1-2", 0)) for each in overlays] == np.sign(flows).tolist()


def test_a_plant_with_only_a_trickle_is_at_rest(window):
    result = solved("two-plants-outage", pipe_model="plug")
    plants = result.schedule["plants"]
    plants = plants | {"PA": plants["PA"] | {"flow_kg_s": [0.005] * 24}}
    trickling = result.model_copy(update={"schedule": result.schedule | {"plants": plants}})
    shown = MapView(quick_digest(trickling), "Flow").overlay(10, limits=False).pins
    assert shown["PA"].text == "At rest" and "°C" in shown["PD"].text
