"""Patients: create, edit, archive and search; export, import and erase."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTabWidget,
)

from beckon.desktop.forms.look_form import LookForm
from beckon.desktop.forms.patient_panels import (
    ErasePanel,
    ExportPanel,
    ImportPanel,
    Panel,
    file_filter,
)
from beckon.desktop.forms.profile_form import ProfileForm
from beckon.desktop.pages.page import Need, Page
from beckon.desktop.words import verdict_status, when
from beckon.desktop.workspace import Workspace
from beckon.errors import BeckonError
from beckon.exports.erasing import consequences
from beckon.exports.unpacking import look_at
from beckon.records.profile import Control, Look, Sight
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

        self.form, self.problem, self._calibrated = ProfileForm(workspace), Banner(), StatusLabel()
        self.look, self.tabs = LookForm(), QTabWidget()
        self.tabs.addTab(scrolling(column(self.form)), tr("Details"))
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
            row(self._heading, STRETCH, self._calibrated),
            self.problem,
            (self.tabs, 1),
            row(*self._about_patient, STRETCH, self.discard_button, self.save_button),
        )
        self._hint = label(role="large", wrap=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = row(self._roster, (self._editor, 1), (self._hint, 1))
        self.set_content(self._body, self.import_button, self.new_button)

        self.search.textChanged.connect(self._list_patients)
        self.show_archived.toggled.connect(self._list_patients)
        self.list.itemSelectionChanged.connect(self._picked, Qt.ConnectionType.QueuedConnection)
        self.form.edited.connect(self._on_edit)
        self.look.edited.connect(self._on_edit)
        self.tabs.currentChanged.connect(self._preview)
        workspace.patient_chosen.connect(self._show_patient)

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
        self.save_button.setText(tr("Save") if unsaved else tr("Next: Connect"))
        self.discard_button.setVisible(unsaved)
        for control in self._about_patient:
            control.setVisible(not self._adding)
        self.archive_button.setText(
            tr("Restore") if patient and patient.archived else tr("Archive")
        )
        self._calibrated.setVisible(not self._adding)
        if used := next((each for each in self.workspace.calibrations if each.in_use), None):
            words = tr("Calibrated {date}").format(date=when(used.created))
            self._calibrated.show_status(verdict_status(used.verdict)[0], words)
        else:
            self._calibrated.show_status(Level.NONE, tr("Not calibrated yet"))

    def _preview(self) -> None:
        if self.tabs.currentWidget() is self.look:
            patient = self.workspace.patient
            self.look.preview_for(
                patient.profile if patient else None, Sight(self.form.sight.currentData())
            )

    def _list_patients(self) -> None:
        words, current = self.search.text().casefold().split(), self.workspace.patient
        self.list.blockSignals(True)
        self.list.clear()
        everybody = self.workspace.patients.values()
        for patient in sorted(everybody, key=lambda each: each.profile.name.casefold()):
            profile = patient.profile
            found = all(word in f"{profile.name} {profile.reference}".casefold() for word in words)
            if found and (self.show_archived.isChecked() or not patient.archived):
                details = [
                    f"#{patient.id}",
                    profile.reference,
                    tr("archived") if patient.archived else "",
                ]
                item = QListWidgetItem(f"{profile.name}\n{'  ·  '.join(filter(None, details))}")
                item.setData(_ID, patient.id)
                self.list.addItem(item)
                if current and patient.id == current.id:
                    self.list.setCurrentItem(item)
        self.list.blockSignals(False)
        self._nobody.setText(tr("No patient matches.") if words else tr("No patients yet."))
        self._nobody.setVisible(not self.list.count())

    def _picked(self) -> None:
        picked = [item.data(_ID) for item in self.list.selectedItems()]
        adding = self._adding and self._edited
        if picked and self.may_leave() and not adding:
            self.workspace.choose(picked[0])
        self._list_patients()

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
            self.tabs.setCurrentIndex(0)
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
            self.go_to("connect")

    def _save(self) -> bool:
        patient = self.workspace.patient
        if not self.form.isEnabled():
            return True  # it is being written
        try:
            profile = self.form.profile(patient.profile if patient else None)
            profile = profile.changed(look=self.look.look())
        except BeckonError as error:
            self._refuse(str(error))
            return False
        self._edited = False
        self.problem.hide()
        if profile.control != (patient.profile.control if patient else Control()):
            self.workspace.warn(
                tr("A way of control that does not flash has been chosen. Calibrate it next.")
            )
        if patient:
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
