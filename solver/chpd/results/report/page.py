"""A report as one HTML file that needs no other file and no network."""

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from chpd import bundled
from chpd.results.palette import hex_colour
from chpd.results.report.document import Report
from chpd.results.report.picture import FONTS, svg


def html_text(report: Report) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["svg"] = lambda picture: Markup(svg(picture))  # matplotlib escapes all text
    environment.filters["kind"] = lambda block: type(block).__name__
    source = (bundled.folder("resources") / "report" / "report.html").read_text(encoding="utf-8")
    return environment.from_string(source).render(report=report, colour=hex_colour, fonts=Markup(FONTS))
