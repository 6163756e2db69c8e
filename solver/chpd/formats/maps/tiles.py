"""Map tiles in the Web Mercator grid: from an MBTiles file, or from a server that the user has named."""

import hashlib
import html
import json
import re
import sqlite3
import threading
import time
import urllib.error
import urllib.request
from contextlib import suppress
from email.message import Message
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from chpd.case import InputError
from chpd.case.declaration import Point
from chpd.case.storage import write_bytes
from chpd.version import __version__

MERCATOR = "EPSG:3857"
WORLD_M = 40_075_016.68557849  # the side of the grid
DEEPEST_ZOOM = 22
_LARGEST_TILE_BYTES = 4 * 2**20
_CACHE_BYTES = 200 * 2**20
_KEPT_AT_LEAST_S = 7 * 86_400
_TIMEOUT_S = 10
_SLOWEST_QUERY_S = 2


class Tile(NamedTuple):
    """Rows count from the north."""

    zoom: int
    column: int
    row: int

    def corner(self, east: int = 0, south: int = 0) -> Point:
        side = WORLD_M / 2**self.zoom
        return (self.column + east) * side - WORLD_M / 2, WORLD_M / 2 - (self.row + south) * side

    def parent(self) -> "Tile":
        return Tile(self.zoom - 1, self.column // 2, self.row // 2)


def tile_at(point: Point, zoom: int) -> Tile:
    column, row = (
        min(max(int((0.5 + way / WORLD_M) * 2**zoom), 0), 2**zoom - 1) for way in (point[0], -point[1])
    )
    return Tile(zoom, column, row)


class TileFile:
    """An MBTiles file of pictures. It is opened for reading only."""

    def __init__(self, path: Path) -> None:
        self._deadline = 0.0
        try:
            self._database = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
            self._database.set_progress_handler(lambda: time.monotonic() > self._deadline, 10_000)
            about = {
                str(name): str(value)
                for name, value in self._query("SELECT name, value FROM metadata LIMIT 1000")
            }
            (self.lowest,), (self.deepest,) = (
                self._query(f"SELECT {end}(zoom_level) FROM tiles")[0] for end in ("min", "max")
            )
            ((self._column, self._row, first),) = self._query(
                "SELECT tile_column, tile_row, substr(tile_data, 1, 12) FROM tiles WHERE zoom_level = ? LIMIT 1",
                self.deepest,
            )
            is_sound = all(
                isinstance(number, int) for number in (self.lowest, self.deepest, self._column, self._row)
            )
            if not is_sound or not 0 <= self.lowest <= self.deepest <= 30:
                raise ValueError
        except (sqlite3.Error, ValueError):
            raise InputError(
                f"{path.name} is missing, damaged, or no MBTiles file with tiles. Choose another."
            ) from None
        if not isinstance(first, bytes) or not first.startswith((b"\x89PNG", b"\xff\xd8", b"RIFF")):
            raise InputError(
                f"{path.name} holds vector tiles, which are not drawn. Export it with PNG or JPEG tiles."
            )
        self.attribution = html.unescape(re.sub(r"<[^<>]*>", "", about.get("attribution", "")[:2000]))[:200]

    def _query(self, statement: str, *values: int) -> list[Any]:
        self._deadline = time.monotonic() + _SLOWEST_QUERY_S
        return self._database.execute(statement, values).fetchall()

    def some_place(self) -> Point:
        """One that it shows, in Web Mercator."""
        return Tile(self.deepest, self._column, 2**self.deepest - 1 - self._row).corner()

    def read(self, tile: Tile) -> bytes | None:
        statement = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ? AND length(tile_data) <= ? LIMIT 1"
        with suppress(sqlite3.Error):  # the format counts its rows from the south
            for (data,) in self._query(
                statement, tile.zoom, tile.column, 2**tile.zoom - 1 - tile.row, _LARGEST_TILE_BYTES
            ):
                return data if isinstance(data, bytes) else None
        return None

    def close(self) -> None:
        self._database.close()


def checked_address(address: str) -> str:
    try:
        parts = urlsplit(address := address.strip().replace("{s}", "a"))
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if (
        not is_sound
        or sorted(re.findall(r"\{.*?\}", address)) != ["{x}", "{y}", "{z}"]
        or not re.fullmatch(r"[!-~]+", address)
    ):
        raise InputError("Write the address like https://tiles.example.org/{z}/{x}/{y}.png.")
    return address


class TileServer:
    """It keeps to the rules that tile servers set.

    It names the program, asks for one tile at a time and only for those on the screen, keeps each tile for
    a week or as long as the server says, and asks no further once the server has refused.
    """

    lowest = 0

    def __init__(self, address: str, attribution: str, deepest: int, cache: Path) -> None:
        self.address, self.attribution, self.deepest, self._cache = (
            checked_address(address),
            attribution,
            deepest,
            cache,
        )
        self.fault = ""  # why nothing more is asked for
        self.arrived: list[Tile] = []
        self._folder = cache / hashlib.sha256(self.address.encode()).hexdigest()[:16]
        self._wanted: list[Tile] = []
        self._done: set[Tile] = set()
        self._lock, self._pruned = threading.Lock(), False
        self._opener = urllib.request.build_opener(_SameHost)

    def read(self, tile: Tile) -> bytes | None:
        """From the cache, however old."""
        with suppress(OSError):
            return self._file(tile).read_bytes().partition(b"\n")[2] or None
        return None

    def want(self, tiles: list[Tile]) -> bool:
        """These replace those that were wanted before. Returns whether there is anything to fetch."""
        with self._lock:
            self._wanted = [] if self.fault else [tile for tile in tiles if tile not in self._done]
            return bool(self._wanted)

    def fetch_wanted(self) -> None:
        """For a thread of its own. It returns when no tile is wanted."""
        while True:
            with self._lock:
                if not self._wanted or self.fault:
                    return
                self._done.add(tile := self._wanted.pop(0))
            try:
                self._fetch(tile)
            except InputError as error:
                self.fault = str(error)
            except (OSError, HTTPException, ValueError) as error:
                self.fault = f"The tile server does not answer ({getattr(error, 'reason', error)})."

    def close(self) -> None:
        self.want([])

    def _file(self, tile: Tile) -> Path:
        return self._folder / "-".join(map(str, tile))

    def _fetch(self, tile: Tile) -> None:
        """A cached file is one line that says when it expires, and then the picture."""
        about, picture = {"expires": 0.0, "etag": ""}, b""
        with suppress(OSError, ValueError, TypeError):
            line, _, kept = self._file(tile).read_bytes().partition(b"\n")
            about, picture = about | json.loads(line), kept
        if isinstance(about["expires"], float) and about["expires"] > time.time():
            return
        headers = {"User-Agent": f"CHPD/{__version__} (district heating planner)"}
        headers |= {"If-None-Match": str(about["etag"])} if about["etag"] else {}
        request = urllib.request.Request(
            self.address.format(z=tile.zoom, x=tile.column, y=tile.row), headers=headers
        )
        try:
            with self._opener.open(request, timeout=_TIMEOUT_S) as answer:
                picture, said = answer.read(_LARGEST_TILE_BYTES + 1), answer.headers
        except urllib.error.HTTPError as error:
            error.close()
            if error.code not in (304, 404):
                raise InputError(
                    f"The tile server refused with status {error.code}. Check its address and terms of use."
                ) from None
            picture, said = picture if error.code == 304 else b"", error.headers
        if picture and (
            len(picture) > _LARGEST_TILE_BYTES or not picture.startswith((b"\x89PNG", b"\xff\xd8", b"RIFF"))
        ):
            raise InputError("The tile server sends no pictures of a usual size. Check its address.")
        about = {"expires": _expiry(said), "etag": said.get("ETag") or about["etag"]}
        self._folder.mkdir(parents=True, exist_ok=True)
        write_bytes(self._file(tile), json.dumps(about).encode() + b"\n" + picture)
        self.arrived.append(tile)
        if not self._pruned or not len(self._done) % 200:
            self._pruned = True
            _prune(self._cache)


class _SameHost(urllib.request.HTTPRedirectHandler):
    """The user allowed one server, and no other."""

    def redirect_request(
        self, request: Any, file: Any, code: int, text: str, headers: Any, address: str
    ) -> Any:
        old, new = urlsplit(request.full_url), urlsplit(address)
        if new.netloc != old.netloc or new.scheme not in (old.scheme, "https"):
            raise InputError(
                f"The tile server points to {new.netloc[:80]}. Give that address if you want to use it."
            )
        return super().redirect_request(request, file, code, text, headers, address)


def _expiry(headers: Message) -> float:
    stated = 0.0
    if age := re.search(r"max-age=(\d{1,9})", headers.get("Cache-Control", "")):
        stated = time.time() + int(age[1])
    else:
        with suppress(ValueError, TypeError, OverflowError):
            stated = parsedate_to_datetime(headers.get("Expires", "")).timestamp()
    return max(stated, time.time() + _KEPT_AT_LEAST_S)


def _prune(cache: Path) -> None:
    """The oldest go first."""
    with suppress(OSError):
        files = sorted((file.stat().st_mtime, file.stat().st_size, file) for file in cache.glob("*/*"))
        total = sum(size for _, size, _ in files)
        for _, size, file in files:
            if total > _CACHE_BYTES:
                file.unlink()
                total -= size
