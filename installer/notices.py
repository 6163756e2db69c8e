"""The licence texts of everything that an installer holds."""

import json
import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from installer.workshop import HERE, BuildError

NAME = "THIRD-PARTY-NOTICES.txt"
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_DESCRIBED_IN_EMBEDDED = ("pyside6-essentials", "shiboken6")  # their wheels hold no licence text
_DEBIAN_TEXTS = Path("/usr/share/common-licenses")
_COMMON = ("LGPL-3", "GPL-3", "LGPL-2.1", "Apache-2.0", "MPL-2.0", "BSD")


def text(site: Path, system: str, python_licence: Path) -> str:
    sections = [
        ("Third-party software in CHPD", _read(HERE / "licences/embedded.txt")),
        ("Python", _read(python_licence)),
        *_libraries(site),
        *((f"Full text: {path.name.removesuffix('.txt')}", _read(path)) for path in _full_texts(system)),
    ]
    if system == "windows":
        sections.insert(1, ("On Windows", _read(HERE / "licences/embedded-windows.txt")))
    return "\n\n".join(f"{'=' * 78}\n{title}\n{'=' * 78}\n\n{body}" for title, body in sections) + "\n"


def licence_files(library: metadata.Distribution) -> list[Path]:
    named = (file for file in library.files or () if _LICENCE_FILE.search(str(file)))
    paths = (Path(str(file.locate())) for file in named if file.suffix not in (".py", ".pyc", ".pyi"))
    return [path for path in paths if path.is_file()]


def _full_texts(system: str) -> list[Path]:
    kept = [
        path for folder in ("texts", f"texts-{system}") for path in (HERE / "licences" / folder).glob("*.txt")
    ]
    return sorted([*kept, *(_DEBIAN_TEXTS / name for name in _COMMON)], key=lambda path: path.name.lower())


def _libraries(site: Path) -> Iterator[tuple[str, str]]:
    for library in sorted(metadata.distributions(path=[str(site)]), key=lambda each: each.name.lower()):
        name = library.name.lower().replace("_", "-")
        texts = dict.fromkeys(map(_read, licence_files(library)))
        if not texts and name not in _DESCRIBED_IN_EMBEDDED:
            raise BuildError(
                f"{name} comes with no licence text. Describe it in installer/licences/embedded.txt."
            )
        if name != "chpd":
            body = "\n\n- - -\n\n".join([*texts, *_rust_libraries(library)])
            yield f"{library.name} {library.version}", body or "See Qt, above."


def _rust_libraries(library: metadata.Distribution) -> Iterator[str]:
    """From the wheel's bill of materials, which names their authors and licences but holds no texts."""
    for file in library.files or ():
        if file.name.endswith(".cyclonedx.json"):
            lines = [
                f"{part['name']} {part['version']}, by {part.get('author', 'its authors')}: "
                + ", ".join(licence["expression"] for licence in part["licenses"])
                for part in json.loads(file.read_text(encoding="utf-8"))["components"]
                if part.get("scope") != "excluded"
            ]
            yield "\n".join(["It holds these libraries:", "", *lines])


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip("\n")
