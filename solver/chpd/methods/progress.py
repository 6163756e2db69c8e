"""News from a solve, delivered in the caller's thread and never more than a second apart."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from chpd.methods.run import Run
from chpd.results.result import Progress

T = TypeVar("T")
_QUIET_SECONDS = 1.0


def relayed(run: Run, work: Callable[[], T], on_progress: Callable[[Progress], object]) -> T:
    """Do the work in a thread of its own. It waits while its news is heard, so a listener can stop it at once."""
    news: queue.SimpleQueue[tuple[Progress, threading.Event] | None] = queue.SimpleQueue()
    is_deaf, last = threading.Event(), Progress(0, 0.0, None, None, "preparing")

    def send(progress: Progress) -> None:
        news.put((progress, heard := threading.Event()))
        while not heard.wait(0.05) and not is_deaf.is_set():
            pass

    run.listener = send
    with ThreadPoolExecutor(1, "solve") as pool:
        task = pool.submit(work)
        task.add_done_callback(lambda _: news.put(None))
        try:
            while True:
                try:
                    item = news.get(timeout=_QUIET_SECONDS)
                except queue.Empty:
                    on_progress(replace(last, seconds=run.seconds, result=None))
                    continue
                if item is None:
                    return task.result()
                on_progress(last := item[0])
                item[1].set()
        finally:
            is_deaf.set()
            run.halt()
