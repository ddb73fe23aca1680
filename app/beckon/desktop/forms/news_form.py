"""What reaches the patient from outside, and whose calls are taken without asking."""

import json

from PySide6.QtWidgets import QCheckBox, QWidget

from beckon.boards.board import ANY, BECKON, VIRTUAL_HOME
from beckon.desktop.workspace import Workspace
from beckon.records.profile import News
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, card, column, form, label, scrolling
from beckon_widgets.schema_form import SuggestedTicks

SILENT_KINDS = ("notifier", "voice", "phone", "chair", "scene", "button")


class NewsForm(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown: tuple[object, ...] = ()
        self.watched, self.answered = SuggestedTicks(()), SuggestedTicks(())
        self.from_strangers = QCheckBox(tr("Show texts from other numbers too"))
        self.aloud = QCheckBox(tr("Read news aloud when it comes"))
        for ticks in (self.watched, self.answered):
            ticks.look_button.hide()
            ticks.edited.connect(self._edited)
        for box in (self.from_strangers, self.aloud):
            box.clicked.connect(self._edited)
        showing = tr(
            "A contact's text message, and any change of what is ticked here, appears in a line "
            "above the board. It selects nothing. Texts need a modem."
        )
        answering = tr(
            "After two rings the caller can hear the room, so ask the patient first. A caller's "
            "number can be faked."
        )
        news = card(
            tr("News"),
            label(showing, "muted", wrap=True),
            self.aloud,
            self.from_strangers,
            form((tr("Tell of"), self.watched)),
        )
        calls = card(
            tr("Answer without asking"), label(answering, "muted", wrap=True), self.answered
        )
        self.setLayout(column(scrolling(column(news, calls, STRETCH))))

    def refresh(self) -> None:
        if not (patient := self._workspace.patient):
            return
        news, found = patient.profile.home.news, self._workspace.home.connection.appliances
        ranked = sorted(found.items(), key=lambda pair: (pair[1].kind != "sensor", pair[1].name))
        things = {
            json.dumps(address): ", ".join(filter(None, (each.name or each.id, each.room)))
            for address, each in ranked
            if address[0] not in (ANY, BECKON, VIRTUAL_HOME)
            and each.kind not in SILENT_KINDS
            and (address in news.watched or not each.hidden)
        }
        people = {person.number: person.name for person in patient.profile.contacts}
        if self._shown == (patient.id, things, people):
            return
        self._shown = (patient.id, things, people)
        self.aloud.setChecked(news.aloud)
        self.from_strangers.setChecked(news.from_strangers)
        ticked = {json.dumps(address): address[1] for address in news.watched}
        self.watched.tick(list(ticked))
        none = "" if things else tr("Add an output to see real appliances.")
        self.watched.offer(list((ticked | things).items()), none)
        self.answered.tick([number for number in news.answered if number in people])
        none = "" if people else tr("This patient has no contacts yet.")
        self.answered.offer(list(people.items()), none)

    def _edited(self) -> None:
        news = News(
            watched=tuple(map(json.loads, self.watched.value())),
            from_strangers=self.from_strangers.isChecked(),
            aloud=self.aloud.isChecked(),
            answered=tuple(self.answered.value()),
        )
        self._workspace.change_home(news=news)
