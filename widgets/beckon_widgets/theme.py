"""The light and dark themes."""

import json
from dataclasses import asdict, dataclass
from enum import StrEnum
from string import Template

import qtawesome
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

import beckon_resources

FONT_PX = 13
# Icons and data keep these colours in both themes, so each has contrast on white and on dark.
NEUTRAL = "#7a8794"
SERIES = ("#2f86d6", "#d9762b", "#2c9a5b", "#a56bd1", "#d9534f", "#1fa3a3", "#a08c2a", NEUTRAL)


class Level(StrEnum):
    """A status. Each has a shape as well as a colour."""

    NONE = "none"
    INFO = "info"
    GOOD = "good"
    WARNING = "warning"
    BAD = "bad"

    @property
    def colour(self) -> str:
        return _LOOKS[self][1]

    def icon(self) -> QIcon:
        return icon(*_LOOKS[self])


_LOOKS = {
    Level.NONE: ("circle-outline", NEUTRAL),
    Level.INFO: ("information", SERIES[0]),
    Level.GOOD: ("check-circle", "#2c9a5b"),
    Level.WARNING: ("alert", "#b07c00"),
    Level.BAD: ("close-octagon", "#d9534f"),
}


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    sunken: str
    border: str
    text: str
    muted: str
    accent: str
    on_accent: str
    accent_tint: str
    good_tint: str
    warning_tint: str
    bad_tint: str


def _load(name: str) -> Colours:
    return Colours(**json.loads(beckon_resources.read_text("themes", f"{name}.json")))


_colours = _load("light")


def colours() -> Colours:
    return _colours


def icon(name: str, colour: str = NEUTRAL) -> QIcon:
    """A Material Design icon. An unknown name gives a plain shape, never an error."""
    try:
        found: QIcon = qtawesome.icon(f"mdi6.{name}", color=colour)
    except Exception:  # qtawesome raises the bare class
        found = qtawesome.icon("mdi6.checkbox-blank-circle-outline", color=colour)
    return found


def apply_theme(app: QApplication, name: str) -> None:
    global _colours
    _colours = chosen = _load(name)
    role = QPalette.ColorRole
    palette = QPalette(QColor(chosen.surface), QColor(chosen.window))
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), chosen.text),
        ((role.Base, role.ToolTipBase), chosen.surface),
        ((role.AlternateBase,), chosen.window),
        ((role.PlaceholderText,), chosen.muted),
        ((role.Highlight, role.Accent, role.Link), chosen.accent),
        ((role.HighlightedText,), chosen.on_accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(NEUTRAL))
    font = app.font()
    font.setPixelSize(FONT_PX)
    app.setStyleSheet("")  # widgets under a style sheet ignore a new palette
    app.setStyle("Fusion")
    app.setFont(font)
    app.setPalette(palette)
    sheet = Template(beckon_resources.read_text("themes", "workstation.qss"))
    app.setStyleSheet(sheet.substitute(asdict(chosen)))
