"""Every series of a case at once."""

from collections.abc import Callable
from typing import Any, TypeVar

from chpd.case import Case, Horizon, specs
from chpd.case.declaration import Record

R = TypeVar("R", bound=Record)
Values = tuple[float, ...]


def on_horizon(case: Case, horizon: Horizon, convert: Callable[[Values], Values]) -> Case:
    """The case with every profile and list of values converted."""

    def converted(record: R) -> R:
        lists: dict[str, Any] = {
            name: convert(values)
            for name, spec in specs(type(record)).items()
            if spec.series and isinstance(values := getattr(record, name), tuple)
        }
        return record.model_copy(update=lists) if lists else record

    profiles = {name: convert(values) for name, values in case.profiles.items()}
    case = converted(case).with_elements(map(converted, case.elements()))
    return case.model_copy(update={"horizon": horizon, "profiles": profiles})
