"""Buildings that a map shows more than once or only as background, and demands that come in a table beside it."""

from collections import Counter, defaultdict

import shapely

from chpd.formats.maps.contents import Station
from chpd.formats.networks.columns import Columns
from chpd.formats.networks.demands import demands_mw
from chpd.formats.networks.draft import Draft
from chpd.formats.notes import Notes, counted, listed
from chpd.formats.tables.table import cell_text

_SAME_PLACE_M = 1.0
_SAME_BUILDING_M = 15.0  # between a point that has no demand and an outline that has


def without_repeats(stations: list[Station], draft: Draft) -> list[Station]:
    """A substation and the outline around it are one consumer, as are the same points in two layers."""
    groups: dict[tuple[int, int], list[Station]] = defaultdict(list)
    for station in stations:
        groups[int(shapely.get_dimensions(station.feature.geometry)), id(station.columns)].append(station)
    kept: list[Station] = []
    for _, group in sorted(groups.items(), key=lambda item: item[0][0]):
        tree, twins = shapely.STRtree([station.shape for station in group]), defaultdict(list)
        lends_demand = any(station.heat_mw for station in group)
        for station in kept:
            reach = _SAME_BUILDING_M if lends_demand and _lacks_demand(station) else _SAME_PLACE_M
            near = [group[place] for place in tree.query_nearest(station.shape, reach)]
            if twin := next((other for other in near if _could_be(station, other)), None):
                twins[twin].append(station)
        for twin, others in twins.items():
            _hand_over(twin, others)
            draft.assume("A building or plant that is drawn twice counts once", others[0].name)
        kept += [station for station in group if station not in twins]
    order = {station: place for place, station in enumerate(stations)}
    return sorted(kept, key=order.__getitem__)


def _lacks_demand(station: Station) -> bool:
    return station.kind == "consumers" and station.heat_mw is None


def _could_be(station: Station, other: Station) -> bool:
    if "kind" in station.feature.properties and "in_service" in station.feature.properties:
        return False  # CHPD writes each element once
    return station.kind == other.kind or (station.kind == "plants" and other.is_outline and not other.heat_mw)


def _hand_over(twin: Station, others: list[Station]) -> None:
    rest = (twin.heat_mw or 0) - sum(station.heat_mw or 0 for station in others)
    lacking = [station for station in others if station.heat_mw is None]
    for station in lacking if twin.heat_mw is not None and rest >= 0 else ():
        station.heat_mw, station.assumed = rest / len(lacking), twin.assumed
    for station in others:
        station.name = twin.name if twin.has_name and not station.has_name else station.name
        station.feature.properties = twin.feature.properties | station.feature.properties


def take_demands(stations: list[Station], tables: list[Columns], widest_m: float, notes: Notes) -> None:
    """From lists of customers. They go by the property of the buildings that has most of their names."""
    users = [station for station in stations if station.kind == "consumers"]
    for columns in tables:
        if "heat" not in columns or not {"name", "node"} & columns.found.keys():
            continue
        names = [name.casefold() for name in columns.texts("name" if "name" in columns else "node")]
        wanted, texts = set(names), [_texts(user) for user in users]
        matches = Counter(
            key for key, _ in {pair for own in texts for pair in own.items() if pair[1] in wanted}
        )
        if not matches:
            notes.doubt(
                f"No building has a name that {columns.table.name} lists, so its demands are left out."
            )
            continue
        key, (loads, guesses) = matches.most_common(1)[0][0], demands_mw(columns, widest_m)
        demands: dict[str, float] = defaultdict(float)
        for name, load in zip(names, loads, strict=True):
            demands.update({} if load is None else {name: demands[name] + load})
        sharing = Counter(own.get(key) for own in texts)
        for user, own in zip(users, texts, strict=True):
            if own.get(key) in demands:
                user.heat_mw, user.assumed = demands[own[key]] / sharing[own[key]], guesses
        columns.note(
            f"the demands of {counted(len(demands.keys() & sharing.keys()), 'building')}, by '{key}'"
        )
        if unknown := [name for name in demands if name not in sharing]:
            notes.doubt(f"{columns.table.name} lists {listed(unknown)}, and no building has that '{key}'.")


def _texts(station: Station) -> dict[str, str]:
    return {key: cell_text(cell).casefold() for key, cell in station.feature.properties.items()}
