"""Files of any known kind to one case."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chpd.case import KINDS, Case, InputError, case_from_dict
from chpd.case.assumptions import WHOLE_CASE, recorded
from chpd.case.storage import parse_json, read_bytes
from chpd.formats.limits import MAX_MATLAB_BYTES
from chpd.formats.merge import coupled, merged
from chpd.formats.networks.columns import Columns, check_mapping
from chpd.formats.networks.draft import Draft, check_count
from chpd.formats.networks.feeder import complete_feeder, join_parallel_branches
from chpd.formats.networks.from_tables import classified, has_branches, has_network, read_tables
from chpd.formats.networks.matpower import read_matpower
from chpd.formats.networks.panda_tables import PandaFile
from chpd.formats.networks.pandapipes import read_pandapipes
from chpd.formats.networks.pandapower import read_pandapower
from chpd.formats.networks.placing import drawn
from chpd.formats.notes import Notes, Question, counted, listed
from chpd.formats.options import RANGES, ImportOptions
from chpd.formats.sources import Source, gathered
from chpd.formats.tables.sheets import Sheet, is_spreadsheet, read_sheets, text_sheet
from chpd.formats.tables.table import simple
from chpd.formats.text import decode
from chpd.formats.workbook import is_case_workbook, read_workbook, saved_apart

if TYPE_CHECKING:
    from chpd.formats.maps.layers import Layer

_GEOJSON = (
    "FeatureCollection",
    "Feature",
    "GeometryCollection",
    "LineString",
    "MultiLineString",
    "Point",
    "Polygon",
)
_NOT_READ = {
    ".mat": "a binary MATLAB file. Write a .m file with savecase",
    ".p": "a pickle, which is never opened. Write it with to_json",
    **dict.fromkeys(
        (".kml", ".kmz", ".gml", ".dxf", ".dwg"), "a map in another format. Export it as GeoPackage"
    ),
}
_UNNAMED_SHEET = re.compile(r"(sheet|tabelle|feuil|ark|blad|taul|hoja|foglio|list) ?\d*", re.I)
_AUTOMATIC = ImportOptions()
_BEARING = {
    "demand_kw": "no consumer lacks a demand",
    "snap_m": "only a map's lines are joined",
    "close_rings": "only a map's lines are joined",
    "crs": "nothing has coordinates",
    "kv": "no feeder lacks a voltage",
    "bus": "no pump or heat pump needs a bus",
    "encoding": "no file is plain text",
    "decimal": "no file is a table",
}


class _OtherFile(InputError):
    """It holds no network. Among the files of a folder, that is no fault."""


@dataclass
class Import:
    """One reading of some files. After a failure it still holds the tables, so that their columns can be mapped."""

    paths: Sequence[str | Path]
    options: ImportOptions = _AUTOMATIC
    notes: Notes = field(default_factory=Notes)
    tables: list[Columns] = field(default_factory=list)
    formats: set[str] = field(default_factory=set)
    on_progress: Callable[[str], None] = lambda _: None

    def read(self, into: Case | None = None) -> Case:
        """The case may still have problems, such as a loop: `validate` lists them."""
        self._check_options()
        with gathered(self.paths, self.notes) as sources:
            parts, sheets, layers = self._read_all(sources)
        if apart := saved_apart(sheets):
            parts.append(read_workbook(sheets[0].name, apart, self.notes, self.options.decimal))
        elif sheets or layers:
            parts += self._networks(sheets, layers)
        if not parts:
            raise InputError(
                f"{listed(Path(path).name for path in self.paths)} holds no network. Name its files."
            )
        self.notes.taken[:0] = [contents(part) for part in parts]
        joins = into is not None or parts[1:] or self.options.bus or self.options.heat_pump_mw
        case = into or parts.pop(0)
        for part in parts:
            case = merged(case, part, self.notes)
        case = self._stored(coupled(case, self.options, self.notes) if joins else case)
        self._check_use_of_options()
        return case

    def _read_all(self, sources: list[Source]) -> tuple[list[Case], list[Sheet], list["Layer"]]:
        parts, sheets, layers = list[Case](), list[Sheet](), list["Layer"]()
        for number, (path, is_named) in enumerate(sources, 1):
            self.on_progress(
                f"Reading {path.name}" + (f" ({number} of {len(sources)})" if sources[1:] else "")
            )
            try:
                found = self._content(path, is_named or len(sources) == 1)
            except InputError as error:
                if is_named or not (isinstance(error, _OtherFile) or path.suffix.lower() == ".txt"):
                    raise
                self.notes.left_out.append(f"{path.name}, which holds no network to import.")
                continue
            parts += [item for item in found if isinstance(item, Case)]
            sheets += self._named_apart([item for item in found if isinstance(item, Sheet)], path, sheets)
            for layer in [item for item in found if not isinstance(item, Case | Sheet)]:
                is_taken = any(layer.name == other.name for other in layers)
                layers.append(replace(layer, name=f"{len(layers) + 1}/{layer.name}") if is_taken else layer)
            check_count(path.name, sum(len(layer.features) for layer in layers) // 2)
        return parts, sheets, layers

    def _networks(self, sheets: list[Sheet], layers: list["Layer"]) -> list[Case]:
        """Tables with no pipes or lines of their own may list the demands of a map's buildings."""
        names = [item.name for item in sheets] + [item.name for item in layers]
        chosen = self._chosen(names)
        sheets, layers = (
            [item for item in sheets if item.name in chosen],
            [item for item in layers if item.name in chosen],
        )
        tables, drafts = classified(sheets, self.options, self.notes), list[Draft]()
        of_their_own = has_network(tables) or not layers
        self.notes.options_used.add("decimal")
        try:
            if layers:
                from chpd.formats.maps.network import read_map  # loads Shapely and SciPy

                self.formats.add("map")
                self.tables += [] if of_their_own else tables
                others = tables if of_their_own else []
                drafts.append(
                    read_map(layers, self.options, self.notes, self.tables, others, self.on_progress)
                )
                if (first := Path(self.paths[0])).suffix.lower() in (".gpkg", ".zip"):
                    drafts[0].name = first.stem
        finally:
            self.tables += tables if of_their_own else []
            self.formats |= {"tables"} if sheets else set()
        if of_their_own:
            check_mapping(self.options, self.tables, finished=False)
            drafts.append(read_tables(Path(self.paths[0]).stem, tables, self.options, self.notes))
        unread = [columns.table.name for columns in tables if columns.kind == "none" or not columns.read]
        if unused := unread + [name for name in names if name not in chosen]:
            self.notes.left_out.append(f"The tables or layers {listed(unused, 12)}.")
        return [self._finished(draft) for draft in drafts]

    def _chosen(self, names: list[str]) -> set[str]:
        """The sheets and layers that the user wants. A file's name may lack its ending."""
        chosen = set() if self.options.sheets else set(names)
        for wanted in self.options.sheets:
            fitting = {name for name in names if simple(wanted) in (simple(name), simple(Path(name).stem))}
            if not fitting:
                raise Question(f"There is no sheet or layer '{wanted}'.", "sheet", names)
            chosen |= fitting
        self.notes.options_used.add("sheets")
        return chosen

    def _check_use_of_options(self) -> None:
        """One that would have changed the network is refused, and a harmless one is pointed out."""
        check_mapping(self.options, self.tables, finished=True)
        given = [
            name for name in vars(_AUTOMATIC) if getattr(self.options, name) != getattr(_AUTOMATIC, name)
        ]
        unused = [name for name in given if name not in self.notes.options_used]
        if "plants" in unused:
            raise InputError(
                "--plant applies to maps and tables of pipes, and these files have none. Leave it out."
            )
        if "sheets" in unused:
            raise InputError(
                "--sheet picks among tables and layers, and these files are read whole. Leave it out."
            )
        self.notes.left_out += [
            f"The option --{name.replace('_', '-')} has no effect, since {_BEARING[name]}."
            for name in unused
            if name in _BEARING
        ]

    def _check_options(self) -> None:
        for name, (low, high) in RANGES.items():
            if (value := getattr(self.options, name)) is not None and not low <= value <= high:
                raise InputError(f"--{name.replace('_', '-')} is {value:g}. Give {low:g} to {high:g}.")

    def _named_apart(self, new: list[Sheet], path: Path, others: list[Sheet]) -> list[Sheet]:
        """A table's name hints at what it holds, and tells it from the others."""
        if len(new) == 1 and _UNNAMED_SHEET.fullmatch(new[0].name) and not self.options.sheets:
            new = [replace(new[0], name=path.name)]
        taken = {sheet.name for sheet in others}
        return [
            replace(sheet, name=f"{sheet.name} ({len(others) + 1})") if sheet.name in taken else sheet
            for sheet in new
        ]

    def _content(self, path: Path, is_named: bool) -> Sequence["Case | Sheet | Layer"]:
        """A finished case, or tables and layers that may belong with other files."""
        ending = path.suffix.lower()
        if reason := _NOT_READ.get(ending):
            raise InputError(f"{path.name} is {reason}.")
        if ending in (".gpkg", ".shp"):
            from chpd.formats.maps.gis_files import read_geopackage, read_shapefile

            if ending == ".shp":
                return [read_shapefile(path, self.options.encoding, self.notes)]
            return read_geopackage(path, self.options.sheets)
        data = read_bytes(path, MAX_MATLAB_BYTES) if ending == ".m" else read_bytes(path)
        if is_spreadsheet(data):
            if not is_case_workbook(sheets := read_sheets(path, self.notes)):
                return sheets
            self.notes.options_used.add("decimal")
            return [read_workbook(path.name, sheets, self.notes, self.options.decimal)]
        self.notes.options_used.add("encoding")
        text = decode(path.name, data, self.notes, self.options.encoding, guess=ending == ".m")
        if ending == ".m" or re.search(r"^ *(function +mpc|mpc\.bus *=)", text[:20_000], re.M):
            self.formats.add("MATPOWER")
            return [self._finished(read_matpower(path.name, text, self.options, self.notes))]
        if ending in (".json", ".geojson", ".chpd") or text.lstrip().startswith("{"):
            return [self._from_json(path.name, parse_json(path.name, text), is_named)]
        check_count(path.name, text.count("\n") // 2)  # before the rows are split; some may be blank
        return [text_sheet(path.name, text)]

    def _from_json(self, name: str, document: Any, is_named: bool) -> "Case | Layer":
        if isinstance(document, dict) and document.get("type") in _GEOJSON:
            from chpd.formats.maps.layers import geojson_layer

            return geojson_layer(name, document)
        if isinstance(document, dict) and "format" in document and is_named:
            return case_from_dict(document)
        file = PandaFile(name, document) if isinstance(document, dict) else None
        if file is None or not {"bus", "junction"} & file.body.keys():
            raise _OtherFile(
                f"{name} is JSON, but not from pandapower or pandapipes, and not GeoJSON. Check the file."
            )
        return self._finished(
            (read_pandapipes if "junction" in file.body else read_pandapower)(file, self.notes)
        )

    def _finished(self, draft: Draft) -> Case:
        self.on_progress("Checking the network at peak load")
        join_parallel_branches(draft)
        case = drawn(draft.case(), draft, self.options.crs)
        case = complete_feeder(case, draft.injections, self.notes)
        if case.nodes:
            from chpd.formats.networks.heating import complete_heating  # loads SciPy

            case = complete_heating(case, draft.plant_mw, self.notes)
        check_count(draft.name, len(case.by_id()))
        return self._stored(case)

    def _stored(self, case: Case) -> Case:
        """With the assumptions that were noted since the last time."""
        for text, ids, fields in self.notes.to_store:
            case = recorded(case, text, ids or [WHOLE_CASE], fields)
        self.notes.to_store.clear()
        return case


def is_whole_case(path: Path) -> bool:
    """Whether a file is a case's own workbook, which is rather opened than added."""
    try:
        return path.suffix.lower() in (".xlsx", ".ods") and is_case_workbook(read_sheets(path, Notes()))
    except InputError:
        return False


def holds_network(path: Path) -> bool:
    """Of a CSV file or workbook, which may hold time series instead."""
    sheets = read_sheets(path, Notes(), guess_encoding=True)
    return is_case_workbook(sheets) or any(map(has_branches, sheets))


def contents(case: Case) -> str:
    counts = [
        counted(
            count,
            declared.label
            if declared.label[:2].isupper()
            else declared.label[0].lower() + declared.label[1:],
        )
        for kind, declared in KINDS.items()
        if (count := len(getattr(case, kind)))
    ]
    return f"{case.name or 'The case'}: {', '.join(counts) or 'no elements'}."
