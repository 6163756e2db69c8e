"""What every imported feeder needs before it can be solved."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx

from chpd.case import Case, InputError, validate
from chpd.case.defaults import in_service
from chpd.case.feeder import Bus, Grid, Line, PowerBranch, Switch, Transformer
from chpd.case.topology import feeder_graph
from chpd.case.updating import updated
from chpd.formats.networks.draft import Draft, rounded_up
from chpd.formats.notes import Assumed, Notes, listed
from chpd.physics.power_flow import PowerFlow, power_flow
from chpd.physics.two_port import two_port

PRICE_PER_MWH = 100.0
_MARGIN = 1.1
_Widening = tuple[str, str, float]  # element, field, new value


def add_transformer(
    draft: Draft, name: str, ends: tuple[str, str], sn_mva: float, impedance: complex, **fields: Any
) -> str:
    """The impedance is per unit of the rating. A negative reactance goes into a line behind it."""
    start, end = ends
    if impedance.real < 0:
        draft.assume("A negative resistance is zero", name)
        impedance = complex(0, impedance.imag)
    if impedance.imag < 0:
        kv = getattr(draft.elements[end], "vn_kv")  # noqa: B009
        middle = draft.add(
            Bus, f"{name} inner", vn_kv=kv, v_min_pu=0.5, v_max_pu=1.5, in_service=fields.get("in_service")
        )
        ohms = impedance * kv**2 / sn_mva
        draft.add(Line, f"{name} impedance", from_bus=middle, to_bus=end, r_ohm=ohms.real, x_ohm=ohms.imag)
        end, impedance = middle, 0j
    if abs(impedance) > 5 or sn_mva > 9000:  # no rating, but a power base or a stand-in for "unlimited"
        size = max(rounded_up(min(sn_mva / max(10 * abs(impedance), 1), 9000)), 0.001)
        for field in ("i0_percent", "max_loading_percent"):
            fields[field] = fields.get(field) and fields[field] * sn_mva / size
        impedance, sn_mva = impedance * size / sn_mva, size
        draft.assume("A rating that does not suit the impedance is replaced, and the ohms are kept", name)
    percent = {"vk_percent": abs(impedance) * 100, "vkr_percent": impedance.real * 100}
    return draft.add(Transformer, name, from_bus=start, to_bus=end, sn_mva=sn_mva, **percent, **fields)


def join_parallel_branches(draft: Draft) -> None:
    """Two lines or transformers side by side would count as a loop, also between busbars that are coupled."""
    live = {name for name, item in draft.elements.items() if item.in_service}
    branches = [
        item
        for item in draft.elements.values()
        if isinstance(item, PowerBranch) and live >= {item.id, *item.ends}
    ]
    busbars = _coupled_buses(draft, branches)
    sides: dict[tuple[Any, ...], list[PowerBranch]] = defaultdict(list)
    for item in branches:
        start, end = (busbars[bus] for bus in item.ends)
        if isinstance(item, Line) and (item.r_ohm or item.x_ohm) and start == end and len(set(item.ends)) > 1:
            draft.change(item.id, in_service=False)
            draft.assume(
                "A line between coupled busbars carries no load, and is out of service", item.id, "in_service"
            )
        elif isinstance(item, Line) and (item.r_ohm or item.x_ohm):
            sides[frozenset((start, end)),].append(item)
        elif isinstance(item, Transformer) and item.vk_percent > item.vkr_percent >= 0 and item.sn_mva:
            sides[start, end, item.ratio].append(item)
    for first, *others in [group for group in sides.values() if len(group) > 1]:
        ports = [two_port(branch, 1.0) for branch in (first, *others)]
        if not (admittance := sum(1 / port.impedance for port in ports)):
            continue
        limit = min(port.current_limit * abs(port.impedance * admittance) for port in ports)
        draft.change(
            first.id,
            **_equivalent([first, *others], 1 / admittance, sum(port.shunt for port in ports), limit),
        )
        for other in others:
            del draft.elements[other.id]
        draft.assume(
            "Parallel branches are one equivalent branch", " + ".join(item.id for item in (first, *others))
        )


def _coupled_buses(draft: Draft, branches: list[PowerBranch]) -> nx.utils.UnionFind:
    """Those that closed switches join. A switch that only doubles such a link is opened, which changes no flow."""
    busbars = nx.utils.UnionFind()
    for item in branches:
        is_ideal = (
            item.conducts
            if isinstance(item, Switch)
            else isinstance(item, Line) and item.r_ohm == item.x_ohm == 0
        )
        if is_ideal and busbars[item.from_bus] != busbars[item.to_bus]:
            busbars.union(*item.ends)
        elif is_ideal and isinstance(item, Switch):
            draft.change(item.id, closed=False)
            draft.assume("A switch between busbars that others already couple is open", item.id)
    return busbars


def _equivalent(group: list[Any], impedance: complex, shunt: complex, limit: float) -> dict[str, Any]:
    """From values per unit of 1 MVA and 1 kV."""
    if isinstance(group[0], Line):
        ka = limit / math.sqrt(3) if math.isfinite(limit) else None
        return {
            "r_ohm": impedance.real,
            "x_ohm": impedance.imag,
            "g_us": shunt.real * 1e6,
            "b_us": shunt.imag * 1e6,
            "max_i_ka": ka,
        }
    size = sum(item.sn_mva for item in group)
    return {
        "sn_mva": size,
        "vk_percent": abs(impedance) * size * 100,
        "vkr_percent": impedance.real * size * 100,
        "pfe_kw": shunt.real * 1000,
        "i0_percent": abs(shunt) / size * 100,
        "max_loading_percent": limit / size * 100 if math.isfinite(limit) else None,
    }


def complete_feeder(case: Case, injections: Mapping[str, complex], notes: Notes) -> Case:
    """Prices for its grid connections, and limits that the source's own operating point keeps."""
    if unpriced := [
        grid.id
        for grid in case.grids
        if grid.import_price_per_mwh is None and grid.market_price_per_mwh is None
    ]:
        case = updated(case, {name: {"import_price_per_mwh": PRICE_PER_MWH} for name in unpriced})
        text = f"Power costs {PRICE_PER_MWH:g} a MWh, since the file has no price"
        notes.assume(text, unpriced, "import_price_per_mwh")
    if case.grids:
        notes.assumed.append("Loads are the same in every step.")
    unpaid = [grid.id for grid in case.grids if "export_price_per_mwh" not in grid.model_fields_set]
    notes.assume("Exported power earns nothing", unpaid, "export_price_per_mwh")
    case = _without_islands(case, notes)
    buses = {bus.id: bus for bus in case.buses}
    held = [
        (grid.bus, "v_min_pu", grid.v_pu) for grid in case.grids if 0.5 < grid.v_pu < buses[grid.bus].v_min_pu
    ]
    held += [
        (grid.bus, "v_max_pu", grid.v_pu) for grid in case.grids if 1.5 > grid.v_pu > buses[grid.bus].v_max_pu
    ]
    case = _widened(case, held, "to the grid connection's voltage", notes)
    snapshot = in_service(case).changed(horizon=case.horizon.model_copy(update={"steps": 1}))
    if not case.grids or any(problem.severity == "error" for problem in validate(snapshot)):
        return case
    try:
        breaches = list(_breaches(snapshot, power_flow(snapshot, injections)))
        must_run = any(unit.p_min_mw for unit in snapshot.generators)
        if breaches and injections and not must_run and not any(_breaches(snapshot, power_flow(snapshot))):
            return case  # curtailing is enough
    except InputError as error:
        notes.doubt(f"The limits are as in the file, unchecked. {error}")
        return case
    return _widened(case, breaches, "since the file's own power flow breaks it", notes)


def _without_islands(case: Case, notes: Notes) -> Case:
    live = in_service(case)
    fed = {grid.bus for grid in live.grids}
    dead = [
        bus for part in nx.connected_components(feeder_graph(live)) if fed and not part & fed for bus in part
    ]
    if loaded := sorted({load.bus for load in live.loads} & set(dead)):
        notes.doubt(
            "Loads have no way to a grid connection, and their buses are out of service", loaded, "in_service"
        )
    if dead:
        notes.assumed.append(
            f"Buses with no way to a grid connection are out of service: {listed(sorted(dead))}."
        )
    return updated(case, {bus: {"in_service": False} for bus in dead})


def _breaches(case: Case, flow: PowerFlow) -> Iterator[_Widening]:
    for bus in case.buses:
        if (voltage := float(flow.v_pu[bus.id][0])) < bus.v_min_pu - 1e-9:
            yield bus.id, "v_min_pu", math.floor(voltage * 100 - 1) / 100
        elif voltage > bus.v_max_pu + 1e-9:
            yield bus.id, "v_max_pu", math.ceil(voltage * 100 + 1) / 100
    for line in case.lines:
        if line.max_i_ka and (current := float(flow.i_ka[line.id][0])) > line.max_i_ka:
            yield line.id, "max_i_ka", rounded_up(current * _MARGIN)
    kv = {bus.id: bus.vn_kv or 0 for bus in case.buses}
    for item in case.transformers:
        loading = float(flow.i_ka[item.id][0]) * math.sqrt(3) * kv[item.to_bus] / (item.sn_mva or 1) * 100
        if item.max_loading_percent and loading > item.max_loading_percent:
            yield item.id, "max_loading_percent", rounded_up(loading * _MARGIN)
    for grid in case.grids:
        yield from _grid_breaches(
            grid, complex(flow.grid_mva[grid.id][0]) if grid.id in flow.grid_mva else 0j
        )


def _grid_breaches(grid: Grid, power: complex) -> Iterator[_Widening]:
    for field, used in (
        ("import_max_mw", power.real),
        ("export_max_mw", -power.real),
        ("q_max_mvar", abs(power.imag)),
    ):
        if (limit := getattr(grid, field)) is not None and used > limit + 1e-9:
            yield grid.id, field, rounded_up(used * _MARGIN)


def _widened(case: Case, widenings: list[_Widening], reason: str, notes: Notes) -> Case:
    known = case.by_id()
    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    told = defaultdict(list)
    for name, field, value in widenings:
        changes[name][field] = value
        told[field].append(f"{name} from {getattr(known[name], field):g} to {value:g}")
    notes.assumed += [
        f"The limit {field} is widened, {reason}: {listed(texts, 4)}." for field, texts in told.items()
    ]
    for field in told:
        ids = tuple(name for name in changes if field in changes[name])
        notes.to_store.append(Assumed(f"The limit {field} is widened, {reason}.", ids, (field,)))
    return updated(case, changes)
