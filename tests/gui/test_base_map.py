"""Georeferenced pictures and map tiles behind the drawing. The only server is this file's own, on loopback."""

import io
import json
import math
import sqlite3
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from PIL import Image, TiffImagePlugin
from pyproj import Transformer
from PySide6.QtCore import QPoint

from chpd.case import InputError
from chpd.formats.maps.tiles import Tile, TileFile, TileServer
from chpd_gui import dialogs
from chpd_gui.jobs.collector import collector
from chpd_gui.menus.base_map import ServerDialog
from tests.formats import samples

# The map's plant, Works, stands here. Mühle is 300 m east of it.
EAST, NORTH = 500_000, 5_800_000
LONGITUDE, LATITUDE = 9.0, 52.350293


@pytest.fixture
def town(hand, tmp_path):
    hand.document.replace(samples.imported(tmp_path, {"town.geojson": samples.MAP})[0])
    return hand


def colour_near(hand, node):
    """Above the node, where nothing is drawn: "red", "blue" or "none"."""
    node = hand.document.elements[node].node
    colour = hand.view.grab().toImage().pixelColor(hand.view.pixel_of(node) + QPoint(3, -63))
    return (
        "red"
        if colour.red() > colour.blue() + 80
        else "blue"
        if colour.blue() > colour.red() + 80
        else "none"
    )


def colours(hand):
    return colour_near(hand, "Works"), colour_near(hand, "Mühle")


def halves():
    picture = Image.new("RGB", (200, 100), "red")
    picture.paste("blue", (100, 0, 200, 100))
    return picture


def background_area(case):
    """West, north and the metres of a pixel, in the drawing's projection."""
    drawing, picture = case.drawing, case.drawing.background
    x, y = (way * drawing.metres_per_unit for way in picture.position)
    return drawing.origin[0] + x, drawing.origin[1] - y, picture.units_per_pixel * drawing.metres_per_unit


def test_a_world_file_puts_a_picture_in_its_place(town, tmp_path):
    halves().save(tmp_path / "map.png")
    (tmp_path / "map.pgw").write_text(f"4\n0\n0\n-4\n{EAST - 248}\n{NORTH + 198}\n")
    town.window.open_path(tmp_path / "map.png")
    assert background_area(town.document.case) == pytest.approx((EAST - 250, NORTH + 200, 4), abs=0.01)
    assert colours(town) == ("red", "blue")


def test_a_geotiff_in_degrees_is_stretched_to_fit(town, tmp_path):
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    tags[33550], tags[33922] = (0.00006, 0.00004, 0.0), (100.0, 50.0, 0.0, LONGITUDE + 0.002, LATITUDE, 0.0)
    tags[34735] = (1, 1, 0, 1, 2048, 0, 1, 4326)
    halves().save(tmp_path / "map.tif", tiffinfo=tags)
    town.window.open_path(tmp_path / "map.tif")
    west, north = Transformer.from_crs(4326, 25832, always_xy=True).transform(
        LONGITUDE - 0.004, LATITUDE + 0.002
    )
    assert background_area(town.document.case)[:2] == pytest.approx((west, north), abs=0.2)
    assert colours(town) == ("red", "blue")


def test_an_unknown_coordinate_system_is_asked_for(town, tmp_path, monkeypatch):
    x, y = Transformer.from_crs(25832, 31467, always_xy=True).transform(EAST - 248, NORTH + 198)
    halves().save(tmp_path / "map.jpg")
    (tmp_path / "map.jgw").write_text(f"4\n0\n0\n-4\n{x}\n{y}\n")
    monkeypatch.setattr(dialogs, "ask_text", lambda *_: "31467")
    town.window.open_path(tmp_path / "map.jpg")
    assert background_area(town.document.case) == pytest.approx((EAST - 250, NORTH + 200, 4), abs=1.5)


def tile_picture(zoom, column):
    """Red west of a meridian between Works and Mühle, and blue east of it."""
    border = ((LONGITUDE + 0.002 + 180) / 360 * 2**zoom - column) * 256
    picture = Image.new("RGB", (256, 256), "blue")
    picture.paste("red", (0, 0, int(min(max(border, 0), 256)), 256))
    picture.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def tile_of_the_town(zoom):
    row = (1 - math.asinh(math.tan(math.radians(LATITUDE))) / math.pi) / 2
    return int((LONGITUDE + 180) / 360 * 2**zoom), int(row * 2**zoom)


def mbtiles(path, data=None):
    column, row = tile_of_the_town(15)
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("CREATE TABLE metadata (name, value)")
        file.execute("INSERT INTO metadata VALUES ('attribution', '<a href=\"x\">&copy; Survey</a>')")
        file.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        for x, y in ((column + east, row + south) for east in (-1, 0, 1) for south in (-1, 0, 1)):
            file.execute(
                "INSERT INTO tiles VALUES (15, ?, ?, ?)", (x, 2**15 - 1 - y, data or tile_picture(15, x))
            )
    return path


def test_tiles_from_a_file_lie_behind_the_network_until_they_are_switched_off(town, tmp_path):
    town.window.open_path(mbtiles(tmp_path / "town #1.mbtiles"))
    assert (colours(town), town.view.base_map.source.attribution) == (("red", "blue"), "© Survey")
    town.menu("Network", "Map", "Switch the tiles off")
    assert colours(town) == ("none", "none")


def test_vector_tiles_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds vector tiles"):
        TileFile(mbtiles(tmp_path / "a.mbtiles", b"\x1f\x8b\x08"))


@pytest.fixture
def server(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            tile = Tile(*map(int, self.path.removesuffix(".png").split("/")[1:]))
            server.asked.append((tile, self.headers))
            status = 304 if self.headers["If-None-Match"] else server.status
            self.send_response(status)
            self.send_header("ETag", '"1"')
            self.send_header("Location", f"http://localhost:{server.server_port}{self.path}")
            self.end_headers()
            self.wfile.write(tile_picture(tile.zoom, tile.column) if status == 200 else b"")

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.status = [], 200
        server.address = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        collector().start_thread(thread := threading.Thread(target=server.serve_forever, args=(0.02,)))
        yield server
        server.shutdown()
        thread.join()


def test_a_server_is_used_only_once_it_is_switched_on_and_only_for_the_screen(town, server, qtbot):
    town.menu("Network", "Map", "Tiles from a server")
    dialog = town.window.findChild(ServerDialog)
    qtbot.keyClicks(dialog.address, server.address)
    assert not dialog.switch_on.isEnabled()
    town.click((dialog.allowed, QPoint(8, 8)))
    town.click(dialog.switch_on)
    assert "Give the attribution" in dialog.problem.text()
    qtbot.keyClicks(dialog.attribution, "Survey")
    assert not server.asked
    town.click(dialog.switch_on)
    qtbot.waitUntil(lambda: colours(town) == ("red", "blue"), timeout=20_000)
    tiles = [tile for tile, _ in server.asked]
    assert len(set(tiles)) == len(tiles) <= (town.view.width() / 180 + 2) * (town.view.height() / 180 + 2)
    assert len({tile.zoom for tile in tiles}) == 1
    assert all(headers["User-Agent"].startswith("CHPD/") for _, headers in server.asked)
    town.menu("Network", "Map", "Switch the tiles off")


def fetched(server, cache, *tiles):
    client = TileServer(server.address, "Survey", 19, cache)
    client.want(list(tiles))
    client.fetch_wanted()
    return client


def test_a_tile_is_kept_for_a_week_and_then_only_checked(qapp, server, tmp_path):
    fetched(server, tmp_path, tile := Tile(3, 4, 2))
    fetched(server, tmp_path, tile)
    assert len(server.asked) == 1
    (file,) = tmp_path.glob("*/*")
    line, _, picture = file.read_bytes().partition(b"\n")
    file.write_bytes(json.dumps(json.loads(line) | {"expires": 1.0}).encode() + b"\n" + picture)
    assert fetched(server, tmp_path, tile).read(tile) == tile_picture(3, 4)
    assert server.asked[1][1]["If-None-Match"] == '"1"'


@pytest.mark.parametrize(
    ("status", "fault"), [(429, "refused with status 429"), (302, "points to localhost")]
)
def test_a_server_that_refuses_or_points_elsewhere_is_not_asked_again(qapp, server, tmp_path, status, fault):
    server.status = status
    assert fault in fetched(server, tmp_path, Tile(3, 4, 2), Tile(3, 4, 3)).fault
    assert len(server.asked) == 1


@pytest.mark.parametrize(
    "address", ["tiles/{z}/{x}/{y}.png", "http://127.0.0.1/{z}.png", "http:///{z}/{x}/{y}"]
)
def test_an_address_that_is_no_tile_servers_is_refused(tmp_path, address):
    with pytest.raises(InputError, match="Write the address like"):
        TileServer(address, "Survey", 19, tmp_path)
