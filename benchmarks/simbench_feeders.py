"""SimBench's medium-voltage grids, imported and put through CHPD's power flow, against pandapower's.

pandapower and simbench are not among CHPD's dependencies. Write the grids in an environment that has them,
then compare in CHPD's:

    python benchmarks/simbench_feeders.py write FOLDER
    python benchmarks/simbench_feeders.py compare FOLDER
"""

import json
import sys
from collections import Counter
from pathlib import Path


def write(folder: Path) -> None:
    import pandapower
    import simbench

    folder.mkdir(exist_ok=True)
    for code in [code for code in simbench.collect_all_simbench_codes() if code.startswith("1-MV-")]:
        net = simbench.get_simbench_net(code)
        net.profiles = {}
        pandapower.runpp(net)
        pandapower.to_json(net, str(folder / f"{code}.json"))


def compare(folder: Path) -> None:
    from chpd.case import validate
    from chpd.formats.importing import Import
    from chpd.formats.networks.panda_tables import PandaFile
    from chpd.physics.power_flow import power_flow

    print("| Grid | Buses | Largest difference of a voltage, pu | Import, MW | pandapower |")
    for path in sorted(folder.glob("*.json")):
        case, theirs = Import([path]).read(), PandaFile(path.name, json.loads(path.read_text()))
        if errors := [problem for problem in validate(case) if problem.severity == "error"]:
            print(f"| {path.stem} | {len(case.buses)} | {errors[0].message[:150]} | | |")
            continue
        fed: Counter[str] = Counter()
        for unit in (*case.pv, *case.wind):
            fed[unit.bus] += unit.p_available_mw
        for battery, row in zip(case.batteries, theirs.rows("res_storage"), strict=True):
            fed[battery.bus] -= complex(row.number("p_mw"), row.number("q_mvar"))
        flow = power_flow(case, fed)
        buses = zip(case.buses, theirs.rows("res_bus"), strict=False)
        difference = max(abs(flow.v_pu[bus.id][0] - row.number("vm_pu")) for bus, row in buses)
        ours = sum(power[0].real for power in flow.grid_mva.values())
        bought = sum(row.number("p_mw") for row in theirs.rows("res_ext_grid"))
        print(f"| {path.stem} | {len(case.buses)} | {difference:.1e} | {ours:.5f} | {bought:.5f} |")


if __name__ == "__main__":
    {"write": write, "compare": compare}[sys.argv[1]](Path(sys.argv[2]))
