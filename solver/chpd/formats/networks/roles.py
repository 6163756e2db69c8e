"""What the columns of a table or the properties of a map's features mean."""

import re
from dataclasses import dataclass
from functools import lru_cache

from chpd.case import InputError
from chpd.formats.notes import Notes, Question, listed
from chpd.formats.options import ImportOptions
from chpd.formats.tables.numbers import is_missing
from chpd.formats.tables.table import Column, Table, cell_text, simple
from chpd.formats.tables.units import Unit, split_header, unit_named, units_of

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
    "name": Role("Name", f"name|(pipe|line|branch|edge|section|rohr|leitung|sub|substation|hs|consumer|building|plant|station){_NUMBER}|bezeichnung|label|id|idx|nr|no"),
    "length": Role("Length", "(pipe|line|trench|shape|rohr|trassen|leitungs)?(length|leng|len|länge|laenge|lange|længde|längd|pituus|longueur)|l|distance|长度", ("length",)),
    "diameter": Role("Inner diameter", "(inner|internal|inside|innen|hydraulic)(diameter|diam|dia|durchmesser)|d(iameter)?(i|in|int|inner|innen)|(pipe)?(diameter|diam|dia|durchmesser)|bore|d|管径", ("length",)),
    "dn": Role("Nominal size", "dn(size)?|nennweite|nw|nominal(size|diameter|width)|(pipe)?(size|dimension)|dim"),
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
    "in_service": Role("In service", "inservice|active|aktiv|status"),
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
    r"plant|producer|source|^supply[ _]?\d*$|^supply\b(?! ?(line|pipe))|heating.?station|^hs.?id|slack|\bchp\b|boiler|erzeug|heizwerk|zentrale|kraftwerk|værk",
    re.I,
)
CONSUMER = re.compile(
    r"consumer|building|house|substation|^sub.?id|customer|\bhast\b|verbraucher|abnehmer|gebäude|kunde|sink|^load",
    re.I,
)
RETURN = re.compile(r"return|r(ü|ue)cklauf|retur|\brl\b", re.I)
NO = ("false", "0", "no", "n", "off", "open", "nein", "falsch")


@lru_cache(maxsize=4096)
def is_known_header(header: str) -> bool:
    return any(_rank(role, simple(split_header(header)[0])) is not None for role in ROLES.values())


def _rank(role: Role, name: str) -> int | None:
    if not name or not re.fullmatch(role.headers, name):
        return None
    ways = re.findall(r"(?:[^|(]|\([^)]*\))+", role.headers)
    return next(place for place, way in enumerate(ways) if re.fullmatch(way, name))


class Columns:
    """A table with a meaning for each column that has one. The window shows it, for correction."""

    def __init__(
        self, table: Table, kind: str, options: ImportOptions, notes: Notes, roles: list[str] | None = None
    ) -> None:
        self.table, self.kind, self.notes = table, kind, notes
        self.roles = KINDS_OF_TABLE[kind] if roles is None else roles
        self.found: dict[str, Column] = {}
        self.units: dict[str, Unit] = {}
        settled = [role for role in self.roles if self._take_choice(role, options)]
        for role in self.roles:
            if role not in settled and (column := self._recognised(ROLES[role])):
                self.found[role] = column
        for role, column in self.found.items():
            if column.unit and column.unit.measure in ROLES[role].measures:
                self.units.setdefault(role, column.unit)

    def __contains__(self, role: str) -> bool:
        return role in self.found

    def _take_choice(self, role: str, options: ImportOptions) -> bool:
        """Whether the user's choice settles the role's column."""
        choice = options.mapping.get(f"{self.table.name}/{role}", options.mapping.get(role))
        if choice is None:
            return False
        header, colon, tail = choice.rpartition(":")
        unit = unit_named(tail) if colon else None
        header = header if unit else choice
        if unit and unit.measure not in ROLES[role].measures:
            raise InputError(
                f"{ROLES[role].label} cannot be in {unit.name}. Give {listed(unit_choices(role)) or 'no unit'}."
            )
        columns = [column for column in self.table.columns if header == column.header] or [
            column
            for column in self.table.columns
            if header and simple(header) in (simple(column.header), simple(column.name))
        ]
        if columns:
            self.found[role] = columns[0]
        if unit and (columns or not header):
            self.units[role] = unit
        return bool(columns) or not choice

    def _recognised(self, role: Role) -> Column | None:
        def merit(column: Column) -> tuple[int, bool] | None:
            rank = _rank(role, simple(column.name))
            misfit = column.unit and role.measures and column.unit.measure not in role.measures
            if (
                rank is None
                or misfit
                or any(column is used for used in self.found.values())
                or all(map(is_missing, column.cells))
            ):
                return None
            return rank, bool(column.unit and column.unit.measure == "per unit")

        return min(
            (column for column in self.table.columns if merit(column)),
            key=lambda column: merit(column) or (0, False),
            default=None,
        )

    def texts(self, role: str) -> list[str]:
        cells = self.found[role].cells if role in self else [""] * len(self.table.row_numbers)
        return [re.sub(r"^(\d+)\.0$", r"\1", cell_text(cell)) for cell in cells]

    def raw(self, role: str) -> list[float | None]:
        """As written, but for units beside single numbers, which are converted to the column's."""
        if role not in self:
            return [None] * len(self.table.row_numbers)
        column, values = self.found[role], list[float | None]()
        for row, number in enumerate(self.table.numbers.column(column.cells, self.table.place(column))):
            own = unit_named(number.unit) if number and number.unit else None
            fits = (
                own
                and own.measure in ROLES[role].measures
                and own.measure == self.units.setdefault(role, own).measure
            )
            if number and abs(number.value) < 1e15 and (fits or not number.unit):
                values.append(number.value * own.factor / self.units[role].factor if own else number.value)
            elif is_missing(column.cells[row]):
                values.append(None)
            else:
                text = cell_text(column.cells[row])[:40]
                raise InputError(
                    f"{self.table.place(column, row)}: '{text}' is no number. Give one, or leave the cell empty."
                )
        return values

    def numbers(self, role: str, usual: str = "") -> list[float | None]:
        """In the case's unit for this measure. `usual` is assumed where no unit is stated."""
        values = self.raw(role)
        if role in self and role not in self.units and (guess := unit_named(usual)):
            self.units[role] = guess
            self.notes.assumed.append(
                f"{self.table.place(self.found[role])} names no unit: it is taken as {guess.name}."
            )
        unit = self.units.get(role)
        return [
            value * unit.factor + unit.offset if unit and value is not None else value for value in values
        ]

    def typical(self, role: str) -> float:
        values = sorted(abs(value) for value in self.raw(role) if value)
        return values[len(values) // 2] if values else 0.0

    def note(self, content: str = "") -> None:
        taken = ", ".join(f"{role} = '{column.header}'" for role, column in self.found.items())
        self.notes.taken.append(f"{self.table.name} as {content or self.kind}: {taken or 'no columns'}.")
        used = {column.header for column in self.found.values()}
        if others := [column.header for column in self.table.columns if column.header not in used]:
            self.notes.left_out.append(f"{self.table.name}: the columns {listed(others, 12)}.")


def unit_choices(role: str) -> list[str]:
    return [name for measure in ROLES[role].measures for name in units_of(measure)]


def check_mapping(options: ImportOptions, tables: list[Columns]) -> None:
    """A choice that fits nothing must not pass unnoticed."""
    for key, choice in options.mapping.items():
        table, _, role = key.rpartition("/")
        if role != "kind" and role not in ROLES:
            raise InputError(f"No column can mean '{role}'. Give one of {', '.join(ROLES)}.")
        among = [columns for columns in tables if table in ("", columns.table.name)]
        if not among:
            raise InputError(
                f"There is no table '{table}'. Give one of {listed(columns.table.name for columns in tables)}."
            )
        header = (
            choice.rpartition(":")[0] if ":" in choice and unit_named(choice.rpartition(":")[2]) else choice
        )
        names = {
            simple(text)
            for columns in among
            for column in columns.table.columns
            for text in (column.header, column.name)
        }
        if role != "kind" and header and simple(header) not in names:
            headers = [f"{key}={column.header}" for columns in among for column in columns.table.columns]
            raise Question(f"There is no column '{header}'.", "map", headers)
