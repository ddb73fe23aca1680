"""What an SOS will do for this patient, the drill that proves it, and its practice mode."""

from PySide6.QtWidgets import QWidget

from beckon.boards.board import ANY, VIRTUAL_HOME, Action
from beckon.contracts.output import Appliance
from beckon.desktop.workspace import Workspace
from beckon.household.escalation import PULSE, UNTIL_ANSWERED
from beckon.household.help_call import PRACTICE_S, Cause, Ending
from beckon_resources import tr
from beckon_widgets.parts import STRETCH, button, card, column, form, label, row, scrolling
from beckon_widgets.schema_form import SuggestedTicks
from beckon_widgets.status import Banner
from beckon_widgets.theme import Level


def _routes(output: str, each: Appliance) -> list[tuple[Action, str]]:
    """What an SOS could do with it, and how that reads."""
    name, action = each.name or each.id, Action(output=output, target=each.id, command="on")
    if each.kind == "notifier":
        return [(action.changed(command="notify"), ": ".join(filter(None, (name, each.state))))]
    if output in (ANY, VIRTUAL_HOME) or each.kind in ("sos", "alarm") or "on" not in each.commands:
        return []
    ways = {"": tr("Unlock {name}") if each.kind == "lock" else tr("{name}: on")}
    if each.kind in ("switch", "light") and "off" in each.commands:
        ways[UNTIL_ANSWERED] = tr("{name}: on until somebody answers (a siren)")
        ways[PULSE] = tr("{name}: a pulse (a nurse-call relay)")
    return [(action.changed(argument=way), words.format(name=name)) for way, words in ways.items()]


class HelpForm(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown: tuple[object, ...] = ()
        self.plan, self.notify, self.appliances = Banner(), SuggestedTicks(()), SuggestedTicks(())
        for ticks in (self.notify, self.appliances):
            ticks.look_button.hide()
            ticks.edited.connect(self._edited)
        self.drill_button = button("", self._drill, "primary")
        self.practice_button = button("", self._practise)
        how = tr(
            "Contacts are texted, and called round and round, until one presses a key, answers the "
            "text or presses a notification's button. The same happens when the patient has had no "
            "control for two minutes. No emergency number is preset."
        )
        drill = tr("It really calls, texts, notifies and switches, so warn the contacts first.")
        practice = tr("In practice, SOS sounds here and reaches nobody. It ends by itself.")
        contacts = button(tr("Edit the contacts"), lambda: workspace.page_wanted.emit("patients"))
        sos = card(
            tr("SOS"),
            self.plan,
            row(contacts, (label(how, "muted", wrap=True), 1)),
            row(self.drill_button, (label(drill, "muted", wrap=True), 1)),
            row(self.practice_button, (label(practice, "muted", wrap=True), 1)),
            form((tr("Also notify"), self.notify), (tr("Also work"), self.appliances)),
        )
        self.setLayout(column(scrolling(column(sos, STRETCH))))

    def refresh(self) -> None:
        patient, home = self._workspace.patient, self._workspace.home
        if not (patient and (plan := home.plan())):
            return
        help_call = home.household.help
        if drilling := Cause.DRILL in help_call.causes:
            self.plan.show_message(Level.INFO, help_call.appliance().state, tr("Drill"))
        else:
            self.plan.show_message(Level.GOOD if plan.proven else Level.WARNING, plan.words)
        self.drill_button.setText(tr("End the drill") if drilling else tr("Run a drill"))
        words = tr("Practise for {minutes:.0f} minutes").format(minutes=PRACTICE_S / 60)
        self.practice_button.setText(tr("End the practice") if help_call.practising else words)
        found = home.connection.appliances.items()
        offered = [
            route for (name, _), each in found if not each.hidden for route in _routes(name, each)
        ]
        if self._shown != (patient.id, offered):
            self._shown, stored = (patient.id, offered), patient.profile.home.notify
            for ticks, notifies, none in (
                (self.notify, True, tr("Home Assistant can send these.")),
                (self.appliances, False, tr("Add an output to see real appliances.")),
            ):
                own = [
                    (a.model_dump_json(), w)
                    for a, w in offered
                    if (a.command == "notify") == notifies
                ]
                ticked = {
                    a.model_dump_json(): a.target
                    for a in stored
                    if (a.command == "notify") == notifies
                }
                ticks.tick(list(ticked))
                ticks.offer(list((ticked | dict(own)).items()), "" if own else none)

    def _edited(self) -> None:
        values = self.notify.value() + self.appliances.value()
        self._workspace.change_home(notify=list(map(Action.parse, values)))

    def _drill(self) -> None:
        help_call = self._workspace.home.household.help
        if Cause.DRILL in help_call.causes:
            help_call.end(Ending.CANCELLED, Cause.DRILL)
        else:
            help_call.call(Cause.DRILL, remote=True)
        self.refresh()

    def _practise(self) -> None:
        help_call = self._workspace.home.household.help
        help_call.practise(not help_call.practising)
        self.refresh()
