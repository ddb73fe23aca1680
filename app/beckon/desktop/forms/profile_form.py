"""The fields of a patient's profile."""

import re
from contextlib import suppress
from datetime import date, datetime

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QPlainTextEdit, QSpinBox, QWidget

from beckon.desktop.forms.patients_language import PatientsLanguage
from beckon.desktop.words import when
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon.records.presets import without_flashes
from beckon.records.profile import MAX_CONTACTS, Movement, Person, Profile, Seizures, Sight
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, choose, column, combo, form, ignore_wheel, label, row
from beckon_widgets.status import StatusLabel
from beckon_widgets.theme import Level

CONTACTS_SHOWN = 2  # at least; there is always one empty row after the last


class ProfileForm(QWidget):
    edited = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.born, self.clinician, self.twice = QLineEdit(), QLineEdit(), StatusLabel(wrap=True)
        self.born.setPlaceholderText(tr("Optional: year-month-day, as 1961-04-23"))
        self.clinician.setPlaceholderText(tr("Optional: named in reports"))
        self.name, self.reference = QLineEdit(), QLineEdit()
        self.reference.setPlaceholderText(tr("Optional"))
        self.language = PatientsLanguage()
        self.language.edited.connect(self.edited)
        self.movement = {
            Movement.BLINK: QCheckBox(tr("Blinks at will")),
            Movement.WINK: QCheckBox(tr("Winks", "is able to")),
            Movement.GAZE: QCheckBox(tr("Moves the eyes")),
            Movement.JAW: QCheckBox(tr("Clenches the jaw")),
            Movement.SWITCH: QCheckBox(tr("Presses a switch")),
        }
        ticks = QGridLayout()
        for index, tick in enumerate(self.movement.values()):
            ticks.addWidget(tick, *divmod(index, 3))
            tick.toggled.connect(self.edited)
        self.sight = combo(
            "",
            [
                (tr("Not assessed"), Sight.UNKNOWN),
                (tr("Sees the screen well"), Sight.GOOD),
                (tr("Reduced: drooping lids, double vision or nystagmus"), Sight.REDUCED),
                (tr("Cannot see the screen"), Sight.NONE),
            ],
        )
        self.seizures = combo(
            tr("Seizure history"),
            [
                (tr("Not asked yet"), Seizures.UNKNOWN),
                (tr("None"), Seizures.NONE),
                (tr("Has had seizures"), Seizures.SEIZURES),
                (tr("Photosensitive"), Seizures.PHOTOSENSITIVE),
            ],
        )
        self.risk_accepted = QCheckBox(tr("I have weighed the risk, and allow flashing keys"))
        self.risk_accepted.hide()
        self.risk_record = label(role="muted", wrap=True)
        self.risk_accepted.toggled.connect(self.edited)
        self.seizures.currentIndexChanged.connect(self._history_changed)
        self.distance = QSpinBox(minimum=20, maximum=400, suffix=" cm")
        ignore_wheel(self.distance)
        self.contacts = [(QLineEdit(), QLineEdit()) for _ in range(MAX_CONTACTS)]
        self.helps = [QCheckBox(tr("Call on SOS")) for _ in self.contacts]
        self._contact_rows = [
            row(*lines, tick) for lines, tick in zip(self.contacts, self.helps, strict=True)
        ]
        self.shares_winks = QCheckBox(
            tr("Agrees that other patients' global mode may learn from theirs")
        )
        self.shares_winks.toggled.connect(self.edited)
        self.notes = QPlainTextEdit(tabChangesFocus=True)
        self.notes.setMinimumHeight(50)
        self._layout = layout = form(
            (tr("Name"), self.name),
            (tr("Record number"), self.reference),
            ("", self.twice),
            (tr("Date of birth"), self.born),
            (tr("Clinician"), self.clinician),
            (tr("Language"), self.language),
            (tr("Remaining movement"), ticks),
            (tr("Sight"), self.sight),
            (
                tr("Seizure history"),
                column(self.seizures, self.risk_accepted, self.risk_record, spacing=4),
            ),
            (tr("Viewing distance"), self.distance),
            *(
                (tr("Contact {number}").format(number=number), lines)
                for number, lines in enumerate(self._contact_rows, start=1)
            ),
            (tr("Wink recordings"), self.shares_winks),
            (tr("Notes"), self.notes),
        )
        self.setLayout(column(layout, STRETCH))
        for lines in self.contacts:
            for line, what in zip(lines, (tr("Name on the key"), tr("Phone number")), strict=True):
                line.setPlaceholderText(what)
                line.setAccessibleName(what)
        for line in (
            self.name,
            self.reference,
            self.born,
            self.clinician,
            *(line for lines in self.contacts for line in lines),
        ):
            line.textChanged.connect(self.edited)
        for tick in self.helps:
            tick.toggled.connect(self.edited)
        self.edited.connect(self._show_contact_rows)
        self.reference.textChanged.connect(self._warn_of_twins)
        self._warn_of_twins()
        self.sight.currentIndexChanged.connect(self.edited)
        self.seizures.currentIndexChanged.connect(self.edited)
        self.distance.valueChanged.connect(self.edited)
        self.notes.textChanged.connect(self.edited)

    def _show_contact_rows(self) -> None:
        typed = [n for n, (a, b) in enumerate(self.contacts, start=1) if a.text() or b.text()]
        for index, lines in enumerate(self._contact_rows):
            self._layout.setRowVisible(lines, index <= max(CONTACTS_SHOWN - 1, 0, *typed))

    def _warn_of_twins(self) -> None:
        number, shown = _bare(self.reference.text()), self._workspace.patient
        twins = [
            each.profile.name
            for each in self._workspace.patients.values()
            if number and _bare(each.profile.reference) == number
            if not (shown and shown.id == each.id)
        ]
        words = tr("This record number also belongs to {names}. Is it the same person?")
        self.twice.show_status(Level.WARNING, words.format(names=", ".join(twins)))
        self._layout.setRowVisible(self.twice, bool(twins))

    def _history_changed(self) -> None:
        self.risk_accepted.setChecked(False)
        risky = self.seizures.currentData() in (Seizures.SEIZURES, Seizures.PHOTOSENSITIVE)
        self.risk_accepted.setVisible(risky)

    def show_profile(self, profile: Profile | None) -> None:
        """None gives an empty form."""
        shown = profile or Profile.model_construct(name="")
        self.blockSignals(True)
        self.name.setText(shown.name)
        self.reference.setText(shown.reference)
        self._warn_of_twins()
        self.born.setText(shown.born.isoformat() if shown.born else "")
        self.clinician.setText(shown.clinician)
        for movement, tick in self.movement.items():
            tick.setChecked(movement in shown.movement)
        choose(self.language.box, shown.language)
        choose(self.sight, shown.sight)
        choose(self.seizures, shown.seizures)
        self.risk_accepted.setChecked(shown.flash_risk_accepted)
        entries = {True: tr("Flashing allowed {date}."), False: tr("Withdrawn {date}.")}
        record = [entries[allowed].format(date=when(at)) for at, allowed in shown.flash_risk_record]
        self.risk_record.setText(" ".join(record))
        self.risk_record.setVisible(bool(record))
        self.distance.setValue(shown.viewing_distance_cm)
        for index, (name, number) in enumerate(self.contacts):
            person = shown.contacts[index] if index < len(shown.contacts) else None
            name.setText(person.name if person else "")
            number.setText(person.number if person else "")
            self.helps[index].setChecked(person.helps if person else True)
        self.shares_winks.setChecked(shown.shares_winks)
        self.notes.setPlainText(shown.notes)
        self.blockSignals(False)
        self._show_contact_rows()

    def profile(self, before: Profile | None) -> Profile:
        """What the form says, with the rest from `before`. Raises `BeckonError` if it is bad."""
        values = {
            "name": self.name.text(),
            "reference": self.reference.text(),
            "born": _birthday(self.born.text()),
            "clinician": self.clinician.text(),
            "movement": [movement for movement, tick in self.movement.items() if tick.isChecked()],
            "sight": self.sight.currentData(),
            "seizures": self.seizures.currentData(),
            "viewing_distance_cm": self.distance.value(),
            "contacts": self._people(),
            "shares_winks": self.shares_winks.isChecked(),
            "notes": self.notes.toPlainText(),
        }
        profile = before.changed(**values) if before else Profile.parse(values)
        profile = profile.accepting_flash_risk(self.risk_accepted.isChecked())
        return without_flashes(self.language.applied_to(profile))

    def _people(self) -> list[Person]:
        people = []
        for index, (name, number) in enumerate(self.contacts):
            if (name.text() + number.text()).strip():
                typed = {"name": name.text(), "number": number.text()}
                try:
                    people.append(Person.parse(typed | {"helps": self.helps[index].isChecked()}))
                except BeckonError as error:
                    words = tr("{why} (see contact {number})")
                    raise BeckonError(words.format(why=error, number=index + 1)) from None
        return people


def _bare(reference: str) -> str:
    """Without case, spaces or dashes, which people type as they please."""
    return "".join(filter(str.isalnum, reference.casefold()))


def _birthday(text: str) -> date | None:
    """The year must come first, since 03/04 is another day in another country."""
    if not text.strip():
        return None
    with suppress(ValueError):
        born = datetime.strptime(re.sub(r"[./ ]", "-", text.strip()), "%Y-%m-%d").date()
        if date(1900, 1, 1) <= born <= date.today():
            return born
    raise BeckonError(tr("Date of birth: give a past date as year-month-day, such as 1961-04-23."))
