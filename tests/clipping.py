"""Finds text that does not fit where it is drawn."""

from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QLabel,
    QScrollArea,
    QStyle,
    QStyleOptionComboBox,
    QTabBar,
    QTabWidget,
    QWidget,
)

from beckon.desktop.forms.plugin_picker import PluginPicker
from beckon_widgets.parts import Fold, NameLabel

SLACK_PX = 2
_NARROW = QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon


def settle():
    for _ in range(4):  # a change of size travels one layout at a time
        QCoreApplication.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def visible(root, kind):
    return [each for each in root.findChildren(kind) if each.isVisible()]


def clipped(root):
    """The words of everything under `root` that is cut short, or needs scrolling sideways."""
    settle()
    return {words for each in visible(root, QWidget) if (words := _cut(each))}


def _cut(widget):
    short = widget.sizeHint().width() - widget.width() > SLACK_PX
    match widget:
        case NameLabel():
            return ""
        case QLabel() if widget.wordWrap():
            return (
                widget.heightForWidth(widget.width()) - widget.height() > SLACK_PX and widget.text()
            )
        case QLabel() | QAbstractButton():
            return short and widget.text()
        case QTabBar():
            return short and widget.tabText(widget.count() - 1)
        case QComboBox() if not widget.isEditable():
            option = QStyleOptionComboBox()
            widget.initStyleOption(option)
            parts = (
                QStyle.ComplexControl.CC_ComboBox,
                option,
                QStyle.SubControl.SC_ComboBoxEditField,
            )
            room = widget.style().subControlRect(*parts, widget).width() + SLACK_PX
            # One that lists names of any length is narrow on purpose; its open list is wider.
            narrow = widget.sizeAdjustPolicy() == _NARROW
            texts = (
                [widget.currentText()] if narrow else map(widget.itemText, range(widget.count()))
            )
            return next((t for t in texts if widget.fontMetrics().horizontalAdvance(t) > room), "")
        case QScrollArea() if (over := widget.horizontalScrollBar().maximum()) > SLACK_PX:
            leaves = visible(widget, QLabel) + visible(widget, QAbstractButton)
            widest = max(leaves, key=lambda each: each.minimumSizeHint().width())
            return f"{over} px too wide, beside {widest.text()}"
    return ""


def every_view(page):
    """Brings up each tab and each plugin's form, with all folds open, and yields a name for it."""
    tabs = next(iter(visible(page, QTabWidget)), None)
    for index in range(tabs.count() if tabs else 1):
        if tabs:
            tabs.setCurrentIndex(index)
        _unfold(page)
        yield f"tab {index}"
        for picker in visible(page, PluginPicker):
            picker.look_up_with(None)
            picker.blockSignals(True)  # nothing is saved
            before = picker.box.currentIndex()
            for choice in range(picker.box.count() if picker.isEnabled() else 0):
                picker.box.setCurrentIndex(choice)
                _unfold(page)
                yield picker.box.currentData()
            picker.box.setCurrentIndex(before)


def _unfold(page):
    settle()
    while shut := [each for each in visible(page, Fold) if not each.is_open]:
        shut[0].turn()
