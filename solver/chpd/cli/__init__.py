"""The command line. Exit status: 0 done, 2 bad input, 3 no schedule, 1 a fault of the program."""

import os
import sys

import typer

from chpd.case import InputError
from chpd.cli import check, export, importing, plan, series, simulate, solve, solvers, study
from chpd.cli.common import BAD_INPUT
from chpd.version import __version__

app = typer.Typer(
    help="Combined heat and power dispatch: verified schedules with a proven gap.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("check")(check.check)
app.command("solve")(solve.solve)
app.command("plan")(plan.plan)
app.command("import")(importing.import_files)
app.command("series")(series.series)
app.command("simulate")(simulate.simulate)
app.command("export")(export.export)
app.command("study")(study.study)
app.command("start-from")(study.start_from)
app.command("solvers")(solvers.solvers)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"chpd {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show it and exit."
    ),
) -> None:
    pass


def _leave_solver_behind(status: object) -> None:
    """Python would wait for a solver that has not heeded its time limit, though all is written."""
    waiting = sys.modules.get("chpd.methods.solvers.waiting")
    if waiting and waiting.is_any_left_working() and isinstance(status, int):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy console cannot show every name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="chpd")
    except SystemExit as end:
        if arguments is None:
            _leave_solver_behind(end.code)
        raise
    except InputError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except OSError as error:
        if error.filename is None:  # not about a file that the user named
            raise
        print(f"error: {error.filename} cannot be used: {error.strerror}. Check its name.", file=sys.stderr)
        sys.exit(BAD_INPUT)
