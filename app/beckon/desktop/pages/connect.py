"""Connect: pick a device, say where its inputs are, and watch the signal."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QGridLayout, QStackedLayout, QWidget

from beckon.desktop.forms.live_scope import LiveScope
from beckon.desktop.forms.plugin_picker import PluginPicker
from beckon.desktop.pages.page import Page
from beckon.desktop.workspace import Workspace
from beckon.engine.events import Connected
from beckon.errors import BeckonError
from beckon.records.profile import SWITCH_ONLY
from beckon.registry import DEVICES
from beckon.signals import montage
from beckon.signals.delivery import BURSTY_S
from beckon.signals.sites import POSITIONS
from beckon.signals.stream import Role
from beckon_resources import tr
from beckon_widgets.parts import (
    STRETCH,
    button,
    card,
    choose,
    column,
    combo,
    label,
    restyle,
    row,
    scrolling,
)
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level


class ConnectPage(Page):
    title = "Connect"
    symbol = "connection"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.device = PluginPicker(tr("Device"), DEVICES)
        self.device.look_up_with(workspace.lookups)
        self.problem, self.bursts, self.delivery = (
            Banner(),
            Banner(),
            label(role="muted", wrap=True),
        )
        self.fix_button = button(tr("Apply the fix"), self._fix_bursts)
        self._counting = QTimer(self, interval=1000)
        self._counting.timeout.connect(self._show_delivery)
        self._counting.start()
        self.inputs: dict[str, tuple[QComboBox, QComboBox]] = {}
        self._inputs_area = scrolling(column())
        self._device_card = card(tr("Device"), (scrolling(column(self.device, STRETCH)), 1))
        self._montage_card = card(
            tr("Montage"),
            label(
                tr("Say where each input's electrode is, and what it records."), "muted", wrap=True
            ),
            (self._inputs_area, 1),
            self.delivery,
        )
        self.scope = LiveScope(self.connection)
        self._waiting = waiting = label(role="muted")
        waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._signal = QStackedLayout()
        self._signal.addWidget(waiting)
        self._signal.addWidget(self.scope)
        side = QWidget()
        side.setLayout(column(self.problem, (self._device_card, 1), (self._montage_card, 1)))
        side.setFixedWidth(360)
        self.connect_button = button("", self._connect_or_disconnect)
        self.next_button = button("", lambda: self.go_to(self.onward("connect").page), "primary")
        self.set_content(
            row(side, (card("", row((self.bursts, 1), self.fix_button), (self._signal, 1)), 1)),
            self.connect_button,
            self.next_button,
        )
        self._shown_for: object = None
        self.device.box.activated.connect(self.refresh)
        self.connection.happened.connect(self._follow)

    def refresh(self) -> None:
        patient, connected = self.workspace.patient, self.connection.device is not None
        if (
            patient
            and (stored := (patient.id, patient.profile.equipment.device)) != self._shown_for
        ):
            self._shown_for = stored
            self.device.show_choice(patient.profile.equipment.device)
            self.problem.hide()
        active, idle = self.connection.active, self.connection.session is None
        self.connect_button.setText(
            tr("Disconnect") if connected else tr("Cancel") if active else tr("Connect")
        )
        restyle(self.connect_button, "role", "" if active else "primary")
        self.connect_button.setEnabled(idle)
        self.next_button.setVisible(connected)
        self.device.setEnabled(not active)
        self.next_button.setText(self.onward("connect").action)
        signal = connected and not self.connection.equipment.switch_only
        self._device_card.setVisible(not signal)
        self._montage_card.setVisible(signal)
        self._montage_card.setEnabled(idle)
        self._signal.setCurrentIndex(int(signal))
        self._waiting.setText(
            tr("A switch has no signal to show. Plug it in: it must type Space or Return.")
            if self.device.box.currentData() == SWITCH_ONLY.name
            else tr("The live signal appears here once you connect.")
        )
        self._show_delivery()

    def _show_delivery(self) -> None:
        connection, delivery = self.connection, self.connection.delivery
        words = tr("Lost samples: {lost} ({share:.1%}).").format(
            lost=connection.lost, share=connection.lost / max(connection.samples, 1)
        )
        every = tr("Samples arrive every {ms:.0f} ms.")
        pace = every.format(ms=1000 * delivery.burst_s) if delivery else ""
        names = ", ".join(dict(connection.device.identity).values()) if connection.device else ""
        headset = tr("Connected to {headset}.").format(headset=names) if names else ""
        self.delivery.setText(" ".join(filter(None, (headset, words, pace))))
        remedy = delivery.remedy if delivery else None
        if delivery and delivery.burst_s > BURSTY_S:
            advice = remedy.words if remedy else tr("Every selection will be that much slower.")
            self.bursts.show_message(Level.WARNING, advice, pace)
        else:
            self.bursts.hide()
        self.fix_button.setVisible(bool(remedy and remedy.apply))

    def _fix_bursts(self) -> None:
        delivery = self.connection.delivery
        if delivery and delivery.remedy and delivery.remedy.apply:
            self.workspace.lookups.run(
                delivery.remedy.apply,
                lambda _: self.connection.ask(lambda acquisition: acquisition.link.retime()),
            )

    def may_leave(self) -> bool:
        # A montage that is half changed is not in force, and must not seem to be.
        return not (self.connection.device and self.problem.text())

    def _connect_or_disconnect(self) -> None:
        self.problem.hide()
        if self.connection.active:
            self.workspace.home.disconnect()
            return
        try:
            choice = self.device.choice()
        except BeckonError as error:
            self.problem.show_message(Level.BAD, str(error))
            return
        if patient := self.workspace.patient:
            self.connection.open(patient.profile.equipment.changed(device=choice))

    def _follow(self, event: object) -> None:
        if (
            isinstance(event, Connected)
            and (patient := self.workspace.patient)
            and not self.connection.closing
        ):
            device = self.connection.equipment.device
            if (settings := device.settings | dict(event.identity)) != device.settings:
                device = device.changed(settings=settings)
                self.device.show_choice(device)
            # Only now, so that a failed attempt leaves the device that works.
            self.workspace.change_equipment(device=device)
            placements = montage.complete(
                patient.profile.equipment.montages.get(device.name, ()), event.inputs
            )
            if placements != self._placements():
                self._draw_montage(placements)

    def _draw_montage(self, placements: tuple[montage.Placement, ...]) -> None:
        grid, self.inputs = QGridLayout(), {}
        for index, heading in enumerate((tr("Input"), tr("Site"), tr("Role"))):
            grid.addWidget(label(heading, "muted"), 0, index)
        roles = [
            (tr("EEG"), Role.EEG),
            (tr("EOG"), Role.EOG),
            (tr("Other"), Role.AUX),
            (tr("Off"), Role.OFF),
        ]
        for number, placement in enumerate(placements, start=1):
            sites = dict.fromkeys([*sorted(POSITIONS), placement.input, placement.site])
            site = combo(
                tr("Site of input {number}").format(number=number), [(s, s) for s in sites]
            )
            role = combo(tr("Role of input {number}").format(number=number), roles)
            choose(site, placement.site)
            choose(role, placement.role)
            self.inputs[placement.input] = (site, role)
            for index, cell in enumerate((label(f"{number}  {placement.input}"), site, role)):
                grid.addWidget(cell, number, index)
            site.currentIndexChanged.connect(self._apply_montage)
            role.currentIndexChanged.connect(self._apply_montage)
        content = QWidget()
        content.setObjectName("scrolled")
        grid.setContentsMargins(0, 0, 6, 0)
        content.setLayout(column(grid, STRETCH))
        self._inputs_area.setWidget(content)

    def _placements(self) -> tuple[montage.Placement, ...]:
        return tuple(
            montage.Placement(input=name, site=site.currentData(), role=role.currentData())
            for name, (site, role) in self.inputs.items()
        )

    def _apply_montage(self) -> None:
        placements = self._placements()
        try:
            if self.connection.device:
                montage.apply(placements, self.connection.device.inputs)
        except BeckonError as error:
            self.problem.show_message(Level.BAD, str(error))
            return
        self.problem.hide()
        if patient := self.workspace.patient:
            equipment = patient.profile.equipment
            self.workspace.change_equipment(
                montages=equipment.montages | {equipment.device.name: placements}
            )
        self.connection.ask(lambda acquisition: acquisition.place(placements))
