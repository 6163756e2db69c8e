"""From a tagged row back to the field of the case that it states."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chpd.case.case import Array, Case
from chpd.case.declaration import specs
from chpd.model.program import Tag
from chpd.model.terms import Index

_SQUARED = ("v_min_pu", "v_max_pu", "max_i_ka", "max_loading_percent")
_INSTEAD = {
    ("transformers", "max_i_ka"): "max_loading_percent",
    ("consumers", "loss_coefficient"): "dp_min_bar",
}


@dataclass(frozen=True)
class StatedField:
    name: str
    label: str
    unit: str
    values: Array
    step_hours: float
    sets_its_row: bool  # else the row is in the field's unit, but holds another number

    def row_per_unit(self, steps: Index, room: Array) -> Array:
        """By how much one unit of the field moves its rows, given their constant parts."""
        if self.name.endswith("_per_h"):
            return np.full(len(steps), self.step_hours)
        values = np.abs(self.values[np.maximum(steps, 0)])
        scales = (values > 1e-9) & self.sets_its_row & (steps >= 0)
        return np.where(scales, (2 if self.name in _SQUARED else 1) * room / np.maximum(values, 1e-9), 1.0)


def stated_field(case: Case, tag: Tag) -> StatedField | None:
    """None where the limit is not the case's own."""
    owner: Any = (
        next(each for each in getattr(case, tag.kind) if each.id == tag.element) if tag.element else case
    )
    name = _INSTEAD.get((tag.kind, tag.field), tag.field)
    spec, value = specs(owner.__class__).get(name), getattr(owner, name, None)
    if spec is None or (value is None and not name.startswith("end_")):
        return None
    values, own = np.nan_to_num(case.values(value)), tag.field != "loss_coefficient"
    return StatedField(name, spec.label, spec.unit, values, case.horizon.step_hours, own)
