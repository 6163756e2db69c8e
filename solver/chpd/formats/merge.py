"""Adding an imported network to a case."""

import math
from typing import Any

import numpy as np

from chpd.case import Case, Element, InputError, ProfileRef
from chpd.case.assumptions import following_names
from chpd.case.case import Array, Drawing
from chpd.case.declaration import Point
from chpd.case.defaults import in_service
from chpd.case.problems import did_you_mean
from chpd.case.units import HeatPump
from chpd.case.updating import updated
from chpd.formats.networks.draft import Names, check_count
from chpd.formats.networks.placing import checked_crs, from_map, to_map, transformed
from chpd.formats.notes import Notes, listed
from chpd.formats.options import ImportOptions

_GAP_UNITS = 300
_SAME_TOWN_M = 30_000


def merged(host: Case, guest: Case, notes: Notes) -> Case:
    """The host keeps its settings, names and drawing."""
    if host == Case(name=host.name, horizon=host.horizon, currency=host.currency):
        if host.horizon == Case().horizon or guest.profiles or _has_lists(guest):
            return guest.changed(name=host.name or guest.name)
        return guest.changed(name=host.name or guest.name, horizon=host.horizon, currency=host.currency)
    check_count("The joined case", len(host.by_id()) + len(guest.by_id()))
    if (guest.profiles or _has_lists(guest)) and (guest.horizon.steps, guest.horizon.step_minutes) != (
        host.horizon.steps,
        host.horizon.step_minutes,
    ):
        raise InputError(
            f"The imported series have {guest.horizon.steps} steps of {guest.horizon.step_minutes:g} minutes, and the "
            f"case has {host.horizon.steps} of {host.horizon.step_minutes:g}. Give both the same horizon first."
        )
    if differing := [
        key
        for key in ("currency", "water", "ground_temperature_c")
        if getattr(guest, key) not in (getattr(host, key), getattr(Case(), key))
    ]:
        if not host.nodes and isinstance(guest.ground_temperature_c, float):
            host = host.changed(water=guest.water, ground_temperature_c=guest.ground_temperature_c)
            differing = [key for key in differing if key == "currency"]
        notes.left_out += [f"The imported {listed(differing)}: the case keeps its own."] if differing else []
    guest, drawing = _placed(host, _renamed(host, guest, notes), notes)
    assumptions = host.assumptions | {
        text: host.assumptions.get(text, {}) | places for text, places in guest.assumptions.items()
    }
    return host.with_elements([*host.elements(), *guest.elements()]).changed(
        profiles=host.profiles | guest.profiles, drawing=drawing, assumptions=assumptions
    )


def _has_lists(case: Case) -> bool:
    return any(
        isinstance(value, tuple)
        and field not in ("position", "bends", "outages")
        and not field.endswith("_along")
        for item in case.elements()
        for field, value in item
    )


def _renamed(host: Case, guest: Case, notes: Notes) -> Case:
    taken, names, profile_names = (
        host.by_id(),
        Names([*host.by_id(), *guest.by_id()]),
        Names([*host.profiles, *guest.profiles]),
    )
    ids = {name: names.new(name) for name in guest.by_id() if name in taken}
    profiles = {
        name: profile_names.new(name)
        for name, row in guest.profiles.items()
        if host.profiles.get(name, row) != row
    }
    if renamed := ids | profiles:
        notes.assumed.append(
            f"Names that the case already has are changed: {listed(f'{old} to {new}' for old, new in renamed.items())}."
        )

    def rename(item: Element) -> Element:
        changes: dict[str, Any] = {
            field: ids[name] for field, name in (item.references() | {"id": item.id}).items() if name in ids
        }
        for field, value in item:
            if isinstance(value, ProfileRef) and value.profile in profiles:
                changes[field] = value.model_copy(update={"profile": profiles[value.profile]})
        return item.model_copy(update=changes)

    return (
        following_names(guest, ids)
        .with_elements(map(rename, guest.elements()))
        .changed(profiles={profiles.get(name, name): row for name, row in guest.profiles.items()})
    )


def _positions(case: Case) -> Array:
    return np.array(
        [point for item in case.elements() for point in (item.position, *getattr(item, "bends", ())) if point]
    ).reshape(-1, 2)


def _placed(host: Case, guest: Case, notes: Notes) -> tuple[Case, Drawing]:
    """On the host's map if both have one of the same town, else beside the host."""
    here, new = _positions(host), _positions(guest)
    if not len(here) or not len(new):
        return guest, guest.drawing if len(new) and not host.drawing.background else host.drawing
    moved = new + np.array([here[:, 0].max() + _GAP_UNITS, here[:, 1].min()]) - new.min(axis=0)
    drawing = host.drawing
    source, target = checked_crs(guest.drawing), checked_crs(host.drawing)
    mapped = (
        from_map(host.drawing, transformed(to_map(guest.drawing, new), source, target))
        if source and target
        else None
    )
    if (
        mapped is not None
        and math.dist(mapped.mean(axis=0), here.mean(axis=0)) * (host.drawing.metres_per_unit or 1)
        < _SAME_TOWN_M
    ):
        moved = mapped
    else:
        notes.assumed.append("The two networks share no map: the new one is drawn beside the old.")
        if source and host.drawing == Drawing():  # the new one keeps its place on the earth
            origin = to_map(guest.drawing, new[:1] - moved[:1])[0].tolist()
            drawing = guest.drawing.model_copy(update={"origin": tuple(origin), "background": None})
    points = iter(map(tuple, np.round(moved, 2).tolist()))
    changes: dict[str, dict[str, Any]] = {}
    for item in guest.elements():
        changes[item.id] = {"position": next(points)} if item.position else {}
        changes[item.id] |= (
            {"bends": tuple(next(points) for _ in bends)} if (bends := getattr(item, "bends", ())) else {}
        )
    return updated(guest, changes), drawing


def coupled(case: Case, options: ImportOptions, notes: Notes) -> Case:
    """Give every pump a bus once there is a feeder, and add the heat pumps that the user asked for."""
    live = in_service(case)
    buses = {bus.id: bus.position for bus in live.buses}
    notes.options_used |= {"bus", "heat_pump_mw"} if buses and (case.pumps or options.heat_pump_mw) else set()
    if options.bus and options.bus not in buses:
        raise InputError(
            f"There is no bus '{options.bus}' in service.{did_you_mean(options.bus, list(buses)[:2000])}"
        )
    if options.heat_pump_mw and not (buses and live.plants):
        raise InputError(
            "A heat pump needs a feeder and a heating network. Import one into a case that has the other."
        )
    if not buses:
        return case
    known = case.by_id()

    def bus_for(name: str) -> str:
        links = known[name].references() if name in known else {}
        node = known.get(links.get("node") or links.get("from_node", ""))
        return options.bus or _nearest_bus(live, node.position if node else None)

    pumps = {pump.id: {"bus": bus_for(pump.host)} for pump in case.pumps if not pump.bus}
    names, served = Names(known), {unit.plant for unit in case.heat_pumps}
    added = [
        HeatPump(
            id=names.new(f"{plant.id} heat pump"),
            plant=plant.id,
            bus=bus_for(plant.id),
            p_max_mw=options.heat_pump_mw,
        )
        for plant in live.plants
        if options.heat_pump_mw and plant.id not in served
    ]
    for name, fields in pumps.items():
        notes.assume(
            f"{name} draws its power from {fields['bus']}.", [name], *(() if options.bus else ["bus"])
        )
    for unit in added:
        text = f"{unit.id} draws up to {options.heat_pump_mw:g} MW from {unit.bus}, at a COP of {unit.cop}."
        notes.assume(text, [unit.id], "cop")
    case = updated(case, pumps)
    return case.with_elements([*case.elements(), *added])


def _nearest_bus(case: Case, position: Point | None) -> str:
    """Of those that already have a load."""
    loaded = {load.bus for load in case.loads}
    buses = [bus for bus in case.buses if bus.id in loaded] or case.buses
    return min(
        buses, key=lambda bus: math.dist(bus.position, position) if bus.position and position else math.inf
    ).id
