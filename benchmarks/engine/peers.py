"""General solvers on the same exact problem, with the same variables and scaling. For development only."""

import time
from dataclasses import replace

import casadi
import numpy as np
import pyscipopt
from scipy import sparse

from chpd.case.case import Array, Case
from chpd.case.defaults import working_case
from chpd.methods.paper.descent import Descent
from chpd.methods.solvers import Solvers
from chpd.model.assembly import Model, build_model
from chpd.model.network import Layout, candidate_directions, constant_flow_directions
from chpd.model.program import Box, Program
from chpd.model.tangent import Tangent, conditions, step_scale
from chpd.physics.verify import verify


def exact_model(case: Case) -> Model:
    case = working_case(case)
    return build_model(case, next(candidate_directions(Layout(case))))


def holds(model: Model, x: Array) -> bool:
    return all(residual.holds for residual in verify(model.case, model.schedule(x)))


def constant_flow_point(model: Model, flow_kg_s: float) -> Array:
    assert model.directions is not None
    flows, limits = constant_flow_directions(model.directions.layout, flow_kg_s), model.program.limits.copy()
    for kind, values in (("consumers", flows.consumer_flow), ("plants", flows.plant_flow)):
        index = model.variables(kind, "flow_kg_s")
        limits.low[index] = limits.high[index] = values
    descent = Descent(replace(model.program, limits=Box(*limits)), Solvers(None))
    descent.descend(12, 1e-6)
    point = descent.restored(lambda x: holds(model, x))
    assert point is not None, "this flow gives no schedule"
    return point


class _Scaled:
    """Free variables scaled to their ranges, and rows to their largest slope, as the engine's steps have them."""

    def __init__(self, program: Program, start: Array) -> None:
        self.program = replace(program, proxies=program.proxies.only(np.zeros(len(program.proxies), bool)))
        rows = conditions(self.program)
        self.scale = step_scale(self.program, rows)
        scaled = Tangent(self.program, rows, self.scale, start).rows
        is_bound = (np.diff(rows.matrix.indptr) == 1) & (np.arange(len(rows)) >= len(program.laws))
        is_bound[is_bound] = program.free[rows.matrix.indices[rows.matrix.indptr[:-1][is_bound]]]
        kept = ~is_bound[scaled.source]
        source, inverse = scaled.source[kept], 1 / scaled.divisor[kept]
        self.matrix = sparse.diags_array(inverse) @ rows.matrix[source]
        self.offset, self.equal = inverse * rows.offset[source], rows.equal[source]
        self.columns = np.flatnonzero(self.scale)
        self.low, self.high = (
            (side - start)[self.columns] / self.scale[self.columns] for side in program.limits
        )


def ipopt(model: Model, start: Array, seconds: float = 600) -> tuple[Array, float]:
    """The local optimum, and IPOPT's own time: building the derivatives is not counted."""
    program, form = model.program, _Scaled(model.program, start)
    u = casadi.SX.sym("u", len(form.columns))
    x = casadi.SX(start)
    x[form.columns.tolist()] = start[form.columns] + form.scale[form.columns] * u
    named = np.flatnonzero(program.defined)
    definitions = casadi.DM(sparse.csc_matrix(program.definitions[named]))
    for _ in range(3):
        x[named.tolist()] = definitions @ x + program.definition_offset[named]
        for term, law in (
            (program.products, lambda a, b: a * b),
            (program.powers, lambda a: casadi.fmax(a, 1e-9) ** program.powers.constants[0]),
            (program.currents, lambda p, q, v: (p**2 + q**2) / v),
        ):
            if len(term):
                x[term.result.tolist()] = law(*(x[index.tolist()] for index in term.variables[1:]))
    rows = casadi.DM(sparse.csc_matrix(form.matrix)) @ x + form.offset
    options = {"print_level": 0, "sb": "yes", "tol": 1e-6, "max_wall_time": seconds, "max_iter": 1000}
    problem = {"x": u, "f": casadi.dot(casadi.DM(program.cost), x), "g": rows}
    solver = casadi.nlpsol("peer", "ipopt", problem, {"print_time": False, "ipopt": options})
    began = time.perf_counter()
    answer = solver(x0=0, lbx=form.low, ubx=form.high, lbg=np.where(form.equal, 0, -np.inf), ubg=0)
    taken, point = time.perf_counter() - began, start.copy()
    point[form.columns] += form.scale[form.columns] * np.array(answer["x"]).ravel()
    return program.completed(point), taken


def spatial_branch_and_bound(model: Model, seconds: float) -> list[tuple[float, float | None, float | None]]:
    """SCIP's time, best cost and bound, at each new best and at the end."""
    program, scip = model.program, pyscipopt.Model()
    scip.hideOutput()
    centre, radius = (program.box.low + program.box.high) / 2, (program.box.high - program.box.low) / 2
    x = [
        middle + half * scip.addVar(lb=-1, ub=1)
        for middle, half in zip(centre.tolist(), radius.tolist(), strict=True)
    ]

    def add(matrix: sparse.csr_array, offset: Array, equal: Array) -> None:
        for row, size in enumerate(np.maximum(abs(matrix) @ radius, 1e-6).tolist()):
            entries = slice(*matrix.indptr[row : row + 2])
            pairs = zip(matrix.indices[entries], matrix.data[entries].tolist(), strict=True)
            value = (
                pyscipopt.quicksum(factor * x[column] for column, factor in pairs) + float(offset[row])
            ) / size
            scip.addCons(value == 0 if equal[row] else value <= 0)

    add(program.laws.matrix, program.laws.offset, program.laws.equal)
    named = np.flatnonzero(program.defined)
    identity = sparse.eye_array(program.size, format="csr")
    add((program.definitions - identity)[named], program.definition_offset[named], np.ones(len(named), bool))
    size = np.maximum(radius, 1e-6).tolist()
    for z, a, b in program.products.variables.T:
        scip.addCons((x[z] - x[a] * x[b]) / size[z] == 0)
    for (z, a), exponent in zip(
        program.powers.variables.T, program.powers.constants[0].tolist(), strict=True
    ):
        scip.addCons((x[z] - x[a] ** exponent) / size[z] == 0)
    for z, p, q, v in program.currents.variables.T:
        scip.addCons((x[z] * x[v] - x[p] * x[p] - x[q] * x[q]) / size[z] == 0)
    costs = pyscipopt.quicksum(
        float(program.cost[index]) * x[index] for index in np.flatnonzero(program.cost)
    )
    scip.setObjective(costs + program.cost_offset)
    scip.setParam("limits/time", seconds)
    scip.optimize()
    found = sorted((scip.getSolTime(point), scip.getSolObjVal(point)) for point in scip.getSols())
    best = np.minimum.accumulate([cost for _, cost in found]).tolist()
    bound = None if scip.isInfinity(abs(scip.getDualbound())) else scip.getDualbound()
    history = [(when, cost, None) for (when, _), cost in zip(found, best, strict=True)]
    return [*history, (scip.getSolvingTime(), best[-1] if best else None, bound)]
