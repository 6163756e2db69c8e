"""What is the same every morning: the files and how they are read. It is kept in the folder of the plans."""

import re
from datetime import date
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from chpd.case import InputError
from chpd.case.declaration import Record
from chpd.case.storage import check_header, read_json, write_json

FORMAT, VERSION, FILE_NAME = "chpd-routine", 1, "routine.json"
PRICES, WEATHER, DEMAND = "prices", "weather", "demand"
ROLES = {PRICES: "Power prices", WEATHER: "Outdoor temperature", DEMAND: "Heat demand"}
Start = Literal["last", "case", "repeating"]
_DATES_IN_NAMES = {
    r"20\d\d-\d\d-\d\d": "%Y-%m-%d",
    r"20\d\d_\d\d_\d\d": "%Y_%m_%d",
    r"20\d{6}": "%Y%m%d",
    r"\d\d\.\d\d\.20\d\d": "%d.%m.%Y",
    r"\d\d-\d\d-20\d\d": "%d-%m-%Y",
}


class Source(Record):
    file: str
    answers: dict[str, str] = {}  # by the name of a reader's option, such as column or fill


class Routine(Record):
    sources: dict[str, Source] = {}  # by role, or by a series of the case such as "Wind.p_available_mw"
    timezone: str | None = None
    step_minutes: float | None = None
    start: Start = "last"
    demand_margin: float = 0.0

    def with_file(self, key: str, file: str | Path | None) -> "Routine":
        """None forgets it. A file whose name differs only in its digits is read as the last one was."""
        sources, last = dict(self.sources), self.sources.get(key)
        if file is None:
            sources.pop(key, None)
        else:
            alike = last and re.sub(r"\d+", "", Path(last.file).name) == re.sub(r"\d+", "", Path(file).name)
            sources[key] = Source(
                file=str(Path(file).absolute()), answers=last.answers if last and alike else {}
            )
        return self.model_copy(update={"sources": sources})

    def with_answer(self, key: str, option: str, value: str | None) -> "Routine":
        """A blank leaves it to the reader again."""
        answers = {name: text for name, text in (self.sources[key].answers | {option: value}).items() if text}
        source = Source(file=self.sources[key].file, answers=answers)
        return self.model_copy(update={"sources": self.sources | {key: source}})

    def moved_to(self, day: date) -> "Routine":
        """Where a file's name or folder holds a date, that of this day takes its place if it is there."""
        sources = {
            key: each.model_copy(update={"file": _dated(each.file, day)})
            for key, each in self.sources.items()
        }
        return self.model_copy(update={"sources": sources})


def load_routine(folder: Path) -> Routine:
    """An empty one if the folder has none."""
    if not (path := folder / FILE_NAME).exists():
        return Routine()
    try:
        return Routine.model_validate(check_header(read_json(path), FORMAT, VERSION))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(
            f"{path} is damaged at {place}: {first['msg']}. Delete it, and choose the files again."
        ) from None


def save_routine(routine: Routine, folder: Path) -> None:
    body = routine.model_dump(mode="json", exclude_none=True)
    write_json(folder / FILE_NAME, {"format": FORMAT, "version": VERSION, **body})


def _dated(file: str, day: date) -> str:
    for pattern, form in _DATES_IN_NAMES.items():
        for found in dict.fromkeys(reversed(re.findall(rf"(?<!\d){pattern}(?!\d)", file))):
            if Path(renamed := file.replace(found, f"{day:{form}}")).is_file():
                return renamed
    return file
