"""The case: both networks, their units and the time that they are planned for."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from chpd.case import buildings, feeder, heating, units
from chpd.case.declaration import (
    Element,
    Number,
    Point,
    ProfileRef,
    Record,
    Series,
    Spec,
    Values,
    megawatts,
    temperature,
)
from chpd.case.horizon import Horizon
from chpd.case.problems import InputError
from chpd.case.type_faults import type_faults

Array = NDArray[np.float64]
E = TypeVar("E", bound=Element)


class Water(Record):
    density_kg_per_m3: Annotated[Number, Spec("Density", "kg/m³", low=500, high=1500)] = 975.0
    heat_capacity_j_per_kg_k: Annotated[Number, Spec("Heat capacity", "J/(kg K)", low=1000, high=6000)] = (
        4182.0
    )
    viscosity_pa_s: Annotated[Number, Spec("Viscosity", "Pa s", low=1e-5, high=0.1)] = 0.00038


class Background(Record):
    """A map behind the drawing, held in the case so that one file is enough."""

    image_base64: str
    position: Point = (0.0, 0.0)  # of its top left corner
    units_per_pixel: Number = 1.0
    opacity: Number = 0.6


class Drawing(Record):
    """Positions are in drawing units, with y growing downwards."""

    metres_per_unit: Number | None = None  # None for a schematic
    crs: str | None = None  # of a drawing that came from a map: a projection in metres
    origin: Point | None = None  # easting and northing of the position (0, 0)
    background: Background | None = None


def _penalty(label: str) -> Spec:
    return Spec(label, "¤/MWh", positive=True, high=1e7, blank="all demand must be met", group="advanced")


def _reserve(way: str) -> Spec:
    return megawatts(f"Reserve {way}", "The units hold at least this free.", series=True, group="advanced")


def _reserve_price(way: str) -> Spec:
    help = "Earned for each MW that is held free for an hour."
    return Spec(f"Price of reserve {way}", "¤/MWh", help, 0, 1e7, series=True, group="advanced")


class Case(Record):
    """An immutable case. It may be unfinished: only solving needs one that validates."""

    name: Annotated[str, Spec("Name")] = ""
    description: Annotated[str, Spec("Description")] = ""
    currency: Annotated[str, Spec("Currency")] = "EUR"
    horizon: Horizon = Horizon()
    water: Water = Water()
    ground_temperature_c: Annotated[Series, temperature("Ground temperature", series=True)] = 8.0
    outdoor_temperature_c: Annotated[
        Series | None,
        temperature(
            "Outdoor temperature",
            "For the weather-compensated baseline, and for demand from the weather.",
            series=True,
            blank="the heat demand stands in for it",
            group="advanced",
        ),
    ] = None
    design_outdoor_c: buildings.DesignOutdoor = None
    mean_outdoor_c: buildings.MeanOutdoor = None
    co2_price_per_t: Annotated[Series, Spec("CO2 price", "¤/t", low=0, series=True, group="advanced")] = 0.0
    co2_cap_t: Annotated[
        Number | None, Spec("CO2 cap", "t", "For the whole horizon.", 0, blank="no cap", group="advanced")
    ] = None
    unserved_heat_price_per_mwh: Annotated[Number | None, _penalty("Price of unserved heat")] = None
    unserved_power_price_per_mwh: Annotated[Number | None, _penalty("Price of unserved power")] = None
    reserve_up_mw: Annotated[Series, _reserve("up")] = 0.0
    reserve_down_mw: Annotated[Series, _reserve("down")] = 0.0
    reserve_up_price_per_mwh: Annotated[Series, _reserve_price("up")] = 0.0
    reserve_down_price_per_mwh: Annotated[Series, _reserve_price("down")] = 0.0
    reserve_duration_h: Annotated[
        Number,
        Spec("Reserve duration", "h", "How long a battery must be able to give it.", 0, 24, group="advanced"),
    ] = 1.0
    boundary: Annotated[
        Literal["cyclic", "initial"],
        Spec(
            "Start from",
            help="cyclic: the day ends as it began. initial: the elements' initial state.",
            group="state",
        ),
    ] = "cyclic"
    repeating_day: Annotated[
        bool,
        Spec(
            "Repeating day",
            help="In a cyclic case, the units' starts, minimum times and ramps wrap round too.",
            group="state",
        ),
    ] = False
    end_pipe_heat_mwh: Annotated[
        Number | None,
        Spec(
            "Minimum final heat in the pipes",
            "MWh",
            "Counted from 0 °C.",
            0,
            blank="as at the start",
            group="state",
        ),
    ] = None
    profiles: dict[str, Values] = {}
    drawing: Drawing = Drawing()
    # What an import assumed: by its text and the element's id, the values that it gave.
    assumptions: dict[str, dict[str, dict[str, bool | float | str | None]]] = {}

    buses: tuple[feeder.Bus, ...] = ()
    lines: tuple[feeder.Line, ...] = ()
    transformers: tuple[feeder.Transformer, ...] = ()
    switches: tuple[feeder.Switch, ...] = ()
    shunts: tuple[feeder.Shunt, ...] = ()
    loads: tuple[feeder.Load, ...] = ()
    grids: tuple[feeder.Grid, ...] = ()
    generators: tuple[units.Generator, ...] = ()
    pv: tuple[units.Pv, ...] = ()
    wind: tuple[units.Wind, ...] = ()
    batteries: tuple[units.Battery, ...] = ()
    nodes: tuple[heating.Node, ...] = ()
    pipes: tuple[heating.Pipe, ...] = ()
    consumers: tuple[heating.Consumer, ...] = ()
    plants: tuple[heating.Plant, ...] = ()
    valves: tuple[heating.Valve, ...] = ()
    boilers: tuple[units.Boiler, ...] = ()
    heat_sources: tuple[units.HeatSource, ...] = ()
    solar_collectors: tuple[units.SolarCollector, ...] = ()
    coolers: tuple[units.Cooler, ...] = ()
    tanks: tuple[units.Tank, ...] = ()
    chps: tuple[units.Chp, ...] = ()
    extraction_chps: tuple[units.ExtractionChp, ...] = ()
    heat_pumps: tuple[units.HeatPump, ...] = ()
    electric_boilers: tuple[units.ElectricBoiler, ...] = ()
    pumps: tuple[heating.Pump, ...] = ()
    fuels: tuple[units.Fuel, ...] = ()

    @property
    def units_wrap_round(self) -> bool:
        """Whether, for the units, the step before the first is the last."""
        return self.repeating_day and self.boundary == "cyclic"

    @property
    def reserve_ways(self) -> list[str]:
        """Which of "up" and "down" is required or paid for."""
        asked = {"up": (self.reserve_up_mw, self.reserve_up_price_per_mwh)}
        asked["down"] = (self.reserve_down_mw, self.reserve_down_price_per_mwh)
        return [way for way, series in asked.items() if any(series)]

    def elements(self) -> Iterator[Element]:
        for kind in KINDS:
            yield from getattr(self, kind)

    def all_of(self, family: type[E]) -> list[E]:
        """The elements of a class and of its subclasses."""
        return [
            item for kind, cls in KINDS.items() if issubclass(cls, family) for item in getattr(self, kind)
        ]

    def by_id(self) -> dict[str, Element]:
        return {element.id: element for element in self.elements()}

    def changed(self, **fields: Any) -> "Case":
        """A copy with other top-level fields. A value of the wrong type raises an InputError."""
        body = {**dict(self), **fields}
        try:
            return Case.model_validate(body)
        except ValidationError as error:
            raise InputError(type_faults(Case, body, error).values()) from None

    def with_elements(self, elements: Iterable[Element]) -> Self:
        """A copy that holds exactly these elements."""
        lists: dict[str, list[Element]] = {kind: [] for kind in KINDS}
        for element in elements:
            lists[element.kind].append(element)
        return self.model_copy(update={kind: tuple(items) for kind, items in lists.items()})

    def values(self, series: Series | None) -> Array:
        """A series as one value a step; NaN where it is left out."""
        if isinstance(series, ProfileRef):
            return _as_array(_Same(self.profiles[series.profile])) * series.scale
        return np.array(np.broadcast_to(np.asarray(series, dtype=float), self.horizon.steps))


@dataclass(eq=False)
class _Same:
    """Compares by identity: hashing a year of values takes as long as converting it."""

    rows: tuple[float, ...]

    def __hash__(self) -> int:
        return id(self.rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.rows is self.rows


@lru_cache(maxsize=16)
def _as_array(profile: _Same) -> Array:
    """Thousands of loads may share one profile."""
    return np.array(profile.rows, dtype=float)


KINDS: dict[str, type[Element]] = {
    name: get_args(field.annotation)[0]
    for name, field in Case.model_fields.items()
    if get_args(field.annotation)[1:] == (Ellipsis,)
}


def require_each_unit(covered: Iterable[str], what: str, module: str) -> None:
    """Fail at import if a kind that feeds or draws on a network lacks its law or its check."""
    units = {kind for kind, declared in KINDS.items() if declared.power_sign or declared.heat_sign}
    if missing := sorted(units.difference(covered)):
        raise NotImplementedError(f"There is no {what} for {', '.join(missing)}. Add it in {module}.")
