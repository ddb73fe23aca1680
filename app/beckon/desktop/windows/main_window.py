"""The workstation: a rail of pages in the order of the work."""

from functools import partial
from importlib.resources import files

from PySide6.QtCore import QByteArray, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QPushButton,
    QStackedWidget,
    QWidget,
)

from beckon.clock import RealTime
from beckon.desktop.pages.appliances import AppliancesPage
from beckon.desktop.pages.boards import BoardsPage
from beckon.desktop.pages.calibrate import CalibratePage
from beckon.desktop.pages.connect import ConnectPage
from beckon.desktop.pages.electrodes import ElectrodesPage
from beckon.desktop.pages.gate import Gate
from beckon.desktop.pages.home import HomePage
from beckon.desktop.pages.page import Page
from beckon.desktop.pages.patients import PatientsPage
from beckon.desktop.pages.sessions import SessionsPage
from beckon.desktop.pages.settings import SettingsPage
from beckon.desktop.windows.about import AboutWindow
from beckon.desktop.windows.header import Header
from beckon.desktop.windows.manual import CARERS_GUIDE, GUIDE, ManualWindow, section_for
from beckon.desktop.windows.notices import NoticeBoard
from beckon.desktop.workspace import Workspace
from beckon.engine.events import SessionBegan
from beckon.records.store import Store
from beckon.session.alarm import AlarmChanged
from beckon.session.watchdog import BetweenSessions
from beckon_resources import tr
from beckon_widgets.message_box import ask
from beckon_widgets.parts import STRETCH, button, column, label, row
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level, apply_theme

PAGES: dict[str, type[Page]] = {
    "patients": PatientsPage,
    "connect": ConnectPage,
    "electrodes": ElectrodesPage,
    "calibrate": CalibratePage,
    "appliances": AppliancesPage,
    "boards": BoardsPage,
    "home": HomePage,
    "sessions": SessionsPage,
    "settings": SettingsPage,
}
CARERS_PAGES = ("electrodes", "home")
GEOMETRY, LAST_PATIENT = "window", "last_patient"  # the settings' names


class MainWindow(QWidget):
    closing = Signal()

    def __init__(self, store: Store, clock: RealTime | None = None) -> None:
        super().__init__()
        self.setWindowTitle("Beckon")
        self.setWindowIcon(QIcon(str(files("beckon_resources") / "beckon.svg")))
        self.workspace = workspace = Workspace(store, clock or RealTime(), self)
        self.manual: ManualWindow | None = None
        self.about: AboutWindow | None = None
        self.manual_button = button(tr("Manual"), self._open_manual, "rail", "help-circle-outline")
        self.manual_button.setToolTip("F1")
        QShortcut(QKeySequence("F1"), self, self._open_manual)
        self.about_button = button(tr("About"), self._open_about, "rail", "information-outline")
        self._dark = store.setting("theme") == "dark"
        self.theme_button = button("", self._switch_theme, "rail", "theme-light-dark")
        self._apply_theme()
        self._closed = False
        self.header, self.banner = Header(workspace), NoticeBoard(workspace)
        self.pages = {name: page(workspace) for name, page in PAGES.items()}
        self.rail: dict[str, QPushButton] = {}
        self._stack = QStackedWidget()
        self.gate, self._admitted = Gate(workspace.pin), not workspace.pin.is_set
        self.gate.opened.connect(self._admit)
        workspace.connection.happened.connect(self._follow)
        for page in (self.gate, *self.pages.values()):
            self._stack.addWidget(page)
        self.alarm = Banner()
        self.alarm_button = button(tr("I am here: clear the alarm"), workspace.home.clear_alarm)
        # On the right, Stop would slide under the pointer and take the second of two clicks.
        body = column(row(self.alarm_button, (self.alarm, 1)), self.banner, (self._stack, 1))
        body.setContentsMargins(20, 12, 20, 16)
        self.setLayout(
            row(self._build_rail(), (column(self.header, (body, 1), spacing=0), 1), spacing=0)
        )
        workspace.page_wanted.connect(self.go_to)
        self._switch = QShortcut(self)
        self._switch.setEnabled(False)
        self._switch.setAutoRepeat(False)  # a switch that is held down counts once
        self._switch.setKeys([QKeySequence(key) for key in ("Space", "Return", "Enter")])
        self._switch.setContext(Qt.ShortcutContext.ApplicationShortcut)
        self._switch.activated.connect(lambda: workspace.home.press())
        workspace.connection.changed.connect(self._arm_switch)
        workspace.presenter.left.connect(self._come_forward)
        workspace.home.step()
        self._show_alarm()
        if store.database.restored:
            workspace.complain(store.database.restored)
        self._current = "patients"
        self.go_to("patients")
        self.resize(QSize(1366, 740).boundedTo(self.screen().availableSize()))
        self.restoreGeometry(QByteArray.fromHex((store.setting(GEOMETRY) or "").encode()))
        workspace.patient_chosen.connect(self._remember_patient)

    def resume(self) -> None:
        """Choose the patient who was chosen last, unless they have been archived or erased."""
        last = self.workspace.store.setting(LAST_PATIENT)
        for patient in self.workspace.patients.values():
            if str(patient.id) == last and not (patient.archived or self.workspace.patient):
                self.workspace.choose(patient.id)

    def go_to(self, name: str) -> None:
        if name == self._current or self.pages[self._current].may_leave():
            self._current = name
            if name != "electrodes":  # somebody is here, and has other plans
                self.workspace.home.daily_start = None
            barred = self.workspace.pin.is_set and not (self._admitted or name in CARERS_PAGES)
            self._stack.setCurrentWidget(self.gate if barred else self.pages[name])
            if barred:
                self.gate.setFocus()
            elif not self.rail[name].hasFocus():
                self._stack.setFocus()  # so that Tab goes on into the page
        for each, entry in self.rail.items():
            entry.setChecked(each == self._current)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        if event.spontaneous() and (loss := self._loss_by_quitting()):
            event.ignore()
            ask(self, tr("Quit Beckon?"), loss, {tr("Quit"): self.close}, tr("Keep it open"))
            return
        self._closed = True
        self.closing.emit()
        self.pages[self._current].may_leave()  # keeps any edit that can be kept
        self._remember(GEOMETRY, self.saveGeometry().toHex().toStdString())
        for window in filter(None, (self.manual, self.about)):
            window.close()
        self.workspace.close()

    def _remember(self, setting: str, value: str) -> None:
        self.workspace.disk.run(lambda: self.workspace.store.set_setting(setting, value))

    def _remember_patient(self) -> None:
        patient = self.workspace.patient
        self._remember(LAST_PATIENT, str(patient.id) if patient else "")

    def _open_manual(self) -> None:
        """Somebody who has not given the PIN is a carer, and gets the carer's guide."""
        self.manual = self.manual or ManualWindow(self)
        if self.workspace.pin.is_set and not self._admitted:
            self.manual.open_at(CARERS_GUIDE)
        else:
            self.manual.open_at(GUIDE, section_for(self.pages[self._current].title))

    def _open_about(self) -> None:
        self.about = self.about or AboutWindow(self, self.workspace.searches)
        self.about.showNormal()
        self.about.activateWindow()

    def _admit(self) -> None:
        self._admitted = True
        self.go_to(self._current)

    def _follow(self, event: object) -> None:
        if isinstance(event, AlarmChanged):
            self._show_alarm()
        elif isinstance(event, BetweenSessions) and event.words and self._current == "electrodes":
            self.go_to("home")
        elif isinstance(event, SessionBegan) and event.session.kind == "home":
            self._admitted = not self.workspace.pin.is_set  # the clinician may now walk away
            self.go_to(self._current)

    def _loss_by_quitting(self) -> str:
        if self.workspace.connection.session:
            return tr("A session is running, and the patient will lose their screen.")
        if not self.pages[self._current].may_leave():
            return tr("Some changes cannot be saved as they are, and will be lost.")
        return ""

    def _build_rail(self) -> QFrame:
        for number, (name, page) in enumerate(self.pages.items(), start=1):
            entry = button(tr(page.title), partial(self.go_to, name), "rail", page.symbol)
            entry.setCheckable(True)
            entry.setIconSize(QSize(22, 22))
            entry.setShortcut(QKeySequence(f"Ctrl+{number}"))
            entry.setToolTip(f"Ctrl+{number}")
            self.rail[name] = entry
        name_plate = label("Beckon", "title")
        name_plate.setContentsMargins(12, 2, 0, 14)
        extras = (self.manual_button, self.about_button, self.theme_button)
        layout = column(name_plate, *self.rail.values(), STRETCH, *extras, spacing=2)
        layout.setContentsMargins(8, 8, 8, 8)
        rail = QFrame()
        rail.setObjectName("rail")
        rail.setLayout(layout)
        rail.setMinimumWidth(164)
        return rail

    def _switch_theme(self) -> None:
        self._dark = not self._dark
        self._remember("theme", self._apply_theme())

    def _apply_theme(self) -> str:
        name, app = "dark" if self._dark else "light", QApplication.instance()
        if isinstance(app, QApplication):
            apply_theme(app, name)
        self.theme_button.setText(" " + (tr("Light theme") if self._dark else tr("Dark theme")))
        return name

    def _show_alarm(self) -> None:
        reason = self.workspace.home.alarm.reason
        self.alarm.show_message(Level.BAD, reason)
        for part in (self.alarm, self.alarm_button):
            part.setVisible(bool(reason))

    def _arm_switch(self) -> None:
        """The patient's switch must not press whichever button has the focus."""
        self._switch.setEnabled(self.workspace.home.wants_switch)

    def _come_forward(self) -> None:
        session = self.workspace.connection.session
        pages = {"home": "home", "assessment": "home", "enrolment": "appliances"}
        self.go_to(pages.get(session.kind, "calibrate") if session else "home")
        self.raise_()
        self.activateWindow()
