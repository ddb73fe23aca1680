"""The patient's outputs. None is saved before it has been seen to work."""

from functools import partial

from PySide6.QtWidgets import QWidget

from beckon.boards.board import VIRTUAL_HOME
from beckon.desktop.forms.plugin_picker import PluginPicker
from beckon.desktop.forms.voice_downloads import VoiceDownloads
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon.household.outputs import check_output
from beckon.registry import OUTPUTS
from beckon.settings import Choice
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, Table, button, card, column, row, scrolling
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level

FIRST_OFFERED = Choice(name="home-assistant")


class OutputsForm(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._testing = workspace, False
        self._shown_for: int | None = None
        self.table = Table(tr("Outputs"), [tr("Output"), tr("State")])
        self.table.setFixedHeight(124)
        self.table.cellClicked.connect(self._edit)
        self.table.cellActivated.connect(self._edit)
        self.picker = PluginPicker(
            tr("Output"), OUTPUTS, lambda plugin: plugin is not OUTPUTS.load(VIRTUAL_HOME)
        )
        self.picker.look_up_with(workspace.lookups)
        self.picker.box.activated.connect(self._kind_picked)
        self.voices = VoiceDownloads(workspace, self.picker)
        self.result = Banner()
        self.save_button = button(tr("Test and save"), self._test, "primary")
        self.remove_button = button(tr("Remove"), self._remove)
        editor = card(
            tr("Add or change an output"),
            (scrolling(column(self.picker, self.voices, STRETCH)), 1),
            self.result,
            row(self.remove_button, STRETCH, self.save_button),
        )
        self.setLayout(column(card("", self.table), (editor, 1)))

    def refresh(self) -> None:
        patient = self._workspace.patient
        if patient and patient.id != self._shown_for:
            self._shown_for = patient.id
            self._show(FIRST_OFFERED.name)
        self.voices.refresh()
        self.table.fill([self._row(choice.name) for choice in self._stored().values()])
        self.table.resizeRowsToContents()
        free = not (self._testing or self._workspace.home.outputs_in_use)
        self.save_button.setEnabled(free)
        self.remove_button.setEnabled(free and self.picker.box.currentData() in self._stored())

    def _stored(self) -> dict[str, Choice]:
        patient = self._workspace.patient
        return {each.name: each for each in patient.profile.home.outputs} if patient else {}

    def _row(self, name: str) -> tuple[str, tuple[Level, str]]:
        connection = self._workspace.connection
        title = name if OUTPUTS.error(name) else tr(OUTPUTS.load(name).title)
        if trouble := connection.troubles.get(name):
            return title, (Level.BAD, trouble)
        own = [each for (output, _), each in connection.appliances.items() if output == name]
        ready = any(each.reachable for each in own)
        return title, (Level.GOOD, tr("Ready")) if ready else (Level.INFO, tr("Nothing found yet"))

    def _show(self, name: str) -> None:
        self.picker.show_choice(self._stored().get(name, Choice(name=name)))
        self.result.hide()

    def _edit(self, place: int) -> None:
        self._show(list(self._stored())[place])
        self.refresh()

    def _kind_picked(self) -> None:
        if (name := self.picker.box.currentData()) in self._stored():
            self._show(name)
        self.result.hide()
        self.refresh()

    def _test(self) -> None:
        try:
            choice = self.picker.choice()
        except BeckonError as error:
            self.result.show_message(Level.BAD, str(error), tr("Not saved"))
            return
        self._testing = True
        self.result.show_message(Level.INFO, tr("Testing…"))
        workspace, in_use = self._workspace, self._workspace.home.household.outputs.get(choice.name)
        tested = partial(self._tested, choice, self._shown_for)
        workspace.lookups.run(lambda: check_output(choice, in_use), tested, tested)
        self.refresh()

    def _tested(self, choice: Choice, patient_id: int | None, trouble: str | None) -> None:
        if (patient := self._workspace.patient) and patient.id == patient_id and not trouble:
            outputs = self._stored() | {choice.name: choice}
            self._workspace.change_home(outputs=list(outputs.values()))
        self._testing = False
        if trouble:
            self.result.show_message(Level.BAD, trouble, tr("Not saved"))
        else:
            self.result.show_message(Level.GOOD, tr("It works, and is saved."))
        self.refresh()

    def _remove(self) -> None:
        name = self.picker.box.currentData()
        self._workspace.change_home(outputs=[c for n, c in self._stored().items() if n != name])
        self.result.show_message(Level.INFO, tr("Removed. Its keys now say Not set up."))
