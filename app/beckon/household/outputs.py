"""One patient's outputs, and what they can do at the moment."""

import logging
from collections.abc import Callable, Mapping
from concurrent import futures
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from beckon.background import start
from beckon.boards.board import ANY, SOS, VIRTUAL_HOME, Action
from beckon.boards.shipped import load_boards
from beckon.clock import Clock, RealTime
from beckon.contracts.output import Appliance, Output, Presence
from beckon.errors import BeckonError, describe
from beckon.household.help_call import Cause, Ending, HelpCall
from beckon.household.numbers import same_number
from beckon.records.profile import Profile
from beckon.records.vault import is_reference
from beckon.registry import OUTPUTS
from beckon.settings import Choice
from beckon.signals.stream import Source
from beckon_resources import for_patient, tr

Address = tuple[str, str]  # an output's name, and an appliance's id
RELEASE_S = 10.0
# Each role is filled by an appliance of some kind, which must have the command if one is given.
ROLES = {
    "phone": ("phone", ""),
    "sms": ("phone", "text"),
    "voice": ("voice", ""),
    "chair": ("chair", ""),
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Survey:
    """Each role is listed again under `ANY`, and `routes` says which appliance fills it.

    `troubles` says, by output, why it cannot be reached.
    """

    appliances: dict[Address, Appliance] = field(default_factory=dict)
    routes: dict[Address, Address] = field(default_factory=dict)
    troubles: dict[str, str] = field(default_factory=dict)


def check_output(choice: Choice, in_use: Output[Any] | None = None) -> None:
    """Raises unless it works. One that is `in_use` lets go of its port meanwhile."""
    output = OUTPUTS.create(choice.name, choice.settings)
    with ExitStack() as undo:
        if in_use:
            in_use.close()
            undo.callback(in_use.open)
        undo.callback(output.close)
        output.open()
        output.test()


class OutputManager:
    """Makes the profile's outputs, unless it is given `outputs`, and adds the virtual home.

    One that cannot be made is reported as a trouble, and harms no other.
    """

    admits_simulator = False  # the simulated patient may work real outputs; only for tests

    def __init__(
        self,
        outputs: Mapping[str, Output[Any]] | None = None,
        profile: Profile | None = None,
        clock: Clock | None = None,
        threaded: bool = True,
    ) -> None:
        self.outputs = dict(outputs or {})
        self._locked: list[Choice] = []
        self._broken: dict[str, str] = {}
        for choice in profile.home.outputs if profile and not outputs else ():
            try:
                self.outputs[choice.name] = OUTPUTS.create(choice.name, choice.settings)
                if any(map(is_reference, choice.settings.values())):
                    self._locked.append(choice)
                    raise BeckonError(
                        tr("A password cannot be read. Unlock the keyring, or enter it again.")
                    )
            except BeckonError as error:
                self._broken[choice.name] = describe(error)
        with for_patient():
            self.outputs[VIRTUAL_HOME] = OUTPUTS.create(VIRTUAL_HOME)
        self._real = {name: output for name, output in self.outputs.items() if not output.virtual}
        self.help = HelpCall(self._real, profile, clock or RealTime(), threaded)
        self._threaded = threaded
        voices = (output.patient_voice for output in self.outputs.values())
        self.voice = next(
            (v for v in voices if v is not Output.patient_voice), Output.patient_voice
        )

    def open(self) -> None:
        self.prepare_speech()
        for name in self.outputs.keys() - {choice.name for choice in self._locked}:
            self._open(name)

    @for_patient()
    def prepare_speech(self) -> None:
        """Has the calls for help and the keys' phrases made ahead. Returns at once."""
        if not (self.voice.natural and (profile := self.help.profile)):
            return
        self.voice.prepare([*map(self.help.message, Cause), tr("Press any key if you are coming.")])
        with suppress(BeckonError):  # a set that is not here is reported when home mode starts
            keys = (profile.home.boards or load_boards(profile.control.board)).keys
            actions = [key.action for key in keys if key.action and not key.action.recording]
            self.voice.prepare(each.message for each in actions if each.command == "say")

    def unlock(self, reveal: Callable[[str], str]) -> None:
        """Opens the outputs whose passwords the keyring would not give before, if it now does."""
        for choice in list(self._locked):
            settings = {n: reveal(v) if is_reference(v) else v for n, v in choice.settings.items()}
            if not any(map(is_reference, settings.values())):
                self._locked.remove(choice)
                output = OUTPUTS.create(choice.name, settings)
                self.outputs[choice.name] = self._real[choice.name] = output
                self._broken = {n: why for n, why in self._broken.items() if n != choice.name}
                self._open(choice.name)

    def _open(self, name: str) -> None:
        try:
            output = self.outputs[name]
            if output.patient_voice is Output.patient_voice:
                output.patient_voice = self.voice
            output.open()
        except Exception as error:
            self._broken = self._broken | {name: describe(error)}

    def close(self) -> None:
        self._locked = []
        self.help.end(Ending.CLOSED)
        futures.wait(self.help.releases, RELEASE_S)
        for name, output in self.outputs.items():
            try:
                output.close()
            except Exception as error:
                log.warning("closing %s: %s", name, type(error).__name__)

    def report(self, presence: Presence, on_battery: bool) -> None:
        for name, output in list(self._real.items()):
            try:
                output.report(presence, on_battery)
            except Exception as error:
                log.debug("%s took no heartbeat: %s", name, type(error).__name__)

    def notify(self, words: str) -> None:
        """Once and quietly, by the notifiers of the SOS."""
        for action in self.help.profile.home.notify if self.help.profile else ():
            if action.command == "notify" and (output := self._real.get(action.output)):
                start(partial(output.perform, action.changed(message=words)), self._threaded)

    def hang_up(self) -> None:
        """End the patient's own call, which nobody could end once home mode has stopped."""
        for (name, target), each in self.survey(Source.LIVE).appliances.items():
            if name != ANY and each.kind == "phone" and each.active and not self.help.on_the_phone:
                self.outputs[name].perform(Action(output=name, target=target, command="off"))

    def is_real(self, source: Source | None) -> bool:
        """Whether this signal may reach the real world."""
        return source == Source.LIVE or (self.admits_simulator and source == Source.SIMULATED)

    def survey(self, source: Source | None) -> Survey:
        found: dict[Address, Appliance] = {}
        troubles = dict(self._broken)
        for name, output in self.outputs.items():
            try:
                found |= {(name, each.id): each for each in output.appliances()}
                troubles |= {name: output.trouble} if output.trouble else {}
            except Exception as error:
                troubles[name] = describe(error)
        routes = {}
        for role, (kind, command) in ROLES.items():
            able = [
                address
                for address, each in found.items()
                if each.kind == kind
                and command in ("", *each.commands)
                and (self.is_real(source) or self.outputs[address[0]].virtual)
            ]
            # The drawn home stands in only for what was never set up, not for what is down.
            real = [address for address in able if address[0] != VIRTUAL_HOME]
            if able:
                best = max(real or able, key=lambda a: (found[a].active, found[a].reachable))
                # Two outputs may each have one with the same id.
                seen = replace(self._as_patient_sees(found[best]), id=" ".join(best))
                routes[ANY, role], found[ANY, role] = best, seen
        found[SOS.output, SOS.target] = self.help.appliance()
        return Survey(found, routes, troubles)

    def _as_patient_sees(self, appliance: Appliance) -> Appliance:
        if appliance.kind == "phone" and self.help.on_the_phone:
            return replace(appliance, active=False)  # that call is not theirs to end
        if appliance.caller:
            people = (p for p in self.help.contacts if same_number(p.number, appliance.caller))
            return replace(appliance, caller=next((p.name for p in people), appliance.caller))
        return appliance
