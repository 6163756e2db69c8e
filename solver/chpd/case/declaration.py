"""The vocabulary in which an element is declared once, for the file, the checks, the editor and the docs."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict


@dataclass(frozen=True)
class Spec:
    """What a field means. Ranges are checked by validation, so that a half-finished case can be held."""

    label: str
    unit: str = ""  # "¤" stands for the case's currency
    help: str = ""
    low: float | None = None
    high: float | None = None
    positive: bool = False
    at_most: str = ""  # a field of the same element that this one may not exceed
    required: bool = False
    typical: Any = None  # what a newly drawn element gets in a required field
    blank: str = ""  # what leaving the field out means
    refers_to: str = ""  # the list in which this field names an element
    series: bool = False
    group: Literal["main", "advanced", "commitment", "state", "drawing", "hidden"] = "main"


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


def _refuse_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("is true or false; give a number")
    return value


def _refuse_other_dates(value: Any) -> Any:
    """Pydantic would read 20260115 as seconds since 1970."""
    if isinstance(value, int | float) or (isinstance(value, str) and not re.match(r"\d{4}-\d\d-", value)):
        raise ValueError(f"is {repr(value)[:40]}; write a time as 2026-01-15T06:00")
    return value


def _refuse_far_years(time: datetime) -> datetime:
    if not 2 < time.year < 9998:  # a change of time zone would overflow
        raise ValueError(f"has the year {time.year}; give 1900 to 2200")
    return time


Number = Annotated[float, BeforeValidator(_refuse_truth_value)]
Count = Annotated[int, BeforeValidator(_refuse_truth_value)]
Time = Annotated[datetime, BeforeValidator(_refuse_other_dates), AfterValidator(_refuse_far_years)]
Point = tuple[float, float]


class ProfileRef(Record):
    profile: str
    scale: Number = 1.0


def finite_values(values: Any) -> Any:
    """Name the first row of a list that holds no number."""
    if not isinstance(values, list | tuple):
        return values
    for row, value in enumerate(values, 1):
        if isinstance(value, bool) or not isinstance(value, int | float) or not _is_finite(value):
            shown = "blank" if value in (None, "") else repr(value)[:40]
            raise ValueError(f"row {row} is {shown}; give a number in every row")
    return values


def _is_finite(value: float) -> bool:
    return abs(value) < 1e300 and math.isfinite(value)


Values = Annotated[tuple[float, ...], BeforeValidator(finite_values)]
Series = Annotated[Number | tuple[float, ...] | ProfileRef, BeforeValidator(finite_values)]


class Element(Record):
    """Anything with a name. The class variables tell the rest of the program how to treat a kind."""

    kind: ClassVar[str]  # its list in the case
    label: ClassVar[str]
    prefix: ClassVar[str]  # of new names
    layer: ClassVar[Literal["power", "heat", "link", "none"]]
    shape: ClassVar[Literal["junction", "branch", "attached", "undrawn"]] = "attached"
    power_sign: ClassVar[int] = 0  # +1 if a positive p_mw feeds the bus, -1 if it draws on it
    heat_sign: ClassVar[int] = 0  # +1 if a positive heat_mw feeds the plant, -1 if it takes heat out
    # Of a unit. Each names a field, or else a quantity that its law reports.
    rating: ClassVar[str] = ""  # the limit of its output
    availability: ClassVar[str] = ""  # what is there to be used, if it runs on wind, sun or waste heat

    id: Annotated[str, Spec("Name", help="Any text, unique in the case.")]
    in_service: Annotated[bool, Spec("In service", help="Off leaves it out, with all that stands on it.")] = (
        True
    )
    position: Annotated[Point | None, Spec("Position", blank="laid out automatically", group="drawing")] = (
        None
    )

    def references(self) -> dict[str, str]:
        """The names of the elements that this one points to, by field."""
        return {name: value for name in reference_fields(type(self)) if (value := getattr(self, name))}


class Branch(Element):
    """An element drawn between two junctions."""

    shape = "branch"
    end_fields: ClassVar[tuple[str, str]]

    bends: Annotated[tuple[Point, ...], Spec("Bends", group="drawing")] = ()

    @property
    def ends(self) -> tuple[str, str]:
        return getattr(self, self.end_fields[0]), getattr(self, self.end_fields[1])

    def mirrored(self) -> dict[str, Any]:
        """The fields that run along it, as seen from its other end."""
        return {"bends": self.bends[::-1]}


@cache
def specs(record: type[BaseModel]) -> dict[str, Spec]:
    """The declared fields of a record, in the order in which a form shows them."""
    groups = ("main", "advanced", "commitment", "state", "drawing", "hidden")
    found = [
        (name, note)
        for name, field in record.model_fields.items()
        for note in field.metadata
        if isinstance(note, Spec)
    ]
    found.sort(key=lambda pair: (groups.index(pair[1].group), pair[0] != "id", not pair[1].refers_to))
    return dict(found)


@cache
def reference_fields(record: type[BaseModel]) -> dict[str, str]:
    """For each field that names an element, the list in which that element stands."""
    return {name: spec.refers_to for name, spec in specs(record).items() if spec.refers_to}


OnBus = Annotated[str, Spec("Bus", help="Where it joins the feeder.", refers_to="buses", required=True)]
OnNode = Annotated[str, Spec("Node", help="Where it joins the pipes.", refers_to="nodes", required=True)]
AtPlant = Annotated[str, Spec("Plant", help="The plant that it serves.", refers_to="plants", required=True)]


def temperature(label: str, help: str = "", **more: Any) -> Spec:
    return Spec(label, "°C", help, low=-60, high=220, **more)


def megawatts(label: str, help: str = "", low: float = 0, **more: Any) -> Spec:
    return Spec(label, "MW", help, low=low, high=10_000, **more)


def megavars(label: str, help: str = "", low: float = -10_000, **more: Any) -> Spec:
    return Spec(label, "Mvar", help, low=low, high=10_000, **more)


def price(label: str, help: str = "", **more: Any) -> Spec:
    return Spec(label, "¤/MWh", help, low=-1e7, high=1e7, series=True, **more)


def share(label: str, help: str = "", high: float = 1, **more: Any) -> Spec:
    return Spec(label, "share", help, positive=True, high=high, **more)
