"""The command chpd-gui, the help, the log and unexpected errors."""

import json
import os
import re
import subprocess
import sys

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

import chpd
from chpd_gui import app, faults, system_check
from chpd_gui.help.about import About
from chpd_gui.help.manual import Manual, pages
from tests.support import CASES

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems bring what Qt needs")


def run(*arguments, program=("-m", "chpd_gui")):
    """With no display, as on a server."""
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    if sys.platform == "linux":
        del bare["QT_QPA_PLATFORM"]
    command = [sys.executable, *program, *map(str, arguments)]
    return subprocess.run(command, env=bare, capture_output=True, text=True, timeout=180)


@pytest.mark.parametrize(("case", "status"), [("small", 0), (CASES / "small-overload.json", 3)])
def test_a_case_is_solved_and_pictured(tmp_path, home, case, status):
    done = run(case, "--solve", "--screenshot", tmp_path / "window.png")
    assert (done.returncode, done.stderr) == (status, "")
    assert QImage(str(tmp_path / "window.png")).size().toTuple() == (1366, 768)
    assert f"Started CHPD {chpd.__version__}" in (home / "chpd.log").read_text(encoding="utf-8")


def test_a_missing_case_is_bad_input(tmp_path):
    done = run(tmp_path / "gone.chpd", "--screenshot", tmp_path / "window.png")
    assert (done.returncode, "gone.chpd cannot be read" in done.stderr) == (2, True)
    assert "Traceback" not in done.stderr


def test_the_window_is_up_before_the_heavy_libraries_load(tmp_path):
    heavy = "{'cvxpy', 'pandas', 'pyqtgraph', 'scipy'}"
    script = f"import atexit, sys; atexit.register(lambda: print({heavy} & set(sys.modules))); import chpd_gui.app as a; a.main()"
    assert run("--screenshot", tmp_path / "window.png", program=("-c", script)).stdout == "set()\n"


@on_linux
@pytest.mark.parametrize(
    ("manager", "command"),
    [("apt", "sudo apt install libegl1 libxcb-icccm4"), ("dnf", "sudo dnf install libglvnd-egl xcb-util-wm")],
)
def test_missing_libraries_are_named_with_their_packages(monkeypatch, manager, command):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(system_check, "_loads", lambda name: name not in ("libEGL.so.1", "libxcb-icccm.so.4"))
    monkeypatch.setattr(system_check.shutil, "which", lambda name: name == manager)
    with pytest.raises(SystemExit, match=f"{command}\n"):
        app.main([])


@on_linux
def test_no_display_is_a_message_and_not_an_abort():
    done = run()
    assert (done.returncode, done.stderr.partition(".")[0]) == (
        1,
        "There is no display to show the window on",
    )


def test_an_unexpected_error_shows_its_details_once_and_the_work_survives(
    small, qtbot, home, caplog, monkeypatch
):
    reporter = faults.Reporter()
    monkeypatch.setattr(sys, "excepthook", reporter.report)
    small.window.add_action("Help", "Fail", lambda: 1 / 0, "F9")
    small.drag("N2", (500, 440))
    case = small.document.case
    small.keys("F9", "F9")
    qtbot.waitUntil(lambda: reporter.dialog is not None)
    qtbot.addWidget(reporter.dialog)
    small.click(reporter.dialog.copy_button)
    assert QApplication.clipboard().text().count("ZeroDivisionError") == 1
    assert "ZeroDivisionError" in caplog.text
    (copy,) = home.glob("recovery/*.json")
    assert chpd.case.case_from_dict(json.loads(copy.read_bytes())["case"]) == case == small.document.case


def test_the_manual_opens_offline_with_every_picture_and_is_searched(hand, qtbot):
    hand.keys("F1")
    manual = hand.window.findChild(Manual)
    assert (manual.isVisible(), manual.page) == (True, "editor")
    for name, text in pages().items():
        for picture in re.findall(r"!\[.*?\]\((.*?)\)", text):
            assert not manual.browser.loadResource(2, QUrl(picture)).isNull(), (name, picture)
    manual.browser.anchorClicked.emit(QUrl("tutorial.md"))
    assert manual.page == "tutorial"
    qtbot.keyClicks(manual.search, "recovery copy")
    assert manual.browser.textCursor().selectedText().lower() == "recovery copy"


def test_about_shows_versions_solvers_and_licences(hand, qtbot):
    def rows(table):
        items = map(table.topLevelItem, range(table.topLevelItemCount()))
        return {item.text(0).lower(): (item.text(1), item.text(2)) for item in items}

    hand.menu("Help", "About")
    about = hand.window.findChild(About)
    qtbot.waitUntil(lambda: "clarabel" in rows(about.solvers), timeout=60_000)
    assert rows(about.solvers)["clarabel"][0] == rows(about.libraries)["clarabel"][0]
    assert "LGPL" in rows(about.libraries)["pyside6_essentials"][1]
