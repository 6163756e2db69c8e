"""A declared field as text, for the inspector, the tables and the clipboard alike."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, Literal, get_args, get_origin

from chpd.case import KINDS, Case, InputError, ProfileRef, Spec, catalogue, specs
from chpd.case.declaration import Record
from chpd.case.field_checks import unit_of
from chpd.case.problems import did_you_mean
from chpd.case.units import Outage
from chpd_gui.document import numbers

Sort = Literal["text", "number", "whole", "series", "flag", "choice", "time", "outages"]

_TRUTHS = dict.fromkeys(("yes", "true", "1", "on", "x"), True) | dict.fromkeys(
    ("no", "false", "0", "off"), False
)
_CATALOGUES: dict[str, Callable[[], Iterable[str]]] = {
    "dn": catalogue.pipe_sizes,
    "cable_type": catalogue.cable_types,
}


@dataclass(frozen=True)
class Field:
    name: str
    spec: Spec
    sort: Sort
    default: Any
    optional: bool
    options: tuple[str, ...] = ()

    def unit(self, case: Case) -> str:
        return unit_of(case, self.spec)

    def heading(self, case: Case) -> str:
        return f"{self.spec.label} ({self.unit(case)})" if self.spec.unit else self.spec.label

    @property
    def is_numeric(self) -> bool:
        return self.sort in ("number", "whole", "series")

    @property
    def placeholder(self) -> str:
        """What a blank means."""
        return "required" if self.spec.required else self.spec.blank or self.text(self.default)

    def choices(self, case: Case) -> list[str]:
        if self.spec.refers_to:
            return [element.id for element in getattr(case, self.spec.refers_to)]
        if self.name in _CATALOGUES:
            return list(_CATALOGUES[self.name]())
        return ["yes", "no"] if self.sort == "flag" else list(self.options)

    def text(self, value: Any) -> str:
        """The whole value, as `parse` reads it back."""
        if value is None:
            return ""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int | float):
            return numbers.shown(value)
        if isinstance(value, ProfileRef):
            plain = value.scale == 1 and value.profile[:1].isalpha()
            return value.profile if plain else f"{numbers.shown(value.scale)} × {value.profile}"
        if isinstance(value, datetime):
            return _time_text(value)
        if self.sort == "outages":
            return "; ".join(f"{_time_text(each.start)} to {_time_text(each.end)}" for each in value)
        if isinstance(value, tuple):
            return "; ".join(map(numbers.shown, value)) + ";" * (len(value) == 1)
        return str(value)

    def brief(self, value: Any) -> str:
        """For where a list would not fit."""
        if self.sort == "series" and isinstance(value, tuple) and len(value) > 1:
            return (
                f"{len(value)} values, {numbers.rounded(min(value), 4)} to {numbers.rounded(max(value), 4)}"
            )
        text = self.text(value)
        return numbers.rounded(value) if isinstance(value, float) and len(text) > 10 else text

    def parse(self, text: str, case: Case, mark: str = "") -> Any:
        """The value that the text means, or an InputError. A blank is the default."""
        if not text.strip():
            return "" if self.name == "id" else self.default
        match self.sort:
            case "number":
                return numbers.parse(text, self.unit(case), mark)
            case "whole":
                return _whole(text, mark)
            case "series":
                return _series(text, case, self.unit(case), mark)
            case "flag" if text.strip().lower() in _TRUTHS:
                return _TRUTHS[text.strip().lower()]
            case "time":
                return _time(text)
            case "outages":
                return tuple(_outage(part, case) for part in text.split(";") if part.strip())
            case "text":
                return text.strip()
        return self._choice(text, case)

    def _choice(self, text: str, case: Case) -> str:
        if self.name == "dn" and (size := catalogue.pipe_size(text)):
            return size.name
        choices = self.choices(case)
        for candidate in (text, text.strip()):
            if candidate in choices:
                return candidate
        hint = did_you_mean(text.strip(), choices[:500]) or " Choose one from the list."
        raise InputError(f"There is no '{text.strip()[:40]}'.{hint}")


@cache
def fields_of(record: type[Record]) -> dict[str, Field]:
    """Those that a form shows, in its order."""
    shown = {name: spec for name, spec in specs(record).items() if spec.group not in ("drawing", "hidden")}
    # What is not drawn, such as a fuel, stands with the values that belong to it, not with the connections.
    declared, order = list(record.model_fields), list(shown)
    for name, spec in shown.items():
        if spec.refers_to and KINDS[spec.refers_to].shape == "undrawn":
            order.remove(name)
            order.insert(order.index(declared[declared.index(name) - 1]) + 1, name)
    return {name: _field(record, name, shown[name]) for name in order}


def _field(record: type[Record], name: str, spec: Spec) -> Field:
    declared = record.model_fields[name]
    annotation, parts = declared.annotation, get_args(declared.annotation)
    options = next((get_args(each) for each in (annotation, *parts) if get_origin(each) is Literal), ())
    sorts: dict[Any, Sort] = {bool: "flag", int: "whole", str: "text", datetime: "time", Outage: "outages"}
    sort: Sort = next((sorts[each] for each in (annotation, *parts) if each in list(sorts)), "number")
    if spec.refers_to or options or name in _CATALOGUES:
        sort = "choice"
    default = None if declared.is_required() else declared.default
    return Field(name, spec, "series" if spec.series else sort, default, type(None) in parts, options)


def _whole(text: str, mark: str) -> int:
    number = numbers.parse(text, mark=mark)
    if not number.is_integer():
        raise InputError(f"'{text.strip()}' is not a whole number.")
    return int(number)


def _series(text: str, case: Case, unit: str, mark: str) -> Any:
    """A number, a profile, "2 × profile", or a list with semicolons, tabs or lines between its values."""
    text = text.strip()
    if text in case.profiles and not re.fullmatch(r"[-+\d.,]+", text):
        return ProfileRef(profile=text)
    for times in re.finditer(r"[×*]|\sx\s", text):
        left, right = text[: times.start()].strip(), text[times.end() :].strip()
        for name, scale in ((right, left), (left, right)):
            if name in case.profiles:
                return ProfileRef(profile=name, scale=numbers.parse(scale, unit, mark))
    if len(parts := re.split(r";|\t|\r?\n", text.removesuffix(";"))) > 1 or text.endswith(";"):
        mark = numbers.decimal_mark(parts, mark)
        return tuple(_row(part, row, unit, mark) for row, part in enumerate(parts, 1))
    if re.search(r"[×*]", text) or text[0].isalpha():
        hint = did_you_mean(re.sub(r"^[-+\d.,\s]*[×*]|[×*].*$", "", text).strip(), case.profiles)
        raise InputError(f"'{text[:40]}' is neither a number nor a profile of this case.{hint}")
    return numbers.parse(text, unit, mark)


def _row(text: str, row: int, unit: str, mark: str) -> float:
    if not text.strip():
        raise InputError(f"Row {row} is blank. Give a number in every row.")
    try:
        return numbers.parse(text, unit, mark)
    except InputError as error:
        raise InputError(f"Row {row}: {error}") from None


def _time_text(time: datetime) -> str:
    return time.isoformat(" ", "auto" if time.second else "minutes")


def _time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(re.sub(r"(?<=\s)(\d:\d\d)", r"0\1", text.strip()))
    except ValueError:
        raise InputError(f"'{text.strip()[:40]}' is not a time. Write it as 2026-01-15 06:00.") from None
    if not 1900 <= time.year <= 2200:
        raise InputError(f"The year is {time.year}. Give 1900 to 2200.")
    return time


def _outage(text: str, case: Case) -> Outage:
    ends = re.split(r"\s+to\s+|\s*–\s*|(?<=:\d\d)\s*-\s*(?=\d\d?:\d\d$)", text.strip())
    if len(ends) != 2:
        raise InputError(
            "Write an outage as 08:00 to 12:00, or with dates: 2026-01-15 08:00 to 2026-01-16 12:00."
        )
    day, times = case.horizon.start.date(), []
    for end in ends:
        times.append(_time(f"{day} {end}" if re.fullmatch(r"\d\d?:\d\d", end) else end))
        day = times[0].date()
    return Outage(start=times[0], end=times[1])
