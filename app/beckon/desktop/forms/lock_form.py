"""The form for the wheelchair's mental lock: enrolment, its reliability, the carer's override."""

from PySide6.QtWidgets import QLineEdit, QSpinBox, QWidget

from beckon.desktop.patient.board_view import BoardView
from beckon.desktop.workspace import Workspace
from beckon.engine import events as ev
from beckon.engine.home.chair import MAX_MISSES
from beckon.errors import BeckonError
from beckon.records.profile import MentalLock
from beckon.session import workflow
from beckon_resources import tr, trn
from beckon_widgets.parts import STRETCH, button, card, column, form, holder, label, row
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level


class LockForm(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._enrolled = workspace, False
        self.state, self.board = Banner(), BoardView(workspace.connection)
        workspace.presenter.mirror("enrolment", self.board)
        self.windows = QSpinBox(minimum=2, maximum=6, value=3)
        self.window_s = QSpinBox(minimum=5, maximum=30, value=10, suffix=" s")
        self.enrol_button = button("", self._enrol, "primary")
        self.remove_button = button(tr("Remove the lock"), lambda: workspace.change_home(lock=None))
        about = tr(
            "The patient picks a sequence of relaxed, concentrating and neutral windows, and "
            "thinks it twice, changing at each beep. After that they think it to unlock the chair. "
            "It keeps the chair from being driven by accident. It is a convenience, not security, "
            "and never stands before SOS. Driving is for a model or a supervised trial: Beckon is "
            "not a certified chair controller."
        )
        content = card(
            tr("Mental lock"),
            label(about, "muted", wrap=True),
            self.state,
            form((tr("Windows"), self.windows), (tr("Each lasts"), self.window_s)),
            row(self.remove_button, STRETCH, self.enrol_button),
            STRETCH,
        )
        self.setLayout(row((content, 1), (card(tr("The patient's screen"), (self.board, 1)), 1)))
        workspace.connection.happened.connect(self._follow)

    def refresh(self) -> None:
        workspace, connection = self._workspace, self._workspace.connection
        lock = workspace.patient.profile.home.lock if workspace.patient else None
        obstacle, enrolling = self._obstacle(), connection.running("enrolment")
        if lock:
            counts = workspace.home.state.lock
            words = trn(
                "A lock is set. It has opened on {successes} of {tries} try ({rate:.0%}).",
                "A lock is set. It has opened on {successes} of {tries} tries ({rate:.0%}).",
                counts.tries,
            )
            rate = counts.successes / max(counts.tries, 1)
            self.state.show_message(
                Level.GOOD if rate >= 0.5 else Level.WARNING,
                words.format(successes=counts.successes, tries=counts.tries, rate=rate),
            )
        else:
            self.state.show_message(Level.INFO, obstacle or tr("No lock is set."))
        self.enrol_button.setText(tr("Stop") if enrolling else tr("Enrol a sequence"))
        self.enrol_button.setEnabled(enrolling or not (obstacle or connection.session))
        self.remove_button.setEnabled(bool(lock) and not connection.session)

    def _obstacle(self) -> str:
        try:
            workflow.for_lock(self._workspace.calibrations)
        except BeckonError as error:
            return str(error)
        if not self._workspace.pin.is_set:
            return tr("Set a PIN under Settings first. With it, the carer can unlock the chair.")
        return "" if self._workspace.connection.device else tr("Connect a device first.")

    def _enrol(self) -> None:
        workspace, connection = self._workspace, self._workspace.connection
        patient, calibrations = workspace.patient, workspace.calibrations
        lock = MentalLock(windows=self.windows.value(), window_s=self.window_s.value())
        if connection.running("enrolment"):
            connection.stop_session()
        elif patient:
            self._enrolled = False
            connection.begin(
                lambda acquisition: workflow.start_enrolment(
                    acquisition, patient, calibrations, lock
                )
            )

    def _follow(self, event: object) -> None:
        self._enrolled |= isinstance(event, ev.LockEnrolled)
        ended = isinstance(event, ev.SessionEnded) and event.session.kind == "enrolment"
        if ended and not self._enrolled:
            self._workspace.warn(tr("No sequence was thought twice running, so nothing changed."))


class CarerUnlock(QWidget):
    """For a patient who has used up their tries, or cannot manage the sequence today."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.pin = QLineEdit(echoMode=QLineEdit.EchoMode.Password, placeholderText=tr("PIN"))
        self.pin.setAccessibleName(tr("PIN"))
        self.pin.returnPressed.connect(self._unlock)
        self.unlock_button = button(tr("Unlock the chair"), self._unlock)
        words = label(tr("The chair has a mental lock. The carer can unlock it:"))
        self.setLayout(column(holder(row(words, self.pin, self.unlock_button, STRETCH))))

    def refresh(self) -> None:
        patient = self._workspace.patient
        lock = patient.profile.home.lock if patient else None
        barred = self._workspace.home.state.lock.misses >= MAX_MISSES
        self.setVisible(bool(lock and (barred or self._workspace.connection.running("home"))))

    def _unlock(self) -> None:
        workspace, refusal = self._workspace, self._workspace.pin.refusal(self.pin.text())
        self.pin.clear()
        if refusal:
            workspace.complain(refusal)
        else:
            workspace.home.unlock_chair()
