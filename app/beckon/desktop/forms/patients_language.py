"""The field for a patient's own language."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from beckon.household.board_language import with_language
from beckon.records.profile import Profile
from beckon_resources import languages, tr
from beckon_widgets.parts import column, combo, label


class PatientsLanguage(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        own = [(name, code) for code, name in languages().items()]
        self.box = combo(tr("Language"), [(tr("Same as this computer"), None), *own])
        self.box.currentIndexChanged.connect(self.edited)
        hint = tr(
            "For their board, voice and calls for help. Keys that you wrote keep their words."
        )
        self.setLayout(column(self.box, label(hint, "muted", wrap=True), spacing=2))

    def applied_to(self, profile: Profile) -> Profile:
        return with_language(profile, self.box.currentData())
