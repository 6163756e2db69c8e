"""Child processes: for the window's jobs, a study's workers and the adaptive method.

A child is a fresh Python that exchanges messages with its parent through two private pipes. It ends as soon as the
parent lets go of them, which the parent also does by being killed. The multiprocessing module is not used, because
its children import the user's script again.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:];"
    "from chpd.processes import run_child; run_child()"
)
_GREETING = b"chpd child\n"  # whatever Python's start prints before this is no message
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
_LENGTH_BYTES = 8


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ProcessEndedError(Exception):
    """The process at the other end is gone."""


class Connection:
    """One end of the two pipes. Any thread may send, and one at a time may receive."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing, self._sending = incoming, outgoing, threading.Lock()
        self._arrived: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True, name="pipe")
        self._reader.start()

    def send(self, message: Any) -> None:
        packed = pickle.dumps(message)
        try:
            with self._sending:
                self._outgoing.write(len(packed).to_bytes(_LENGTH_BYTES, "big"))
                self._outgoing.write(packed)
                self._outgoing.flush()
        except (OSError, ValueError):
            raise ProcessEndedError from None

    def receive(self, timeout: float | None = None) -> Any:
        """Raises queue.Empty if the time runs out."""
        if (packed := self._arrived.get(timeout=timeout)) is None:
            self._arrived.put(None)
            raise ProcessEndedError
        return pickle.loads(packed)

    def _read(self) -> None:
        with suppress(OSError, ValueError):
            while length := int.from_bytes(self._incoming.read(_LENGTH_BYTES), "big"):
                if len(packed := self._incoming.read(length)) < length:
                    break
                self._arrived.put(packed)
        self._arrived.put(None)


class Child(Connection):
    """Runs `main(connection, *arguments)`, which must be a function of a module."""

    def __init__(self, main: Callable[..., object], *arguments: Any, one_thread: bool = False) -> None:
        flags = ["-I" if sys.flags.isolated else "-P", *["-B"] * sys.dont_write_bytecode]
        self._process = subprocess.Popen(
            [sys.executable, *flags, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if sys.__stderr__ else subprocess.DEVNULL,
            env=dict.fromkeys(_THREAD_LIMITS if one_thread else (), "1") | dict(os.environ),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self._process.stdin and self._process.stdout
        self.pid, self._ending = self._process.pid, threading.Lock()
        super().__init__(self._process.stdout, self._process.stdin)
        with suppress(ProcessEndedError):  # the first answer that is awaited will say so
            self.send((main, arguments))

    def kill(self) -> None:
        """At once, from any thread. If the child leads a process group, all of that goes with it."""
        with self._ending:
            if self._process.returncode is None:
                _kill_group(self.pid)
                self._process.kill()

    def close(self) -> int:
        """Ends the child if it still runs, and returns its exit code."""
        self.kill()
        with self._ending:
            code = self._process.wait()
        with suppress(OSError):
            self._outgoing.close()
        self._reader.join()
        self._incoming.close()
        return code

    def _read(self) -> None:
        with suppress(OSError, ValueError):
            any(line.endswith(_GREETING) for line in self._incoming)
        super()._read()


class Worker(Child):
    """A child that calls functions for its parent, one at a time and on one core."""

    def __init__(self) -> None:
        super().__init__(_answer_calls, one_thread=True)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self.begin(function, *arguments)
        return self.answer()

    def begin(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.send((function, arguments))

    def answer(self, timeout: float | None = None) -> Any:
        value, error = self.receive(timeout)
        if error is not None:
            raise error
        return value


def _answer_calls(parent: Connection) -> None:
    while True:
        function, arguments = parent.receive()
        value, error = None, None
        try:
            value = function(*arguments)
        except Exception as raised:
            error = raised
        parent.send((value, error))


class _Parent(Connection):
    def _read(self) -> None:
        super()._read()
        _kill_group(os.getpid())
        os._exit(0)


def run_child() -> None:
    """Moves the pipes off the standard streams, so that no library's printing or reading can disturb them."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    with suppress(ProcessEndedError, BrokenPipeError):
        outgoing.write(_GREETING)
        outgoing.flush()
        parent = _Parent(incoming, outgoing)
        main, arguments = parent.receive()
        main(parent, *arguments)
    os._exit(0)


def _kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)
