"""Home: start, pause and stop home mode, and watch it."""

from beckon.desktop.forms.home_monitor import HomeMonitor
from beckon.desktop.forms.lock_form import CarerUnlock
from beckon.desktop.forms.monitor_picker import MonitorPicker
from beckon.desktop.forms.patients_words import PatientsWords
from beckon.desktop.pages.page import Need, Page
from beckon.desktop.patient.window import LEAVE_CHORD
from beckon.desktop.review.assessment import Assessment
from beckon.desktop.workspace import Workspace
from beckon.session import workflow
from beckon.session.readiness import Place, Readiness, Severity
from beckon_resources import tr
from beckon_widgets.parts import button, column, label, restyle
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level

FOOTNOTED = ("calibration/waiting", "boards/virtual")  # the rest of the advice is in the overview


class HomePage(Page):
    title = "Home"
    symbol = "home"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.monitor = HomeMonitor(self.connection)
        for kind in ("home", "assessment"):
            workspace.presenter.mirror(kind, self.monitor.board)
        self.screen_picker = MonitorPicker(workspace)
        self.start_button = button(tr("Start home mode"), workspace.home.start, "primary")
        self.assessment = Assessment(workspace, self.monitor)
        self.assessment.moved.connect(self._update)
        self.assess_button = button(tr("Assess"), self.assessment.instruct)
        self.assess_button.setToolTip(tr("A copy task of about four minutes, for the report."))
        self.pause_button = button("", self._pause_or_resume)
        self.check_button = button(tr("Check control"), self._check_control)
        self.check_button.setToolTip(
            tr("The patient makes two cued selections. Nothing is switched.")
        )
        self.stop_button = button(tr("Stop"), workspace.home.stop, symbol="stop")
        self.warning, self.unlock = Banner(), CarerUnlock(workspace)
        self.remedy_button, self.words = button("", self._mend), PatientsWords(workspace)
        if layout := self.warning.layout():
            layout.addWidget(self.remedy_button)
            layout.setContentsMargins(12, 4, 12, 4)
        self.footnote = label(role="muted", wrap=True)
        self.set_content(
            column(
                self.warning,
                self.words,
                self.unlock,
                (self.assessment, 1),
                self.footnote,
                spacing=8,
            ),
            self.screen_picker,
            self.assess_button,
            self.start_button,
            self.check_button,
            self.pause_button,
            self.stop_button,
        )
        workspace.patient_chosen.connect(self.monitor.clear_selections)

    def need(self) -> Need | None:
        if self.connection.selecting or self.workspace.home.watchdog.keeping:
            return None
        if self.connection.session:
            return Need(tr("A calibration is running."), tr("Go to Calibrate"), "calibrate")
        patient, ready, locked = (
            self.workspace.patient,
            self.workspace.readiness(),
            self.workspace.pin.is_set,
        )
        if not patient:
            note = tr("To give this computer a patient of its own, see Settings, At log-in.")
            return Need(
                tr("Choose or add a patient first."),
                tr("Go to Patients"),
                "patients",
                note if locked else "",
            )
        if stop := ready.stop:
            note = tr("Carer: stay with the patient, and tell the clinician.") if locked else ""
            return Need(stop.words, stop.remedy, stop.place, note)
        if not self.connection.device and (locked or patient.id == self.workspace.own_patient):
            words = tr("Put the headset on {name}, switch it on, and press Start.")
            if patient.profile.equipment.switch_only:
                words = tr("Put the switch within reach of {name}, and press Start.")
            return Need(words.format(name=patient.profile.name), tr("Start"), note=ready.why_stay())
        return self.need_device()

    def refresh(self) -> None:
        running = self.connection.selecting or self.workspace.home.watchdog.keeping
        paused = self.connection.paused
        for control in (self.screen_picker, self.assess_button, self.start_button):
            control.setVisible(not (running or self.assessment.in_front))
        for control in (self.pause_button, self.stop_button):
            control.setVisible(running)
        self.check_button.setVisible(self.connection.running("home"))
        self.pause_button.setText(tr("Resume") if paused else tr("Pause"))
        restyle(self.pause_button, "role", "primary" if paused else "")
        self.unlock.refresh()
        self.words.refresh()
        self._describe(self.workspace.readiness(), running)

    def _describe(self, ready: Readiness, running: bool) -> None:
        if not (ready.way and ready.boards):
            return
        boards, paradigm = ready.boards, workflow.paradigm_of(ready.way.control)
        self.monitor.board.errands = self.workspace.presenter.window.errands = boards.errands
        if not running:
            self.monitor.show_idle(paradigm.arrange(boards.home, boards.home), tr("Not started"))
        if found := ready.found(Severity.NOT_ALONE):
            self.warning.show_message(Level.WARNING, ready.why_stay())
            self.remedy_button.setText(found[0].remedy)
            self.remedy_button.setVisible(not running and found[0].place != Place.HOME)
        else:
            self.warning.hide()
        notes = [
            f"{ready.way_words()}.",
            *(each.words for each in ready.findings if each.name in FOOTNOTED),
            ready.sos.reach if ready.sos else "",
            tr("Short pauses keep the flashing within the limit for seizures.")
            if ready.pauses
            else "",
            tr("{chord} pauses and leaves the fullscreen window.").format(chord=LEAVE_CHORD),
        ]
        self.footnote.setText(" ".join(filter(None, notes)))

    def _mend(self) -> None:
        for finding in self.workspace.readiness().found(Severity.NOT_ALONE)[:1]:
            self.workspace.go_to(finding.place)

    def _check_control(self) -> None:
        self.connection.pause(False)
        self.workspace.home.check_in.check_control()

    def _pause_or_resume(self) -> None:
        self.connection.pause(not self.connection.paused)
