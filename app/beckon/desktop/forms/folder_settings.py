"""The data folder's settings: its language, its clinic, and how long signal is kept."""

from PySide6.QtWidgets import QCheckBox, QLineEdit, QSpinBox, QWidget

from beckon.desktop.workspace import Workspace
from beckon.records.location import LANGUAGE
from beckon.records.profile import MAX_NAME
from beckon.records.retention import MAX_DAYS, SETTING, retention_days
from beckon.reports.identity import CLINIC
from beckon_resources import ENGLISH, language, languages, tr, trn
from beckon_widgets.parts import (
    STRETCH,
    button,
    card,
    choose,
    column,
    combo,
    ignore_wheel,
    label,
    row,
)
from beckon_widgets.theme import Level

SUGGESTED_DAYS = 90


class LanguageForm(QWidget):
    """The clinician's language, which is also that of any patient who has none."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.box = combo(tr("Language"), [(name, code) for code, name in languages().items()])
        choose(self.box, workspace.store.setting(LANGUAGE) or ENGLISH)
        self.box.activated.connect(self._save)
        about = tr(
            "For these pages and the reports, from the next start. Each patient can have a "
            "language of their own, under Patients."
        )
        self.state = label(about, "muted", wrap=True)
        self.setLayout(column(card(tr("Language"), row(self.box, (self.state, 1)))))

    def _save(self) -> None:
        workspace, code = self._workspace, self.box.currentData()

        def saved(_: None) -> None:
            if code != language():
                words = tr("The language changes when Beckon next starts.")
                workspace.noticed.emit(Level.GOOD, words)

        workspace.disk.run(lambda: workspace.store.set_setting(LANGUAGE, code), saved)


class ClinicForm(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.name = QLineEdit(workspace.store.setting(CLINIC) or "", maxLength=MAX_NAME)
        self.name.setAccessibleName(tr("Clinic"))
        self.name.editingFinished.connect(self._save)
        about = label(tr("Its name goes on every PDF report that is not de-identified."), "muted")
        self.setLayout(column(card(tr("Clinic"), self.name, about)))

    def _save(self) -> None:
        store, name = self._workspace.store, self.name.text().strip()
        self._workspace.disk.run(lambda: store.set_setting(CLINIC, name))


class RetentionForm(QWidget):
    """Saved only by its button, since a number half typed would delete too much."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._saved = workspace, retention_days(workspace.store)
        self.deleting = QCheckBox(tr("Delete the signal of home sessions after"))
        self.deleting.setChecked(bool(self._saved))
        self.days = QSpinBox(minimum=1, maximum=MAX_DAYS, suffix=tr(" days"))
        self.days.setValue(self._saved or SUGGESTED_DAYS)
        self.days.setAccessibleName(tr("Days to keep the signal"))
        ignore_wheel(self.days)
        self.save_button = button(tr("Save"), self._save)
        self.state = label(wrap=True)
        about = tr(
            "Deleted signal cannot be brought back. Calibrations are always kept, and so are "
            "the events that reports need."
        )
        choice = row(self.deleting, self.days, self.save_button, STRETCH)
        self.setLayout(
            column(card(tr("Old recordings"), choice, self.state, label(about, "muted", wrap=True)))
        )
        self.deleting.toggled.connect(self._refresh)
        self.days.valueChanged.connect(self._refresh)
        self._refresh()

    def _chosen(self) -> int:
        return self.days.value() if self.deleting.isChecked() else 0

    def _refresh(self) -> None:
        self.days.setEnabled(self.deleting.isChecked())
        self.save_button.setEnabled(self._chosen() != self._saved)
        words = trn(
            "Once a day, signal older than {days} day is deleted.",
            "Once a day, signal older than {days} days is deleted.",
            self._saved,
        )
        self.state.setText(
            words.format(days=self._saved) if self._saved else tr("Everything is kept.")
        )

    def _save(self) -> None:
        workspace, days = self._workspace, self._chosen()

        def saved(_: None) -> None:
            self._saved = days
            self._refresh()

        workspace.disk.run(lambda: workspace.store.set_setting(SETTING, str(days)), saved)
