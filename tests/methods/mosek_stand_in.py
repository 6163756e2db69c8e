"""A MOSEK task that needs no licence. MOSEK itself takes in the model; cvxpy solves what can be read back from it."""

from itertools import product

import cvxpy as cp
import mosek
import numpy as np
from mosek import boundkey, dinfitem, iinfitem, prosta, solsta, soltype

RealTask = mosek.Task


class Task(RealTask):
    """It follows the sign conventions of MOSEK's manual, section "Duality for conic optimization"."""

    last = None

    def set_InfoCallback(self, function):
        super().set_InfoCallback(function)
        self.callback = function

    def optimize(self):
        self.counts, self.numbers = [0] * len(mosek.iinfitem.values), [0.0] * len(mosek.dinfitem.values)
        Task.last = RealTask(self)  # a copy, which outlives this one
        whole = [j for j in range(self.getnumvar()) if self.getvartype(j) == mosek.variabletype.type_int]
        ranges = [range(int(self.getvarbound(j)[1]), int(self.getvarbound(j)[2]) + 1) for j in whole]
        answers = [self._solved(dict(zip(whole, values, strict=True))) for values in product(*ranges)]
        self.kind = soltype.itg if whole else soltype.itr
        self.cost, self.x, self.y, self.doty = min(answers, key=lambda answer: answer[0])
        self.status = (
            solsta.unknown if self.x is None else solsta.integer_optimal if whole else solsta.optimal
        )
        self.problem_status = prosta.prim_infeas if self.x is None else prosta.prim_feas
        if whole and self.x is not None:
            self.report_bound(self.cost)

    def report_bound(self, bound):
        self.counts[iinfitem.mio_num_relax] = self.counts[iinfitem.mio_obj_bound_defined] = 1
        self.numbers[dinfitem.mio_obj_bound] = bound

    def _solved(self, fixed):
        size = self.getnumvar()
        x, matrix, conic = (
            cp.Variable(size),
            np.zeros((self.getnumcon(), size)),
            np.zeros((self.getnumafe(), size)),
        )
        for row, column in np.ndindex(matrix.shape):
            matrix[row, column] = self.getaij(row, column)
        for row, column, value in zip(*self.getafeftrip(), strict=True):
            conic[row, column] = value
        rows, cones, bounds = [], [], [x[j] == value for j, value in fixed.items()]
        for number, row in enumerate(matrix):
            key, _, high = self.getconbound(number)
            rows.append({boundkey.fx: row @ x == high, boundkey.up: row @ x <= high}[key])
        for j in range(size):
            key, low, high = self.getvarbound(j)
            bounds += [] if key == boundkey.fr else [x[j] >= low, x[j] <= high]
        for number in range(self.getnumacc()):
            assert self.getdomaintype(self.getaccdomain(number)) == mosek.domaintype.quadratic_cone
            parts = [conic[row] @ x + self.getafeg(row) for row in self.getaccafeidxlist(number)]
            cones.append(cp.SOC(parts[0], cp.hstack(parts[1:])))
        square = np.array([[self.getqobjij(max(i, j), min(i, j)) for j in range(size)] for i in range(size)])
        cost = np.array(self.getc()) @ x + self.getcfix() + cp.quad_form(x, square) / 2
        problem = cp.Problem(cp.Minimize(cost), rows + cones + bounds)
        problem.solve(solver="CLARABEL")
        if x.value is None:
            return np.inf, None, None, None
        doty = [value for cone in cones for part in cone.dual_value for value in np.ravel(part)]
        return problem.value, list(x.value), [-float(row.dual_value) for row in rows], doty

    def solutiondef(self, kind):
        return kind == self.kind

    def getsolsta(self, _):
        return self.status

    def getprosta(self, _):
        return self.problem_status

    def getxx(self, _):
        return self.x

    def gety(self, _):
        return self.y

    def getaccdotys(self, _):
        return self.doty

    def getprimalobj(self, _):
        return self.cost

    getdualobj = getprimalobj

    def getintinf(self, item):
        return self.counts[item]

    def getdouinf(self, item):
        return self.numbers[item]
