"""The one dial, from quick to careful, and what it means for this patient."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSlider

from beckon.decoding.stopping import CAUTION_LEVELS
from beckon.desktop.words import outlook_words
from beckon.desktop.workspace import Workspace
from beckon.engine.home.forecast import HomeForecast
from beckon.kinds.p300 import P300Result
from beckon.records.store import Calibration
from beckon.session.forecasts import SpellingForecast, home_forecast, spelling_forecast
from beckon_resources import tr
from beckon_widgets.parts import column, label, row


class CautionDial(QFrame):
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

    def _turned(self, caution: int) -> None:
        if self._result and (patient := self._workspace.patient):
            self._workspace.change_control(
                stopping=patient.profile.control.stopping.changed(caution=caution)
            )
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
        if self._calibration and (patient := self._workspace.patient):
            about = patient.profile, self._calibration
            self._workspace.fits.run(partial(home_forecast, *about), show)
            self._workspace.fits.run(partial(spelling_forecast, *about), add)
