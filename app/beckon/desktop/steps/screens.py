"""A wizard step's screens, bar its result: instructions, cues, the wait for a fit, a try-out."""

from collections.abc import Callable, Sequence
from datetime import datetime

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QProgressBar, QWidget

from beckon.boards.frames import Scene
from beckon.decoding.evidence import Gesture, MentalState, kind_name
from beckon.desktop.bridge import QtConnection
from beckon.desktop.forms.monitor_picker import MonitorPicker
from beckon.desktop.patient.board_view import BoardView, takeover_help
from beckon.desktop.patient.window import LEAVE_CHORD
from beckon.desktop.workspace import Workspace
from beckon.engine.cued import CuedTask
from beckon.engine.events import Progress, SessionBegan
from beckon.records.profile import Profile, Seizures
from beckon.signals.contact import Grade
from beckon.signals.quality import Health
from beckon.signals.stream import Source
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, Table, button, card, column, form, label, restyle, row
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level

ROWS_SHOWN = 50


class Instructions(QWidget):
    """What to tell the patient, and what to check, before anything flashes."""

    started = Signal()
    went_back = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._own_cautions: Callable[[Profile], list[str]] = lambda _: []
        self._flashes = False
        self._script, self._length = label(role="large", wrap=True), label(role="muted", wrap=True)
        self._preview = BoardView(workspace.connection)
        self.cautions = Banner()
        self.risk_accepted = QCheckBox(
            tr("I have weighed the risk of flashing light for this patient")
        )
        self.screen_picker = MonitorPicker(workspace)
        self.back_button = button(tr("Back"), self.went_back.emit)
        self.start_button = button("", self._start, "primary")
        chord = tr("{chord} pauses, and brings you back to this window.").format(chord=LEAVE_CHORD)
        tell = card(
            tr("Tell the patient"),
            self._script,
            STRETCH,
            self.cautions,
            self.risk_accepted,
            self._length,
        )
        show = card(
            tr("What they will see"),
            (self._preview, 1),
            form((tr("The patient's screen"), self.screen_picker)),
            label(chord, "muted", wrap=True),
        )
        self._actions = row(self.back_button, STRETCH, self.start_button)
        self.setLayout(column((row((tell, 1), (show, 1)), 1), self._actions))
        self.risk_accepted.toggled.connect(self._refresh)
        workspace.connection.changed.connect(self._refresh)

    def add_alternative(self, other_way: QWidget) -> None:
        self._actions.insertWidget(self._actions.count() - 1, other_way)

    def show_task(
        self,
        task: CuedTask,
        script: Sequence[str],
        length: str,
        cautions: Callable[[Profile], list[str]],
    ) -> None:
        self._own_cautions, patient = cautions, self._workspace.patient
        self._flashes = any(frame.lit for block in task.plan for frame in block.frames)
        self._script.setText("\n\n".join(f"{n}.  {line}" for n, line in enumerate(script, start=1)))
        self._length.setText(length)
        self._preview.show_scene(Scene(task.board, task.plan[0].frames[0]))
        self.risk_accepted.setChecked(bool(patient and patient.profile.flash_risk_accepted))
        self._refresh()

    def _start(self) -> None:
        if self._workspace.connection.device:
            if self.risk_accepted.isVisible() and self.risk_accepted.isChecked():
                self._workspace.accept_flash_risk()
            self.started.emit()
        else:
            self._workspace.page_wanted.emit("connect")

    def _refresh(self) -> None:
        patient, connection = self._workspace.patient, self._workspace.connection
        if not patient:
            return
        risky, cautions = patient.profile.flash_risk and self._flashes, self._cautions()
        self.cautions.show_message(Level.BAD if risky else Level.WARNING, "\n".join(cautions))
        self.cautions.setVisible(bool(cautions))
        self.risk_accepted.setVisible(risky)
        self.start_button.setText(
            tr("Start") if connection.device else tr("Connect a device first")
        )
        allowed = not connection.device or not risky or self.risk_accepted.isChecked()
        self.start_button.setEnabled(allowed and connection.session is None)

    def _cautions(self) -> list[str]:
        patient, connection = self._workspace.patient, self._workspace.connection
        if not patient:
            return []
        profile = patient.profile
        cautions = self._own_cautions(profile)
        if profile.flash_risk and self._flashes:
            cautions.append(
                tr("This patient has a seizure history, and flashes can cause a seizure.")
            )
        elif (
            profile.seizures == Seizures.UNKNOWN
            and self._flashes
            and connection.source == Source.LIVE
        ):
            cautions.append(
                tr("Ask about seizures before showing flashes, and note it under Patients.")
            )
        if connection.device:
            health = zip(connection.device.stream.names, connection.health, strict=False)
            poor = {name for name, each in health if each != Health.GOOD} | {
                name
                for name, (contact, _) in connection.contacts.items()
                if contact.grade(profile.equipment.electrode) == Grade.POOR
            }
            if poor:
                cautions.append(
                    tr("Poor contact at {sites}.").format(sites=", ".join(sorted(poor)))
                )
        return cautions


class Cueing(QWidget):
    """A calibration while it runs: the patient's screen, progress, pause and redo."""

    cancelled = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._connection = connection = workspace.connection
        self.board = BoardView(connection)
        self.progress, self.status = QProgressBar(textVisible=False), label()
        self.progress.setAccessibleName(tr("Progress"))
        self.pause_button = button("", lambda: connection.pause(not connection.paused))
        self.redo_button = button(tr("Redo the last cue"), self._redo, symbol="undo")
        self.redo_button.setToolTip(
            tr("If the patient coughed or looked away: discard it and repeat it.")
        )
        self.cancel_button = button(tr("Cancel"), self.cancelled.emit)
        self.setLayout(
            column(
                (card(tr("The patient's screen"), (self.board, 1), self.progress, self.status), 1),
                row(self.cancel_button, STRETCH, self.redo_button, self.pause_button),
            )
        )
        connection.happened.connect(self._follow)
        connection.changed.connect(self._refresh)
        self._refresh()

    def show_progress(self, progress: Progress) -> None:
        self.progress.setRange(0, progress.total)
        self.progress.setValue(progress.done)
        replayed = self._connection.source == Source.REPLAYED
        words = (
            tr("{done} of {total} recorded flashes")
            if replayed
            else tr("{done} of {total} cues done")
        )
        self.status.setText(words.format(done=progress.done, total=progress.total))

    def _follow(self, event: object) -> None:
        if isinstance(event, Progress):
            self.show_progress(event)

    def _refresh(self) -> None:
        paused = self._connection.paused
        self.pause_button.setText(tr("Resume") if paused else tr("Pause"))
        restyle(self.pause_button, "role", "primary" if paused else "")
        self.redo_button.setVisible(self._connection.source != Source.REPLAYED)

    def _redo(self) -> None:
        self._connection.ask(lambda acquisition: acquisition.redo())


class WaitView(QWidget):
    """A wait that says what it is for, and can be given up."""

    def __init__(self, cancelled: Callable[[], object]) -> None:
        super().__init__()
        self.words, self.progress = label(), QProgressBar(textVisible=False)
        self.progress.setFixedWidth(360)
        self.cancel_button = button(tr("Cancel"), cancelled)
        layout = column(STRETCH, self.words, self.progress, self.cancel_button, STRETCH, spacing=16)
        for part in (self.words, self.progress, self.cancel_button):
            layout.setAlignment(part, Qt.AlignmentFlag.AlignHCenter)
        self.setLayout(layout)

    def show_wait(self, words: str, done: int = 0, total: int = 0) -> None:
        """With no `total`, the bar only shows that work is going on."""
        self.words.setText(words)
        self.progress.setRange(0, total)
        self.progress.setValue(done)


class TryOut(QWidget):
    """A fresh calibration being tried: the patient's screen, and what has been detected."""

    def __init__(self, connection: QtConnection) -> None:
        super().__init__()
        self._connection = connection
        self.board, self.table = (
            BoardView(connection),
            Table(tr("Detected"), [tr("Time"), tr("Detected")]),
        )
        self._rows: list[tuple[str, str]] = []
        self._help = label(takeover_help(), "muted", wrap=True)
        self.resume_button = button(tr("Resume"), lambda: connection.pause(False))
        self.done_button = button(tr("Done"), connection.stop_session, "primary")
        screen = card(tr("The patient's screen"), (self.board, 1), self._help)
        views = row((screen, 2), (card("", (self.table, 1)), 1))
        self.setLayout(column((views, 1), row(STRETCH, self.resume_button, self.done_button)))
        connection.happened.connect(self._follow)
        connection.changed.connect(self._refresh)

    def _refresh(self) -> None:
        self.resume_button.setVisible(self._connection.paused)
        self._help.setVisible(self._connection.source == Source.SIMULATED)

    def _follow(self, event: object) -> None:
        if isinstance(event, SessionBegan):
            self._rows = []
        elif isinstance(event, Gesture | MentalState) and self._connection.running("tryout"):
            self._rows = [
                (f"{datetime.now():%H:%M:%S}", kind_name(event.kind)),
                *self._rows[:ROWS_SHOWN],
            ]
        else:
            return
        self.table.fill(self._rows)
