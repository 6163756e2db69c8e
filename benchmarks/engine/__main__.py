"""Measures the engine, and writes the figures into docs/performance.md.

python -m benchmarks.engine [PART ...]
"""

import re
import sys
from pathlib import Path

from benchmarks.engine import comparison, hard_days, real_networks, savings, speed

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"
PARTS = {
    "public": real_networks.public_networks,
    "invented": real_networks.invented,
    "savings": savings.savings,
    "scale": real_networks.scale,
    "adaptive": real_networks.adaptive,
    "random": hard_days.random_cases,
    "limits": speed.time_limits,
    "beside-ipopt": real_networks.beside_ipopt,
    "ipopt": speed.against_ipopt,
    "hard-days": hard_days.hard_days,
    "methods": comparison.methods,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - PARTS.keys():
        sys.exit(f"There is no part {', '.join(unknown)}. The parts are {', '.join(PARTS)}.")
    for name in names or PARTS:
        table = "\n".join(PARTS[name]())
        print(table, end="\n\n", flush=True)
        before, _, after = re.split(
            rf"(<!-- {name} -->.*?<!-- end -->)", PAGE.read_text(encoding="utf-8"), flags=re.S
        )
        PAGE.write_text(f"{before}<!-- {name} -->\n\n{table}\n\n<!-- end -->{after}", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
