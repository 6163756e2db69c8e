"""What the laws are written against: cvxpy variables, linear rows, and a name for each nonlinear term."""

from dataclasses import dataclass, field
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from scipy import sparse

from chpd.case.case import Array, Case
from chpd.model.program import UNTAGGED, Tag
from chpd.model.sheet import Sheet
from chpd.model.terms import Blends, Cones, Currents, Index, Mask, Powers, Products, Proxies, Relation

Expression = Any  # an affine cvxpy expression or a numpy array, element by step
Numbers = Array | float
Role = Literal["law", "cut"]
Limit = str | Numbers | tuple[str, Numbers]  # a field, plain values, or values that stem from a field


@dataclass
class VariableGroup:
    variable: cp.Variable
    limits: tuple[Numbers, Numbers]
    tags: tuple[Index, Index]
    within: tuple[Numbers, Numbers]
    start: Numbers = np.nan
    proximal_weight: Numbers = 0.0
    trusted: Numbers = 0.0
    binary: bool = False
    definition: Expression | None = None


@dataclass
class RowGroup:
    expression: Expression
    equal: bool
    role: Role
    tags: Index
    where: Mask | bool
    whole_horizon: bool


@dataclass
class RelationGroup:
    form: type[Relation]
    variables: list[Expression]  # each only selects variables
    constants: list[Numbers] = field(default_factory=list)


class Builder:
    def __init__(self, case: Case) -> None:
        self.case, self.steps, self.hours = case, case.horizon.steps, case.horizon.step_hours
        self.variables: list[VariableGroup] = []
        self.rows: list[RowGroup] = []
        self.relations: list[RelationGroup] = []
        self.tags: list[Tag] = []
        self.costs: list[Expression] = []

    def variable(
        self,
        of: Sheet[Any] | tuple[int, ...],
        low: Limit = -np.inf,
        high: Limit = np.inf,
        *,
        within: tuple[Numbers, Numbers] = (-np.inf, np.inf),
        **traits: Any,
    ) -> cp.Variable:
        """`low` and `high` are laws. `within` is a range that the laws imply."""
        (least, low_tags), (most, high_tags) = self._limit(of, low, -np.inf), self._limit(of, high, np.inf)
        variable = cp.Variable(of.shape if isinstance(of, Sheet) else of)
        self.variables.append(VariableGroup(variable, (least, most), (low_tags, high_tags), within, **traits))
        return variable

    def fixed(self, values: Array) -> cp.Variable:
        return self.variable(values.shape, values, values)

    def define(self, expression: Expression, **more: Any) -> cp.Variable:
        """A name for an affine expression, so that it can be a factor and have a range."""
        return self.variable(expression.shape, definition=expression, **more)

    def product(self, x: Expression, y: Expression) -> cp.Variable:
        return self.term(Products, [x, y])

    def power(self, x: Expression, exponent: Numbers) -> cp.Variable:
        return self.term(Powers, [x], [exponent])

    def positive_part(self, expression: Expression) -> cp.Variable:
        """max(expression, 0)."""
        return self.power(self.define(expression), 1.0)

    def squared_current(self, p: Expression, q: Expression, v: Expression, **more: Any) -> cp.Variable:
        return self.term(Currents, [p, q, v], **more)

    def term(
        self,
        form: type[Relation],
        arguments: list[Expression],
        constants: list[Numbers] | None = None,
        **more: Any,
    ) -> cp.Variable:
        result = self.variable(more.pop("of", arguments[0].shape), **more)
        self.relations.append(RelationGroup(form, [result, *arguments], constants or []))
        return result

    def cone(self, a: Expression, b: Expression, c: Expression, factor: Numbers = 1.0) -> None:
        """The cut a·b ≥ (factor·c)²."""
        self.relations.append(RelationGroup(Cones, [a, b, c], [factor]))

    def blend(
        self, mean: Expression, ingredient: Expression, weight: Expression, extra: Numbers = 0.0
    ) -> None:
        """State, for proving ranges, that `mean` holds `ingredient` with the weight `weight + extra`."""
        self.relations.append(RelationGroup(Blends, [mean, ingredient, weight], [extra]))

    def proxy(self, exact: Expression, stand_in: Expression, flow: Expression, held: Array) -> None:
        self.relations.append(RelationGroup(Proxies, [exact, stand_in, flow], [held]))

    def zero(self, expression: Expression, *tag: Any, **more: Any) -> None:
        """expression = 0. The tag is a sheet and the field whose value the row holds."""
        self._row(expression, True, *tag, **more)

    def at_most(self, left: Expression, right: Expression, *tag: Any, **more: Any) -> None:
        self._row(left - right, False, *tag, **more)

    def earlier(self, expression: Expression, first: Array | None = None) -> Expression:
        """The value one step before: `first` before the first step, or else that of the last."""
        shift = sparse.eye_array(self.steps, k=1, format="csr")
        if first is None:
            return expression @ (shift + sparse.eye_array(self.steps, k=1 - self.steps, format="csr"))
        return expression @ shift + np.where(np.arange(self.steps) == 0, np.nan_to_num(first), 0)

    def ramp(
        self, value: Expression, sheet: Sheet[Any], rate: str, initial: str, where: Mask | bool = True
    ) -> None:
        """|value - value one step before| ≤ rate·Δt. It does not wrap round."""
        change, room = value - self.earlier(value, sheet[initial]), sheet.get(rate, 0) * self.hours
        for sign in (1, -1):
            self.at_most(sign * change, room, sheet, rate, where=where & self.has_ramp(sheet, rate, initial))

    def has_ramp(self, sheet: Sheet[Any], rate: str, initial: str) -> Mask:
        return np.isfinite(sheet[rate]) & ((np.arange(self.steps) > 0) | np.isfinite(sheet[initial]))

    def tag(self, sheet: Sheet[Any] | None, name: str) -> Index:
        first = len(self.tags)
        if name:
            self.tags += (
                [Tag(item.kind, item.id, name) for item in sheet.items] if sheet else [Tag("", "", name)]
            )
        return np.arange(first, len(self.tags))[:, None] if name else np.array(UNTAGGED)

    def _row(
        self,
        expression: Expression,
        equal: bool,
        sheet: Sheet[Any] | None = None,
        name: str = "",
        *,
        role: Role = "law",
        where: Mask | bool = True,
        whole_horizon: bool = False,
    ) -> None:
        if expression.ndim < 2:
            expression = cp.reshape(expression, (1, 1), order="F")
        if np.any(where):
            self.rows.append(RowGroup(expression, equal, role, self.tag(sheet, name), where, whole_horizon))

    def _limit(self, of: Sheet[Any] | tuple[int, ...], limit: Limit, blank: float) -> tuple[Numbers, Index]:
        if not isinstance(limit, str | tuple):
            return limit, np.array(UNTAGGED)
        assert isinstance(of, Sheet)
        name, values = (limit, of.get(limit, blank)) if isinstance(limit, str) else limit
        return values, self.tag(of, name)


def times(numbers: Numbers, expression: Expression) -> Expression:
    """The elementwise product of numbers and an expression."""
    if not isinstance(expression, cp.Expression):
        return numbers * expression
    return cp.multiply(np.broadcast_to(numbers, expression.shape), expression)


def stacked(expressions: list[Expression]) -> Expression:
    return cp.vstack(expressions)
