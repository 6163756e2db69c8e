"""The whole problem: which laws there are, and how a point of it is read as a schedule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chpd.case.case import Array, Case
from chpd.model.builder import Builder
from chpd.model.compiler import Affine, compile_program
from chpd.model.idle import idle_schedule
from chpd.model.laws.heat import Heat
from chpd.model.laws.hydraulics import Hydraulics
from chpd.model.laws.outputs import Outputs
from chpd.model.laws.system import complete_system, state_units
from chpd.model.network import Directions
from chpd.model.program import Program
from chpd.model.terms import Index
from chpd.physics.records import Schedule

Practice = Callable[[Builder, Heat], None]  # further laws: a way of running the network


@dataclass(frozen=True)
class Model:
    case: Case
    directions: Directions | None
    pipe_model: str
    program: Program
    outputs: list[Outputs]
    readout: Affine
    idle: set[str] | None  # None if no water flows at all

    def schedule(self, x: Array, network: Schedule | None = None) -> Schedule:
        """The point as a schedule, with what a simulation adds. It is one only if the verifier says so."""
        x = np.where(self.program.binary, np.round(x), x)
        numbers, schedule, used = self.readout[0] @ x + self.readout[1], network or Schedule(), 0
        for outputs in self.outputs:
            shape, values = outputs.sheet.shape, {}
            for name in outputs.quantities:
                values[name] = numbers[used : (used := used + shape[0] * shape[1])].reshape(shape, order="F")
            if outputs.finish:
                outputs.finish(values)
            shown = {
                name: (np.round(rows, 10) + 0.0).tolist() for name, rows in values.items() if name[0] != "_"
            }
            for row, item in enumerate(outputs.sheet.items):
                quantities = schedule.setdefault(item.kind, {}).setdefault(item.id, {})
                quantities |= {name: rows[row] for name, rows in shown.items()}
        idle_schedule(self.case, self.idle, schedule)
        return schedule

    def variables(self, kind: str, quantity: str) -> Index:
        """Element by step, for a quantity that is a variable itself."""
        matrix, used = self.readout[0], 0
        for outputs in self.outputs:
            for name in outputs.quantities:
                first, used = used, used + int(np.prod(outputs.sheet.shape))
                if (outputs.sheet.items[0].kind, name) == (kind, quantity):
                    return matrix.indices[matrix.indptr[first:used]].reshape(outputs.sheet.shape, order="F")
        raise KeyError((kind, quantity))


def build_model(
    case: Case, directions: Directions | None, pipe_model: str = "std", practice: Practice | None = None
) -> Model:
    """Of a working case. `directions` is None where no water flows."""
    model = Builder(case)
    heat = Heat(model, Hydraulics(model, directions), pipe_model) if directions else None
    units, network = state_units(model, heat), []
    if heat:
        network = [*heat.water.laws(), *heat.laws(units.heat_mw)]
        if practice:
            practice(model, heat)
    outputs = complete_system(units, network)
    model.fixed(np.zeros((1, 1)))  # so that a case in which nothing can be chosen is a program too
    program, readout = compile_program(
        model, [value for item in outputs for value in item.quantities.values()]
    )
    return Model(
        case,
        directions,
        pipe_model,
        program,
        outputs,
        readout,
        directions.layout.idle if directions else None,
    )
