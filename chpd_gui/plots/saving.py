"""A chart as a picture or as data. Pictures are drawn as in the report: on white, at any size."""

from collections.abc import Collection
from pathlib import Path

from PySide6.QtCore import QByteArray
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from chpd.case import InputError
from chpd.case.storage import replacing, write_bytes
from chpd.results.charts.chart import Chart, chart_table
from chpd.results.export import TABLE_ENDINGS, write_table
from chpd.results.report.picture import svg
from chpd.results.report.plotting import chart_picture

_WIDTH, _HEIGHT, _PIXELS_A_POINT = 760, 380, 2


def chart_svg(chart: Chart, hidden: Collection[str]) -> bytes:
    return svg(chart_picture(chart, hidden, _WIDTH, _HEIGHT)).encode()


def chart_image(chart: Chart, hidden: Collection[str]) -> QImage:
    renderer = QSvgRenderer(QByteArray(chart_svg(chart, hidden)))
    image = QImage(renderer.defaultSize() * _PIXELS_A_POINT, QImage.Format.Format_RGB32)
    painter = QPainter(image)
    renderer.render(painter)
    painter.end()
    return image


def save_chart(chart: Chart, hidden: Collection[str], path: Path) -> None:
    """A picture leaves the hidden curves out; the data holds them all."""
    ending = path.suffix.lower()
    if ending in TABLE_ENDINGS:
        write_table(path, chart_table(chart))
    elif ending == ".svg":
        write_bytes(path, chart_svg(chart, hidden))
    elif ending == ".png":
        with replacing(path) as scratch:
            if not chart_image(chart, hidden).save(str(scratch)):
                raise OSError("the picture could not be written")
    else:
        raise InputError(f"A plot cannot be saved as {path.name}. End the name in .png, .svg, .csv or .xlsx.")
