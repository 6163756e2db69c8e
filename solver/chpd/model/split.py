"""A program cut into blocks of steps whose bounds add up to a bound on the whole.

A block has its own copy of each variable of another step that its rows use. The copy and the
original are charged opposite prices, so the blocks' costs sum to the program's at every schedule.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from chpd.case.case import Array
from chpd.model.program import WHOLE_HORIZON, Box, Program, Rows
from chpd.model.terms import Index, Mask, Relation


@dataclass(frozen=True)
class Block:
    program: Program
    variables: Index  # the whole program's variable behind each of the block's

    def part_of(self, box: Box) -> Box:
        return Box(box.low[self.variables], box.high[self.variables])


def split(program: Program, block_of_step: Index, multipliers: Array, prices: Array) -> list[Block]:
    """`multipliers` belong to the laws and then the cuts; `prices` to the definitions. Any values are valid."""
    rows, count = program.all_rows, int(block_of_step.max()) + 1
    home, named = block_of_step[program.step], np.flatnonzero(program.defined)
    # A row of the whole horizon, or one that holds a binary, moves into the cost at its multiplier.
    spanning = (rows.step == WHOLE_HORIZON) | (abs(rows.matrix) @ program.binary.astype(float) > 0)
    charged = np.where(spanning, np.where(rows.equal, multipliers, np.maximum(multipliers, 0)), 0)
    row_home = np.where(spanning, -1, block_of_step[rows.step])
    users = sparse.coo_array(sparse.vstack([rows.matrix, program.definitions[named]]))
    user_home, weight = np.r_[row_home, home[named]][users.row], np.r_[multipliers, prices[named]][users.row]
    foreign = (user_home != home[users.col]) & (user_home >= 0)
    place = user_home[foreign], users.col[foreign]
    copy_prices = sparse.csr_array(((weight * users.data)[foreign], place), (count, program.size))
    own_cost = program.cost + charged @ rows.matrix + copy_prices.sum(axis=0)
    # What no row holds any more is cheapest at an end of its range.
    loose = program.free.copy()
    loose[users.col[user_home >= 0]] = False
    for term in program.terms:
        loose[term.variables[1:].ravel()] = False
    least = np.minimum(own_cost * program.box.low, own_cost * program.box.high)
    blocks = []
    for number in range(count):
        own = (home == number) & ~loose
        cost = np.where(own, own_cost, -copy_prices[[number]].toarray()[0])
        present = own.copy()
        present[place[1][place[0] == number]] = True
        constant = program.cost_offset + charged @ rows.offset + least[loose].sum() if number == 0 else 0.0
        blocks.append(_block(program, own, present, row_home == number, cost, float(constant)))
    return blocks


def _block(
    program: Program, own: Mask, present: Mask, row_chosen: Mask, cost: Array, constant: float
) -> Block:
    variables, new_index = np.flatnonzero(present), np.cumsum(present) - 1
    defined = (program.defined & own)[variables]

    def rows(given: Rows, chosen: Mask) -> Rows:
        given = given.only(chosen)
        return replace(given, matrix=given.matrix[:, variables])

    def inside(relation: Relation) -> Mask:
        return own[relation.variables[0]] & present[relation.variables].all(axis=0)

    # Nothing but its range holds a copy.
    limits = (
        np.where(own, limit, end)[variables] for limit, end in zip(program.limits, program.box, strict=True)
    )
    relations = {
        name: (relation := getattr(program, name)).only(inside(relation)).renumbered(new_index)
        for name in ("products", "powers", "currents", "cones", "blends")
    }
    part = replace(
        program,
        cost=cost[variables],
        cost_offset=constant,
        laws=rows(program.laws, row_chosen[: len(program.laws)]),
        cuts=rows(program.cuts, row_chosen[len(program.laws) :]),
        limits=Box(*limits),
        limit_tags=(program.limit_tags[0][variables], program.limit_tags[1][variables]),
        box=Box(program.box.low[variables], program.box.high[variables]),
        definitions=sparse.csr_array(
            sparse.diags_array(defined.astype(float)) @ program.definitions[variables][:, variables]
        ),
        definition_offset=program.definition_offset[variables] * defined,
        defined=defined,
        proxies=program.proxies.only(np.zeros(len(program.proxies), bool)),
        **{
            name: getattr(program, name)[variables]
            for name in ("binary", "step", "start", "proximal_weight", "trusted")
        },
        **relations,
    )
    return Block(part, variables)
