"""The elements of the electric feeder."""

from typing import Annotated, Literal

from chpd.case.declaration import (
    Branch,
    Element,
    Number,
    OnBus,
    Series,
    Spec,
    megavars,
    megawatts,
    price,
)


class Bus(Element):
    """A point of the feeder with one voltage."""

    kind, label, prefix, layer, shape = "buses", "Bus", "B", "power", "junction"

    vn_kv: Annotated[
        Number | None,
        Spec("Nominal voltage", "kV", "Line to line.", low=0.1, high=800, required=True, typical=20),
    ] = None
    v_min_pu: Annotated[Number, Spec("Lowest voltage", "pu", low=0.3, high=2, at_most="v_max_pu")] = 0.9
    v_max_pu: Annotated[Number, Spec("Highest voltage", "pu", low=0.3, high=2)] = 1.1


class PowerBranch(Branch):
    layer = "power"
    end_fields = ("from_bus", "to_bus")

    from_bus: Annotated[str, Spec("From bus", refers_to="buses", required=True)] = ""
    to_bus: Annotated[str, Spec("To bus", refers_to="buses", required=True)] = ""

    @property
    def conducts(self) -> bool:
        return True


class Line(PowerBranch):
    """A cable or overhead line. With no resistance and no reactance it is an ideal link."""

    kind, label, prefix = "lines", "Line", "L"

    r_ohm: Annotated[
        Number | None, Spec("Resistance", "Ω", "Of the whole line.", 0, 10_000, required=True, typical=0.2)
    ] = None
    x_ohm: Annotated[
        Number | None,
        Spec("Reactance", "Ω", "Of the whole line.", -10_000, 10_000, required=True, typical=0.1),
    ] = None
    max_i_ka: Annotated[
        Number | None, Spec("Current limit", "kA", positive=True, high=100, blank="no limit")
    ] = None
    cable_type: Annotated[str | None, Spec("Cable type", help="Fills in the values from the catalogue.")] = (
        None
    )
    length_m: Annotated[
        Number | None, Spec("Length", "m", "Used with a cable type only.", 0, 2e6, blank="unknown")
    ] = None
    b_us: Annotated[
        Number,
        Spec("Charging", "µS", "The capacitance as a susceptance, half at each end.", group="advanced"),
    ] = 0.0
    g_us: Annotated[Number, Spec("Leakage", "µS", "Half at each end.", low=0, group="advanced")] = 0.0


class Transformer(PowerBranch):
    """Two windings with a fixed tap. The ideal ratio is at the from bus; the impedance follows it."""

    kind, label, prefix = "transformers", "Transformer", "T"

    sn_mva: Annotated[Number | None, Spec("Rating", "MVA", "", 0.001, 10_000, required=True, typical=25)] = (
        None
    )
    vk_percent: Annotated[
        Number, Spec("Short-circuit voltage", "%", "At the to bus's nominal voltage.", 0, 1000)
    ] = 10.0
    vkr_percent: Annotated[Number, Spec("Its resistive part", "%", low=0, at_most="vk_percent")] = 0.5
    ratio: Annotated[Number, Spec("Tap ratio", "pu", "Above 1 lowers the voltage at the to bus.", 0.5, 2)] = (
        1.0
    )
    max_loading_percent: Annotated[
        Number | None, Spec("Loading limit", "%", "Of the rated current.", positive=True, blank="no limit")
    ] = 100.0
    pfe_kw: Annotated[Number, Spec("Iron losses", "kW", low=0, group="advanced")] = 0.0
    i0_percent: Annotated[Number, Spec("No-load current", "%", low=0, high=100, group="advanced")] = 0.0


class Switch(PowerBranch):
    """An ideal link between two buses while it is closed."""

    kind, label, prefix = "switches", "Switch", "S"

    closed: Annotated[bool, Spec("Closed")] = True

    @property
    def conducts(self) -> bool:
        return self.closed


class Shunt(Element):
    """A capacitor bank or reactor. What it draws grows with the square of the voltage."""

    kind, label, prefix, layer, power_sign = "shunts", "Shunt", "Shunt", "power", -1

    bus: OnBus = ""
    q_mvar: Annotated[Number, megavars("Reactive power", "Drawn at 1 pu; a capacitor's is negative.")] = 0.0
    p_mw: Annotated[Number, megawatts("Active power", "Drawn at 1 pu.")] = 0.0


class Load(Element):
    """A demand for electric power."""

    kind, label, prefix, layer, power_sign = "loads", "Load", "Load", "power", -1

    bus: OnBus = ""
    p_mw: Annotated[Series | None, megawatts("Demand", low=-10_000, series=True, required=True)] = None
    q_mvar: Annotated[Series, megavars("Reactive demand", series=True)] = 0.0


class Grid(Element):
    """The connection to the upstream grid. It holds its bus at a set voltage, and buys or sells."""

    kind, label, prefix, layer, power_sign = "grids", "Grid connection", "Grid", "power", 1

    bus: OnBus = ""
    v_pu: Annotated[Number, Spec("Voltage", "pu", low=0.3, high=2)] = 1.0
    market_price_per_mwh: Annotated[
        Series | None,
        price(
            "Market price",
            "Imports cost this plus their fee; exports earn it less theirs.",
            typical=80,
            blank="two prices, under Advanced",
        ),
    ] = None
    import_fee_per_mwh: Annotated[
        Series, price("Import fee", "Tariffs and taxes, added to the market price.", typical=20)
    ] = 0.0
    export_fee_per_mwh: Annotated[
        Series, price("Export fee", "Taken off the market price. A premium is negative.")
    ] = 0.0
    import_max_mw: Annotated[
        Series | None, Spec("Import limit", "MW", low=0, series=True, blank="no limit")
    ] = None
    export_max_mw: Annotated[
        Series | None, Spec("Export limit", "MW", low=0, series=True, blank="no limit")
    ] = None
    export_min_mw: Annotated[
        Series,
        megawatts(
            "Already sold",
            "It exports at least this, in the steps where this is above 0.",
            series=True,
            at_most="export_max_mw",
            group="advanced",
        ),
    ] = 0.0
    import_price_per_mwh: Annotated[
        Series | None,
        price("Import price", "Used without a market price.", blank="none", group="advanced"),
    ] = None
    export_price_per_mwh: Annotated[
        Series, price("Export price", "Used without a market price.", group="advanced")
    ] = 0.0
    q_max_mvar: Annotated[
        Number | None, Spec("Reactive limit", "Mvar", low=0, blank="no limit", group="advanced")
    ] = None
    peak_charge_per_mw: Annotated[
        Number, Spec("Peak charge", "¤/MW", "Paid on the highest import of each period.", 0, group="advanced")
    ] = 0.0
    peak_period: Annotated[
        Literal["horizon", "month"],
        Spec("Peak period", help="The whole horizon or study, or each calendar month.", group="advanced"),
    ] = "horizon"
    peak_paid_mw: Annotated[
        Number,
        megawatts(
            "Peak already paid", "In the first period, only import above this is charged.", group="advanced"
        ),
    ] = 0.0
    co2_t_per_mwh: Annotated[
        Series, Spec("CO2 of imports", "t/MWh", low=0, high=5, series=True, group="advanced")
    ] = 0.0
