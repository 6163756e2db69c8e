"""The units that make, convert and store power and heat."""

from typing import Annotated, Any, ClassVar

from chpd.case.declaration import (
    AtPlant,
    Element,
    Number,
    OnBus,
    Record,
    Series,
    Spec,
    Time,
    megavars,
    megawatts,
    price,
    share,
    temperature,
)


def _hours(label: str, help: str = "", **more: Any) -> Spec:
    return Spec(label, "h", help, low=0, group="commitment", **more)


def _level(label: str, **more: Any) -> Spec:
    return Spec(label, "MWh", low=0, at_most="capacity_mwh", **more)


Outlet = Annotated[
    Number | None,
    temperature(
        "Maximum outlet",
        "The hottest water that it can make. Other units lift the rest.",
        blank="no limit",
        group="advanced",
    ),
]
ReserveLimit = Annotated[
    Series | None,
    megawatts(
        "Maximum reserve", "What it may hold free, up or down.", series=True, blank="none", group="advanced"
    ),
]


class Fuel(Element):
    """What boilers and engines burn."""

    kind, label, prefix, layer, shape = "fuels", "Fuel", "Fuel", "none", "undrawn"

    price_per_mwh: Annotated[Series | None, price("Price", "Per MWh of fuel.", required=True, typical=40)] = (
        None
    )
    co2_t_per_mwh: Annotated[Number, Spec("CO2 factor", "t/MWh", "Per MWh of fuel.", 0, 5)] = 0.0
    max_mwh: Annotated[
        Number | None,
        Spec(
            "Limit", "MWh", "For the whole horizon, or a whole study.", 0, blank="no limit", group="advanced"
        ),
    ] = None


class Outage(Record):
    """The unit is off in every step that overlaps the time from start to end."""

    start: Time
    end: Time


class Dispatchable(Element):
    """A unit with a minimum and a maximum output, a ramp, and optionally on/off decisions."""

    output: ClassVar[str] = "p_mw"  # the quantity to which the limits, the ramp and the initial output apply
    output_limits: ClassVar[tuple[str, str]] = ("p_min_mw", "p_max_mw")
    rating = "p_max_mw"

    ramp_mw_per_h: Annotated[
        Number | None, Spec("Ramp", "MW/h", low=0, blank="no limit", group="advanced")
    ] = None
    switchable: Annotated[
        bool, Spec("May switch off", help="Else it runs at its minimum load or more.", group="commitment")
    ] = False
    start_cost: Annotated[Number, Spec("Start cost", "¤", low=0, group="commitment")] = 0.0
    cost_per_running_h: Annotated[
        Number, Spec("Cost per running hour", "¤/h", "Such as maintenance.", 0, 1e7, group="commitment")
    ] = 0.0
    must_run: Annotated[
        Series,
        Spec(
            "Must run", "", "1 in the steps in which it has to be on.", 0, 1, series=True, group="commitment"
        ),
    ] = 0.0
    min_up_h: Annotated[Number, _hours("Minimum up time")] = 0.0
    min_down_h: Annotated[Number, _hours("Minimum down time")] = 0.0
    initially_on: Annotated[
        bool | None, Spec("On before the start", blank="free, with no start cost", group="commitment")
    ] = None
    initial_hours: Annotated[Number | None, _hours("Time in that state", blank="long enough")] = None
    outages: Annotated[
        tuple[Outage, ...], Spec("Outages", help="Times when it is off.", group="commitment")
    ] = ()
    initial_output_mw: Annotated[
        Number | None, megawatts("Initial output", "The ramp starts from here.", blank="free", group="state")
    ] = None


class Fuelled(Dispatchable):
    """Its fuel is linear in its output, between the efficiencies at minimum and at full load."""

    cost_per_mwh: Annotated[Series, price("Running cost", "Per MWh of output, beside any fuel.")] = 0.0
    fuel: Annotated[str | None, Spec("Fuel", refers_to="fuels", blank="in the running cost")] = None
    efficiency: Annotated[Number, share("Electric efficiency", "Power over fuel, at full load.")] = 0.4
    min_load_efficiency: Annotated[
        Number | None,
        share("Efficiency at minimum load", high=1.25, blank="as at full load", group="advanced"),
    ] = None


class Generator(Fuelled):
    """A unit that makes power only."""

    kind, label, prefix, layer, power_sign = "generators", "Generator", "Gen", "power", 1

    bus: OnBus = ""
    p_min_mw: Annotated[Series, megawatts("Minimum power", series=True, at_most="p_max_mw")] = 0.0
    p_max_mw: Annotated[Series | None, megawatts("Maximum power", series=True, required=True, typical=5)] = (
        None
    )
    cost_per_mwh: Annotated[
        Series, price("Running cost", "Per MWh of power, beside any fuel.", typical=90)
    ] = 0.0
    cost_per_mw2h: Annotated[Number, Spec("Quadratic cost", "¤/(MW² h)", low=0, group="advanced")] = 0.0
    q_min_mvar: Annotated[
        Number, megavars("Minimum reactive power", at_most="q_max_mvar", group="advanced")
    ] = 0.0
    q_max_mvar: Annotated[Number, megavars("Maximum reactive power", group="advanced")] = 0.0
    ramp_mvar_per_h: Annotated[
        Number | None, Spec("Reactive ramp", "Mvar/h", low=0, blank="no limit", group="advanced")
    ] = None
    reserve_max_mw: ReserveLimit = None
    initial_q_mvar: Annotated[
        Number | None, megavars("Initial reactive power", blank="free", group="state")
    ] = None


class Chp(Generator):
    """A back-pressure unit: its heat is proportional to its power."""

    kind, label, prefix, layer, heat_sign = "chps", "CHP unit", "CHP", "link", 1  # type: ignore[assignment]

    plant: AtPlant = ""
    heat_per_power: Annotated[
        Number | None, Spec("Heat per power", "MW/MW", positive=True, high=50, required=True, typical=1.5)
    ] = None
    outlet_max_c: Outlet = None


class ExtractionChp(Generator):
    """A unit that trades power for heat. Its power limits, costs and fuel apply to power + loss · heat."""

    kind, label, prefix, layer, heat_sign = "extraction_chps", "Extraction CHP unit", "Turbine", "link", 1  # type: ignore[assignment]
    output = "output_mw"

    plant: AtPlant = ""
    heat_max_mw: Annotated[Number | None, megawatts("Maximum heat", required=True, typical=6)] = None
    power_loss_per_heat: Annotated[
        Number, Spec("Power lost per heat", "MW/MW", "At constant fuel.", 0, 1)
    ] = 0.15
    min_power_per_heat: Annotated[
        Number, Spec("Minimum power per heat", "MW/MW", "The back-pressure line.", 0, 5)
    ] = 0.5
    outlet_max_c: Outlet = None


class Pv(Element):
    """Solar power, which may be curtailed."""

    kind, label, prefix, layer, power_sign = "pv", "Solar PV", "PV", "power", 1
    rating = availability = "p_available_mw"

    bus: OnBus = ""
    p_available_mw: Annotated[
        Series | None, megawatts("Available", series=True, required=True, typical=1)
    ] = None


class Wind(Pv):
    """Wind power, which may be curtailed."""

    kind, label, prefix = "wind", "Wind turbine", "Wind"

    q_per_p: Annotated[Number, Spec("Reactive per active power", "Mvar/MW", low=-2, high=2)] = 0.0


class PowerToHeat(Dispatchable):
    layer, power_sign, heat_sign = "link", -1, 1

    bus: OnBus = ""
    plant: AtPlant = ""
    p_min_mw: Annotated[Series, megawatts("Minimum power", series=True, at_most="p_max_mw")] = 0.0
    p_max_mw: Annotated[Series | None, megawatts("Maximum power", series=True, required=True, typical=1)] = (
        None
    )
    cost_per_mwh: Annotated[
        Series,
        price("Running cost", "Per MWh drawn, beside the power's price: a tax, say.", group="advanced"),
    ] = 0.0
    outlet_max_c: Outlet = None
    reserve_max_mw: ReserveLimit = None


class HeatPump(PowerToHeat):
    """Its COP is given, or is a share of Carnot's between its source and the plant's supply."""

    kind, label, prefix = "heat_pumps", "Heat pump", "HP"

    cop: Annotated[
        Series, Spec("COP", help="Unless a Carnot share is given.", low=0.1, high=30, series=True)
    ] = 3.0
    carnot_share: Annotated[
        Number | None,
        share("Carnot share", "Makes the COP follow the supply temperature.", blank="fixed COP"),
    ] = None
    source_temperature_c: Annotated[
        Series, temperature("Source", "Used with a Carnot share.", series=True)
    ] = 10.0


class ElectricBoiler(PowerToHeat):
    """Turns power into heat."""

    kind, label, prefix = "electric_boilers", "Electric boiler", "E-boiler"

    efficiency: Annotated[Number, share("Efficiency", "Heat over power.")] = 0.99


class Boiler(Fuelled):
    """Turns fuel into heat."""

    kind, label, prefix, layer, heat_sign = "boilers", "Boiler", "Boiler", "heat", 1
    output, output_limits, rating = "heat_mw", ("heat_min_mw", "heat_max_mw"), "heat_max_mw"

    plant: AtPlant = ""
    heat_min_mw: Annotated[Series, megawatts("Minimum heat", series=True, at_most="heat_max_mw")] = 0.0
    heat_max_mw: Annotated[
        Series | None, megawatts("Maximum heat", series=True, required=True, typical=5)
    ] = None
    cost_per_mwh: Annotated[
        Series, price("Running cost", "Per MWh of heat, beside any fuel.", typical=50)
    ] = 0.0
    efficiency: Annotated[Number, share("Efficiency", "Heat over fuel, at full load.", high=1.25)] = 0.92
    outlet_max_c: Outlet = None


class HeatSource(Element):
    """Waste heat or solar heat, of which any part may be used."""

    kind, label, prefix, layer, heat_sign = "heat_sources", "Waste or solar heat", "Source", "heat", 1
    rating = availability = "heat_available_mw"

    plant: AtPlant = ""
    heat_available_mw: Annotated[
        Series | None, megawatts("Available", series=True, required=True, typical=1)
    ] = None
    cost_per_mwh: Annotated[Series, price("Price", "Per MWh used.")] = 0.0
    outlet_max_c: Outlet = None


class SolarCollector(Element):
    """A field of collectors. The colder the plant's water, the more heat it yields."""

    kind, label, prefix, layer, heat_sign = "solar_collectors", "Solar collector", "Solar", "heat", 1
    rating = availability = "available_mw"

    plant: AtPlant = ""
    area_m2: Annotated[
        Number | None,
        Spec("Area", "m²", "The area to which its data sheet refers.", 0, 1e7, required=True, typical=2000),
    ] = None
    irradiance_w_per_m2: Annotated[
        Series | None,
        Spec("Irradiance", "W/m²", "On its plane.", 0, 1500, required=True, series=True, typical=500),
    ] = None
    air_temperature_c: Annotated[Series, temperature("Air temperature", series=True)] = 15.0
    cost_per_mwh: Annotated[Series, price("Running cost", "Per MWh used.", group="advanced")] = 0.0
    peak_efficiency: Annotated[
        Number, share("Peak efficiency", "η0 of its data sheet.", group="advanced")
    ] = 0.8
    loss_w_per_m2_k: Annotated[
        Number, Spec("Heat loss", "W/(m² K)", "a1 of its data sheet.", 0, 30, group="advanced")
    ] = 2.5
    loss_w_per_m2_k2: Annotated[
        Number, Spec("Quadratic heat loss", "W/(m² K²)", "a2 of its data sheet.", 0, 0.1, group="advanced")
    ] = 0.01
    outlet_max_c: Outlet = None


class Cooler(Element):
    """Dumps heat."""

    kind, label, prefix, layer, heat_sign = "coolers", "Cooler", "Cooler", "heat", -1
    rating = "heat_max_mw"

    plant: AtPlant = ""
    heat_max_mw: Annotated[
        Series | None, megawatts("Maximum heat", series=True, required=True, typical=2)
    ] = None
    cost_per_mwh: Annotated[Series, price("Running cost", "Per MWh dumped.")] = 0.0


class Storage(Element):
    """Its output is positive while it discharges. Its level is that at the end of a step."""

    rating = "discharge_max_mw"

    capacity_mwh: Annotated[Number | None, Spec("Capacity", "MWh", "", 0, 1e7, required=True, typical=8)] = (
        None
    )
    charge_max_mw: Annotated[Number | None, megawatts("Maximum charging", required=True, typical=2)] = None
    discharge_max_mw: Annotated[Number | None, megawatts("Maximum discharging", required=True, typical=2)] = (
        None
    )
    loss_per_h: Annotated[Number, Spec("Standing loss", "share/h", "Of what it holds.", 0, 0.99)] = 0.0
    min_level_mwh: Annotated[
        Series, _level("Minimum level", help="A series plans its filling.", series=True, group="advanced")
    ] = 0.0
    stored_value_per_mwh: Annotated[
        Number | None,
        Spec(
            "Value of its content",
            "¤/MWh",
            "What a MWh that is left for later days is worth.",
            0,
            1e7,
            blank="none",
            group="advanced",
        ),
    ] = None
    initial_level_mwh: Annotated[Number | None, _level("Initial level", group="state")] = None
    end_level_mwh: Annotated[
        Number | None,
        _level(
            "Minimum final level", blank="the initial level, unless its content has a value", group="state"
        ),
    ] = None

    @property
    def final_level_mwh(self) -> float:
        """What it has to hold at the end of a horizon that starts from an initial state."""
        if self.end_level_mwh is not None:
            return self.end_level_mwh
        return (self.initial_level_mwh or 0) if self.stored_value_per_mwh is None else 0


class Tank(Storage):
    """A hot-water store at a plant."""

    kind, label, prefix, layer, heat_sign = "tanks", "Heat storage tank", "Tank", "heat", 1

    plant: AtPlant = ""
    outlet_max_c: Annotated[
        Number | None,
        temperature(
            "Storage temperature",
            "It is filled with water this hot, and gives no hotter.",
            blank="the supply temperature of each step",
            group="advanced",
        ),
    ] = None
    design_spread_k: Annotated[
        Number | None,
        Spec(
            "Design spread",
            "K",
            "Its capacity holds at this spread between its water and the return, and shrinks with it.",
            1,
            200,
            blank="its capacity is constant",
            group="advanced",
        ),
    ] = None


class Battery(Storage):
    """It never charges and discharges in one step."""

    kind, label, prefix, layer, power_sign = "batteries", "Battery", "Battery", "power", 1

    bus: OnBus = ""
    charge_efficiency: Annotated[Number, share("Charging efficiency")] = 0.95
    discharge_efficiency: Annotated[Number, share("Discharging efficiency")] = 0.95
    reserve_max_mw: ReserveLimit = None
