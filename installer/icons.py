"""The program's icon, in the forms that the systems want."""

from pathlib import Path

from PIL import Image
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from installer.workshop import PROJECT

SVG = PROJECT / "resources/icons/chpd.svg"


def picture(size: int) -> Image.Image:
    image = QImage(size, size, QImage.Format.Format_RGBA8888)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(SVG)).render(painter)
    return Image.frombytes("RGBA", (size, size), bytes(image.constBits()))


def write_ico(path: Path) -> Path:
    largest, *others = (picture(size) for size in (256, 64, 48, 32, 24, 16))
    sizes = [each.size for each in (largest, *others)]
    largest.save(path, sizes=sizes, append_images=others, bitmap_format="bmp")
    return path


def write_setup_panel(path: Path) -> Path:
    """The strip at the left of the setup program's first and last page."""
    panel, icon = Image.new("RGB", (328, 628), "#14263c"), picture(220)
    panel.paste(icon, (54, 110), icon)
    panel.save(path)
    return path
