"""What the user can settle about a network to import. None leaves it to the importer."""

from collections.abc import Mapping
from dataclasses import dataclass, field

UNKNOWN_DEMAND_KW, SNAP_M = 50.0, 1.0
RANGES = {"demand_kw": (0, 1e7), "snap_m": (0, 100), "kv": (0.1, 800), "heat_pump_mw": (0, 1e4)}


@dataclass(frozen=True)
class ImportOptions:
    # "length" or "TABLE/length" -> "COLUMN", "COLUMN:UNIT", ":UNIT", or "" for none; "TABLE/kind" -> its kind
    mapping: Mapping[str, str] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()  # or a map's layers
    plants: tuple[str, ...] = ()  # the nodes or buildings at which water is heated
    demand_kw: float | None = None  # of a consumer for which the file gives none
    snap_m: float | None = None
    close_rings: bool = False  # whether snapping may close a ring
    crs: str | None = None
    kv: float | None = None  # of a feeder for which the file gives none
    bus: str | None = None  # from which the plants draw power
    heat_pump_mw: float = 0.0  # electric; added at each plant
    encoding: str | None = None
    decimal: str | None = None
