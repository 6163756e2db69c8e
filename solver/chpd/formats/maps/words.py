"""What the name of a layer, and the name and type of a feature, say about it."""

import re
from functools import lru_cache

import shapely

from chpd.formats.maps.layers import Feature, Layer
from chpd.formats.networks.roles import CONSUMER, PLANT, RETURN

SHORT_LINE_M = 5.0  # a substation or plant that is drawn as a line from supply to return is shorter
_NAMED_LINE_M = 2.0
FITTING = re.compile(
    r"\b(nodes?|forks?|junctions?|knoten|valves?|schieber|armatur(en)?|manholes?|sch[aä]e?chte?|muffen?|tees?|bends?|fittings?)\b",
    re.I,
)
STREET = re.compile(r"street|\broads?\b|stra(ß|ss)e|\bstr\b|highway|(weg|gasse|platz|allee|veje?)\b", re.I)
_PIPE = re.compile(r"pipe|\blines?\b|leitung|rohr|trasse|service|hausanschl|ledning|^supply", re.I)
_CONNECTION = re.compile("connection|anschlu|anbind", re.I)
_SIZE_KEY = re.compile(r"diam|durchm|nennw|(?<![a-z])dn", re.I)
_TYPE_KEY = re.compile(r"kind|typ|layer|categ|role|class|^art$|function|funktion", re.I)
_OTHER_TYPE_KEY = re.compile(r"heating|heiz|fuel|energ|roof|dach|std|hp_", re.I)
_NAME_KEY = re.compile(r"name|bezeichnung|label|^id(_full)?$", re.I)


def layer_words(layer: Layer) -> str:
    """Its name without the file's ending, and with spaces between its words."""
    return re.sub(
        r"[_\W]+", " ", re.sub(r"\.(geojson|json|shp)$", "", layer.name.rpartition("/")[2], flags=re.I)
    )


@lru_cache(maxsize=4096)
def _key_kind(key: str) -> str:
    if _TYPE_KEY.search(key) and not _OTHER_TYPE_KEY.search(key):
        return "type"
    if _NAME_KEY.search(key) and not STREET.search(key):
        return "name"
    return "flag" if PLANT.search(key.removeprefix("is_")) and not key.startswith("has") else ""


def _texts(feature: Feature, kind: str) -> list[str]:
    cells = (cell for key, cell in feature.properties.items() if _key_kind(key) == kind)
    texts = (cell[:200].replace("_", " ") for cell in cells if isinstance(cell, str))
    return [text for text in texts if kind != "name" or not STREET.search(text)]


def typed(feature: Feature, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.search, _texts(feature, "type")))


def named(feature: Feature, pattern: re.Pattern[str]) -> bool:
    """Addresses do not count: Power Plant Road has houses."""
    return any(map(pattern.search, _texts(feature, "name")))


def is_marked_plant(feature: Feature) -> bool:
    return (typed(feature, PLANT) and not typed(feature, CONSUMER)) or "true" in _texts(feature, "flag")


def is_return(feature: Feature, layer: Layer) -> bool:
    return typed(feature, RETURN) or bool(RETURN.search(layer_words(layer)) and not _has_both_sides(layer))


def _has_both_sides(layer: Layer) -> bool:
    return bool(re.search(r"supply|vorlauf|\bvl\b|\bvor\b|flow", layer_words(layer), re.I))


def is_line(feature: Feature) -> bool:
    return bool(shapely.get_dimensions(feature.geometry) == 1)


def has_size(feature: Feature) -> bool:
    return any(map(_SIZE_KEY.search, feature.properties))


def is_of_pipes(layer: Layer) -> bool:
    return bool(_PIPE.search(layer_words(layer)))


def is_station_line(feature: Feature) -> bool:
    """Whether a line is a plant's or a building's connection from supply to return, and so no pipe."""
    length = feature.geometry.length
    if typed(feature, _PIPE) or named(feature, _PIPE):
        return False
    if length >= SHORT_LINE_M:
        return typed(feature, PLANT) and typed(feature, _CONNECTION) and not has_size(feature)
    by_name = length < _NAMED_LINE_M and (named(feature, PLANT) or named(feature, CONSUMER))
    return by_name or typed(feature, PLANT) or typed(feature, CONSUMER)


def leads_to(feature: Feature) -> str:
    """Of a pipe: "plant" or "consumer" if its type says what stands at its free end."""
    is_supply = any(text.lower().startswith("supply") for text in _texts(feature, "type"))
    return (
        "consumer" if typed(feature, CONSUMER) else "plant" if typed(feature, PLANT) and not is_supply else ""
    )
