"""Fetches a natural voice, beside the speech output's settings."""

from PySide6.QtWidgets import QWidget

from beckon import downloads
from beckon.desktop.forms.download_button import DownloadButton
from beckon.desktop.forms.plugin_picker import PluginPicker
from beckon.desktop.workspace import Workspace
from beckon_resources import tr
from beckon_widgets.parts import Fold, column, combo, holder
from beckon_widgets.schema_form import SuggestedText


class VoiceDownloads(QWidget):
    """It shows while `picker` is at the speech output, and fills in the voice that it fetches."""

    def __init__(self, workspace: Workspace, picker: PluginPicker) -> None:
        super().__init__()
        self._picker, title = picker, tr("Get a natural voice")
        voices = [each.name for each in downloads.CATALOGUE.values() if each.kind == "voice"]
        self.box = combo(title, [(name, name) for name in voices])
        self.download = DownloadButton(workspace, voices[0])
        self.fold = Fold(title, holder(column(self.box, self.download, spacing=6)))
        self.setLayout(column(self.fold))
        self.box.currentTextChanged.connect(self.download.choose)
        self.download.fetched.connect(self._fetched)

    def refresh(self) -> None:
        self.setVisible(self._field() is not None)

    def _field(self) -> SuggestedText | None:
        field = self._picker.form.suggesting().get("natural_voice")
        return field if isinstance(field, SuggestedText) else None

    def _fetched(self, name: str) -> None:
        if field := self._field():
            field.setText(name)
            field.wanted.emit()
