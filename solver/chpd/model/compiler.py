"""From the laws' cvxpy expressions to a program, with variables that are the same thing merged."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from chpd.case.case import Array
from chpd.model.builder import Builder, Expression, Role, VariableGroup
from chpd.model.program import NESTING, UNTAGGED, WHOLE_HORIZON, Box, Program, Rows
from chpd.model.ranges import enclose_results
from chpd.model.terms import Blends, Cones, Currents, Index, Powers, Products, Proxies, Relation, Term
from chpd.model.transport import Transport

Affine = tuple[sparse.csr_array, Array]
R = TypeVar("R", bound=Relation)
_ARITY: dict[type[Relation], tuple[int, int]] = {
    Products: (3, 0),
    Powers: (2, 1),
    Currents: (4, 0),
    Cones: (3, 1),
    Blends: (3, 1),
    Proxies: (3, 1),
}


def compile_program(builder: Builder, outputs: list[Expression]) -> tuple[Program, Affine]:
    """The program, and the outputs (flattened step by step, one after the other) in its variables."""
    forms = _Coefficients(builder, outputs)
    groups = builder.variables
    defined = _per_variable(groups, lambda group: group.definition is not None)
    bodies, body_offset = forms.of(group.definition for group in groups if group.definition is not None)
    place = sparse.eye_array(len(defined), format="csr")[np.flatnonzero(defined)].T
    cost, cost_offset = forms.of(builder.costs)
    limits = Box(*(_per_variable(groups, lambda group, side=side: group.limits[side]) for side in (0, 1)))
    within = [_per_variable(groups, lambda group, side=side: group.within[side]) for side in (0, 1)]
    program = Program(
        cost=np.asarray(cost.sum(axis=0)),
        cost_offset=float(cost_offset.sum()),
        laws=_rows(builder, forms, "law"),
        cuts=_rows(builder, forms, "cut"),
        limits=limits,
        limit_tags=(_per_variable(groups, lambda b: b.tags[0]), _per_variable(groups, lambda b: b.tags[1])),
        box=Box(np.maximum(limits.low, within[0]), np.minimum(limits.high, within[1])),
        definitions=sparse.csr_array(place @ bodies),
        definition_offset=place @ body_offset,
        defined=defined,
        binary=_per_variable(groups, lambda group: group.binary),
        step=_per_variable(groups, lambda group: np.arange(group.variable.shape[1])),
        step_hours=builder.hours,
        start=_per_variable(groups, lambda group: group.start),
        proximal_weight=_per_variable(groups, lambda group: group.proximal_weight),
        trusted=_per_variable(groups, lambda group: group.trusted),
        products=_relation(builder, forms, Products),
        powers=_relation(builder, forms, Powers),
        currents=_relation(builder, forms, Currents),
        cones=_relation(builder, forms, Cones),
        blends=_relation(builder, forms, Blends),
        proxies=_relation(builder, forms, Proxies),
        tags=tuple(builder.tags),
        transport=_transport(builder, forms),
    )
    readout, readout_offset = forms.of(outputs)
    for find_twins in (_plain_definitions, _equated_variables, _repeated_products):
        program, merge = _merged(program, *find_twins(program))
        readout = readout @ merge
    return _with_box_and_start(program), (readout, readout_offset)


class _Coefficients:
    """Has cvxpy work out every expression's coefficients in a single pass."""

    def __init__(self, builder: Builder, outputs: list[Expression]) -> None:
        variables = [group.variable for group in builder.variables]
        wanted = [*variables, *outputs, *builder.costs, *(row.expression for row in builder.rows)]
        wanted += [group.definition for group in builder.variables]
        wanted += [part for relation in builder.relations for part in relation.variables]
        unique = {id(item): item for item in wanted if isinstance(item, cp.Expression) and item.variables()}
        ends = np.cumsum([item.size for item in unique.values()])
        self._rows = {
            key: (end - item.size, end) for (key, item), end in zip(unique.items(), ends, strict=True)
        }
        problem = cp.Problem(cp.Minimize(0), [cp.Zero(item) for item in unique.values()])
        data, _, _ = problem.get_problem_data(cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)
        self.size = sum(variable.size for variable in variables)
        # The leading rows are the variables themselves, and so reveal cvxpy's column order and sign.
        matrix = sparse.csr_array(data["A"])
        order = matrix[: self.size]
        self._matrix, self._offset = sparse.csr_array(matrix @ order.T), -data["b"] * order.data[0]

    def of(self, expressions: Iterable[Expression]) -> Affine:
        parts = [self._one(expression) for expression in expressions] or [self._one(np.zeros(0))]
        return sparse.vstack([part[0] for part in parts], format="csr"), np.concatenate(
            [part[1] for part in parts]
        )

    def selected(self, expression: Expression) -> Index:
        first, end = self._matrix.indptr[list(self._rows[id(expression)])]
        assert end - first == expression.size, "an argument of a term must only select variables"
        return self._matrix.indices[first:end].astype(np.intp)

    def _one(self, expression: Expression) -> Affine:
        if id(expression) in self._rows:
            rows = slice(*self._rows[id(expression)])
            return self._matrix[rows], self._offset[rows]
        numbers = np.ravel(
            expression.value if isinstance(expression, cp.Expression) else expression, order="F"
        )
        return sparse.csr_array((len(numbers), self.size)), numbers.astype(float)


def _flat(values: Any, shape: tuple[int, ...]) -> Any:
    return np.broadcast_to(values, shape).ravel(order="F")


def _per_variable(groups: list[VariableGroup], trait: Callable[..., Any]) -> Any:
    return np.concatenate([_flat(trait(group), group.variable.shape) for group in groups])


def _rows(builder: Builder, forms: _Coefficients, role: Role) -> Rows:
    groups = [group for group in builder.rows if group.role == role]

    def per_row(trait: Callable[..., Any], dtype: type) -> Any:
        return np.concatenate([np.zeros(0, dtype), *(_flat(trait(b), b.expression.shape) for b in groups)])

    rows = Rows(
        *forms.of(group.expression for group in groups),
        equal=per_row(lambda group: group.equal, bool),
        step=per_row(
            lambda group: WHOLE_HORIZON if group.whole_horizon else np.arange(builder.steps), np.intp
        ),
        tag=per_row(lambda group: group.tags, np.intp),
    )
    return rows.only(per_row(lambda group: group.where, bool))


def _relation(builder: Builder, forms: _Coefficients, form: type[R]) -> R:
    variables, constants = [np.zeros((_ARITY[form][0], 0), np.intp)], [np.zeros((_ARITY[form][1], 0))]
    for group in builder.relations:
        if group.form is form:
            shape = group.variables[0].shape
            variables.append(np.array([forms.selected(part) for part in group.variables]))
            constants.append(
                np.reshape([_flat(part, shape) for part in group.constants], (-1, np.prod(shape)))
            )
    return form(np.hstack(variables), np.hstack(constants))


def _transport(builder: Builder, forms: _Coefficients) -> tuple[Term, ...]:
    return tuple(
        Transport(
            np.array([forms.selected(part) for part in group.variables]),
            np.array([_flat(part, group.variables[0].shape) for part in group.constants]),
            builder.steps,
        )
        for group in builder.relations
        if group.form is Transport
    )


def _plain_definitions(program: Program) -> tuple[Index, Index]:
    """Definitions that only give another name to a variable."""
    matrix = program.definitions
    single = np.flatnonzero((np.diff(matrix.indptr) == 1) & (program.definition_offset == 0))
    single = np.setdiff1d(single[matrix.data[matrix.indptr[single]] == 1], program.proxies.variables[0])
    return single, matrix.indices[matrix.indptr[single]]


def _equated_variables(program: Program) -> tuple[Index, Index]:
    """Laws that say no more than x = y, such as continuity at a through node."""
    laws, matrix = program.laws, program.laws.matrix
    pair = laws.equal & (np.diff(matrix.indptr) == 2) & (laws.offset == 0) & (laws.tag == UNTAGGED)
    first = matrix.indptr[:-1][pair]
    x, y = matrix.indices[first], matrix.indices[first + 1]
    plain = program.free & ~program.binary
    same = (matrix.data[first] == -matrix.data[first + 1]) & plain[x] & plain[y]
    same &= program.step[x] == program.step[y]
    return x[same], y[same]


def _repeated_products(program: Program) -> tuple[Index, Index]:
    z, x, y = program.products.variables
    _, first, group = np.unique(
        np.minimum(x, y) * program.size + np.maximum(x, y), return_index=True, return_inverse=True
    )
    return z, z[first[group]]


def _merged(program: Program, twins: Index, originals: Index) -> tuple[Program, sparse.csr_array]:
    """The program with each twin replaced by its original, and the matrix that does that to a row."""
    size = program.size
    _, group = connected_components(sparse.csr_array((np.ones(len(twins)), (twins, originals)), (size, size)))
    is_twin = np.zeros(size)
    is_twin[twins[twins != originals]] = 1
    merge = sparse.csr_array((np.ones(size), (np.arange(size), group)))

    def least(key: Array) -> Index:
        order = np.lexsort((key, group))
        return order[np.r_[True, np.diff(group[order]) > 0]]

    def rows(old: Rows) -> Rows:
        matrix = old.matrix @ merge
        matrix.eliminate_zeros()
        says_nothing = (np.diff(matrix.indptr) == 0) & (old.offset == 0)
        return replace(old, matrix=matrix).only(~says_nothing)

    kept, highest_low, lowest_high = least(is_twin), least(-program.limits.low), least(program.limits.high)
    merged = replace(
        program,
        cost=program.cost @ merge,
        laws=rows(program.laws),
        cuts=rows(program.cuts),
        limits=Box(program.limits.low[highest_low], program.limits.high[lowest_high]),
        limit_tags=(program.limit_tags[0][highest_low], program.limit_tags[1][lowest_high]),
        box=Box(program.box.low[least(-program.box.low)], program.box.high[least(program.box.high)]),
        definitions=program.definitions[kept] @ merge,
        definition_offset=program.definition_offset[kept],
        defined=program.defined[kept],
        binary=program.binary[kept],
        step=program.step[kept],
        start=program.start[least(np.isnan(program.start).astype(float))],
        proximal_weight=program.proximal_weight @ merge,
        trusted=program.trusted[least(-program.trusted)],
        products=program.products.only(is_twin[program.products.result] == 0).renumbered(group),
        powers=program.powers.renumbered(group),
        currents=program.currents.renumbered(group),
        cones=program.cones.renumbered(group),
        blends=program.blends.renumbered(group),
        proxies=program.proxies.renumbered(group),
        transport=tuple(term.renumbered(group) for term in program.transport),
    )
    return merged, merge


def _with_box_and_start(program: Program) -> Program:
    box = Box(*(np.clip(side, -1e15, 1e15) for side in program.box))
    for _ in range(NESTING):
        enclose_results(program, box)
    guess = np.where(np.isnan(program.start), (box.low + box.high) / 2, program.start)
    start = program.completed(np.clip(guess, box.low, np.maximum(box.high, box.low)))
    return replace(program, box=box, start=start)
