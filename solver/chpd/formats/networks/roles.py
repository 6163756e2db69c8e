"""The meanings that a column or a map's property can have, and the words by which they are recognised."""

import re
from dataclasses import dataclass
from functools import lru_cache

from chpd.formats.tables.table import simple
from chpd.formats.tables.units import split_header, units_of

_NODE = "(node|knoten|junction|bus|point|knude|nod)?(id|no|nr|name)?"
_NUMBER = "(id|no|nr|name|number|nummer|index|idx)?"
_HEAT = "(peak|max|design|connected|nominal)?(heat|heating|thermal|wärme|waerme|anschluss|heiz)?"


@dataclass(frozen=True)
class Role:
    label: str
    headers: str  # a pattern for the header without its unit, case and punctuation; the earlier part wins
    measures: tuple[str, ...] = ()


ROLES = {
    "from": Role("From", f"{_NODE}(from|f|start|begin|beginning|inlet|source|upstream|sending|von|anfangs?|fra){_NODE}|(node|bus)[1a]|起点"),
    "to": Role("To", f"{_NODE}(to|end|ending|outlet|target|downstream|receiving|nach|bis|ende|ziel|til){_NODE}|t(node|bus)|(node|bus)[2b]|终点"),
    "node": Role("Node", "(at|connection)?(node|knoten|junction|bus)(id|no|nr|name|number)?|节点"),
    "name": Role("Name", f"name|(pipe|line|branch|edge|section|rohr|leitung|sub|substation|hs|consumer|building|plant|station){_NUMBER}|bezeichnung|label|(segment|feature|object|objekt|customer|kunden|gebäude|meter){_NUMBER}|id|idx|nr|no|idfull|ad+res+e?"),
    "length": Role("Length", "(pipe|line|trench|shape|rohr|trassen|leitungs)?(length|leng|len|länge|laenge|lange|længde|längd|pituus|longueur)|l|distance|长度", ("length",)),
    "diameter": Role("Inner diameter", "(pipe|rohr)?(inner|internal|inside|innen|hydraulic)(diameter|diam|dia|durchmesser|d)|d(iameter)?(i|in|int|inner|innen)|(pipe)?(diameter|diam|dia|durchmesser)|bore|d|管径", ("length",)),
    "dn": Role("Nominal size", "(pipe|rohr)?dn(size|mm)?|nennweite|nw|(nominal|nenn)(size|diameter|width|durchmesser)|(pipe|rohr)?(size|dimension)|dim|(outer|outside|external|aussen)(diameter|durchmesser)|d(iameter)?(a|o|out|outer|aussen)"),
    "roughness": Role("Roughness", "(pipe|wall)?(roughness|rauh?igkeit|rauheit)|k|ks|epsilon", ("length",)),
    "conductivity": Role("Insulation's conductivity", "(lambda|k)(ins|insulation)|(insulation|thermal)?conductivity", ("conductance",)),
    "heat_loss": Role("Heat loss", "(heat|thermal)(loss|transfer)(coefficient|coeff|factor)?|u(value|wert)?|lambda|λ|wärmeverlust", ("conductance", "surface conductance")),
    "insulation": Role("Insulation's thickness", "insulation(thickness)?|tins|dämmstärke|dämmdicke", ("length",)),
    "wall": Role("Wall's thickness", "wall(thickness)?|tint|wandstärke|wanddicke", ("length",)),
    "heat": Role("Heat demand", f"{_HEAT}(demand|load|power|leistung|last|bedarf)|(peak)?(heat|q|phi)(ext|max|peak|dot)?|pheatmax|anschlusswert|effekt|(annual|yearly|jahres){_HEAT}(demand|consumption|bedarf|verbrauch)|热负荷", ("power", "yearly energy", "energy")),
    "x": Role("East", "x(position|pos|coord|coordinate|koordinate)?|(pos|coord)x|east|easting|rechtswert|lon|lng|long|longitude"),
    "y": Role("North", "y(position|pos|coord|coordinate|koordinate)?|(pos|coord)y|north|northing|hochwert|lat|latitude"),
    "elevation": Role("Elevation", "elevation|elev|altitude|z|height|höhe|hoehe", ("length",)),
    "supply_min": Role("Lowest supply", "(ts|tsupply|supply|supplytemperature)min|minsupply(temperature)?", ("temperature",)),
    "supply_max": Role("Highest supply", "(ts|tsupply|supply|supplytemperature)max|maxsupply(temperature)?", ("temperature",)),
    "return_min": Role("Lowest return", "(tr|treturn|return|returntemperature)min|minreturn(temperature)?", ("temperature",)),
    "return_max": Role("Highest return", "(tr|treturn|return|returntemperature)max|maxreturn(temperature)?", ("temperature",)),
    "side": Role("Supply or return", "(is)?(supply|return)|side|seite|strang|vlrl"),
    "type": Role("Type", "kind|(node|feature|object)?(type|typ)|category|role|art|class|layer"),
    "in_service": Role("In service", "inservice|active|aktiv|status|(is)?connected|angeschlossen"),
    "resistance": Role("Resistance", "r|resistance|widerstand", ("resistance", "resistance per length", "per unit")),
    "reactance": Role("Reactance", "x|reactance|reaktanz", ("resistance", "resistance per length", "per unit")),
    "p": Role("Active load", "(load)?p(l|d|load)?|active(power|load)", ("power",)),
    "q": Role("Reactive load", "(load)?q(l|d|load)?|reactive(power|load)", ("reactive power",)),
    "current": Role("Current limit", "imax|maxi|ampacity|currentlimit|ratedcurrent", ("current",)),
}  # fmt: skip
_STATION = ["from", "to", "node", "name", "heat", "x", "y", "elevation", "in_service"]
KINDS_OF_TABLE = {
    "pipes": ["from", "to", "name", "length", "diameter", "dn", "roughness", "conductivity", "heat_loss", "insulation", "wall", "heat", "side", "type", "in_service"],
    "nodes": ["node", "name", "heat", "x", "y", "elevation", "supply_min", "supply_max", "return_min", "return_max", "type"],
    "consumers": _STATION,
    "plants": _STATION,
    "lines": ["from", "to", "name", "resistance", "reactance", "length", "p", "q", "current", "in_service"],
    "loads": ["node", "name", "p", "q"],
    "none": [],
}  # fmt: skip
PLANT = re.compile(
    r"plant|producer|generator|source|^supply[ _]?\d*$|^supply\b(?! ?(line|pipe))|heating.?station|^hs.?id|slack|\bchp\b|boiler|erzeug|heizwerk|heizhaus|\bbhkw|zentrale|kraftwerk|einspeis|værk|energy.?cent|chaufferie",
    re.I,
)
CONSUMER = re.compile(
    r"consumer|building|house|substation|^sub.?id|customer|\bhast\b|verbraucher|abnehmer|geb(ä|ae|a)ude|kunde|bergabe|\bhaus(anschl|station|\b)|bygning|forbruger|sink|^load",
    re.I,
)
RETURN = re.compile(r"return|r(ü|ue|u)cklauf|retur|\brl\b", re.I)
NO = (
    "false",
    "0",
    "no",
    "n",
    "off",
    "open",
    "nein",
    "falsch",
    "inactive",
    "out of service",
    "planned",
    "proposed",
    "abandoned",
    "decommissioned",
    "geplant",
    "stillgelegt",
    "außer betrieb",
    "inaktiv",
)
HEAT_WORD = re.compile(
    "heat|w(ä|ae|a)rme|varme|therm|demand|bedarf|leistung|load|last|verbrauch|consum|capac|forbrug|effekt|puissance|peak|anschlussw"
)
NOT_HEAT = re.compile(
    "loss|verlust|ele[ck]|strom|cool|k(ä|ae)lte|k(ü|ue)hl|pv|solar|gas|m2|m²|spe[cz]|dens|dichte|temp|typ|share|anteil|fa[ck]tor|hours|stunden|area|fl(ä|ae)che|cost|price|profil|pump|flow|pressure|transfer|heatcap|dhw|curve|kurve|edit|chang|updat|year$|baujahr|(id|nr|no)$"
)
SIZE_IN_CELL = re.compile(r".*\bDN\W?\d|[A-Z]{2,4} ?\d{2,4}/", re.I)
SIDES = {
    "supply",
    "flow",
    "feed",
    "forward",
    "vorlauf",
    "vl",
    "frem",
    "return",
    "rücklauf",
    "ruecklauf",
    "rl",
    "retur",
}


@lru_cache(maxsize=4096)
def is_known_header(header: str) -> bool:
    return any(rank(role, simple(split_header(header)[0])) is not None for role in ROLES.values())


def rank(role: Role, name: str) -> int | None:
    if not name or not re.fullmatch(role.headers, name):
        return None
    ways = re.findall(r"(?:[^|(]|\([^)]*\))+", role.headers)
    return next(place for place, way in enumerate(ways) if re.fullmatch(way, name))


def unit_choices(role: str) -> list[str]:
    return [name for measure in ROLES[role].measures for name in units_of(measure)]
