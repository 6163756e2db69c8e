"""A chart as a picture or as data. Pictures are drawn as in the report: on white, at any size."""

from collections.abc import Collection
from pathlib import Path

from PySide6.QtGui import QImage

from chpd.case import InputError
from chpd.case.storage import write_bytes
from chpd.results.charts.chart import Chart, chart_table
from chpd.results.export import TABLE_ENDINGS, write_table
from chpd.results.report.picture import png, svg
from chpd.results.report.plotting import chart_picture

_WIDTH, _HEIGHT, _DOTS_AN_INCH = 760, 380, 144


def chart_png(chart: Chart, hidden: Collection[str]) -> bytes:
    return png(chart_picture(chart, hidden, _WIDTH, _HEIGHT), _DOTS_AN_INCH)


def chart_image(chart: Chart, hidden: Collection[str]) -> QImage:
    return QImage.fromData(chart_png(chart, hidden))


def save_chart(chart: Chart, hidden: Collection[str], path: Path) -> None:
    """A picture leaves the hidden curves out; the data holds them all."""
    ending = path.suffix.lower()
    if ending in TABLE_ENDINGS:
        write_table(path, chart_table(chart))
    elif ending == ".svg":
        write_bytes(path, svg(chart_picture(chart, hidden, _WIDTH, _HEIGHT)).encode())
    elif ending == ".png":
        write_bytes(path, chart_png(chart, hidden))
    else:
        raise InputError(f"A plot cannot be saved as {path.name}. End the name in .png, .svg, .csv or .xlsx.")
