"""What describes a consumer's demand where there are no hourly data."""

from typing import Annotated, Literal

from chpd.case.declaration import Number, Spec, megawatts

Kind = Literal[
    "houses",
    "flats",
    "offices",
    "shops",
    "hotels",
    "restaurants",
    "workshops",
    "bakeries",
    "laundries",
    "greenhouses",
    "mixed business",
]
_USE = "For working out the demand from the weather."

Building = Annotated[Kind | None, Spec("Kind of building", help=_USE, blank="flats", group="advanced")]
YearlyHeat = Annotated[
    Number | None, Spec("Yearly use", "MWh", _USE, 0, 1e8, blank="the design load counts", group="advanced")
]
DesignHeat = Annotated[
    Number | None,
    megawatts(
        "Design load",
        f"{_USE} Its highest hour at the design temperature. A yearly use takes its place.",
        blank="the demand does not follow the weather",
        group="advanced",
    ),
]
DesignOutdoor = Annotated[
    Number | None,
    Spec(
        "Design temperature",
        "°C",
        "Outdoors, at which design loads hold.",
        -50,
        15,
        blank="-12",
        group="advanced",
    ),
]
MeanOutdoor = Annotated[
    Number | None,
    Spec(
        "Yearly mean temperature",
        "°C",
        "Outdoors, at which yearly uses hold.",
        -10,
        20,
        blank="9",
        group="advanced",
    ),
]
USUAL_DESIGN_C, USUAL_MEAN_C = -12.0, 9.0
