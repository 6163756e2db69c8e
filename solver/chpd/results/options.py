"""What a solve is asked to do."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from chpd.case.declaration import Record, Spec
from chpd.case.problems import InputError, Problem, did_you_mean

Method = Literal["convex", "adaptive", "piecewise", "constant-flow", "weather-compensated"]
PipeModel = Literal["plug", "std", "node"]
DEFAULT_REFINING_SECONDS = 60.0


class Options(Record):
    method: Annotated[Method, Spec("Method")] = "convex"
    time_limit: Annotated[
        float | None, Field(gt=0), Spec("Time limit", "s", blank="60 s for adaptive and piecewise, else none")
    ] = None
    gap: Annotated[
        float,
        Field(ge=0, lt=1),
        Spec("Target gap", "share", "Stop once the cost is proven this close to the best."),
    ] = 0.001
    max_iterations: Annotated[int | None, Field(ge=1), Spec("Iteration limit", blank="no limit")] = None
    target_cost: Annotated[float | None, Spec("Target cost", "¤", "Stop at this cost.", blank="none")] = None
    flow: Annotated[
        float | None,
        Field(gt=0),
        Spec("Constant flow", "kg/s", "The total.", blank="the best one is searched"),
    ] = None
    partitions: Annotated[int, Field(ge=1, le=32), Spec("Partitions", help="Of the piecewise method.")] = 2
    solver: Annotated[str | None, Spec("Solver", blank="the best one that is usable")] = None
    pipe_model: Annotated[PipeModel, Spec("Pipe model", help="The law that the schedule's pipes obey.")] = (
        "plug"
    )
    literal: Annotated[
        bool,
        Spec("Jiang's original algorithm", help="Adaptive refines one product an iteration, for comparison."),
    ] = False
    workers: Annotated[int | None, Field(ge=1, le=256), Spec("Cores", blank="all")] = None
    baseline: Annotated[
        bool, Spec("Compare with constant flow", help="Afterwards, search the best constant flow.")
    ] = False
    demand_margin: Annotated[
        float,
        Field(ge=0, le=1),
        Spec(
            "Demand margin",
            "share",
            "Keep room in the flows, the pumps and the units for this much more heat demand.",
        ),
    ] = 0.0


def make_options(**given: Any) -> Options:
    """Options from a caller's values, with faults as an InputError."""
    try:
        return Options(**given)
    except ValidationError as error:
        raise InputError(_describe(dict(detail)) for detail in error.errors()) from None


def _describe(detail: dict[str, Any]) -> Problem:
    name = str(detail["loc"][0])
    if detail["type"] == "extra_forbidden":
        return Problem(f"There is no such option.{did_you_mean(name, Options.model_fields)}", field=name)
    return Problem(f"{detail['input']!r} does not fit. {detail['msg'].replace('Input', 'It')}.", field=name)
