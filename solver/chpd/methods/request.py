"""Whether a solve can do what it is asked."""

from chpd.case import Case, InputError
from chpd.case.limits import MAX_PAPER_ELEMENT_STEPS, MAX_SOLVE_ELEMENT_STEPS, MAX_SOLVE_STEPS
from chpd.case.problems import Problem
from chpd.methods.paper.piecewise import MOST_WEIGHTS, grid_weights
from chpd.results.options import Options


def check_request(case: Case, options: Options) -> None:
    if not isinstance(case, Case):
        raise InputError(f"solve needs a case, not {type(case).__name__}. Read one with chpd.load_case.")
    steps, elements = case.horizon.steps, sum(element.in_service for element in case.elements())
    most = MAX_SOLVE_ELEMENT_STEPS if options.pipe_model == "plug" else MAX_PAPER_ELEMENT_STEPS
    if steps > MAX_SOLVE_STEPS or steps * elements > most:
        message = (
            f"{steps:,} steps of {elements:,} elements are too much for one solve, which takes {MAX_SOLVE_STEPS} steps "
            f"and {most:,} elements times steps under this pipe model. Run it as a study with a rolling horizon "
            "(the Study tab, or chpd study), or take longer steps."
        )
        raise InputError([Problem(message, "horizon", "", "steps")])
    if options.method == "piecewise" and (weights := grid_weights(case, options.partitions)) > MOST_WEIGHTS:
        message = f"This case would need about {weights:,} weights, and the limit is {MOST_WEIGHTS:,}. Take fewer partitions, or the adaptive method."
        raise InputError([Problem(message, field="partitions")])
    if options.literal and options.pipe_model != "std":
        raise InputError(
            [
                Problem(
                    "Jiang's original algorithm knows the STD pipe model only. Leave out one of the two.",
                    field="literal",
                )
            ]
        )
    for name, method in (("flow", "constant-flow"), ("literal", "adaptive")):
        if getattr(options, name) and options.method != method:
            raise InputError(
                [Problem(f"It belongs to the method {method}. Choose that, or leave it out.", field=name)]
            )
    if options.demand_margin and options.pipe_model != "plug":
        raise InputError(
            [Problem("It needs the pipe model plug. Choose that, or leave it out.", field="demand_margin")]
        )
