"""Messages, questions and file choices. Users' text in them stays text."""

import html
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QInputDialog, QLabel, QMessageBox, QWidget

from chpd import bundled
from chpd.case import InputError

_LINES_SHOWN = 10
_OPEN_FOLDER = "folder"
_SAVE_FOLDER = "save_folder"  # apart from that of opening, or work would be saved among downloads


def settings() -> QSettings:
    return QSettings(str(bundled.home() / "settings.ini"), QSettings.Format.IniFormat)


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    label = QLabel(text, wordWrap=wrap)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


def tooltip(text: str) -> str:
    """Plain text as a tooltip, which Qt would otherwise search for markup."""
    return f'<p style="white-space:pre-wrap">{html.escape(text)}</p>' if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def message_box(parent: QWidget | None, icon: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    lines = text.splitlines()
    more = [f"… and {len(lines) - _LINES_SHOWN} more: see the details."] if len(lines) > _LINES_SHOWN else []
    box = QMessageBox(icon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("\n".join([line[:600] for line in lines[:_LINES_SHOWN]] + more))
    if more:
        box.setDetailedText(text)
    return box


def show_error(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    """Returns at once; the box stays until it is closed."""
    box = message_box(parent, QMessageBox.Icon.Warning, title, text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box


def ask(parent: QWidget | None, title: str, text: str, *answers: str) -> str:
    """The answer that was chosen. The first is the default; Esc gives the last."""
    box = message_box(parent, QMessageBox.Icon.Question, title, text)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    chosen = dict(zip(buttons, answers, strict=True)).get(box.clickedButton(), answers[-1])  # type: ignore[call-overload]
    box.deleteLater()
    return str(chosen)


def ask_text(parent: QWidget, title: str, question: str, text: str = "") -> str | None:
    """The question is ours, and holds no text of the user's."""
    answer, accepted = QInputDialog.getText(parent, title, question, text=text)
    return answer.strip() if accepted else None


@contextmanager
def reporting(parent: QWidget | None, title: str) -> Iterator[None]:
    """Show bad input as a message, and carry on."""
    try:
        yield
    except InputError as error:
        show_error(parent, title, str(error))


@contextmanager
def busy() -> Iterator[None]:
    """Show the waiting cursor."""
    QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QGuiApplication.restoreOverrideCursor()


def choose_open(parent: QWidget, title: str, filters: str) -> Path | None:
    """Filters as for Qt: "Cases (*.chpd);;All files (*)"."""
    dialog = QFileDialog(parent, title, filter=filters)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog, _OPEN_FOLDER)


def choose_several(parent: QWidget, title: str, filters: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, _folder(_OPEN_FOLDER), filters)
    if names:
        settings().setValue(_OPEN_FOLDER, str(Path(names[0]).parent))
    return [Path(name) for name in names]


def choose_save(parent: QWidget, title: str, filters: str, name: str) -> Path | None:
    """A name typed with no ending gets that of the chosen filter."""

    def follow(chosen_filter: str) -> None:
        dialog.setDefaultSuffix(chosen_filter.partition("*.")[2].replace(")", " ").partition(" ")[0])

    dialog = QFileDialog(parent, title, filter=filters)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.filterSelected.connect(follow)
    follow(filters)
    return _chosen(dialog, _SAVE_FOLDER, name)


def save_beside(path: Path) -> None:
    """Offer this file's folder for what is saved next."""
    settings().setValue(_SAVE_FOLDER, str(path.parent))


def _folder(key: str) -> str:
    return str(settings().value(key, str(Path.home())))


def _chosen(dialog: QFileDialog, folder_key: str, name: str = "") -> Path | None:
    dialog.setDirectory(_folder(folder_key))
    dialog.selectFile(name)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    if path:
        settings().setValue(folder_key, str(path.parent))
    return path
