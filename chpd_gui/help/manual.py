"""The pages of docs/, read offline."""

import html
import re
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from PySide6.QtCore import QByteArray, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QKeySequence, QShortcut, QTextCursor, QTextDocument
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from chpd import bundled
from chpd_gui import theme

_FIRST = (
    "tutorial",
    "planning",
    "drawing",
    "editor",
    "importing",
    "results",
    "plant",
    "studies",
    "elements",
    "model",
    "methods",
)
_LAST = ("installing", "files", "command-line", "api", "architecture")
_ROLE = Qt.ItemDataRole.UserRole
_WIDEST_PICTURE = 760


def pages() -> dict[str, str]:
    """Each page's Markdown by name, those for newcomers first."""
    found = {path.stem: path.read_text(encoding="utf-8") for path in bundled.folder("docs").glob("*.md")}
    order = (*_FIRST, *sorted(found.keys() - {*_FIRST, *_LAST}), *_LAST)
    return {name: found[name] for name in order if name in found}


def title_of(page: str) -> str:
    return page.lstrip().partition("\n")[0].strip("# ").replace("`", "")


def anchor_of(heading: str) -> str:
    """As GitHub makes it, so that the same links work in both places."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("CHPD manual")
        self.page, self._pages = "", pages()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.contents, self.browser = QListWidget(), _Browser()
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        for widget in (self.search, self.contents):
            widget.setMaximumWidth(220)
        for name, text in self._pages.items():
            QListWidgetItem(title_of(text), self.contents).setData(_ROLE, name)
        side, row = QVBoxLayout(), QHBoxLayout(self)
        side.addWidget(self.search)
        side.addWidget(self.contents)
        row.addLayout(side)
        row.addWidget(self.browser, 1)
        self.contents.currentItemChanged.connect(self._show_item)
        self.browser.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        theme.signals.changed.connect(self._render)
        self.resize(min(1080, parent.width()), min(720, parent.height()))

    def show_page(self, name: str, anchor: str = "") -> None:
        if name in self._pages:
            self.contents.setCurrentRow(list(self._pages).index(name))
            self.browser.scrollToAnchor(anchor)

    def _show_item(self, item: QListWidgetItem | None) -> None:
        if item:
            self.page = item.data(_ROLE)
            self._render()
            self._find_next()

    def _render(self) -> None:
        self.browser.document().setDefaultStyleSheet(_style())
        self.browser.setHtml(_html(self._pages.get(self.page, "")))

    def _follow(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
        else:
            self.show_page(Path(url.path()).stem or self.page, url.fragment())

    def _filter(self, text: str) -> None:
        matching = [name for name, page in self._pages.items() if text.casefold() in page.casefold()]
        for row, name in enumerate(self._pages):
            self.contents.setRowHidden(row, name not in matching)
        if matching and self.page not in matching:
            self.show_page(matching[0])
        self.browser.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _find_next(self) -> None:
        if (text := self.search.text()) and not self.browser.find(text):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(text)


class _Browser(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.document().setDocumentMargin(20)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.1)
        self.setFont(font)

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """Pictures of the manual alone, scaled smoothly to fit."""
        image = QImage(str(bundled.folder("docs") / QUrl(name).path()))
        if kind != QTextDocument.ResourceType.ImageResource.value or image.isNull():
            return QByteArray()
        ratio = self.devicePixelRatioF()
        width = min(image.width(), _WIDEST_PICTURE, max(self.viewport().width() - 60, 300))
        image = image.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image


def _html(markdown: str) -> str:
    def anchored(heading: re.Match[str]) -> str:
        anchor = anchor_of(html.unescape(re.sub("<.*?>", "", heading[2])))
        return f'<h{heading[1]}><a name="{anchor}">{heading[2]}</a></h{heading[1]}>'

    body = (
        MarkdownIt("commonmark").enable("table").render(markdown).replace("\n</code></pre>", "</code></pre>")
    )
    body = body.replace("<table>", '<table border="1" cellspacing="0" cellpadding="5">')
    return re.sub(r"<h(\d)>(.*?)</h\1>", anchored, body)


def _style() -> str:
    panel, border, accent = (theme.colour(name).name() for name in ("panel", "border", "accent"))
    return (
        f"table {{ border-collapse: collapse; border-color: {border}; margin: 8px 0; }}"
        f"td, th {{ border: 1px solid {border}; }} th {{ background: {panel}; text-align: left; }}"
        f"pre {{ background: {panel}; white-space: pre-wrap; }} a {{ color: {accent}; }}"
        "h2 { margin-top: 24px; } li { margin-bottom: 4px; }"
    )
