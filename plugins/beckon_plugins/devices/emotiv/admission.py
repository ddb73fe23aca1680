"""The steps up to a Cortex session. Beckon retries every two seconds, so they have a memory."""

import math
import time

from beckon.api import BeckonError, NotYetError, tr
from beckon_plugins.devices.emotiv.cortex import Cortex, Message, RefusedError, field, quoting

LISTEN_S = 2.0  # for the answer to a request for approval or to connect
SCAN_S = 20.0  # how long Cortex looks for headsets
_GRANTED, _DENIED = 9, 10  # warnings
_CONNECTED, _NOT_CONNECTED = 104, (100, 101, 102)
_NO_SESSIONS_LEFT = -32019


class Admission:
    """Asks for approval once, keeps to one headset, and draws on the licence only when it must."""

    def __init__(self, client_id: str, secret: str, headset_id: str) -> None:
        self._client = {"clientId": client_id, "clientSecret": secret}
        self._headset_id = headset_id
        self._answer: Message | None = None  # the last word on our request for approval
        self._scanned_at = -math.inf
        self._debited = False

    def get_approval(self, cortex: Cortex) -> None:
        if not self._approved(cortex):
            if field(self._answer, "code", int) == _DENIED:
                words = tr("Beckon was refused in EMOTIV Launcher. Connect again and approve it.")
                raise BeckonError(quoting(words, self._answer))
            words = tr("Approve Beckon in EMOTIV Launcher. If no request shows, connect again.")
            raise NotYetError(quoting(words, self._answer))
        self._answer = None

    def connect_headset(self, cortex: Cortex) -> Message:
        """Cortex's description of it."""
        headset, warning = self._find(cortex), {}
        if headset.get("status") == "discovered":
            cortex.call("controlDevice", command="connect", headset=headset["id"])
        if headset.get("status") != "connected":
            warning = cortex.warning((_CONNECTED, *_NOT_CONNECTED), LISTEN_S)
            headset = self._find(cortex)
        if headset.get("status") != "connected":
            words = tr("{headset} has not connected yet. Keep it switched on and close by.")
            raise NotYetError(quoting(words.format(headset=headset["id"]), warning))
        self._headset_id = headset["id"]  # after a loss, never take somebody else's
        return headset

    def begin_session(self, cortex: Cortex) -> dict[str, str]:
        """The parameters that name the session in later calls."""
        try:
            session = self._create_session(cortex, debit=0)
        except RefusedError as error:
            if error.code != _NO_SESSIONS_LEFT or self._debited:
                raise
            session = self._create_session(cortex, debit=1)
        self._debited = False
        return session

    def _approved(self, cortex: Cortex) -> bool:
        if field(cortex.call("hasAccessRight", **self._client), "accessGranted", bool):
            return True
        if self._answer is None:
            self._answer = cortex.call("requestAccess", **self._client) or {}
            if field(self._answer, "accessGranted", bool):
                return True
        warning = cortex.warning((_GRANTED, _DENIED), LISTEN_S)
        self._answer = warning or self._answer
        return warning.get("code") == _GRANTED

    def _find(self, cortex: Cortex) -> Message:
        found = [each for each in headsets(cortex) if self._headset_id in ("", each["id"])]
        if len(found) > 1:
            words = tr("There are several Emotiv headsets: {ids}. Choose one in the settings.")
            raise BeckonError(words.format(ids=", ".join(each["id"] for each in found)))
        if found:
            return found[0]
        if time.monotonic() - self._scanned_at > SCAN_S:
            cortex.call("controlDevice", command="refresh")
            self._scanned_at = time.monotonic()
        words = tr("EMOTIV Launcher cannot find {headset}. Switch it on and bring it closer.")
        raise NotYetError(words.format(headset=self._headset_id or tr("a headset")))

    def _create_session(self, cortex: Cortex, debit: int) -> dict[str, str]:
        token = field(cortex.call("authorize", debit=debit, **self._client), "cortexToken", str)
        self._debited |= debit > 0
        session = cortex.call(
            "createSession", cortexToken=token, headset=self._headset_id, status="active"
        )
        return {"cortexToken": token, "session": field(session, "id", str)}


def headsets(cortex: Cortex) -> list[Message]:
    listed = cortex.call("queryHeadsets")
    return [each for each in listed if field(each, "id", str)] if isinstance(listed, list) else []
