"""A schedule, and what the checks say about one."""

from chpd.case.declaration import Record

Schedule = dict[str, dict[str, dict[str, list[float]]]]  # list name, element, quantity: one value a step
WARNING_K = 2.0  # a replay further off than this deserves a warning


class Residual(Record):
    """The worst violation of one law."""

    law: str
    size: float
    tolerance: float
    unit: str
    element: str = ""
    step: int = 0

    @property
    def holds(self) -> bool:
        return self.size <= self.tolerance


class Deviation(Record):
    """How far a schedule's node temperatures lie from those of the finely traced water."""

    worst_k: float
    mean_k: float
    mean_share: float  # of the supply temperatures in °C, as the method's authors measure it
    node: str = ""
    side: str = ""
    step: int = 0
