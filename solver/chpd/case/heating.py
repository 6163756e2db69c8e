"""The elements of the district heating network."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator

from chpd.case import buildings
from chpd.case.declaration import (
    Branch,
    Element,
    Number,
    OnNode,
    Point,
    Series,
    Spec,
    megawatts,
    share,
    temperature,
)


def _flow(label: str, blank: str = "", **more: Any) -> Spec:
    return Spec(label, "kg/s", low=0, high=100_000, blank=blank, group="advanced", **more)


def _pressure(label: str, **more: Any) -> Spec:
    return Spec(label, "bar", "On both sides.", low=0, high=200, **more)


def _profile(side: str) -> Spec:
    text = "Taken from a result: where each stretch ends, as a share of the length, and its excess over the mean."
    return Spec(f"Initial {side} along the pipe", "K", text, blank="the same all along", group="hidden")


def _ordered(profile: tuple[Point, ...]) -> tuple[Point, ...]:
    ends = [0.0, *(end for end, _ in profile)]
    if ends[-1] != 1 or any(b - a < 1e-6 for a, b in pairwise(ends)) or any(abs(k) > 300 for _, k in profile):
        raise ValueError(
            "is damaged: its stretches must rise from 0 to 1. Delete it, or take it from a result again"
        )
    return profile


Profile = Annotated[tuple[Point, ...], AfterValidator(_ordered)]


class Node(Element):
    """A point of the heating network, with a supply side and a return side."""

    kind, label, prefix, layer, shape = "nodes", "Node", "N", "heat", "junction"

    supply_min_c: Annotated[
        Series,
        temperature(
            "Lowest supply",
            "Promised to its consumers while they draw heat.",
            series=True,
            at_most="supply_max_c",
        ),
    ] = 60.0
    supply_max_c: Annotated[Number, temperature("Highest supply")] = 120.0
    return_min_c: Annotated[
        Number,
        temperature(
            "Lowest return", "Under plug flow it holds where a plant stands.", at_most="return_max_c"
        ),
    ] = 20.0
    return_max_c: Annotated[Number, temperature("Highest return")] = 95.0
    p_min_bar: Annotated[Number, _pressure("Lowest pressure", at_most="p_max_bar")] = 1.5
    p_max_bar: Annotated[Number, _pressure("Highest pressure")] = 16.0
    elevation_m: Annotated[Number, Spec("Elevation", "m", "Above any common level.", -500, 6000)] = 0.0


class Pipe(Branch):
    """A supply pipe and its return twin. With no length it is an ideal link."""

    kind, label, prefix, layer = "pipes", "Pipe", "P", "heat"
    end_fields = ("from_node", "to_node")

    from_node: Annotated[str, Spec("From node", refers_to="nodes", required=True)] = ""
    to_node: Annotated[str, Spec("To node", refers_to="nodes", required=True)] = ""
    length_m: Annotated[
        Number | None, Spec("Length", "m", "Of the trench.", 0, 200_000, required=True, typical=200)
    ] = None
    dn: Annotated[str | None, Spec("Standard size", help="Fills in the values from the catalogue.")] = None
    diameter_m: Annotated[
        Number | None, Spec("Inner diameter", "m", "", 0.005, 3, required=True, typical=0.1603)
    ] = None
    roughness_mm: Annotated[Number, Spec("Roughness", "mm", low=0, high=10)] = 0.1
    heat_loss_w_per_m_k: Annotated[
        Number, Spec("Heat loss", "W/(m K)", "Of each of the two pipes.", 0, 50)
    ] = 0.3
    flow_min_kg_s: Annotated[Number, _flow("Minimum flow", at_most="flow_max_kg_s")] = 0.0
    flow_max_kg_s: Annotated[Number | None, _flow("Maximum flow", "the flow at 3 m/s", positive=True)] = None
    wall_heat_capacity_j_per_m_k: Annotated[
        Number,
        Spec(
            "Wall heat capacity",
            "J/(m K)",
            "It delays temperature fronts. The paper's pipe models leave it out.",
            0,
            group="advanced",
        ),
    ] = 0.0
    initial_supply_c: Annotated[
        Number | None, temperature("Initial supply", "The mean over its length.", group="state")
    ] = None
    initial_return_c: Annotated[
        Number | None, temperature("Initial return", "The mean over its length.", group="state")
    ] = None
    initial_supply_along: Annotated[Profile | None, _profile("supply")] = None
    initial_return_along: Annotated[Profile | None, _profile("return")] = None

    def mirrored(self) -> dict[str, Any]:
        fields = super().mirrored()
        for name in ("initial_supply_along", "initial_return_along"):
            if profile := getattr(self, name):
                starts = [0.0, *(end for end, _ in profile)]
                fields[name] = tuple((1 - start, k) for start, (_, k) in zip(starts, profile, strict=False))[
                    ::-1
                ]
        return fields

    def initial_water(self, side: str) -> list[Point]:
        """From the from node on: the share of the length at which each stretch ends, and its temperature."""
        mean, profile = getattr(self, f"initial_{side}_c"), getattr(self, f"initial_{side}_along")
        return [(end, mean + excess) for end, excess in profile or ((1.0, 0.0),)]


class Consumer(Element):
    """A substation that takes heat from the network."""

    kind, label, prefix, layer, heat_sign = "consumers", "Consumer", "C", "heat", -1

    node: OnNode = ""
    heat_mw: Annotated[Series | None, megawatts("Heat demand", series=True, required=True)] = None
    return_min_c: Annotated[
        Series,
        temperature("Lowest return", "How far it can cool the water.", series=True, at_most="return_max_c"),
    ] = 40.0
    return_max_c: Annotated[Number, temperature("Highest return")] = 95.0
    dp_min_bar: Annotated[Number, Spec("Minimum pressure difference", "bar", low=0, high=50)] = 0.5
    flow_min_kg_s: Annotated[
        Number | None, _flow("Minimum flow", "2% of the maximum flow", at_most="flow_max_kg_s")
    ] = None
    flow_max_kg_s: Annotated[Number | None, _flow("Maximum flow", "its peak heat at 15 K of cooling")] = None
    bypass_max_kg_s: Annotated[
        Number | None,
        _flow(
            "Maximum flow with the bypass",
            "its maximum flow where that is given, else at least 0.5 m/s in its pipe",
            help="Under plug flow, a bypass opens this far to keep the supply warm enough.",
        ),
    ] = None
    loss_coefficient: Annotated[
        Number, Spec("Loss coefficient", help="Of the substation, fully open.", low=0, group="advanced")
    ] = 40.0
    area_m2: Annotated[
        Number | None,
        Spec(
            "Flow area", "m²", positive=True, high=50, blank="2.4 m/s at the maximum flow", group="advanced"
        ),
    ] = None
    building: buildings.Building = None
    yearly_heat_mwh: buildings.YearlyHeat = None
    design_heat_mw: buildings.DesignHeat = None


class Plant(Element):
    """The place where water is heated. Units and tanks feed a plant."""

    kind, label, prefix, layer = "plants", "Plant", "Plant", "heat"

    node: OnNode = ""
    supply_min_c: Annotated[Number, temperature("Lowest supply", at_most="supply_max_c")] = 65.0
    supply_max_c: Annotated[Number, temperature("Highest supply")] = 95.0
    supply_ramp_k_per_h: Annotated[Number | None, Spec("Supply ramp", "K/h", low=0, blank="no limit")] = None
    heating_curve_c: Annotated[
        Series | None,
        temperature(
            "Heating curve",
            "The supply temperature that your present control would set. For the weather-compensated baseline.",
            series=True,
            blank="a straight line between its limits",
            group="advanced",
        ),
    ] = None
    flow_min_kg_s: Annotated[Number, _flow("Minimum flow", at_most="flow_max_kg_s")] = 0.0
    flow_max_kg_s: Annotated[
        Number | None, _flow("Maximum flow", "all that the consumers can take", positive=True)
    ] = None
    initial_supply_c: Annotated[Number | None, temperature("Initial supply", blank="free", group="state")] = (
        None
    )


class Pump(Element):
    """A variable-speed pump, at a plant or on a pipe's supply side."""

    kind, label, prefix, layer, power_sign = "pumps", "Water pump", "Pump", "link", -1
    rating = "p_max_mw"

    bus: Annotated[
        str | None, Spec("Bus", refers_to="buses", blank="free power; only in a case with no feeder")
    ] = None
    plant: Annotated[str | None, Spec("Plant", help="Give a plant or a pipe.", refers_to="plants")] = None
    pipe: Annotated[str | None, Spec("Pipe", help="Give a plant or a pipe.", refers_to="pipes")] = None
    head_m: Annotated[Number, Spec("Head", "m", "At full speed and no flow.", positive=True, high=2000)] = (
        100.0
    )
    curve_coefficient: Annotated[
        Number | None,
        Spec(
            "Curve coefficient",
            help="The head at full speed falls by this times (m³/s)^exponent.",
            low=0,
            blank="30% of the head is lost at the maximum flow",
            group="advanced",
        ),
    ] = None
    curve_exponent: Annotated[Number, Spec("Curve exponent", low=1, high=4, group="advanced")] = 2.0
    efficiency: Annotated[Number, share("Efficiency", "Pump and motor together.")] = 0.7
    p_max_mw: Annotated[Number | None, megawatts("Power limit", blank="no limit")] = None

    @property
    def host(self) -> str:
        """The plant or pipe whose water it moves."""
        return self.pipe or self.plant or ""


class Valve(Element):
    """A pressure-reducing valve on a pipe's supply side."""

    kind, label, prefix, layer = "valves", "Valve", "Valve", "heat"

    pipe: Annotated[str, Spec("Pipe", refers_to="pipes", required=True)] = ""
