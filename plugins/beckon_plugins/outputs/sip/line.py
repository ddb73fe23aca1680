"""baresip's commands and events, as calls."""

import re
from collections.abc import Callable

from beckon.api import BeckonError, tr
from beckon_plugins.outputs.phone.call import Call, Stage
from beckon_plugins.outputs.phone.line import Line
from beckon_plugins.outputs.phone.numbers import sip_caller
from beckon_plugins.outputs.sip.baresip import Baresip, Message
from beckon_plugins.outputs.sip.settings import SipSettings

_STAGES = {
    "CALL_RINGING": Stage.RINGING,
    "CALL_PROGRESS": Stage.RINGING,  # the provider plays the ringing tone itself
    "CALL_ESTABLISHED": Stage.IN_CALL,
}


class NotRegisteredError(BeckonError):
    def __init__(self) -> None:
        super().__init__(
            tr(
                "The phone could not register with its provider. Check the network, the SIP "
                "address and the password."
            )
        )


def ending(reason: str) -> Stage:
    """Of a call that nobody answered. A declined call cannot be told from a busy line."""
    if reason.startswith(("486", "600", "603")):
        return Stage.BUSY
    if reason.startswith(("408", "480", "487", "Connection timed out")):
        return Stage.NO_ANSWER
    return Stage.FAILED


class SipLine(Line):
    def __init__(self, baresip: Baresip, settings: SipSettings) -> None:
        self._baresip, self._settings = baresip, settings
        self._registration = ""
        self._speaking = False
        baresip.on_event = self._heard

    @property
    def ready(self) -> bool:
        return not self._settings.registration or self._registration == "OK"

    def poll(self) -> None:
        # Asked for, since the event may have come before we were connected.
        report = str(self._baresip.ask("reginfo").get("data"))
        found = re.search(r"\x1b\[\d+m(OK|ERR)", report)
        self._registration = found[1] if found else ""
        call = self.live_call
        # A call that came in just as an alert ended can change its source only once answered.
        if self._speaking and (not call or (call.answered and not call.outgoing)):
            self._use_speech(None)

    def check(self) -> None:
        if self._registration == "ERR":
            raise NotRegisteredError

    def dial(self, number: str, speech: bytes | None, give_up: Callable[[], bool]) -> None:
        call = self.call
        self._use_speech(speech)
        if not self._baresip.ask("dial", number).get("ok") and call:
            call.move_to(Stage.FAILED)

    def answer(self) -> None:
        self._baresip.ask("accept")

    def hang_up(self) -> None:
        self._baresip.ask("hangup")

    def _use_speech(self, speech: bytes | None) -> None:
        """An alert uses no sound card at all: baresip drops a call if a device will not open."""
        source, player = self._settings.microphone, self._settings.speaker
        if speech:
            (self._baresip.folder / "alert.wav").write_bytes(speech)
            source, player = "aufile,alert.wav", "aubridge,nowhere"
        self._baresip.ask("ausrc", source)
        self._baresip.ask("auplay", player)
        self._speaking = bool(speech)

    def _heard(self, event: Message) -> None:
        kind, call = str(event.get("type")), self.live_call
        if call is None:
            if kind == "CALL_INCOMING":
                caller = sip_caller(str(event.get("peeruri")))
                self.call = Call(Stage.INCOMING, outgoing=False, caller=caller)
        elif call.outgoing != (event.get("direction") == "outgoing"):
            return  # someone rang at the moment that we dialled
        elif kind in _STAGES:
            call.move_to(_STAGES[kind])
        elif kind == "CALL_CLOSED":
            call.move_to(ending(str(event.get("param"))))
        elif kind == "CALL_DTMF_START" and call.answered:
            call.key_pressed = True
