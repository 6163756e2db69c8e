"""The files that an import stands for: those that are named, and those in folders and zip archives."""

import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from chpd.case import InputError
from chpd.formats.limits import MAX_FILES, MAX_FOLDER_ENTRIES, MAX_MAP_BYTES
from chpd.formats.notes import Notes, listed

MAP_ENDINGS = (".geojson", ".gpkg", ".shp", ".zip")
ENDINGS = (".m", ".json", *MAP_ENDINGS, ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
_OWN_LAYERS = ("nodes", "consumers", "plants")


class Source(NamedTuple):
    path: Path
    is_named: bool  # else it was found in a folder or archive, where other files may lie


@contextmanager
def gathered(paths: Sequence[str | Path], notes: Notes) -> Iterator[list[Source]]:
    """Archives stay unpacked while this lasts."""
    if not paths:
        raise InputError("No file is given. Name one.")
    with ExitStack() as folders:
        found: dict[Path, bool] = {}
        for path in map(Path, paths):
            is_folder = path.is_dir()
            for file in _files_in(path, path.name, notes) if is_folder else _with_its_layers(path):
                if file.suffix.lower() != ".zip":
                    found[file] = found.get(file, False) or not is_folder
                elif not (is_folder and file.with_suffix("").is_dir()):  # else it has been unpacked beside it
                    folder = Path(folders.enter_context(tempfile.TemporaryDirectory(prefix="chpd-")))
                    _unpack(file, folder)
                    found |= dict.fromkeys(_files_in(folder, file.name, notes), False)
        if len(found) > MAX_FILES:
            raise InputError(
                f"That makes more than {MAX_FILES} files. Name those of the network, or their own folder."
            )
        yield [Source(*item) for item in found.items()]


def _with_its_layers(path: Path) -> list[Path]:
    """Any part of a Shapefile stands for the whole, and one that CHPD wrote brings its other layers."""
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        shapes = [
            path.with_suffix(ending) for ending in (".shp", ".SHP") if path.with_suffix(ending).exists()
        ]
        if not shapes:
            raise InputError(
                f"{path.name} is a part of a Shapefile, and {path.stem}.shp is not beside it. Copy that too."
            )
        path = shapes[0]
    layers = [
        path.with_name(f"{path.stem}_{kind}.shp") for kind in _OWN_LAYERS if path.suffix.lower() == ".shp"
    ]
    return [path, *filter(Path.is_file, layers)]


def _files_in(folder: Path, title: str, notes: Notes) -> list[Path]:
    files, entries = list[Path](), 0
    for place, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        if (entries := entries + len(folders) + len(names)) > MAX_FOLDER_ENTRIES:
            raise InputError(
                f"{title} holds more than {MAX_FOLDER_ENTRIES:,} files. Name the network's own folder."
            )
        files += [Path(place, name) for name in sorted(names) if not name.startswith(("~$", "."))]
    if others := [file.name for file in files if file.suffix.lower() not in ENDINGS + _SHAPEFILE_PARTS]:
        notes.left_out.append(f"{title}: the files {listed(others)}, which are of no kind that is read.")
    files = [file for file in files if file.suffix.lower() in ENDINGS and file.is_file()]
    if not files:
        raise InputError(f"{title} holds no file to import. Name the files, or their own folder.")
    return files


def _unpack(path: Path, folder: Path) -> None:
    """Only the kinds of file that can be read, and none outside the folder."""
    try:
        with zipfile.ZipFile(path) as archive:
            endings = set(ENDINGS + _SHAPEFILE_PARTS) - {".zip"}
            parts = [part for part in archive.infolist() if Path(part.filename).suffix.lower() in endings]
            if len(parts) > 5 * MAX_FILES or sum(part.file_size for part in parts) > MAX_MAP_BYTES:
                raise InputError(
                    f"{path.name} unpacks to more than {MAX_MAP_BYTES // 2**20} MB or {5 * MAX_FILES:,} files. "
                    "Pack only the layers of the network."
                )
            for part in parts:
                steps = PurePosixPath(part.filename.replace("\\", "/").replace(":", "_")).parts
                target = folder.joinpath(*(step for step in steps if step.strip("/. ")))
                target.parent.mkdir(parents=True, exist_ok=True)
                with (
                    archive.open(part) as packed,
                    target.open("wb") as file,
                ):  # which stops at the stated size
                    shutil.copyfileobj(packed, file)
    except InputError:
        raise
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name and folder.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise InputError(
            f"{path.name} is damaged or locked by a password. Unpack it, and import its files."
        ) from None


def size_of(paths: Sequence[Path]) -> int:
    """About how many bytes there are to read, without opening a file. What is packed counts five times."""
    total = 0
    with suppress(OSError, InputError):
        for path in paths:
            for file in _files_in(path, "", Notes()) if path.is_dir() else _with_its_layers(path):
                total += file.stat().st_size * (
                    5 if file.suffix.lower() in (".zip", ".shp", ".xlsx", ".ods") else 1
                )
    return total
