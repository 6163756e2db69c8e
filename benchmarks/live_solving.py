"""The window during a solve: `python -m benchmarks.live_solving [CASE]`.

A timer asks for the event loop every 2 ms, from the press of Solve until the result is drawn. A stall is the
time between two answers. "Of it CPU" is what the window's thread itself spent, which other programs disturb
little. The peer is the usual design: the same solve in a thread of the window's own process.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

STALL_MS, STOP_MS = 100, 1000
LARGE = Path(__file__).parents[1] / "cases" / "large.json"
STOP_AFTER_SECONDS = (0.2, 1.0, 2.5, 5.0)


def watch(done: Callable[[], bool]) -> tuple[float, float]:
    """Runs the event loop until it is done. The longest stall, and the most CPU time in one, in ms."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, timer = QEventLoop(), QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    beats = [(time.perf_counter(), time.thread_time())]

    def beat() -> None:
        beats.append((time.perf_counter(), time.thread_time()))
        if done():
            loop.quit()

    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    timer.stop()
    wall, cpu = (max(beats[at + 1][of] - beats[at][of] for at in range(len(beats) - 1)) for of in (0, 1))
    return 1000 * wall, 1000 * cpu


def pause(seconds: float) -> tuple[float, float]:
    end = time.monotonic() + seconds
    return watch(lambda: time.monotonic() > end)


def during_a_run(results: Any, seconds: float, act: Callable[[], object]) -> tuple[float, float]:
    """`act` is the user's doing, three times a second."""
    from PySide6.QtCore import QTimer

    user = QTimer(interval=333)
    user.timeout.connect(act)
    user.start()
    ends, runs_before = list[float](), len(results.runs.all)

    def done() -> bool:
        if results.solving.run is None and len(results.runs.all) > runs_before and not ends:
            ends.append(time.monotonic() + 1)
        return bool(ends) and time.monotonic() > ends[0]

    QTimer.singleShot(0, lambda: results.solving.start(method="adaptive", time_limit=seconds, gap=0.0))
    stalls = watch(done)
    user.stop()
    assert results.runs.shown.result.cost is not None, "no schedule came in that time"
    return stalls


def stop_answer_ms(results: Any, after_seconds: float) -> float | None:
    """None if the run was over before."""
    pause(4)
    results.solving.start(method="adaptive", time_limit=600, gap=0.0)
    pause(after_seconds)
    if results.solving.run is None:
        return None
    began = time.perf_counter()
    results.bar.stop.trigger()
    watch(lambda: results.solving.run is None)
    return 1000 * (time.perf_counter() - began)


def in_a_thread(case: Any, seconds: float) -> tuple[float, float]:
    import chpd

    thread = threading.Thread(target=lambda: chpd.solve(case, "adaptive", time_limit=seconds, gap=0.0))
    thread.start()
    return watch(lambda: not thread.is_alive())


def measure(case: str, seconds: float) -> bool:
    """Whether both targets are met."""
    from PySide6.QtWidgets import QApplication

    from chpd_gui import theme
    from chpd_gui.features import new_window
    from chpd_gui.results.feature import Results

    application = QApplication([])
    theme.apply("light")
    window = new_window()
    window.resize(1366, 768)
    window.show()
    window.open_path(case)
    results, turns = window.findChild(Results), count()
    assert results
    pages, names = results.tab.pages, list(window.document.elements)

    def play() -> None:
        window.show_tab(window.canvas)
        results.canvas_bar.time.play.setChecked(True)
        window.document.select([names[next(turns) * 7 % len(names)]])

    doings: dict[str, Callable[[], object]] = {
        "Watching the plots": lambda: None,
        "Going through every page": lambda: pages.setCurrentIndex(next(turns) % pages.count()),
        "Playing the drawing, and selecting": play,
    }
    pause(2)
    stalls = {"Not solving": pause(3)}
    for doing, act in doings.items():
        stalls[doing] = during_a_run(results, seconds, act)
        pause(3)
    worst = max(stalls[doing][0] for doing in doings)
    stops = {after: stop_answer_ms(results, after) for after in STOP_AFTER_SECONDS}
    peer = stalls["Peer: solving in a thread"] = in_a_thread(window.document.case, seconds)
    window.may_close.clear()
    window.close()
    application.processEvents()

    print("| The user is | Longest stall (ms) | Of it CPU (ms) | Against the peer |\n|---|--:|--:|--:|")
    for doing, (wall, cpu) in stalls.items():
        print(f"| {doing} | {wall:.0f} | {cpu:.0f} | {wall / peer[0]:.2f} |")
    print("\n| Stop pressed after (s) | Answered in (ms) |\n|--:|--:|")
    for after, answer in stops.items():
        print(f"| {after} | {'the run was over' if answer is None else f'{answer:.0f}'} |")
    slowest = max(answer for answer in stops.values() if answer is not None)
    print(f"\nStall {worst:.0f} ms (target {STALL_MS}); Stop {slowest:.0f} ms (target {STOP_MS}).")
    return worst <= STALL_MS and slowest <= STOP_MS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default=str(LARGE))
    parser.add_argument("--seconds", type=float, default=15, help="the time limit of each run")
    options = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["CHPD_HOME"] = home
        sys.exit(0 if measure(options.case, options.seconds) else 1)


if __name__ == "__main__":
    main()
