"""Emotiv's Cortex service: JSON-RPC over a websocket, and the steps that open a session."""

import json
import logging
import math
import ssl
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from typing import Any
from urllib.parse import urlsplit

from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from beckon.api import BeckonError, NotYetError, tr

CONNECT_S = 3.0
REPLY_S = 15.0  # some answers come from Emotiv's own servers
_MOST_MESSAGES = 10_000  # in one read
_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")

Message = dict[str, Any]

# At lower levels the library logs each message, with the secret in it.
_socket_log = logging.getLogger(__name__)
_socket_log.setLevel(logging.CRITICAL)
LISTEN_S = 2.0  # for the answer to a request for approval or to connect
SCAN_S = 20.0  # how long Cortex looks for headsets
_GRANTED, _DENIED = 9, 10  # warnings
_CONNECTED, _NOT_CONNECTED = 104, (100, 101, 102)
_OFFLINE = (-32000, -32003)
RESERVE = 20  # sessions kept on this computer, for when the internet is down


class RefusedError(BeckonError):
    """Cortex answered a request with an error."""

    def __init__(self, error: object) -> None:
        self.code = field(error, "code", int)
        super().__init__(quoting(_remedy(self.code), error))


class Cortex:
    """One connection. Warnings and samples that come during a `call` are kept for `news`."""

    def __init__(self, url: str, ca_file: str) -> None:
        self._closer = ExitStack()
        self._kept: list[Message] = []
        self._calls = 0
        try:
            self._socket = self._closer.enter_context(
                connect(
                    url,
                    ssl=_tls(url, ca_file),
                    proxy=None,
                    open_timeout=CONNECT_S,
                    close_timeout=1,
                    ping_interval=None,
                    max_queue=None,
                    logger=_socket_log,
                )
            )
        except ssl.SSLCertVerificationError as error:
            words = tr(
                "The certificate of EMOTIV Launcher is not trusted ({reason}). Choose Emotiv's "
                "rootCA.pem as the certificate file."
            )
            raise BeckonError(words.format(reason=error.verify_message)) from error
        except (OSError, ValueError, WebSocketException) as error:
            words = tr("EMOTIV Launcher does not answer at {url}. Start it and log in.")
            raise BeckonError(words.format(url=url)) from error

    def close(self) -> None:
        self._closer.close()

    def call(self, method: str, within_s: float = REPLY_S, /, **params: object) -> Any:
        self._calls += 1
        request = {"jsonrpc": "2.0", "id": self._calls, "method": method, "params": params}
        try:
            self._socket.send(json.dumps(request))
        except WebSocketException as error:
            raise _gone() from error
        for message in self._during(within_s):
            if message.get("id") != self._calls:
                self._kept.append(message)
            elif "error" in message:
                raise RefusedError(message["error"])
            else:
                return message.get("result")
        raise BeckonError(tr("EMOTIV Launcher has stopped answering. Restart it."))

    def warning(self, codes: Collection[int], within_s: float) -> Message:
        """The first warning with one of these codes, or an empty one. All else is dropped."""
        kept, self._kept = self._kept, []
        for messages in (kept, self._during(within_s)):
            for message in messages:
                warning: Message = field(message, "warning", dict)
                if field(warning, "code", int) in codes:
                    return warning
        return {}

    def news(self) -> list[Message]:
        """What has come, without waiting."""
        news, self._kept = self._kept, []
        try:
            while len(news) < _MOST_MESSAGES and (message := self._receive(0)) is not None:
                news.append(message)
        except BeckonError:
            if not news:  # otherwise the last words may say why, and the next call raises
                raise
        return news

    def _during(self, seconds: float) -> Iterator[Message]:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            if message := self._receive(left):
                yield message

    def _receive(self, within_s: float) -> Message | None:
        try:
            return parse(self._socket.recv(within_s, decode=False))
        except TimeoutError:
            return None
        except WebSocketException as error:
            raise _gone() from error


def parse(text: str | bytes) -> Message:
    """Empty for anything but a JSON object."""
    try:
        message = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return message if isinstance(message, dict) else {}


def field(message: object, name: str, kind: type) -> Any:
    """A member of a JSON object. If it is absent or of another kind: empty, or None for an int."""
    value = message.get(name) if isinstance(message, dict) else None
    if isinstance(value, kind):
        return value
    return None if kind is int else kind()


def quoting(words: str, answer: object) -> str:
    """Our sentence, and then the `message` of an error, a warning or a result."""
    said = field(answer, "message", str) or field(field(answer, "message", dict), "behavior", str)
    if not said:
        return words
    return tr("{words} Emotiv says: {said}").format(words=words, said=said[:300])


def _tls(url: str, ca_file: str) -> ssl.SSLContext | None:
    address = urlsplit(url)
    if address.scheme == "ws" and address.hostname in _THIS_COMPUTER:
        return None
    if address.scheme != "wss":
        raise BeckonError(tr("The Cortex address must begin with wss://, to protect the secret."))
    try:
        context = ssl.create_default_context(cafile=ca_file or None)
    except (OSError, ValueError) as error:
        words = tr("{file} cannot be read as a certificate. Choose Emotiv's rootCA.pem.")
        raise BeckonError(words.format(file=ca_file)) from error
    # Emotiv's root states no key usage, which the strict mode of Python 3.13 demands.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def _gone() -> BeckonError:
    return BeckonError(tr("EMOTIV Launcher has closed the connection. Check that it is running."))


def _remedy(code: int | None) -> str:
    match code:
        case -32021:
            return tr("Check the client ID and the client secret.")
        case -32002 | -32019 | -32024:
            return tr("The Emotiv licence does not allow this. Check it in your Emotiv account.")
        case -32000 | -32003:
            return tr("Emotiv's servers cannot be reached. Check the internet connection.")
        case -32033:
            return tr("Log in to EMOTIV Launcher.")
        case -32102:
            return tr("Approve Beckon in EMOTIV Launcher.")
        case _:
            return tr("EMOTIV Launcher refused. Check the login and the headset there.")


class Admission:
    """The steps up to a Cortex session. Beckon retries every two seconds, so they have a memory.

    Asks for approval once, keeps to one headset, and holds some sessions in reserve.
    """

    def __init__(self, client_id: str, secret: str, headset_id: str) -> None:
        self._client = {"clientId": client_id, "clientSecret": secret}
        self._headset_id = headset_id
        self._answer: Message | None = None  # the last word on our request for approval
        self._scanned_at = -math.inf
        self._token = ""
        self._debited = False  # since the last session that began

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
            self._authorize(cortex, debit=0)
        except RefusedError as error:
            if error.code not in _OFFLINE or not self._token:  # a token lasts two days
                raise
        if not self._debited:
            with suppress(RefusedError):  # what is left may still do
                self._top_up(cortex)
        session = cortex.call(
            "createSession", cortexToken=self._token, headset=self._headset_id, status="active"
        )
        self._debited = False
        return {"cortexToken": self._token, "session": field(session, "id", str)}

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
        if self._headset_id:
            words += " " + tr("To change to another, choose it in the expert settings.")
        raise NotYetError(words.format(headset=self._headset_id or tr("a headset")))

    def _authorize(self, cortex: Cortex, debit: int) -> None:
        answer = cortex.call("authorize", debit=debit, **self._client)
        self._token = field(answer, "cortexToken", str)
        self._debited |= debit > 0

    def _top_up(self, cortex: Cortex) -> None:
        """Move sessions from the licence to this computer, once half of the reserve has gone."""
        licence = field(cortex.call("getLicenseInfo", cortexToken=self._token), "license", dict)
        left = max(field(licence, "localQuota", int) or 0, 0)
        if left > RESERVE // 2:
            return
        try:
            self._authorize(cortex, debit=RESERVE - left)
        except RefusedError as error:
            if left or error.code in _OFFLINE:
                raise
            self._authorize(cortex, debit=1)  # the licence may have fewer than were asked for


def headsets(cortex: Cortex) -> list[Message]:
    listed = cortex.call("queryHeadsets")
    return [each for each in listed if field(each, "id", str)] if isinstance(listed, list) else []
