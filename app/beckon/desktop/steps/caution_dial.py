"""The one dial, from quick to careful, and what it means for this patient."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSlider

from beckon.decoding.stopping import CAUTION_LEVELS
from beckon.desktop.words import outlook_words
from beckon.desktop.workspace import Workspace
from beckon.engine.home.forecast import HomeForecast
from beckon.kinds.p300 import P300Result
from beckon.records.store import Calibration
from beckon.session.forecasts import SpellingForecast, subject_of_calibration
from beckon.session.workflow import paradigm_of
from beckon_resources import tr
from beckon_widgets.parts import column, label, row


class CautionDial(QFrame):
    """It speaks of one calibration of attention, or else of the way of control in force."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("card")
        self._workspace = workspace
        self._result: P300Result | None = None
        self._calibration: Calibration | None = None
        self.slider = QSlider(Qt.Orientation.Horizontal, tickInterval=1)
        self.slider.setPageStep(1)
        self.slider.setRange(CAUTION_LEVELS[0], CAUTION_LEVELS[-1])
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.slider.setAccessibleName(tr("Caution, from quick to careful"))
        self.slider.setFixedWidth(170)
        self.meaning, self.spelling = label(wrap=True), label(role="muted", wrap=True)
        words = column(self.meaning, self.spelling, spacing=2)
        layout = row(
            label(tr("Quick"), "heading"),
            self.slider,
            label(tr("Careful"), "heading"),
            (words, 1),
        )
        words.setContentsMargins(12, 0, 0, 0)
        layout.setContentsMargins(12, 8, 12, 8)
        self.setLayout(layout)
        self.slider.valueChanged.connect(self._turned)

    def show_result(self, calibration: Calibration, result: P300Result) -> None:
        self._result, self._calibration = None, calibration
        if patient := self._workspace.patient:
            self.slider.setValue(patient.profile.control.stopping.caution)
        self._result = result
        self.setVisible(result.usable)
        self.slider.setEnabled(calibration.control.stopping.dynamic)
        if calibration.control.stopping.dynamic:
            self._explain(result)
        else:
            self.meaning.setText(
                tr(
                    "As in its paper, this preset always selects a key after the last flash, "
                    "even when nobody attends. Do not leave a patient alone with it."
                )
            )

    def show_in_force(self) -> None:
        patient, ready = self._workspace.patient, self._workspace.readiness()
        self.setVisible(ready.way is not None)
        if not (patient and ready.way):
            return
        control, paradigm = ready.way.control, paradigm_of(ready.way.control)
        # The others take each movement as it comes, and weigh no odds.
        weighs = paradigm.flashes or (paradigm.takes_switch and bool(paradigm.needs))
        self.slider.blockSignals(True)
        self.slider.setValue(control.stopping.caution)
        self.slider.blockSignals(False)
        self.slider.setEnabled(weighs and control.stopping.dynamic)
        self.meaning.setText(ready.speed_words())
        self.spelling.setText(
            tr("More caution means fewer wrong keys, and slower ones.")
            if self.slider.isEnabled()
            else tr("The dial does not change this way of control. See Timing and options.")
        )

    def _turned(self, caution: int) -> None:
        if patient := self._workspace.patient:
            self._workspace.change_control(
                stopping=patient.profile.control.stopping.changed(caution=caution)
            )
        if self._result:
            self._explain(self._result)

    def _explain(self, result: P300Result) -> None:
        asked = self._calibration, self.slider.value()
        self.meaning.setText(errors := outlook_words(result.outlook(asked[1])))

        def show(forecast: HomeForecast | None) -> None:
            if forecast and asked == (self._calibration, self.slider.value()):
                self.meaning.setText(f"{forecast.words()} {errors}")

        def add(forecast: SpellingForecast | None) -> None:
            if forecast and asked == (self._calibration, self.slider.value()):
                self.spelling.setText(forecast.words())

        self.spelling.clear()
        patient, calibration = self._workspace.patient, self._calibration
        if (
            patient
            and calibration
            and (subject := subject_of_calibration(patient.profile, calibration))
        ):
            self._workspace.forecasting.ask((self, "home"), subject.home, show)
            if calibration.usable:
                self._workspace.forecasting.ask((self, "spelling"), subject.spelling, add)
