"""The simulator beside pandapipes on the network of Verbier: do they agree, and how long does each take?

pandapipes is not among CHPD's dependencies. In an environment of its own, with CHPD_REFERENCE set:

    pip install -e . pandapipes==0.16.0 pandapower==3.3.3 numba
    python -m benchmarks.simulator
"""

import os
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandapipes
from threadpoolctl import threadpool_limits

from benchmarks.validation.metered import Simulated, simulate
from benchmarks.validation.steady_networks import Metered, verbier_metered
from chpd.case import Case
from chpd.case.case import Array
from chpd.physics.plug.network import Network, column
from chpd.physics.plug.simulator import SETTLED_K, SetPoints, Simulator

KELVIN, RUNS, HOURS = 273.15, 9, 24
SUPPLY_BAR, LIFT_BAR = 16.0, 12.0  # enough for every substation; the drops do not depend on them


def peer_network(net: Network, metered: Metered) -> Any:
    """The supply side's junctions and pipes come first, then their twins."""
    water, count = net.case.water, len(net.nodes)
    fluid = pandapipes.create_constant_fluid(
        "water",
        "liquid",
        density=water.density_kg_per_m3,
        viscosity=water.viscosity_pa_s,
        heat_capacity=water.heat_capacity_j_per_kg_k,
        compressibility=1,
        der_compressibility=0,
        molar_mass=18.015,
    )
    peer = pandapipes.create_empty_network(fluid=fluid)
    pandapipes.create_junctions(peer, 2 * count, SUPPLY_BAR, KELVIN + 70)
    length, bore, roughness, loss = (
        np.tile(column(net.pipes, field)[:, 0], 2)
        for field in ("length_m", "diameter_m", "roughness_mm", "heat_loss_w_per_m_k")
    )
    pandapipes.create_pipes_from_parameters(
        peer,
        np.r_[net.start, net.end + count],
        np.r_[net.end, net.start + count],
        length / 1000,
        bore * 1000,
        k_mm=roughness,
        u_w_per_m2k=loss / (np.pi * bore),
        text_k=KELVIN + net.ground_c[0],
    )
    drawn = metered.flow_kg_s[[user.id for user in net.consumers]].to_numpy()
    pandapipes.create_heat_consumers(
        peer, net.consumer_node, net.consumer_node + count, net.demand_mw[:, 0] * 1e6, drawn
    )
    for number, (plant, node) in enumerate(zip(net.plants, net.plant_node, strict=True)):
        supply_k, flow = KELVIN + metered.supply_c[plant.id], metered.flow_kg_s[plant.id]
        if number == 0:
            pandapipes.create_circ_pump_const_pressure(
                peer, node + count, node, SUPPLY_BAR, LIFT_BAR, supply_k
            )
        else:  # its flow is given, and its pressure follows from the network's
            pandapipes.create_circ_pump_const_mass_flow(
                peer, node + count, node, None, flow, supply_k, type="t"
            )
    return peer


def run_peer(peer: Any) -> None:
    pandapipes.pipeflow(peer, mode="sequential", friction_model="swamee-jain", iter=100)


def differences(found: Simulated, peer: Any) -> dict[str, tuple[Array, Array]]:
    """CHPD's values, and pandapipes'."""
    net, state, count = found.net, found.state, len(found.net.nodes)
    bar, celsius = peer.res_junction.p_bar.to_numpy(), peer.res_junction.t_k.to_numpy() - KELVIN
    flow = peer.res_pipe.mdot_from_kg_per_s.to_numpy()[: len(net.pipes)]
    return {
        "Flow in each pipe, kg/s": (state.flows.pipe[:, 0], flow),
        "Pressure drop to each node, bar": (state.flows.drop_bar[:, 0], SUPPLY_BAR - bar[:count]),
        "Supply at each substation, °C": (state.consumer_supply_c[:, 0], celsius[net.consumer_node]),
        "Return at each plant, °C": (state.return_c[net.plant_node, 0], celsius[net.plant_node + count]),
    }


def a_day(metered: Metered) -> tuple[Case, dict[str, Any], dict[str, Any]]:
    """The measured state, with flows and heat that swing by 30% and a supply that swings by 5 K."""
    wave = np.sin(2 * np.pi * np.arange(HOURS) / HOURS)
    users = [
        user.model_copy(update={"heat_mw": tuple(user.heat_mw * (1 + 0.3 * wave))})
        for user in metered.case.consumers
    ]
    flows = {name: flow * (1 + 0.3 * wave) for name, flow in metered.flow_kg_s.items()}
    supplies = {name: value + 5 * wave for name, value in metered.supply_c.items()}
    return metered.case.changed(horizon={"steps": HOURS}, consumers=users), flows, supplies


def repeated(net: Network, points: SetPoints) -> Callable[[], object]:
    """From the case to the temperatures of both sides, as pandapipes goes from its tables."""
    return lambda: Simulator(Network(net.case)).run(points).return_c


def median_seconds(works: dict[str, Callable[[], object]]) -> dict[str, float]:
    """Processor time, in turns. A first run is left out: pandapipes compiles in it."""
    seconds: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(RUNS + 1):
        for name, work in works.items():
            began = time.process_time()
            work()
            seconds[name].append(time.process_time() - began)
    return {name: statistics.median(values[1:]) for name, values in seconds.items()}


def main() -> None:
    if "CHPD_REFERENCE" not in os.environ:
        sys.exit("Set CHPD_REFERENCE to the folder of the reference data.")
    metered = verbier_metered(Path(os.environ["CHPD_REFERENCE"]) / "data")
    steady = simulate(metered.case, metered.flow_kg_s.to_dict(), metered.supply_c.to_dict())
    peer = peer_network(steady.net, metered)
    day = simulate(*a_day(metered))
    works = {
        "pandapipes, one steady state": lambda: run_peer(peer),
        "CHPD, one steady state": repeated(steady.net, steady.state.set_points),
        f"CHPD, {HOURS} hours at given flows": repeated(day.net, day.state.set_points),
        f"CHPD, {HOURS} hours in which the substations regulate themselves": repeated(
            day.net, replace(day.state.set_points, consumer_flow=None)
        ),
    }
    if Simulator(day.net).run(replace(day.state.set_points, consumer_flow=None)).miss_k > SETTLED_K:
        sys.exit("The substations did not settle, so that time would mean nothing.")
    with threadpool_limits(1):
        seconds = median_seconds(works)

    print("| Quantity | Largest value | Median difference | Largest difference |\n|---|---:|---:|---:|")
    for label, (ours, theirs) in differences(steady, peer).items():
        off = np.abs(ours - theirs)
        print(f"| {label} | {np.abs(ours).max():.2f} | {np.median(off):.5f} | {off.max():.5f} |")
    print("\n| Simulation | Processor time | Of pandapipes' |\n|---|---:|---:|")
    for label, value in seconds.items():
        print(f"| {label} | {1000 * value:.0f} ms | {value / next(iter(seconds.values())):.2f} |")


if __name__ == "__main__":
    main()
