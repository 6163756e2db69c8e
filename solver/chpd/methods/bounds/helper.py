"""A process that assesses cells for the adaptive method. Threads alone would queue for the interpreter's lock.

It is started directly: multiprocessing would import the caller's script again, and refuses to start from its own daemons.
"""

import contextlib
import pickle
import signal
import subprocess
import sys
import threading
from typing import IO, Any

from threadpoolctl import threadpool_limits

from chpd.methods.bounds.cells import Assessor, Cell
from chpd.methods.solvers import Solvers
from chpd.model.program import Box, Program

_START = "import sys; sys.path[:] = sys.argv[1:]; from chpd.methods.bounds.helper import serve; serve()"
_READY = b"ready\n"


class Helper:
    """For one thread at a time. It answers None before it is ready, and after it has failed."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._known: set[int] = set()
        self.ready = threading.Event()

    def start(self) -> None:
        if self._process is None and sys.executable and not getattr(sys, "frozen", False):
            with contextlib.suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                threading.Thread(target=self._await, args=(self._process.stdout,), daemon=True).start()

    def cells(self, key: int, program: Program, boxes: list[Box]) -> list[Cell] | None:
        if not self.ready.is_set():
            return None
        assert self._process and self._process.stdin and self._process.stdout
        try:
            _send(self._process.stdin, (key, None if key in self._known else program, boxes))
            self._known.add(key)
            return list(pickle.load(self._process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            self.ready.clear()
            return None

    def close(self) -> None:
        if self._process is not None:
            with contextlib.suppress(OSError), self._process:
                self._process.kill()

    def _await(self, answers: IO[bytes]) -> None:
        with contextlib.suppress(OSError, ValueError):
            if any(line.endswith(_READY) for line in answers):
                self.ready.set()


def serve() -> None:
    """Until the pipe closes, as it does when the solving process ends in any way."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the solving process
    threadpool_limits(1, "blas")
    requests, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    assessors: dict[int, Assessor] = {}
    with contextlib.suppress(EOFError, OSError):
        answers.write(_READY)
        answers.flush()
        while True:
            key, program, boxes = pickle.load(requests)
            if program is not None:
                assessors[key] = Assessor(program, Solvers(None))
            _send(answers, assessors[key].cells(boxes))


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
