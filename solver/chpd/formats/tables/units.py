"""Units in headers and cells."""

import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    measure: str
    factor: float = 1.0  # to the unit that a case uses for this measure
    offset: float = 0.0
    currency: str = ""


_FACTORS: dict[str, dict[str, float]] = {
    "power": {"W": 1e-6, "kW": 1e-3, "MW": 1, "GW": 1e3, "MJ/s": 1, "GJ/h": 1 / 3.6, "Gcal/h": 1.163, "kWh/h": 1e-3, "MWh/h": 1, "kcal/h": 1.163e-6, "BTU/h": 2.930711e-7, "kBTU/h": 2.930711e-4, "MMBTU/h": 0.2930711},
    "apparent power": {"kVA": 1e-3, "MVA": 1},
    "ramp": {"kW/h": 1e-3, "MW/h": 1, "kW/min": 0.06, "MW/min": 60},
    "reactive power": {"var": 1e-6, "kvar": 1e-3, "Mvar": 1},
    "energy": {"Wh": 1e-6, "kWh": 1e-3, "MWh": 1, "GWh": 1e3, "MJ": 1 / 3600, "GJ": 1 / 3.6, "Gcal": 1.163},
    "reactive energy": {"kvarh": 1e-3, "Mvarh": 1},
    "yearly energy": {"kWh/a": 1e-3, "MWh/a": 1, "GWh/a": 1e3, "GJ/a": 1 / 3.6},
    "length": {"mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3, "inch": 0.0254, "ft": 0.3048},
    "temperature": {"°C": 1, "K": 1, "°F": 5 / 9},
    "conductance": {"W/(m K)": 1},
    "surface conductance": {"W/(m² K)": 1},
    "heat per length": {"W/m": 1},
    "mass flow": {"kg/s": 1, "kg/h": 1 / 3600, "t/h": 1 / 3.6},
    "volume flow": {"m³/h": 1, "l/s": 3.6},
    "pressure": {"Pa": 1e-5, "kPa": 1e-2, "mbar": 1e-3, "bar": 1, "MPa": 10, "psi": 0.0689476},
    "resistance": {"Ω": 1},
    "resistance per length": {"Ω/km": 1},
    "per unit": {"pu": 1, "%": 0.01},
    "voltage": {"V": 1e-3, "kV": 1},
    "current": {"A": 1e-3, "kA": 1},
    "emissions": {"t/MWh": 1, "kg/MWh": 1e-3, "g/kWh": 1e-3, "kg/kWh": 1},
}  # fmt: skip
_OFFSETS = {"K": -273.15, "°F": -160 / 9}
_ALIASES = {
    "c": "°C",
    "degc": "°C",
    "oc": "°C",
    "degf": "°F",
    "kelvin": "K",
    "ohm": "Ω",
    "ohms": "Ω",
    "ohm/km": "Ω/km",
}
_ALIASES |= {"w/m/k": "W/(m K)", "in": "inch", "meter": "m", "metre": "m", "meters": "m", "metres": "m"}
_ALIASES |= {"gco2/kwh": "g/kWh", "btu/hr": "BTU/h", "kbtu/hr": "kBTU/h", "feet": "ft"}
_ALIASES |= {
    f"{size.lower()}{year}": f"{size}/a"
    for size in ("kWh", "MWh", "GWh", "GJ")
    for year in ("/y", "/yr", "/year", "/jahr", "/år", "projahr", "pa", "a")
}
_SECONDS = {"ms": 1e-3} | dict.fromkeys(
    ("s", "sec", "secs", "second", "seconds", "sek", "sekunde", "sekunden"), 1
)
_SECONDS |= dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), 60)
_SECONDS |= dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std", "stunden"), 3600)
_SECONDS |= dict.fromkeys(("d", "day", "days", "tag", "tage"), 86_400)
_ALIASES |= {f"{size.lower()}{use}": size for size in ("kW", "MW", "kWh", "MWh") for use in ("th", "el", "e")}
_MONEY = {"€": "EUR", "$": "USD", "£": "GBP", "euro": "EUR", "zł": "PLN", "kč": "CZK", "kr": "kr", "¤": ""}
_MONEY |= {
    code.lower(): code
    for code in [
        "EUR",
        "USD",
        "GBP",
        "DKK",
        "SEK",
        "NOK",
        "CHF",
        "PLN",
        "CZK",
        "HUF",
        "RON",
        "BGN",
        "CNY",
        "CAD",
        "ISK",
    ]
}
_CENTS = {"ct": "", "c": "", "cent": "", "snt": "EUR", "p": "GBP", "øre": "kr", "öre": "SEK", "rp": "CHF"}
_RATES = {"energy": "power", "reactive energy": "reactive power"}


def _key(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower()
    return re.sub(r"[\s()\[\]*·.^]", "", re.sub(r"[ _]per[ _]", "/", text, count=1).replace("_", ""))


_UNITS = {
    _key(name): Unit(name, measure, factor, _OFFSETS.get(name, 0.0))
    for measure, factors in _FACTORS.items()
    for name, factor in factors.items()
}
_UNITS |= {alias: _UNITS[_key(name)] for alias, name in _ALIASES.items()}


def unit_named(text: str) -> Unit | None:
    key = _key(text[:30])
    if key in _UNITS:
        return _UNITS[key]
    money, _, per = key.partition("/")
    if money not in _MONEY and money not in _CENTS:
        return None
    factor, currency = (1.0, _MONEY[money]) if money in _MONEY else (0.01, _CENTS[money])
    shown = currency if money in _MONEY else money
    if per in _UNITS and _UNITS[per].measure == "energy":
        return Unit(f"{shown}/{_UNITS[per].name}", "price", factor / _UNITS[per].factor, 0, currency)
    if per in ("t", "tco2"):
        return Unit(f"{shown}/t", "price of CO2", factor, 0, currency)
    return Unit(shown, "money", 1, 0, currency) if not per and money in _MONEY else None


def seconds_in(text: str) -> float | None:
    """Of a unit of time. `unit_named` knows none, since a header that ends in "min" rather names a minimum."""
    return _SECONDS.get(_key(text[:30]))


def converted(value: float, typed: str, wanted: str) -> float | None:
    """A number with a unit beside it, in the unit of a field. None if the two do not go together."""
    if typed in ("", wanted):
        return value
    own, target = unit_named(typed), unit_named("pu" if wanted in ("", "share") else wanted)
    if (own_s := seconds_in(typed)) and (wanted_s := seconds_in(wanted)):
        own, target = Unit(typed, "time", own_s), Unit(wanted, "time", wanted_s)
    is_other_case = typed.startswith(("mW", "mV", "Mm"))  # a milliwatt is no megawatt
    if not own or not target or own.measure != target.measure or is_other_case or wanted == "K":
        return None  # a field in K holds a difference
    if own.currency and target.currency and own.currency != target.currency:
        return None
    return float(f"{(value * own.factor + own.offset - target.offset) / target.factor:.15g}")


def units_of(measure: str) -> list[str]:
    return list(_FACTORS.get(measure, ()))


def rate_of(unit: Unit) -> Unit | None:
    """For an amount such as kWh, the unit of that amount an hour."""
    return Unit(f"{unit.name}/h", _RATES[unit.measure], unit.factor) if unit.measure in _RATES else None


def split_header(header: str) -> tuple[str, Unit | None]:
    """The name and unit of "Length [m]", "Load in MW", "heat_kW" or "SpotPriceEUR"."""
    header = header[:200]
    for bracket in (r"\[([^\]]+)\]", r"\(((?:[^()]|\([^()]*\))+)\)"):
        for found in re.finditer(bracket, header):
            if unit := unit_named(found[1].removeprefix("in ")):
                return (header[: found.start()] + header[found.end() :]).strip(), unit
    for gap in re.finditer(r"\s+in\s+|[\s_,]+|(?<=[a-z])(?=[A-Z]{2}|k[WV])", header):
        name, tail = header[: gap.start()], header[gap.end() :]
        unit = unit_named(tail) or unit_named(re.sub(r"[_ ]", "/", tail, count=1))
        if unit and name and tail.lower() not in ("in", "a"):
            return name.strip(" /"), unit
    return header, None
