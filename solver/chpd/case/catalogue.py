"""Standard pipe sizes and cable types, read from resources/catalogues."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from chpd import bundled


@dataclass(frozen=True)
class PipeSize:
    name: str
    diameter_m: float
    heat_loss_w_per_m_k: float
    wall_heat_capacity_j_per_m_k: float

    def fields(self) -> dict[str, Any]:
        """What this size sets on a pipe."""
        values = dict(vars(self))
        return {"dn": values.pop("name"), **values}


@dataclass(frozen=True)
class CableType:
    name: str
    r_ohm_per_km: float
    x_ohm_per_km: float
    max_i_ka: float

    def fields(self, length_m: float) -> dict[str, Any]:
        """What this type sets on a line of that length."""
        return {
            "cable_type": self.name,
            "length_m": length_m,
            "r_ohm": round(self.r_ohm_per_km * length_m / 1000, 9),
            "x_ohm": round(self.x_ohm_per_km * length_m / 1000, 9),
            "max_i_ka": self.max_i_ka,
        }


@cache
def pipe_sizes() -> dict[str, PipeSize]:
    """By name, such as "DN 150", from the narrowest."""
    return {name: PipeSize(name, **values) for name, values in _rows("pipes")}


@cache
def cable_types() -> dict[str, CableType]:
    return {name: CableType(name, **values) for name, values in _rows("cables")}


def pipe_size(size: str | float) -> PipeSize | None:
    """The size that people write as 150, "150.0", "DN150" or "dn 150"; None if there is none."""
    number = re.fullmatch(r"(?:dn)?[\s_-]*0*(\d+)(?:[.,]0*)?", str(size).strip().lower())
    return pipe_sizes().get(f"DN {number[1]}") if number else None


def _rows(catalogue: str) -> list[tuple[str, dict[str, float]]]:
    text = (bundled.folder("resources") / "catalogues" / f"{catalogue}.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return [(row.pop("name"), {key: float(value) for key, value in row.items()}) for row in rows]
