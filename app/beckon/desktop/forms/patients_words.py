"""What the patient was spelling, for a carer to read during a pause, if the patient allows it."""

from PySide6.QtWidgets import QFrame

from beckon.desktop.workspace import Workspace
from beckon.engine.home.task import HomeTask
from beckon_resources import tr
from beckon_widgets.parts import button, column, label, row

MESSAGES_SHOWN = 3
LONGEST = 300  # characters of each


class PatientsWords(QFrame):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("card")
        self._workspace = workspace
        self.spelling, self.messages = label(role="large", wrap=True), label(wrap=True)
        self.ask_button = button("", self._ask)
        self.ask_button.setToolTip(tr("Resumes, and puts the question on the patient's screen."))
        layout = row((column(self.spelling, self.messages, spacing=2), 1), self.ask_button)
        layout.setContentsMargins(12, 8, 12, 8)
        self.setLayout(layout)
        self.hide()

    def refresh(self) -> None:
        connection, state = self._workspace.connection, self._workspace.home.state
        paused = connection.paused and connection.running("home")
        spelling, messages = "", tr("What the patient spells is private until they allow it.")
        if paused and state.shares_words:
            text = state.text.strip()[-LONGEST:]
            spelling = tr("Spelling: {text}").format(text=text) if text else ""
            latest = [f"“{each[:LONGEST]}”" for each in state.sentences[::-1][:MESSAGES_SHOWN]]
            messages = tr("Latest messages: {messages}").format(messages="  ".join(latest) or "-")
        self.spelling.setText(spelling)
        self.spelling.setVisible(bool(spelling))
        self.messages.setText(messages)
        self.ask_button.setText(tr("Ask them again") if state.shares_words else tr("Ask them"))
        # The question would not be put then, and the button would only resume.
        self.ask_button.setEnabled(not self._workspace.home.household.help.causes)
        self.setVisible(paused and bool(state.text or state.sentences))

    def _ask(self) -> None:
        self._workspace.connection.pause(False)
        self._workspace.connection.command(HomeTask.ask_to_share)
