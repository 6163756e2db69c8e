"""What a solve returns, and its file."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ValidationError

from chpd.case import Case, InputError, case_from_dict, case_to_dict, require_valid
from chpd.case.declaration import Record
from chpd.case.limits import MAX_RESULT_BYTES
from chpd.case.problems import did_you_mean
from chpd.case.storage import check_header, read_json, write_json
from chpd.physics.records import Deviation, Residual, Schedule
from chpd.results import released
from chpd.results.gaps import relative_gap, turnover
from chpd.results.options import Options

if TYPE_CHECKING:
    import pandas as pd

FORMAT, VERSION = "chpd-result", 1
FELL_BACK = "so the free solvers were used."  # ends a warning about a licence, which is shown as a mere note
Status = Literal["optimal", "feasible", "infeasible", "no-schedule"]


class Iteration(Record):
    """The best cost and bound so far."""

    iteration: int
    seconds: float
    cost: float | None = None
    lower_bound: float | None = None


class Finding(Record):
    """A demand or limit that a case without a schedule violates."""

    message: str
    kind: str = ""
    element: str = ""
    field: str = ""
    steps: tuple[int, ...] = ()
    amounts: tuple[float, ...] = ()  # one for each of the steps
    unit: str = ""


class Notice(Record):
    """A warning as data."""

    code: str
    text: str
    elements: tuple[str, ...] = ()


class ConditionalBound(Record):
    """A tighter bound that holds only for the schedules that meet its assumption."""

    lower_bound: float
    assumption: str


class CostlyLimit(Record):
    """A binding limit, and what one more unit of room in all of its steps would save, at the margin."""

    kind: str
    element: str
    field: str
    unit: str
    saving_per_unit: float
    saving_per_percent: float  # for 1% more room: comparable between limits
    steps: tuple[int, ...]


class Baseline(Record):
    """The best constant flow for the same case. Both are None if no constant flow gives a schedule."""

    flow_kg_s: float | None = None
    cost: float | None = None


class Result(Record):
    """A verified schedule with its proven gap, or the reason why there is none."""

    status: Status
    method: str
    seconds: float
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    bound_scope: str = ""  # the schedules for which the bound holds
    conditional_bound: ConditionalBound | None = None
    stop_reason: str = ""
    solver: str = ""
    flow_kg_s: float | None = None  # of the constant-flow method
    baseline: Baseline | None = None
    replay: Deviation | None = None
    idle: tuple[str, ...] = ()  # elements through which no water flows
    warnings: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()  # the warnings of the solve, each with its code and elements
    diagnosis: tuple[Finding, ...] = ()
    limits: tuple[CostlyLimit, ...] = ()
    verification: tuple[Residual, ...] = ()
    history: tuple[Iteration, ...] = ()
    options: Options = Options()
    versions: dict[str, str] = {}
    schedule: Schedule = {}
    case: Case

    def __repr__(self) -> str:
        return f"Result(status={self.status!r}, method={self.method!r}, cost={self.cost}, gap={self.gap})"

    __str__ = __repr__

    def table(self, kind: str) -> "pd.DataFrame":
        """The schedule of one list, such as "chps": a row a step, and columns (element, quantity)."""
        import pandas as pd

        if kind not in self.schedule:
            hint = did_you_mean(kind, self.schedule) if self.schedule else f" Its status is {self.status}."
            raise InputError(f"The result has no schedule for '{kind}'.{hint}")
        columns = {
            (name, quantity): values
            for name, quantities in self.schedule[kind].items()
            for quantity, values in quantities.items()
        }
        return pd.DataFrame(columns, index=self.case.horizon.times()).rename_axis(
            columns=["element", "quantity"]
        )

    def save(self, path: str | Path) -> None:
        write_json(path, result_to_dict(self))


@dataclass(frozen=True)
class Progress:
    """News from a running solve. `result` is set whenever there is a better verified schedule."""

    iteration: int
    seconds: float
    cost: float | None
    lower_bound: float | None
    message: str = ""
    result: Result | None = None
    turnover: float = 0.0  # of the best schedule: the gap is a share of this where the cost is near 0
    estimate: float | None = None  # the cost of the search's present point, which is no schedule yet

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound, self.turnover)

    def __str__(self) -> str:
        cost = "none yet" if self.cost is None else f"{self.cost:,.2f}"
        bound = "" if self.lower_bound is None else f"  bound {self.lower_bound:,.2f}"
        gap = "" if self.gap is None else f"  gap {self.gap:.3%}"
        trying = "" if self.estimate is None else f" (trying {self.estimate:,.2f})"
        return f"{self.seconds:6.1f} s  cost {cost}{bound}{gap}  {self.message}{trying}".rstrip()


def result_to_dict(result: Result) -> dict[str, Any]:
    body = result.model_dump(mode="json", exclude={"case"})
    return {"format": FORMAT, "version": VERSION, **body, "case": case_to_dict(result.case)}


def result_from_dict(document: Any) -> Result:
    body = check_header(document, FORMAT, VERSION)
    try:
        result = Result.model_validate(body | {"case": case_from_dict(body.get("case"))})
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"The result is damaged at {place}: {first['msg']}. Solve its case again.") from None
    known, steps = result.case.by_id(), result.case.horizon.steps
    for kind, elements in result.schedule.items():
        for name, quantities in elements.items():
            if (
                name not in known
                or known[name].kind != kind
                or any(len(row) != steps for row in quantities.values())
            ):
                raise InputError(
                    f"The schedule of {kind} '{name}' does not fit its case. Solve the case again."
                )
    if released.is_of_release_1(result.versions):
        released.add_later_quantities(result.case, result.schedule)
        notices = tuple(Notice(code=released.code_of(text), text=text) for text in result.warnings)
        result = result.model_copy(update={"notices": notices})
        return result.model_copy(update={"case": released.case_as_solved(result.case)})
    return result


def read_result(path: str | Path) -> Result:
    """As the file has it, unchecked."""
    return result_from_dict(read_json(path, MAX_RESULT_BYTES))


def load_result(path: str | Path) -> Result:
    """Read a result and hold it against the laws again, since a file can be edited."""
    result = read_result(path)
    require_valid(result.case)
    if result.cost is None and not result.schedule and result.status in ("infeasible", "no-schedule"):
        return result
    changed = f"so {Path(path).name} was changed after the solve. Solve its case again."
    if result.cost is None:
        raise InputError(f"The result states no cost, {changed}")
    residuals = _checked_again(result)
    if broken := next((residual for residual in residuals if not residual.holds), None):
        place = f" at '{broken.element}'" if broken.element else ""
        raise InputError(f"The schedule fails the check of {broken.law}{place}, {changed}")
    if not _claims_fit(result):
        raise InputError(f"The result's status or gap does not follow from its cost and bound, {changed}")
    return result.model_copy(update={"verification": tuple(residuals)})


def _checked_again(result: Result) -> list[Residual]:
    from chpd.physics.verify import verify

    # A part of a longer horizon may have lost the step for whose sake a bypass is open.
    regulated = result.method != "constant-flow" and result.case.boundary == "cyclic"
    residuals = verify(
        result.case, result.schedule, result.cost, result.options.pipe_model, regulated=regulated
    )
    later = released.LATER_LAWS if released.is_of_release_1(result.versions) else ()
    return [residual for residual in residuals if residual.law not in later]


def _claims_fit(result: Result) -> bool:
    gap = relative_gap(result.cost, result.lower_bound, turnover(result.schedule))
    if result.gap is None or gap is None:
        return result.gap is None and result.status == "feasible"
    assert result.cost is not None and result.lower_bound is not None
    is_proven = result.status == "feasible" or (
        result.status == "optimal" and result.gap <= result.options.gap
    )
    return is_proven and result.gap >= gap - 1e-9 and result.lower_bound <= result.cost
