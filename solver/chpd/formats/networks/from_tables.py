"""Networks from tables in CSV files and workbooks: which table is what."""

import re
from dataclasses import replace

from chpd.formats.networks.columns import Columns, chosen_kind
from chpd.formats.networks.draft import Draft, check_count
from chpd.formats.networks.line_tables import read_line_tables
from chpd.formats.networks.pipe_tables import read_pipe_tables
from chpd.formats.networks.roles import (
    CONSUMER,
    KINDS_OF_TABLE,
    PLANT,
    is_known_header,
)
from chpd.formats.notes import Notes, Question, listed
from chpd.formats.options import ImportOptions
from chpd.formats.series.layout import column_kind
from chpd.formats.tables.layout import Layout
from chpd.formats.tables.sheets import Sheet
from chpd.formats.tables.table import HEADER_SEARCH_ROWS, Column, Table, simple


def classified(sheets: list[Sheet], options: ImportOptions, notes: Notes) -> list[Columns]:
    """Every table with its guessed kind and columns."""
    layout = Layout(sheets, notes)
    tables = [table for sheet in sheets if (table := layout.table(sheet, is_known_header, options.decimal))]
    return _without_alternatives(
        [_with_kind(_upright(table), options, notes) for table in tables], options, notes
    )


def has_network(tables: list[Columns]) -> bool:
    return any(columns.kind in ("pipes", "lines") for columns in tables)


def read_tables(name: str, found: list[Columns], options: ImportOptions, notes: Notes) -> Draft:
    used = [columns for columns in found if columns.kind != "none"]
    check_count(name, max((len(columns.table.row_numbers) for columns in used), default=0))
    if not has_network(used):
        text = (
            f"{listed(columns.table.name for columns in found) or name}: no rows of pipes or lines were found. A network needs a table "
            "with both ends of each, in columns that mean 'from' and 'to'."
        )
        raise Question(text, "map", ["FIELD=COLUMN"])
    draft = Draft(name, notes)
    read_line_tables(used, options, draft)
    read_pipe_tables(used, options, draft)
    for columns in used:
        columns.note()
    return draft


def has_branches(sheet: Sheet) -> bool:
    """Whether its first rows name two ends that are no times."""
    start = replace(sheet, rows=sheet.rows[:HEADER_SEARCH_ROWS])
    table = Layout([start], Notes()).table(start, is_known_header, None)
    ends = Columns(table, "pipes", ImportOptions(), Notes()) if table else None
    return bool(ends and "from" in ends and "to" in ends and column_kind(ends.found["from"].cells) != "time")


def _upright(table: Table) -> Table:
    """One row of demands, with a column for each consumer, as a table of consumers."""
    if (
        len(table.row_numbers) != 1
        or len(table.columns) < 6
        or not re.search(r"power|heat|load|demand|leistung", table.name, re.I)
    ):
        return table
    columns = [column for column in table.columns if column.header != "Column 1"]
    if sum(is_known_header(column.header) for column in columns) > len(columns) / 3:
        return table
    names = Column("Consumer", [column.name for column in columns], name="Consumer")
    values = Column("Heat", [column.cells[0] for column in columns], columns[0].unit, "Heat")
    return Table(table.name, [names, values], table.row_numbers * len(columns), table.numbers)


def _with_kind(table: Table, options: ImportOptions, notes: Notes) -> Columns:
    kind = chosen_kind(table, list(KINDS_OF_TABLE), options)
    return Columns(table, kind or _guessed_kind(table, options), options, notes)


def _guessed_kind(table: Table, options: ImportOptions) -> str:
    pipes, lines, nodes, loads = (
        Columns(table, kind, options, Notes()) for kind in ("pipes", "lines", "nodes", "loads")
    )
    has_ends, has_key = "from" in pipes and "to" in pipes, "node" in nodes or "name" in nodes
    if has_ends and "resistance" in lines and "reactance" in lines:
        return "lines"
    if has_ends and any(role in pipes for role in ("length", "diameter", "dn")):
        return "pipes"
    words = [table.name, *(nodes.found[role].header for role in ("name",) if role in nodes)]
    for kind, pattern in (("consumers", CONSUMER), ("plants", PLANT)):
        if (
            (has_ends or has_key)
            and any(map(pattern.search, words))
            and not re.search("node|knoten", table.name, re.I)
        ):
            return "loads" if "p" in loads and "q" in loads else kind
    if has_ends:
        return "pipes"
    if (
        has_key
        and "p" in loads
        and ("q" in loads or "bus" in simple(" ".join(column.header for column in table.columns)))
    ):
        return "loads"
    return "nodes" if has_key and len(nodes.found) > 1 else "none"


def _without_alternatives(tables: list[Columns], options: ImportOptions, notes: Notes) -> list[Columns]:
    """A workbook may hold several variants of one network. The first is taken, with the nodes that fit it best."""
    edges: set[frozenset[str]] = set()
    dropped = []
    for columns in [columns for columns in tables if columns.kind in ("pipes", "lines")]:
        own = {
            frozenset((columns.kind, *ends))
            for ends in zip(columns.texts("from"), columns.texts("to"), strict=True)
        }
        if len(own & edges) > min(len(own), len(edges)) / 2:
            dropped.append(columns)
        else:
            _doubt_variant(columns, own, edges, notes)
            edges |= own
    names = set().union(*edges)

    def fit(columns: Columns) -> float:
        own = set(columns.texts("node" if "node" in columns else "name"))
        return len(own & names) / (len(own | names) or 1)

    nodes = sorted((columns for columns in tables if columns.kind == "nodes"), key=fit, reverse=True)
    dropped += [columns for columns in nodes[1:] if columns.found.keys() == nodes[0].found.keys() and dropped]
    dropped = [columns for columns in dropped if f"{columns.table.name}/kind" not in options.mapping]
    if dropped:
        shown = listed(columns.table.name for columns in dropped)
        notes.assumed.append(
            f"These tables are other variants of the same network, and are not used: {shown}."
        )
    return [
        Columns(columns.table, "none", options, notes) if columns in dropped else columns
        for columns in tables
    ]


def _doubt_variant(
    columns: Columns, own: set[frozenset[str]], earlier: set[frozenset[str]], notes: Notes
) -> None:
    """Further branches between the same nodes are more likely another version of the network than a part of it."""
    known = set().union(*earlier)
    if sum(edge <= known for edge in own) > max(len(own) / 2, len(earlier) / 2, 2):
        notes.doubt(
            f"{columns.table.name} joins the same nodes as an earlier table, in other ways. "
            "If they are variants of one network, import only one."
        )
