"""The strip that keeps the patient, the device and the signal's health in view."""

from PySide6.QtWidgets import QFrame

from beckon.desktop.words import health_status
from beckon.desktop.workspace import Workspace
from beckon.reports.words import source_badge
from beckon.signals.quality import Health
from beckon_resources import tr
from beckon_widgets.parts import NameLabel, label, row
from beckon_widgets.status import StatusLabel
from beckon_widgets.theme import Level

MAX_CHANNELS_NAMED = 3


class Header(QFrame):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("header")
        self._workspace = workspace
        self.patient, self.badge = NameLabel("heading"), label(role="badge")
        self.session, self.device, self.health = StatusLabel(), StatusLabel(), StatusLabel()
        layout = row(
            (self.patient, 1), self.badge, self.session, self.device, self.health, spacing=20
        )
        layout.setContentsMargins(20, 9, 20, 9)
        self.setLayout(layout)
        self.setFixedHeight(44)
        workspace.patients_changed.connect(self._refresh)
        workspace.patient_chosen.connect(self._refresh)
        workspace.connection.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        patient, connection = self._workspace.patient, self._workspace.connection
        words = (
            [patient.profile.name, patient.profile.reference]
            if patient
            else [tr("No patient chosen")]
        )
        self.patient.show_name(*words)
        self.badge.setText(source_badge(connection.source))
        self.badge.setVisible(bool(self.badge.text()))
        self.device.show_status(*self._device())
        self.health.show_status(*self._health())
        self.health.setHidden(connection.active and connection.equipment.switch_only)
        self.session.setVisible(connection.session is not None)
        if connection.holds:
            paused = connection.paused
            self.session.show_status(
                Level.WARNING, tr("Paused") if paused else tr("Waiting for signal")
            )
        else:
            home = connection.running("home")
            other = tr("Assessing") if connection.running("assessment") else tr("Calibrating")
            self.session.show_status(Level.INFO, tr("Home mode") if home else other)

    def _device(self) -> tuple[Level, str]:
        connection = self._workspace.connection
        if connection.trouble:
            return Level.BAD, tr("Device lost, reconnecting")
        if not connection.device:
            return Level.NONE, tr("Connecting…") if connection.active else tr("No device")
        if connection.equipment.switch_only:
            return Level.GOOD, tr("Switch only")
        stream = connection.device.stream
        words = tr("Connected: {count} ch, {rate:g} Hz")
        return Level.GOOD, words.format(count=len(stream.channels), rate=stream.rate_hz)

    def _health(self) -> tuple[Level, str]:
        connection = self._workspace.connection
        if not connection.device or connection.trouble:
            return Level.NONE, tr("No signal")
        if not connection.health:
            return Level.INFO, tr("Measuring…")
        pairs = zip(connection.device.stream.names, connection.health, strict=True)
        ill = {name: health for name, health in pairs if health != Health.GOOD}
        if not ill:
            return Level.GOOD, tr("Signal good")
        level = Level.BAD if any(health.dead for health in ill.values()) else Level.WARNING
        if len(ill) > MAX_CHANNELS_NAMED:
            return level, tr("{count} channels need attention").format(count=len(ill))
        return level, ", ".join(
            f"{name} {health_status(health)[1]}" for name, health in ill.items()
        )
