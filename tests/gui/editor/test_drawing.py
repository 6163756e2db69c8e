"""Gestures on the canvas."""

import math

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QImage

from chpd.case import KINDS, validate
from chpd_gui import theme
from chpd_gui.document import building
from tests.gui.hand import MIDDLE, RIGHT, item_in

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def sketch(hand):
    """A bus, and two nodes with a pipe between them."""
    hand.put("buses", (100, 100))
    hand.put("nodes", (200, 300), (600, 300))
    hand.join("pipes", "N1", "N2")
    hand.keys("Esc", "Esc")
    return hand


def steps(hand):
    return hand.document.undo_stack.count()


def spot(hand, name):
    return hand.document.elements[name].position


def test_a_click_lands_on_the_grid_unless_alt_is_held(hand):
    hand.put("nodes", (207, 93))
    hand.click((307, 93), keys=Qt.KeyboardModifier.AltModifier)
    assert [node.position for node in hand.document.case.nodes] == [(200, 100), (307, 93)]


def test_every_kind_in_the_palette_can_be_drawn(hand):
    hand.put("buses", (140, 140), (400, 140), (660, 140), (660, 40))
    hand.put("nodes", (400, 380), (760, 380))
    ends = {"lines": ("B1", "B2"), "transformers": ("B2", "B3"), "switches": ("B3", "B4")}
    for kind, (start, end) in (ends | {"pipes": ("N1", "N2")}).items():
        hand.join(kind, start, end)
    hosts = {"buses": "B2", "nodes": "N2", "pipes": "P1", "plants": "N1"}
    hand.put("plants", "N1")
    for kind, declared in KINDS.items():
        if declared.shape == "attached" and kind != "plants":
            hand.put(kind, hosts[building.host_kinds(kind)[0]])
            hand.type("0.1\n" * (kind in ("loads", "consumers")))
    hand.take("fuels")
    assert {element.kind for element in hand.document.elements.values()} == set(KINDS)
    assert validate(hand.document.case) == []
    spots = [each.position for each in hand.document.elements.values() if each.shape == "attached"]
    assert min(math.dist(one, other) for one in spots for other in spots if one is not other) >= 32


def test_a_symbol_is_dragged_from_the_palette_onto_its_host(sketch):
    sketch.drag(sketch.in_palette("consumers"), "N2")
    sketch.type("750 kW\n")
    (consumer,) = sketch.document.case.consumers
    assert (consumer.node, consumer.heat_mw, sketch.view.tool.kind) == ("N2", 0.75, "")


@pytest.mark.parametrize(
    ("end", "refusal"),
    [
        ((400, 100), "A pipe needs a node"),
        ((205, 306), "Both ends would be on this node"),
        ("B1", "A pipe needs a node, not a bus"),
    ],
)
def test_a_pipe_released_in_the_wrong_place_says_so_and_makes_nothing(sketch, end, refusal):
    case, before = sketch.document.case, steps(sketch)
    sketch.take("pipes")
    sketch.press("N1")
    sketch.move((300, 200))
    sketch.move(end)
    assert (sketch.view.tool.hint, sketch.view.tool.refuses) == (refusal, True)
    sketch.release(end)
    assert (sketch.document.case, steps(sketch), sketch.view.tool.is_busy) == (case, before, False)


def test_a_pipe_that_comes_back_to_its_node_is_given_up(sketch):
    sketch.take("pipes")
    sketch.press("N1")
    sketch.move((300, 200))
    sketch.release("N1")
    assert not sketch.view.tool.is_busy


@pytest.mark.parametrize("tool", ["pipes", ""])
def test_esc_gives_up_a_drag(sketch, tool):
    case, before = sketch.document.case, steps(sketch)
    sketch.take(tool)
    sketch.press("N1")
    sketch.move("N2")
    sketch.keys("Esc")
    sketch.release((600, 300))
    assert (sketch.document.case, steps(sketch)) == (case, before)
    assert sketch.view.sheet.anchor("N1") == (200, 300)


def test_a_pipe_is_clicked_round_corners(sketch):
    sketch.put("pipes", "N1", (200, 400), (600, 400), "N2")
    assert sketch.document.elements["P2"].bends == ((200, 400), (600, 400))


def test_a_bend_is_pulled_out_and_taken_away(sketch):
    sketch.click((300, 300))
    sketch.drag((400, 300), (400, 200))
    assert sketch.document.elements["P1"].bends == ((400, 200),)
    sketch.double_click((400, 200))
    assert sketch.document.elements["P1"].bends == ()


def test_a_node_dropped_on_a_pipe_splits_it(sketch):
    sketch.put("valves", (500, 300))
    sketch.put("nodes", (300, 303))
    pipes = [(pipe.ends, pipe.length_m, pipe.dn) for pipe in sketch.document.case.pipes]
    assert pipes == [(("N1", "N3"), 50, "DN 150"), (("N3", "N2"), 150, "DN 150")]
    assert sketch.document.case.valves[0].pipe == "P2"
    sketch.keys("Ctrl+Z")
    assert (len(sketch.document.case.nodes), sketch.document.case.valves[0].pipe) == (2, "P1")


def test_a_loose_node_dragged_onto_a_pipe_splits_it_and_a_bus_does_not(sketch):
    sketch.put("nodes", (400, 200))
    sketch.put("consumers", "N3")
    sketch.keys("Esc")
    sketch.drag("B1", (300, 300))
    sketch.drag("N3", (500, 300))
    pipes = [(pipe.ends, pipe.length_m) for pipe in sketch.document.case.pipes]
    assert pipes == [(("N1", "N3"), 150), (("N3", "N2"), 50)]
    assert [spot(sketch, name) for name in ("B1", "N3", "C1")] == [(300, 300), (500, 300), (500, 340)]


def test_a_unit_joins_both_networks_and_its_link_can_be_moved(sketch):
    sketch.put("buses", (500, 100))
    sketch.put("chps", "N1")
    chp = sketch.document.elements["CHP1"]
    assert (chp.bus, chp.plant, sketch.document.elements["Plant1"].node) == ("B1", "Plant1", "N1")
    sketch.keys("Esc")
    handle = next(each for each in sketch.view.tool.handles() if each.hint == "Drag to a bus")
    sketch.drag(handle.point, "N2")
    assert sketch.document.elements["CHP1"] == chp
    sketch.drag(handle.point, "B2")
    assert sketch.document.elements["CHP1"].bus == "B2"


def test_a_drag_is_one_step_and_takes_the_units_along(sketch):
    sketch.put("plants", "N1")
    sketch.keys("Esc")
    (x, y), before = spot(sketch, "Plant1"), steps(sketch)
    sketch.drag("N1", (263, 382))
    assert (spot(sketch, "N1"), spot(sketch, "Plant1")) == ((260, 380), (x + 60, y + 80))
    assert steps(sketch) == before + 1
    sketch.keys("Ctrl+Z")
    assert sketch.view.sheet.anchor("Plant1") == (x, y)


def test_a_band_and_shift_select_and_the_arrows_move(sketch):
    sketch.drag((150, 250), (700, 350))
    assert set(sketch.document.selection) == {"N1", "N2", "P1"}
    sketch.click("B1", keys=SHIFT)
    sketch.keys("Down")
    assert [spot(sketch, name) for name in ("B1", "N1", "N2")] == [(100, 120), (200, 320), (600, 320)]


def test_aligning_from_the_context_menu(sketch):
    sketch.click("B1")
    sketch.click("N2", keys=SHIFT)
    sketch.click("N2", RIGHT)
    sketch.choose("Align", "Top")
    assert spot(sketch, "N2") == (600, 100)


def test_the_wheel_zooms_to_the_pointer_and_a_drag_pans(sketch):
    pixel = sketch.view.pixel_of("N2")
    sketch.wheel("N2", 2)
    assert (sketch.view.camera.zoom, sketch.view.pixel_of("N2")) == (pytest.approx(1.44), pixel)
    sketch.drag("N2", (sketch.view, pixel + QPoint(400, 0)), MIDDLE)
    assert sketch.view.pixel_of("N2") == pixel + QPoint(400, 0)
    sketch.keys("Ctrl+0")
    assert all(sketch.view.rect().contains(sketch.view.pixel_of(name)) for name in ("B1", "N2"))


def test_a_hidden_layer_is_neither_painted_nor_selected_until_a_name_in_it_is_found(sketch):
    def ink():
        return sketch.view.grab().toImage().pixelColor(sketch.view.pixel_of("P1"))

    palette = sketch.window.tool_palette
    assert ink() == theme.colour("heat")
    sketch.click(item_in(palette, palette.headings["heat"]))
    assert ink() != theme.colour("heat")
    sketch.keys("Ctrl+A")
    assert sketch.document.selection == ("B1",)
    sketch.keys("Ctrl+F")
    sketch.type("n\n")
    assert (sketch.document.selection, ink()) == (("N2",), theme.colour("heat"))


def test_pipe_lengths_follow_from_a_map_until_one_is_typed(hand, tmp_path):
    picture = QImage(700, 450, QImage.Format.Format_RGB32)
    picture.fill(QColor("green"))
    picture.save(str(tmp_path / "map.png"))
    with hand.answering(tmp_path / "map.png"):
        hand.menu("Network", "Map", "Background picture")

    def at(x, y):
        return hand.view, QPoint(x, y)

    with hand.answering("0,5 km"):
        hand.drag(at(300, 400), at(400, 400))
    hand.put("nodes", at(300, 100), at(600, 100))
    hand.join("pipes", "N1", "N2")
    assert hand.document.case.pipes[0].length_m == pytest.approx(1500, abs=0.1)
    hand.keys("Esc")
    hand.drag("N2", at(600, 500))
    assert hand.document.case.pipes[0].length_m == pytest.approx(2500, abs=0.1)
    hand.click("P1")
    hand.fill("length_m", "2600\n")
    hand.drag("N2", at(600, 300))
    assert hand.document.case.pipes[0].length_m == 2600
    behind = hand.view.grab().toImage().pixelColor(250, 300)
    assert behind.getRgb()[:3] == pytest.approx((102, 179, 102), abs=2)  # 60% green on white


def test_a_pile_is_offered_a_layout(small):
    case, button = small.document.case, small.window.canvas.layout_button
    assert not button.isVisible()
    small.document.replace(
        case.with_elements(e.model_copy(update={"position": (0, 0)}) for e in case.elements())
    )
    small.keys("Ctrl+0")
    small.click(button)
    junctions = [*small.document.case.buses, *small.document.case.nodes]
    assert len({each.position for each in junctions}) == 9
    assert not button.isVisible()
