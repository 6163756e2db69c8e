"""The node method's pipe as a term: water leaves in the order in which it entered."""

from dataclasses import dataclass

import numpy as np

from chpd.case.case import Array
from chpd.model.terms import Entries, Index, Term

_LEAST_FLOW = 1e-7
_MOST_LAPS = 3  # of a cyclic horizon for which derivatives are kept; values are exact for any number


@dataclass(frozen=True)
class Transport(Term):
    """outlet = f(the pipe's flows, its inlet temperatures), laid out step by step.

    Constants: the water held in kg/s over one step, the cooling in a step as an exponent,
    the ground temperature, and the initial temperature (NaN in a cyclic horizon).
    """

    steps: int

    def value(self, x: Array) -> Array:
        return np.stack([pipe.outlet for pipe in self._pipes(x)], axis=1).ravel()

    def gradient(self, x: Array) -> Entries:
        parts = []
        for number, pipe in enumerate(self._pipes(x)):
            outlet, flow, inlet = self.variables.reshape(3, self.steps, -1)[:, :, number]
            row, column, by_flow, by_inlet = pipe.derivatives()
            parts += [(outlet[row], flow[column], by_flow), (outlet[row], inlet[column], by_inlet)]
        rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        kept = np.abs(values) > 1e-9
        return rows[kept], columns[kept], values[kept]

    def curvatures(self, x: Array) -> list[Array]:
        return [np.zeros(len(self))] * 2

    def enclosure(self, low: Array, high: Array) -> tuple[Array, Array]:
        surroundings = self.constants[2:]
        coldest = min(low[self.variables[2]].min(), np.nanmin(surroundings))
        hottest = max(high[self.variables[2]].max(), np.nanmax(surroundings))
        return np.full(len(self), coldest), np.full(len(self), hottest)

    def narrow_arguments(self, low: Array, high: Array) -> None:
        return

    def _pipes(self, x: Array) -> list["_Pipe"]:
        _, flow, inlet = x[self.variables].reshape(3, self.steps, -1).transpose(0, 2, 1)
        held, cooling, ground, initial = self.constants.reshape(4, self.steps, -1).transpose(0, 2, 1)
        columns = zip(
            np.maximum(flow, _LEAST_FLOW),
            inlet,
            held[:, 0],
            cooling[:, 0],
            ground,
            initial[:, 0],
            strict=True,
        )
        return [_Pipe(*column) for column in columns]


class _Pipe:
    def __init__(
        self, flow: Array, inlet: Array, held: float, cooling: float, ground: Array, initial: float
    ) -> None:
        self.flow, self.inlet, self.cooling, self.ground, self.initial = flow, inlet, cooling, ground, initial
        self.passed, self.carried = np.r_[0, np.cumsum(flow)], np.r_[0, np.cumsum(flow * inlet)]
        self.cyclic, self.steps = bool(np.isnan(initial)), len(flow)
        self.edge_step, self.edge_share, heat = self._entry(self.passed - held)
        self.lossless = np.diff(heat) / flow
        self.middle_step, self.middle_share, _ = self._entry(self.passed[1:] - flow / 2 - held)
        age = np.arange(self.steps) + 0.5 - self.middle_step - self.middle_share
        self.decay = np.exp(-cooling * age)
        self.outlet = ground + self.decay * (self.lossless - ground)

    def _entry(self, mass: Array) -> tuple[Index, Array, Array]:
        """The step, and the share of it, at which this much had entered; and the heat that had."""
        laps = np.floor(mass / self.passed[-1]) if self.cyclic else np.zeros_like(mass)
        rest = mass - laps * self.passed[-1]
        step = np.clip(np.searchsorted(self.passed, rest, side="right") - 1, 0, self.steps - 1)
        share = (rest - self.passed[step]) / self.flow[step]
        heat = laps * self.carried[-1] + self.carried[step] + share * self.flow[step] * self.inlet[step]
        if not self.cyclic:  # the water that was there at the start
            before = mass < 0
            return (
                np.where(before, -1, step),
                np.where(before, 1, share),
                np.where(before, mass * self.initial, heat),
            )
        return step + laps.astype(np.intp) * self.steps, share, heat

    def derivatives(self) -> tuple[Index, Index, Array, Array]:
        """Rows, columns, and the outlet's derivatives by the flows and by the inlet temperatures."""
        now = np.arange(self.steps)
        first = np.maximum(self.edge_step[:-1], now - _MOST_LAPS * self.steps if self.cyclic else 0)
        count = now - first + 1
        row = np.repeat(now, count)
        past = row - (np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count))
        column = past % self.steps
        by_flow, by_inlet = np.zeros(len(row)), np.zeros(len(row))
        for edge, sign in ((row + 1, 1), (row, -1)):
            step, share = self.edge_step[edge], self.edge_share[edge]
            entered = np.where(past < step, 1, np.where(past == step, share, 0))
            there = np.where(self.cyclic | (step >= 0), self.inlet[step % self.steps], self.initial)
            by_inlet += sign * entered * self.flow[column]
            by_flow += sign * (there * (past < edge) + (self.inlet[column] - there) * (past < step))
        by_flow -= (past == row) * self.lossless[row]
        step = self.middle_step[row]
        counted = np.where(past == step, 1 - self.middle_share[row], past > step) - 0.5 * (past == row)
        younger = np.where(self.cyclic | (step >= 0), counted / self.flow[step % self.steps], 0)
        weight = (self.decay / self.flow)[row]
        warmer = (self.outlet - self.ground)[row] * self.cooling * younger
        return row, column, weight * by_flow + warmer, weight * by_inlet
