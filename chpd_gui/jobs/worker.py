"""The child process of a job. It imports no Qt."""

import os
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from chpd.case import InputError
from chpd.processes import Connection, ProcessEndedError

_NICENESS = 5  # the window comes first when the solver takes every core


@dataclass(frozen=True)
class Outcome:
    """How a job ended: with a value, with an error for the user, or killed on request."""

    value: Any = None
    error: str = ""
    details: str = ""  # a traceback, if the fault is ours
    killed: bool = False


class Channel:
    """A task's line to the window."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._stop = connection, threading.Event()

    def report(self, news: Any) -> None:
        self._connection.send(news)

    def should_stop(self) -> bool:
        return self._stop.is_set()

    def listen(self) -> None:
        """Any message asks for a stop."""
        with suppress(ProcessEndedError):
            self._connection.receive()
        self._stop.set()


Task = Callable[..., Any]  # takes a Channel first; must be a function of a module


def serve(connection: Connection, preload: Sequence[str]) -> None:
    if hasattr(os, "setpgid"):  # so that whatever the task starts is killed with it
        os.setpgid(0, 0)
        os.nice(_NICENESS)
    for module in preload:
        with suppress(Exception):  # the task will meet the same error, and report it
            import_module(module)
    task, arguments = connection.receive()
    channel = Channel(connection)
    threading.Thread(target=channel.listen, daemon=True).start()
    channel.report(_outcome(task, channel, arguments))


def _outcome(task: Task, channel: Channel, arguments: Sequence[Any]) -> Outcome:
    try:
        return Outcome(task(channel, *arguments))
    except InputError as error:
        return Outcome(error=str(error))
    except MemoryError:
        return Outcome(error="The computer ran out of memory. Close other programs, or use fewer steps.")
    except Exception as error:
        return Outcome(error=f"A fault in CHPD: {error!r}", details=traceback.format_exc())
