"""Home: start, pause and stop home mode, and watch it."""

from functools import partial
from typing import Any

from beckon.boards.board import VIRTUAL_HOME
from beckon.desktop.forms.home_monitor import HomeMonitor
from beckon.desktop.forms.lock_form import CarerUnlock
from beckon.desktop.forms.monitor_picker import MonitorPicker
from beckon.desktop.pages.page import Need, Page
from beckon.desktop.patient.window import LEAVE_CHORD
from beckon.desktop.review.assessment import Assessment
from beckon.desktop.words import when
from beckon.desktop.workspace import Workspace
from beckon.engine.home.forecast import HomeForecast
from beckon.errors import BeckonError
from beckon.session import workflow
from beckon.session.forecasts import home_forecast
from beckon.signals.stream import Source
from beckon_resources import tr
from beckon_widgets.parts import button, column, label, restyle
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level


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
        self._forecast: HomeForecast | None = None
        self.stop_button = button(tr("Stop"), workspace.home.stop, symbol="stop")
        self.warning, self.unlock = Banner(), CarerUnlock(workspace)
        self._checked: tuple[object, Any, bool] = (None, None, False)
        self.footnote = label(role="muted", wrap=True)
        self.set_content(
            column(self.warning, self.unlock, (self.assessment, 1), self.footnote, spacing=8),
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
        if self.workspace.patient and not self.workspace.home.in_force():
            if self.workspace.patient.profile.flashes_barred and self.workspace.calibrations:
                words = tr(
                    "Flashing is barred by this patient's seizure history. Calibrate another way."
                )
            else:
                words = tr("Home mode needs a usable calibration of this patient.")
            return Need(words, tr("Go to Calibrate"), "calibrate")
        return self.need_patient() or self.need_device()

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
        try:
            self._describe(running)
        except BeckonError as error:
            self.footnote.setText(str(error))

    def _describe(self, running: bool) -> None:
        patient, ready = self.workspace.patient, self.workspace.home.in_force()
        if not (patient and ready):
            return
        control, paradigm = ready.control, workflow.paradigm_of(ready.control)
        if self._checked[0] != (
            plan := (patient.profile, ready, self.workspace.presenter.viewing())
        ):
            self._forecast = None
            for each in ready.calibrations[:1] if not self.connection.session else ():
                work = partial(home_forecast, patient.profile, each)
                self.workspace.fits.run(work, partial(self._show_forecast, plan), lambda _: None)
            boards = workflow.boards_for(patient.profile, control)
            self._checked = plan, boards, workflow.check_flashes(control, boards, plan[2])
        _, boards, mended = self._checked
        self.monitor.board.errands = self.workspace.presenter.window.errands = boards.errands
        if not running:
            self.monitor.show_idle(paradigm.arrange(boards.home, boards.home), tr("Not started"))
        warning = self._forecast.words() if self._forecast and not self._forecast.safe_alone else ""
        if "p300" in paradigm.needs and not control.stopping.dynamic:
            warning = tr(
                "This preset selects keys even when nobody attends. Stay with the patient."
            )
        self.warning.show_message(Level.WARNING, warning)
        self.warning.setVisible(bool(warning))
        notes = [
            f"{tr(paradigm.title)}.",
            *(
                tr("Calibrated {date}.").format(date=when(c.created))
                for c in ready.calibrations[:1]
            ),
            tr("{chord} pauses and leaves the fullscreen window.").format(chord=LEAVE_CHORD),
        ]
        notes += [sos.words] if (sos := self.workspace.home.plan()) else []
        drawn = any(key.action and key.action.output == VIRTUAL_HOME for key in boards.keys)
        if drawn and self.connection.source == Source.LIVE:
            notes.append(tr("Some keys work only the virtual home: see Appliances."))
        if mended:
            notes.append(tr("Short pauses keep the flashing within the limit for seizures."))
        if control != patient.profile.control:
            notes.append(tr("The newly chosen way of control applies once it is calibrated."))
        self.footnote.setText(" ".join(notes))

    def _show_forecast(self, plan: object, forecast: HomeForecast | None) -> None:
        if plan == self._checked[0]:
            self._forecast = forecast
            self._update()

    def _check_control(self) -> None:
        self.connection.pause(False)
        self.workspace.home.check_in.check_control()

    def _pause_or_resume(self) -> None:
        self.connection.pause(not self.connection.paused)
