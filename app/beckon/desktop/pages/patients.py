"""Patients: where each stands; create, edit, archive and search; export, import and erase."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTabWidget,
)

from beckon.desktop.forms.look_form import LookForm
from beckon.desktop.forms.overview import Overview
from beckon.desktop.forms.patient_panels import (
    ErasePanel,
    ExportPanel,
    ImportPanel,
    Panel,
    file_filter,
)
from beckon.desktop.forms.profile_form import ProfileForm
from beckon.desktop.pages.page import Need, Page
from beckon.desktop.words import readiness_status
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon.exports.erasing import consequences
from beckon.exports.unpacking import look_at
from beckon.household.numbers import require_diallable
from beckon.records.profile import Look, Sight
from beckon.records.store import Patient, folded
from beckon.session.readiness import Place, judge
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, column, label, restyle, row, scrolling
from beckon_widgets.status import Banner, StatusLabel
from beckon_widgets.theme import Level

_ID = Qt.ItemDataRole.UserRole


class PatientsPage(Page):
    title = "Patients"
    symbol = "account-multiple"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._adding = self._edited = False
        self.panel: Panel | None = None
        self._standings: dict[int, tuple[Patient, tuple[Level, str] | None]] = {}
        self._listed: object = None
        self.search = QLineEdit(
            placeholderText=tr("Search by name or number"), clearButtonEnabled=True
        )
        self.search.setAccessibleName(tr("Search patients"))
        self.show_archived = QCheckBox(tr("Show archived"))
        self.list = QListWidget()
        self.list.setAccessibleName(tr("Patients"))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._nobody = label(role="muted", wrap=True)
        self._roster = card("", self.search, self._nobody, (self.list, 1), self.show_archived)
        self._roster.setFixedWidth(300)

        self.form, self.problem, self.standing = ProfileForm(workspace), Banner(), StatusLabel()
        self.look, self.tabs = LookForm(), QTabWidget()
        self.overview, self.details = Overview(workspace), scrolling(column(self.form))
        self.tabs.addTab(scrolling(column(self.overview)), tr("Overview"))
        self.tabs.addTab(self.details, tr("Details"))
        self.tabs.addTab(self.look, tr("Text size and colours"))
        self._heading = label(role="heading")
        self.new_button = button(tr("New patient"), self._new)
        self.archive_button = button("", self._archive)
        self.import_button = button(tr("Import…"), self._import)
        self.export_button = button(tr("Export…"), self._export)
        self.erase_button = button(tr("Erase…"), self._erase)
        self._about_patient = (self.export_button, self.archive_button, self.erase_button)
        self.discard_button = button(tr("Discard changes"), self._show_patient)
        self.save_button = button("", self._save_or_go_on, "primary")
        self._editor = card(
            "",
            row(self._heading, STRETCH, self.standing),
            self.problem,
            (self.tabs, 1),
            row(*self._about_patient, STRETCH, self.discard_button, self.save_button),
        )
        self._hint = label(role="large", wrap=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = row(self._roster, (self._editor, 1), (self._hint, 1))
        self.set_content(self._body, self.import_button, self.new_button)

        self._judged = QTimer(self, singleShot=True, interval=100)  # one redrawing for many answers
        self._judged.timeout.connect(self._list_patients)
        self.search.textChanged.connect(self._list_patients)
        self.show_archived.toggled.connect(self._list_patients)
        self.list.itemSelectionChanged.connect(self._picked, Qt.ConnectionType.QueuedConnection)
        self.form.edited.connect(self._on_edit)
        self.look.edited.connect(self._on_edit)
        self.tabs.currentChanged.connect(self._preview)
        workspace.patient_chosen.connect(self._show_chosen)
        workspace.place_wanted.connect(self._show_place)

    def need(self) -> Need | None:
        return None

    def may_leave(self) -> bool:
        return not self._edited or self._save()

    def refresh(self) -> None:
        patient, in_session = self.workspace.patient, self.connection.session is not None
        editing = self._adding or patient is not None
        self._list_patients()
        self._preview()
        self._editor.setVisible(editing and not self.panel)
        self._hint.setVisible(not (editing or self.panel))
        self._hint.setText(
            tr("Choose a patient on the left, or add a new one.")
            if self.workspace.patients
            else tr(
                "Welcome to Beckon. Start with New patient.\nNo amplifier is needed to try it: "
                "the next page offers a simulated patient."
            )
        )
        self._heading.setText(tr("New patient") if self._adding else tr("Profile"))
        restyle(self.new_button, "role", "" if editing or self.panel else "primary")
        # The session belongs to the patient at hand, who must not change under it.
        for control in (self.new_button, self.import_button, self.list, *self._about_patient):
            control.setEnabled(not (in_session or self.panel))
        unsaved = self._edited or self._adding
        self.save_button.setText(tr("Save") if unsaved else self.onward("patients").action)
        self.discard_button.setVisible(unsaved)
        for control in self._about_patient:
            control.setVisible(not self._adding)
        self.archive_button.setText(
            tr("Restore") if patient and patient.archived else tr("Archive")
        )
        self.standing.setVisible(not self._adding)
        self.tabs.setTabVisible(0, not self._adding)
        if patient:
            self.standing.show_status(*readiness_status(ready := self.workspace.readiness()))
            self.overview.show_readiness(ready)

    def _standing(self, patient: Patient) -> tuple[Level, str] | None:
        """That of a patient who is not chosen is judged in the background, with no equipment."""
        store = self.workspace.store

        def work() -> tuple[Level, str]:
            records = store.calibrations(patient.id), store.state(patient.id)
            return readiness_status(judge(patient.profile, *records, datetime.now()))

        def done(standing: tuple[Level, str]) -> None:
            if patient.id in self._standings:
                self._standings[patient.id] = patient, standing
                self._judged.start()

        if patient == self.workspace.patient:
            self._standings.pop(patient.id, None)
            return readiness_status(self.workspace.readiness())
        if self._standings.get(patient.id, (None, None))[0] != patient:
            if self.connection.session:  # it would take time from the flashes
                return None
            self._standings[patient.id] = patient, None
            self.workspace.searches.run(work, done, lambda _: None)
        return self._standings[patient.id][1]

    def _preview(self) -> None:
        if self.tabs.currentWidget() is self.look:
            patient = self.workspace.patient
            self.look.preview_for(
                patient.profile if patient else None, Sight(self.form.sight.currentData())
            )

    def _list_patients(self) -> None:
        words, current = folded(self.search.text()).split(), self.workspace.patient
        listed = [
            (patient, self._standing(patient))
            for patient in sorted(
                self.workspace.patients.values(), key=lambda p: folded(p.profile.name)
            )
            if self.show_archived.isChecked() or not patient.archived
            if all(
                w in folded(f"{patient.profile.name} {patient.profile.reference}") for w in words
            )
        ]
        self.list.blockSignals(True)
        if listed != self._listed:
            self._listed = listed
            self.list.clear()
            for patient, standing in listed:
                self.list.addItem(_item(patient, *(standing or (Level.NONE, "…"))))
        ids = [patient.id for patient, _ in listed]
        if current and current.id in ids:
            self.list.setCurrentRow(ids.index(current.id))
        else:
            self.list.clearSelection()
        self.list.blockSignals(False)
        self._nobody.setText(tr("No patient matches.") if words else tr("No patients yet."))
        self._nobody.setVisible(not self.list.count())

    def _picked(self) -> None:
        picked = [item.data(_ID) for item in self.list.selectedItems()]
        adding = self._adding and self._edited
        if picked and self.may_leave() and not adding:
            self.workspace.choose(picked[0])
        self._list_patients()

    def _show_chosen(self) -> None:
        self._show_patient()
        self.tabs.setCurrentIndex(0)

    def _show_place(self, place: str) -> None:
        if place == Place.PROFILE:
            self.tabs.setCurrentWidget(self.details)

    def _show_patient(self) -> None:
        self._adding = self._edited = False
        profile = self.workspace.patient.profile if self.workspace.patient else None
        self.form.show_profile(profile)
        self.look.show_look(profile.look if profile else Look())
        self.form.setEnabled(True)
        self.problem.hide()
        self.refresh()

    def _new(self) -> None:
        if self.may_leave():
            self.workspace.choose(None)
            if self.workspace.patient:
                return  # an alarm is sounding
            self._show_patient()
            self._adding = True
            self.search.clear()
            self.tabs.setCurrentWidget(self.details)
            self.refresh()
            self.form.name.setFocus()

    def _on_edit(self) -> None:
        if not self._edited:
            self._edited = True
            self.refresh()

    def _save_or_go_on(self) -> None:
        if self._edited or self._adding:
            self._save()
        else:
            self.go_to(self.onward("patients").page)

    def _save(self) -> bool:
        patient = self.workspace.patient
        if not self.form.isEnabled():
            return True  # it is being written
        try:
            profile = self.form.profile(patient.profile if patient else None)
            profile = profile.changed(look=self.look.look())
            require_diallable(profile.contacts, patient.profile.contacts if patient else ())
        except BeckonError as error:
            self._refuse(str(error))
            return False
        self._edited = False
        self.problem.hide()
        if patient:
            if profile.control != patient.profile.control:
                self.workspace.warn(tr("A way of control that does not flash has been chosen."))
            self.workspace.save(replace(patient, profile=profile))
            self._show_patient()
        else:
            self.form.setEnabled(False)
            self.workspace.add_patient(profile, self._refuse)
        return True

    def _refuse(self, reason: str) -> None:
        self._edited = True
        self.form.setEnabled(True)
        self.problem.show_message(Level.BAD, reason, tr("Not saved"))

    def _archive(self) -> None:
        if self.may_leave() and (patient := self.workspace.patient):
            self.workspace.save(replace(patient, archived=not patient.archived))
            if not patient.archived:
                self.workspace.choose(None)

    def _export(self) -> None:
        if self.may_leave() and (patient := self.workspace.patient):
            self._open(ExportPanel(self.workspace, patient))

    def _import(self) -> None:
        if not self.may_leave():
            return
        workspace, home = self.workspace, str(Path.home())
        if path := QFileDialog.getOpenFileName(self, tr("Import"), home, file_filter())[0]:
            workspace.disk.run(
                lambda: look_at(workspace.store, Path(path)),
                lambda arrival: self._open(ImportPanel(workspace, arrival)),
            )

    def _erase(self) -> None:
        workspace = self.workspace
        if self.may_leave() and (patient := workspace.patient):
            workspace.disk.run(
                lambda: consequences(workspace.store, patient),
                lambda lines: self._open(ErasePanel(workspace, patient, lines)),
            )

    def _open(self, panel: Panel) -> None:
        if self.panel:  # a second click came before the first was answered
            return
        self.panel = panel
        self._body.addWidget(panel, 1)
        panel.closed.connect(self._close_panel)
        self.refresh()

    def _close_panel(self) -> None:
        if self.panel:
            self.panel.hide()
            self.panel.deleteLater()
        self.panel = None
        self.refresh()


def _item(patient: Patient, level: Level, standing: str) -> QListWidgetItem:
    profile = patient.profile
    details = [f"#{patient.id}", profile.reference, tr("archived") if patient.archived else ""]
    lines = (profile.name, "  ·  ".join(filter(None, details)), standing)
    item = QListWidgetItem(level.icon(), "\n".join(lines))
    item.setData(_ID, patient.id)
    return item
