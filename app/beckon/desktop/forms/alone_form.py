"""For a patient who is left alone: sleep, asking whether all is well, and a second way to call."""

from PySide6.QtWidgets import QDoubleSpinBox, QSpinBox, QWidget

from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon.records.profile import DirectCall
from beckon.session import workflow
from beckon.session.direct_call import describe
from beckon_resources import tr
from beckon_widgets.parts import (
    STRETCH,
    card,
    choose,
    column,
    combo,
    form,
    ignore_wheel,
    label,
    row,
)
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level


class AloneForm(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.sleep_after = QDoubleSpinBox(minimum=0.5, maximum=120, decimals=1, suffix=" min")
        self.check_in = QDoubleSpinBox(minimum=0.25, maximum=12, singleStep=0.25, suffix=" h")
        self.quiet_from, self.quiet_until = (QSpinBox(maximum=23, suffix=":00") for _ in range(2))
        self._boxes: dict[str, tuple[QDoubleSpinBox | QSpinBox, str]] = {
            "sleep_after_min": (self.sleep_after, tr("Sleep after")),
            "check_in_h": (self.check_in, tr("Ask if all is well after")),
            "quiet_from": (self.quiet_from, tr("But not from")),
            "quiet_until": (self.quiet_until, tr("until")),
        }
        for name, (box, words) in self._boxes.items():
            box.setKeyboardTracking(False)
            box.setAccessibleName(words)
            ignore_wheel(box)
            box.valueChanged.connect(lambda value, n=name: workspace.change_home(**{n: value}))
        self.way = combo(tr("Second way to call"), [("", way) for way in DirectCall])
        self.way.activated.connect(self._way_picked)
        self.refusal = Banner()
        asking = tr(
            "With no answer, the carer is told quietly after 5 minutes, the alarm sounds after 10, "
            "and the contacts are called after 15. The same hour twice means no quiet hours."
        )
        calling = tr(
            "It calls for help at once, on any board, asleep, in the chair and in a call. A board "
            "worked by attention then lies dark while asleep, until the movement is made once."
        )
        hours = row(self.quiet_from, label(tr("until")), self.quiet_until, STRETCH)
        quiet = form(
            (tr("Sleep after"), row(self.sleep_after, STRETCH)),
            (tr("Ask if all is well after"), row(self.check_in, STRETCH)),
            (tr("But not from"), hours),
        )
        self.setLayout(
            column(
                card(tr("With no selection"), quiet, label(asking, "muted", wrap=True)),
                card(
                    tr("Second way to call"),
                    row(self.way, STRETCH),
                    self.refusal,
                    label(calling, "muted", wrap=True),
                ),
                label(tr("Sleep and the second way change from the next start."), "muted"),
                STRETCH,
            )
        )

    def refresh(self) -> None:
        if not (patient := self._workspace.patient):
            return
        home, ready = patient.profile.home, self._workspace.readiness().way
        for name, (box, _) in self._boxes.items():
            if not box.hasFocus():
                box.setValue(getattr(home, name))
        scans = bool(ready and workflow.paradigm_of(ready.control).takes_switch)
        for index, way in enumerate(DirectCall):
            self.way.setItemText(index, describe(way, scans))
        choose(self.way, home.direct_call)

    def _way_picked(self) -> None:
        way = DirectCall(self.way.currentData())
        try:
            workflow.for_direct_call(way, self._workspace.calibrations)
        except BeckonError as error:
            self.refusal.show_message(Level.BAD, str(error), tr("Not safe to offer"))
        else:
            self.refusal.hide()
            self._workspace.change_home(direct_call=way)
        self.refresh()
