"""A program whose chosen rows may be broken at a price, and in which nothing else costs anything."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.program import UNTAGGED, Box, Program, Rows
from chpd.model.tangent import limit_rows
from chpd.model.terms import Index

_MOST_RANGES, _LEAST_SHARE = 3.0, 0.1


@dataclass(frozen=True)
class Elastic:
    program: Program
    rows: Rows  # as they were
    broken: Index  # the row of each slack
    sign: Array  # +1 where a slack makes up for an excess, -1 for a deficit

    def slacks(self, x: Array) -> Array:
        return x[len(x) - len(self.broken) :]


def softened(program: Program, excess_prices: Array, deficit_prices: Array) -> Elastic:
    """Prices are by tag, infinite where its rows must hold. Only an equality can have a deficit."""
    excess_prices, deficit_prices = np.r_[excess_prices, np.inf], np.r_[deficit_prices, np.inf]
    limits = limit_rows(program, also_fixed=True)
    rows = program.laws.joined(limits.only(np.isfinite(excess_prices[limits.tag])))
    over = np.flatnonzero(np.isfinite(excess_prices[rows.tag]))
    under = np.flatnonzero(np.isfinite(deficit_prices[rows.tag]) & rows.equal)
    broken, sign = np.r_[over, under], np.r_[np.ones(len(over)), -np.ones(len(under))]
    count, size = len(broken), program.size + len(broken)

    def longer(values: Any, filler: Any) -> Any:
        return np.r_[values, np.full(count, filler, values.dtype)]

    def wider(given: Rows, slack: sparse.csr_array | None = None) -> Rows:
        slack = sparse.csr_array((len(given), count)) if slack is None else slack
        return replace(given, matrix=sparse.hstack([given.matrix, slack], format="csr"))

    gives, reach = [np.isfinite(excess_prices[tags]) for tags in program.limit_tags], _reach(program)
    low, high = np.where(gives, _outer_limits(program, reach), program.limits)
    low_tags, high_tags = np.where(gives, UNTAGGED, program.limit_tags)
    # No consumer can go short of more heat than it asks for.
    demand = rows.values(np.where(program.free, program.start, 0))[broken]
    most = np.where(program.tagged(rows.tag[broken], "heat_mw", kind="consumers"), demand, np.inf)
    definitions = program.definitions.copy()
    definitions.resize((size, size))
    soft = replace(
        program,
        cost=np.r_[np.zeros(program.size), excess_prices[rows.tag[over]], deficit_prices[rows.tag[under]]],
        cost_offset=0.0,
        laws=wider(rows, sparse.csr_array((-sign, (broken, np.arange(count))), (len(rows), count))),
        cuts=wider(program.cuts),
        limits=Box(longer(low, 0.0), longer(high, most)),
        limit_tags=(longer(low_tags, UNTAGGED), longer(high_tags, UNTAGGED)),
        box=Box(longer(program.box.low, 0.0), longer(program.box.low + reach, 1.0)),
        definitions=definitions,
        definition_offset=longer(program.definition_offset, 0.0),
        step=longer(program.step, np.maximum(rows.step[broken], 0)),
        **{
            name: longer(getattr(program, name), 0)
            for name in ("defined", "binary", "start", "proximal_weight", "trusted")
        },
    )
    return Elastic(soft, rows, broken, sign)


def _reach(program: Program) -> Array:
    """The size of each variable. A tiny element may need as much as the others of its kind have."""
    reach = np.maximum(np.abs(program.box.high - program.box.low), 0.5 * np.abs(program.box.high))
    for kind, field in {tag[::2] for tag in program.tags}:
        if (siblings := program.tagged(program.limit_tags[1], field, kind=kind)).any():
            reach[siblings] = reach[siblings].max()
    return reach


def _outer_limits(program: Program, reach: Array) -> Box:
    """With nothing else to cost anything, a step would run off. Flows and outputs stay positive."""
    low, high = program.limits
    is_temperature = program.tagged(program.limit_tags[0], "supply_min_c", "return_min_c", "outlet")
    positive = np.where(program.proximal_weight > 0, _LEAST_SHARE * low, 0)
    floor = np.where((low >= 0) & ~is_temperature, positive, low - _MOST_RANGES * reach)
    return Box(floor, high + _MOST_RANGES * reach)
