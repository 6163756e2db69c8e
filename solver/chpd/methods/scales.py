"""The sizes by which a search weighs its steps."""

import numpy as np

from chpd.case.case import Array
from chpd.methods.tuning import Linearisation
from chpd.model.program import Program, Rows
from chpd.model.terms import Mask


def typical_price(program: Program) -> float:
    """Of a MWh, roughly."""
    costs = np.abs(program.cost[(program.cost != 0) & program.free & ~program.binary])
    return float(np.median(costs)) / program.step_hours if len(costs) else 1.0


def turnover(program: Program, x: Array) -> float:
    """The size of the cost, also where income and expenses cancel."""
    return max(abs(program.objective(x)), 0.2 * float(np.abs(program.cost * x).sum()), 1e-6)


def step_cost(program: Program, x: Array) -> float:
    return max(turnover(program, x) / (program.step.max() + 1), typical_price(program) * program.step_hours)


def slack_price(program: Program, x: Array) -> float:
    return Linearisation.SLACK_PENALTY * step_cost(program, x)


def nonlinear_rows(program: Program, rows: Rows) -> Mask:
    curved = np.zeros(program.size)
    for term in program.terms:
        curved[term.result] = 1
    curved += abs(program.definitions) @ curved
    return np.asarray(abs(rows.matrix) @ curved > 0)
