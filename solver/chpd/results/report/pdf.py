"""A report as a PDF on A4."""

import io
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from pypdf import PdfReader, PdfWriter, Transformation
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle

from chpd.results.answer import Figure, Notice
from chpd.results.palette import hex_colour
from chpd.results.report import fonts
from chpd.results.report.document import Block, Figures, Pair, Report, Section
from chpd.results.report.picture import Picture, pdf_pages, shortened
from chpd.results.table import Table
from chpd.results.wording import printable

_MARGIN, _GAP, _CELL_SIZE, _CELL_PADDING = 48.0, 14.0, 8.0, 4.0
_WIDTH = A4[0] - 2 * _MARGIN
_LONGEST_CELL = 600  # letters; a row must fit on a page
_ROWS_KEPT_TOGETHER = 16
_ALL = ((0, 0), (-1, -1))
_FLUSH = [(f"{side}PADDING", *_ALL, 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")] + [
    ("VALIGN", *_ALL, "TOP")
]


class _Place(platypus.Flowable):
    """Keeps room for a picture, and notes where on which page that is."""

    def __init__(self, picture: Picture, width: float, placed: list["_Place"]) -> None:
        super().__init__()
        self.picture, self._placed = picture, placed
        self.width, self.height = width, picture.height * width / picture.width

    def draw(self) -> None:
        self.page, self.corner = self.canv.getPageNumber() - 1, self.canv.absolutePosition(0, 0)
        self._placed.append(self)


def pdf_bytes(report: Report) -> bytes:
    """reportlab sets the text, and matplotlib's pictures are then laid into it."""
    if not report.sections:
        return pdf_pages(report.front_pages)
    placed: list[_Place] = []
    document, file = PdfWriter(io.BytesIO(_text_pages(report, placed))), io.BytesIO()
    if pictures := [*report.front_pages, *(place.picture for place in placed)]:
        drawn, fronts = PdfReader(io.BytesIO(pdf_pages(pictures))).pages, len(report.front_pages)
        for at, place in enumerate(placed, fronts):
            move = Transformation().scale(place.width / place.picture.width).translate(*place.corner)
            document.pages[place.page].merge_transformed_page(drawn[at], move)
        for at in range(fronts):
            document.insert_page(drawn[at], at)
    for page in document.pages:
        page.compress_content_streams()
    document.compress_identical_objects()
    document.write(file)
    return file.getvalue()


def _text_pages(report: Report, placed: list[_Place]) -> bytes:
    def footer(canvas: Any, document: Any) -> None:
        left = shortened(f"{report.title} · {report.footer}", 7.5, _WIDTH - 40)
        for text, side in ((left, 0), (str(document.page + len(report.front_pages)), 2)):
            line = _paragraph(text, 7.5, "muted", alignment=side)
            line.wrapOn(canvas, _WIDTH, _MARGIN)
            line.drawOn(canvas, _MARGIN, 24)

    story = [
        _paragraph(report.title, 20, bold=True),
        _paragraph(report.subtitle, 9.5, "muted", spaceAfter=12),
        _paragraph(report.lead, 12, spaceAfter=8),
        *(part for section in report.sections for part in _section(section, placed)),
    ]
    file = io.BytesIO()
    frame = platypus.Frame(_MARGIN, _MARGIN, _WIDTH, A4[1] - 2 * _MARGIN, 0, 0, 0, 0)
    about = {"title": printable(report.title), "subject": report.subtitle, "author": "", "creator": "CHPD"}
    pages = [platypus.PageTemplate(frames=[frame], onPage=footer)]
    document = platypus.BaseDocTemplate(
        file, pagesize=A4, pageTemplates=pages, initialFontName=fonts.font_for("a", False), lang="en", **about
    )
    document.build(story)
    return file.getvalue()


def _section(section: Section, placed: list[_Place]) -> Iterator[Any]:
    """A heading stays with what follows it, and a short table stays whole."""
    heading = []
    if section.title:
        rule = platypus.HRFlowable("100%", 1, color=_colour("accent"), spaceBefore=3, spaceAfter=6)
        heading = [_paragraph(section.title, 13, bold=True, spaceBefore=14), rule]
    for block in section.blocks:
        for group in _groups(block, _WIDTH, placed):
            if isinstance(block, Table) and len(block.rows) > _ROWS_KEPT_TOGETHER:
                yield from [platypus.CondPageBreak(160), *heading, *group]
            else:
                yield platypus.KeepTogether(heading + group)
            heading = []


def _groups(block: Block, width: float, placed: list[_Place]) -> Iterator[list[Any]]:
    match block:
        case str():
            yield [_paragraph(block, 9, spaceBefore=3, spaceAfter=5)]
        case Notice():
            yield [_notice(block, width), platypus.Spacer(0, 6)]
        case Figures(figures):
            for start in range(0, len(figures), 4):
                yield [_figure_row(figures[start : start + 4], width), platypus.Spacer(0, 6)]
        case Picture():
            yield [_Place(block, width, placed), platypus.Spacer(0, 6)]
        case Table():
            title = _paragraph(block.title, 9, bold=True, spaceBefore=4, spaceAfter=3)
            note = _paragraph(block.note, 7, "muted", spaceBefore=2)
            yield [title, _table(block, width), note, platypus.Spacer(0, 8)]
        case Pair(items):
            half = (width - _GAP) / 2
            for start in range(0, len(items), 2):
                left, right, *_ = [next(_groups(item, half, placed)) for item in items[start : start + 2]] + [
                    []
                ]
                yield [platypus.Table([[left, "", right or ""]], [half, _GAP, half], style=_FLUSH)]


def _colour(meaning: str) -> Any:
    return HexColor(hex_colour(meaning))


def _paragraph(text: str, size: float, meaning: str = "text", *, bold: bool = False, **more: Any) -> Any:
    markup = "".join(f'<font name="{font}">{escape(piece)}</font>' for font, piece in fonts.runs(text, bold))
    look = {"fontName": fonts.font_for("a", bold), "fontSize": size, "leading": size * 1.3}
    return platypus.Paragraph(markup, ParagraphStyle("text", textColor=_colour(meaning), **look, **more))


def _notice(notice: Notice, width: float) -> Any:
    bar = ("LINEBEFORE", *_ALL, 2.5, _colour(notice.tone or "idle"), "butt")
    style = [
        bar,
        ("BACKGROUND", *_ALL, _colour("panel")),
        ("TOPPADDING", *_ALL, 5),
        ("BOTTOMPADDING", *_ALL, 5),
    ]
    return platypus.Table([[_paragraph(notice.text[: 4 * _LONGEST_CELL], 9)]], [width], style=style)


def _figure_row(figures: Sequence[Figure], width: float) -> Any:
    gap = 6
    cells: list[Any] = [""] * 7
    style = [("VALIGN", *_ALL, "TOP"), ("TOPPADDING", *_ALL, 6), ("BOTTOMPADDING", *_ALL, 6)]
    for at, figure in enumerate(figures):
        cells[2 * at] = [
            _paragraph(figure.label, 7.5, "muted"),
            _paragraph(figure.value, 14, figure.tone or "text", bold=True),
            _paragraph(figure.note, 7, "muted"),
        ]
        style.append(("BACKGROUND", (2 * at, 0), (2 * at, 0), _colour("panel")))
    return platypus.Table([cells], ([(width - 3 * gap) / 4, gap] * 4)[:-1], style=style)


def _table(table: Table, width: float) -> Any:
    rows = [[column.label for column in table.columns], *table.texts()]
    heavy = {0, len(rows) - 1} if table.has_total else {0}
    cells = [
        [
            _paragraph(
                text[:_LONGEST_CELL],
                _CELL_SIZE,
                bold=at in heavy,
                alignment=0 if column.digits is None else 2,
            )
            for text, column in zip(row, table.columns, strict=True)
        ]
        for at, row in enumerate(rows)
    ]
    style: list[Any] = [("VALIGN", *_ALL, "TOP"), ("VALIGN", (0, 0), (-1, 0), "BOTTOM")]
    style += [(f"{side}PADDING", *_ALL, _CELL_PADDING) for side in ("LEFT", "RIGHT")]
    style += [(f"{side}PADDING", *_ALL, 2) for side in ("TOP", "BOTTOM")]
    rules = [("BACKGROUND", (0, 0), (-1, 0), _colour("panel")), ("LINEBELOW", *_ALL, 0.4, _colour("grid"))]
    if table.has_total:
        rules.append(("LINEABOVE", (0, len(rows) - 1), (-1, len(rows) - 1), 0.8, _colour("idle")))
    return platypus.Table(cells, _column_widths(rows, width), style=style + rules, repeatRows=1)


def _column_widths(rows: list[list[str]], width: float) -> list[float]:
    """Each column gets its longest word, and the rest goes where most text would wrap."""

    def needed(texts: Iterator[str]) -> float:
        longest = sorted(texts, key=len)[-8:]
        return (
            max((fonts.width(text, _CELL_SIZE, True) for text in longest), default=0) + 2 * _CELL_PADDING + 1
        )

    columns = list(zip(*rows, strict=True))
    whole = [min(needed(iter(column)), width) for column in columns]
    least = [min(needed(word for text in column for word in text.split()), width / 4) for column in columns]
    if sum(whole) > width:  # the headings wrap first
        whole = [
            max(low, min(needed(iter(column[1:])), width)) for low, column in zip(least, columns, strict=True)
        ]
    if sum(whole) <= width or sum(least) >= width:
        basis = whole if sum(whole) <= width else least
        return [each * width / sum(basis) for each in basis]
    share = (width - sum(least)) / (sum(whole) - sum(least))
    return [low + (high - low) * share for low, high in zip(least, whole, strict=True)]
