"""Runs the program baresip, and turns its ctrl_tcp commands and events into calls."""

import io
import json
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import wave
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from beckon.api import Answer, BeckonError, tr
from beckon_plugins.outputs.phone.line import Call, Line, Stage
from beckon_plugins.outputs.phone.numbers import sip_caller
from beckon_plugins.outputs.sip.settings import NO_MICROPHONE, NO_SPEAKER, SipSettings
from beckon_plugins.outputs.sip.tones import Listener

START_S = 15.0
REPLY_S = 5.0
MAX_MESSAGE_BYTES = 999_999
KEEP_ALIVE_S = 20.0  # a router may forget the way back to us after 30 s
UNREGISTERED_S = 120.0  # then it starts afresh, for baresip's own waits grow to half an hour
TAIL_S = 30  # of silence after speech, since baresip hangs up at the end of a file
SPEECH = "aufile,speech.wav"  # a call for help, or a greeting
SAID = "aufile,said.wav"  # what the patient says
ECHO_S = 0.5  # the microphone stays off for this long, while the room's loudspeaker finishes

# Its input closes only when Beckon dies, however that happens. It then clears up for us.
_GUARD = 'read -r _; kill "$1"; sleep 1; kill -9 "$1"; rm -r -- "$2"'

Message = dict[str, Any]


def find_program() -> str:
    if sys.platform == "win32":  # baresip's guard needs a POSIX shell
        raise BeckonError(tr("The internet phone does not work on Windows. Use a mobile modem."))
    if program := shutil.which("baresip"):
        return program
    if sys.platform == "darwin":
        raise BeckonError(
            tr("Calls need the program baresip, which was not found. Run: brew install baresip")
        )
    raise BeckonError(
        tr("Calls need the program baresip, which was not found. Install the package baresip-core.")
    )


def find_modules(chosen: str, needed: Sequence[str]) -> Path:
    prefix = Path(find_program()).resolve().parents[1]
    usual = sorted(prefix.glob("lib*/baresip/modules")) or [prefix]
    folder = Path(chosen).absolute() if chosen else usual[0]
    for name in ("ctrl_tcp", "account", "menu", "g711", *needed):
        if not (folder / f"{name}.so").is_file():
            raise BeckonError(
                tr(
                    "baresip's module {name} is not in {folder}. Check the module folder, the "
                    "microphone and the speaker in the phone's settings."
                ).format(name=name, folder=folder)
            )
    return folder


def take_messages(received: bytearray) -> list[Message]:
    """Removes every whole netstring from the front. Raises `ConnectionError` on anything else."""
    messages = []
    while received:
        digits, colon, _ = received[:8].partition(b":")
        if not digits.isdigit() or int(digits) > MAX_MESSAGE_BYTES:
            raise ConnectionError
        start = len(digits) + 1
        end = start + int(digits)
        if not colon or len(received) <= end:
            break
        if received[end] != ord(","):
            raise ConnectionError
        # A caller chooses some of these bytes, and must not be able to break the line with them.
        with suppress(ValueError):
            message = json.loads(received[start:end].decode(errors="replace"), strict=False)
            if isinstance(message, dict):
                messages.append(message)
        del received[: end + 1]
    return messages


class Baresip:
    """Events reach `on_event` during `ask`, on the thread that asks."""

    def __init__(self, control: socket.socket, folder: Path, pid: int) -> None:
        self.folder, self.pid = folder, pid
        self.on_event: Callable[[Message], None] = lambda event: None
        self._control = control
        self._received = bytearray()

    def ask(self, command: str, params: str = "") -> Message:
        body = json.dumps({"command": command, "params": params}).encode()
        self._control.sendall(b"%d:%b," % (len(body), body))
        reply = None
        while reply is None:
            if not (more := self._control.recv(65536)):
                raise ConnectionError
            self._received += more
            for message in take_messages(self._received):
                if message.get("response"):
                    reply = message
                elif message.get("event"):
                    self.on_event(message)
        return reply


@contextmanager
def running(config: Sequence[str], account: str, password: str = "") -> Iterator[Baresip]:
    """Its output is thrown away, since that names everyone who is called."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="beckon-sip-")))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        lines = [*config, f"ctrl_tcp_listen 127.0.0.1:{port}", ""]
        (folder / "config").write_text("\n".join(lines), encoding="utf-8")
        (folder / "accounts").write_text(account, encoding="utf-8")
        process = _start([find_program(), "-4", "-f", str(folder)], folder)
        stack.callback(_stop, process)
        guard = _start(["sh", "-c", _GUARD, "guard", str(process.pid), str(folder)], folder)
        stack.callback(_stop, guard)
        assert process.stdin
        with suppress(BrokenPipeError):
            process.stdin.write(f"{password}\n".encode())
        yield Baresip(stack.enter_context(_connect(process, port)), folder, process.pid)


def _start(command: list[str], folder: Path) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        command,
        bufsize=0,
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # a signal to Beckon's whole group must spare the guard
    )


def _stop(process: subprocess.Popen[bytes]) -> None:
    with process:
        process.terminate()  # baresip then hangs up and signs off
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
        process.kill()


def _connect(process: subprocess.Popen[bytes], port: int) -> socket.socket:
    deadline = time.monotonic() + START_S
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return socket.create_connection(("127.0.0.1", port), REPLY_S)
        except ConnectionRefusedError:
            time.sleep(0.05)
    raise BeckonError(
        tr(
            "baresip did not start. Check that this computer is on the network, and that no "
            "other phone program is using its listen address."
        )
    )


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
    if reason.startswith("402"):
        return Stage.NO_CREDIT
    if reason.startswith(("486", "600", "603")):
        return Stage.BUSY
    if reason.startswith(("408", "480", "487", "Connection timed out")):
        return Stage.NO_ANSWER
    return Stage.FAILED


def provider_trouble(call: Call, reason: str) -> str | None:
    """What the carer can do about a call that is ending unanswered, if the provider is why."""
    if reason.startswith("402"):
        return tr("The phone's account has no credit. Top it up, then make a call.")
    if reason.startswith(("401", "403", "407")):
        return tr(
            "The phone's provider refused a call. Check the account's credit and password, and "
            "that it may call that number. Then make a call."
        )
    if call.hung_up_as:
        lost = call.hung_up_as is Stage.NO_ANSWER
    else:
        lost = not re.match(r"[346]\d\d", reason)  # a server's error, or the network's
    if lost and call.stage is Stage.CALLING:
        return tr(
            "The phone's provider did not put a call through. Check the network and the "
            "provider's service, then make a call."
        )
    return None


class SipLine(Line):
    def __init__(
        self, baresip: Baresip, settings: SipSettings, on_answer: Callable[[Answer], None]
    ) -> None:
        super().__init__(on_answer)
        self._baresip, self._settings = baresip, settings
        self.listener = Listener(baresip.folder)
        self.registration = ""  # OK, ERR, or nothing before the provider's first reply
        self._ready_at = self._kept_alive = time.monotonic()
        self._devices = {"ausrc": NO_MICROPHONE, "auplay": NO_SPEAKER}
        self._usual = NO_MICROPHONE, NO_SPEAKER  # of this call, between greeting and speaking
        self._greeting_s = self._greeted_at = self._said_at = 0.0
        baresip.on_event = self._heard

    @property
    def ready(self) -> bool:
        return not self._settings.registration or self.registration == "OK"

    @property
    def trouble(self) -> str | None:
        return None if self.ready else str(NotRegisteredError())

    def poll(self) -> None:
        # Asked for, since the event may have come before we were connected.
        report = str(self._baresip.ask("reginfo").get("data"))
        found = re.search(r"\x1b\[\d+m(OK|ERR)", report)
        self.registration = found[1] if found else ""
        if self.ready:
            self._ready_at = time.monotonic()
        self._keep_alive()
        self._listen()
        if not (call := self.live_call):
            self._use(NO_MICROPHONE, NO_SPEAKER)
        elif call.answered:  # no sooner can its devices be changed
            now, (source, player) = time.monotonic(), self._usual
            source = SAID if now < self._said_at else SPEECH if now < self._greeted_at else source
            # With no sound card here, a caller can still hear the patient and press a key.
            if not self._use(source, player) and not (self._greeting_s or self._said_at):
                self.hang_up()

    def check(self) -> None:
        if time.monotonic() > self._ready_at + UNREGISTERED_S:
            raise NotRegisteredError

    def dial(self, number: str, speech: bytes | None, give_up: Callable[[], bool]) -> None:
        call = self.call
        self._greeting_s = self._said_at = 0.0
        self._usual = self._settings.sound_devices
        if speech:
            self._store(SPEECH, speech)
            self._usual = SPEECH, NO_SPEAKER
        self._use(*self._usual)
        if not self._baresip.ask("dial", number).get("ok") and call:
            call.move_to(Stage.FAILED)

    def answer(self, speech: bytes | None) -> None:
        self._greeting_s = self._store(SPEECH, speech) - TAIL_S if speech else 0.0
        self._usual, self._said_at = self._settings.sound_devices, 0.0
        self._devices.clear()  # it may have come in with the devices of the call before
        self._baresip.ask("accept")

    def hang_up(self) -> None:
        self._baresip.ask("hangup")

    def say(self, speech: bytes, silence: bytes) -> bool:
        """Starts to send a WAV file in the call. A message that it cuts starts again afterwards.

        baresip reads a file whole as it opens it, so `silence` at once takes its place on disk.
        """
        seconds = self._store(SAID, speech) - TAIL_S
        self._devices.pop("ausrc", None)
        opened = self._open("ausrc", SAID)
        self._store(SAID, silence)
        now = time.monotonic()
        self._said_at = now + (seconds + ECHO_S if opened else 0)
        if now < self._greeted_at:
            self._greeted_at = self._said_at + self._greeting_s
        return opened

    def _store(self, device: str, speech: bytes) -> float:
        """Returns its length in seconds."""
        (self._baresip.folder / device.partition(",")[2]).write_bytes(speech)
        with wave.open(io.BytesIO(speech)) as sound:
            return float(sound.getnframes() / sound.getframerate())

    def _use(self, source: str, player: str) -> bool:
        """For the call under way, and for the next. False if a device would not open."""
        return self._open("ausrc", source) & self._open("auplay", player)

    def _open(self, command: str, device: str) -> bool:
        if self._devices.get(command) == device:
            return True
        self._devices[command] = device
        reply = self._baresip.ask(command, device)
        return bool(reply.get("ok")) and "failed to" not in str(reply.get("data"))

    def _keep_alive(self) -> None:
        """baresip has no keep-alive unless the provider supports RFC 5626. Any reply will do."""
        settings = self._settings
        if settings.registration and time.monotonic() > self._kept_alive + KEEP_ALIVE_S:
            self._kept_alive = time.monotonic()
            self._baresip.ask("options", settings.address + settings.transport_parameter)

    def _listen(self) -> None:
        for _ in range(self.listener.new_keys()):
            self.key_heard()

    def _heard(self, event: Message) -> None:
        self._listen()  # a tone belongs to the stage that this event may end
        kind, call = str(event.get("type")), self.live_call
        if call is None:
            if kind == "CALL_INCOMING":
                caller = sip_caller(str(event.get("peeruri")))
                self.call = Call(Stage.INCOMING, outgoing=False, party=caller)
        elif call.outgoing != (event.get("direction") == "outgoing"):
            return  # someone rang at the moment that we dialled
        elif kind == "CALL_RINGING":
            call.rings_there()
        elif kind == "CALL_PROGRESS":  # the provider plays a ringing tone, or else an apology
            call.move_to(Stage.RINGING)
        elif kind == "CALL_ESTABLISHED":
            call.move_to(Stage.IN_CALL)
            self._greeted_at = time.monotonic() + self._greeting_s
        elif kind == "CALL_CLOSED":
            reason = str(event.get("param"))
            if self._settings.has_provider and not call.answered:
                call.trouble = provider_trouble(call, reason) or call.trouble
            call.move_to(ending(reason))
        elif kind == "CALL_DTMF_START":  # by RFC 4733 or SIP INFO
            self.key_heard()
