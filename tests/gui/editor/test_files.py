"""Opening, saving, and never losing work."""

import errno
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication

import chpd
from chpd import bundled
from chpd.case import Case
from chpd_gui.document import edits, recent
from chpd_gui.document.recovery import orphans
from chpd_gui.features import new_window
from chpd_gui.menus.view import chosen_theme
from tests.gui.hand import LEFT, NO_KEY, item_in

SAMPLES = Path(__file__).parents[2] / "samples"
KILLED = """
import os, signal, sys
from PySide6.QtCore import QCoreApplication, QTimer
from chpd.case import Case
from chpd_gui.document import Document, building
from chpd_gui.document.recovery import Recovery

application, document = QCoreApplication([]), Document()
recovery = Recovery(document)
document.apply("Add", building.junction(Case(name="Lost"), "nodes", (20, 40))[0])
watch = QTimer(interval=20)
watch.timeout.connect(lambda: recovery._file.exists() and os.kill(os.getpid(), getattr(signal, "SIGKILL", 9)))
watch.start()
application.exec()
"""


@pytest.fixture
def saved(small, tmp_path):
    """The small example in a file of the user's, changed since."""
    (folder := tmp_path / "Wärme 北 <b>".replace("<b>", "=" if sys.platform == "win32" else "<b>")).mkdir()
    with small.answering(file := folder / "my town.chpd"):
        small.keys("Ctrl+S")
    small.drag("N2", (500, 440))
    return file


def test_a_moved_drawing_comes_back_the_same(small, saved):
    assert small.window.isWindowModified()
    case, points = small.document.case, small.view.sheet.points.tolist()
    small.keys("Ctrl+S", "Ctrl+W")
    welcome = small.window.welcome
    small.click(item_in(welcome.recent, welcome.recent.item(0)))
    assert (small.document.case, small.view.sheet.points.tolist()) == (case, points)
    assert small.window.windowTitle() == "my town.chpd[*] – CHPD"


def test_a_picture_is_offered_the_folder_of_the_case_and_not_that_of_the_last_file_read(
    small, saved, tmp_path
):
    small.view.grab().save(str(tmp_path / "map.png"))
    with small.answering(tmp_path / "map.png"):
        small.menu("Network", "Map", "Background")
    with small.answering("plan.svg"):
        small.menu("File", "Export", "Drawing")
    assert (saved.parent / "plan.svg").is_file()


def test_a_half_drawn_case_is_saved_and_reopened(hand, tmp_path):
    hand.put("nodes", (100, 100))
    hand.put("chps", "N1")
    hand.put("consumers", "N1")
    with hand.answering(tmp_path / "half"):
        hand.keys("Ctrl+S")
    case = hand.document.case
    hand.keys("Ctrl+N")
    assert hand.window.open_path(tmp_path / "half.chpd")
    assert hand.document.case == case


@pytest.mark.parametrize(
    ("answer", "closed", "written"),
    [("Cancel", False, False), ("Don't save", True, False), ("Save", True, True)],
)
def test_closing_asks_before_work_is_lost(small, saved, answer, closed, written):
    case = small.document.case
    with small.answering(answer) as asked:
        assert small.window.close() == closed
        small.window.show()
    assert asked == ["Save the changes to my town.chpd?"]
    assert (chpd.load_case(saved) == case) == written


def test_a_full_disk_leaves_the_old_file_and_the_work(small, saved, monkeypatch):
    def fill_up(path, data):
        with path.open("wb") as file:
            file.write(data[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    old = saved.read_bytes()
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    small.keys("Ctrl+S")
    assert small.message().startswith(f"{saved} cannot be saved: No space left on device.")
    assert (saved.read_bytes(), list(saved.parent.iterdir()), small.document.modified) == (old, [saved], True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:900], "cut off"),
        (lambda text: text.replace('"version": 1', '"version": 9'), "newer CHPD"),
    ],
)
def test_a_bad_file_is_named_and_the_open_case_stays(small, tmp_path, spoil, message):
    case, file = small.document.case, tmp_path / "bad.json"
    file.write_text(spoil(bundled.examples()["small"].read_text(encoding="utf-8")), encoding="utf-8")
    assert not small.window.open_path(file)
    assert message in small.message()
    assert small.document.case is case


def test_an_example_opens_from_the_welcome_page_as_a_copy(hand, qtbot):
    hand.keys("Ctrl+W")
    examples = hand.window.welcome.examples
    qtbot.waitUntil(lambda: examples.count() == len(bundled.examples()), timeout=30_000)
    hand.click(item_in(examples, examples.item(0)))
    assert (hand.document.title, hand.document.path) == (examples.item(0).text(), None)
    assert hand.view.isVisible()


def test_a_file_dropped_on_the_window_opens(window, qtbot, tmp_path):
    file, data, copy = (
        shutil.copy(bundled.examples()["small"], tmp_path),
        QMimeData(),
        Qt.DropAction.CopyAction,
    )
    data.setUrls([QUrl.fromLocalFile(file)])
    QApplication.sendEvent(window, QDragEnterEvent(QPointF(9, 9), copy, data, LEFT, NO_KEY))
    with qtbot.waitSignal(window.document.replaced):
        QApplication.sendEvent(window, QDropEvent(QPointF(9, 9), copy, data, LEFT, NO_KEY))
    assert window.document.path == Path(file)


def test_the_work_of_a_killed_program_is_offered(hand):
    assert subprocess.run([sys.executable, "-c", KILLED], timeout=60).returncode != 0
    with hand.answering("Later"):
        hand.window.files.offer_recovery()
    with hand.answering("Recover") as asked:
        hand.window.files.offer_recovery()
    assert asked[0].startswith("CHPD ended with unsaved changes to Lost")
    assert (hand.document.elements["N1"].position, hand.document.modified) == ((20, 40), True)
    assert list(orphans()) == []


def test_the_copy_of_an_open_window_is_not_offered_and_goes_on_saving(small, saved, home):
    assert small.window.files.recovery.write()
    assert (len(list(home.glob("recovery/*.json"))), list(orphans())) == (1, [])
    small.keys("Ctrl+S")
    assert list(home.glob("recovery/*")) == []


def test_a_recovery_file_of_version_1_opens(home):
    (home / "recovery").mkdir(parents=True)
    shutil.copy(SAMPLES / "recovery-1.json", home / "recovery")
    (orphan,) = orphans()
    assert (orphan.path.name, orphan.case.consumers[0].node, orphan.case.consumers[0].heat_mw) == (
        "town.chpd",
        "N1",
        None,
    )


def test_settings_of_version_1_open(qtbot, home):
    home.mkdir()
    shutil.copy(SAMPLES / "settings-1.ini", home / "settings.ini")
    qtbot.addWidget(window := new_window())
    assert [path.name for path in recent.paths()] == ["Süd, 北.chpd", "town.chpd"]
    assert (chosen_theme(), window.canvas.view.snaps, window.tool_palette.isHidden()) == ("dark", False, True)
    assert window.height() == 600


def test_spoiled_settings_do_not_keep_the_window_shut(qtbot, home):
    home.mkdir()
    (home / "settings.ini").write_bytes(
        b"\xff\x00[\n[General]\nrecent=@Invalid()\nsnap=a, b\n[layout-1]\ngeometry=7\nrows=@ByteArray(x)"
    )
    qtbot.addWidget(window := new_window())
    assert (window.document.case, recent.paths()) == (Case(), [])


def test_the_layout_is_remembered(small, qtbot):
    small.menu("View", "Inspector")
    small.window.close()
    qtbot.addWidget(window := new_window())
    assert (window.inspector.isHidden(), window.tool_palette.isHidden()) == (True, False)


def test_the_drawing_is_exported_as_svg_and_png(small, tmp_path):
    small.document.apply("", edits.renamed(small.document.case, {"Gas": "<b>Süd & Co"}))
    for name in ("drawing", "drawing.png"):
        with small.answering(tmp_path / name):
            small.menu("File", "Export", "Drawing")
    texts = {
        "".join(each.itertext()).strip() for each in ET.parse(tmp_path / "drawing.svg").findall(".//{*}text")
    }
    assert {"<b>Süd & Co", "CHP", "N4"} <= texts
    picture = QImage(str(tmp_path / "drawing.png"))
    column = {picture.pixelColor(picture.width() // 2, y).name() for y in range(picture.height())}
    assert {"#0072b2", "#d55e00"} <= column
