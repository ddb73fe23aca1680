"""What every page has: a title, and an empty state that says what to do next."""

from dataclasses import dataclass
from typing import ClassVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QLayout, QStackedLayout, QWidget

from beckon.desktop.workspace import Workspace
from beckon.session.readiness import Place
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, Part, button, column, holder, label, row
from beckon_widgets.theme import icon

TEXT_WIDTH = 680
LARGE_BUTTON = "font-size: 32px; padding: 28px 110px; border-radius: 12px;"


@dataclass(frozen=True)
class Need:
    """Something to do first, the button that leads there, and that button's page.

    With no `page`, the button is the carer's large Start. With no `action` there is only waiting.
    """

    text: str
    action: str = ""
    page: str = ""
    note: str = ""


class Page(QWidget):
    title: ClassVar[str]
    symbol: ClassVar[str]

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.connection = workspace, workspace.connection
        self.empty_text, self.empty_note = label(role="large", wrap=True), label(wrap=True)
        for words in (self.empty_text, self.empty_note):
            words.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.empty_button = button("", self._meet_need, "primary")
        picture = QLabel()
        picture.setPixmap(icon(self.symbol).pixmap(72, 72))
        middle = column(picture, self.empty_text, self.empty_button, self.empty_note, spacing=16)
        for part in (picture, self.empty_button):
            middle.setAlignment(part, Qt.AlignmentFlag.AlignHCenter)
        centred = holder(middle)
        centred.setFixedWidth(TEXT_WIDTH)
        empty = column(STRETCH, row(STRETCH, centred, STRETCH), STRETCH, STRETCH)
        self._states = QStackedLayout(self)
        self._states.addWidget(
            holder(column(row(label(tr(self.title), "title"), STRETCH), (empty, 1)))
        )
        for changed in (
            workspace.patient_chosen,
            workspace.patients_changed,
            workspace.records_changed,
            workspace.connection.changed,
        ):
            changed.connect(self._update)

    def set_content(self, body: QWidget | QLayout, *actions: Part) -> None:
        """`actions` go to the right of the title."""
        top = row(label(tr(self.title), "title"), STRETCH, *actions, spacing=8)
        self._states.addWidget(holder(column(top, (body, 1))))

    def need(self) -> Need | None:
        """What must be done before this page is of use."""
        return self.need_patient()

    def refresh(self) -> None:
        """Called while the page is in view and needs nothing, whenever shared state changes."""

    def may_leave(self) -> bool:
        """Keep any edits. False if they cannot be kept as they are."""
        return True

    def go_to(self, page: str) -> None:
        self.workspace.page_wanted.emit(page)

    def onward(self, after: str) -> Need:
        """The next page that has something for this patient, in the order of the work."""
        patient, ready = self.workspace.patient, self.workspace.readiness()
        electrodes = bool(patient and not patient.profile.equipment.switch_only)
        steps = {
            "patients": ("", False),
            "connect": (tr("Next: Connect"), not self.connection.device),
            "electrodes": (tr("Next: Electrodes"), electrodes),
            "calibrate": (tr("Next: Calibrate"), ready.needs_calibrating),
            "home": (tr("Next: Home"), True),
        }
        later = list(steps)[list(steps).index(after) + 1 :]
        return next(Need("", steps[page][0], page) for page in later if steps[page][1])

    def need_patient(self) -> Need | None:
        if self.workspace.patient:
            return None
        return Need(tr("Choose or add a patient first."), tr("Go to Patients"), "patients")

    def need_device(self) -> Need | None:
        if self.connection.device:
            return None
        words = tr("Connect an amplifier, or the simulated patient, first.")
        return Need(words, tr("Go to Connect"), "connect")

    def showEvent(self, event: QShowEvent) -> None:
        self._update()

    def _update(self) -> None:
        if not self.isVisible():
            return
        need = self.need()
        self._states.setCurrentIndex(0 if need else 1)
        if need:
            self.empty_text.setText(need.text)
            self.empty_note.setText(need.note)
            self.empty_button.setText(need.action)
            self.empty_button.setVisible(bool(need.action))
            if self.empty_button.styleSheet() != (style := "" if need.page else LARGE_BUTTON):
                self.empty_button.setStyleSheet(style)
        else:
            self.refresh()

    def _meet_need(self) -> None:
        if not (need := self.need()):
            return
        if isinstance(need.page, Place):
            self.workspace.go_to(need.page)
        elif need.page:
            self.go_to(need.page)
        else:
            self.workspace.start_day()
