"""What several commands share."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from chpd.case import InputError

FAULT, BAD_INPUT, NO_SCHEDULE, INTERRUPTED = 1, 2, 3, 130  # exit status


def option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, show_default=False)


CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of an example.")]
Encoding = Annotated[str | None, option("Of a text file that is not Unicode, such as cp1250.", "NAME")]
Decimal = Annotated[str | None, option("The decimal mark, where 1.234 is unclear.", "point|comma")]


def refuse_overwriting(out: Path | None, *sources: Path) -> None:
    if out and out.exists() and any(source.exists() and out.samefile(source) for source in sources):
        raise InputError(f"--out {out} is the file that is being read. Give --out another name.")


@contextmanager
def stopped_by_ctrl_c() -> Iterator[threading.Event]:
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second Ctrl+C ends the program

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)
