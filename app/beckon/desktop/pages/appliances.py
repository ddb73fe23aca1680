"""Appliances: connect the outputs, and make boards from what they offer."""

from PySide6.QtWidgets import QTabWidget

from beckon.desktop.forms.alone_form import AloneForm
from beckon.desktop.forms.appliance_picker import AppliancePicker
from beckon.desktop.forms.help_form import HelpForm
from beckon.desktop.forms.lock_form import LockForm
from beckon.desktop.forms.news_form import NewsForm
from beckon.desktop.forms.outputs_form import OutputsForm
from beckon.desktop.pages.page import Need, Page
from beckon.desktop.workspace import Workspace
from beckon.session.readiness import Place
from beckon_resources import tr
from beckon_widgets.parts import button, holder, row


class AppliancesPage(Page):
    title = "Appliances"
    symbol = "power-plug"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.outputs, self.picker = OutputsForm(workspace), AppliancePicker(workspace)
        self.help, self.lock = HelpForm(workspace), LockForm(workspace)
        self.alone, self.news, self.tabs = AloneForm(workspace), NewsForm(workspace), QTabWidget()
        self.tabs.addTab(holder(row((self.outputs, 1), (self.picker, 1))), tr("Home and phone"))
        self.tabs.addTab(self.help, tr("SOS"))
        self.tabs.addTab(self.alone, tr("Left alone"))
        self.tabs.addTab(self.news, tr("News and calls"))
        self.tabs.addTab(self.lock, tr("Wheelchair lock"))
        self.set_content(self.tabs, button(tr("Next: Boards"), lambda: self.go_to("boards")))
        workspace.place_wanted.connect(self._show_place)

    def _show_place(self, place: str) -> None:
        tabs = {Place.OUTPUTS: self.tabs.widget(0), Place.SOS: self.help, Place.ALONE: self.alone}
        if tab := tabs.get(Place(place)):
            self.tabs.setCurrentWidget(tab)

    def need(self) -> Need | None:
        return self.need_patient()

    def refresh(self) -> None:
        for part in (self.outputs, self.picker, self.help, self.alone, self.news, self.lock):
            part.refresh()
