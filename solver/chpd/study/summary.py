"""What a study found, and its file."""

from pathlib import Path
from typing import Any

from chpd.case import Horizon, InputError
from chpd.case.declaration import Record
from chpd.case.limits import MAX_RESULT_BYTES
from chpd.case.storage import check_header, read_json, write_json
from chpd.study.day import Curves, Day, Usage
from chpd.study.definition import Mode, parse
from chpd.study.store import SUMMARY

FORMAT, VERSION = "chpd-study-summary", 1


class UnitSum(Usage):
    full_load_hours: float | None = None


class Outcome(Record):
    """Of one scenario. Its sums cover the windows that have a schedule."""

    name: str
    method: str
    changes: tuple[str, ...] = ()
    sweep_axis: str = ""
    sweep_value: float | None = None
    figures: dict[str, float] = {}  # by the keys of results.totals.FIGURES
    units: dict[str, UnitSum] = {}
    durations: Curves = {}  # falling, at even shares of the solved time
    stitched: tuple[str, ...] = ()  # files, seen from the study's folder
    fault: str = ""  # why the windows could not be stitched
    days: tuple[Day, ...] = ()

    @property
    def solved(self) -> list[Day]:
        return [day for day in self.days if day.cost is not None]

    @property
    def cost(self) -> float | None:
        return sum(day.cost or 0 for day in self.days) if self.solved else None

    def against(self, base: "Outcome") -> tuple[float, float] | None:
        """Its cost and the base's, over the windows that both solved."""
        theirs = {day.start: day.cost or 0 for day in base.solved}
        common = [day for day in self.solved if day.start in theirs]
        return (
            (sum(day.cost or 0 for day in common), sum(theirs[day.start] for day in common))
            if common
            else None
        )


class Summary(Record):
    name: str
    currency: str
    horizon: Horizon
    mode: Mode
    window_hours: float
    look_ahead_hours: float
    windows: int  # of each scenario
    reused: int = 0
    program: str = ""
    notes: tuple[str, ...] = ()
    outcomes: tuple[Outcome, ...]  # the base first

    @property
    def is_complete(self) -> bool:
        return all(len(outcome.days) == self.windows for outcome in self.outcomes)

    @property
    def noun(self) -> str:
        return "day" if self.window_hours == 24 else "window"

    def save(self, folder: Path) -> None:
        body: dict[str, Any] = self.model_dump(mode="json", exclude_none=True)
        write_json(folder / SUMMARY, {"format": FORMAT, "version": VERSION, **body})


def load_summary(path: Path) -> Summary:
    """From a study's folder, or from the summary in it."""
    document = read_json(path / SUMMARY if path.is_dir() else path, MAX_RESULT_BYTES)
    summary = parse(Summary, check_header(document, FORMAT, VERSION))
    if not summary.outcomes:
        raise InputError("The summary holds no scenario. Run the study again.")
    return summary


def file_in(folder: Path, name: str) -> Path:
    """A file that a summary names."""
    path = (folder / name).resolve()
    if not name or not path.is_relative_to(folder.resolve()) or not path.is_file():
        raise InputError(f"'{name}' is not in the study's folder {folder}. Run the study again.")
    return path
