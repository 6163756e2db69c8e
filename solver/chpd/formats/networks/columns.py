"""A table with a meaning for each column that has one."""

import re
from collections.abc import Sequence

from chpd.case import InputError
from chpd.formats.networks.draft import Guess
from chpd.formats.networks.roles import (
    HEAT_WORD,
    KINDS_OF_TABLE,
    NOT_HEAT,
    ROLES,
    SIDES,
    SIZE_IN_CELL,
    rank,
    unit_choices,
)
from chpd.formats.notes import Notes, Question, listed
from chpd.formats.options import ImportOptions
from chpd.formats.tables.numbers import is_missing, written
from chpd.formats.tables.table import Column, Table, cell_text, simple
from chpd.formats.tables.units import Unit, unit_named


class Columns:
    """The window shows it, for correction. A map gives its own `roles`, and the `kinds` that a layer may be."""

    def __init__(
        self,
        table: Table,
        kind: str,
        options: ImportOptions,
        notes: Notes,
        roles: list[str] | None = None,
        kinds: Sequence[str] = tuple(KINDS_OF_TABLE),
    ) -> None:
        self.table, self.kind, self.kinds, self.notes, self._mapping = (
            table,
            kind,
            kinds,
            notes,
            options.mapping,
        )
        self.roles = KINDS_OF_TABLE[kind] if roles is None else roles
        self.found: dict[str, Column] = {}
        self.units: dict[str, Unit] = {}
        self.applied: set[str] = set()  # the keys of the user's choices that fit this table
        self.read: set[str] = set()  # the roles that the import asked for
        self.rivals: list[Column] = []  # columns that are equally likely to hold the heat demand
        self.also_used: list[Column] = []
        self._guessed: dict[str, list[str]] = {}
        self._guessed_units: set[str] = set()
        self.settled = [role for role in self.roles if self._take_choice(role)]
        for recognise in (self._by_header, self._by_content):
            for role in self.roles:
                if role not in self.settled and role not in self and (column := recognise(role)):
                    self.found[role] = column
        for role, column in self.found.items():
            if column.unit and column.unit.measure in ROLES[role].measures:
                self.units.setdefault(role, column.unit)

    def __contains__(self, role: str) -> bool:
        return role in self.found

    def key(self, role: str) -> str:
        """For `--map`: the short form, unless the user has given that another meaning."""
        own = f"{self.table.name}/{role}"
        return own if own in self._mapping or (role in self._mapping and role not in self.applied) else role

    def named(self, header: str) -> Column | None:
        exact = (column for column in self.table.columns if header == column.header)
        alike = (
            column
            for column in self.table.columns
            if header
            and simple(header)
            in map(simple, (column.header, column.name, column.header.rpartition(".")[2] or "-"))
        )
        return next(exact, None) or next(alike, None)

    def _take_choice(self, role: str) -> bool:
        """Whether the user's choice settles the role's column."""
        key = next((key for key in (f"{self.table.name}/{role}", role) if key in self._mapping), None)
        if key is None:
            return False
        header, unit = _parts(self._mapping[key])
        if unit and unit.measure not in ROLES[role].measures:
            raise InputError(
                f"{ROLES[role].label} cannot be in {unit.name}. Give {listed(unit_choices(role)) or 'no unit'}."
            )
        if column := self.named(header):
            self.found[role] = column
        if column or not header:
            self.applied.add(key)
            self.units |= {role: unit} if unit else {}
        return bool(column) or not self._mapping[key]

    def unused(self) -> list[Column]:
        used = {id(column) for column in (*self.found.values(), *self.also_used)}
        return [column for column in self.table.columns if id(column) not in used]

    def _candidates(self, role: str) -> list[Column]:
        """The best first. Of a nested property, the last part of the name may do."""
        measures, ranked = ROLES[role].measures, []
        for place, column in enumerate(self.unused()):
            names = (simple(column.name), simple(column.name.rpartition(".")[2]) if role != "name" else "")
            ranks = [found for name in names if (found := rank(ROLES[role], name)) is not None]
            measure = column.unit.measure if column.unit else ""
            misfit = (measure and measures and measure not in measures) or (
                role == "heat" and NOT_HEAT.search(names[0])
            )
            if role == "name" and names[0] == "building":  # it may hold the kind, as in OpenStreetMap
                ranks = [] if _repeats(column) else [len(ROLES[role].headers)]
            if ranks and not misfit and not all(map(is_missing, column.cells)):
                surety = ("power", "", "yearly energy", "energy").index(measure) if role == "heat" else 0
                ranked.append(((surety, ranks[0], measure == "per unit", place), column))
        return [column for _, column in sorted(ranked, key=lambda pair: pair[0])]

    def _by_header(self, role: str) -> Column | None:
        return next(iter(self._candidates(role)), None)

    def spare(self, role: str) -> list[Column]:
        """Further columns with this meaning and a unit."""
        return [] if role in self.settled else [column for column in self._candidates(role) if column.unit]

    def _by_content(self, role: str) -> Column | None:
        """Where no header is a usual one."""
        if role == "heat":
            return self._likely_heat()
        for column in self.unused() if role in ("dn", "side") else ():
            texts = [cell_text(cell) for cell in column.cells[:200] if not is_missing(cell)]
            if role == "side" and len(words := {text.lower() for text in texts}) > 1 and words <= SIDES:
                return column
            if role == "dn" and 2 * sum(bool(SIZE_IN_CELL.match(text[:100])) for text in texts) > len(texts):
                return column
        return None

    def _likely_heat(self) -> Column | None:
        def surety(column: Column) -> int:
            name = simple(column.name)
            if NOT_HEAT.search(name) or (column.unit and column.unit.measure not in ROLES["heat"].measures):
                return 0
            if not (column.unit or HEAT_WORD.search(name) or unit_named(column.name)) or not holds_numbers(
                column
            ):
                return 0
            if column.unit and column.unit.name == "W" and not HEAT_WORD.search(name):
                return 0  # the end of a longer unit, as in R_mK_W
            column.unit = column.unit or unit_named(column.name)
            return {"": 1, "energy": 2, "yearly energy": 2, "power": 3}.get(
                column.unit.measure if column.unit else "", 0
            )

        ranked = [(surety(column), column) for column in self.unused()]
        best = [column for sure, column in ranked if sure and sure == max(sure for sure, _ in ranked)]
        self.rivals = best if best[1:] else []
        if best:
            self._guessed["heat"] = [f"{self.table.place(best[0])} is taken as the heat demand."]
        return next(iter(best), None)

    def guesses(self, role: str, *fields: str) -> list[Guess]:
        """What was assumed about a role's column, for the fields that it gave."""
        return [(text, fields) for text in self._guessed.get(role, ())]

    def ask_unit(self, role: str, units: Sequence[str], finding: str = "names no unit") -> Question:
        column = self.found[role]
        text = f"{self.table.place(column)} {finding}. A typical value is {self.typical(role):g}."
        return Question(
            text, "map", {f"{self.key(role)}={column.header}:{unit}": f"in {unit}" for unit in units}
        )

    def texts(self, role: str) -> list[str]:
        self.read.add(role)
        cells = self.found[role].cells if role in self else [""] * len(self.table.row_numbers)
        return [re.sub(r"^(\d+)\.0$", r"\1", cell_text(cell)) for cell in cells]

    def raw(self, role: str) -> list[float | None]:
        """As written, but for units beside single numbers, which are converted to the column's."""
        self.read.add(role)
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
            text = f"{self.table.place(self.found[role])} names no unit: it is taken as {guess.name}."
            self.notes.assumed.append(text)
            self._guessed.setdefault(role, []).append(text)
            self._guessed_units.add(role)
        unit = self.units.get(role)
        return [
            value * unit.factor + unit.offset if unit and value is not None else value for value in values
        ]

    def typical(self, role: str) -> float:
        values = sorted(abs(value) for value in self.raw(role) if value)
        return values[len(values) // 2] if values else 0.0

    def note(self, content: str = "") -> None:
        used = {role: column for role, column in self.found.items() if role in self.read}
        taken = ", ".join(f"{role} = '{column.header}'" for role, column in used.items())
        self.notes.taken.append(f"{self.table.name} as {content or self.kind}: {taken or 'no columns'}.")
        others = self.unused() + [column for role, column in self.found.items() if role not in used]
        if others:
            self.notes.left_out.append(
                f"{self.table.name}: the columns {listed((item.header for item in others), 12)}."
            )
        if len(self._guessed_units) > 1 and self._guessed_units == self.units.keys():
            guessed = ", ".join(
                f"'{self.found[role].header}' in {unit.name}" for role, unit in self.units.items()
            )
            self.notes.doubt(f"{self.table.name} names no units at all. These are guessed: {guessed}.")


def _repeats(column: Column) -> bool:
    filled = [cell for cell in column.cells if cell != ""]
    return "yes" in filled or len(set(filled)) <= len(filled) / 2


def holds_numbers(column: Column) -> bool:
    cells = [cell for cell in column.cells[:500] if not is_missing(cell)] or column.cells[500:]
    return 2 * sum(bool(written(cell)) for cell in cells) > sum(not is_missing(cell) for cell in cells)


def chosen_kind(table: Table, kinds: Sequence[str], options: ImportOptions) -> str | None:
    """What the user says that a table holds."""
    kind = options.mapping.get(f"{table.name}/kind", options.mapping.get("kind"))
    if kind is not None and kind not in kinds:
        raise Question(
            f"{table.name} cannot hold '{kind}'.", "map", [f"{table.name}/kind={key}" for key in kinds]
        )
    return kind


def check_mapping(options: ImportOptions, tables: list[Columns], *, finished: bool) -> None:
    """A choice that fits nothing must not pass unnoticed, nor one that the finished import had no use for."""
    for key, choice in options.mapping.items():
        table, _, role = key.rpartition("/")
        if role != "kind" and role not in ROLES:
            raise InputError(f"No column can mean '{role}'. Give one of {', '.join(ROLES)}.")
        if not tables:
            raise InputError(
                "--map names the columns of tables and maps, and these files have none. Leave it out."
            )
        among = [columns for columns in tables if table in ("", columns.table.name)]
        if not among:
            raise InputError(
                f"There is no table '{table}'. Give one of {listed(columns.table.name for columns in tables)}."
            )
        header = _parts(choice)[0]
        if role == "kind" or not choice:
            continue
        holding = [columns for columns in among if not header or columns.named(header)]
        if not holding:
            headers = [f"{key}={column.header}" for columns in among for column in columns.table.columns]
            raise Question(f"There is no column '{header}'.", "map", headers)
        if finished and not any(
            key in columns.applied and role in columns.read & columns.found.keys() for columns in holding
        ):
            names = listed(f"{columns.table.name} ({columns.kind})" for columns in holding)
            text = f"'{key}={choice}' has no effect: the import takes no '{role}' from {names}."
            raise Question(
                text, "map", {f"{holding[0].table.name}/kind=KIND": "if the table holds something else"}
            )


def _parts(choice: str) -> tuple[str, Unit | None]:
    header, colon, tail = choice.rpartition(":")
    unit = unit_named(tail) if colon else None
    return header if unit else choice, unit
