"""chpd check"""

from chpd.bundled import case_path
from chpd.case import KINDS, load_case, require_valid
from chpd.cli.common import CaseArgument


def check(case_file: CaseArgument) -> None:
    """Report every problem of a case, without solving it."""
    case = load_case(case_path(case_file), check=False)
    for warning in require_valid(case):
        print(f"warning: {warning}")
    counts = ", ".join(f"{kind} {len(getattr(case, kind))}" for kind in KINDS if getattr(case, kind))
    horizon = case.horizon
    print(
        f"{case.name or case_file}: ready to solve, {horizon.steps} steps of {horizon.step_minutes:g} minutes."
    )
    print(counts.replace("_", " "))
