"""One colour for each meaning, as (light, dark), for the window and the report alike.

They build on Okabe and Ito's colour-blind safe set.
"""

from collections.abc import Mapping

from chpd.case import KINDS, Case, Element

COLOURS: Mapping[str, tuple[str, str]] = {
    "background": ("#ffffff", "#1c1f24"),  # of the canvas, plots and tables
    "panel": ("#f3f4f6", "#262a31"),
    "button": ("#fbfbfc", "#333842"),
    "border": ("#d3d7dd", "#414854"),
    "grid": ("#e6e9ed", "#30353e"),
    "text": ("#1d2430", "#e4e7ec"),
    "muted": ("#616b7a", "#9ba5b4"),
    "idle": ("#aab1bc", "#626b79"),
    "accent": ("#0b69b7", "#5aaef0"),
    "selection": ("#cfe5f8", "#2b4c6b"),
    "power": ("#0072b2", "#56b4e9"),
    "heat": ("#d55e00", "#f08a4b"),
    "link": ("#a3478a", "#dd95c4"),
    "supply": ("#d55e00", "#f08a4b"),
    "return": ("#2f8fc7", "#7cc6f0"),
    "cost": ("#1d2430", "#e4e7ec"),
    "bound": ("#00845f", "#35c79c"),
    "good": ("#00795a", "#35c79c"),
    "warning": ("#9a6700", "#f0c04a"),
    "error": ("#c4281c", "#ff8073"),
    "grids": ("#7b8594", "#9ba5b4"),
    "generators": ("#8a5a2b", "#c4915c"),
    "pv": ("#d9b600", "#f0e442"),
    "wind": ("#56b4e9", "#8fd0f5"),
    "batteries": ("#5e4fa2", "#a395e8"),
    "chps": ("#cc79a7", "#dd95c4"),
    "extraction_chps": ("#882255", "#c0598c"),
    "heat_pumps": ("#009e73", "#35c79c"),
    "electric_boilers": ("#117733", "#7bbf6a"),
    "boilers": ("#a63603", "#d9683a"),
    "heat_sources": ("#999933", "#c2c25a"),
    "solar_collectors": ("#ddcc77", "#eedd99"),
    "coolers": ("#44aa99", "#7fd6c8"),
    "tanks": ("#e69f00", "#f2b840"),
    "pumps": ("#332288", "#8b9dff"),
    "losses": ("#454d5a", "#d0d5dd"),
    "stored": ("#f3a977", "#f7c4a0"),  # heat in the pipes' water
}
SERIES = ("power", "heat", "heat_pumps", "chps", "tanks", "wind", "batteries", "generators", "grids", "pv")
MOST_SHADES = 4  # beyond this, they cannot be told apart and a kind is shown as one
_SHADES = (("#ffffff", 0.0), ("#000000", 0.32), ("#ffffff", 0.45), ("#000000", 0.55), ("#ffffff", 0.7))
LINE_SHADES = (0, 2, 3, 1, 4)  # a darker second would be hard to tell from the first in a thin line
_DRAWN_AS_LINES = ("plants", "pumps")


def hex_colour(meaning: str, shade: int = 0, dark: bool = False) -> str:
    """For a meaning or a kind of element. Shades tell several elements of one kind apart."""
    if meaning not in COLOURS:
        layer = KINDS[meaning].layer
        meaning = "muted" if layer == "none" else layer
    towards, share = _SHADES[shade % len(_SHADES)]
    ends = zip(bytes.fromhex(COLOURS[meaning][dark][1:]), bytes.fromhex(towards[1:]), strict=True)
    return "#" + bytes(round(start + (end - start) * share) for start, end in ends).hex()


def shade_of(case: Case, unit: Element) -> int:
    """By its place among its kind, so that a unit has one colour in every chart."""
    names = [each.id for each in getattr(case, unit.kind)]
    place = names.index(unit.id) if len(names) <= MOST_SHADES else 0
    return LINE_SHADES[place] if unit.kind in _DRAWN_AS_LINES else place
