"""Electrodes: impedance is swept for as long as the page is in view."""

from dataclasses import replace

from PySide6.QtGui import QHideEvent

from beckon.desktop.pages.page import Need, Page
from beckon.desktop.words import health_status
from beckon.desktop.workspace import Workspace
from beckon.engine.events import ContactRead
from beckon.signals.contact import LIMIT_KOHM, Contact, Electrode, Grade
from beckon.signals.quality import Health
from beckon.signals.sites import LANDMARKS, POSITIONS
from beckon_resources import tr
from beckon_widgets.head_map import HeadMap, Site
from beckon_widgets.parts import STRETCH, Table, button, card, choose, column, combo, label, row
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level

_LEVELS = {
    None: Level.NONE,
    Grade.GOOD: Level.GOOD,
    Grade.FAIR: Level.WARNING,
    Grade.POOR: Level.BAD,
}


class ElectrodesPage(Page):
    title = "Electrodes"
    symbol = "head-dots-horizontal"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._measuring = ""
        kinds = {Electrode.GEL: tr("Gel"), Electrode.SALINE: tr("Saline"), Electrode.DRY: tr("Dry")}
        words = tr("{kind}: up to {limit:g} kΩ")
        self.kind = combo(
            tr("Electrode type"),
            [
                (words.format(kind=name, limit=LIMIT_KOHM[kind]), kind)
                for kind, name in kinds.items()
            ],
        )
        self.kind.activated.connect(self._kind_picked)
        self.summary, self.head = Banner(), HeadMap()
        self.table = Table(
            tr("Contacts"), [tr("Site"), tr("Contact"), tr("Measured"), tr("What to do")]
        )
        self.next_button = button("", self._go_on, "primary")
        places = [(site, site) for site in (*LANDMARKS, *sorted(POSITIONS))]
        self.reference, self.ground = (
            combo(tr("Reference", "electrode"), places),
            combo(tr("Ground"), places),
        )
        for box in (self.reference, self.ground):
            box.activated.connect(self._sites_picked)
        unmeasured = tr(
            "These two are not measured: suspect them if every contact is poor. "
            "A1 and A2 are the earlobes, and M1 and M2 lie behind the ears."
        )
        duties = row(
            label(self.reference.accessibleName()),
            self.reference,
            label(self.ground.accessibleName()),
            self.ground,
            STRETCH,
        )
        head = card("", (self.head, 1), duties, label(unmeasured, "muted", wrap=True))
        views = row((head, 4), (card("", (self.table, 1)), 5))
        self.set_content(
            column(self.summary, (views, 1)),
            label(tr("Electrode type")),
            self.kind,
            self.next_button,
        )
        self.connection.happened.connect(self._follow)

    def _go_on(self) -> None:
        if self.workspace.home.daily_start:
            self.workspace.home.start_unattended()
        else:
            self.go_to(self.onward("electrodes").page)

    def need(self) -> Need | None:
        patient, daily = self.workspace.patient, self.workspace.home.daily_start
        if patient and patient.profile.equipment.switch_only:
            words = tr("This patient works a switch, and wears no electrodes.")
            return Need(words) if daily else replace(self.onward("electrodes"), text=words)
        if self.connection.active and not self.connection.device:
            words = tr("Waiting for the device. Switch it on, and check its dongle or cable.")
            return Need(words) if daily else Need(words, tr("Go to Connect"), "connect")
        if not self.connection.device and self.workspace.pin.is_set:
            return Need(tr("The headset is not connected yet."), tr("Go to Home"), "home")
        return self.need_patient() or self.need_device()

    def hideEvent(self, event: QHideEvent) -> None:
        self.connection.check_contacts(False)

    def refresh(self) -> None:
        device, patient = self.connection.device, self.workspace.patient
        if not (device and patient):
            return
        idle = not (self.connection.session or self.connection.starting)
        self.connection.check_contacts(device.measures_contact and idle)
        sweeping, daily = self.connection.checking_contacts, self.workspace.home.daily_start
        self.next_button.setText(
            tr("Start home mode now") if daily else self.onward("electrodes").action
        )
        electrode = patient.profile.equipment.electrode
        choose(self.kind, electrode)
        self.kind.setEnabled(device.measures_contact)
        health = dict(zip(device.stream.names, self.connection.health, strict=False))
        rows, sites, levels = [], [], {}
        for name, grade in self.connection.grades(electrode).items():
            level, reading, measured, advice = _LEVELS[grade], tr("Waiting"), "", ""
            if name in self.connection.contacts:
                contact, at = self.connection.contacts[name]
                reading, measured = _reading(contact), f"{at:%H:%M:%S}"
                advice = contact.advice(electrode)
            elif grade:
                reading, advice = health_status(health[name])[1], _advice(health[name])
            levels[name] = level
            rows.append((name, (level, reading), measured, advice))
            if name in POSITIONS:
                sites.append(
                    Site(name, *POSITIONS[name], level, sweeping and name == self._measuring)
                )
        self.table.fill(rows)
        self.table.resizeRowsToContents()
        equipment = patient.profile.equipment
        for box, site, duty in (
            (self.reference, equipment.reference, tr("REF")),
            (self.ground, equipment.ground, tr("GND")),
        ):
            choose(box, site)
            if place := (LANDMARKS | POSITIONS).get(site):
                x, y = place
                taken = any((each.x, each.y) == place for each in sites)
                sites.append(Site(site, x, y - 0.2 * taken, duty=duty))
        self.head.set_sites(sites)
        self._summarise(levels, device.measures_contact)

    def _summarise(self, levels: dict[str, Level], measures_contact: bool) -> None:
        if self.connection.checking_contacts:
            how = tr(
                "Each electrode is measured in turn, again and again, while this page is open."
            )
        elif measures_contact:
            how = tr("Impedance is not measured during a session, since that disturbs the signal.")
        else:
            how = tr("This device cannot measure impedance, so the signal's quality is shown.")
        if not levels.keys() & POSITIONS.keys():
            how += " " + tr("To see them on the head, give each input its site under Connect.")
        if bad := [name for name, level in levels.items() if level in (Level.WARNING, Level.BAD)]:
            worst = Level.BAD if Level.BAD in levels.values() else Level.WARNING
            self.summary.show_message(
                worst, how, tr("Attend to {sites}").format(sites=", ".join(bad))
            )
        elif Level.NONE in levels.values():
            self.summary.show_message(Level.INFO, how, tr("Measuring…"))
        else:
            self.summary.show_message(Level.GOOD, how, tr("Every electrode is good"))

    def _follow(self, event: object) -> None:
        if isinstance(event, ContactRead):
            self._measuring = event.next_site

    def _sites_picked(self) -> None:
        self.workspace.change_equipment(
            reference=self.reference.currentData(), ground=self.ground.currentData()
        )

    def _kind_picked(self) -> None:
        self.workspace.change_equipment(electrode=self.kind.currentData())


def _reading(contact: Contact) -> str:
    if contact.rating:
        return {Grade.GOOD: tr("good"), Grade.FAIR: tr("fair"), Grade.POOR: tr("poor")}[
            contact.rating
        ]
    if contact.kohm is None:
        return tr("railed")
    return f"{contact.kohm:.1f} kΩ" if contact.kohm < 100 else f"{contact.kohm:.0f} kΩ"


def _advice(health: Health) -> str:
    return {
        Health.GOOD: "",
        Health.MAINS: tr("Reseat it, check the ground, and move power cables away."),
        Health.NOISY: tr("Reseat it, and let the jaw and neck relax."),
        Health.FLAT: tr("Check that its lead is plugged in."),
        Health.RAILED: tr("Reseat it, and check the reference electrode."),
    }[health]
