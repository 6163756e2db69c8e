"""One window of a study: what a worker is asked, and what it answers."""

import hashlib
import json
from datetime import datetime
from typing import Any, Literal

from chpd.case import KINDS, Case
from chpd.case.declaration import Record
from chpd.results.options import Options
from chpd.study.state import State
from chpd.version import __version__

DayStatus = Literal["optimal", "feasible", "infeasible", "no-schedule", "fault"]
Curves = dict[str, dict[str, list[float]]]  # MW by network and unit; "" is the demand


class Ending(Record):
    """The least that a solve leaves behind."""

    pipe_heat_mwh: float = 0.0
    levels_mwh: dict[str, float] = {}


class Carry(Record):
    """What a window of a rolling horizon gets from those before it."""

    state: State | None = None  # None at the start, and after a window without a schedule
    ending: Ending | None = None  # what the study as a whole is to leave behind
    peaks_paid_mw: dict[str, float] = {}
    peaks_month: str = ""  # in which those were reached, as 2026-01
    spent: dict[str, float] = {}  # of each budget, so far


class Guide(Record):
    """What the outlook over the whole study plans for a window with its look-ahead."""

    first_levels_mwh: dict[str, float] = {}  # of the large stores
    last_levels_mwh: dict[str, float] = {}
    spent_now: dict[str, float] = {}  # of each budget
    spent_later: dict[str, float] = {}


class Task(Record):
    """All that an answer depends on."""

    case: Case  # the window and its look-ahead
    options: Options
    kept_steps: int
    carry: Carry | None = None  # None if the case is solved as it is
    sees_end: bool = False
    guide: Guide = Guide()
    version: str = __version__

    def key(self) -> str:
        """The same for two tasks that differ in their drawing only."""
        drawn: Any = {kind: {"__all__": {"position", "bends"}} for kind in KINDS} | {"drawing": True}
        body = self.model_dump(mode="json", exclude={"case": drawn})
        return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()[:20]


class Usage(Record):
    """Of one unit. Energy is net, and positive if given to a network."""

    kind: str
    power_mwh: float | None = None
    heat_mwh: float | None = None
    cost: float | None = None
    co2_t: float | None = None
    output_mwh: float | None = None  # of the quantity that its rating limits
    starts: float | None = None


class Day(Record):
    """A window's outcome in brief."""

    start: datetime
    hours: float
    status: DayStatus
    cost: float | None = None
    lower_bound: float | None = None  # only where exactly these steps were solved
    figures: dict[str, float] = {}  # by the keys of results.totals.FIGURES
    message: str = ""  # why there is no schedule, or which condition was dropped
    replay_k: float | None = None  # its worst deviation from the traced water
    joined: bool = False  # it starts from the state that the window before it left
    seconds: float = 0.0
    file: str = ""  # its result, seen from the study's folder


class Digest(Record):
    """All that a study needs of a finished window without opening its result."""

    day: Day
    carry: Carry | None = None
    units: dict[str, Usage] = {}
    curves: Curves = {}  # one value a step
    result_sha256: str = ""
