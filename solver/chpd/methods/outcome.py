"""What the stages of a solve hand back, beside the incumbent and the bound that the run has kept."""

from dataclasses import dataclass

from chpd.physics.records import Schedule
from chpd.results.result import ConditionalBound, CostlyLimit, Finding


@dataclass(frozen=True)
class Outcome:
    priced: Schedule | None = None  # the incumbent's schedule with its marginal prices
    limits: tuple[CostlyLimit, ...] = ()
    conditional_bound: ConditionalBound | None = None
    infeasible: bool = False  # it is proven that there is no schedule
    diagnosis: tuple[Finding, ...] = ()
