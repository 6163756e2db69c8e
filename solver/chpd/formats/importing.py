"""Files of any known kind to one case."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from chpd.case import KINDS, Case, InputError, case_from_dict
from chpd.case.storage import parse_json, read_bytes
from chpd.formats.limits import MAX_MATLAB_BYTES
from chpd.formats.merge import coupled, merged
from chpd.formats.networks.draft import Draft, check_count
from chpd.formats.networks.feeder import complete_feeder, join_parallel_branches
from chpd.formats.networks.from_tables import has_branches, read_tables
from chpd.formats.networks.matpower import read_matpower
from chpd.formats.networks.panda_tables import PandaFile
from chpd.formats.networks.pandapipes import read_pandapipes
from chpd.formats.networks.pandapower import read_pandapower
from chpd.formats.networks.placing import drawn
from chpd.formats.networks.roles import Columns
from chpd.formats.notes import Notes, counted
from chpd.formats.options import RANGES, ImportOptions
from chpd.formats.tables.sheets import Sheet, is_spreadsheet, read_sheets, text_sheet
from chpd.formats.text import decode
from chpd.formats.workbook import is_case_workbook, read_workbook

ENDINGS = (".m", ".json", ".geojson", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_GEOJSON = ("FeatureCollection", "Feature", "GeometryCollection", "LineString", "MultiLineString")
_NOT_READ = {
    ".mat": "a binary MATLAB file. Write a .m file with savecase",
    ".p": "a pickle, which is never opened. Write it with to_json",
    **dict.fromkeys(
        (".shp", ".dbf", ".gpkg", ".kml", ".dxf"), "a map in another format. Export it as GeoJSON"
    ),
}
_UNNAMED_SHEET = re.compile(r"(sheet|tabelle|feuil|ark|blad|taul|hoja|foglio|list) ?\d*", re.I)
_AUTOMATIC = ImportOptions()


@dataclass
class Import:
    """One reading of some files. After a failure it still holds the tables, so that their columns can be mapped."""

    paths: Sequence[str | Path]
    options: ImportOptions = _AUTOMATIC
    notes: Notes = field(default_factory=Notes)
    tables: list[Columns] = field(default_factory=list)
    formats: set[str] = field(default_factory=set)

    def read(self, into: Case | None = None) -> Case:
        """The case may still have problems, such as a loop: `validate` lists them."""
        self._check_options()
        sheets, maps, parts = list[Sheet](), dict[str, Any](), list[Case]()
        for path in self._files():
            content = self._content(path)
            if isinstance(content, list):
                sheets += self._named_apart(content, path, sheets)
            elif isinstance(content, dict):
                maps[path.name if path.name not in maps else str(path)] = content
            else:
                parts.append(content)
        if maps:
            from chpd.formats.networks.geojson import read_geojson

            self.formats.add("map")
            parts.append(self._finished(read_geojson(maps, self.options, self.notes, self.tables)))
        if sheets:
            self.formats.add("tables")
            name = Path(self.paths[0]).stem
            parts.append(self._finished(read_tables(name, sheets, self.options, self.notes, self.tables)))
        self.notes.taken[:0] = [contents(part) for part in parts]
        case = into or parts.pop(0)
        for part in parts:
            case = merged(case, part, self.notes)
        joins = into is not None or parts or self.options.bus or self.options.heat_pump_mw
        return coupled(case, self.options, self.notes) if joins else case

    def _check_options(self) -> None:
        for name, (low, high) in RANGES.items():
            if (value := getattr(self.options, name)) is not None and not low <= value <= high:
                raise InputError(f"--{name.replace('_', '-')} is {value:g}. Give {low:g} to {high:g}.")

    def _files(self) -> list[Path]:
        """A folder stands for the files in it."""
        files = []
        for path in map(Path, self.paths):
            files += _files_in(path) if path.is_dir() else [path]
        if not files:
            raise InputError("No file is given. Name one.")
        return list(dict.fromkeys(files))

    def _named_apart(self, new: list[Sheet], path: Path, others: list[Sheet]) -> list[Sheet]:
        """A table's name hints at what it holds, and tells it from the others."""
        if len(new) == 1 and _UNNAMED_SHEET.fullmatch(new[0].name) and not self.options.sheets:
            new = [replace(new[0], name=path.name)]
        taken = {sheet.name for sheet in others}
        return [
            replace(sheet, name=f"{sheet.name} ({len(others) + 1})") if sheet.name in taken else sheet
            for sheet in new
        ]

    def _content(self, path: Path) -> Case | list[Sheet] | dict[str, Any]:
        """A finished case, or tables or a map that may belong with other files."""
        if reason := _NOT_READ.get(path.suffix.lower()):
            raise InputError(f"{path.name} is {reason}.")
        is_matlab = path.suffix.lower() == ".m"
        data = read_bytes(path, MAX_MATLAB_BYTES) if is_matlab else read_bytes(path)
        if is_spreadsheet(data):
            sheets = read_sheets(path, self.notes)
            return (
                read_workbook(path.name, sheets, self.notes, self.options.decimal)
                if is_case_workbook(sheets)
                else sheets
            )
        text = decode(path.name, data, self.notes, self.options.encoding, guess=is_matlab)
        if is_matlab or re.search(r"^ *(function +mpc|mpc\.bus *=)", text[:20_000], re.M):
            self.formats.add("MATPOWER")
            return self._finished(read_matpower(path.name, text, self.options, self.notes))
        if path.suffix.lower() in (".json", ".geojson", ".chpd") or text.lstrip().startswith("{"):
            return self._from_json(path.name, parse_json(path.name, text))
        check_count(path.name, text.count("\n") // 2)  # before the rows are split; some may be blank
        return [text_sheet(path.name, text)]

    def _from_json(self, name: str, document: Any) -> Case | dict[str, Any]:
        if isinstance(document, dict) and document.get("type") in _GEOJSON:
            return document
        if isinstance(document, dict) and "format" in document:
            return case_from_dict(document)
        file = PandaFile(name, document) if isinstance(document, dict) else None
        if file is None or not {"bus", "junction"} & file.body.keys():
            raise InputError(
                f"{name} is JSON, but not from pandapower or pandapipes, and not GeoJSON. Check the file."
            )
        return self._finished(
            (read_pandapipes if "junction" in file.body else read_pandapower)(file, self.notes)
        )

    def _finished(self, draft: Draft) -> Case:
        join_parallel_branches(draft)
        case = drawn(draft.case(), draft, self.options.crs)
        case = complete_feeder(case, draft.injections, self.notes)
        if case.nodes:
            from chpd.formats.networks.heating import complete_heating  # loads SciPy

            case = complete_heating(case, self.notes)
        check_count(draft.name, len(case.by_id()))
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


def _files_in(folder: Path) -> list[Path]:
    files = [
        file
        for file in sorted(folder.glob("*"))
        if file.suffix.lower() in ENDINGS and not file.name.startswith(("~$", "."))
    ]
    if not files:
        raise InputError(f"The folder {folder} holds no file to import. Name the files, or their own folder.")
    return files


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
