"""chpd solvers"""

from pathlib import Path
from typing import Annotated

import typer

from chpd import own_solvers


def solvers(
    add: Annotated[
        Path | None,
        typer.Option(metavar="FILE.whl", help="First add your own gurobipy or Mosek from its wheel."),
    ] = None,
) -> None:
    """List the solvers and whether they are usable."""
    if add is not None:
        print(f"Added in {own_solvers.add(add)}")
    own_solvers.extend_search_path()

    from chpd.methods.solvers import solver_status

    for solver in solver_status():
        print(f"{solver.name:10}{solver.version:10}{solver.note}")
