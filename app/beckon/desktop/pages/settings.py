"""Settings: what holds for this computer, whoever the patient is."""

from PySide6.QtWidgets import QCheckBox, QLineEdit

from beckon.desktop.forms.download_button import DownloadButton
from beckon.desktop.forms.folder_settings import ClinicForm, LanguageForm, RetentionForm
from beckon.desktop.pages.page import Need, Page
from beckon.desktop.workspace import Workspace
from beckon.downloads import CATALOGUE, DEFAULT_VOICE, LANGUAGE_MODEL
from beckon.errors import BeckonError
from beckon.session import autostart
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, column, combo, label, row, scrolling
from beckon_widgets.theme import Level


class SettingsPage(Page):
    title = "Settings"
    symbol = "cog"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.pin, self.pin_again = (QLineEdit(echoMode=QLineEdit.EchoMode.Password) for _ in "12")
        for line, words in ((self.pin, tr("New PIN")), (self.pin_again, tr("The same again"))):
            line.setPlaceholderText(words)
            line.setAccessibleName(words)
        self.pin_button = button(tr("Set the PIN"), self._set_pin, "primary")
        self.no_pin_button = button(tr("Remove the PIN"), lambda: self._keep_pin(""))
        about_pin = tr(
            "With a PIN, a carer can use only Electrodes and Home. It does not encrypt the files: "
            "protect the computer's account too. If it is forgotten, run beckon doctor --clear-pin."
        )
        self.at_login = QCheckBox()
        self.at_login.clicked.connect(self._set_autostart)
        self.language = LanguageForm(workspace)
        self.language_model = DownloadButton(workspace, LANGUAGE_MODEL)
        about_model = tr(
            "A language model makes spelling in English quicker, from the next time that home "
            "mode starts. It runs on this computer, and nothing that is spelt leaves it."
        )
        self.voice = DownloadButton(workspace, DEFAULT_VOICE)
        voices = [(name, name) for name, each in CATALOGUE.items() if each.kind == "voice"]
        self.voices = combo(tr("Natural voices"), voices)
        self.voices.activated.connect(lambda: self.voice.choose(self.voices.currentData()))
        about_voices = tr("They speak English, and need the program Piper.")
        self.cards = column(
            self.language,
            ClinicForm(workspace),
            card(
                tr("Word prediction"), label(about_model, "muted", wrap=True), self.language_model
            ),
            card(
                tr("Natural voices"),
                row(self.voices, (label(about_voices, "muted", wrap=True), 1)),
                self.voice,
            ),
            card(
                tr("PIN"),
                label(about_pin, "muted", wrap=True),
                row(self.pin, self.pin_again, self.pin_button, self.no_pin_button, STRETCH),
            ),
            card(tr("At log-in"), self.at_login),
            RetentionForm(workspace),
        )
        self.set_content(scrolling(column(self.cards, STRETCH)))

    def need(self) -> Need | None:
        return None

    def refresh(self) -> None:
        patient, starts = self.workspace.patient, self.workspace.store.setting("at_login") or ""
        starting = self.workspace.patients.get(int(starts or 0)) or patient
        self.language_model.refresh()
        self.voice.refresh()
        self.no_pin_button.setEnabled(self.workspace.pin.is_set)
        self.at_login.setEnabled(starting is not None)
        self.at_login.setChecked(bool(starts))
        name = starting.profile.name if starting else tr("the chosen patient")
        words = tr("Start home mode for {name}").format(name=name)
        self.at_login.setText(words.replace("&", "&&"))

    def _set_pin(self) -> None:
        if self.pin.text() != self.pin_again.text() or not self.pin.text():
            self.workspace.complain(tr("Type the same PIN in both fields."))
        else:
            self._keep_pin(self.pin.text())

    def _keep_pin(self, digits: str) -> None:
        workspace = self.workspace
        try:
            workspace.pin.change(digits)
        except BeckonError as error:
            workspace.complain(str(error))
            return
        self.pin.clear()
        self.pin_again.clear()
        stored, words = workspace.pin.stored, tr("PIN set.") if digits else tr("PIN removed.")
        workspace.disk.run(
            lambda: workspace.store.set_setting("pin", stored),
            lambda _: workspace.noticed.emit(Level.GOOD, words),
        )
        self.refresh()

    def _set_autostart(self, wanted: bool) -> None:
        store, patient = self.workspace.store, self.workspace.patient
        patient_id = patient.id if wanted and patient else None

        def change() -> None:
            autostart.arrange(store.folder, patient_id)
            store.set_setting("at_login", str(patient_id or ""))

        self.workspace.disk.run(change)
        self.workspace.disk.run(lambda: None, lambda _: self.refresh())
