"""Better prices for the links between the steps, by a cutting-plane step on the Lagrangian dual.

A step's bound is a concave function of the prices, and each relaxed point that its partition has met gives a plane above it.
A linear problem maximises the sum over the steps of their lowest planes, near the present prices. Any prices give a valid bound.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from chpd.case.case import Array
from chpd.methods.tuning import AdaptiveSteps
from chpd.model.split import Block


def repriced(blocks: list[Block], points: list[list[Array]], seconds: float) -> list[Block] | None:
    """One block a step, and the relaxed points of each. None if the linear problem is not solved in time."""
    charges, prices = _links(blocks)
    planes, heights = [], []
    for step, (block, charge, known) in enumerate(zip(blocks, charges, points, strict=True)):
        own = np.zeros((len(known), len(blocks)))
        own[:, step] = 1
        planes.append(sparse.hstack([sparse.csr_array(own), -sparse.csr_array(np.array(known) @ charge)]))
        heights.append(np.array(known) @ block.program.cost + block.program.cost_offset)
    reach = np.r_[np.full(len(blocks), np.inf), AdaptiveSteps.PRICE_REACH * prices]
    found = linprog(
        np.r_[-np.ones(len(blocks)), np.zeros(len(prices))],
        sparse.vstack(planes),
        np.concatenate(heights),
        bounds=np.c_[-reach, reach],
        method="highs-ipm",
        options={"time_limit": seconds},
    )
    if not found.success:
        return None
    return [
        replace(
            block, program=replace(block.program, cost=block.program.cost + charge @ found.x[len(blocks) :])
        )
        for block, charge in zip(blocks, charges, strict=True)
    ]


def _links(blocks: list[Block]) -> tuple[list[sparse.csr_array], Array]:
    """A link ties a copy to its original. Returns what each link's price adds to each block's costs, and their sizes."""
    places = [
        {variable: place for place, variable in enumerate(block.variables.tolist())} for block in blocks
    ]
    links = [
        (step, copy, home, places[home][variable])
        for step, block in enumerate(blocks)
        for copy, (variable, home) in enumerate(
            zip(block.variables.tolist(), block.program.step.tolist(), strict=True)
        )
        if home != step and variable in places[home]
    ]
    charges = [sparse.lil_array((block.program.size, len(links))) for block in blocks]
    for link, (step, copy, home, original) in enumerate(links):
        charges[step][copy, link], charges[home][original, link] = -1, 1
    sizes = np.abs([blocks[step].program.cost[copy] for step, copy, _, _ in links])
    return [sparse.csr_array(charge) for charge in charges], sizes
