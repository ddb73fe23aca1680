"""Beckon's version, and the licences of what it uses."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLabel, QPlainTextEdit, QWidget

from beckon import __version__
from beckon.desktop.jobs import Jobs
from beckon.licences import licences
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, column, label, row


class AboutWindow(QWidget):
    def __init__(self, parent: QWidget, jobs: Jobs) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("About Beckon"))
        emblem = QLabel()
        emblem.setPixmap(parent.windowIcon().pixmap(56, 56))
        self.version = label(tr("Version {version}").format(version=__version__))
        self.version.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.licences = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.licences.setAccessibleName(tr("Licences"))
        warning = tr(
            "Beckon is not a certified medical device, and must never be a patient's only alarm."
        )
        terms = tr("Beckon states no licence of its own. It uses these, each under its own terms:")
        layout = column(
            row(emblem, column(label("Beckon", "title"), self.version, spacing=0), STRETCH),
            label(warning, wrap=True),
            label(tr("Licences"), "heading"),
            label(terms, "muted", wrap=True),
            (self.licences, 1),
            row(STRETCH, button(tr("Close"), self.close, "primary")),
        )
        layout.setContentsMargins(20, 20, 20, 16)
        self.setLayout(layout)
        self.resize(760, 560)
        QShortcut(QKeySequence.StandardKey.Cancel, self, self.close)
        jobs.run(licences, self.licences.setPlainText, self.licences.setPlainText)
