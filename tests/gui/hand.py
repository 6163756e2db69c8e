"""A user's hand. Its events enter where the system's do, so focus, grabs and shortcuts are the real ones."""

from contextlib import contextmanager

from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QMessageBox

LEFT, RIGHT, MIDDLE = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.MiddleButton
NO_KEY = Qt.KeyboardModifier.NoModifier


class Hand:
    """A place is an element's name, a point of the drawing as (x, y), a widget, or (widget, pixel)."""

    def __init__(self, window):
        self.window, self.view, self.document = window, window.canvas.view, window.document

    def move(self, place):
        QTest.mouseMove(*self._aim(place))

    def press(self, place, button=LEFT, keys=NO_KEY):
        self.move(place)
        target, pixel = self._aim(place)
        QTest.mousePress(target, button, keys, pixel)

    def release(self, place, button=LEFT, keys=NO_KEY):
        self.move(place)
        target, pixel = self._aim(place)
        QTest.mouseRelease(target, button, keys, pixel)
        QApplication.processEvents()

    def click(self, place, button=LEFT, keys=NO_KEY):
        target, pixel = self._aim(place)
        QTest.mouseMove(target, pixel)
        QTest.mouseClick(target, button, keys, pixel)
        QApplication.processEvents()

    def double_click(self, place):
        target, pixel = self._aim(place)
        QTest.mouseDClick(target, LEFT, NO_KEY, pixel)

    def drag(self, start, end, button=LEFT, keys=NO_KEY):
        (target, one), (_, other) = self._aim(start), self._aim(end)
        QTest.mouseMove(target, one)
        QTest.mousePress(target, button, keys, one)
        for pixel in ((one + other) / 2, other):
            QTest.mouseMove(target, pixel)
        QTest.mouseRelease(target, button, keys, other)
        QApplication.processEvents()

    def wheel(self, place, notches):
        target, pixel = self._aim(place)
        QTest.wheelEvent(target, QPointF(pixel), QPoint(0, 120 * notches))

    def keys(self, *chords):
        """Such as "Ctrl+Z"."""
        for chord in chords:
            combination = QKeySequence(chord)[0]
            QTest.keyClick(self._front(), combination.key(), combination.keyboardModifiers())
            QApplication.processEvents()

    def type(self, text):
        """A newline is Enter."""
        for letter in text:
            if letter == "\n":
                self.keys("Return")
            else:
                QTest.sendKeyEvent(QTest.KeyAction.Click, self._front(), Qt.Key.Key_unknown, letter, NO_KEY)

    def fill(self, field, text):
        """Type over a field of the inspector."""
        self.click(self.window.inspector.form.rows[field].editor)
        self.keys("Ctrl+A", "Delete")
        self.type(text)

    def take(self, kind):
        self.click(self.in_palette(kind))

    def put(self, kind, *places):
        self.take(kind)
        for place in places:
            self.click(place)

    def join(self, kind, start, end):
        self.take(kind)
        self.drag(start, end)

    def tab(self, page):
        tabs = self.window.tabs
        self.click((tabs.tabBar(), tabs.tabBar().tabRect(tabs.indexOf(page)).center()))

    def menu(self, title, *entries):
        """Click through the menu bar. An entry is the start of its text."""
        bar, menu = self.window.menuBar(), self.window.menus[title]
        QTest.mouseClick(bar, LEFT, NO_KEY, bar.actionGeometry(menu.menuAction()).center())
        self.choose(*entries)

    def choose(self, *entries):
        """In the menu that is open."""
        for entry in entries:
            menu = QApplication.activePopupWidget()
            action = next(each for each in menu.actions() if each.text().replace("&", "").startswith(entry))
            assert action.isEnabled()
            QTest.mouseClick(menu, LEFT, NO_KEY, menu.actionGeometry(action).center())
            if QApplication.activePopupWidget() is menu:  # a submenu would open only after a delay
                QTest.keyClick(menu, Qt.Key.Key_Right)
        QApplication.processEvents()

    def in_palette(self, kind):
        return item_in(self.window.tool_palette, self.window.tool_palette.tools[kind])

    @contextmanager
    def answering(self, *answers, beside=None):
        """For each dialog that blocks meanwhile: a button's text, or what to type. Yields the questions asked."""
        waiting, asked, timer = list(answers), [], QTimer(interval=0)

        def answer():
            dialog = QApplication.activeModalWidget()
            if dialog in (None, beside) or not waiting:
                return
            text = str(waiting.pop(0))
            QTimer.singleShot(0, answer)  # this answer may bring up the next question before it returns
            asked.append(dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle())
            if buttons := [each for each in dialog.findChildren(QAbstractButton) if each.text() == text]:
                QTest.mouseClick(buttons[0], LEFT)
            else:
                entry = dialog.focusWidget()
                QTest.keyClick(entry, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
                QApplication.clipboard().setText(text)
                QTest.keyClick(entry, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
                QTest.keyClick(entry, Qt.Key.Key_Return)

        timer.timeout.connect(answer)
        timer.start()
        try:
            yield asked
        finally:
            timer.stop()
        assert not waiting, "a question was not asked"
        (beside or self.window).activateWindow()
        QTest.qWaitForWindowActive(beside or self.window)

    def message(self):
        """The text of the message that is showing, which is then closed."""
        (box,) = (each for each in self.window.findChildren(QMessageBox) if each.isVisible())
        assert box.textFormat() == Qt.TextFormat.PlainText
        text = box.text()
        QTest.mouseClick(box.buttons()[0], LEFT)
        self.window.activateWindow()
        QTest.qWaitForWindowActive(self.window)
        return text

    def _front(self):
        return (QApplication.activePopupWidget() or self.window).windowHandle()

    def _aim(self, place):
        if isinstance(place, str):
            widget, pixel = self.view, self.view.pixel_of(place)
        elif not isinstance(place, tuple):
            widget, pixel = place, place.rect().center()
        elif isinstance(place[1], QPoint):
            widget, pixel = place
        else:
            widget, pixel = self.view, self.view.camera.on_screen(place).toPoint()
        assert widget.isVisible()
        return widget.window().windowHandle(), widget.mapTo(widget.window(), pixel)


def item_in(listing, item):
    return listing.viewport(), listing.visualItemRect(item).center()


def cell_in(table, row, column):
    index = table.model().index(row, column)
    table.scrollTo(index)
    return table.viewport(), table.visualRect(index).center()
