"""The methods that go on from the convex one to close its gap."""

from chpd.methods.run import Run
from chpd.methods.search import Search
from chpd.model.program import Program


def refine(run: Run, search: Search, program: Program) -> None:
    search.polish()
